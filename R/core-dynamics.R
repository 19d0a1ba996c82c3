# The core's routines for estimates, forecasts and responses.
# `...` goes to `run_core()`.

core_parameter_summaries <- function(request, probabilities, ...) {
  run_core(\(control) .Call(wrap__parameter_summaries, request, probabilities, control), ...)
}

core_residual_summaries <- function(fit, probabilities, ...) {
  run_core(\(control) .Call(wrap__residual_summaries, fit, probabilities, control), ...)
}

core_normalising_variables <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__normalising_variables, fit, request, control), ...)
}

core_relation_quantiles <- function(fit, request, probabilities, ...) {
  run_core(\(control) .Call(wrap__relation_quantiles, fit, request, probabilities, control), ...)
}

core_relation_space <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__relation_space, fit, request, control), ...)
}

core_forecast <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__forecast, fit, request, control), ...)
}

core_forecast_paths <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__forecast_paths, fit, request, control), ...)
}

core_given_log_densities <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__given_log_densities, fit, request, control), ...)
}

core_impulse_responses <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__impulse_responses, fit, request, control), ...)
}

core_variance_shares <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__variance_shares, fit, request, control), ...)
}

core_long_run_impacts <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__long_run_impacts, fit, request, control), ...)
}

core_spectral_shares <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__spectral_shares, fit, request, control), ...)
}

core_persistence_profiles <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__persistence_profiles, fit, request, control), ...)
}

core_draw_roots <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__draw_roots, fit, request, control), ...)
}

core_decompose_history <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__decompose_history, fit, request, control), ...)
}

core_trace_equilibrium <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__trace_equilibrium, fit, request, control), ...)
}

core_check_residuals <- function(fit, lags, seed, ...) {
  run_core(\(control) .Call(wrap__check_residuals, fit, lags, seed, control), ...)
}

core_half_lives <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__half_lives, fit, request, control), ...)
}

core_diagnose_shocks <- function(fit, request, ...) {
  found <- run_core(\(control) .Call(wrap__diagnose_shocks, fit, request, control), ...)
  by_shock <- c("zeros", "determined")
  replace(found, by_shock, lapply(found[by_shock], matrix, ncol(fit$design$y)))
}

core_identify_shocks <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__identify_shocks, fit, request, control), ...)
}

core_discovery_shares <- function(fit, ...) {
  run_core(\(control) .Call(wrap__discovery_shares, fit, control), ...)
}

core_causal_probabilities <- function(fit, question, ...) {
  run_core(\(control) .Call(wrap__causal_probabilities, fit, question, control), ...)
}

core_causal_tests <- function(fit, question, ...) {
  run_core(\(control) .Call(wrap__causal_tests, fit, question, control), ...)
}

core_lag_augmented_test <- function(design, question, ...) {
  run_core(\(control) .Call(wrap__lag_augmented_test, design, question, control), ...)
}

core_describe_draws <- function(draws, report, ...) {
  run_core(\(control) .Call(wrap__describe_draws, draws, report, control), ...)
}

core_later_log_scale <- function(fit, first, last, ...) {
  run_core(\(control) .Call(wrap__later_log_scale, fit, first, last, control), ...)
}
