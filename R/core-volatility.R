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

core_volatility_comparisons <- function(problem, work, seed, ...) {
  run_core(\(control) .Call(wrap__volatility_comparisons, problem, work, seed, control), ...)
}

core_volatility_annealing <- function(problem, work, seed, ...) {
  run_core(\(control) .Call(wrap__volatility_annealing, problem, work, seed, control), ...)
}

core_volatility_bridge <- function(first, second) {
  from_core(.Call(wrap__volatility_bridge, first, second))
}

core_volatility_draws <- function(problem, plan, seed, ...) {
  run_core(\(control) .Call(wrap__volatility_draws, problem, plan, seed, control), ...)
}
