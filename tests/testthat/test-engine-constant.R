per_cent <- function() 100 * great_ratios()

weighed <- function(y, ...) cointbma(y, ..., draws = 0)$models

# The largest difference between two fits' means of Pi and Sigma, in Monte Carlo standard errors.
mean_gap <- function(fit, reference) {
  tables <- list(summary(fit), summary(reference))
  variance <- tables[[1]]$sd^2 / tables[[1]]$ess + tables[[2]]$sd^2 / tables[[2]]$ess
  max(abs(tables[[1]]$mean - tables[[2]]$mean) / sqrt(variance), na.rm = TRUE)
}

test_that("the simulated estimators find the exact evidence, and know their own errors", {
  warne <- function(...) {
    weighed(100 * danish_money(), lags = 1:3, season = 4, prior = prior_warne(), ...)
  }
  exact <- warne()
  reduced <- exact$rank %in% 1:3
  for (method in c("chib", "importance", "gelfand_dey")) {
    runs <- lapply(1:12, function(seed) warne(method = method, evidence_draws = 2000, seed = seed))
    gaps <- vapply(runs, function(run) run$log_evidence - exact$log_evidence, exact$error)
    errors <- vapply(runs, `[[`, exact$error, "error")[reduced, ]
    expect_identical(runs[[1]]$method, ifelse(reduced, method, "exact"))
    expect_lt(max(abs(gaps[!reduced, ])), 1e-9)
    expect_lt(max(abs(gaps[reduced, 1] / errors[, 1])), 4)
    spread <- sqrt(rowMeans(gaps[reduced, ]^2) / rowMeans(errors^2))
    expect_lt(max(abs(log(spread))), log(2))
  }
})

test_that("under the default prior the estimators answer for that prior", {
  default <- function(...) {
    weighed(
      great_ratios(), 1:2, 2, c("restricted_const", "trend"),
      exogeneity = list(exo_none(), exo_weak("gdp")), prior = prior_invariant(0.2, 0.15), ...
    )
  }
  exact <- default(method = "exact")
  for (method in c("chib", "importance", "gelfand_dey")) {
    found <- default(method = method, evidence_draws = 1000, seed = 1)
    expect_true(method %in% found$method)
    expect_true(all(abs(found$log_evidence - exact$log_evidence) < 4 * found$error + 1e-6))
  }
})

test_that("Laplace's approximation is close when the relation is well determined", {
  set.seed(1)
  y <- simulate_vecm(500, c(-0.4, 0.2), c(1, -1))
  for (prior in list(prior_warne(), prior_invariant())) {
    found <- weighed(y, 1, 1, "const", prior = prior, method = "laplace")
    expect_true(is.na(found$error))
    expect_lt(abs(found$log_evidence - weighed(y, 1, 1, "const", prior = prior)$log_evidence), 0.02)
  }
})

test_that("the Savage-Dickey ratio is right when the Bayes factor is small, and warns otherwise", {
  set.seed(2)
  ratio <- function(y, method) {
    weighed(y, 1, 1, prior = prior_warne(loading = 0.05), method = method, seed = 1)
  }
  walks <- simulate_vecm(60, c(0, 0), c(1, -1))
  found <- expect_silent(ratio(walks, "savage_dickey"))
  expect_lt(found$error, 0.1)
  expect_lt(abs(found$log_evidence - ratio(walks, "exact")$log_evidence), 4 * found$error)

  tied <- simulate_vecm(400, c(-0.2, 0.2), c(1, -1))
  expect_warning(
    found <- ratio(tied, "savage_dickey"), "Savage-Dickey ratio is poor",
    class = "cointbma_warning_evidence"
  )
  expect_lt(abs(found$log_evidence - ratio(tied, "exact")$log_evidence), 4 * found$error)
})

test_that("an estimate from fewer than 100 effective draws is flagged if its model may matter", {
  flag <- function(error, gap) {
    evidence <- list(log_evidence = c(0, -gap), error = c(0, error), method = c("exact", "chib"))
    check_precision(evidence, c(0.5, 0.5))
  }
  expect_warning(flag(0.12, 1), "several times", class = "cointbma_warning_evidence")
  expect_silent(flag(0.08, 1))
  expect_silent(flag(0.12, 20))
})

test_that("the 2008 prior's two estimators agree on real data", {
  both <- lapply(c("auto", "importance"), function(method) {
    weighed(
      per_cent(), 1:3, 2, c("none", "const"), prior = prior_strachan2008(), method = method,
      evidence_draws = 2000, seed = 1
    )
  })
  expect_setequal(both[[1]]$method, "gelfand_dey")
  error <- sqrt(both[[1]]$error^2 + both[[2]]$error^2)
  expect_lt(max(error), 0.1)
  expect_lt(max(abs(both[[1]]$log_evidence - both[[2]]$log_evidence) / error), 4)
})

test_that("the criteria follow Johansen's likelihood, whatever the prior", {
  y <- per_cent()
  rows <- nrow(y) - 2
  criterion <- function(method, prior = prior_warne(), ...) {
    weighed(y, lags = 2, deterministic = "const", prior = prior, method = method, ...)$log_evidence
  }
  likelihood <- function(rank, ...) c(logLik(johansen(y, 2, rank = rank, bootstrap = 0, ...)))
  maxima <- vapply(0:3, likelihood, 0)
  each <- 1 + 3 + 0:3 + (3 - 0:3) * 0:3 / 3
  expect_equal(criterion("bic"), maxima - (3 * each + 6) / 2 * log(rows))
  expect_equal(criterion("draper"), maxima - (3 * each + 6) / 2 * log(rows / (2 * pi)))
  expect_equal(
    criterion("bic", prior_strachan2004(), rank = 1, exogeneity = exo_weak("gdp")),
    likelihood(1, exogeneity = exo_weak("gdp")) - (3 * each[2] + 5) / 2 * log(rows)
  )

  # Warne's equation (40).
  log_gamma <- function(a) vapply(a, function(a) sum(lgamma((a - 0:2) / 2)), 0)
  training <- 1 + 3 * 3
  expected <- log_gamma(rows - each) - log_gamma(training - each) + (1 - training / rows) * maxima
  expect_equal(diff(criterion("fractional")), diff(expected))
  expect_equal(criterion("fractional", prior_invariant()), criterion("fractional"))
})

test_that("a criterion leaves the posterior of the prior's grid as it is", {
  grid <- function(...) {
    cointbma(great_ratios(), 1, 2, "const", prior = prior_invariant(), draws = 0, ...)$grid_weights
  }
  expect_equal(grid(method = "bic"), grid())
})

test_that("the papers' samplers draw from the posterior of the fit's prior", {
  set.seed(3)
  y <- simulate_vecm(80, c(-0.3, 0.1, 0), c(1, -1, 0), gamma = 0.3) + 50
  sampled <- function(sampler, ..., prior = prior_warne(normalize = "b")) {
    cointbma(y, 1, 2, prior = prior, sampler = sampler, seed = 1, ...)
  }
  reference <- sampled("auto")
  for (sampler in setdiff(samplers, c("auto", "expanded_gibbs"))) {
    fit <- expect_silent(sampled(sampler, draws = 10000))
    expect_identical(fit$draws$chain, rep(1:4, each = 2500))
    expect_lt(mean_gap(fit, reference), 4)
  }
  linear <- function(sampler) sampled(sampler, beta = beta_linear(c(1, 0, 0), c(0, 1, 1)))
  expect_lt(mean_gap(linear("overidentified_gibbs"), linear("auto")), 4)
  default <- function(sampler) sampled(sampler, "none", prior = prior_invariant(0.2, 0.15))
  expect_lt(mean_gap(default("marginal_gibbs"), default("auto")), 4)
})

test_that("chains that mix poorly draw a warning", {
  set.seed(4)
  noise <- function() {
    lapply(list(coefficients = stats::rnorm(8e3), sigma = stats::rexp(8e3)), array, c(2, 2, 2e3))
  }
  chain <- rep(1:4, each = 500)
  expect_silent(check_mixing(mixing_values(noise()), chain))
  apart <- sticky <- noise()
  apart$sigma[2, 2, 1:500] <- apart$sigma[2, 2, 1:500] + 2
  expect_warning(
    check_mixing(mixing_values(apart), chain), "R-hat", class = "cointbma_warning_mixing"
  )
  sticky$coefficients[1, 2, ] <- stats::arima.sim(list(ar = 0.95), 2000)
  expect_warning(check_mixing(mixing_values(sticky), chain), class = "cointbma_warning_mixing")
  expect_warning(
    cointbma(per_cent(), 1, 2, prior = prior_warne(), sampler = "metropolis", seed = 1),
    class = "cointbma_warning_mixing"
  )
})

test_that("results do not depend on the threads, and serve forecasts and subsets", {
  fit <- function(threads) {
    cointbma(
      per_cent(), 0:2, 2, "restricted_const", exogeneity = list(exo_none(), exo_weak("gdp")),
      prior = prior_strachan2008(), evidence_draws = 500, draws = 200, seed = 1, threads = threads
    )
  }
  one <- fit(1)
  expect_identical(one, fit(2))
  expect_gt(max(model_probs(one)$error), 0)
  expect_output(print(one), "sampler is expanded_gibbs, ")
  known <- cointbma(
    per_cent(), 1, 2, "restricted_const", beta_known(~ consumption - gdp),
    prior = prior_strachan2008(), draws = 0
  )
  expect_output(print(known), "for any blocks")
  expect_identical(subset(one, rank == 2)$draws$rank, rep(2L, 200))
  expect_equal(predict(one, 1)$mean, unname(per_cent()[nrow(us_macro), ]), tolerance = 0.01)
})

test_that("a method or sampler that would answer for another prior is refused", {
  refused <- function(pattern, ...) expect_refusal(weighed(per_cent(), 1, 2, ...), pattern)
  linear <- beta_linear(c(1, 0, 0), cbind(c(0, 1, 0), c(0, 0, 1)))
  expect_refusal(
    weighed(per_cent(), 2, 2, "const", prior = prior_strachan2004(), method = "exact"),
    "no exact evidence"
  )
  refused("no exact evidence", "const", beta = linear, method = "exact")
  for (method in c("exact", "laplace", "chib")) {
    refused("prior_strachan2008", "const", prior = prior_strachan2008(), method = method)
  }
  refused("one uniform space", prior = prior_warne(), beta = linear, method = "chib")
  refused("normal given beta", "const", sampler = "marginal_gibbs")
  refused("only with each other", prior = prior_warne(), sampler = "expanded_gibbs")
  refused("only with each other", "const", prior = prior_strachan2008(), sampler = "full_gibbs")
  refused("identifies", prior = prior_warne(), beta = linear, sampler = "marginal_gibbs")
  refused("`normalize`", prior = prior_warne(normalize = "money"))
  refused("`method`", method = "harmonic")
  refused("`burn_in`", burn_in = -1)
  refused("`evidence_draws`", evidence_draws = 5)
})
