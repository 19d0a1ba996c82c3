# The core's routines for single equations.

core_iv_first_stages <- function(sample, included, all) {
  from_core(.Call(wrap__iv_first_stages, sample, included, all))
}

core_iv_resolve <- function(sample, choice) {
  from_core(.Call(wrap__iv_resolve, sample, choice))
}

core_iv_forecast_tests <- function(equation, periods) {
  from_core(.Call(wrap__iv_forecast_tests, equation, periods))
}
