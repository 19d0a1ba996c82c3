# The Wald statistic, with the error variance `variance`, for dropping `tested` from a regression.
dropping <- function(y, kept, tested, variance = NULL) {
  full <- stats::lm.fit(cbind(kept, tested), y)
  gain <- sum(stats::lm.fit(kept, y)$residuals^2) - sum(full$residuals^2)
  gain / (variance %||% (sum(full$residuals^2) / full$df.residual))
}

test_that("the Wald tests are those of plain regressions", {
  y <- unclass(macro_series())
  ml <- johansen(y, lags = 2, rank = 1, bootstrap = 0)
  found <- granger_causality(ml, "consumption", "gdp")
  levels <- stats::embed(y, 4)
  augmented <- dropping(levels[, 3], cbind(1, levels[, -c(1:4, 7)]), levels[, c(4, 7)])
  var <- plain_var(ml, 1)
  levels <- stats::embed(y, 3)
  change <- levels[, 1:3] - levels[, 4:6]
  lagged <- levels[, 4:6] - levels[, 7:9]
  relation <- levels[, 4:6] %*% var$beta[1:3]
  lags <- dropping(change[, 3], cbind(1, relation, lagged[, -1]), lagged[, 1], var$sigma[3, 3])
  loading <- dropping(change[, 3], cbind(1, lagged), relation, var$sigma[3, 3])
  weights <- solve(var$sigma, var$alpha)
  exclusion <- dropping(
    change %*% weights, cbind(1, lagged, levels[, 5:6]), levels[, 4], sum(weights * var$alpha)
  )
  expect_equal(found$statistic, c(lags, min(loading, exclusion), augmented))
  expect_identical(found$df, c(1L, 1L, 2L))
  expect_equal(granger_causality(johansen(y, bootstrap = 0), 1, 3)$statistic, augmented)
  expect_equal(ggplot2::layer_data(plot(found), 2)$y, found$p_value)
})

test_that("a draw's probability through the lags is that of its regression", {
  fit <- repeated_draw(varied_fits()$no_rank, 37, 4)
  var <- plain_var(fit, 1)
  levels <- stats::embed(fit$data$y, 3)
  lagged <- levels[, 4:6] - levels[, 7:9]
  terms <- fit$design$terms[-(1:2), colSums(var$terms != 0) > 0, drop = FALSE]
  regressors <- cbind(lagged[, c(2, 1, 3)], terms)
  estimate <- stats::lm.fit(regressors, levels[, 3] - levels[, 6])$coefficients[[1]]
  variance <- var$sigma[3, 3] * solve(crossprod(regressors))[1, 1]
  prior <- 0.25 * var$sigma[3, 3] / var$sigma[2, 2]
  odds <- stats::dnorm(
    estimate, sd = sqrt(variance + prior)
  ) / stats::dnorm(estimate, sd = sqrt(variance)) / 2
  expect_equal(granger_causality(fit, 2, 3)$probability, c(1, 0, 0, 1) * odds / (1 + odds))
})

test_that("each channel is found where it exists, and only there", {
  withr::local_seed(3)
  # `a` adjusts to its gap from `b`, and follows the changes of `c`.
  y <- simulate_vecm(600, c(-0.2, 0, 0), c(1, -1, 0), gamma = 0.3)
  y[-1, "a"] <- y[-1, "a"] + stats::filter(
    0.5 * c(0, diff(y[-600, "c"])), c(1.1, -0.3), "recursive"
  )
  fit <- cointbma(y, lags = 1:3, draws = 300, seed = 1)
  channels <- function(...) granger_causality(fit, ...)$probability[1:2]
  expect_identical(channels("b", "a") > 0.5, c(FALSE, TRUE))
  expect_identical(channels("c", "a") > 0.5, c(TRUE, FALSE))
  expect_lt(granger_causality(fit, "a")$probability[4], 0.2)
  rescaled <- cointbma(y %*% diag(c(1e6, 1, 1e-4)), lags = 1:3, draws = 300, seed = 1)
  expect_equal(
    granger_causality(rescaled, 3, 1)$probability[1:2], channels("c", "a"), tolerance = 0.05
  )
})

test_that("models that rule a channel out give it no probability", {
  fits <- varied_fits()
  expect_identical(granger_causality(fits$one_lag, 1)$probability[c(1, 3)], c(0, 0))
  expect_identical(
    granger_causality(fits$exogenous, "gdp", "consumption")$probability[2:3], c(0, 0)
  )
  for (fit in fits[c("mixed", "full_rank", "exog", "broken")]) {
    p <- granger_causality(fit, 1:2)$probability
    expect_equal(p[4], p[1] + p[2] - p[3])
  }
  expect_identical(
    granger_causality(johansen(macro_series(), 1, rank = 1, bootstrap = 0), 1)$p_value[1], NA_real_
  )
  expect_refusal(granger_causality(fits$mixed, "gdp", "gdp"), "different series")
  expect_refusal(granger_causality(fits$mixed), "`cause` is missing")
  expect_refusal(granger_causality(fits$mixed, "oil"), "`cause` cannot be")
})

test_that("the test with an extra lag leaves out the observations whose extra lag is missing", {
  withr::local_seed(1)
  y <- simulate_vecm(120, c(-0.3, 0.1), c(1, -1))
  y[seq(10, 110, 10), 2] <- NA
  ml <- suppressMessages(johansen(y, bootstrap = 0))
  lags <- stats::na.omit(stats::embed(y, 4))
  squares <- function(columns) stats::deviance(stats::lm(lags[, 1] ~ lags[, columns]))
  wald <- (squares(c(3, 5, 7, 8)) / squares(3:8) - 1) * (nrow(lags) - 7)
  expect_equal(granger_causality(ml, 2, 1)$statistic, wald)
})
