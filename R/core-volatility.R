# The core's routines for stochastic volatility.
# `...` goes to `run_core()`.

core_volatility_covariances <- function(fit, period) {
  from_core(.Call(wrap__volatility_covariances, fit, period))
}

core_volatility_summaries <- function(fit, pairs, probabilities, ...) {
  run_core(\(control) .Call(wrap__volatility_summaries, fit, pairs, probabilities, control), ...)
}

core_trap_probabilities <- function(fit, event, seed, ...) {
  run_core(\(control) .Call(wrap__trap_probabilities, fit, event, seed, control), ...)
}

core_volatility_evidence <- function(problem, job, ...) {
  run_core(\(control) .Call(wrap__volatility_evidence, problem, job, control), ...)
}

core_volatility_training <- function(design, share) {
  from_core(.Call(wrap__volatility_training, design, share))
}

core_volatility_draws <- function(problem, plan, seed, ...) {
  run_core(\(control) .Call(wrap__volatility_draws, problem, plan, seed, control), ...)
}
