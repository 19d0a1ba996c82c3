#' Historical decompositions
#'
#' Splits the data into a baseline and the accumulated effects of each shock. The baseline is the
#' path that the series would have taken from `from` on without any shocks: that of the starting
#' values, the deterministic terms and `exog`.
#'
#' @details
#' In every draw the parts add up to the data, on both sides of any break. So their means do too,
#' but their medians need not. Explosive draws have huge parts that cancel, and can dominate the
#' means over a long span; a later `from` shortens it.
#'
#' Generalised shocks do not add up to the errors, so they have no such decomposition. Under
#' stochastic volatility only `identify = "unit"` is available.
#'
#' @param identify A string, `"cholesky"`, `"unit"` or `"permanent"`, or the result of
#'   [shock_restrictions()]; see the section on shocks in [impulse_response()]. Where a model has a
#'   break, restrictions apply to the relations after it.
#' @param variable Character, or column numbers: the series to report. `NULL` for all.
#' @param from A date or row number: the first period to decompose. `NULL` for the first of the
#'   estimation sample.
#' @param type A string: plot the shocks' mean parts `"stacked"`, or each part with its `"bands"`.
#' @inheritParams variance_decomposition
#' @return A data frame with `shock`, `variable`, `time`, `mean`, `median`, `sd`, `lower` and
#'   `upper`. The last `shock` is `"baseline"`. Several levels add the column `level`, and
#'   highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, time, variable and shock.
#'
#'   `plot()` returns a ggplot, without the baseline unless `x` has nothing else.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, draws = 500, seed = 1)
#' plot(historical_decomposition(fit, "permanent", group = TRUE, from = "2000 Q1"))
#' @export
historical_decomposition <- function(fit, ...) UseMethod("historical_decomposition")

#' @export
historical_decomposition.default <- function(fit, ...) refuse_object(fit)

#' @rdname historical_decomposition
#' @export
historical_decomposition.cointbma <- function(fit, identify = "cholesky", order = NULL,
                                              variable = NULL, group = NULL, from = NULL,
                                              level = 0.9, band = "equal_tailed", draws = FALSE,
                                              threads = NULL, progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  history_of(fit, identify, order, variable, group, from, level, band, draws, threads, progress)
}

history_of <- function(fit, identify = "cholesky", order = NULL, variable = NULL, group = NULL,
                       from = NULL, level = 0.9, band = "equal_tailed", draws = FALSE,
                       threads = NULL, progress = FALSE) {
  series <- colnames(fit$design$y)
  scheme <- check_identify(identify)
  if (scheme == "generalised") {
    fail(
      "Generalised shocks do not add up to the errors, so they cannot decompose the data.",
      "Set `identify` to \"cholesky\", \"unit\" or \"permanent\"."
    )
  }
  if (has_volatility(fit) && scheme != "unit") {
    fail(
      sprintf(
        "`identify = %s` needs constant or adaptive volatility here.",
        gsub("`", "", identify_label(scheme))
      ),
      "Use `identify = \"unit\"`, or fit with `volatility = \"adaptive\"`."
    )
  }
  run <- check_run(threads, progress)
  shocks <- identify_shocks(fit, identify, order, NULL, group, run = run, rest = TRUE)
  request <- list(
    shocks = shocks, report = new_report(level, band, draws),
    series = if (is.null(variable)) seq_along(series) else check_positions(variable, series),
    row = if (is.null(from)) fit$design$lags + 1L else check_sample_row(from, fit)
  )
  rows <- request$row:nrow(fit$design$y)
  margins <- list(
    time = rows, variable = series[request$series], shock = make.unique(c(shocks$names, "baseline"))
  )
  identified <- replace(fit, "draws", list(shocks[["draws"]] %||% fit$draws))
  found <- describe_cells(
    core_decompose_history, identified, request, prod(lengths(margins)), run, "Decomposing"
  )
  if (request$report$draws) {
    margins$time <- time_label(fit$data$time, rows)
    return(structure(draws_array(found, margins), identification = shocks$identification))
  }
  margins$time <- time_at(fit$data$time, rows)
  new_result(
    band_table(rev(cross(margins)), found, request$report), "cointbma_history",
    heading = paste0("Historical decomposition", band_phrase(request$report, fit)),
    notes = c(
      shocks$note,
      sprintf("The baseline has no shocks from %s on.", time_label(fit$data$time, request$row)),
      interpolation_note(fit), condition_note(fit)
    ),
    time_index = fit$data$time, level = request$report$level,
    baseline = utils::tail(margins$shock, 1), identification = shocks$identification
  )
}
