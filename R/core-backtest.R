# The core's routines for backtests.
# `...` goes to `run_core()`.

core_normal_forecast <- function(design, spec, future) {
  from_core(.Call(wrap__normal_forecast, design, spec, future))
}

core_hierarchical_draws <- function(problem, count, seed, ...) {
  run_core(\(control) .Call(wrap__hierarchical_draws, problem, count, seed, control), ...)
}

core_score_normals <- function(normals, outcomes, level) {
  from_core(.Call(wrap__score_normals, normals, outcomes, level))
}

core_score_paths <- function(paths, outcomes, level) {
  from_core(.Call(wrap__score_paths, paths, outcomes, level))
}

core_score_fit <- function(fit, future, outcomes, level, seed, ...) {
  run_core(\(control) .Call(wrap__score_fit, fit, future, outcomes, level, seed, control), ...)
}
