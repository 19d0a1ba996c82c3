test_that("a fit's intervals and covariances are those of its draws", {
  fit <- varied_fits()$mixed
  draws <- unclass(posterior::as_draws_matrix(posterior::as_draws_df(fit)))
  names <- c("Pi[gdp,consumption]", "Gamma1[investment,gdp]")
  expect_equal(vcov(fit, names), stats::cov(draws[, names]), ignore_attr = TRUE)
  expected <- t(apply(draws[, names], 2, stats::quantile, c(0.025, 0.975)))
  expect_equal(confint(fit, names), expected, ignore_attr = TRUE)
  expect_identical(dimnames(confint(fit, names, 0.9)), list(names, c("5 %", "95 %")))
  expect_identical(rownames(confint(fit)), colnames(vcov(fit)))
  expect_identical(nrow(confint(fit, "Pi")), 9L)
  expect_refusal(confint(fit, "Phi"), "`parm`")
})

test_that("the covariance of an estimate is that of least squares given the relations", {
  y <- unclass(macro_series())
  ml <- johansen(y, rank = 1, bootstrap = 0)
  levels <- stats::embed(y, 3)
  beta <- plain_var(ml, 1)$beta[1:3]
  regressors <- cbind(levels[, 4:6] %*% beta, levels[, 4:6] - levels[, 7:9], 1)
  model <- stats::lm(levels[, 1:3] - levels[, 4:6] ~ 0 + regressors)
  expected <- vcov(model) * model$df.residual / nobs(ml)
  names <- c("Pi[consumption,gdp]", "Gamma1[gdp,investment]", "C[investment,const]")
  scale <- c(beta[3], 1, 1)
  expected <- expected[c(1, 13, 10), c(1, 13, 10)] * outer(scale, scale)
  expect_equal(vcov(ml, names), expected, ignore_attr = TRUE)

  exogenous <- johansen(y, rank = 1, exogeneity = exo_strong("gdp"), bootstrap = 0)
  covariance <- vcov(exogenous)
  expect_equal(unname(sqrt(diag(covariance))), coef(exogenous)$sd)
  expect_gt(min(eigen(covariance, only.values = TRUE)$values), -1e-10)
  expect_equal(unname(confint(exogenous, level = 0.9)[, 2]), coef(exogenous)$upper)
})
