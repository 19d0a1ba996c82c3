# The core's routines for the observations' weights.
# `...` goes to `run_core()`.

core_adaptive_volatility <- function(design, ...) {
  run_core(\(control) .Call(wrap__adaptive_volatility, design, control), ...)
}
