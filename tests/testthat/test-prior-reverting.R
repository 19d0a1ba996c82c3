probabilities_only <- function(y, ...) {
  cointbma(y, ..., volatility = "constant", draws = 0, seed = 1)
}

test_that("the marginal likelihood matches an independent computation on the Danish data", {
  models <- probabilities_only(
    danish_money(), lags = 1:2, season = 4,
    beta = list(free = beta_free(), restricted = beta_in(~ LRM - LRY, ~ IBO - IDE)),
    exogeneity = list(none = exo_none(), weak = exo_weak(c("IBO", "IDE")))
  )$models
  expected <- utils::read.csv(text = "beta,exogeneity,rank,lags,deterministic,value
    free,none,0,1,trend,536.9955289
    free,none,1,1,none,541.2469246
    free,none,1,1,restricted_const,550.3936914
    free,none,2,2,restricted_trend,551.3551838
    free,none,4,2,trend,547.7469812
    restricted,none,1,2,restricted_const,560.9745509
    free,weak,1,1,const,545.4334441
    free,weak,2,2,const,553.9350563
    restricted,weak,1,2,none,552.0172395", strip.white = TRUE)
  both <- merge(models, expected)
  expect_identical(nrow(both), nrow(expected))
  expect_lt(max(abs(both$log_evidence - both$value)), 1e-6)
  expect_lt(max(models$error), 1e-6)
})

test_that("the marginal likelihood is the mean over the grid, whose points are labelled", {
  settings <- list(
    loading = c(0.02, 0.3), spread = c(1, 3), short_run = c(0.1, 0.4), persistence = c(0, 0.5)
  )
  fit_at <- function(...) {
    probabilities_only(great_ratios(), 1, 2, "const", season = NULL, prior = prior_reverting(...))
  }
  whole <- do.call(fit_at, settings)
  points <- as.data.frame(model_probs(whole, names(settings)))
  each <- do.call(Map, c(\(...) fit_at(...)$models$log_evidence, points[names(settings)]))
  expect_equal(points$posterior, exp(unlist(each) - whole$models$log_evidence) / 16)
})

test_that("the default loadings reach down to what the sample can show", {
  loading <- function(rows) prior_for_sample(prior_reverting(), rows)$loading
  expect_equal(loading(20), 0.2 * 4^(0:3 / 3))
  expect_equal(loading(2500), 0.0032 * 250^(0:6 / 6))
  expect_equal(probabilities_only(great_ratios(), lags = 3)$prior$loading, loading(200))
})

test_that("recombining the series changes no probability, with restrictions and breaks", {
  withr::local_seed(2)
  y <- simulate_vecm(70, c(-0.3, 0.1, 0), c(1, -1, 0), 0.3, 0.2) + 5
  posterior <- function(mixing) {
    probabilities_only(
      y %*% mixing, lags = 1:2, deterministic = c("none", "const", "trend"), season = 4,
      beta = list(beta_free(), beta_in(solve(mixing, cbind(c(1, -1, 0), c(0, 0, 1))))),
      exogeneity = list(exo_none(), exo_loadings(crossprod(mixing, diag(3)[, 1:2]))),
      breaks = breaks_in(c("relation", "mean"), 30)
    )$models$posterior
  }
  base <- posterior(diag(3))
  for (mixing in list(diag(3)[, 3:1], diag(c(1e-6, 1, 1e6)), matrix(rnorm(9), 3))) {
    expect_lt(max(abs(posterior(mixing) - base)), 1e-6)
  }
})

test_that("a space that closes in on some relations becomes the restriction to them", {
  evidence <- function(...) {
    probabilities_only(great_ratios(), 1:2, 2, "restricted_const", ...)$models$log_evidence
  }
  near <- space_near(~ consumption - gdp, ~ investment - gdp, tau = 1e-7)
  expect_equal(
    evidence(prior = prior_reverting(space = near)),
    evidence(beta = beta_in(~ consumption - gdp, ~ investment - gdp)),
    tolerance = 1e-8
  )
})

test_that("importance sampling finds the exact value", {
  models <- function(...) {
    prior <- prior_reverting(0.1, 0.5, 0.2, 0.4)
    probabilities_only(great_ratios(), 1:2, 2, "restricted_const", prior = prior, ...)$models
  }
  simulated <- models(method = "importance")
  expect_identical(simulated$method, rep("importance", 2))
  expect_lt(max(abs(simulated$log_evidence - models()$log_evidence) / simulated$error), 4)
})

test_that("the mode maximises the joint density", {
  withr::local_seed(3)
  y <- simulate_vecm(30, c(-0.4, 0.2, 0), c(1, -1, 0))
  scale <- diag(0.7, 3) + 0.3
  # One relation, normalised on the first series. Rows of `pi` are regressors.
  log_density <- function(beta, alpha, root, centre) {
    precision <- chol2inv(root)
    pi <- outer(beta, alpha)
    gap <- pi + 0.5 * centre(beta, alpha, precision)
    squares <- scale + crossprod(diff(y) - y[-30, ] %*% pi) + 3 / 0.4^2 * t(gap) %*% scale %*% gap
    -(29 + 5 + 3 + 1 + 1) * sum(log(abs(diag(root)))) - sum(precision * squares) / 2
  }
  check <- function(centre, free_beta, free_alpha, ...) {
    prior <- prior_reverting(0.5, 0.8, scale = scale)
    mode <- posterior_mode(probabilities_only(y, 1, 1, "none", prior = prior, ...))
    part <- function(name) mode$estimate[mode$parameter == name]
    upper <- upper.tri(scale, TRUE)
    found <- c(part("beta"), part("alpha"), chol(replace(scale, upper, part("Sigma")))[upper])
    at <- function(x) log_density(x[1:3], x[4:6], replace(0 * scale, upper, x[7:12]), centre)
    steps <- diag(1e-5, 12)[, c(free_beta, 3 + free_alpha, 7:12)]
    expect_lt(max(abs(apply(steps, 2, \(step) at(found + step) - at(found - step)))) / 2e-5, 1e-4)
    expect_true(all(apply(100 * steps, 2, \(step) at(found + step)) < at(found)))
  }
  on_loadings <- function(beta, alpha, precision) {
    precision %*% outer(alpha, alpha) / drop(alpha %*% precision %*% alpha)
  }
  on_relation <- function(beta, ...) outer(beta, beta) %*% scale / drop(beta %*% scale %*% beta)
  check(on_loadings, 2:3, 1:3)
  check(on_loadings, 2:3, 1:2, exogeneity = exo_weak("c"))
  check(on_relation, 2, 1:3, beta = beta_linear(c(1, 0, 0), c(0, 1, 0)))
})

test_that("a slow relation in daily data is found", {
  withr::local_seed(4)
  found <- replicate(10, {
    y <- simulate_vecm(2500, c(0, 1 - 0.5^(1 / 40)), c(1, -1))
    model_probs(probabilities_only(y))$posterior[2]
  })
  expect_gte(sum(found > 0.5), 8)
})

test_that("a call that names no prior falls back where the default has no answer", {
  fit <- function(...) cointbma(great_ratios(), 1, 2, "none", draws = 0, seed = 1, ...)
  settings <- list(list(method = "laplace"), list(method = "bic"), list(sampler = "metropolis"))
  for (setting in settings) {
    unnamed <- do.call(fit, setting)
    named <- do.call(fit, c(setting, prior = list(prior_invariant())))
    expect_identical(unnamed$models, named$models)
    expect_match(printed_text(unnamed), paste("Invariant prior.*offer this", names(setting)))
    expect_refusal(do.call(fit, c(setting, prior = list(prior_reverting()))), "does not offer")
  }
  expect_no_match(printed_text(fit(prior = prior_invariant())), "does not offer")
  for (volatility in list("stochastic", volatility_stochastic())) {
    expect_match(prior_fallback_note(default_prior(volatility, "auto", "auto")), "stochastic")
  }
  expect_s3_class(fit(method = "exact")$prior, "cointbma_prior_reverting")
})

test_that("every setting can be varied, and bad ones are refused", {
  fit <- probabilities_only(great_ratios(), lags = 2)
  varied <- prior_sensitivity(fit, loading = 0.1, spread = c(1, 2), persistence = 0.2)
  prior <- prior_reverting(0.1, 2, persistence = 0.2)
  direct <- probabilities_only(great_ratios(), lags = 2, prior = prior)
  expect_equal(varied$posterior[varied$spread == 2], model_probs(direct)$posterior)
  expect_refusal(prior_reverting(loading = 2), "`loading` must be above")
  expect_refusal(prior_reverting(spread = 0.001), "`spread` must be from 0.01")
  expect_refusal(prior_reverting(persistence = 1.5), "`persistence` must be from -1 to 1")
  expect_refusal(prior_reverting(persistence = NA), "`persistence` must be finite")
  expect_match(printed_text(prior_reverting()), "loading. to suit the sample")
})

test_that("skipping points of the grid changes no marginal likelihood", {
  withr::local_seed(5)
  y <- simulate_vecm(600, diag(-0.3, 5)[, 1:2], diag(5)[, 1:2], 0.5)
  fit_at <- function(...) probabilities_only(y, NULL, 1:2, "const", prior = prior_reverting(...))
  whole <- fit_at(c(0.002, 0.02, 0.3), c(0.5, 3), c(0.02, 0.3), 0)
  each <- do.call(mapply, c(\(...) fit_at(...)$models$log_evidence, prior_grid(whole$prior)))
  expect_gt(sum(whole$grid_weights == 0 & t(each - whole$models$log_evidence) > -700), 20)
  expect_lt(max(abs(log(rowMeans(exp(each - whole$models$log_evidence))))), 2e-8)
})
