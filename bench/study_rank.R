# How often each method finds the cointegrating rank of simulated systems, with default settings.
#
#   Rscript bench/study_rank.R [normal] [student] [fall] [shock] [daily] [seasons] [coverage]
#
# Prints the tables of docs/studies.md: all of them, or the parts named. Each part has its own seed.

source("bench/common.R")
source("bench/rank_designs.R")
options(cointbma.threads = 1)

parts <- c(names(error_kinds), "daily", "seasons", "coverage")
chosen <- commandArgs(trailingOnly = TRUE)
stopifnot(chosen %in% parts)

rank_posterior <- function(y, ...) model_probs(cointbma(y, draws = 0, ...))$posterior

# BIC picks lags (1 to 4) and rank together. The trace tests at 5% take BIC's lags at full rank.
classical_ranks <- function(y, case, bootstrap = 0, wild = FALSE) {
  n <- ncol(y)
  design <- cointbma:::new_design(cointbma:::prepare_data(y), 4L)
  problem <- cointbma:::johansen_problem(design, case)
  bic <- vapply(1:4, function(lags) {
    ranks <- cointbma:::core_johansen_ranks(replace(problem, "lags", lags))
    log(nrow(y) - 4) * ranks$parameters - 2 * ranks$log_likelihood
  }, numeric(n + 1))
  tests <- johansen(y, which.min(bic[n + 1, ]), case, bootstrap = bootstrap, wild = wild)$rank_tests
  trace <- tests[tests$test == "trace", ]
  first_kept <- function(p) match(TRUE, c(p > 0.05, TRUE)) - 1
  c(
    trace = first_kept(trace$p_asymptotic),
    bootstrap = if (bootstrap > 0) first_kept(trace$p_bootstrap),
    bic = arrayInd(which.min(bic), dim(bic))[1] - 1
  )
}

# Each method's rank, and the probabilities that the two priors state for theirs.
one_system <- function(system, kind) {
  y <- simulate_series(system, kind)
  default <- rank_posterior(y)
  invariant <- rank_posterior(y, prior = prior_invariant())
  # With 99 samples a test at 5% has its exact size, if the statistic is pivotal.
  classical <- classical_ranks(y, "const", bootstrap = 99, wild = kind != "normal")
  told <- if (system$case == "const") classical else classical_ranks(y, system$case)
  c(
    truth = system$rank, series = ncol(y), rows = nrow(y), default = which.max(default) - 1,
    invariant = which.max(invariant) - 1, classical, told = told[["trace"]],
    stated = max(default), stated_invariant = max(invariant)
  )
}

run_systems <- function(systems, kind) as.data.frame(t(sapply(systems, one_system, kind)))

show <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(knitr::kable(table, digits = 2, format.args = list(nsmall = 2)))
}

group_means <- function(x, groups) {
  groups <- factor(groups)
  rowsum(x + 0, groups) / tabulate(groups)
}

rank_choices <- function(found, kind) {
  labels <- c(
    default = "Default", invariant = "Invariant", trace = "Trace",
    bootstrap = if (kind == "normal") "Bootstrap" else "Wild bootstrap", told = "Trace, told",
    bic = "BIC"
  )
  as.matrix(stats::setNames(found[names(labels)], labels))
}

study_errors <- function(kind) {
  count <- if (kind == "normal") 504 else 252
  found <- run_systems(c(design_a(count), design_b(count), design_c(count)), kind)
  ranks <- rank_choices(found, kind)
  right <- ranks == found$truth
  truths <- c("Rank 0", "Cointegrated", "Full rank")
  truth <- factor(1 + (found$truth > 0) + (found$truth == found$series), 1:3, truths)
  lengths <- c("Up to 75 observations", "76 to 150", "More than 150")
  title <- sprintf("%s: share of %d systems whose rank was found", error_kinds[[kind]], nrow(found))
  show(title, rbind(
    group_means(right, rep(c("A", "B", "C"), each = count)), All = colMeans(right),
    group_means(right, truth), group_means(right, cut(found$rows, c(0, 75, 150, Inf), lengths)),
    "Rank too low" = colMeans(ranks < found$truth), "Rank too high" = colMeans(ranks > found$truth)
  ))
  band <- cut(found$stated, c(0, 0.5, 0.7, 0.9, 1))
  show("The default's most probable rank", data.frame(
    Systems = as.character(table(band)),
    group_means(cbind(Stated = found$stated, Right = right[, "Default"]), band)
  ))
  cat("\n")
  is_normal <- kind == "normal"
  lead <- 100 * (right[, "Default"] - right[, "Trace"])
  target <- c(normal = 7, student = 6, fall = 12, shock = 3)[[kind]]
  report("Lead over the asymptotic trace test", mean(lead), "points", at_least = target)
  report("  its standard error", stats::sd(lead) / sqrt(length(lead)), "points")
  excess <- mean(found$stated - right[, "Default"])
  report("Stated probability of the chosen rank, less the share right", excess)
  report("  its size", abs(excess), at_most = if (is_normal) 0.05)
  report("  under the invariant prior", mean(found$stated_invariant - right[, "Invariant"]))
  walks <- mean(right[found$truth == 0, "Default"])
  report("Systems without a relation that get rank 0", walks, at_least = if (is_normal) 0.8)
}

study_daily <- function() {
  systems <- daily_pairs(300)
  found <- run_systems(systems, "normal")
  right <- rank_choices(found, "normal") == found$truth
  half_life <- ifelse(found$truth == 0, Inf, vapply(systems, `[[`, 0, "half_life"))
  labels <- c(paste("Half-life", utils::head(sort(unique(half_life)), -1)), "Unrelated")
  show("Daily pairs: share whose rank was found", rbind(
    group_means(right, factor(half_life, labels = labels)), All = colMeans(right)
  ))
  report("Daily pairs that the default gets right", mean(right[, "Default"]), at_least = 0.85)
}

# The same pairs of random walks, 20 years long, with seasonal means of growing size added.
study_seasons <- function(count = 100, sizes = c(0, 0.25, 0.5, 1, 3)) {
  one_pair <- function(period) {
    walks <- apply(matrix(stats::rnorm(2 * 20 * period), ncol = 2), 2, cumsum)
    means <- matrix(stats::rnorm(2 * period), period)[rep(seq_len(period), 20), ]
    vapply(sizes, function(size) {
      y <- stats::ts(walks + size * means, frequency = period, names = c("a", "b"))
      fit <- cointbma(y, draws = 0)
      c(
        Dummies = fit$data$season > 1, Default = which.max(model_probs(fit)$posterior) > 1,
        "No dummies" = which.max(rank_posterior(y, season = NULL)) > 1
      )
    }, logical(3))
  }
  for (period in c(4, 12)) {
    shares <- t(rowMeans(replicate(count, one_pair(period)), dims = 2))
    show(
      sprintf("Period %d: share given dummies, and shares given a false relation", period),
      data.frame(Size = sizes, shares, check.names = FALSE)
    )
  }
}

true_responses <- function(system, horizon) {
  n <- nrow(system$pi)
  path <- list(diag(0, n), t(system$root))
  for (h in seq_len(horizon)) {
    path[[h + 2]] <- (diag(n) + system$pi + system$gamma) %*% path[[h + 1]] -
      system$gamma %*% path[[h]]
  }
  simplify2array(path[-1])
}

# The share of each kind of parameter that its 90% interval covers in one sample.
coverage_of <- function(system, y, ...) {
  series <- colnames(y)
  covers <- function(table, truth, kept = TRUE) {
    mean((table$lower <= truth & truth <= table$upper)[kept & table$upper > table$lower])
  }
  responses <- impulse_response(cointbma(y, draws = 500, ...), horizon = 20)
  truth <- true_responses(system, 20)[cbind(
    match(responses$response, series), match(responses$shock, series), responses$horizon + 1
  )]
  at <- function(horizon) covers(responses, truth, responses$horizon == horizon)
  shares <- c(beta = NA, alpha = NA, impact = at(0), "horizon 4" = at(4), "horizon 20" = at(20))
  if (system$rank %in% seq_len(length(series) - 1)) {
    # Normalise on the series that weigh most in the relations, in units of their errors.
    scaled <- qr.Q(qr(system$beta * sqrt(colSums(system$root^2))))
    pivots <- sort(qr(t(scaled), LAPACK = TRUE)$pivot[seq_len(system$rank)])
    beta <- system$beta %*% solve(system$beta[pivots, , drop = FALSE])
    given_rank <- cointbma(y, system$rank, draws = 500, ...)
    vectors <- cointegrating_vectors(given_rank, system$rank, normalize = series[pivots])
    vectors <- vectors[vectors$variable %in% series[-pivots], ]
    relation <- match(vectors$relation, unique(vectors$relation))
    shares[["beta"]] <- covers(vectors, beta[cbind(match(vectors$variable, series), relation)])
    # With this normalisation, alpha is some columns of Pi.
    alpha <- coef(given_rank)
    alpha <- alpha[alpha$parameter == "Pi" & alpha$variable %in% series[pivots], ]
    cells <- cbind(match(alpha$equation, series), match(alpha$variable, series))
    shares[["alpha"]] <- covers(alpha, system$pi[cells])
  }
  shares
}

study_coverage <- function() {
  systems <- design_b(180)
  shares <- simplify2array(lapply(systems, function(system) {
    y <- simulate_series(system)
    invariant <- coverage_of(system, y, prior = prior_invariant())
    cbind(Default = coverage_of(system, y), Invariant = invariant)
  }))
  mean_of <- function(kept) rowMeans(shares[, "Default", kept], na.rm = TRUE)
  short <- vapply(systems, `[[`, 0, "rows") <= 100
  show("Design B: coverage of 90% intervals", cbind(
    rowMeans(shares, na.rm = TRUE, dims = 2),
    "Default, up to 100 observations" = mean_of(short), "Default, longer" = mean_of(!short)
  ))
}

for (part in if (length(chosen) > 0) chosen else parts) {
  set.seed(match(part, parts))
  used <- system.time(switch(part,
    daily = study_daily(), seasons = study_seasons(), coverage = study_coverage(),
    study_errors(part)
  ))
  report("This part", used[["user.self"]] + used[["sys.self"]], "CPU s")
}
