test_that("the print shows prior beside posterior, and what was left out", {
  fit <- us_fit(lags = 1:6, draws = 0)
  text <- printed_text(fit)
  expect_match(text, sprintf(" 0 0.250 +%.3f", model_probs(fit)$posterior[1]))
  expect_match(text, "1960 Q3 to 2009 Q3 (197 observations)", fixed = TRUE)
  expect_match(text, "omits 24 models that would repeat others")
  expect_no_match(text, "marginal likelihood")
  expect_one_screen(fit)
  expect_match(printed_text(subset(fit, rank == 2)), "conditional on `rank == 2`", fixed = TRUE)
  expect_plots(plot(fit))
})

test_that("many series or lags still fit one screen", {
  withr::local_seed(1)
  y <- apply(matrix(rnorm(200 * 20), 200), 2, cumsum)
  colnames(y) <- paste0("a_long_name_", 1:20)
  expect_one_screen(cointbma(y, rank = 0:8, lags = 1, draws = 0))
  expect_one_screen(us_fit(lags = 1:12, draws = 0))
})

test_that("inexact evidence is reported", {
  fit <- us_fit(draws = 0)
  fit$models$error[1:2] <- c(0.02, 0.002)
  expect_match(printed_text(fit), "above 0.001 in 2 models (at most 0.02)", fixed = TRUE)
  fit$models$method[1] <- "simulated"
  fit$models$error[3] <- NA
  fit$engine$label <- "A chain across models"
  expect_match(printed_text(fit), "A chain across.*simulated \\(1 model\\).*unknown in 1 model")
})

test_that("a single model prints and plots", {
  fit <- us_fit(rank = 1, lags = 2, deterministic = "const", draws = 0)
  expect_match(printed_text(fit), "has rank 1, 2 lags and an unrestricted constant")
  expect_match(printed_text(fit), sprintf("likelihood is %.2f", fit$models$log_evidence))
  expect_plots(plot(fit))
})

test_that("attaching the package loads neither ggplot2 nor posterior", {
  imports <- names(getNamespaceImports("cointbma"))
  expect_length(intersect(imports, c("ggplot2", "posterior")), 0)
})

test_that("a set with every feature fits one screen, and shows dates", {
  fit <- us_fit(
    lags = 1:6, draws = 0,
    beta = list(free = beta_free(), ratios = beta_in(~ consumption - gdp, ~ investment - gdp)),
    exogeneity = list(none = exo_none(), output = exo_weak("gdp")),
    breaks = breaks_in(c("relation", "mean"), c("1973 Q4", "1984 Q1"), change_deterministic = TRUE)
  )
  expect_one_screen(fit)
  expect_match(printed_text(fit), "no break.*ratios.*output.*2 dates is 19(73 Q4|84 Q1)")
  expect_plots(plot(fit))

  dates <- model_probs(fit, "break_at")
  expect_equal(dates$break_at, c(NA, 60, 101))
  expect_equal(dates$break_time, c(NA, 1973.75, 1984))
  expect_equal(dates$posterior[1], model_probs(fit, "has_break")$posterior[1])
  expect_match(printed_text(dates), "no break.*1973 Q4.*1984 Q1")
  expect_match(printed_text(model_probs(fit, c("break_at", "beta"))), "1984 Q1.*total")
  expect_plots(plot(dates))
  expect_plots(plot(model_table(fit)))
})

test_that("chains without a draw are not counted", {
  fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), draws = 5, chains = 9, seed = 1)
  expect_match(describe_fit(fit), "5 posterior draws in 5 chains", all = FALSE)
})

test_that("the verdict claims no more than the probabilities allow", {
  verdict <- function(posterior, rank = seq_along(posterior) - 1, n = max(rank)) {
    rank_verdict(data.frame(rank, posterior), n)
  }
  expect_identical(verdict(c(0.48, 0.3, 0.15, 0.07)), paste(
    "The most probable rank is 0 (0.480). The probability of at least one relation is 0.520.",
    "Ranks 0 to 2 together have probability 0.930, so the data do not decide whether there is a",
    "long-run relation."
  ))
  expect_match(verdict(c(0.92, 0.07, 0.01)), "(0.920): no cointegration. The prob", fixed = TRUE)
  expect_match(verdict(c(0.01, 0.04, 0.95)), "all series stationary")
  expect_match(verdict(c(0.01, 0.39, 0.6)), "Ranks 1 and 2 .* 0.990, .* decide between them.$")
  expect_match(verdict(c(0.02, 0.5, 0.03, 0.45)), "Ranks 1 and 3 .* probability 0.950")
  expect_match(verdict(c(0.4, 0.6)), "do not decide whether the series has a unit root")
  expect_no_match(verdict(c(0.5, 0.5), 1:2, 3), "at least one")
})
