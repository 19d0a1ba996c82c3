# The core's routines for weights and missing values.
# `...` goes to `run_core()`.

core_adaptive_volatility <- function(design, ...) {
  run_core(\(control) .Call(wrap__adaptive_volatility, design, control), ...)
}

core_given_moments <- function(fit, request, ...) {
  run_core(\(control) .Call(wrap__given_moments, fit, request, control), ...)
}
