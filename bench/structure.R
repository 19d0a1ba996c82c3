# A break search of the size in Strachan and van Dijk (2004): three series and 106 rows.
#
#   COINTBMA_BASELINE=<library with version 0.1.0> Rscript bench/structure.R

source("bench/common.R")

search <- function(threads) {
  bquote(cointbma(
    y, lags = 1:8, seed = 1, threads = .(threads), breaks = TRUE,
    beta = list(beta_free(), beta_in(~ y1 - y2, ~y3)), exogeneity = list(exo_none(), exo_weak("y3"))
  ))
}
setup <- quote(y <- simulate_system(3, 106, 1))
eval(setup)

models <- model_table(eval(search(2)))
report("Models with a break", sum(models$has_break), at_least = 28016)
report("  largest error of a log marginal likelihood", max(models$error), at_most = 1e-6)
times <- do.call(against_release, list(setup, search(2)))
report("  time on two threads", times[["now"]], "s")
report_against_release(times, at_most = 2)
times <- time_calls(list(two = \() eval(search(2)), one = \() eval(search(1))), rounds = 3)
report("  speed-up over one thread", times[["one"]] / times[["two"]], "x")
report("  memory", do.call(peak_megabytes, list(setup, search(2))), "MB", at_most = 60)

larger <- quote(cointbma(simulate_system(3, 2900, 1), lags = 1:8, seed = 1, breaks = TRUE))
seconds <- system.time(fit <- eval(larger))[["elapsed"]]
report(sprintf("Ten times the models (%d)", nrow(model_table(fit))), seconds, "s")
report("  memory", do.call(peak_megabytes, list(NULL, larger)), "MB")
