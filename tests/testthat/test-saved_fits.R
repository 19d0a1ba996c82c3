test_that("results saved in any format open whole", {
  for (file in list.files(test_path("fixtures"), "^format-", full.names = TRUE)) {
    saved <- readRDS(file)
    expect_equal(lapply(saved$objects, saved_figures), saved$figures, tolerance = 1e-9)
    for (fit in Filter(function(x) inherits(x, "cointbma"), saved$objects)) {
      expect_output(print(fit), "2 series: consumption, gdp")
      again <- suppressWarnings(subset(fit, rank == 1))
      expect_identical(again$draws$rank, rep(1L, 20))
      future <- if (ncol(fit$data$exog) > 0) data.frame(rate = 1)
      forecast <- predict(again, 1, exog = future)
      expect_equal(forecast$median, c(913, 947), tolerance = 0.01)
      expect_identical(forecast$sd == 0, c(!is.null(fit$data[["ragged"]]), FALSE))
    }
  }
})

test_that("a fit of format 1 reads as one of format 2 with equal weights", {
  old <- readRDS(test_path("fixtures", "format-1.rds"))$objects$plain
  y <- 100 * log(window(us_macro, start = 2000)[, c("consumption", "gdp")])
  new <- cointbma(y, lags = 1:2, prior = prior_invariant(), draws = 20, seed = 1)
  expect_identical(c(old$format_version, new$format_version), 1:2)
  expect_equal(model_table(old)$log_evidence, model_table(new)$log_evidence)
  expect_identical(weights(old), weights(new))
  new$draws <- old$draws
  for (verb in list(predict, volatility, predictive_checks, nobs, printed)) {
    expect_equal(verb(old), verb(new))
  }
  expect_equal(prior_sensitivity(old, loading = 0.3), prior_sensitivity(new, loading = 0.3))
})

test_that("the error that all models share counts in the evidence of the whole set", {
  fit <- readRDS(test_path("fixtures", "format-1.rds"))$objects$volatility
  expect_gt(fit$engine$shared_error, 0)
  expect_gte(glance(fit)$error, fit$engine$shared_error)
})

test_that("a fit gives the same forecast in a new R process", {
  fit <- cointbma(great_ratios(), draws = 200, seed = 1)
  files <- c(withr::local_tempfile(), withr::local_tempfile())
  saveRDS(fit, files[1])
  code <- "library(cointbma); f <- commandArgs(TRUE); saveRDS(predict(readRDS(f[1])), f[2])"
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(c(code, files))))
  expect_identical(readRDS(files[2]), predict(fit))
})

test_that("a fit from a later version, or a damaged one, is refused", {
  fit <- cointbma(great_ratios(), draws = 20)
  expect_refusal(model_table(utils::modifyList(fit, list(format_version = 99L))), "Update")
  fit$draws$sigma <- fit$draws$sigma[, , 1:5]
  expect_refusal(predict(fit), "draws.sigma` is missing or damaged")
})
