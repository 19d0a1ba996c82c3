test_that("responses, shares and forecasts match vars 1.6-1", {
  # At horizon 12: the Cholesky response of series 2 to shock 1, the response of the last series but
  # one to a unit error in the last, and the share of shock 2 in series 1. Then the forecast of
  # series 2 at horizon 8, with its 95% band.
  expected <- list(
    denmark = c(
      0.019985838746, 0.085014158486, 0.027040177903, 6.05122421572, 5.90762742991, 6.1948210015
    ),
    finland = c(
      0.007364547004, -0.15073807031, 0.002821171915, 5.04921307473, 4.92736022985, 5.1710659196
    ),
    UKpppuip = c(
      -0.00132576298, 0.078629260696, 0.24909229366, 4.91745527804, 4.82810563169, 5.0068049244
    )
  )
  for (name in names(expected)) {
    ml <- urca_estimate(name)
    n <- ncol(ml$data$y)
    oil <- if (name == "UKpppuip") data.frame(doilp0 = numeric(8), doilp1 = 0)
    found <- c(
      impulse_response(ml, 12, shock = 1, response = 2)$median[13],
      impulse_response(ml, 12, "unit", shock = n, response = n - 1)$median[13],
      variance_decomposition(ml, 12, shock = 2, variable = 1)$mean[12],
      unlist(predict(ml, 8, 0.95, oil)[16, c("mean", "lower", "upper")])
    )
    expect_within(found, expected[[name]])
  }
})

test_that("an autoregression has its closed-form forecasts", {
  y <- us_macro[, "tbill"]
  line <- lm(y[-1] ~ y[-length(y)])
  slope <- coef(line)[[2]]
  centre <- coef(line)[[1]] / (1 - slope)
  forecast <- predict(johansen(y, lags = 1, rank = 1, bootstrap = 0), horizon = 5)
  expect_within(forecast$mean, centre + slope^(1:5) * (y[length(y)] - centre))
  expect_within(forecast$sd, sqrt(mean(residuals(line)^2) * cumsum(slope^(2 * 0:4))))
  expect_equal(forecast$time, 2009.5 + 1:5 / 4)
})

test_that("bootstrap bands have the asymptotic width in a long sample", {
  set.seed(1)
  y <- simulate_vecm(1000, c(-0.4, 0.2), c(1, -1))
  ml <- johansen(y, lags = 1, rank = 1, bootstrap = 0)
  plain <- impulse_response(ml, 1, "unit", shock = "a")
  banded <- impulse_response(ml, 1, "unit", shock = "a", bootstrap = 999, seed = 1)
  expect_equal(banded$median, plain$median)
  expect_true(all(is.na(plain$lower)))
  # One period on, the response is a column of Pi plus a constant.
  expect_within(banded$sd[banded$horizon == 1] / cointegrating_loadings(ml)$sd, c(1, 1), 0.1)
  expect_no_warning(ggplot2::ggplotGrob(plot(plain)))
})

test_that("the bootstrap keeps the restrictions, the seed and the estimate", {
  ml <- johansen(
    great_ratios(),
    rank = 1, beta = beta_in(~ investment - gdp), exogeneity = exo_weak("gdp"), bootstrap = 39,
    seed = 1
  )
  draws <- bootstrap_estimates(ml, ml$bootstrap, check_run(NULL, FALSE))$draws
  expect_true(all(draws$alpha[3, 1, ] == 0) && all(draws$beta[2, 1, ] == -draws$beta[3, 1, ]))
  expect_gt(sd(draws$coefficients[2, 2, ]), 0)
  shares <- variance_decomposition(ml, c(1, 8), "permanent", level = c(0.5, 0.9))
  expect_identical(shares, variance_decomposition(ml, c(1, 8), "permanent", level = c(0.5, 0.9)))
  expect_within(tapply(shares$mean, shares[c("variable", "horizon", "level")], sum), rep(1, 12))
  expect_equal(dim(impulse_response(ml, 4, draws = TRUE)), c(39, 5, 3, 3))
  expect_refusal(impulse_response(ml, shocks = "gdp"), "Unknown argument `shocks`")
})

test_that("events, permanent shares and long-run effects follow from the estimate", {
  ml <- johansen(great_ratios(), rank = 2, bootstrap = 19, seed = 1)
  forecast <- predict(ml, horizon = 4)
  low <- forecast$lower[forecast$variable == "gdp"]
  events <- event_probability(ml, gdp < low, horizon = 4)
  expect_within(events$probability, rep(0.05, 4), 4 * sqrt(0.05 * 0.95 / 10000))

  shares <- variance_decomposition(ml, 8, "permanent", shock = "permanent")
  expect_equal(permanent_share(ml, 8)[c("mean", "upper")], shares[c("mean", "upper")],
    ignore_attr = TRUE
  )
  far <- impulse_response(ml, c(0, 10000), "unit", bootstrap = 0)
  limits <- long_run_impact(ml, level = c(0.5, 0.9))
  expect_within(limits$median[limits$level == 0.5], far$median[far$horizon > 0])
})

test_that("simulated paths have the exact forecast's mean and spread", {
  ml <- johansen(great_ratios(), rank = 1, bootstrap = 0)
  paths <- simulate(ml, nsim = 20000, horizon = 2, seed = 1)
  exact <- predict(ml, horizon = 2)
  values <- matrix(paths$value, nrow(exact))
  expect_lt(max(abs(rowMeans(values) - exact$mean) / exact$sd), 0.03)
  expect_lt(max(abs(apply(values, 1, stats::sd) / exact$sd - 1)), 0.02)
})
