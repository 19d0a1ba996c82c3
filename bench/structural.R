# Sign restrictions against one call of urca's ca.jo(), and a structural bootstrap against vars.

source("bench/common.R")

case <- bench_case("d")
fit <- cointbma(
  case$y, rank = case$rank, lags = case$lags, deterministic = "const", draws = 4000, seed = 1
)
signs <- c(y1 = 1, y2 = 1, y4 = -1, y5 = 1)
schemes <- list(
  "One shock with four signs over four periods" = shock_restrictions(signs = signs, horizons = 0:3),
  "The same with a zero on impact" =
    shock_restrictions(short_run = c(y6 = 0), signs = signs, horizons = 0:3)
)
calls <- lapply(schemes, function(scheme) function() impulse_response(fit, identify = scheme))
seconds <- time_calls(c(ca_jo = johansen_baseline(case), calls), rounds = 5, clock = "cpu")
report("One call of ca.jo on case d", 1000 * seconds[["ca_jo"]], "CPU ms")
for (name in names(schemes)) {
  found <- attr(calls[[name]](), "identification")
  report(
    sprintf("%s, %d accepted draws", name, found$accepted), seconds[[name]] / seconds[["ca_jo"]],
    "ca.jo calls", at_most = if (name == names(schemes)[1]) 100
  )
  report("  Acceptance rate", 100 * found$acceptance, "%")
}

if (requireNamespace("vars", quietly = TRUE)) {
  y <- vars::Canada[, c("prod", "e", "U", "rw")]
  short_run <- long_run <- matrix(NA, 4, 4)
  short_run[4, 2] <- long_run[1, 2:4] <- long_run[2:4, 4] <- 0
  tests <- urca::ca.jo(y, type = "trace", ecdet = "trend", K = 3, spec = "transitory")
  # vars evaluates this call again for each sample.
  svec <- vars::SVEC(tests, LR = long_run, SR = short_run, r = 1, lrtest = FALSE, boot = FALSE)
  ml <- johansen(tests, rank = 1, bootstrap = 0)
  scheme <- shock_restrictions(short_run, long_run)
  seconds <- time_calls(rounds = 3, clock = "cpu", list(
    vars = function() vars::irf(svec, n.ahead = 20, runs = 100),
    ours = function() impulse_response(ml, 20, scheme, bootstrap = 100, seed = 1)
  ))
  report("Structural bootstrap of vars, Canada, 100 samples", seconds[["vars"]], "CPU s")
  report("The same here: speed-up", seconds[["vars"]] / seconds[["ours"]], "x", at_least = 100)
}
