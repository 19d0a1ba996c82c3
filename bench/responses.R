# Responses, forecasts and what is built on them, against one call of urca's ca.jo().

source("bench/common.R")

case <- bench_case("b")
fit <- cointbma(
  case$y, rank = case$rank, lags = case$lags, deterministic = "const", draws = 5000, seed = 1
)
calls <- list(
  ca_jo = johansen_baseline(case),
  "Nine responses to horizon 20" = function() impulse_response(fit),
  "Forecasts to horizon 8" = function() predict(fit),
  "Forecasts to horizon 20" = function() predict(fit, 20),
  "Responses with four highest-density regions" = function() {
    impulse_response(fit, level = 1:4 / 5, band = "highest_density")
  },
  "Responses to permanent and transitory shocks" = function() {
    impulse_response(fit, identify = "permanent")
  },
  "Variance decomposition" = function() variance_decomposition(fit),
  "Permanent share of the business cycle" = function() permanent_share(fit, periods = c(8, 32)),
  "Historical decomposition" = function() historical_decomposition(fit),
  "Probability of a joint event" = function() {
    event_probability(fit, diff(gdp) < 0 & diff(invest) < 0)
  },
  "Forecasts given four values" = function() {
    predict(fit, given = list(gdp = case$y[[204, 3]] + 1:4))
  },
  "Predictive checks" = function() predictive_checks(fit)
)
targets <- list(
  "Nine responses to horizon 20" = 15, "Forecasts to horizon 8" = 8, "Forecasts to horizon 20" = 8,
  "Responses to permanent and transitory shocks" = 15, "Historical decomposition" = 60,
  "Predictive checks" = 80
)
seconds <- time_calls(calls, rounds = 5, clock = "cpu")
on_threads <- time_calls(lapply(1:2, function(threads) {
  function() impulse_response(fit, threads = threads)
}))
report("Responses: speed-up over one thread", on_threads[1] / on_threads[2], "x")
report("One call of ca.jo on case b", 1000 * seconds[["ca_jo"]], "CPU ms")
for (name in names(calls)[-1]) {
  report(
    paste0(name, ", 5,000 draws"), seconds[[name]] / seconds[["ca_jo"]], "ca.jo calls",
    at_most = targets[[name]]
  )
}

if ("--memory" %in% commandArgs(TRUE)) {
  large <- quote(fit <- cointbma(
    simulate_system(10, 200, 3), rank = 3, lags = 2, deterministic = "const", draws = 1e5, seed = 1
  ))
  jobs <- list(
    "responses to horizon 60" = quote(impulse_response(fit, 60)),
    "one response to horizon 15" = quote(impulse_response(fit, 15, response = 1)),
    "one response to horizon 240" = quote(impulse_response(fit, 240, response = 1)),
    "variance shares to horizon 60" = quote(variance_decomposition(fit, 60)),
    "forecasts to horizon 60" = quote(predict(fit, 60)),
    "an event to horizon 60" = quote(event_probability(fit, diff(y1) < 0, horizon = 60))
  )
  for (name in names(jobs)) {
    used <- do.call(peak_megabytes, list(quote(invisible()), call("{", large, jobs[[name]])))
    report(paste("10 series, 100,000 draws: the fit and", name), used, "MB", at_most = 1000)
  }
}
