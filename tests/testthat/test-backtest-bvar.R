# The paper's model in levels, with a grid for the three tightnesses: the marginal likelihood,
# and the density and mean of the next period.
plain_bvar <- function(y, lags, exog) {
  n <- ncol(y)
  lagged <- stats::embed(rbind(y, 0), lags + 1)
  x <- cbind(1, exog[-seq_len(lags)], lagged[, -seq_len(n)])
  ahead <- x[nrow(x), ]
  x <- x[-nrow(x), ]
  target <- lagged[-nrow(lagged), seq_len(n)]
  own <- function(i) stats::sigma(stats::lm(target[, i] ~ x[, c(2, 2 + i + n * 0:(lags - 1))]))^2
  psi <- vapply(seq_len(n), own, 0)
  start <- colMeans(y[seq_len(lags), ])
  centre <- rbind(0, 0, diag(1, n * lags, n))
  fit <- function(x, target, precision) {
    inner <- crossprod(x) + diag(precision)
    b <- solve(inner, crossprod(x, target) + precision * centre)
    scale <- diag(psi) + crossprod(target - x %*% b) + crossprod(sqrt(precision) * (b - centre))
    df <- nrow(x) + n + 2
    list(b = b, inner = inner, scale = scale, df = df,
         value = -n / 2 * log(det(inner)) - df / 2 * log(det(scale)))
  }
  function(lambda, mu, delta, outcome) {
    precision <- c(1e-7 * colMeans(x[, 1:2]^2), rep(seq_len(lags)^2, each = n) * psi / lambda^2)
    dummy_y <- rbind(diag(start) / mu, start / delta)
    dummy_x <- cbind(c(numeric(n), 1 / delta), 0, dummy_y[, rep(seq_len(n), lags)])
    all <- fit(rbind(dummy_x, x), rbind(dummy_y, target), precision)
    spread <- all$scale * (1 + sum(ahead * solve(all$inner, ahead)))
    error <- outcome - drop(ahead %*% all$b)
    density <- gamma((all$df + 1) / 2) / gamma((all$df - n + 1) / 2) / sqrt(det(pi * spread)) *
      (1 + sum(error * solve(spread, error)))^(-(all$df + 1) / 2)
    c(all$value - fit(dummy_x, dummy_y, precision)$value, density, outcome - error)
  }
}

test_that("the hierarchical VAR's forecast is that of quadrature over its tightnesses", {
  y <- one_relation(41, seed = 3)[, 1:2] + 5
  wave <- sin(1:41)
  at <- plain_bvar(y[1:40, ], 3, wave)
  axis <- function(from, to, count) exp(seq(log(from), log(to), length.out = count))
  dummies <- axis(0.02, 12, 10)
  grid <- expand.grid(lambda = axis(0.01, 3, 16), mu = dummies, delta = dummies)
  found <- mapply(at, grid$lambda, grid$mu, grid$delta, MoreArgs = list(y[41, ]))
  # Gamma densities with modes 0.2, 1, 1 and standard deviations 0.4, 1, 1, on the log scale.
  weights <- exp(found[1, ] - max(found[1, ])) * Reduce(`*`, Map(
    function(x, shape, scale) x * dgamma(x, shape, scale = scale),
    grid, c(1.6404, 2.618, 2.618), c(0.31231, 0.618, 0.618)
  ))
  expected <- drop(found[-1, ] %*% weights) / sum(weights)
  test <- backtest(y, list(bvar = spec_bvar(3, 40000)), 41, exog = cbind(wave), seed = 1)
  expect_lt(abs(test$joint$log_score - log(expected[1])), 0.01)
  expect_lt(max(abs(test$forecasts$mean - expected[-1]) / test$forecasts$sd), 0.015)
})

test_that("the hierarchical VAR does not depend on the units, and checks its arguments", {
  y <- one_relation(60) + 20
  run <- function(y) backtest(y, list(bvar = spec_bvar(2, 200)), 59, 2, season = 4, seed = 1)
  scaled <- run(y * rep(c(1e6, 1, 1e-3), each = 60))
  expect_equal(scaled$forecasts$pit, run(y)$forecasts$pit)
  expect_refusal(spec_bvar(lags = 0), "lags")
  expect_refusal(spec_bvar(draws = 1), "draws")
})

test_that("the hierarchical VAR agrees with the BVAR package", {
  # From 10,000 draws of BVAR 1.0.5, given the same scales and initial values.
  y <- 100 * log(unclass(us_macro)[1:191, c("consumption", "investment", "gdp")])
  test <- backtest(y, list(bvar = spec_bvar(4, 20000)), 191, seed = 1)
  sd <- c(0.6448, 4.0334, 0.7682)
  expect_lt(max(abs(test$forecasts$mean - c(911.6157, 772.8235, 947.6053)) / sd), 0.01)
  expect_equal(test$forecasts$sd, sd, tolerance = 0.02)
  expect_lt(abs(test$joint$log_score + 3.058), 0.01)
})
