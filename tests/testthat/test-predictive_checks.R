test_that("the statistics are the classical ones of each draw's residuals", {
  portmanteau <- function(x) {
    x <- scale(x, scale = FALSE)
    rows <- nrow(x)
    inverse <- solve(crossprod(x))
    rows^2 * sum(vapply(1:5, function(lag) {
      products <- crossprod(x[-(1:lag), , drop = FALSE], x[1:(rows - lag), , drop = FALSE])
      sum(diag(t(products) %*% inverse %*% products %*% inverse)) / (rows - lag)
    }, 0))
  }
  jarque_bera <- function(x) {
    x <- scale(x, scale = FALSE)
    x <- x %*% solve(chol(crossprod(x) / nrow(x)))
    nrow(x) * sum(colMeans(x^3)^2 / 6 + (colMeans(x^4) - 3)^2 / 24)
  }
  for (fit in varied_fits()) {
    errors <- plain_errors(fit, 4)
    each <- function(statistic, x) c(statistic(x), unname(apply(x, 2, statistic)))
    expected <- c(
      each(portmanteau, errors), each(jarque_bera, errors),
      each(portmanteau, scale(errors, scale = FALSE)^2)
    )
    expect_equal(predictive_checks(repeated_draw(fit, 4, 2), 5)$observed, expected)
  }
})

test_that("each check finds its own fault, and few in a true model", {
  chances <- function(errors) {
    y <- apply(errors, 2, cumsum)
    found <- predictive_checks(cointbma(y, rank = 0, lags = 1, draws = 400, seed = 1))
    stats::setNames(found$probability, paste(found$check, found$variable))
  }
  errors <- withr::with_seed(2, matrix(stats::rnorm(800), 400, dimnames = list(NULL, c("a", "b"))))
  faulty <- function(b) chances(cbind(a = errors[, "a"], b = as.vector(b)))
  true <- vapply(1:20, function(seed) {
    chances(withr::with_seed(seed, matrix(stats::rnorm(400), 200)))
  }, numeric(9))
  expect_equal(mean(true), 0.5, tolerance = 0.2)
  expect_lt(mean(true < 0.05), 0.1)
  found <- faulty(stats::filter(errors[, "b"], 0.5, "recursive"))
  expect_lt(max(found[c("autocorrelation b", "autocorrelation (all)")]), 0.01)
  expect_gt(min(found[c("autocorrelation a", "normality b")]), 0.02)
  expect_lt(faulty(errors[, "b"]^3)[["normality b"]], 0.01)
  expect_lt(faulty(errors[, "b"] * rep(c(1, 3), each = 200))[["heteroskedasticity b"]], 0.01)
})

test_that("replicates have the statistics' known distribution, whatever the threads", {
  fit <- cointbma(one_relation(), rank = 1, lags = 1, draws = 1000, seed = 1)
  found <- predictive_checks(fit, 6, threads = 1)
  expect_equal(found$replicated[1:2], stats::qchisq(0.5, c(54, 6)), tolerance = 0.03)
  expect_identical(found, predictive_checks(fit, 6, threads = 2))
  expect_output(print(found), "autocorrelation")
  expect_plots(plot(found))
  expect_refusal(predictive_checks(fit, 299), "`lags`")
  expect_refusal(predictive_checks(stochastic_fit()), "constant or adaptive")
})
