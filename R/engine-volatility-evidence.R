# The evidence of models with stochastic volatility, from many independent runs of the core.

# What the runs share. `codes` are as from `model_codes()`, and `transition` marks the models that
# have the problem's transition.
volatility_job <- function(engine, problem, codes, prior, seed, run, transition = FALSE) {
  list(
    problem = problem, models = codes, transition = rep_len(as.integer(transition), length(prior)),
    prior = prior, burn_in = engine$burn_in, sweeps = engine$sweeps, seed = seed, run = run
  )
}

# One result for each of `candidates`. Every `stage` of a job has random streams of its own.
map_candidates <- function(job, candidates, reference, stage, label, annealing = FALSE) {
  repeats <- stats::ave(seq_along(candidates), candidates, FUN = seq_along)
  tasks <- Map(c, as.integer(candidates), 1e6L * as.integer(stage) + repeats)
  work <- c(job[c("models", "transition", "burn_in", "sweeps")], list(reference = reference))
  map_batches(
    tasks, run_volatility_tasks,
    problem = job$problem, work = work, seed = job$seed, annealing = annealing, title = label,
    threads = job$run$threads, progress = job$run$progress, label = label
  )
}

run_volatility_tasks <- function(tasks, problem, work, seed, annealing, title, threads, progress) {
  work$candidate <- vapply(tasks, `[`, 0L, 1)
  work$stream <- vapply(tasks, `[`, 0L, 2)
  routine <- if (annealing) core_volatility_annealing else core_volatility_comparisons
  routine(problem, work, seed, threads, progress, title)
}

# The `value` and `error` of the bridge over several runs' overlaps of the same two densities.
pool_overlaps <- function(runs, name) {
  side <- function(which) as.double(unlist(lapply(runs, function(run) run[[name]][[which]])))
  core_volatility_bridge(side("first"), side("second"))
}

# Each model's log Bayes factor, as `value` and `error`, and its `grid_weights`.
pool_comparisons <- function(runs, candidates, reference) {
  by_model <- unname(split(runs, candidates))
  pooled <- lapply(by_model, pool_overlaps, "overlap")
  pooled[reference] <- list(list(value = 0, error = 0))
  visits <- lapply(by_model, function(own) proportions(Reduce(`+`, lapply(own, `[[`, "visits"))))
  list(
    value = vapply(pooled, `[[`, 0, "value"), error = vapply(pooled, `[[`, 0, "error"),
    grid_weights = do.call(cbind, visits), reference = reference
  )
}

model_weights <- function(job, log_evidence) {
  with_posterior(list(prior = job$prior, log_evidence = log_evidence))$posterior
}

# Rough Bayes factors from short chains, against the largest model, whose errors are like those of
# any model that fits.
scout_models <- function(job) {
  codes <- job$models
  largest <- order(-job$transition, -codes$rank, -codes$lags, -codes$deterministic)[1]
  job$burn_in <- job$burn_in %/% 3L
  job$sweeps <- max(30L, job$sweeps %/% 10L)
  all <- seq_along(job$prior)
  pool_comparisons(map_candidates(job, all, largest, 0, "Scouting models"), all, largest)
}

# Compares each model with the best, then repeats the comparisons that add most to the error of the
# probabilities.
bridge_models <- function(job) {
  all <- seq_along(job$prior)
  best <- if (length(all) > 1) which.max(model_weights(job, scout_models(job)$value)) else 1L
  # The best model's own runs give the posterior of its tightness.
  candidates <- c(all, best, best)
  runs <- map_candidates(job, candidates, best, 1, "Weighing models")
  found <- pool_comparisons(runs, candidates, best)
  tolerance <- 0.01 * sqrt(usual_sweeps / job$sweeps)
  for (stage in 2:3) {
    more <- further_runs(job, found, tabulate(candidates), tolerance)
    if (length(more) == 0) {
      break
    }
    runs <- c(runs, map_candidates(job, more, best, stage, "Refining the best models"))
    candidates <- c(candidates, more)
    found <- pool_comparisons(runs, candidates, best)
  }
  warn_of_error(
    model_weights(job, found$value), found$error,
    "Raise `evidence_draws`; four times as many halve them."
  )
  found
}

warn_of_error <- function(weight, error, cure) {
  error <- probability_error(weight, error)
  if (isTRUE(error > 0.05)) {
    caution(
      sprintf("The models' probabilities have standard errors of about %.2g.", min(error, 0.5)),
      cure,
      class = "cointbma_warning_mixing"
    )
  }
}

# About the largest standard error of the probability of any group of models.
probability_error <- function(weight, error) {
  sqrt(sum((weight * (1 - weight) * error)^2))
}

# Which models to run again, and how often: Neyman's allocation, within a budget.
further_runs <- function(job, found, done, tolerance) {
  # A model is given the benefit of the doubt.
  weight <- pmin(model_weights(job, found$value) * exp(pmin(found$error, 20)), 0.5)
  if (probability_error(weight, found$error) <= tolerance) {
    return(integer())
  }
  spread <- weight * (1 - weight) * found$error * sqrt(done)
  wanted <- pmax(spread * sum(spread) / tolerance^2 - done, 0)
  budget <- max(24, length(done) / 2)
  rep(seq_along(done), round(wanted * min(1, budget / sum(wanted))))
}

savage_dickey_models <- function(job) {
  all <- seq_along(job$prior)
  runs <- map_candidates(job, all, integer(), 1, "Weighing models")
  found <- pool_comparisons(runs, all, integer())
  weight <- model_weights(job, found$value)
  found$reference <- which.max(weight)
  # An average that a few terms dominate has an unknown error, and is biased.
  effective <- vapply(runs, function(run) {
    terms <- exp(min(run$overlap$first) - run$overlap$first)
    sum(terms)^2 / sum(terms^2)
  }, 0)
  doubtful <- effective < 25
  if (length(all) > 1 && sum(weight[doubtful]) > 0.05) {
    caution(
      sprintf(
        "The Savage-Dickey ratios of %s rest on fewer than 25 effective draws, and are unreliable.",
        counted(sum(doubtful), "model")
      ),
      "Use `method = \"bridge\"`.",
      class = "cointbma_warning_mixing"
    )
  }
  found$error[doubtful] <- NA
  found
}

# One model's log evidence, as `value` and `error`.
anneal_model <- function(job, model) {
  travel <- function(stage) {
    map_candidates(job, rep(model, 6), integer(), stage, "Annealing", annealing = TRUE)
  }
  trips <- travel(0)
  # The two directions differ by a gap that falls as the trips lengthen.
  gap <- mean(vapply(trips, function(trip) trip$variation$first - trip$variation$second, 0))
  lengthening <- min(gap / 4 * job$sweeps / usual_sweeps, 6)
  if (lengthening > 2) {
    job$sweeps <- round(job$sweeps * lengthening)
    trips <- travel(1)
  }
  parts <- list(pool_overlaps(trips, "variation"), pool_overlaps(trips, "constant"))
  list(
    value = parts[[1]]$value + parts[[2]]$value,
    error = sqrt(parts[[1]]$error^2 + parts[[2]]$error^2)
  )
}
