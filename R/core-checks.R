# The core's routines for checking a fit.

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
