#' Impulse responses
#'
#' How the series move after a shock. Every posterior draw gives one response path, so the bands
#' carry the uncertainty of the parameters and of the model. Use [subset.cointbma()] for the
#' responses of one model or of a class of them.
#'
#' @section Shocks:
#' * `"cholesky"`: uncorrelated shocks of one standard deviation. Each is named after a series, and
#'   on impact moves only that series and those after it in `order`. This is `ortho = TRUE` in vars.
#' * `"unit"`: a forecast error of one unit in one series and of zero in the others. This is
#'   `ortho = FALSE` in vars.
#' * `"generalised"` (or `"generalized"`): an error of one standard deviation in one series, with
#'   the errors that it predicts in the others (Pesaran and Shin, 1998). No order is needed.
#' * `"permanent"`: at rank \eqn{r}, \eqn{n - r} permanent shocks and \eqn{r} transitory ones, all
#'   uncorrelated and of one standard deviation (King, Plosser, Stock and Watson, 1991). A
#'   transitory shock has no long-run effect on any series.
#' * [shock_restrictions()]: structural shocks with your own zeros, on impact or in the long run,
#'   and signs.
#'
#' Several permanent shocks are named `permanent1`, `permanent2` and so on, and are told apart by a
#' convention: the first raises the first series in `order` in the long run, the second has no
#' long-run effect on that series and raises the next, and so on. Transitory shocks are told apart
#' in the same way by their effects on impact. A series that a model's restrictions leave without
#' such an effect is passed over. Single shocks of this kind exist only at a given rank, so first
#' condition on one, as in `subset(fit, rank == 2)`.
#'
#' @section Changes in `exog`:
#' Variables in `exog` are held fixed, unless `shock` names them. The shock is then a rise of one
#' unit in that column, for one period or for good as `change` says, and `identify` plays no part.
#' A lasting rise in a column outside the relations acts like a change in the constant, so it can
#' give the levels a trend. One in `long_run_exog` moves them to a new equilibrium.
#'
#' @section Bands:
#' An `"equal_tailed"` band leaves out the same probability on each side. A `"highest_density"` (or
#' `"hpd"`) region is the smallest set with probability `level`. Models can disagree, so it may have
#' several pieces, which then take one row each.
#'
#' A region holds the draws at which an estimate of the density is highest (Hyndman, 1996).
#' Two modes count as separate only if the dip between them is too deep to be simulation noise, and
#' a mode needs about 4% of the draws to be found. A value that many draws take exactly, such as a
#' zero that some models impose, enters first.
#'
#' A few explosive draws can dominate `mean` and `sd` at long horizons, but hardly move the median
#' and the bands. [explosive_share()] counts them.
#'
#' @param fit A fit from [cointbma()].
#' @param horizon A whole number: the last period after the shock, which occurs in period 0. Several
#'   numbers give those periods alone.
#' @param identify A string, `"cholesky"`, `"unit"`, `"generalised"` or `"permanent"`, or the result
#'   of [shock_restrictions()]; see the section on shocks in [impulse_response()].
#' @param order Character, or column numbers: the order of the series for `"cholesky"` and
#'   `"permanent"`. Any that are left out follow in the order of the data.
#' @param shock Character, or numbers: the shocks to report. `NULL` for all.
#' @param response Character, or column numbers: the series to report. `NULL` for all. For
#'   combinations of series, a named list of weights, such as
#'   `list(ratio = c(consumption = 1, gdp = -1))`.
#' @param cumulative `TRUE` or `FALSE`: whether to use the running sums of the series.
#' @param difference `TRUE` or `FALSE`: whether to use the first differences of the series.
#' @param level Numbers between 0 and 1: the probability inside each band.
#' @param band A string: `"equal_tailed"` or `"highest_density"`; see the section on bands in
#'   [impulse_response()].
#' @param at A date or row number: the period whose relations and volatility apply, if the fit has
#'   breaks or stochastic volatility. They are held fixed from then on. `NULL` for the last period.
#'   Under adaptive volatility, shocks have the size of a typical period whatever the date.
#' @param draws `TRUE` or `FALSE`: whether to return the value in every draw, and not a summary.
#' @param change A string: whether a change in a column of `exog` that `shock` names is
#'   `"temporary"` or `"permanent"`.
#' @param x A result of this function.
#' @param ... Not used.
#' @inheritParams cointbma
#' @return A data frame with `shock`, `response`, `horizon`, `mean`, `median`, `sd`, `lower` and
#'   `upper`. Several levels add the column `level`, and highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, horizon, response and shock.
#'
#'   `plot()` returns a ggplot.
#' @references
#' King, R. G., Plosser, C. I., Stock, J. H. and Watson, M. W. (1991). Stochastic trends and
#' economic fluctuations. *American Economic Review*, 81, 819-840.
#' @seealso [variance_decomposition()], [long_run_impact()], [response_density()].
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, lags = 2, draws = 1000, seed = 1)
#' impulse_response(fit, horizon = 4, shock = "gdp", order = "gdp")
#'
#' # One permanent shock, with nested highest-density regions
#' one_trend <- subset(fit, rank == 2)
#' plot(impulse_response(
#'   one_trend, identify = "permanent", shock = "permanent",
#'   level = c(0.2, 0.4, 0.6, 0.8), band = "highest_density"
#' ))
#' @export
impulse_response <- function(fit, ...) UseMethod("impulse_response")

#' @export
impulse_response.default <- function(fit, ...) refuse_object(fit)

#' @rdname impulse_response
#' @export
impulse_response.cointbma <- function(fit, horizon = 20, identify = "cholesky", order = NULL,
                                      shock = NULL, response = NULL, cumulative = FALSE,
                                      difference = FALSE, level = 0.9, band = "equal_tailed",
                                      at = NULL, draws = FALSE, threads = NULL,
                                      progress = interactive(), ..., change = "temporary") {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  responses_of(
    fit, horizon, identify, order, shock, response, cumulative, difference, level, band, at, draws,
    threads, progress, change
  )
}

responses_of <- function(fit, horizon = 20, identify = "cholesky", order = NULL, shock = NULL,
                         response = NULL, cumulative = FALSE, difference = FALSE, level = 0.9,
                         band = "equal_tailed", at = NULL, draws = FALSE, threads = NULL,
                         progress = FALSE, change = "temporary") {
  horizons <- check_horizons(horizon, 0L)
  run <- check_run(threads, progress)
  change <- check_choice(change, c("temporary", "permanent"))
  own_names <- if (check_identify(identify) == "restrictions") identify$names
  exogenous <- setdiff(colnames(fit$data$exog), own_names)
  shocks <- if (is.character(shock) && any(shock %in% exogenous)) {
    exog_shocks(fit, shock, order, change, max(horizons) + 1L)
  } else if (change == "permanent") {
    fail("`change` applies only to changes in `exog`.", "Name a column of `exog` in `shock`.")
  } else {
    identify_shocks(fit, identify, order, shock, at = at, run = run)
  }
  request <- response_request(
    fit, shocks,
    check_combinations(response, colnames(fit$design$y)), horizons + 1L, at,
    new_report(level, band, draws), cumulative, difference
  )
  response_result(
    trace_responses(fit, request, run),
    list(shock = request$shocks$names, response = colnames(request$weights), horizon = horizons),
    fit, request, "cointbma_responses", response_titles[[request$transform]]
  )
}

response_titles <- c(
  level = "Impulse responses", cumulative = "Cumulated impulse responses",
  difference = "Impulse responses of the differences"
)

trace_responses <- function(fit, request, run) {
  describe_responses(core_impulse_responses, fit, request, run, "Tracing responses")
}
