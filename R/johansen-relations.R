# The relations of a maximum likelihood estimate: their normalisation, and what follows from them.

check_relations <- function(fit) {
  check_johansen(fit)
  if (fit$rank == 0) {
    fail("This model has rank 0, so it has no cointegrating relations.", "Give a higher `rank`.")
  }
}

# Whether restrictions tell the relations apart, so that they are stored as they are reported.
keeps_relations <- function(fit) {
  !is.null(fit[["restrictions"]][["by_relation"]])
}

# The rows of beta that the deterministic case has.
ml_relation_rows <- function(fit) {
  absent <- fit$deterministic != c("restricted_const", "restricted_trend")
  setdiff(seq_along(relation_rows(fit$design)), ncol(fit$design$y) + which(absent))
}

# `beta` and `alpha` with their errors; the rows of beta that they are normalised `on`, which are
# these `variables` with these `names`; and the `problem` that gives them.
normalised_relations <- function(fit, normalize = NULL) {
  names <- colnames(relation_variables(fit))
  rows <- seq_along(relation_rows(fit$design))[-(ncol(fit$design$y) + 1:2)]
  problem <- fitted_problem(fit)
  if (keeps_relations(fit)) {
    problem$by_relation$on <- rows[check_own_variables(normalize, names, fit$rank)]
    on <- core_johansen_identification(problem)$on
  } else if (is.null(normalize)) {
    beta <- matrix(fit$draws$beta[rows, , 1], length(rows))
    on <- rows[independent_columns(t(beta))[seq_len(fit$rank)]]
  } else {
    on <- rows[check_normalize(normalize, names, fit$rank)]
  }
  variables <- match(on, rows)
  c(
    core_johansen_normalise(problem, on),
    list(on = on, variables = variables, names = names[variables], problem = problem)
  )
}

# Relations that restrictions tell apart may be normalised on the same variable.
check_own_variables <- function(normalize, names, rank) {
  if (length(normalize) != rank) {
    return(check_normalize(normalize, names, rank))
  }
  vapply(unname(normalize), check_normalize, 0L, names, 1L)
}

# The `lower` and `upper` limits of beta by the method `interval`, with a `note` on it.
relation_limits <- function(fit, found, interval, level, bootstrap, seed, run) {
  if (interval == "profile") {
    limits <- core_johansen_profile_limits(
      found$problem, found$on, stats::qnorm((1 + level) / 2),
      run$threads, run$progress, "Profiling the likelihood"
    )
    return(c(limits, note = paste0(
      "The intervals hold the values that a likelihood-ratio test does not reject.",
      if (!all(is.finite(unlist(limits)))) {
        " An infinite limit means that the normalising variable may not belong in the relation."
      }
    )))
  }
  samples <- bootstrap %||% if (fit$bootstrap$replications > 0) fit$bootstrap$replications else 999
  fewest <- ceiling(2 / (1 - level) - 1 - 1e-9)
  settings <- bootstrap_settings(
    check_count(samples, fewest, limits$draws, "bootstrap"), fit$bootstrap$wild,
    seed %||% fit$bootstrap$seed
  )
  c(
    core_johansen_percentile_t_limits(
      found$problem, found$on, level, settings, run$threads, run$progress, "Bootstrapping beta"
    ),
    note = sprintf(
      "The intervals are percentile-t, from %s.", counted(samples, "bootstrap sample")
    )
  )
}

# For each relation, whether the restrictions on beta identify it, and how many more it needs.
identification_table <- function(problem, rank) {
  missing <- if (is.null(problem[["by_relation"]])) {
    rep(rank - 1L, rank)
  } else {
    core_johansen_identification(problem)$missing
  }
  data.frame(relation = seq_len(rank), identified = missing == 0, missing = missing)
}

identification_note <- function(fit) {
  table <- fit[["identification"]]
  if (!keeps_relations(fit) || fit$rank == 1) {
    return(NULL)
  }
  if (all(table$identified)) {
    return("The restrictions identify every relation.")
  }
  open <- table[!table$identified, ]
  sprintf(
    "Relation %d is not identified: it needs %s, so %s.", open$relation,
    vapply(open$missing, counted, "", "more restriction"),
    ifelse(
      open$missing == 1, "one coefficient is shown as 0, which does not change the fit",
      "as many coefficients are shown as 0, which does not change the fit"
    )
  )
}

#' Equilibrium errors, persistence and history from a maximum likelihood estimate
#'
#' [equilibrium_errors()], [persistence_profile()] and [historical_decomposition()] for a model from
#' [johansen()], in the same data frames as for a Bayesian fit.
#'
#' @details
#' `median`, and `mean` where there is one, hold the estimate. The bands are percentiles over the
#' bootstrap's estimates, as in [johansen_dynamics]; each estimate is applied to the actual data.
#' The relations are those of [cointegrating_vectors.cointbma_johansen()], so that restrictions that
#' identify them are kept.
#'
#' @param fit A result of [johansen()] with a `rank`.
#' @param horizon A whole number: the last horizon. Several numbers are taken as the horizons.
#' @param identify A string, or the result of [shock_restrictions()]: the kind of shock; see
#'   [historical_decomposition()].
#' @param level Numbers between 0 and 1: the level of each band.
#' @param ... Further named arguments of the generic function.
#' @inheritParams johansen_estimates
#' @inheritParams johansen_dynamics
#' @return The data frame of the generic function.
#' @examples
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), rank = 1, bootstrap = 99, seed = 1)
#' plot(equilibrium_errors(ml))
#' persistence_profile(ml, horizon = c(1, 4, 20))
#' plot(historical_decomposition(ml, from = "2000 Q1", bootstrap = 0))
#' @name johansen_relations
#' @export
equilibrium_errors.cointbma_johansen <- function(fit, rank = NULL, normalize = NULL, ...,
                                                 level = 0.9, bootstrap = NULL, seed = NULL,
                                                 threads = NULL, progress = interactive()) {
  given <- ml_given_rank(fit, rank, normalize)
  describe <- function(fit, centre = TRUE, level, band = "equal_tailed", draws = FALSE, threads,
                       progress) {
    given$fit <- fit
    report <- new_report(level, band, draws)
    equilibrium_result(given, check_flag(centre), report, check_run(threads, progress))
  }
  with_bootstrap(
    given$fit, describe, list(level = level, ...), bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_relations
#' @export
persistence_profile.cointbma_johansen <- function(fit, horizon = 20, rank = NULL, normalize = NULL,
                                                  ..., level = 0.9, bootstrap = NULL, seed = NULL,
                                                  threads = NULL, progress = interactive()) {
  given <- ml_given_rank(fit, rank, normalize)
  horizons <- check_horizons(horizon, 0L)
  describe <- function(fit, level, band = "equal_tailed", draws = FALSE, threads, progress) {
    given$fit <- fit
    report <- new_report(level, band, draws)
    persistence_result(given, horizons, NULL, report, check_run(threads, progress))
  }
  with_bootstrap(
    given$fit, describe, list(level = level, ...), bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_relations
#' @export
historical_decomposition.cointbma_johansen <- function(fit, identify = "cholesky", ...,
                                                       level = 0.9, bootstrap = NULL, seed = NULL,
                                                       threads = NULL, progress = interactive()) {
  with_bootstrap(
    fit, history_of, list(identify = identify, level = level, ...),
    bootstrap, seed, check_run(threads, progress)
  )
}

# What `given_rank()` makes of a Bayesian fit. The `fit` in it follows `normalize`, as do its
# bootstrap's estimates.
ml_given_rank <- function(fit, rank, normalize) {
  check_relations(fit)
  if (!is.null(rank) && check_count(rank) != fit$rank) {
    fail(
      sprintf("This model was estimated at rank %d.", fit$rank),
      sprintf("Call `johansen()` with `rank = %d`.", rank)
    )
  }
  found <- normalised_relations(fit, normalize)
  if (keeps_relations(fit)) {
    fit$restrictions$by_relation <- found$problem$by_relation
    fit$draws$beta[] <- found$beta
    fit$draws$alpha[] <- found$alpha
  }
  c(found, list(fit = fit, rank = fit$rank, probability = 1))
}
