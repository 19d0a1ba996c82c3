set.seed(1)
tripling <- tripling_system(160)
tripled <- function(seed, draws) {
  cointbma(
    tripling,
    lags = 1, deterministic = "restricted_const", volatility = "stochastic", draws = draws,
    seed = seed, burn_in = 100, evidence_draws = 300
  )
}
fit <- without_mixing_warnings(tripled(1, 1500))
small <- tripling[61:90, ]

test_that("the estimated path follows a tripling, and the true rank wins from either seed", {
  path <- volatility(fit)
  expect_named(path, c("variable", "time", "median", "lower", "upper"))
  typical <- function(path, keep, rows) mean(path$median[keep & path$time %in% rows])
  expect_equal(typical(path, path$variable == "a", 2:60), 1, tolerance = 0.2)
  expect_equal(typical(path, path$variable == "a", 100:160), 3, tolerance = 0.2)
  expect_equal(typical(path, path$variable == "b", 2:160), 1, tolerance = 0.2)
  correlation <- volatility(fit, correlations = TRUE)
  expect_equal(unique(paste(correlation$variable, correlation$with)), "a b")
  expect_equal(typical(correlation, TRUE, 2:50), 0.6, tolerance = 0.4)
  expect_equal(typical(correlation, TRUE, 110:160), -0.6, tolerance = 0.4)
  expect_equal(which.max(fit$models$posterior), 2)
  expect_lt(max(abs(tripled(2, 0)$models$posterior - fit$models$posterior)), 0.05)
  constant <- cointbma(tripling, NULL, 1, "restricted_const", prior = prior_invariant(), draws = 0)
  expect_gt(fit$models$log_evidence[2] - constant$models$log_evidence[2], 20)
  expect_s3_class(ggplot2::ggplot_build(plot(path)), "ggplot_built")
  expect_s3_class(ggplot2::ggplot_build(plot(correlation)), "ggplot_built")
})

test_that("the draws agree with each other, and responses use their date's covariance", {
  draws <- fit$draws
  expect_equal(covariance_at(fit, 160), draws$sigma)
  for (i in c(1, 700)) {
    relations <- matrix(draws$alpha[, , i], 2) %*% t(matrix(draws$beta[, , i], 4))
    expect_equal(relations, draws$coefficients[, 1:4, i])
  }
  path <- volatility(fit)
  impact <- impulse_response(fit, horizon = 1, at = 30)
  impact <- impact[impact$shock == "a" & impact$response == "a" & impact$horizon == 0, ]
  expect_equal(impact$median, path$median[path$variable == "a" & path$time == 30])
})

test_that("forecasts simulate future volatility", {
  # With no coefficients and known steps, the variance of each change has a closed form.
  walk <- fit
  walk$draws$coefficients[] <- 0
  walk$draws$volatility$states[] <- c(0, 0, 0.5)
  walk$draws$volatility$steps[] <- c(0.2, 0, 0, 0.1, 0.3)
  walk$draws$volatility$units <- rbind(c(2, 0), c(1, 1))
  sd <- sapply(1:10, function(seed) predict(walk, horizon = 6, seed = seed)$sd[c(6, 12)])
  first <- exp(2 * 0.2^2 * 1:6)
  second <- first * ((1 - 0.5)^2 + 0.3^2 * 1:6) + exp(2 * 0.1^2 * 1:6)
  expect_equal(rowMeans(sd^2) / c(4 * sum(first), sum(second)), c(1, 1), tolerance = 0.04)
})

test_that("results do not depend on the units, the threads or the plan", {
  run <- function(y, ...) {
    quick_fit(y, rank = 0:1, lags = 2, deterministic = "const", draws = 20, ...)
  }
  plain <- run(small, threads = 1)
  scaled <- run(sweep(small, 2, c(1e6, 1e-3), "*") + rep(c(1e9, 5), each = 30))
  expect_equal(scaled$models$posterior, plain$models$posterior, tolerance = 1e-4)
  expect_equal(
    volatility(scaled)$median / rep(c(1e6, 1e-3), each = 28), volatility(plain)$median,
    tolerance = 1e-4
  )
  expect_identical(run(small, threads = 2), plain)
  expect_equal(unique(without_mixing_warnings(subset(plain, rank == 0))$draws$rank), 0)
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  before <- future::plan(future::multicore, workers = I(2))
  on.exit(future::plan(before))
  expect_identical(run(small), plain)
})

test_that("a series that stands still for long keeps a positive volatility", {
  y <- small
  y[10:25, 1] <- y[10, 1]
  path <- volatility(quick_fit(y, rank = 0, lags = 1, deterministic = "none", draws = 100))
  expect_gt(min(path$lower), 1e-5)
  expect_lt(path$median[path$variable == "a" & path$time == 18], 0.05)
})

test_that("poor mixing is measured and warned of", {
  expect_gt(min(volatility_diagnostics(fit)$ess), 100)
  stuck <- fit
  second <- fit$draws$chain == 2
  stuck$draws$volatility$states[1, , second] <- fit$draws$volatility$states[1, , second] + 1
  expect_gt(max(volatility_diagnostics(stuck)$rhat), 2)
  expect_warning(subset(fit, draws = 40), "mixed poorly", class = "cointbma_warning_mixing")
})

test_that("constant volatility gives flat paths", {
  constant <- cointbma(small, lags = 1, volatility = "constant", draws = 200, seed = 1)
  path <- volatility(constant)
  expect_equal(unique(path$median), diag(apply(sqrt(abs(constant$draws$sigma)), 1:2, median)))
  expect_refusal(volatility_diagnostics(constant), "no stochastic volatility")
})

test_that("settings of the prior that have no effect are warned of", {
  paper <- expect_no_warning(quick_fit(
    small,
    rank = 0, lags = 1, deterministic = "const", prior = prior_strachan2008(),
    volatility = volatility_strachan2008(0.5)
  ))
  expect_warning(prior_sensitivity(paper, scale = c(1, 10)), "does not use `scale`")
})

test_that("what is not supported is refused", {
  expect_refusal(quick_fit(small, volatility = "garch"), "`volatility` cannot be `garch`")
  expect_refusal(quick_fit(small, volatility = volatility_stochastic), "brackets")
  expect_refusal(quick_fit(tripling, breaks = 80), "does not support `breaks`")
  expect_refusal(quick_fit(small, exogeneity = exo_weak("b")), "does not support `exogeneity`")
  expect_refusal(quick_fit(small, beta = beta_known(c(1, -1))), "differ by relation")
  expect_refusal(quick_fit(small, method = "exact"), "`method` cannot be `exact`")
  expect_refusal(quick_fit(small, sampler = "gibbs"), "one sampler")
  expect_refusal(quick_fit(small, prior = prior_strachan2004()), "cannot be used with this `prior`")
  expect_refusal(quick_fit(small, volatility = volatility_strachan2008()), "training rows")
  expect_refusal(volatility_stochastic(sd_step = 0), "`sd_step` must be above")
  expect_refusal(volatility(cointbma(small[, 1], draws = 10), TRUE), "no correlations")
  expect_warning(
    quick_fit(
      small / 100,
      rank = 0, lags = 1, deterministic = "none", volatility = volatility_strachan2008(0.5)
    ),
    class = "cointbma_warning_offset"
  )
})
