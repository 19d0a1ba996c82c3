# The core's routines for maximum likelihood, PIC and single equations.
# `...` goes to `run_core()`.

core_iv_simulate <- function(job, seed, ...) {
  run_core(\(control) .Call(wrap__iv_simulate, job, seed, control), ...)
}

# The `eigenvalues`; the two rank tests' `statistics` and `p_values`; and, for each rank from 0,
# the `log_likelihood` and the `parameters` of the mean.
core_johansen_ranks <- function(problem) {
  from_core(.Call(wrap__johansen_ranks, problem))
}

core_johansen_estimate <- function(problem, rank) {
  from_core(.Call(wrap__johansen_estimate, problem, rank))
}

core_johansen_normalise <- function(problem, on) {
  from_core(.Call(wrap__johansen_normalise, problem, on))
}

core_johansen_forecast <- function(problem, rank, design, future) {
  from_core(.Call(wrap__johansen_forecast, problem, rank, design, future))
}

core_johansen_bootstrap_ranks <- function(problem, settings, ...) {
  run_core(\(control) .Call(wrap__johansen_bootstrap_ranks, problem, settings, control), ...)
}

core_johansen_bootstrap_restriction <- function(problem, free, rank, settings, ...) {
  run_core(
    \(control) {
      .Call(wrap__johansen_bootstrap_restriction, problem, free, rank, settings, control)
    },
    ...
  )
}

core_johansen_bootstrap_estimates <- function(problem, rank, settings, ...) {
  run_core(
    \(control) .Call(wrap__johansen_bootstrap_estimates, problem, rank, settings, control), ...
  )
}

core_pic_scores <- function(design, predictive, rank) {
  from_core(.Call(wrap__pic_scores, design, predictive, rank))
}

core_pic_start_up <- function(design) {
  from_core(.Call(wrap__pic_start_up, design))
}

core_pic_fit <- function(design, settings) {
  from_core(.Call(wrap__pic_fit, design, settings))
}

core_pic_fit_forecast <- function(design, settings, future) {
  from_core(.Call(wrap__pic_fit_forecast, design, settings, future))
}

core_pic_odds <- function(design, test, ...) {
  run_core(\(control) .Call(wrap__pic_odds, design, test, control), ...)
}

core_pic_evolve <- function(design, settings, fixed, rows, ...) {
  run_core(\(control) .Call(wrap__pic_evolve, design, settings, fixed, rows, control), ...)
}

core_johansen_identification <- function(problem) {
  from_core(.Call(wrap__johansen_identification, problem))
}

core_johansen_covariance <- function(problem, rank, cells) {
  from_core(.Call(wrap__johansen_covariance, problem, rank, cells))
}

core_johansen_allows <- function(problem, beta) {
  from_core(.Call(wrap__johansen_allows, problem, beta))
}

core_johansen_profile_limits <- function(problem, on, critical, ...) {
  run_core(\(control) .Call(wrap__johansen_profile_limits, problem, on, critical, control), ...)
}

core_johansen_percentile_t_limits <- function(problem, on, level, settings, ...) {
  run_core(
    \(control) .Call(wrap__johansen_percentile_t_limits, problem, on, level, settings, control), ...
  )
}

core_johansen_constancy <- function(problem, samples) {
  from_core(.Call(wrap__johansen_constancy, problem, samples))
}

core_johansen_bootstrap_constancy <- function(problem, samples, settings, ...) {
  run_core(
    \(control) .Call(wrap__johansen_bootstrap_constancy, problem, samples, settings, control), ...
  )
}

core_residual_statistics <- function(residuals, regressors, lags) {
  from_core(.Call(wrap__residual_statistics, residuals, regressors, lags))
}

core_iv_first_stages <- function(sample, included, all) {
  from_core(.Call(wrap__iv_first_stages, sample, included, all))
}

core_iv_resolve <- function(sample, choice) {
  from_core(.Call(wrap__iv_resolve, sample, choice))
}

core_iv_forecast_tests <- function(equation, periods) {
  from_core(.Call(wrap__iv_forecast_tests, equation, periods))
}
