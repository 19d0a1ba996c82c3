transition_fit <- function(response, volatility) {
  set.seed(3)
  y <- transition_system(300, 0.7, response)
  set <- list(y, rank = 1, lags = 2, deterministic = "const", draws = 400, seed = 1)
  do.call(quick_fit, c(set, list(volatility = volatility, burn_in = 60, evidence_draws = 90)))
}

test_that("a strong transition is detected, and its threshold and size recovered", {
  fit <- transition_fit(0.35, volatility_stochastic(thin = 1))
  found <- without_mixing_warnings(smooth_transition(fit, "rate"))
  expect_lt(found$probability_zero, 1e-6)
  expect_lt(abs(found$threshold$median - 0.7), 0.07)
  expect_lt(found$threshold$upper - found$threshold$lower, 0.2)
  response <- found$terms[found$terms$block == "lagged" & found$terms$variable == "other", ]
  expect_lt(abs(response$median - 0.35), 0.07)
  expect_equal(found$risk$time, 3:300)
  expect_lt(stats::cor(found$risk$probability, found$risk$rate, method = "spearman"), -0.9)
  expect_output(print(found), "added terms are zero is [0-9.]+e-")
  expect_s3_class(ggplot2::ggplot_build(plot(found)), "ggplot_built")
})

test_that("with no transition, the data favour none", {
  fit <- transition_fit(0, volatility_stochastic(thin = 1))
  found <- without_mixing_warnings(smooth_transition(fit, "rate", updates = 1))
  expect_gt(found$probability_zero, 0.65)
})

test_that("the Bayes factor of a small case matches quadrature", {
  set.seed(1)
  y <- cbind(rate = log(0.6) + cumsum(c(0, stats::rnorm(29, -0.03, 0.2))))
  fit <- cointbma(
    y,
    rank = 0, lags = 1, deterministic = c("none", "const"), draws = 1000, seed = 1,
    prior = prior_invariant(scale = 0.05)
  )
  found <- smooth_transition(fit, "rate", updates = 0)
  thresholds <- seq(0.01, 0.99, by = 0.02)
  risks <- matrix(liquidity_trap(fit, "rate", thresholds)$probability, 29)
  # That result starts a row too late for the first change.
  changes <- diff(y[, 1])
  first <- trap_probabilities(fit, list(
    periods = 2, horizon = 4, series = 1L, rows = 1, thresholds = log(thresholds),
    terms = rbind(fit$design$terms, future_terms(fit$data, 4, NULL))
  ), 1L, list(progress = FALSE))
  risks <- rbind(first, risks[-29, ])
  variances <- 0.05 / stats::qchisq(stats::ppoints(300), 3)
  evidence <- function(constant, risk) {
    mean(vapply(variances, function(variance) {
      root <- chol(variance * (diag(29) + constant) + 0.05 * tcrossprod(risk))
      exp(-sum(backsolve(root, changes, transpose = TRUE)^2) / 2) / prod(diag(root))
    }, 0))
  }
  without <- c(evidence(0, numeric(29)), evidence(1, numeric(29)))
  # The model without a constant has no terms to add.
  with <- mean(apply(risks, 2, evidence, constant = 1))
  expect_lt(abs(found$log_bayes_factor - log(with / mean(without))), 0.05)
  expect_equal(found$models$posterior, c(0, 1))
})

test_that("the Bayes factor averages over models, whichever of them links the two sides", {
  set.seed(1)
  y <- cbind(rate = log(0.6) + cumsum(c(0, stats::rnorm(29, -0.03, 0.2))))
  fit <- cointbma(
    y,
    rank = 0, lags = 2, deterministic = c("none", "const"), draws = 4000, seed = 1,
    prior = prior_invariant(scale = 0.05, short_run = 0.3)
  )
  found <- smooth_transition(fit, "rate", updates = 0)
  event <- trap_event(fit, list(series = 1L), check_trap(2, 4), NULL)
  event[c("rows", "thresholds")] <- list(2:29, log(seq(0.02, 0.98, by = 0.04)))
  risks <- trap_probabilities(fit, event, 1L, list(progress = FALSE))
  changes <- diff(y[, 1])
  variances <- 0.05 / stats::qchisq(stats::ppoints(100), 3)
  evidence <- function(constant, risk) {
    kernel <- constant + 0.3^2 / 0.05 * tcrossprod(changes[-29])
    mean(vapply(variances, function(variance) {
      root <- chol(variance * (diag(28) + kernel) + 0.05 * kernel * tcrossprod(risk))
      exp(-sum(backsolve(root, changes[-1], transpose = TRUE)^2) / 2) / prod(diag(root))
    }, 0))
  }
  without <- vapply(0:1, evidence, 0, risk = numeric(28))
  with <- vapply(0:1, function(constant) mean(apply(risks, 2, evidence, constant = constant)), 0)
  expect_equal(fit$models$posterior, proportions(without), tolerance = 0.01)
  expect_lt(abs(found$log_bayes_factor - log(sum(with) / sum(without))), 0.05)
  expect_lt(max(abs(found$models$posterior - proportions(with))), 0.03)
})

test_that("a fit under the default prior is made again under the invariant one", {
  y <- log_rate(us_macro[, "tbill", drop = FALSE])
  fit <- function(...) cointbma(y, 0:1, 1, "const", draws = 50, seed = 1, ...)
  run <- list(threads = 1, progress = FALSE)
  expect_message(again <- under_invariant_prior(fit(), run), "fitted again")
  parts <- c("design", "models", "draws")
  expect_identical(again[parts], fit(prior = prior_invariant())[parts])
  empty <- cointbma(y, 0, 1, "none", draws = 10)
  expect_refusal(suppressMessages(smooth_transition(empty, "tbill")), "no coefficients")
})

test_that("bad input is refused", {
  y <- log_rate(us_macro[, "tbill", drop = FALSE])
  fit <- cointbma(y, lags = 1, draws = 10)
  expect_refusal(smooth_transition(fit, "tbill", max_threshold = 0), "must be above 0")
  by_bic <- cointbma(y, lags = 1, draws = 10, method = "bic")
  expect_refusal(smooth_transition(by_bic, "tbill"), "needs marginal likelihoods")
  empty <- cointbma(y, 0, 1, "none", prior = prior_invariant(), draws = 10)
  expect_refusal(smooth_transition(empty, "tbill"), "no coefficients")
  expect_refusal(smooth_transition(cointbma(y, draws = 0), "tbill"), "no posterior draws")
  expect_refusal(smooth_transition(us_macro[, "tbill", drop = FALSE] - 1, "tbill"), "`shift = 1.5`")
})
