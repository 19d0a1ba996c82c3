# Simulated evidence and draws: for restrictions that differ by relation, and for breaks under the
# prior of Strachan and van Dijk (2004).

source("bench/common.R")

ratios <- log(us_macro[, c("consumption", "investment", "gdp")])
known <- beta_known(~ consumption - gdp)
pairs <- lapply(1:5, function(i) diag(9)[, c(i, i + 1)])
cases <- list(
  "two blocks" = list(
    y = ratios, deterministic = "restricted_const",
    beta = beta_blocks(beta_in(~consumption, ~gdp), beta_in(~investment, ~gdp))
  ),
  "one known and one free" = list(
    y = ratios, rank = 2, deterministic = "restricted_trend", beta = known
  ),
  "known, with breaks in the mean" = list(
    y = ratios, rank = 1:2, deterministic = "restricted_const", beta = known,
    breaks = breaks_in("mean", at = seq(40, 160, by = 20))
  ),
  "nine series, five relations" = list(
    y = simulate_system(9, 140, 5), deterministic = "restricted_const",
    beta = do.call(beta_blocks, pairs)
  ),
  "2004 prior, breaks" = list(
    y = 100 * ratios, rank = 1:3, deterministic = c("restricted_const", "trend"),
    breaks = c(60, 120), prior = prior_strachan2004()
  ),
  "2004 prior, known, breaks" = list(
    y = 100 * ratios, rank = 2, deterministic = "restricted_const", beta = known,
    breaks = c(60, 120), prior = prior_strachan2004()
  )
)

fit_case <- function(case, ...) {
  settings <- list(lags = 2, threads = 1, prior = prior_invariant(), ...)
  do.call(cointbma, c(case, settings[setdiff(names(settings), names(case))]))
}

# Elements of Pi that the restrictions set to zero have no effective sample size.
free_draws <- function(fit) {
  draws <- pi_draws(fit)
  draws[, apply(draws, 2, stats::sd) > 1e-12]
}

for (name in names(cases)) {
  case <- cases[[name]]
  fit <- fit_case(case, draws = 0, seed = 1)
  evidence <- function() fit_case(case, draws = 0, seed = 1)
  seconds <- time_calls(list(evidence), rounds = 3, clock = "cpu")
  points <- length(fit$grid_weights)
  report(paste0(name, ": evidence per model and grid point"), 1000 * seconds / points, "ms")
  report(paste0(name, ": largest standard error"), max(model_table(fit)$error), at_most = 0.05)
  runs <- lapply(1:100, function(seed) fit_case(case, draws = 0, seed = seed)$models)
  column <- function(name) do.call(cbind, lapply(runs, `[[`, name))
  ratio <- apply(column("log_evidence"), 1, stats::var) / rowMeans(column("error")^2)
  simulated <- fit$models$method != "exact"
  report(paste0(name, ": spread over seeds / error"), sqrt(mean(ratio[simulated])), at_most = 1.3)
  rate <- ess_per_second(function() fit_case(case, draws = 4000, seed = 1), free_draws)
  report(paste0(name, ": effective draws, evidence included"), rate, "per CPU second")
}
