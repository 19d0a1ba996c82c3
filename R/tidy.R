#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' Tidy summaries of a fit
#'
#' The coefficients, and one row about the whole fit, under the column names that broom uses.
#'
#' @param x A fit from [cointbma()].
#' @param conf.int `TRUE` or `FALSE`: whether to give equal-tailed posterior intervals.
#' @param conf.level A number between 0 and 1: the probability inside them.
#' @param ... Not used.
#' @return `tidy()`: a data frame with a row for each row of [coef.cointbma()], and the columns
#'   `term` (such as `Pi[gdp,consumption]`), `parameter`, `equation`, `variable`, `estimate` (the
#'   posterior mean), `std.error` (the posterior standard deviation), `conf.low`, `conf.high` and
#'   `inclusion`.
#'
#'   `glance()`: a data frame of one row. `rank`, `lags` and `deterministic` are each the most
#'   probable value, and `rank_posterior` is that rank's probability. `log_evidence` is the log
#'   marginal likelihood of the whole set, and `error` its numerical error. `series`, `models`,
#'   `draws` and `nobs` are counts.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 1:2, seed = 1)
#' head(tidy(fit))
#' glance(fit)
#' @method tidy cointbma
#' @export
tidy.cointbma <- function(x, conf.int = TRUE, conf.level = 0.9, ...) { # nolint: object_name.
  check_fit(x, draws = TRUE)
  table <- coef.cointbma(x, level = check_number(conf.level, 0, 1))
  list2DF(c(
    list(term = cell_names(table)),
    as.list(table)[c("parameter", "equation", "variable")],
    list(estimate = table$mean, std.error = table$sd),
    if (check_flag(conf.int)) list(conf.low = table$lower, conf.high = table$upper),
    list(inclusion = table$inclusion)
  ))
}

#' @rdname tidy.cointbma
#' @method glance cointbma
#' @export
glance.cointbma <- function(x, ...) {
  check_fit(x)
  models <- x$models
  rank <- most_probable(models, "rank")
  evidence <- pooled_evidence(models, TRUE)
  # An error that all models share cancels from probabilities, but not from the evidence. A single
  # model's own error holds it already.
  shared <- if (nrow(models) > 1 || length(x$conditions) > 0) x$engine[["shared_error"]]
  data.frame(
    rank = rank,
    rank_posterior = min(sum(models$posterior[models$rank == rank]), 1),
    lags = most_probable(models, "lags"),
    deterministic = most_probable(models, "deterministic"),
    log_evidence = evidence$log_evidence,
    error = sqrt(sum(evidence_variances(evidence$weights, models$error), shared^2)),
    series = ncol(x$data$y),
    models = nrow(models),
    draws = draw_count(x),
    nobs = nobs.cointbma(x)
  )
}
