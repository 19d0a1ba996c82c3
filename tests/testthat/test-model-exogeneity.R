test_that("restricted coefficients are exactly zero, and no others are", {
  for (strong in c(FALSE, TRUE)) {
    for (short_run in c(FALSE, TRUE)) {
      form <- (if (strong) exo_strong else exo_weak)(c("IDE", "LRY"), short_run)
      fit <- cointbma(danish_money(), 2, 3, "trend", exogeneity = form, season = 4, draws = 20)
      always_zero <- function(x) apply(x == 0, 1:2, all)
      regressors <- design_regressors(fit)
      exogenous <- c(FALSE, TRUE, FALSE, TRUE)
      dropped <- regressors$block == "levels" |
        (strong & regressors$block == "lagged" & regressors$name %in% c("LRM", "IBO"))
      expect_identical(always_zero(fit$draws$coefficients), outer(exogenous, dropped, "&"))
      expect_identical(always_zero(fit$draws$alpha), matrix(exogenous, 4, 2))
      expect_identical(always_zero(fit$draws$sigma), short_run & outer(exogenous, exogenous, "!="))
    }
  }
})

test_that("loadings stay in their span, with named rows matched", {
  form <- exo_loadings(rbind(IBO = c(0, 1), LRY = c(2, 0), LRM = c(-1, 0)))
  alpha <- cointbma(danish_money(), 1:2, 2, exogeneity = form, draws = 20)$draws$alpha
  expect_equal(alpha[2, , ], -2 * alpha[1, , ])
  expect_true(all(alpha[4, , ] == 0) && all(alpha[3, 1, ] != 0))
})

test_that("bad forms are refused with their cause", {
  fit_with <- function(form) cointbma(great_ratios(), exogeneity = form, draws = 0)
  expect_refusal(fit_with(exo_weak("oil")), "cannot be `oil`")
  expect_refusal(fit_with(exo_weak(colnames(great_ratios()))), "Every series")
  expect_refusal(fit_with(exo_loadings(c(1, 0))), "each of the 3 series")
  expect_refusal(fit_with("gdp"), "`exo_weak\\(\\)`")
  expect_refusal(exo_loadings(matrix(1, 3, 2)), "rank deficient")
  expect_refusal(exo_weak(2), "names of series")
})

test_that("an exogenous variable in the relation is found, and drives forecasts", {
  withr::local_seed(1)
  x <- 50 + cumsum(rnorm(300))
  y <- simulate_vecm(300, c(-0.5, 0), c(1, -1), shift = function(t) -2 * x[max(t - 1, 1)])
  y <- y[-(1:50), ]
  exog <- cbind(x = x[-(1:50)])
  fit <- cointbma(y, lags = 1:2, exog = exog, long_run_exog = "x", seed = 1)
  expect_gt(sum(fit$models$posterior[fit$models$rank == 1]), 0.9)
  beta <- fit$draws$beta[, 1, fit$draws$rank == 1]
  expect_equal(stats::median(beta[5, ] / beta[1, ]), -2, tolerance = 0.05)
  gap <- function(step) {
    forecast <- predict(fit, horizon = 20, exog = cbind(x = rep(x[300] + step, 20)))
    forecast$mean[1:20] - forecast$mean[21:40]
  }
  effect <- gap(10) - gap(0)
  expect_lt(abs(effect[1]), 3)
  expect_equal(effect[20], 20, tolerance = 0.1)
  shifted <- cointbma(y, 0:2, 1:2, "const", exog = 1e6 * exog + 1e9, long_run_exog = "x", draws = 0)
  plain <- cointbma(y, 0:2, 1:2, "const", exog = exog, long_run_exog = "x", draws = 0)
  expect_equal(shifted$models$log_evidence, plain$models$log_evidence, tolerance = 1e-9)
  expect_refusal(cointbma(y, exog = exog, long_run_exog = "z"), "cannot be `z`")
})
