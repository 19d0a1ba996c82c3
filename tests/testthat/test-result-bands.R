test_that("several levels give the rows of each level alone", {
  fit <- cointbma(macro_series(), lags = 2, draws = 1200, seed = 1)
  for (verb in list(impulse_response, variance_decomposition, predict)) {
    for (band in c("equal_tailed", "highest_density")) {
      both <- verb(fit, 3, level = c(0.8, 0.4), band = band)
      expect_identical(unique(both$level), c(0.4, 0.8))
      for (level in c(0.4, 0.8)) {
        alone <- verb(fit, 3, level = level, band = band)
        expect_false("level" %in% names(alone))
        part <- as.list(both[both$level == level, ])
        expect_equal(part[names(alone)], as.list(alone)[names(alone)])
      }
    }
  }
})

test_that("two models that disagree give a region in two pieces", {
  fit <- cointbma(macro_series(), rank = 1, lags = 2, draws = 2000, seed = 1)
  far <- seq(1, 2000, by = 2)
  fit$draws$sigma[, , far] <- 9 * fit$draws$sigma[, , far]
  region <- impulse_response(fit, 0, shock = 1, response = 1, level = 0.8, band = "hpd")
  values <- impulse_response(fit, 0, shock = 1, response = 1, draws = TRUE)
  expect_identical(region$piece, 1:2)
  inside <- outer(c(values), region$lower, ">=") & outer(c(values), region$upper, "<=")
  expect_equal(sum(inside), 1600)
  expect_lt(sum(region$upper - region$lower), diff(stats::quantile(values, c(0.1, 0.9))) / 3)
  expect_plots(plot(impulse_response(fit, 3, shock = 1, level = c(0.5, 0.8), band = "hpd")))

  fit$draws$coefficients[1, 4, far] <- fit$draws$coefficients[1, 4, far] + 30
  forecast <- predict(fit, 2, band = "hpd")
  expect_identical(forecast$piece[forecast$variable == "consumption"], c(1:2, 1:2))
  expect_plots(plot(forecast))
})

test_that("Monte Carlo errors are binomial for independent draws, and grow with repeats", {
  happens <- withr::with_seed(1, stats::runif(10000) < 0.3)
  binomial <- sqrt(0.21 / 10000)
  expect_equal(share_of_draws(cbind(happens))$error / binomial, 1, tolerance = 0.15)
  repeated <- rep(happens[1:1000], each = 10)
  expect_equal(share_of_draws(cbind(repeated))$error / binomial, sqrt(10), tolerance = 0.2)
})
