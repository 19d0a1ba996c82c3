#' Bayesian and classical results side by side
#'
#' Sets a fit's probabilities and relations beside what [johansen()] finds in the same sample.
#'
#' @details
#' The probabilities average over all of the fit's models. A classical analysis has to fix the lag
#' order and the deterministic case, and here takes the most probable of each unless told otherwise.
#' It has no break, and a constant covariance: observations that the fit leaves out stay out, but
#' all others have the same weight, as in urca. To compare like with like, fit one lag order and one
#' case.
#'
#' Both sides explain the observations after the fit's largest lag order. With a lower order the
#' statistics therefore differ from those of `urca::ca.jo()` on the whole data, which explains more
#' observations.
#'
#' The information criteria are those of `vars::VARselect()`, where `bic` is called SC: the log
#' determinant of the errors' covariance plus a penalty, so that lower is better. For the lag orders
#' they are computed at full rank, and for the deterministic cases at `rank`.
#'
#' @param fit A fit from [cointbma()].
#' @param rank A whole number: the rank for the relations, restrictions and deterministic cases.
#'   `NULL` for the most probable rank above 0.
#' @param lags A whole number: the classical model's lag order. `NULL` for the most probable.
#' @param deterministic A string: its deterministic case. `NULL` for the most probable.
#' @param level A number between 0 and 1: the level of the intervals on both sides.
#' @param wild `TRUE` or `FALSE`: whether to use the wild bootstrap of [johansen()]. `NULL` uses it
#'   if the fit's adaptive volatility found that the size of the errors moves.
#' @param seed A whole number, or `NULL` for the fit's own seed.
#' @param x A result of `compare_classical()`, or for `plot()` also its `relations`.
#' @param ... For `print()`, the `digits` and `rows` of [print.cointbma_result()]. Otherwise not
#'   used.
#' @param interval A string: the kind of classical interval for the relations; see
#'   [johansen_estimates].
#' @inheritParams johansen
#' @inheritParams cointegrating_vectors
#' @return A list of data frames, without those that the fit gives no occasion for:
#' * `rank`: each rank's `prior` and `posterior`, and the trace test's `statistic`, `p_asymptotic`
#'   and `p_bootstrap`.
#' * `lags` and `deterministic`: `prior` and `posterior`, and `aic`, `hq` and `bic`.
#' * `restrictions`: each `feature` and `hypothesis`, its `prior` and `posterior` given the rank,
#'   and its likelihood-ratio test against the free model, unless it cannot hold in the classical
#'   model's deterministic case or restricts nothing.
#' * `relations`: the table of [cointegrating_vectors()] with the unrestricted `ml_estimate`,
#'   `ml_lower` and `ml_upper`. A restricted constant or trend that the classical model lacks comes
#'   from the case that has it, as it does on the Bayesian side.
#'
#' `plot()` returns a ggplot of the ranks, or of the relations.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, lags = 1:3, draws = 1000, seed = 1)
#' both <- compare_classical(fit, rank = 1, bootstrap = 199)
#' both
#' plot(both$relations)
#' @order 1
#' @export
compare_classical <- function(fit, rank = NULL, lags = NULL, deterministic = NULL,
                              normalize = NULL, level = 0.9, bootstrap = 999, wild = NULL,
                              seed = NULL, threads = NULL, progress = interactive(),
                              interval = "asymptotic") {
  check_fit(fit)
  interval <- check_choice(interval, c("asymptotic", "profile", "percentile_t"))
  models <- fit$models
  lags <- check_count(lags %||% most_probable(models, "lags"), 1, fit$design$lags, "lags")
  case <- deterministic %||% most_probable(models, "deterministic")
  case <- check_choice(case, deterministic_cases, "deterministic")
  if (!is.null(rank) || any(models$rank > 0)) {
    rank <- choose_rank(models, rank)
  }
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  wild <- wild %||% volatility_moves(fit)
  ml <- classical_model(
    fit, rank, lags, case, bootstrap_settings(bootstrap, wild, seed %||% fit$seed), run
  )
  tables <- list(
    rank = compare_ranks(models, ml),
    lags = compare_criteria(fit, "lags", ml),
    deterministic = compare_criteria(fit, "deterministic", ml),
    restrictions = compare_restrictions(fit, ml, run),
    relations = compare_relations(fit, ml, normalize, level, interval, run)
  )
  span <- time_label(fit$data$time, range(sample_rows(fit)))
  structure(
    Filter(Negate(is.null), tables),
    class = "cointbma_comparison",
    overview = c(
      sprintf("Bayesian and classical results, %s to %s", span[1], span[2]),
      paste(
        c(
          sprintf("The Bayesian results average over %s.", counted(nrow(models), "model")),
          condition_note(fit)
        ),
        collapse = " "
      ),
      sprintf(
        "The classical VECM has %s in levels and %s.%s%s", counted(lags, "lag"), case_words[[case]],
        if (!all(row_weights(fit) %in% 0:1)) " It weights all observations equally." else "",
        if (wild && ml$bootstrap$replications > 0) " Its tests use the wild bootstrap." else ""
      )
    )
  )
}

# Maximum likelihood on the fit's sample. The terms keep their values, so trends are comparable.
classical_model <- function(fit, rank, lags, case, bootstrap, run) {
  rows <- seq(fit$design$lags - lags + 1, nrow(fit$design$y))
  design <- design_rows(unweighted_design(fit), rows)
  design$lags <- lags
  new_johansen(data_rows(fit$data, rows), design, case, rank, list(), bootstrap, run)
}

# Observations that the fit leaves out stay out, and all others count alike.
unweighted_design <- function(fit) {
  used <- row_weights(fit) > 0
  design <- fit$design
  design$weights <- if (!all(used)) as.double(used)
  design
}

feature_probabilities <- function(models, feature) {
  sum_probabilities(models, feature)[c(feature, "prior", "posterior")]
}

compare_ranks <- function(models, ml) {
  ranks <- 0:ncol(ml$data$y)
  bayesian <- feature_probabilities(models, "rank")
  trace <- ml$rank_tests[ml$rank_tests$test == "trace", ]
  chosen <- tested_rank(ml)
  new_result(
    c(
      list(rank = ranks), take_rows(bayesian[-1], match(ranks, bayesian$rank)),
      take_rows(trace[c("statistic", "p_asymptotic", "p_bootstrap")], match(ranks, trace$rank))
    ),
    "cointbma_compared",
    heading = "Rank: probabilities, and trace tests of each rank against a higher one",
    notes = paste0(
      sprintf("Rank %d is the most probable.", most_probable(models, "rank")),
      if (!is.na(chosen$rank)) {
        sprintf(" The %s trace test chooses rank %d at the 5%% level.", chosen$kind, chosen$rank)
      }
    )
  )
}

compare_criteria <- function(fit, feature, ml) {
  bayesian <- feature_probabilities(fit$models, feature)
  if (nrow(bayesian) == 1) {
    return(NULL)
  }
  values <- bayesian[[feature]]
  rank <- if (feature == "lags") ncol(ml$data$y) else ml$rank %||% 0L
  model <- list(
    design = unweighted_design(fit), deterministic = ml$deterministic, lags = ml$design$lags
  )
  criteria <- do.call(rbind, lapply(values, function(value) {
    information_criteria(do.call(johansen_problem, replace(model, feature, value)), rank)
  }))
  best <- values[c(which.max(bayesian$posterior), vapply(criteria, which.min, 0L))]
  new_result(
    c(bayesian, criteria), "cointbma_compared",
    heading = sprintf(
      "%s: probabilities, and information criteria at rank %d",
      if (feature == "lags") "Lags" else "Deterministic terms", rank
    ),
    notes = do.call(sprintf, c(
      "The most probable choice is %s. AIC chooses %s, HQ chooses %s and BIC chooses %s.",
      as.list(if (feature == "lags") vapply(best, counted, "", "lag") else unname(case_words[best]))
    ))
  )
}

information_criteria <- function(problem, rank) {
  found <- core_johansen_ranks(problem)
  rows <- length(used_rows(problem))
  constant <- ncol(problem$design$y) * (1 + log(2 * pi))
  log_det <- -2 * found$log_likelihood[rank + 1] / rows - constant
  penalties <- c(aic = 2, hq = 2 * log(log(rows)), bic = log(rows))
  list2DF(as.list(log_det + penalties * found$parameters[rank + 1] / rows))
}

compare_restrictions <- function(fit, ml, run) {
  if (is.null(ml$rank)) {
    return(NULL)
  }
  models <- with_posterior(take_rows(fit$models, fit$models$rank == ml$rank))
  free <- fitted_problem(ml)
  one <- function(feature) {
    bayesian <- feature_probabilities(models, feature)
    names(bayesian)[1] <- "hypothesis"
    tests <- lapply(unname(fit$structure[[feature]][bayesian$hypothesis]), function(hypothesis) {
      restrictions <- classical_restriction(hypothesis, ml)
      test <- likelihood_ratio_test(c(free, restrictions), free, ml$rank, ml$bootstrap, run)[-1]
      take_rows(test, if (test$df > 0) 1L else NA_integer_)
    })
    table <- cbind(feature, bayesian, do.call(rbind, tests))
    if (nrow(table) > 1 || !is.na(table$df)) table
  }
  table <- rbind(one("beta"), one("exogeneity"))
  if (!is.null(table)) {
    new_result(
      table, "cointbma_compared",
      heading = sprintf(
        "Restrictions at rank %d: probabilities, and likelihood-ratio tests", ml$rank
      )
    )
  }
}

# One of a fit's hypotheses as a restriction of `ml`; none if it cannot hold there.
classical_restriction <- function(hypothesis, ml) {
  restrictions <- if (is.null(hypothesis$cases)) {
    alpha_restriction(hypothesis)
  } else {
    beta_restriction(hypothesis, ml$deterministic, ml$rank)
  }
  possible <- ml$rank %in% testable_ranks(restrictions, ml$deterministic, ncol(ml$data$y))
  if (possible) restrictions else list()
}

# Estimates without restrictions cannot take the normalisation of `beta_linear()`.
unrestricted_normalisation <- function(fit, rank, run) {
  if (may_have_blocks(fit)) given_rank(fit, rank, NULL, run, as_restricted = FALSE)$names
}

compare_relations <- function(fit, ml, normalize, level, interval, run) {
  if (is.null(ml$rank) || is.null(fit$draws)) {
    return(NULL)
  }
  bayesian <- tryCatch(
    cointegrating_vectors(
      fit, ml$rank, normalize %||% unrestricted_normalisation(fit, ml$rank, run), level,
      threads = run$threads, progress = run$progress
    ),
    cointbma_error_normalize = function(error) if (!is.null(normalize)) stop(error)
  )
  if (is.null(bayesian)) {
    return(NULL)
  }
  both <- with_classical(bayesian, ml, "beta", level, interval, run)
  new_result(
    as.list(both)[names(both)], "cointbma_compared_relations",
    heading = sprintf(
      "Relations at rank %d with %s intervals: posterior, and maximum likelihood",
      ml$rank, percent(level)
    ),
    notes = attr(both, "notes"), normalize = attr(both, "normalize")
  )
}
