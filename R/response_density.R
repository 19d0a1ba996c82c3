#' Density profiles
#'
#' The whole posterior density of impulse responses or forecasts at chosen horizons. Averaging over
#' models can give fat tails, skewness or several modes, which bands hide.
#'
#' @details
#' Each curve is a kernel estimate. It leaves out the outer 0.2% of the draws on each side, or up to
#' 5% if they lie so far out that they would hide the rest.
#'
#' Values that many draws take exactly, such as the zeros of a Cholesky ordering on impact, have no
#' density. They are left out of the curve, whose area is then smaller, and are listed in the
#' attribute `masses`. The plot marks them with dashed lines.
#'
#' @param horizon Whole numbers: the horizons to show.
#' @inheritParams impulse_response
#' @inheritParams predict.cointbma
#' @return A data frame with `shock` and `response`, or `variable` and `time`, and with `horizon`,
#'   `value` and `density`. The attribute `masses` has `probability` in place of `density`.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, draws = 2000, seed = 1)
#' plot(response_density(fit, c(10, 30, 60), identify = "permanent", shock = "permanent"))
#' forecasts <- forecast_density(fit, c(1, 4, 8))
#' @order 1
#' @export
response_density <- function(fit, horizon = c(4, 12, 20), identify = "cholesky", order = NULL,
                             shock = NULL, response = NULL, cumulative = FALSE, difference = FALSE,
                             at = NULL, threads = NULL, progress = interactive()) {
  check_fit(fit, draws = TRUE)
  horizons <- sort(unique(check_integers(horizon, 0, limits$horizon)))
  run <- check_run(threads, progress)
  request <- response_request(
    fit, identify_shocks(fit, identify, order, shock, at = at, run = run),
    check_combinations(response, colnames(fit$design$y)), horizons + 1L, at, profile_report,
    cumulative, difference
  )
  margins <- list(
    horizon = horizons, response = colnames(request$weights), shock = request$shocks$names
  )
  density_result(
    rev(cross(margins)), trace_responses(fit, request, run),
    response_titles[[request$transform]],
    c(request$shocks$note, date_note(fit, request$row), condition_note(fit)),
    identification = request$shocks$identification
  )
}

#' @rdname response_density
#' @export
forecast_density <- function(fit, horizon = c(1, 4, 8), exog = NULL, given = NULL, reweight = TRUE,
                             seed = NULL, threads = NULL, progress = interactive()) {
  check_fit(fit, draws = TRUE)
  horizons <- sort(unique(check_integers(horizon, 1, limits$horizon)))
  run <- check_run(threads, progress)
  plan <- plan_forecast(fit, max(horizons), exog, given, reweight, seed, run)
  density_result(
    forecast_cells(fit, list(horizon = horizons, variable = colnames(fit$data$y))),
    describe_forecast(plan, horizons, profile_report, run), forecast_title(plan), plan$notes,
    time_index = fit$data$time, effective_draws = plan$effective_draws
  )
}

profile_report <- list(profile = TRUE, draws = FALSE)

density_result <- function(cells, found, title, notes, ...) {
  labelled <- function(table) list2DF(c(take_rows(cells, table$cell), as.list(table)[-1]))
  masses <- labelled(found$masses)
  new_result(
    labelled(found$curves), "cointbma_density",
    heading = paste0(title, ": posterior densities"),
    notes = c(notes, if (nrow(masses) > 0) "Point masses are listed in `attr(x, \"masses\")`."),
    masses = masses, ...
  )
}
