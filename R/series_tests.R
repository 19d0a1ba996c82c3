#' Stationarity, exclusion and weak exogeneity of each series
#'
#' The three routine tests of every series, given the rank, each with the posterior probability of
#' its hypothesis.
#'
#' @details
#' * `"stationarity"`: the series alone is one of the relations, as with [beta_known()]. A
#'   restricted constant or trend stays in that relation, so under `"restricted_trend"` the
#'   hypothesis is stationarity around a trend.
#' * `"exclusion"`: the series is in none of the relations, as with [beta_in()].
#' * `"weak_exogeneity"`: the series adjusts to none of them, as with [exo_weak()].
#'
#' Each hypothesis is set against the model without restrictions, whatever restrictions `fit` has.
#' The tests are likelihood ratios. `posterior` is the probability of the hypothesis when it and the
#' free model are equally probable beforehand, given the same rank, lag order and deterministic
#' case. A p-value can only fail to reject a hypothesis, whereas the probability can favour it.
#'
#' The two can also disagree. The default prior expects a relation to revert within the sample, so
#' stationarity can be improbable for a slow series although the test does not reject it. To allow
#' slower relations, pass `prior = prior_reverting(loading = c(0.005, 0.02))`.
#'
#' For a result of [johansen()], the probabilities use the default prior and volatility of
#' [cointbma()]. For a Bayesian fit, both sides use its sample, and the probabilities use its prior,
#' its weights and any adaptive volatility. Breaks and stochastic volatility are left out. The tests
#' give every observation the same weight.
#'
#' @param fit A result of [johansen()] with a `rank`, or a fit from [cointbma()]. The rank must be
#'   above 0 and below the number of series.
#' @param rank A whole number, or `NULL` for the rank of a result of [johansen()], and the most
#'   probable such rank of a Bayesian fit. The lag order and case of that fit are its most probable.
#' @param bootstrap A whole number: the samples behind each bootstrap p-value. 0 skips them. `NULL`
#'   for as many as [johansen()] was given, or 999 for a Bayesian fit.
#' @param seed A whole number, or `NULL` for the seed of `fit`, if any.
#' @param x A result of `series_tests()`.
#' @param ... For `series_tests()`, further named arguments of [cointbma()] for the probabilities,
#'   such as `prior` and `volatility`.
#' @inheritParams johansen
#' @return A data frame with `test`, `variable`, `statistic`, `df`, `p_asymptotic`, `p_bootstrap`,
#'   `posterior`, and `error`, the numerical standard error of `posterior`. `plot()` returns a
#'   ggplot.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' series_tests(johansen(y, rank = 1, bootstrap = 99, seed = 1))
#' @order 1
#' @export
series_tests <- function(fit, rank = NULL, ..., bootstrap = NULL, seed = NULL, threads = NULL,
                         progress = interactive()) {
  run <- check_run(threads, progress)
  bayesian <- list(...)
  open <- setdiff(names(formals(cointbma)), series_tests_arguments)
  do.call(check_no_dots, bayesian[!rlang::names2(bayesian) %in% open])
  if (inherits(fit, "cointbma")) {
    check_fit(fit)
    own <- list(prior = fit$prior, volatility = if (is_adaptive(fit)) "adaptive" else "constant")
    bayesian <- c(bayesian, own[setdiff(names(own), names(bayesian))])
    reduced <- fit$models$rank %in% seq_len(ncol(fit$data$y) - 1)
    if (is.null(rank) && any(reduced)) {
      rank <- most_probable(with_posterior(take_rows(fit$models, reduced)), "rank")
    }
    ml <- most_probable_estimate(fit, 0L)
    ml$bootstrap <- list(replications = 999L, wild = volatility_moves(fit), seed = fit$seed)
  } else {
    refuse_unless_johansen(fit, "or `cointbma()`")
    ml <- check_johansen(fit, estimate = is.null(rank))
    rank <- rank %||% fit$rank
  }
  n <- ncol(ml$data$y)
  if (is.null(rank) || !check_count(rank) %in% seq_len(n - 1)) {
    fail(
      "These tests need a rank above 0 and below the number of series.",
      if (n > 1) sprintf("Give a `rank` from 1 to %d.", n - 1) else "Use two or more series."
    )
  }
  ml$rank <- check_count(rank)
  seed <- resolve_seed(seed %||% ml$bootstrap$seed)
  settings <- bootstrap_settings(bootstrap %||% ml$bootstrap$replications, ml$bootstrap$wild, seed)
  hypotheses <- series_hypotheses(ml)
  tables <- lapply(names(hypotheses), function(test) {
    cbind(
      test, variable = colnames(ml$data$y), test_each(ml, hypotheses[[test]], settings, run),
      probability_of_each(ml, hypotheses[[test]], c(bayesian, run, seed = seed))
    )
  })
  new_result(
    do.call(rbind, tables), "cointbma_series_tests",
    heading = sprintf("Tests of each series at rank %d", ml$rank),
    notes = c(
      sprintf("The model has %s.", model_phrase(ml)),
      "`posterior` is the probability of the hypothesis against no restriction, from even odds."
    )
  )
}

# The arguments of `cointbma()` that the model under test settles.
series_tests_arguments <- c(
  "y", "lags", "deterministic", "beta", "exogeneity", "breaks", "season", "exog", "long_run_exog",
  "model_prior", "draws", "time", "weights", "leave_out"
)

series_hypotheses <- function(ml) {
  unit <- diag(ncol(relation_variables(ml)))
  each <- seq_len(ncol(ml$data$y))
  list(
    stationarity = lapply(each, function(i) beta_known(unit[, i])),
    exclusion = lapply(each, function(i) beta_in(unit[, -i])),
    weak_exogeneity = lapply(colnames(ml$data$y), exo_weak)
  )
}

test_each <- function(ml, hypotheses, bootstrap, run) {
  free <- johansen_problem(ml$design, ml$deterministic)
  do.call(rbind, lapply(hypotheses, function(hypothesis) {
    on_beta <- inherits(hypothesis, "cointbma_beta")
    restrictions <- johansen_restrictions(
      if (on_beta) hypothesis, if (!on_beta) hypothesis, ml$design, ml$deterministic, ml$rank
    )
    likelihood_ratio_test(c(free, restrictions), free, ml$rank, bootstrap, run)[-1]
  }))
}

# The probability of each hypothesis against the free model alone, with its error.
probability_of_each <- function(ml, hypotheses, arguments) {
  feature <- if (inherits(hypotheses[[1]], "cointbma_beta")) "beta" else "exogeneity"
  labels <- c("free", paste0("series", seq_along(hypotheses)))
  free <- if (feature == "beta") beta_free() else exo_none()
  arguments[[feature]] <- stats::setNames(c(list(free), hypotheses), labels)
  data <- ml$data
  model <- list(
    y = data$y, rank = ml$rank, lags = ml$design$lags, deterministic = ml$deterministic,
    season = if (data$season > 1) data$season, exog = if (ncol(data$exog) > 0) data$exog,
    long_run_exog = data$long_run_exog, draws = 0
  )
  if (!is.null(data[["weights"]]) || !is.null(ml$design[["weights"]])) {
    model$weights <- (data[["weights"]] %||% 1) * row_weights(ml)
  }
  # The fit under test has already said what there is to say about the data.
  models <- suppressMessages(do.call(cointbma, c(model, arguments)))$models
  models <- take_rows(models, match(labels, models[[feature]]))
  odds <- models$log_evidence[-1] - models$log_evidence[1]
  data.frame(
    posterior = stats::plogis(odds),
    error = stats::dlogis(odds) * sqrt(models$error[-1]^2 + models$error[1]^2)
  )
}

#' @export
result_table.cointbma_series_tests <- function(x, digits, rows) {
  table <- format_tests(NextMethod(), x, digits)
  if (!any(x[["error"]] >= 10^-digits / 2, na.rm = TRUE)) {
    table$error <- NULL
  }
  without_to_fit(table, "error")
}
