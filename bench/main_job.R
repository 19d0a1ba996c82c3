# The default fit: against urca, against other samplers, and as the problem grows.
#
#   COINTBMA_BASELINE=<library with version 0.1.0> Rscript bench/main_job.R

source("bench/common.R")
source("bench/baselines.R")

case <- bench_case("b")
# The default fit estimates the weights and chooses the seasonal dummies, and its print checks it.
main_job <- function(y = case$y, lags = 1:6, ...) {
  function() model_checks(cointbma(y, lags = lags, seed = 1, ...))
}
times <- time_calls(list(
  urca = johansen_baseline(case), fit = main_job(threads = 2), serial = main_job(threads = 1),
  invariant = function() cointbma(case$y, lags = 1:6, prior = prior_invariant(), seed = 1)
), rounds = 15)
report("One call of urca::ca.jo", 1000 * times[["urca"]], "ms")
report("96 models and 4,000 draws, with weights and checks", 1000 * times[["fit"]], "ms")
report("  in calls of ca.jo", times[["fit"]] / times[["urca"]], at_most = 20)
report("  speed-up over one thread", times[["serial"]] / times[["fit"]], "x", at_least = 1.5)
report(
  "  memory",
  peak_megabytes(y <- bench_case("b")$y, cointbma(y, lags = 1:6)), "MB", at_most = 50
)
report("The fit under prior_invariant()", 1000 * times[["invariant"]], "ms")
report("  in calls of ca.jo", times[["invariant"]] / times[["urca"]], at_most = 7)

long <- simulate_system(3, 2000, 1)
dates <- seq(50, 160, by = 10)
times <- time_calls(list(
  fit = main_job(), draws = main_job(draws = 4e4), models = main_job(breaks = dates),
  short = main_job(long[1:200, ]), long = main_job(long)
))
report("Ten times the draws", times[["draws"]] / times[["fit"]], "x")
report(
  "  memory",
  peak_megabytes(y <- bench_case("b")$y, cointbma(y, lags = 1:6, draws = 4e4)), "MB"
)
count <- nrow(model_table(cointbma(case$y, lags = 1:6, breaks = dates, draws = 0)))
report(sprintf("Ten times the models (%d)", count), times[["models"]] / times[["fit"]], "x")
report(
  "  memory",
  peak_megabytes(y <- bench_case("b")$y, cointbma(y, lags = 1:6, breaks = seq(50, 160, 10))), "MB"
)
report("Ten times the rows: 2,000 against 200", times[["long"]] / times[["short"]], "x")
report("  memory", peak_megabytes(y <- simulate_system(3, 2000, 1), cointbma(y, lags = 1:6)), "MB")

times <- against_release(y <- simulate_system(20, 300, 5), cointbma(y, lags = 1:4, seed = 1))
models <- model_table(cointbma(simulate_system(20, 300, 5), lags = 1:4, draws = 0))
report(sprintf("20 series, %d models", nrow(models)), times[["now"]], "s")
report_against_release(times, at_most = 2)
report("  largest error of a log marginal likelihood", max(models$error), at_most = 1e-6)
report("  models whose integral was simulated", sum(models$method != "exact"))

daily <- simulate_system(2, 10000, 1)
times <- time_calls(list(urca = johansen_baseline(case), daily = main_job(daily, 1:30)), rounds = 5)
report("10,000 rows of two series, 1 to 30 lags", times[["daily"]], "s")
report("  in calls of ca.jo", times[["daily"]] / times[["urca"]], at_most = 200)

# Each package keeps 4,000 draws. BVAR has one lag order, and its other settings are its defaults.
if (requireNamespace("BVAR", quietly = TRUE)) {
  plain <- matrix(case$y, nrow(case$y), dimnames = list(NULL, colnames(case$y)))
  times <- time_calls(list(
    ours = function() predict(cointbma(case$y, lags = 1:6, seed = 1), horizon = 12),
    bvar = function() {
      fit <- BVAR::bvar(plain, lags = 6, n_draw = 5000, n_burn = 1000, verbose = FALSE)
      predict(fit, horizon = 12)
    }
  ), rounds = 1)
  report("A fit and forecasts to horizon 12", times[["ours"]], "s")
  report("  the same by the BVAR package", times[["bvar"]], "s")
}

for (name in c("a", "b", "c", "d")) {
  one <- bench_case(name)
  single_model <- function() {
    cointbma(one$y, one$rank, one$lags, "const", draws = 20000, seed = 1, threads = 1)
  }
  ess <- smallest_ess(pi_draws(single_model()))
  ours <- ess / time_calls(list(single_model), rounds = 5, clock = "cpu")
  peer <- bvartools_rate(name)
  target <- if (name == "c") 500 else 40
  report(sprintf("Case %s: effective draws per CPU second", name), ours)
  report("  effective share of the draws", ess / 20000, at_least = 0.5)
  report("  against a plain-R Gibbs loop", ours / ess_per_second(\() gibbs_in_r(one, 5000)), "x")
  report(sprintf("  against bvartools (%s)", names(peer)), ours / peer, "x", at_least = target)
  report("  against its recorded best", ours / bvartools_recorded[[name]], "x", at_least = target)
}
