marginal_data <- function() {
  set.seed(5)
  simulate_vecm(60, cbind(c(-0.4, 0.1, 0), c(0, -0.4, 0.1)), cbind(c(1, 0, -1), c(0, 1, -1)), 0.2)
}

# The largest gap between the probability that a density gives to a range and the share of a fit's
# own draws in it. beta is normalised on the first two series.
density_gap <- function(marginals, fit) {
  draws <- fit$draws
  beta <- apply(draws$beta, 3, function(beta) beta %*% solve(beta[1:2, ]))
  values <- cbind(t(beta), t(matrix(draws$coefficients[, 1:2, ], 6)), draws_matrix(fit))
  colnames(values)[1:16] <- c(
    sprintf("beta[relation %d,%s]", rep(1:2, each = 5), relation_rows(fit$design)),
    sprintf("alpha[%s,relation %d]", letters[1:3], rep(1:2, each = 3))
  )
  curves <- attr(marginals, "density")
  gaps <- vapply(split(curves, cell_names(curves)), function(curve) {
    mass <- cumsum(diff(curve$value) * (curve$density[-1] + curve$density[-nrow(curve)]) / 2)
    below <- stats::ecdf(values[, cell_names(curve)[1]])(curve$value)
    max(abs(mass - (below[-1] - below[1])))
  }, 0)
  max(gaps)
}

test_that("densities and moments agree with the draws under each kind of conditional", {
  check <- function(parameter, ..., draws = 1000) {
    fit <- cointbma(marginal_data(), 2, 2, ..., draws = 8000, seed = 1)
    marginals <- marginal_posterior(fit, parameter, draws = draws, seed = 2)
    expect_lt(density_gap(marginals, fit), 0.03)
    plain <- coef(fit)
    rows <- match(cell_names(plain), cell_names(marginals))
    expect_lt(max(abs(marginals$mean[rows] - plain$mean) / plain$sd, na.rm = TRUE), 0.1)
    expect_lt(max(abs(marginals$sd[rows] / plain$sd - 1), na.rm = TRUE), 0.08)
    marginals
  }
  most <- c("beta", "alpha", "Pi", "Gamma", "C")
  warne <- check(c(most, "Sigma"), prior = prior_warne())
  expect_equal(as.vector(table(warne$parameter)[c("beta", "alpha", "Sigma")]), c(2, 6, 3))
  expect_true(all(is.na(warne$mean[warne$parameter == "beta"])))
  check(most, "restricted_const", prior = prior_strachan2004(), draws = 5000)
  check(c(most, "Sigma"), "restricted_const", prior = prior_invariant())
  check(c(most, "Sigma"), "none")
  check(most[2:3], "const", beta = beta_known(~ a - c), exogeneity = exo_weak("c"))
  check(most[1:3], exogeneity = exo_weak("c"), prior = prior_warne())
  linked <- beta_linear(cbind(c(1, 0, 0), c(0, 1, 0)), c(0, 0, 1, 0, 0, 1))
  check(most[1:3], "restricted_const", beta = linked, prior = prior_warne())
  check(most[1:3], "none", beta = linked, prior = prior_reverting(0.5, 0.2, 0.2, 0))
})

test_that("with beta known, the moments are exact", {
  y <- marginal_data()
  fit <- cointbma(y, 1, 1, "none", beta = beta_in(~ a - c), prior = prior_warne(), draws = 0)
  found <- marginal_posterior(fit, c("beta", "alpha"), draws = 100)
  gap <- (y[, "a"] - y[, "c"])[-60]
  precision <- sum(gap^2) + 2 / 0.49
  alpha <- unname(colSums(diff(y) * gap)) / precision
  squares <- unname(colSums(diff(y)^2)) + 0.2 - alpha^2 * precision
  expect_equal(found$mean, alpha)
  expect_equal(found$sd, sqrt(squares / precision / (59 + 5 - 3 - 1)))
  expect_s3_class(ggplot2::ggplot_build(plot(found))$plot, "ggplot")
})

test_that("parameters without a conditional density are refused", {
  fit <- function(...) cointbma(marginal_data(), 2, 2, "const", draws = 0, ...)
  expect_refusal(marginal_posterior(fit(exogeneity = exo_weak("c")), "Gamma"), "exogeneity")
  expect_refusal(marginal_posterior(fit(beta = beta_known(~ a - c))), "beta_known")
  expect_refusal(marginal_posterior(fit(), "gamma"), "`parameter`")
  small <- cointbma(marginal_data(), 3, 1, "const", draws = 0)
  expect_refusal(marginal_posterior(small, "Gamma"), "nothing to estimate in `Gamma`")
  expect_refusal(marginal_posterior(small, "beta"), "nothing to estimate in `beta`")
})
