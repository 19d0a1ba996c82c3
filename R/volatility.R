#' The errors' volatility over time
#'
#' The standard deviation of each series' error, or the correlation of each pair, in every period
#' of the sample, averaged over models. Each estimate uses the full sample.
#'
#' @param fit A fit from [cointbma()]. With constant volatility every period has the same values.
#' @param correlations `TRUE` or `FALSE`: whether to give correlations in place of standard
#'   deviations.
#' @param level A number between 0 and 1: the probability inside the band.
#' @inheritParams cointbma
#' @return A data frame with `variable`, `time`, `median`, `lower` and `upper`, in the units of the
#'   series. Correlations have the pair's second series in `with`. `plot()` returns a ggplot.
#' @seealso [volatility_stochastic()]
#' @examples
#' # Short chains, for speed.
#' fit <- cointbma(100 * log(window(us_macro, start = 1975)[, "gdp"]),
#'   rank = 0, lags = 2, deterministic = "const", volatility = "stochastic",
#'   draws = 1000, evidence_draws = 100, seed = 1
#' )
#' plot(volatility(fit))
#' @order 1
#' @export
volatility <- function(fit, correlations = FALSE, level = 0.9, threads = NULL,
                       progress = interactive()) {
  check_fit(fit, draws = TRUE)
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  series <- colnames(fit$data$y)
  pairs <- cross(list(second = seq_along(series), first = seq_along(series)))
  wanted <- if (check_flag(correlations)) `<` else `==`
  pairs <- take_rows(pairs, wanted(pairs$first, pairs$second))
  if (nrow(pairs) == 0) {
    fail("One series has no correlations.", "Leave `correlations` out.")
  }
  rows <- seq(fit$design$lags + 1, nrow(fit$data$y))
  cells <- cross(list(pair = seq_len(nrow(pairs)), row = rows))
  bands <- volatility_bands(fit, pairs, band_probabilities(level), run)
  bands <- bands[rep_len(seq_len(nrow(bands)), nrow(cells)), , drop = FALSE]
  columns <- c(
    list(variable = series[pairs$first[cells$pair]]),
    if (correlations) list(with = series[pairs$second[cells$pair]]),
    list(time = time_at(fit$data$time, cells$row)),
    list(median = bands[, 1], lower = bands[, 2], upper = bands[, 3])
  )
  what <- if (correlations) "Correlations" else "Standard deviations"
  new_result(
    take_rows(columns, order(cells$pair)), "cointbma_volatility",
    heading = sprintf("%s of the errors, with %s bands", what, percent(level)),
    notes = c(if (!has_volatility(fit)) "This fit has constant volatility.", condition_note(fit)),
    time_index = fit$data$time
  )
}

# Quantiles with a row for each pair in each period, or in one period if all are alike.
volatility_bands <- function(fit, pairs, probabilities, run) {
  if (has_volatility(fit)) {
    return(core_volatility_summaries(
      fit, pairs, probabilities,
      run$threads, run$progress, "Summarising"
    )$quantiles)
  }
  sigma <- fit$draws$sigma
  band <- function(i, j) {
    sd <- function(k) sqrt(sigma[k, k, ])
    draws <- if (i == j) sd(i) else sigma[i, j, ] / (sd(i) * sd(j))
    stats::quantile(draws, probabilities, names = FALSE)
  }
  t(mapply(band, pairs$first, pairs$second))
}
