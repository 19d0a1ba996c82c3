#' Long-run effects of shocks
#'
#' Where the impulse responses of the levels settle. For unit forecast errors this is the long-run
#' impact matrix of Granger's representation theorem,
#' \deqn{C = \beta_\perp (\alpha_\perp' \Gamma \beta_\perp)^{-1} \alpha_\perp', \quad
#' \Gamma = I - \sum_i \Gamma_i.}
#'
#' @details
#' \eqn{C} is zero at full rank. It holds an inverse, so its posterior has no mean or variance, and
#' only quantiles are given. An explosive draw has a matrix \eqn{C} too, although its responses
#' never settle; see [explosive_share()].
#'
#' @inheritParams impulse_response
#' @return A data frame with `shock`, `response`, `median`, `lower` and `upper`. Several levels add
#'   the column `level`, and highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, response and shock.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, draws = 1000, seed = 1)
#' long_run_impact(fit)
#' long_run_impact(fit, identify = "permanent")
#' @export
long_run_impact <- function(fit, ...) UseMethod("long_run_impact")

#' @export
long_run_impact.default <- function(fit, ...) refuse_object(fit)

#' @rdname long_run_impact
#' @export
long_run_impact.cointbma <- function(fit, identify = "unit", order = NULL, shock = NULL,
                                     response = NULL, level = 0.9, band = "equal_tailed", at = NULL,
                                     draws = FALSE, threads = NULL, progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  long_run_impact_of(
    fit, identify, order, shock, response, level, band, at, draws, threads, progress
  )
}

long_run_impact_of <- function(fit, identify = "unit", order = NULL, shock = NULL, response = NULL,
                               level = 0.9, band = "equal_tailed", at = NULL, draws = FALSE,
                               threads = NULL, progress = FALSE) {
  run <- check_run(threads, progress)
  request <- response_request(
    fit, identify_shocks(fit, identify, order, shock, at = at, run = run),
    check_combinations(response, colnames(fit$design$y)), 1L, at, new_report(level, band, draws)
  )
  response_result(
    describe_responses(core_long_run_impacts, fit, request, run, "Finding limits"),
    list(shock = request$shocks$names, response = colnames(request$weights)),
    fit, request, "cointbma_long_run", "Long-run effects", moments = FALSE
  )
}
