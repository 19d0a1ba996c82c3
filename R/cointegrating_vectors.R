#' The long-run relations
#'
#' The data identify only the space that the cointegrating vectors span. These functions fix the
#' rank, average over everything else, and report that space with each relation solved for one
#' variable, as `urca::cajorls()` does.
#'
#' * `cointegrating_vectors()` gives medians and intervals of \eqn{\beta}.
#' * `cointegrating_loadings()` gives those of \eqn{\alpha} in the same normalisation: how much of a
#'   deviation from each relation passes into the next change of each series.
#' * `cointegrating_space()` gives one estimate of the whole space, which does not depend on the
#'   normalisation.
#'
#' @details
#' Normalised vectors are ratios, whose posterior has no mean or variance, so only quantiles are
#' given. Huge coefficients suggest that a variable in `normalize` hardly enters the relations; a
#' note under the table says so when another weighs five times as much, in units of their changes.
#'
#' The rows `const` and `trend` come only from the draws that restrict that term to the relations,
#' and `inclusion` is the probability of those models, given the rank. A term that fewer than 50
#' draws have is left out. To estimate it, or to read a relation as one equation, first fix the
#' deterministic terms with [subset.cointbma()].
#'
#' If few of the fit's draws have the rank, new ones are made from the models that have it, with the
#' fit's seed.
#'
#' If some draws have a break, the column `regime` tells the relations `"before"` it from those
#' `"after"`. Draws without a break count in both. The rows `const_shift` and `trend_shift` come
#' from the draws whose break leaves the variables' coefficients alone. They give the jump in the
#' relation's deterministic part at the break's date, and the change in its slope.
#'
#' @section The estimate of the space:
#' Each draw's space has a projection matrix. The estimate is spanned by the leading eigenvectors of
#' their mean. Angles are measured in the covariance matrix of the variables' changes, so the
#' estimate is the same in any units and for any linear recombination of the series. Deterministic
#' terms are left out. The attribute `variation` is the draws' mean squared distance from the
#' estimate, scaled so that 0 is certainty and 1 is a posterior that is uniform over all spaces.
#'
#' @param fit A fit from [cointbma()].
#' @param rank A whole number, or `NULL` for the most probable rank above 0.
#' @param normalize Character, or column numbers: one variable for each relation. Each has the
#'   coefficient 1 in its own relation and 0 in the others. `NULL` takes the first series, passing
#'   over any that restrictions rule out. If all models of the rank have the same [beta_linear()],
#'   `NULL` keeps the normalisation that it states, except for the space and with `classical =
#'   TRUE`.
#' @param level A number between 0 and 1: the probability inside the interval.
#' @param classical `TRUE` or `FALSE`: whether to set the maximum likelihood estimates beside the
#'   posterior's. They are those of [johansen()] on the same sample, without restrictions or breaks,
#'   at the lag order and deterministic terms that are most probable given the rank.
#' @param x A result of one of these functions.
#' @param ... Not used.
#' @inheritParams cointbma
#' @return A data frame with `relation` (a number), `variable`, and
#'   * for the vectors, `median`, `lower`, `upper` and `inclusion`;
#'   * for the loadings, `median`, `lower` and `upper`, where `variable` is the series that adjusts;
#'   * for the space, `estimate`.
#'
#'   `classical = TRUE` adds `ml_estimate`, `ml_lower` and `ml_upper`. Vectors and loadings print as
#'   papers set them, with a row for each variable and a column for each relation.
#'
#'   `plot()` returns a ggplot. For the space it shows each relation over time, less its mean.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, deterministic = "const", draws = 1000, seed = 1)
#' cointegrating_vectors(fit, normalize = c("consumption", "investment"))
#' cointegrating_loadings(fit, classical = TRUE)
#' cointegrating_space(fit)
#' @export
cointegrating_vectors <- function(fit, ...) UseMethod("cointegrating_vectors")

#' @export
cointegrating_vectors.default <- function(fit, ...) check_fit(fit)

#' @rdname cointegrating_vectors
#' @export
cointegrating_vectors.cointbma <- function(fit, rank = NULL, normalize = NULL, level = 0.9,
                                           threads = NULL, progress = interactive(),
                                           classical = FALSE, ...) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  classical <- check_flag(classical)
  run <- check_run(threads, progress)
  given <- given_rank(fit, rank, normalize, run, as_restricted = !classical)
  names <- make.unique(c(relation_rows(fit$design), "const_shift", "trend_shift"))
  table <- by_regime(given, function(request) {
    rows <- seq_along(relation_rows(fit$design))
    rows <- c(rows, if (!request$before) length(rows) + ncol(fit$design$y) + 1:2)
    cells <- relation_quantiles(given, request, level, rows, names[seq_along(rows)])
    total <- length(request$const)
    cells$inclusion <- cells$draws / total
    terms <- restricted_terms(given$models, request$before)
    cells$inclusion[rows %in% (ncol(fit$design$y) + 1:2)] <-
      pmin(colSums(terms * given$models$posterior), 1)
    cells$scarce <- cells$draws < min(fewest_term_draws, total)
    cells
  })
  omitted <- unique(table$variable[table$scarce & table$inclusion >= 0.001])
  table <- take_rows(table[!names(table) %in% c("draws", "scarce")], !table$scarce)
  partial <- unique(table$variable[table$inclusion < 1 - 1e-9])
  table <- relation_result(
    table, "cointbma_vectors", given,
    sprintf("Cointegrating vectors with %s intervals", percent(level)),
    notes = c(
      normalisation_note(table, given),
      if (length(partial) > 0) {
        sprintf(
          "The estimates for %s come only from the models with that term in the relations.",
          and_list(paste("the", term_words(partial)))
        )
      },
      if (length(omitted) > 0) {
        sprintf(
          "The table omits %s, which too few draws have in the relations.",
          and_list(paste("the", term_words(omitted)))
        )
      }
    )
  )
  if (!classical) {
    return(table)
  }
  with_classical(table, classical_given_rank(fit, given, run), "beta", level)
}

#' @rdname cointegrating_vectors
#' @export
cointegrating_loadings <- function(fit, ...) UseMethod("cointegrating_loadings")

#' @export
cointegrating_loadings.default <- function(fit, ...) check_fit(fit)

#' @rdname cointegrating_vectors
#' @export
cointegrating_loadings.cointbma <- function(fit, rank = NULL, normalize = NULL, level = 0.9,
                                            threads = NULL, progress = interactive(),
                                            classical = FALSE, ...) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  classical <- check_flag(classical)
  run <- check_run(threads, progress)
  given <- given_rank(fit, rank, normalize, run, as_restricted = !classical)
  series <- colnames(fit$design$y)
  rows <- length(relation_rows(fit$design)) + seq_along(series)
  table <- by_regime(given, function(request) {
    relation_quantiles(given, request, level, rows, series)
  })
  table <- relation_result(
    table[names(table) != "draws"], "cointbma_vectors", given,
    sprintf("Loadings with %s intervals", percent(level))
  )
  if (!classical) {
    return(table)
  }
  with_classical(table, classical_given_rank(fit, given, run), "alpha", level)
}

#' @rdname cointegrating_vectors
#' @export
cointegrating_space <- function(fit, rank = NULL, normalize = NULL, threads = NULL,
                                progress = interactive()) {
  given <- given_rank(fit, rank, normalize, check_run(threads, progress), as_restricted = FALSE)
  levels <- relation_variables(fit)
  table <- by_regime(given, function(request) {
    space <- core_relation_space(given$fit, request, threads)
    cells <- cross(list(variable = colnames(levels), relation = seq_len(given$rank)))[2:1]
    cbind(cells, estimate = as.vector(space$basis), variation = space$variation)
  })
  variation <- table$variation[table$relation == 1 & table$variable == table$variable[1]]
  relation_result(
    table[names(table) != "variation"], "cointbma_space", given, "The cointegrating space",
    notes = sprintf(
      "The posterior's spread around this space is %s, where 0 is certainty and 1 is ignorance.",
      paste(trimws(paste(signif(variation, 2), unique(table[["regime"]]))), collapse = ", ")
    ),
    variation = variation, levels = levels, time_index = fit$data$time
  )
}

# Solving for a variable that hardly enters divides by nearly zero, and inflates the other terms.
normalisation_note <- function(table, given) {
  scales <- apply(diff(relation_variables(given$fit)), 2, stats::sd)
  own <- given$names[table$relation]
  weights <- abs(table$median) * scales[match(table$variable, names(scales))] / scales[own]
  heaviest <- which.max(weights)
  if (weights[heaviest] > 5) {
    sprintf(
      "%s matters far more than %s in relation %d, so this normalisation may be unstable. %s",
      quoted(table$variable[heaviest]), quoted(own[heaviest]), table$relation[heaviest],
      "Try it in `normalize`."
    )
  }
}

# Quantiles of a term that fewer draws have would be mostly noise.
fewest_term_draws <- 50

# The data of the variables that may be integrated: the series, and exogenous variables inside the
# relations.
relation_variables <- function(fit) {
  levels <- interpolated(cbind(fit$data$y, fit$data$exog[, fit$data$long_run_exog, drop = FALSE]))
  colnames(levels) <- make.unique(relation_rows(fit$design))[-(ncol(fit$data$y) + 1:2)]
  levels
}

# What the three functions share: the `rank`, its `probability` and `models`, a `fit` with enough
# draws of it, and the positions and `names` of the `variables` to normalise on. With
# `as_restricted`, restrictions that identify the relations take the place of a default `normalize`.
given_rank <- function(fit, rank, normalize, run, as_restricted = TRUE) {
  check_fit(fit, draws = TRUE)
  rank <- choose_rank(fit$models, rank)
  names <- colnames(relation_variables(fit))
  variables <- check_normalize(normalize, names, rank)
  rows <- which(fit$models$rank == rank)
  given <- list(
    rank = rank, probability = sum(fit$models$posterior[rows]), threads = run$threads,
    models = with_posterior(take_rows(fit$models, rows))
  )
  if (sum(fit$draws$rank == rank) < min(1000, draw_count(fit) / 2)) {
    fit <- keep_models(fit, rows, NULL, draw_count(fit), run)
  }
  restrictions <- if (as_restricted && is.null(normalize)) {
    identifying_restrictions(fit, given$models)
  }
  if (!is.null(restrictions)) {
    return(c(given, identified_draws(fit, restrictions)))
  }
  request <- list(rank = rank, variables = variables)
  found <- core_normalising_variables(fit, request, run$threads)
  if (length(found) == 0) {
    fail(
      sprintf(
        "The relations cannot all be normalised on %s: restrictions in some models rule that out.",
        if (is.null(normalize)) "the same variables" else quoted(names[variables])
      ),
      "Name other variables in `normalize`, or keep one set of restrictions with `subset()`.",
      class = "cointbma_error_normalize"
    )
  }
  c(given, list(fit = fit, variables = found, names = names[found]))
}

choose_rank <- function(models, rank) {
  possible <- models$rank > 0 & models$prior > 0
  if (!any(possible)) {
    fail("This fit has only rank 0, so it has no cointegrating relations.", "Fit higher ranks too.")
  }
  if (is.null(rank)) {
    rank <- most_probable(with_posterior(take_rows(models, possible)), "rank")
    if (most_probable(models, "rank") == 0) {
      tell(sprintf(
        "Rank 0 (no cointegration) is the most probable. The relations shown assume rank %d.", rank
      ))
    }
  }
  rank <- check_count(rank)
  if (!rank %in% models$rank[possible]) {
    fail(
      if (rank == 0) {
        "`rank` cannot be 0: there are then no cointegrating relations."
      } else {
        sprintf("No model in this fit has rank %d.", rank)
      },
      sprintf("Choose `rank` from %s.", toString(sort(unique(models$rank[possible]))))
    )
  }
  rank
}

check_normalize <- function(normalize, names, rank) {
  if (is.null(normalize)) {
    return(integer())
  }
  variables <- if (is.numeric(normalize)) {
    unique(check_integers(normalize, 1, length(names)))
  } else {
    match(check_choices(normalize, names), names)
  }
  if (length(variables) != rank || length(normalize) != rank) {
    fail(
      sprintf(
        "`normalize` must name %s at rank %d, not %s.",
        counted(rank, "variable", "different variables"), rank, quoted(normalize)
      ),
      "Name one variable for each relation, or change `rank`."
    )
  }
  variables
}

# For each model, whether the constant and the trend are restricted to its relations.
restricted_terms <- function(models, before) {
  case <- models$deterministic
  after <- models[["deterministic_after"]]
  if (!before && !is.null(after)) {
    case <- ifelse(is.na(after), case, after)
  }
  cbind(const = case == "restricted_const", trend = case == "restricted_trend")
}

# Calls `summarise` with the core's request for each regime, and stacks the data frames it returns.
by_regime <- function(given, summarise) {
  draws <- given$fit$draws
  chosen <- draws$rank == given$rank
  models <- take_rows(given$fit$models, draws$model[chosen])
  one <- function(before) {
    terms <- restricted_terms(models, before)
    summarise(c(chosen_relations(given$fit, given$variables), list(
      before = before, const = as.integer(terms[, "const"]), trend = as.integer(terms[, "trend"])
    )))
  }
  if (all(is.na(draws$break_at[chosen]))) {
    return(one(FALSE))
  }
  rbind(cbind(regime = "before", one(TRUE)), cbind(regime = "after", one(FALSE)))
}

# Some `rows` of beta, alpha and the two shifts, relation by relation, with their counts of `draws`.
relation_quantiles <- function(given, request, level, rows, names) {
  probabilities <- band_probabilities(level)
  found <- core_relation_quantiles(given$fit, request, probabilities, given$threads)
  cells <- cross(list(row = rows, relation = seq_len(given$rank)))
  columns <- cells$relation + given$rank * (cells$row - 1)
  values <- matrix(found$quantiles, 3)[, columns, drop = FALSE]
  list2DF(list(
    relation = cells$relation, variable = rep(names, given$rank),
    median = values[1, ], lower = values[2, ], upper = values[3, ], draws = found$draws[cells$row]
  ))
}

relation_result <- function(table, class, given, heading, notes = NULL, ...) {
  with_break <- sum(given$models$posterior[!is.na(given$models$break_at)])
  new_result(
    table, class,
    heading = sprintf(
      "%s, given rank %d%s", heading, given$rank,
      if (given$probability < 1 - 1e-12) {
        sprintf(" (probability %s)", format_probability(given$probability))
      } else {
        ""
      }
    ),
    notes = c(
      sprintf(
        "Beta is normalised on %s%s.", quoted(given$names, most = Inf),
        if (keeps_relations(given$fit)) ", and identified by the restrictions" else ""
      ),
      notes,
      if ("regime" %in% names(table) && with_break < 0.9995) {
        sprintf(
          "Given the rank, a break has probability %s. Models without one count in both regimes.",
          format_probability(with_break)
        )
      },
      condition_note(given$fit)
    ),
    rank = given$rank, normalize = given$names, ...
  )
}

#' @export
result_table.cointbma_vectors <- function(x, digits, rows) {
  relation_table(x, digits, rows) %||% NextMethod()
}
