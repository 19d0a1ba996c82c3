# The core's routines for fitting, and for checking a fit.
# `...` goes to `run_core()`.

core_factor_design <- function(design, ...) {
  run_core(\(control) .Call(wrap__factor_design, design, control), ...)
}

core_invariant_prior <- function(problem, settings) {
  from_core(.Call(wrap__invariant_prior, problem, settings))
}

core_reverting_prior <- function(problem, settings) {
  from_core(.Call(wrap__reverting_prior, problem, settings))
}

core_model_evidence <- function(settings, problem, models, seed, ...) {
  run_core(\(control) .Call(wrap__model_evidence, settings, problem, models, seed, control), ...)
}

core_model_draws <- function(settings, problem, plan, seed, ...) {
  run_core(\(control) .Call(wrap__model_draws, settings, problem, plan, seed, control), ...)
}

core_allocate_draws <- function(probabilities, grid_weights, count, chains, seed) {
  from_core(.Call(wrap__allocate_draws, probabilities, grid_weights, count, chains, seed))
}

core_draw_spaces <- function(settings, seed, ...) {
  run_core(\(control) .Call(wrap__draw_spaces, settings, seed, control), ...)
}

core_space_densities <- function(settings, ...) {
  run_core(\(control) .Call(wrap__space_densities, settings, control), ...)
}

core_space_angles <- function(settings, ...) {
  run_core(\(control) .Call(wrap__space_angles, settings, control), ...)
}

core_identified_relations <- function(fit, restrictions) {
  from_core(.Call(wrap__identified_relations, fit, restrictions))
}

core_posterior_mode <- function(problem, model, point, ...) {
  run_core(\(control) .Call(wrap__posterior_mode, problem, model, point, control), ...)
}

core_marginal_posteriors <- function(settings, problem, request, seed, ...) {
  run_core(
    \(control) .Call(wrap__marginal_posteriors, settings, problem, request, seed, control), ...
  )
}

core_adaptive_volatility <- function(design, ...) {
  run_core(\(control) .Call(wrap__adaptive_volatility, design, control), ...)
}

core_given_moments <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__given_moments, fit, request, control), ...)
}

core_check_fit <- function(fit) {
  from_core(.Call(wrap__check_fit, fit))
}

core_triangular_factor <- function(x) {
  run_core(\(control) .Call(wrap__triangular_factor, x, control), threads = 1)
}

core_persistence_statistics <- function(design, order, lags, trend) {
  run_core(
    \(control) .Call(wrap__persistence_statistics, design, order, lags, trend, control),
    threads = 1
  )
}
