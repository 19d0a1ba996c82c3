#' The errors' volatility over time
#'
#' The standard deviation of each series' error, or the correlation of each pair, in every period
#' of the sample, averaged over models. Each estimate uses the full sample.
#'
#' @details
#' Under adaptive volatility, or with your own `weights`, all series share one path, and
#' correlations are constant; see [cointbma_volatility]. The band shows the uncertainty of
#' \eqn{\Sigma} alone, because the weights are estimated first and then taken as given. The plot has
#' a logarithmic axis, and marks the outliers. It shows the first series alone; take the rows of
#' another to plot that one.
#'
#' @param fit A fit from [cointbma()]. With constant volatility every period has the same values.
#' @param correlations `TRUE` or `FALSE`: whether to give correlations in place of standard
#'   deviations.
#' @param level A number between 0 and 1: the probability inside the band.
#' @inheritParams cointbma
#' @return A data frame with `variable`, `time`, `median`, `lower` and `upper`, in the units of the
#'   series. Correlations have the pair's second series in `with`. Standard deviations under
#'   weights also have each period's `weight`, and whether it is an `outlier`. `plot()` returns a
#'   ggplot.
#' @seealso [cointbma_volatility], [volatility_stochastic()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' plot(volatility(cointbma(y, volatility = "adaptive", seed = 1)))
#'
#' # Stochastic volatility, with short chains for speed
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
  if (!correlations && (is_adaptive(fit) || !is.null(fit$design[["weights"]]))) {
    path <- take_rows(weighted_path(fit), cells$row - fit$design$lags)
    limits <- c("median", "lower", "upper")
    columns[limits] <- lapply(columns[limits], `*`, path$size)
    columns <- c(columns, path[c("weight", "outlier")])
  }
  what <- if (correlations) "Correlations" else "Standard deviations"
  new_result(
    take_rows(columns, order(cells$pair)), "cointbma_volatility",
    heading = sprintf("%s of the errors, with %s bands", what, percent(level)),
    notes = c(volatility_note(fit), condition_note(fit)),
    time_index = fit$data$time
  )
}

volatility_note <- function(fit) {
  if (!has_volatility(fit)) describe_weights(fit) %||% "This fit has constant volatility."
}

# For each row of the sample: its `weight`, whether it is an `outlier`, and the `size` of its errors
# as a multiple of those with weight 1. The path runs on through rows that are left out.
weighted_path <- function(fit) {
  found <- fit[["adaptive"]]
  weight <- row_weights(fit)[sample_rows(fit)]
  list(
    weight = weight, outlier = found$outliers %||% logical(length(weight)),
    size = 1 / sqrt(ifelse(weight > 0, weight, found$weights %||% 1))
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
