#' Maximum likelihood estimates
#'
#' The coefficients, residuals and likelihood of a model from [johansen()], which must have been
#' given a `rank`. [cointegrating_vectors()] and [cointegrating_loadings()] give its \eqn{\beta} and
#' \eqn{\alpha}.
#'
#' @details
#' The coefficients are those of [coef.cointbma()]. Standard errors are asymptotic, and intervals
#' are normal. Those of everything but \eqn{\beta} take \eqn{\beta} as known. The errors' covariance
#' is the residuals' cross products over their number, so standard errors are a little smaller than
#' those of `urca::cajorls()`, which corrects for degrees of freedom.
#'
#' @section Relations under restrictions:
#' Without restrictions, or under [beta_in()], each variable in `normalize` has the coefficient 1 in
#' its own relation and 0 in the others. Under [beta_known()], [beta_blocks()] and [beta_linear()],
#' each relation keeps its restrictions, and any scale that they give it. `normalize` then only
#' names the variable that has the coefficient 1 in each, and may repeat one. Zeros are added only
#' to relations that the restrictions do not identify.
#'
#' @section Intervals for beta:
#' These are the three classical bands in Table 4 of Warne (2006).
#' * `"asymptotic"`: the estimate plus or minus a multiple of its standard error, which takes the
#'   loadings as known. In short samples it is too narrow.
#' * `"profile"`: the values around the estimate that a likelihood-ratio test does not reject, with
#'   all other parameters estimated again. A limit is infinite if the likelihood never falls enough.
#' * `"percentile_t"`: the estimate less its standard error times the quantiles of the t-ratio in
#'   the bootstrap of [johansen()].
#'
#' @param object,x A result of [johansen()], or for `plot()` one of `coef()`.
#' @param fit A result of [johansen()].
#' @param rank A whole number, which must be the rank of `fit`, or `NULL`.
#' @param level,conf.level A number between 0 and 1: the confidence level of the intervals.
#' @param conf.int `TRUE` or `FALSE`: whether to give intervals.
#' @param type A string: fit the `"levels"` of the series, or their `"differences"`.
#' @param interval A string: `"asymptotic"`, `"profile"` or `"percentile_t"`.
#' @param bootstrap A whole number: the samples behind a percentile-t interval. `NULL` for as many
#'   as [johansen()] was given, or 999 if it was given none.
#' @param seed A whole number, or `NULL` for the seed that [johansen()] used, if any.
#' @param ... Not used.
#' @inheritParams cointegrating_vectors
#' @return
#' * `coef()`: a data frame with `parameter`, `equation`, `variable`, `estimate`, `sd` (the standard
#'   error), `lower` and `upper`. `summary()` adds the errors' covariance, and prints the tests and
#'   relations too. `plot()` returns a ggplot.
#' * `cointegrating_vectors()` and `cointegrating_loadings()`: a data frame with `relation`,
#'   `variable`, `estimate`, `sd`, `lower` and `upper`.
#' * `fitted()` and `residuals()`: a matrix with one row for each period of the sample and one
#'   column for each series.
#' * `logLik()`: the Gaussian log likelihood, given the first `lags` observations. Its degrees of
#'   freedom count the covariance. Compare it only between models with the same `lags`, and so the
#'   same sample.
#' * `tidy()`: the rows of `coef()` under broom's column names.
#' * `glance()`: one row with `rank`, `tested_rank` (the trace test's choice at 5%), `lags`,
#'   `deterministic`, `logLik`, `AIC`, `BIC`, `series` and `nobs`. Without a rank some are `NA`.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' ml <- johansen(y, rank = 1, bootstrap = 0)
#' coef(ml)
#' cointegrating_vectors(ml)
#' cointegrating_vectors(ml, interval = "profile")
#' glance(ml)
#' @name johansen_estimates
#' @export
coef.cointbma_johansen <- function(object, level = 0.9, ...) {
  check_johansen(object)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  object$models <- list(lags = object$design$lags, deterministic = object$deterministic)
  cells <- coefficient_cells(object)
  values <- normal_intervals(
    object$draws$coefficients[cells$position], object$standard_errors[cells$position], level
  )
  new_result(
    c(cells[names(cells) != "position"], values), "cointbma_ml_estimates",
    heading = sprintf("Coefficients with %s confidence intervals", percent(level)),
    notes = "`sd` is the standard error, given the relations."
  )
}

normal_intervals <- function(estimate, sd, level) {
  reach <- stats::qnorm((1 + level) / 2) * as.vector(sd)
  estimate <- as.vector(estimate)
  list(estimate = estimate, sd = as.vector(sd), lower = estimate - reach, upper = estimate + reach)
}

#' @rdname johansen_estimates
#' @export
cointegrating_vectors.cointbma_johansen <- function(fit, rank = NULL, normalize = NULL,
                                                    level = 0.9, ..., interval = "asymptotic",
                                                    bootstrap = NULL, seed = NULL, threads = NULL,
                                                    progress = interactive()) {
  check_no_dots(...)
  ml_relations(
    fit, "beta", rank, normalize, level, interval, bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_estimates
#' @export
cointegrating_loadings.cointbma_johansen <- function(fit, rank = NULL, normalize = NULL,
                                                     level = 0.9, ...) {
  check_no_dots(...)
  ml_relations(fit, "alpha", rank, normalize, level)
}

# The table of `part`, which is "beta" or "alpha".
ml_relations <- function(fit, part, rank = NULL, normalize = NULL, level = 0.9,
                         interval = "asymptotic", ...) {
  found <- ml_given_rank(fit, rank, normalize)
  level <- check_number(level, 0, 1)
  interval <- check_choice(interval, c("asymptotic", "profile", "percentile_t"))
  names <- make.unique(relation_rows(fit$design))
  rows <- if (part == "alpha") seq_len(ncol(fit$design$y)) else ml_relation_rows(fit)
  cells <- cross(list(variable = names[rows], relation = seq_len(fit$rank)))[2:1]
  errors <- found[[paste0(part, "_errors")]]
  values <- normal_intervals(found[[part]][rows, ], errors[rows, ], level)
  limits <- if (interval != "asymptotic") relation_limits(fit, found, interval, level, ...)
  for (side in intersect(c("lower", "upper"), names(limits))) {
    values[[side]] <- as.vector(limits[[side]][rows, ])
  }
  new_result(
    c(cells, values), "cointbma_ml_estimates",
    heading = sprintf(
      "%s with %s confidence intervals, given rank %d",
      if (part == "alpha") "Loadings" else "Cointegrating vectors", percent(level), fit$rank
    ),
    notes = c(
      sprintf("Beta is normalised on %s.", quoted(found$names, most = Inf)),
      identification_note(fit),
      limits$note
    ),
    rank = fit$rank, normalize = found$names
  )
}

#' @export
result_table.cointbma_ml_estimates <- function(x, digits, rows) {
  relations <- relation_table(x, digits, rows)
  if (!is.null(relations)) {
    return(relations)
  }
  names(x)[names(x) == "estimate"] <- "mean"
  table <- result_table.cointbma_result(x, digits, rows)
  names(table)[names(table) == "mean"] <- "estimate"
  table
}

#' @rdname johansen_estimates
#' @export
residuals.cointbma_johansen <- function(object, ...) {
  check_johansen(object)
  check_no_dots(...)
  periods <- time_label(object$data$time, sample_rows(object))
  structure(object$residuals, dimnames = list(periods, colnames(object$data$y)))
}

#' @rdname johansen_estimates
#' @export
fitted.cointbma_johansen <- function(object, type = "levels", ...) {
  errors <- residuals.cointbma_johansen(object, ...)
  rows <- sample_rows(object)
  y <- unname(object$data$y)
  before <- if (check_choice(type, c("levels", "differences")) == "levels") 0 else y[rows - 1, ]
  (y[rows, ] - before) - errors
}

#' @rdname johansen_estimates
#' @export
nobs.cointbma_johansen <- function(object, ...) {
  length(used_rows(object))
}

#' @rdname johansen_estimates
#' @importFrom stats logLik
#' @export
logLik.cointbma_johansen <- function(object, ...) {
  check_johansen(object)
  check_no_dots(...)
  n <- ncol(object$data$y)
  structure(
    object$log_likelihood,
    df = object$parameters + n * (n + 1) / 2, nobs = length(used_rows(object)), class = "logLik"
  )
}

#' @rdname johansen_estimates
#' @export
summary.cointbma_johansen <- function(object, level = 0.9, ...) {
  check_johansen(object, estimate = FALSE)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  if (is.null(object$rank)) {
    columns <- c(
      list(parameter = character(), equation = character(), variable = character()),
      normal_intervals(numeric(), numeric(), level)
    )
    return(new_result(columns, ml_summary_class, overview = johansen_lines(object)))
  }
  coefficients <- coef.cointbma_johansen(object, level)
  cells <- covariance_cells(object)
  sigma <- matrix(object$draws$sigma, ncol(object$data$y))
  errors <- sqrt((sigma^2 + outer(diag(sigma), diag(sigma))) / length(used_rows(object)))
  exogenous <- object$restrictions[["exogenous"]]
  if (isTRUE(exogenous$short_run)) {
    errors[exogenous$series, -exogenous$series] <- errors[-exogenous$series, exogenous$series] <- 0
  }
  covariance <- c(
    cells[names(cells) != "position"],
    normal_intervals(sigma[cells$position], errors[cells$position], level)
  )
  parts <- if (object$rank > 0) c("beta", "alpha")
  new_result(
    Map(c, as.list(coefficients), covariance), ml_summary_class,
    heading = attr(coefficients, "heading"), notes = attr(coefficients, "notes"),
    overview = johansen_lines(object),
    relations = lapply(parts, ml_relations, fit = object, level = level)
  )
}

ml_summary_class <- c("cointbma_summary", "cointbma_ml_estimates")

#' @rdname johansen_estimates
#' @method tidy cointbma_johansen
#' @export
tidy.cointbma_johansen <- function(x, conf.int = TRUE, conf.level = 0.9, ...) { # nolint
  table <- coef.cointbma_johansen(x, level = check_number(conf.level, 0, 1))
  statistic <- ifelse(table$sd > 0, table$estimate / table$sd, NA_real_)
  list2DF(c(
    list(term = cell_names(table)),
    as.list(table)[c("parameter", "equation", "variable", "estimate")],
    list(std.error = table$sd, statistic = statistic),
    if (check_flag(conf.int)) list(conf.low = table$lower, conf.high = table$upper)
  ))
}

#' @rdname johansen_estimates
#' @method glance cointbma_johansen
#' @export
glance.cointbma_johansen <- function(x, ...) {
  check_johansen(x, estimate = FALSE)
  measure <- function(f) if (is.null(x$rank)) NA_real_ else as.double(f(x))
  data.frame(
    rank = x$rank %||% NA_integer_,
    tested_rank = tested_rank(x)$rank,
    lags = x$design$lags,
    deterministic = x$deterministic,
    logLik = measure(stats::logLik),
    AIC = measure(stats::AIC),
    BIC = measure(stats::BIC),
    series = ncol(x$data$y),
    nobs = length(used_rows(x))
  )
}
