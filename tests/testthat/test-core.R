# A call that the core needs seconds for, unless something stops it.
slow_fit <- function() johansen(great_ratios(), lags = 2, rank = 1, bootstrap = 0)
slow_call <- function(fit, ...) {
  impulse_response(fit, 1, bootstrap = 3e5, seed = 1, threads = 1, ...)
}

test_that("progress reaches R's handlers, and one that exits stops the core", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "cli")
  fit <- slow_fit()
  caught <- tryCatch(slow_call(fit, progress = TRUE), message = identity)
  expect_s3_class(caught, "message")
  expect_s3_class(impulse_response(fit, 1, bootstrap = 20), "cointbma_result")
})

test_that("an error or an interrupt inside the core's callback keeps its class", {
  fit <- slow_fit()
  stop_file <- withr::local_tempfile(lines = "")
  withr::with_options(list(cointbma.stop_file = stop_file), {
    expect_refusal(slow_call(fit), "cancelled")
  })
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "cli")
  stopped <- tryCatch(
    withCallingHandlers(slow_call(fit, progress = TRUE), message = function(m) rlang::interrupt()),
    interrupt = function(cause) "interrupted"
  )
  expect_identical(stopped, "interrupted")
})

test_that("running out of memory is an ordinary error, and the session goes on", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  script <- withr::local_tempfile(lines = c(
    "library(cointbma)",
    "y <- log(us_macro[, c('consumption', 'investment', 'gdp')])",
    "fit <- cointbma(y, 1, 1, 'const', draws = 20000, seed = 1, threads = 1)",
    "before <- predict(fit, 1, threads = 1)",
    "ml <- johansen(y, lags = 2, rank = 1, bootstrap = 0)",
    "failure <- function(code) cat(tryCatch(class(code), error = conditionMessage), '\\n')",
    "responses <- function() impulse_response(fit, 1500, draws = TRUE, threads = 1)",
    "failure(responses())",
    "failure(impulse_response(ml, bootstrap = 1e7))",
    "# Past the check beforehand, the core's allocations fail, and then R's inside the core.",
    "assignInNamespace('can_allocate', function(bytes) TRUE, 'cointbma')",
    "failure(responses())",
    "failure(impulse_response(ml, bootstrap = 1e7))",
    "cat(identical(predict(fit, 1, threads = 1), before), '\\n')"
  ))
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "", OPENBLAS_NUM_THREADS = "1",
    LANGUAGE = "en"
  )
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  output <- system(paste("ulimit -v 800000;", rscript, shQuote(script)), intern = TRUE)
  expect_length(grep("more than the free memory", output), 2)
  expect_length(grep("not enough free memory", output), 1)
  expect_length(grep("cannot allocate", output), 1)
  expect_identical(output[length(output)], "TRUE ")
})

test_that("a fit that is too large is refused before any work", {
  y <- withr::with_seed(1, apply(matrix(stats::rnorm(50 * 3400), 3400), 2, cumsum))
  # The work would first find that two series are the same.
  y[, 2] <- y[, 1] + 1
  expect_refusal(cointbma(y, lags = 60, breaks = TRUE), "models")
})

test_that("the interruptible factor is R's", {
  x <- withr::with_seed(1, matrix(stats::rnorm(3000), 300))
  expect_equal(abs(core_triangular_factor(x)), abs(qr.R(qr(x))))
})

test_that("threads follow the allowance in `mc.cores`, unless they are given", {
  withr::local_options(mc.cores = 1, cointbma.threads = NULL)
  expect_identical(resolve_threads(NULL), 1L)
  expect_identical(resolve_threads(3), 3L)
})
