# The papers' matrices for two lags and a restricted trend, built from the data alone.
strachan_case <- function() {
  set.seed(6)
  y <- simulate_vecm(16, c(-0.5, 0.3), c(1, -1))
  changes <- stats::embed(diff(y), 2)
  list(y = y, z0 = changes[, 1:2], z1 = cbind(1, 1:14, y[2:15, ]), z2 = cbind(1, changes[, 3:4]))
}

# The log evidence given beta, from the conjugate regression on `z1 %*% beta` and `z2`. Without a
# `scale`, it lacks the constant of the covariance's prior.
conjugate_evidence <- function(case, beta, precision, scale = 0, df = 0) {
  x <- cbind(case$z1 %*% beta, case$z2)
  inner <- crossprod(x) + diag(precision, ncol(x))
  cross <- crossprod(x, case$z0)
  squares <- diag(scale, 2) + crossprod(case$z0) - crossprod(cross, solve(inner, cross))
  log_gamma <- function(a) log(pi) / 2 + lgamma(a / 2) + lgamma((a - 1) / 2)
  constant <- if (scale > 0) df * log(scale) - log_gamma(df) else 0
  constant + log_gamma(14 + df) - 14 * log(pi) + ncol(x) * log(precision) - log(det(inner)) -
    (14 + df) / 2 * log(det(squares))
}

# Compares a fit's ranks 0 to 2 with the mean of `given(beta)` over standard normal matrices.
expect_prior_mean <- function(prior, given) {
  models <- cointbma(
    strachan_case()$y, 0:2, 2, "restricted_trend", prior = prior, draws = 0, seed = 1
  )$models
  testthat::expect_equal(models$log_evidence[1], given(matrix(0, 4, 0)))
  for (rank in 1:2) {
    found <- models[rank + 1, ]
    ratios <- exp(replicate(4000, given(matrix(stats::rnorm(4 * rank), 4))) - found$log_evidence)
    error <- sqrt(stats::var(ratios) / length(ratios) + found$error^2)
    testthat::expect_lt(error, 0.12)
    testthat::expect_lt(abs(mean(ratios) - 1), 4 * error)
  }
}

test_that("the 2004 prior's evidence is the mean over orthonormal relations", {
  case <- strachan_case()
  expect_prior_mean(prior_strachan2004(precision = 6), function(z) {
    conjugate_evidence(case, qr.Q(qr(z)), 6)
  })
})

test_that("the 2008 prior's evidence is the mean over relations of variance 1 / n", {
  case <- strachan_case()
  expect_prior_mean(prior_strachan2008(), function(z) {
    conjugate_evidence(case, z / sqrt(2), 10, scale = 10, df = 10)
  })
})

test_that("under improper priors, forms of exogeneity share one constant", {
  for (prior in list(prior_strachan2004(), prior_warne(scale = 0))) {
    rank_zero <- function(exogeneity) {
      y <- 100 * great_ratios()
      cointbma(y, 0, 2, "const", exogeneity = exogeneity, prior = prior, draws = 0)$models
    }
    for (form in list(exo_weak("gdp"), exo_loadings(c(1, 2, 3)))) {
      expect_equal(rank_zero(form)$log_evidence, rank_zero(NULL)$log_evidence)
    }
  }
})
