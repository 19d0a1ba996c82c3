#' Equilibrium errors over time
#'
#' How far the series stood from each cointegrating relation in each period, \eqn{\beta' y_t}, with
#' the uncertainty of \eqn{\beta}. A positive error means that the variable on which the relation is
#' normalised was above its equilibrium.
#'
#' @details
#' The rank is fixed and all else is averaged over, as in [cointegrating_vectors()]. The errors
#' include any constant, trend and exogenous variables inside the relations. They are the errors
#' that the next period corrects, so in period \eqn{t} the trend is \eqn{t + 1}. A draw with a break
#' uses its early relations up to that date and its late ones after it.
#'
#' A model with an unrestricted constant has no intercept in its relations, and one with an
#' unrestricted trend has no trend in them. So that models can be averaged, `centre = TRUE` removes
#' each draw's mean over the data, and in the case `"trend"` its least-squares trend, on each side
#' of any break. Use `centre = FALSE` for models that share their deterministic terms.
#'
#' Normalised vectors have no mean or variance, so only quantiles are given.
#'
#' @param centre `TRUE` or `FALSE`: whether to measure the errors from their mean.
#' @param level Numbers between 0 and 1: the probability inside each band.
#' @inheritParams cointegrating_vectors
#' @inheritParams impulse_response
#' @return A data frame with `relation`, `time`, `median`, `lower` and `upper`. Several levels add
#'   the column `level`, and highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, time and relation.
#'
#'   `plot()` returns a ggplot.
#' @seealso [johansen_relations] for a maximum likelihood estimate.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, draws = 1000, seed = 1)
#' plot(equilibrium_errors(fit))
#' @export
equilibrium_errors <- function(fit, ...) UseMethod("equilibrium_errors")

#' @export
equilibrium_errors.default <- function(fit, ...) refuse_object(fit)

#' @rdname equilibrium_errors
#' @export
equilibrium_errors.cointbma <- function(fit, rank = NULL, normalize = NULL, centre = TRUE,
                                        level = 0.9, band = "equal_tailed", draws = FALSE,
                                        threads = NULL, progress = interactive(), ...) {
  check_no_dots(...)
  centre <- check_flag(centre)
  report <- new_report(level, band, draws)
  run <- check_run(threads, progress)
  equilibrium_result(given_rank(fit, rank, normalize, run), centre, report, run)
}

equilibrium_result <- function(given, centre, report, run) {
  fit <- given$fit
  found <- trace_equilibrium(fit, given$variables, centre, report, run)
  rows <- seq_len(nrow(fit$data$y))
  relations <- list(relation = seq_len(given$rank))
  if (report$draws) {
    return(draws_array(found, c(list(time = time_label(fit$data$time, rows)), relations)))
  }
  cells <- rev(cross(c(list(time = time_at(fit$data$time, rows)), relations)))
  relation_result(
    band_table(cells, found, report, moments = FALSE), "cointbma_equilibrium", given,
    paste0("Equilibrium errors", band_phrase(report, fit)),
    notes = c(if (centre) "Measured from their mean in each draw.", interpolation_note(fit)),
    time_index = fit$data$time, level = report$level
  )
}

# The core leaves the relations as they are stored if it is given no variables.
chosen_relations <- function(fit, variables) {
  list(rank = length(variables), variables = if (keeps_relations(fit)) integer() else variables)
}

# The errors of the relations that are normalised on `variables`, in the draws of that rank.
trace_equilibrium <- function(fit, variables, centre, report, run) {
  data <- fit$data
  # The levels of one row enter the equations of the next, beside that row's trend.
  levels <- cbind(
    data$y, 1, seq_len(nrow(data$y)) + 1, data$exog[, data$long_run_exog, drop = FALSE]
  )
  request <- c(
    chosen_relations(fit, variables),
    list(levels = interpolated(levels), centre = centre, report = report)
  )
  cells <- nrow(levels) * length(variables)
  describe_cells(core_trace_equilibrium, fit, request, cells, run, "Tracing relations")
}
