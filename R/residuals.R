#' Fitted values and residuals
#'
#' Each draw gives a fitted value for every period of the sample, given the periods before it and
#' the side of any break that it lies on. These functions summarise them over the draws, and so over
#' the models.
#'
#' @details
#' The bands show uncertainty about the parameters and the model. They leave out the period's own
#' shock, so most observations lie outside them.
#'
#' Residuals are in the units of the series, whatever their weights. They are `NA` in the periods
#' that need a missing value, as an outcome or as a lag.
#'
#' @param object A fit from [cointbma()].
#' @param type A string: fit the `"levels"` of the series, or their `"differences"`.
#' @param level A number between 0 and 1: the probability inside the band.
#' @param x A result of `fitted()` or `residuals()`.
#' @param ... Not used.
#' @inheritParams cointbma
#' @return `fitted()` and `residuals()`: a data frame with `variable`, `time`, `mean`, `median`,
#'   `sd`, `lower` and `upper`, series by series. `fitted()` adds `observed`.
#'
#'   `nobs()`: the number of periods that the models explain, which is the length of the data less
#'   the largest lag order, and less any that are left out or need a missing value.
#'
#'   `plot()`: a ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 500, seed = 1)
#' head(fitted(fit))
#'
#' # As a matrix, with one column for each series
#' errors <- matrix(residuals(fit)$mean, ncol = 2)
#' cor(errors)
#' @importFrom stats fitted nobs residuals
#' @order 1
#' @export
fitted.cointbma <- function(object, type = "levels", level = 0.9, threads = NULL,
                            progress = interactive(), ...) {
  check_no_dots(...)
  type <- check_choice(type, c("levels", "differences"))
  errors <- residuals.cointbma(object, level, threads, progress)
  y <- object$data$y
  rows <- sample_rows(object)
  observed <- as.vector(if (type == "levels") y[rows, ] else y[rows, ] - y[rows - 1, ])
  new_result(
    list(
      variable = errors$variable, time = errors$time, observed = observed,
      mean = observed - errors$mean, median = observed - errors$median, sd = errors$sd,
      lower = observed - errors$upper, upper = observed - errors$lower
    ),
    "cointbma_fitted",
    heading = sprintf("Fitted %s with %s bands", type, percent(level)),
    notes = condition_note(object), time_index = object$data$time
  )
}

#' @rdname fitted.cointbma
#' @export
residuals.cointbma <- function(object, level = 0.9, threads = NULL, progress = interactive(), ...) {
  check_fit(object, draws = TRUE)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  probabilities <- band_probabilities(level)
  summaries <- core_residual_summaries(
    object, probabilities,
    threads, check_flag(progress), "Computing residuals"
  )
  series <- colnames(object$data$y)
  cells <- cross(list(variable = series, time = time_at(object$data$time, sample_rows(object))))
  unknown <- rep(sample_rows(object) %in% incomplete_rows(object), each = length(series))
  estimates <- lapply(summary_columns(summaries), replace, unknown, NA)
  new_result(
    take_rows(c(cells, estimates), order(match(cells$variable, series))),
    "cointbma_residuals",
    heading = sprintf("Residuals with %s bands", percent(level)),
    notes = condition_note(object), time_index = object$data$time
  )
}

#' @rdname fitted.cointbma
#' @export
nobs.cointbma <- function(object, ...) {
  check_fit(object)
  length(used_rows(object))
}

# The rows of the data that the models explain.
sample_rows <- function(fit) {
  seq(fit$design$lags + 1L, nrow(fit$design$y))
}
