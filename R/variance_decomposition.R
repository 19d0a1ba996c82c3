#' Forecast error variance decompositions
#'
#' The share of each shock in the variance of a series' forecast error, computed in every posterior
#' draw. The shares sum to one in each draw, and so do their means; their medians need not.
#'
#' @details
#' Cholesky shocks, permanent and transitory shocks, and those of [shock_restrictions()] are
#' uncorrelated, so their parts add up to the variance. Those of the other two kinds do not. A
#' generalised shock's part is the fall in the
#' variance from knowing all of one series' future errors (Pesaran and Shin, 1998). With `"unit"`,
#' it is the variance that one series' errors would cause if the others were zero. `rescale` says
#' what these parts are divided by.
#'
#' Where models differ in rank they differ in the number of permanent shocks, but each has a share
#' for all its permanent shocks together: 1 at rank 0, and 0 at full rank.
#'
#' @param horizon A whole number: the longest forecast, so that `8` gives every horizon from 1 to 8.
#'   Several numbers give those horizons alone: `c(1, 8)` gives two.
#' @param variable Character, or column numbers: the series to report. `NULL` for all. For
#'   combinations of series, a named list of weights, such as
#'   `list(ratio = c(consumption = 1, gdp = -1))`.
#' @param group `TRUE`, `FALSE` or `NULL`: whether to report all permanent shocks as one group and
#'   all transitory shocks as another. `NULL` groups them if the draws differ in rank, or if `shock`
#'   is `"permanent"` or `"transitory"`.
#' @param rescale `TRUE` or `FALSE`: whether to divide each shock's part by the sum of the parts.
#'   Otherwise it is divided by the variance, as Pesaran and Shin do. It matters only for correlated
#'   shocks.
#' @param type A string: plot the mean shares `"stacked"`, or each share with its `"bands"`.
#' @inheritParams impulse_response
#' @return A data frame with `shock`, `variable`, `horizon`, `mean`, `median`, `sd`, `lower` and
#'   `upper`. Several levels add the column `level`, and highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, horizon, variable and shock.
#'
#'   `plot()` returns a ggplot.
#' @seealso [impulse_response()] for the kinds of shock and of band, and [permanent_share()].
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, lags = 2, draws = 1000, seed = 1)
#' variance_decomposition(fit, horizon = c(1, 4, 20), variable = "gdp")
#' plot(variance_decomposition(fit, identify = "permanent", variable = "gdp"))
#' @order 1
#' @export
variance_decomposition <- function(fit, ...) UseMethod("variance_decomposition")

#' @export
variance_decomposition.default <- function(fit, ...) refuse_object(fit)

#' @rdname variance_decomposition
#' @export
variance_decomposition.cointbma <- function(fit, horizon = 20, identify = "cholesky", order = NULL,
                                            shock = NULL, variable = NULL, cumulative = FALSE,
                                            difference = FALSE, group = NULL, rescale = TRUE,
                                            level = 0.9, band = "equal_tailed", at = NULL,
                                            draws = FALSE, threads = NULL,
                                            progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  variance_shares_of(
    fit, horizon, identify, order, shock, variable, cumulative, difference, group, rescale, level,
    band, at, draws, threads, progress
  )
}

variance_shares_of <- function(fit, horizon = 20, identify = "cholesky", order = NULL, shock = NULL,
                               variable = NULL, cumulative = FALSE, difference = FALSE,
                               group = NULL, rescale = TRUE, level = 0.9, band = "equal_tailed",
                               at = NULL, draws = FALSE, threads = NULL, progress = FALSE) {
  horizons <- check_horizons(horizon, 1L)
  run <- check_run(threads, progress)
  request <- response_request(
    fit, identify_shocks(fit, identify, order, shock, group, at, run, rest = TRUE),
    check_combinations(variable, colnames(fit$design$y)), horizons, at,
    new_report(level, band, draws), cumulative, difference
  )
  correlated <- request$shocks$identify %in% c("unit", "generalised")
  rescale <- check_flag(rescale)
  response_result(
    trace_shares(fit, request, run, rescale || !correlated),
    list(shock = request$shocks$names, variable = colnames(request$weights), horizon = horizons),
    fit, request, "cointbma_variance_shares",
    paste0("Shares of forecast error variance", transform_phrases[[request$transform]]),
    notes = if (correlated) {
      paste(
        "The shocks are correlated, so their shares",
        if (rescale) "are rescaled to sum to one." else "do not sum to one."
      )
    }
  )
}

transform_phrases <- c(level = "", cumulative = " in running sums", difference = " in differences")

trace_shares <- function(fit, request, run, rescale = TRUE) {
  request$rescale <- rescale
  describe_responses(core_variance_shares, fit, request, run, "Decomposing variances")
}
