# Where a fit's covariance changes over time.

# The engine for `cointbma()`'s `volatility`, or NULL if the covariance is constant. `fit` and
# `settings` are as for `choose_engine()`.
volatility_engine <- function(fit, volatility, settings) {
  if (!inherits(volatility, "cointbma_volatility_settings")) {
    if (!is.character(volatility)) {
      fail(
        sprintf("`volatility` must be a string or settings, not %s.", describe(volatility)),
        "Use \"constant\", \"stochastic\" or `volatility_stochastic()`, brackets included."
      )
    }
    if (check_choice(volatility, c("constant", "stochastic")) == "constant") {
      return(NULL)
    }
    volatility <- volatility_stochastic()
  }
  check_volatility_models(fit, "Stochastic volatility")
  check_volatility_prior(fit, volatility)
  if (!identical(settings$sampler %||% "auto", "auto")) {
    fail("Stochastic volatility has one sampler.", "Leave `sampler` out.")
  }
  methods <- c("auto", "bridge", "savage_dickey")
  method <- check_choice(settings$method %||% "auto", methods, "method")
  structure(
    list(
      volatility = volatility,
      method = if (method == "auto") "bridge" else method,
      chains = check_count(settings$chains %||% 2, 1, 100, "chains"),
      burn_in = check_count(settings$burn_in %||% 100, 30, limits$draws, "burn_in"),
      sweeps = check_count(
        settings$evidence_draws %||% 300, 30, limits$draws, "evidence_draws"
      ),
      label = format(volatility)
    ),
    class = "cointbma_engine_volatility"
  )
}

check_volatility_models <- function(fit, what) {
  models <- fit$models
  refuse <- function(feature, cure) fail(sprintf("%s does not support %s.", what, feature), cure)
  if (any(!is.na(models$break_at))) {
    refuse("`breaks`", "Leave them out, or give a step dummy in `exog`.")
  }
  is_free <- function(form) is.null(form[["basis"]]) && is.null(form[["exogenous"]])
  if (!all(vapply(fit$structure$exogeneity[unique(models$exogeneity)], is_free, NA))) {
    refuse("`exogeneity`", "Leave it out, or move the exogenous series to `long_run_exog`.")
  }
  blocks <- unlist(lapply(fit$structure$beta[unique(models$beta)], function(beta) {
    lapply(beta$cases, function(case) lapply(case$blocks, `[[`, "relations"))
  }))
  if (length(blocks) > 0) {
    refuse("restrictions that differ by relation", "Restrict `beta` with `beta_in()` alone.")
  }
  # A model takes of the order of a second.
  check_cost(rep(0.7, nrow(models)))
  n <- ncol(fit$design$y)
  columns <- n * fit$design$lags + ncol(fit$design$terms) + 2
  check_memory(
    nrow(fit$design$y) * (columns^2 + n^3) + 10 * (n * columns)^2, "One chain",
    "Use fewer series, lags or observations."
  )
}

check_volatility_prior <- function(fit, volatility) {
  allowed <- c("invariant", if (volatility$kind == "strachan2008") "strachan2008")
  if (!inherits(fit$prior, paste0("cointbma_prior_", allowed))) {
    fail(
      sprintf("`volatility_%s()` cannot be used with this `prior`.", volatility$kind),
      "Use `prior_invariant()`, or pair `prior_strachan2008()` with `volatility_strachan2008()`."
    )
  }
  if (volatility$kind == "strachan2008") {
    variance <- core_volatility_training(fit$design, volatility$training)
    swamped <- volatility$offset > variance / 10
    if (any(swamped)) {
      warn(
        sprintf(
          "The `offset`, %g, inflates the volatility of %s: it is up to %.2g times the variance.",
          volatility$offset, quoted(colnames(fit$data$y)[swamped]),
          volatility$offset / min(variance)
        ),
        c(
          "It also lowers the marginal likelihoods, so they cannot be compared with another fit's.",
          "Lower `offset`, or rescale the series, to 100 times their logarithms for example."
        ),
        class = "cointbma_warning_offset"
      )
    }
  }
}

warn_of_unused_settings <- function(prior) {
  if (!inherits(prior, "cointbma_prior_strachan2008")) {
    return(invisible())
  }
  names <- c("scale", "df")
  changed <- !mapply(identical, unclass(prior)[names], unclass(prior_strachan2008())[names])
  if (any(changed)) {
    warn(
      sprintf("With stochastic volatility, the prior does not use %s.", quoted(names[changed])),
      "The prior of the errors' covariance is that of `volatility_strachan2008()`."
    )
  }
}

# `problem` with the settings of the volatility.
volatility_problem <- function(problem, settings, prior) {
  problem$volatility <- c(settings, scaled = inherits(prior, "cointbma_prior_invariant"))
  problem
}

#' @export
engine_evidence.cointbma_engine_volatility <- function(engine, fit, problem, run) {
  warn_of_unused_settings(fit$prior)
  problem <- volatility_problem(problem, engine$volatility, fit$prior)
  found <- volatility_evidence(engine, problem, model_codes(fit), fit$models$prior, fit$seed, run)
  engine$shared_error <- found$shared_error
  if (nrow(fit$models) == 1) {
    found$error <- found$shared_error
  } else {
    engine$label <- c(format(engine$volatility), sprintf(
      paste(
        "All log marginal likelihoods have a common simulation error of %.2g.",
        "It cancels in the probabilities."
      ),
      found$shared_error
    ))
  }
  c(found, list(method = rep(engine$method, nrow(fit$models)), engine = engine))
}

# The `log_evidence`, `error`, `shared_error` and `grid_weights` of the `models`, as from
# `model_codes()`. `transition` marks those that have the problem's transition. An engine that is
# `relative` gives Bayes factors alone.
volatility_evidence <- function(engine, problem, models, prior, seed, run, transition = FALSE) {
  job <- c(engine[c("method", "burn_in", "sweeps")], list(
    models = models, transition = rep_len(as.integer(transition), length(prior)), prior = prior,
    relative = isTRUE(engine[["relative"]]), seed = seed, done = if (plan_workers() > 0) list()
  ))
  label <- "Computing marginal likelihoods"
  found <- core_volatility_evidence(problem, job, run$threads, run$progress, label)
  # Under a plan, the core hands each stage's tasks back for the workers.
  while (!is.null(found[["waiting"]])) {
    job$done <- c(job$done, map_batches(
      seq_len(found$waiting), run_volatility_tasks,
      problem = problem, job = job, threads = run$threads, progress = run$progress, label = label
    ))
    found <- core_volatility_evidence(problem, job)
  }
  found$grid_weights <- matrix(found$grid_weights, ncol = length(prior))
  weight <- with_posterior(c(found, list(prior = prior)))$posterior
  if (engine$method == "bridge") {
    warn_of_error(weight, found$error, "Raise `evidence_draws`; four times as many halve errors.")
  } else if (length(prior) > 1 && sum(weight[is.na(found$error)]) > 0.05) {
    warn(
      sprintf(
        "The Savage-Dickey ratios of %s rest on fewer than 25 effective draws, and are unreliable.",
        counted(sum(is.na(found$error)), "model")
      ),
      "Use `method = \"bridge\"`.",
      class = "cointbma_warning_mixing"
    )
  }
  found
}

run_volatility_tasks <- function(tasks, problem, job, ...) {
  core_volatility_evidence(problem, c(job, list(share = unlist(tasks))), ...)
}

warn_of_error <- function(weight, error, cure) {
  # About the largest standard error of the probability of any group of models.
  error <- sqrt(sum((weight * (1 - weight) * error)^2))
  if (isTRUE(error > 0.05)) {
    warn(
      sprintf("The models' probabilities have standard errors of about %.2g.", min(error, 0.5)),
      cure,
      class = "cointbma_warning_mixing"
    )
  }
}

# Beside the standard arrays, `volatility` holds:
# * `states`: states by rows of the sample by draws. A state is the log standard deviations, then
#   the free elements of A row by row, for errors in working units;
# * `steps`: the lower roots of the step covariances, block after block, by draws;
# * `units`: the lower triangular matrix that turns errors in working units into the errors.
#' @export
engine_draws.cointbma_engine_volatility <- function(engine, fit, problem, plan, run) {
  if (length(fit$conditions) > 0) {
    warn_of_error(
      fit$models$posterior, fit$models$error,
      "These models were compared with a far better one. Fit them by themselves."
    )
  }
  problem <- volatility_problem(problem, engine$volatility, fit$prior)
  arrays <- draw_volatility(engine, problem, plan, fit$seed, run)
  warn_of_mixing(mixing_table(c(arrays, plan[c("model", "point", "chain")]), colnames(fit$data$y)))
  arrays
}

draw_volatility <- function(engine, problem, plan, seed, run) {
  n <- ncol(problem$design$y)
  count <- length(plan$model)
  check_memory(
    as.double(count) * nrow(problem$design$y) * n * (n + 1) / 2,
    sprintf("%s paths of the volatility", with_commas(count)),
    "Ask for fewer `draws`, and raise `thin` in `volatility_stochastic()` to make up for it."
  )
  plan <- c(plan, burn_in = engine$burn_in, thin = engine$volatility$thin)
  found <- core_volatility_draws(problem, plan, seed, run$threads, run$progress, "Drawing")
  c(found$arrays, found["volatility"], found["transition"][nrow(found$transition) > 0])
}

# The draws of the errors' covariance in one row of the data. The rows before the sample have that
# of its first.
covariance_at <- function(fit, row) {
  if (!has_volatility(fit)) {
    return(fit$draws$sigma)
  }
  core_volatility_covariances(fit, as.integer(max(row - fit$design$lags, 1)))
}
