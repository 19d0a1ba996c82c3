# Stochastic volatility: default fits, the honesty of their errors, the sampler's growth with the
# sample, and the paper's set.

source("bench/common.R")

default_fit <- function(y, rank, seed = 1, ...) {
  cointbma(y, rank, lags = 2, "const", volatility = "stochastic", seed = seed, threads = 1, ...)
}

# A shock of twelve standard deviations to every series that is mostly reversed, as in 2020.
pandemic <- simulate_system(3, 250, 1)
pandemic[236:250, ] <- pandemic[236:250, ] - c(12, rep(4, 14))
jobs <- list(
  list(label = "One model, 3 series, 200 rows", y = simulate_system(3, 200, 1), rank = 1),
  list(label = "Four ranks, 300 rows", y = simulate_system(3, 300, 1), rank = 0:3),
  list(label = "Four ranks, 250 rows with a pandemic", y = pandemic, rank = 0:3)
)
for (job in jobs) {
  calls <- list(fit = \() default_fit(job$y, job$rank), ca_jo = johansen_baseline(bench_case("b")))
  times <- time_calls(calls, rounds = 3, clock = "cpu")
  report(job$label, times[["fit"]] / times[["ca_jo"]], "calls of ca.jo")
  report("  smallest effective sample size", min(volatility_diagnostics(calls$fit())$ess))
}

fits <- lapply(1:40, default_fit, y = pandemic, rank = 1:2, draws = 0)
mismatch <- function(value, error) {
  ratio <- stats::sd(vapply(fits, value, 0)) / sqrt(mean(vapply(fits, error, 0)^2))
  max(ratio, 1 / ratio)
}
level <- mismatch(\(fit) max(fit$models$log_evidence), \(fit) fit$engine$shared_error)
odds <- mismatch(\(fit) diff(fit$models$log_evidence), \(fit) max(fit$models$error))
report("With a pandemic, spread over seeds against reported error: level", level, "x", 1.3)
report("  log Bayes factor", odds, "x", 1.3)

# Sweeps alone: drawing again from one model computes no evidence.
sweeper <- function(y, sweeps) {
  fit <- cointbma(
    y,
    rank = 1, lags = 2, deterministic = "const", volatility = volatility_stochastic(thin = 10),
    draws = 0, chains = 1, burn_in = 100, evidence_draws = 30, seed = 1
  )
  function() suppressWarnings(subset(fit, draws = (sweeps - 100) / 10, threads = 1))
}
sweeps <- 3000
samples <- lapply(c(short = 130, long = 1300), simulate_system, n = 3, rank = 1)
times <- time_calls(lapply(samples, sweeper, sweeps), rounds = 3, clock = "cpu")
report("3 series, 130 rows, 2 lags", sweeps / times[["short"]], "sweeps/CPU s", at_least = 5000)
report("  ten times the rows", times[["long"]] / times[["short"]], "x", at_most = 12)

us <- window(us_macro, start = 1975, end = c(2006, 3))
y <- cbind(gdp = log(us[, "gdp"]), prices = log(us[, "cpi"]), rate = log_rate(us[, "tbill"]))
used <- system.time(fit <- cointbma(
  y,
  lags = 1:4, deterministic = c("none", "restricted_const", "const"), volatility = "stochastic",
  seed = 1, threads = 2
))
report("Ranks 0-3, three cases, four lag orders, two threads", used[["elapsed"]], "s", at_most = 60)
report("  CPU time", used[["user.self"]] + used[["sys.self"]], "s")
report("  largest standard error of a rank's probability", max(model_probs(fit)$error))
report("  smallest effective sample size", min(volatility_diagnostics(fit)$ess))
report(
  "  the risk of a trap at every date",
  time_calls(list(function() liquidity_trap(fit, "rate")), rounds = 3, clock = "cpu"), "CPU s"
)
