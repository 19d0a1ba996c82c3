#' The importance of permanent shocks
#'
#' The share of all permanent shocks together in the variance of each series: of its forecast errors
#' (Strachan and van Dijk, 2004), or of its cycles within a band of periods (Centoni and Cubadda,
#' 2003; Strachan and van Dijk, 2008). The rest is due to transitory shocks.
#'
#' @details
#' Permanent shocks are the combinations of errors that move the common trends,
#' \eqn{\alpha_\perp' \epsilon_t}, and transitory shocks are uncorrelated with them. Their share
#' needs no further identification, so it can be averaged over ranks. It is 1 at rank 0 and 0 at
#' full rank, so its posterior can have point masses at both ends.
#'
#' Over a band, the share is the integral of the permanent shocks' part of the spectrum over that of
#' the whole. The levels have no spectrum at frequency zero, but do everywhere else: that of the
#' differences, divided by \eqn{|1 - e^{-i\omega}|^2}.
#'
#' @param horizon A whole number: the longest forecast, 20 if `NULL`. Several numbers give those
#'   horizons alone.
#' @param domain A string: `"time"` for forecast errors, or `"frequency"` for cycles. `NULL` takes
#'   `"frequency"` if `periods` is given, and otherwise `"time"`.
#' @param periods Two numbers, from 2 up: the shortest and longest cycle, in periods of the data.
#'   `NULL` for the business cycle of 2 to 8 years, which is 8 to 32 quarters. Data without dates or
#'   `season` are taken to be quarterly.
#' @inheritParams variance_decomposition
#' @return A data frame with `variable`, `horizon` (in the time domain only), `mean`, `median`,
#'   `sd`, `lower` and `upper`. Several levels add the column `level`, and highest-density regions
#'   add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, any horizon, and variable.
#'
#'   `plot()` returns a ggplot.
#' @references
#' Centoni, M. and Cubadda, G. (2003). Measuring the business cycle effects of permanent and
#' transitory shocks in cointegrated time series. *Economics Letters*, 80, 45-51.
#'
#' Strachan, R. W. and van Dijk, H. K. (2004). Valuing structure, model uncertainty and model
#' averaging in vector autoregressive processes. Econometric Institute Report EI 2004-23.
#'
#' Strachan, R. W. and van Dijk, H. K. (2008). Bayesian averaging over many dynamic model structures
#' with evidence on the Great Ratios and liquidity trap risk. Tinbergen Institute Discussion Paper
#' 08-096/4.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, lags = 2, draws = 1000, seed = 1)
#' permanent_share(fit, horizon = c(1, 4, 36))
#' permanent_share(fit, domain = "frequency")
#' @export
permanent_share <- function(fit, ...) UseMethod("permanent_share")

#' @export
permanent_share.default <- function(fit, ...) refuse_object(fit)

#' @rdname permanent_share
#' @export
permanent_share.cointbma <- function(fit, horizon = NULL, domain = NULL, periods = NULL,
                                     variable = NULL, difference = FALSE, level = 0.9,
                                     band = "equal_tailed", at = NULL, draws = FALSE,
                                     threads = NULL, progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  permanent_share_of(
    fit, horizon, domain, periods, variable, difference, level, band, at, draws, threads, progress
  )
}

permanent_share_of <- function(fit, horizon = NULL, domain = NULL, periods = NULL, variable = NULL,
                               difference = FALSE, level = 0.9, band = "equal_tailed", at = NULL,
                               draws = FALSE, threads = NULL, progress = FALSE) {
  domain <- domain %||% if (is.null(periods)) "time" else "frequency"
  in_time <- check_choice(domain, c("time", "frequency")) == "time"
  if (!is.null(if (in_time) periods else horizon)) {
    fail(
      "`horizon` belongs to the time domain, and `periods` to the frequency domain.",
      "Give only the one for the `domain` that you want."
    )
  }
  horizons <- if (in_time) check_horizons(horizon %||% 20, 1L) else 1L
  request <- response_request(
    fit, identify_shocks(fit, "permanent", NULL, "permanent", group = TRUE),
    check_combinations(variable, colnames(fit$design$y)), horizons, at,
    new_report(level, band, draws), difference = difference
  )
  run <- check_run(threads, progress)
  margins <- list(variable = colnames(request$weights))
  notes <- NULL
  if (in_time) {
    margins$horizon <- horizons
    found <- trace_shares(fit, request, run)
    subject <- "forecast error variance"
  } else {
    cycles <- check_cycles(periods, fit$data)
    request$frequencies <- 2 * pi / rev(cycles$periods)
    found <- describe_responses(core_spectral_shares, fit, request, run, "Integrating spectra")
    subject <- sprintf("cycles of %.4g to %.4g periods", cycles$periods[1], cycles$periods[2])
    notes <- cycles$note
  }
  response_result(
    found, margins, fit, request, "cointbma_permanent_share",
    paste0("Share of permanent shocks in ", subject, transform_phrases[[request$transform]]), notes
  )
}

check_cycles <- function(periods, data) {
  if (is.null(periods)) {
    frequency <- time_frequency(data$time)
    if (is.na(frequency) && data$time$kind == "date") {
      fail("These data have no fixed number of periods in a year.", "Give the band in `periods`.")
    }
    assumed <- is.na(frequency) && data$season == 1
    if (is.na(frequency)) {
      frequency <- if (assumed) 4 else data$season
    }
    if (frequency < 1) {
      fail("Periods of over a year are too long to show the business cycle.", "Give `periods`.")
    }
    note <- "The data have no dates, so they are taken to be quarterly. If not, give `periods`."
    return(list(periods = c(2, 8) * frequency, note = if (assumed) note))
  }
  periods <- sort(as.vector(check_numbers(periods, below = 1e6)))
  if (length(periods) != 2 || periods[1] < 2 || periods[1] == periods[2]) {
    fail(
      sprintf("`periods` must be two different numbers from 2 up, not %s.", describe(periods)),
      "For cycles of 8 to 32 periods, write `periods = c(8, 32)`."
    )
  }
  list(periods = periods)
}
