ragged_fit <- function(y, ...) {
  suppressMessages(cointbma(
    y, 1, 2, "const", ..., prior = prior_invariant(), draws = 1000, seed = 1
  ))
}

calm_quarters <- function() ts(scaled_system(rep(1, 80)), start = 2000, frequency = 4)

test_that("values that are already published are given, and the forecast keeps its dates", {
  y <- calm_quarters()
  published <- y[79:80, "a"]
  y[79:80, "b"] <- NA
  for (kind in c("constant", "adaptive")) {
    fit <- ragged_fit(y, volatility = kind)
    short <- ragged_fit(window(y, end = c(2019, 2)), volatility = kind)
    forecast <- predict(fit, 3)
    by_hand <- predict(short, 3, given = list(a = published), reweight = FALSE)
    expect_equal(as.list(forecast)[1:8], as.list(by_hand)[1:8])
    expect_identical(forecast$time[1:3], 2019.5 + 0:2 / 4)
    expect_identical(forecast$mean[1:2], published)
  }
  expect_match(printed_text(forecast), "already observed of `a` in 2019 Q3 to 2019 Q4")
  expect_identical(unique(simulate(fit, 5, horizon = 1)$value[c(1, 3, 5)]), published[1])
  expect_identical(predict(fit, 1, given = list(a = 0), reweight = FALSE)$mean[1], 0)
  expect_identical(event_probability(fit, a == published[1], horizon = 1)$probability, 1)
})

test_that("a value that is missing among the last lags is integrated out", {
  y <- calm_quarters()
  y[79, "a"] <- NA
  fit <- with_one_draw(ragged_fit(y), 20000)
  coefficients <- fit$draws$coefficients[, , 1]
  sigma <- fit$draws$sigma[, , 1]
  mean_of <- function(y, t) {
    drop(y[t - 1, ] + coefficients %*% c(y[t - 1, ], 1, t, y[t - 1, ] - y[t - 2, ]))
  }
  grid <- mean(y[c(78, 80), "a"]) + seq(-8, 8, by = 0.05)
  at_value <- vapply(grid, function(value) {
    y[79, "a"] <- value
    squares <- vapply(79:80, function(t) mahalanobis(y[t, ], mean_of(y, t), sigma), 0)
    c(exp(-sum(squares) / 2), mean_of(y, 81))
  }, numeric(3))
  exact <- cov.wt(t(at_value[-1, ]), at_value[1, ] / sum(at_value[1, ]), method = "ML")
  forecast <- predict(fit, 1)
  expect_identical(forecast$time, c(2020, 2020))
  expect_lt(max(abs(forecast$mean - exact$center)), 0.03)
  expect_equal(forecast$sd, unname(sqrt(diag(exact$cov + sigma))), tolerance = 0.02)
  expect_equal(colMeans(predict(fit, 2, draws = TRUE)[, 1, ]), forecast$mean, ignore_attr = TRUE)
  expect_equal(mean(simulate(fit, horizon = 1)$value[c(TRUE, FALSE)]), forecast$mean[1])
})

test_that("given values reweight the draws by their density given what was observed", {
  y <- calm_quarters()
  y[79, "a"] <- NA
  fit <- ragged_fit(y)
  likely <- predict(fit, 1)$median[1]
  forecast <- predict(fit, 2, given = list(a = likely))
  expect_identical(forecast$mean[1], likely)
  expect_gt(attr(forecast, "effective_draws"), 950)
})

test_that("with `exog`, values beyond the horizon need no future values of it", {
  y <- calm_quarters()
  y[78:80, "b"] <- NA
  fit <- ragged_fit(y, exog = cbind(x = sin(1:80)))
  forecast <- predict(fit, 1, exog = cbind(x = 0))
  expect_identical(forecast$mean[1], unname(y[78, "a"]))
  expect_match(printed_text(forecast), "do not use 2 values beyond the horizon")
})

test_that("published values are placed by their dates", {
  y <- data.frame(date = quarter_starts(80), scaled_system(rep(1, 80)))
  y$b[78:80] <- NA
  forecast <- predict(ragged_fit(y[-78, ]), 3)
  expect_identical(forecast$sd[1:3] == 0, c(FALSE, TRUE, TRUE))
  expect_identical(forecast$mean[2:3], y$a[79:80])
})

test_that("maximum likelihood forecasts are conditioned too, exactly", {
  y <- calm_quarters()
  y[77, "a"] <- NA
  y[79:80, "b"] <- NA
  ml <- suppressMessages(johansen(y, lags = 3, rank = 1, bootstrap = 0))
  expect_identical(nobs(ml), 73L)
  exact <- predict(ml, 4)
  simulated <- predict(ml, 4, transform = identity, seed = 1)
  expect_identical(exact$mean[1:2], y[79:80, "a"])
  expect_lt(max(abs(exact$mean - simulated$mean)), 0.03)
  expect_equal(exact$sd, simulated$sd, tolerance = 0.015)
})
