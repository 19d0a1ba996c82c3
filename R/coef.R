#' VECM coefficients averaged over models
#'
#' Summarises the draws of the coefficients in
#' \deqn{\Delta y_t = \Pi y_{t-1} + \sum_{i=1}^{p-1} \Gamma_i \Delta y_{t-i} + C d_t + \epsilon_t.}
#'
#' @details
#' A model that lacks a coefficient counts with the value zero, so a median or an interval's limit
#' may be exactly zero. `C` holds the constant, trend, seasonals and `exog`, whether they enter
#' freely or through the relations. Where a model has a break, these are its coefficients after it.
#' For \eqn{\alpha} and \eqn{\beta} in \eqn{\Pi = \alpha \beta'}, see [cointegrating_vectors()].
#'
#' `plot()` shows medians and intervals. If the coefficients are too many for one picture, it
#' shows those of the first `parameter`; take rows of the result to choose others.
#'
#' @param object A fit from [cointbma()].
#' @param level A number between 0 and 1: the probability inside the interval.
#' @param x A result of `coef()`.
#' @param ... Not used.
#' @inheritParams cointbma
#' @return A data frame with `parameter` (`"Pi"`, `"Gamma1"`, `"Gamma2"`, ..., `"C"`), `equation`,
#'   `variable`, `mean`, `median`, `sd`, `lower`, `upper` and `inclusion`, the share of draws in
#'   which the coefficient is not zero. `plot()` returns a ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), rank = 1, lags = 1:2, seed = 1)
#' coef(fit)
#' @importFrom stats coef
#' @export
coef.cointbma <- function(object, level = 0.9, threads = NULL, ...) {
  check_fit(object, draws = TRUE)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  new_result(
    summarise_cells(object$draws$coefficients, coefficient_cells(object), level, threads),
    "cointbma_coef",
    heading = sprintf("Coefficients with %s intervals", percent(level)),
    notes = c(
      "`inclusion` is the share of draws in which the coefficient is not zero.",
      after_break_note(object), condition_note(object)
    ),
    caption = after_break_note(object)
  )
}

after_break_note <- function(fit) {
  if (!all(is.na(fit$draws$break_at))) "Where there is a break, these are the values after it."
}

# The coefficients that some model of the set has: `parameter`, `equation`, `variable`, and the
# `position` in one draw of `fit$draws$coefficients`.
coefficient_cells <- function(fit) {
  series <- colnames(fit$design$y)
  n <- length(series)
  regressors <- design_regressors(fit)
  is_term <- regressors$lag == 0
  parameter <- ifelse(regressors$block == "lagged", paste0("Gamma", regressors$lag), "Pi")
  parameter[is_term] <- "C"
  regressors$name[is_term] <- make.unique(regressors$name[is_term])

  used <- regressors$block != "lagged" | regressors$lag < max(fit$models$lags)
  cases <- c(unique(fit$models$deterministic), unique(fit$models[["deterministic_after"]]))
  in_set <- c(any(cases != "none", na.rm = TRUE), any(cases %in% c("restricted_trend", "trend")))
  used[n + 1:2] <- in_set | apply(fit$draws$coefficients[, n + 1:2, , drop = FALSE] != 0, 2, any)

  columns <- c(which(used & !is_term), which(used & is_term))
  cells <- cross(list(column = columns, row = seq_len(n)))
  cells <- take_rows(cells, order(match(parameter[cells$column], parameter[columns])))
  list2DF(list(
    parameter = parameter[cells$column],
    equation = series[cells$row],
    variable = regressors$name[cells$column],
    position = cells$row + n * (cells$column - 1L)
  ))
}

# The same for `fit$draws$sigma`, with or without the entries that repeat others.
covariance_cells <- function(fit, repeats = FALSE) {
  series <- colnames(fit$design$y)
  cells <- cross(list(column = seq_along(series), row = seq_along(series)))
  cells <- take_rows(cells, repeats | cells$column <= cells$row)
  list2DF(list(
    parameter = rep("Sigma", nrow(cells)),
    equation = series[cells$row],
    variable = series[cells$column],
    position = cells$row + length(series) * (cells$column - 1L)
  ))
}

cell_names <- function(cells) {
  sprintf("%s[%s,%s]", cells$parameter, cells$equation, cells$variable)
}

# The draws of some cells of an array, one column for each.
cell_draws <- function(values, cells) {
  size <- prod(dim(values)[1:2])
  starts <- size * (seq_len(dim(values)[3]) - 1)
  draws <- vapply(cells$position, function(position) values[starts + position], starts)
  matrix(draws, length(starts), dimnames = list(NULL, cell_names(cells)))
}

summarise_cells <- function(values, cells, level, threads = NULL) {
  request <- list(values = values, positions = as.integer(cells$position))
  probabilities <- band_probabilities(level)
  found <- core_parameter_summaries(request, probabilities, threads)
  cells$position <- NULL
  list2DF(c(cells, summary_columns(found$summaries), found["inclusion"]))
}

#' @export
result_table.cointbma_coef <- function(x, digits, rows) {
  table <- NextMethod()
  without_to_fit(table, c(if ("mean" %in% names(table)) "median", "sd"))
}

interval_panel_rows <- function(count) {
  if (count <= 4) 1 else ceiling(count / 5)
}
