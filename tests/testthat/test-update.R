test_that("an update is the original call with some arguments changed", {
  y <- macro_series()[1:60, ]
  exogeneity <- exo_weak("gdp")
  fit <- cointbma(y, rank = 1:2, lags = 1, exogeneity = exogeneity, draws = 10)
  expected <- cointbma(y, rank = 1:2, lags = 2, draws = 10, seed = fit$seed)
  rm(exogeneity)
  fit <- unserialize(serialize(fit, NULL))
  found <- update(fit, lags = 2, exogeneity = NULL)
  expect_identical(found[c("models", "draws")], expected[c("models", "draws")])
  expect_identical(update(fit)$draws, fit$draws)
  expect_identical(nobs(update(fit, y = y[1:50, ])), 49L)
  expect_message(update(subset(fit, rank == 1), draws = 0), "not conditional")
  expect_refusal(update(fit, lag_order = 2), "Unknown argument `lag_order`")
  expect_refusal(update(fit, 2), "unnamed")
  fit$arguments <- NULL
  expect_refusal(update(fit), "cannot be updated")
})

test_that("an estimate can be updated, and keeps the settings of a `ca.jo` object", {
  y <- danish_money()
  tests <- johansen(urca::ca.jo(y, K = 3, ecdet = "const", season = 4), bootstrap = 0)
  expected <- johansen(y, 3, "restricted_const", season = 4, rank = 1, bootstrap = 0)
  expect_equal(coef(update(tests, rank = 1)), coef(expected))
})
