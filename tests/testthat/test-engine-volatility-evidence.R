tiny <- local({
  set.seed(3)
  y <- apply(matrix(stats::rnorm(20, sd = rep(c(0.7, 1.5), each = 5)), 10), 2, cumsum)
  cbind(a = y[, 1], b = 0.8 * y[, 2] + 0.3 * y[, 1])
})

# The log evidence of ranks 0 to 2 with a restricted constant and one lag, as the mean likelihood
# over the prior. `states` has the paths `h1`, `h2` and `a`, and `root` the entries of the lower
# root that scales the loadings; `spread` is the standard deviation of each row of beta.
brute_force <- function(y, states, root, spread, origin) {
  count <- nrow(states$a)
  changes <- diff(y)
  regressors <- cbind(sweep(y[-nrow(y), ], 2, origin), 1)
  relation <- function() matrix(stats::rnorm(3 * count), count) %*% (spread * t(regressors))
  angle <- stats::runif(count, 0, 2 * pi)
  one <- relation()
  two <- relation()
  means <- list(list(0, 0), list(cos(angle) * one, sin(angle) * one), list(one, two))
  vapply(means, function(mean) {
    first <- rep(changes[, 1], each = count) - root[[1]] * mean[[1]]
    second <- rep(changes[, 2], each = count) - root[[2]] * mean[[1]] - root[[3]] * mean[[2]]
    squares <- (first * exp(-states$h1))^2 + ((second + states$a * first) * exp(-states$h2))^2
    weights <- exp(-rowSums(squares / 2 + states$h1 + states$h2 + log(2 * pi)))
    c(value = log(mean(weights)), error = stats::sd(weights) / mean(weights) / sqrt(count))
  }, c(value = 0, error = 0))
}

# The lower roots of inverse Wishart matrices with scale `scale` times the identity.
wishart_roots <- function(count, df, scale) {
  w <- stats::rWishart(count, df, diag(2) / scale)
  first <- sqrt(w[2, 2, ] / (w[1, 1, ] * w[2, 2, ] - w[1, 2, ]^2))
  list(first, -first * w[1, 2, ] / w[2, 2, ], 1 / sqrt(w[2, 2, ]))
}

# Random walks from zero, or with their average removed.
random_walks <- function(count, rows, sd_roots, slope_sd, centred) {
  cumulate <- outer(seq_len(rows), seq_len(rows), "<")
  cumulate <- cumulate - centred * rowMeans(cumulate)
  walk <- function() matrix(stats::rnorm(count * rows), count) %*% cumulate
  first <- walk()
  list(
    h1 = sd_roots[[1]] * first, h2 = sd_roots[[2]] * first + sd_roots[[3]] * walk(),
    a = slope_sd * walk()
  )
}

expect_evidence <- function(fit, brute) {
  gaps <- fit$models$log_evidence - brute["value", ]
  errors <- sqrt(brute["error", ]^2 + fit$models$error^2 + fit$engine$shared_error^2)
  expect_lt(max(abs(gaps) / errors), 3.5)
  expect_lt(max(abs(gaps)), 0.3)
  expect_lt(max(abs(fit$models$posterior - proportions(exp(brute["value", ])))), 0.03)
}

test_that("the evidence of a small case matches brute force, by either method", {
  set.seed(1)
  count <- 2e5
  y <- tiny[2:8, ]
  root <- wishart_roots(count, 4, 1)
  walks <- random_walks(
    count, 6, wishart_roots(count, 7, 6 * 0.3^2), sqrt(6 * 0.2^2 / stats::rchisq(count, 6)), TRUE
  )
  states <- Map(`+`, walks, list(log(root[[1]]), log(root[[3]]), -root[[2]] / root[[1]]))
  brute <- brute_force(y, states, root, c(0.2 / sqrt(2), 0.2 / sqrt(2), 1), y[1, ])
  for (method in c("bridge", "savage_dickey")) {
    expect_evidence(cointbma(
      y,
      lags = 1, deterministic = "restricted_const", method = method, draws = 0, seed = 1,
      prior = prior_invariant(loading = 0.2, short_run = 1, scale = diag(2)),
      volatility = volatility_stochastic(0.3, 0.2, df = 6), burn_in = 60, evidence_draws = 400
    ), brute)
  }
})

test_that("the evidence under the paper's settings matches brute force", {
  set.seed(2)
  count <- 1e5
  training <- stats::lm(diff(tiny)[1:8, ] ~ tiny[1:8, ])
  sigma <- crossprod(stats::residuals(training)) / 5
  slope <- sigma[1, 2] / sigma[1, 1]
  variances <- c(sigma[1, 1], sigma[2, 2] - slope * sigma[1, 2])
  slope_scale <- 0.1^2 * 2 * variances[2] / (5 * variances[1])
  walks <- random_walks(
    count, 9, wishart_roots(count, 3, 3 * 0.01^2), sqrt(slope_scale / stats::rchisq(count, 2)),
    centred = FALSE
  )
  starts <- Map(stats::rnorm, count, c(log(variances) / 2, -slope), c(1, 1, sqrt(0.004)))
  brute <- brute_force(tiny, Map(`+`, walks, starts), list(1, 0, 1), rep(sqrt(0.1), 3), c(0, 0))
  fit <- cointbma(
    tiny,
    lags = 1, deterministic = "restricted_const", draws = 0, seed = 1,
    prior = prior_strachan2008(), volatility = volatility_strachan2008(0.9, offset = 1e-9),
    burn_in = 60, evidence_draws = 400
  )
  expect_evidence(fit, brute)
})

test_that("as the steps vanish, evidence and draws become those of constant volatility", {
  set.seed(4)
  y <- 50 + 7 * simulate_vecm(40, c(-0.3, 0.1, 0), c(1, -1, 0), gamma = 0.2)
  set <- list(
    y, rank = 0:2, lags = 2, deterministic = "restricted_trend", seed = 1, draws = 3000,
    prior = prior_invariant(),
    beta = list(free = beta_free(), pair = beta_in(cbind(c(1, -1, 0), c(0, 0, 1))))
  )
  exact <- do.call(cointbma, set)
  still <- volatility_stochastic(1e-5, 1e-5, df = 100, thin = 1)
  fit <- do.call(quick_fit, c(set, list(volatility = still, burn_in = 60, evidence_draws = 300)))
  gaps <- fit$models$log_evidence - exact$models$log_evidence
  level <- gaps[fit$models$error == 0]
  expect_lt(abs(level), 0.3)
  expect_lt(max(abs(gaps - level) / fit$models$error, na.rm = TRUE), 3.5)
  expect_lt(max(abs(fit$models$posterior - exact$models$posterior)), 0.05)
  expect_lt(max(abs((fit$grid_weights - exact$grid_weights) %*% exact$models$posterior)), 0.06)
  for (name in c("coefficients", "sigma")) {
    moments <- function(draws, moment) apply(draws[[name]], 1:2, moment)
    sd <- moments(exact$draws, stats::sd)
    expect_lt(max(abs(moments(fit$draws, mean) - moments(exact$draws, mean)) / sd), 0.25)
    expect_lt(max(abs(log(moments(fit$draws, stats::sd) / sd))), 0.25)
  }
})

test_that("a model with many coefficients has the evidence of constant volatility in the limit", {
  set.seed(7)
  y <- apply(matrix(stats::rnorm(250), 50), 2, cumsum)
  set <- list(y, rank = 1, lags = 3, deterministic = "const", prior = prior_invariant(), draws = 0)
  still <- volatility_stochastic(1e-5, 1e-5, df = 100)
  fit <- do.call(quick_fit, c(set, list(volatility = still, burn_in = 100, evidence_draws = 150)))
  gap <- fit$models$log_evidence - do.call(cointbma, set)$models$log_evidence
  expect_lt(abs(gap), 3.5 * fit$models$error)
  expect_lt(fit$models$error, 0.5)
})

test_that("annealing takes over where the direct bridge fails, and agrees with it", {
  set.seed(8)
  fit <- quick_fit(
    tripling_system(60),
    rank = 1, lags = 1, deterministic = "const", prior = prior_invariant(), evidence_draws = 300
  )
  problem <- volatility_problem(build_problem(fit), fit$engine$volatility, fit$prior)
  apart <- list(first = 100 + stats::rnorm(50), second = stats::rnorm(50) - 100)
  failed <- list(overlap = apart, constant = apart, visits = rep(1, nrow(fit$grid_weights)))
  job <- c(fit$engine[c("method", "burn_in", "sweeps")], list(
    models = model_codes(fit), transition = 0L, prior = 1, relative = FALSE, seed = 1,
    done = list(failed, failed)
  ))
  while (!is.null((found <- core_volatility_evidence(problem, job))$waiting)) {
    job$done <- c(job$done, run_volatility_tasks(seq_len(found$waiting), problem, job))
  }
  error <- sqrt(found$shared_error^2 + fit$models$error^2)
  expect_lt(abs(found$log_evidence - fit$models$log_evidence), 3.5 * error)
  expect_lt(error, 0.5)
})

test_that("the evidence does not depend on the order of the hypotheses", {
  beta <- list(free = beta_free(), ratio = beta_in(cbind(c(1, -1))))
  evidence <- function(beta) {
    models <- quick_fit(tiny, rank = 1, lags = 1, deterministic = "const", beta = beta)$models
    sort(models$log_evidence)
  }
  expect_identical(evidence(rev(beta)), evidence(beta))
})

test_that("an outlier does not stall the sampler when volatility can barely move", {
  set.seed(6)
  y <- cumsum(c(stats::rnorm(100), 25, stats::rnorm(100)))
  set <- list(y, 0, 1, "const", prior = prior_invariant(), seed = 1, draws = 1000)
  still <- volatility_stochastic(1e-5, 1e-5, df = 100, thin = 1)
  sd <- log(do.call(quick_fit, c(set, list(volatility = still)))$draws$sigma) / 2
  exact <- log(do.call(cointbma, set)$draws$sigma) / 2
  expect_lt(abs(mean(sd) - mean(exact)), 0.012)
  expect_equal(stats::sd(sd), stats::sd(exact), tolerance = 0.15)
})

test_that("Savage-Dickey ratios warn when Bayes factors are large", {
  expect_warning(
    fit <- cointbma(
      great_ratios()[1:80, 1:2],
      rank = 0:1, lags = 1, deterministic = "const", volatility = "stochastic",
      method = "savage_dickey", draws = 0, seed = 1, burn_in = 40, evidence_draws = 150
    ),
    "Savage-Dickey ratios of 2 models", class = "cointbma_warning_mixing"
  )
  expect_true(all(is.na(fit$models$error)))
  expect_output(print(fit), "unknown in 2 models")
})
