# The link between an interest rate in per cent and the series that models it in logs.

#' An interest rate in logs
#'
#' Takes the logarithm of an interest rate, so that a model of it cannot forecast a rate below the
#' lower bound. Unlike [log()], it refuses rates at or below that bound.
#'
#' @param rate A numeric vector or `ts`: an interest rate in per cent.
#' @param shift A number, in percentage points, added to the rate first. The lower bound is minus
#'   this.
#' @return `log(rate + shift)`.
#' @seealso [liquidity_trap()]
#' @examples
#' head(log_rate(us_macro[, "tbill"]))
#' log_rate(c(0.5, 0, -0.4), shift = 1)
#' @export
log_rate <- function(rate, shift = 0) {
  shift <- check_number(shift)
  if (!is.numeric(rate) || NCOL(rate) != 1 || all(is.na(rate))) {
    fail(sprintf("`rate` must be one series of numbers, not %s.", describe(rate)))
  }
  if (any(is.infinite(rate))) {
    fail("`rate` has infinite values.", "Give the rate in per cent, before taking logs.")
  }
  lowest <- min(rate, na.rm = TRUE)
  if (lowest + shift <= 0) {
    fail(
      sprintf(
        "The rate is modelled in logs, but it is at or below %g in %s, and as low as %g.",
        0 - shift, counted(sum(rate + shift <= 0, na.rm = TRUE), "period"), lowest
      ),
      c(
        sprintf(
          "Move the lower bound down with `shift`: `shift = %g` models log(rate + %1$g).",
          floor(-2 * lowest + 1.5) / 2
        ),
        "If these values are logs already, give the rate in per cent instead."
      ),
      class = "cointbma_error_rate"
    )
  }
  log(rate + shift)
}

# Fits `y`, in which the column `rate` is in per cent. `...` goes to `cointbma()`.
fit_with_log_rate <- function(y, rate, shift, ..., volatility = "stochastic", time = NULL) {
  # `cointbma()` will say again what was trimmed.
  values <- suppressMessages(prepare_data(y, time = time))$y
  log_rate(values[, check_choice(rate, colnames(values))], shift)
  if (is.list(y)) {
    y[[rate]] <- log_rate(plain_column(y[[rate]]), shift)
  } else if (is.null(dim(y))) {
    y <- log_rate(y, shift)
  } else {
    column <- match(rate, colnames(values))
    y[, column] <- log_rate(y[, column], shift)
  }
  cointbma(y, ..., volatility = volatility, time = time)
}

# The `series` of a fit that equals `intercept + slope * log(rate + shift)`, and the `rate` itself.
locate_rate <- function(fit, rate, shift, trusted = FALSE) {
  y <- fit$data$y
  if (anyNA(y)) {
    fail(
      "The risk of a trap is forecast from every period, so no value may be missing.",
      "Fit the model to a span without missing values."
    )
  }
  if (is.numeric(rate) && length(rate) > 1) {
    return(match_rate(fit$data, as.vector(log_rate(rate, shift)), shift))
  }
  series <- match(check_choice(rate, colnames(y)), colnames(y))
  if (!trusted && max(y[, series]) > log(100 + max(shift, 0))) {
    fail(
      sprintf(
        "%s does not look like the log of a rate in per cent: the rate would reach %.3g%%.",
        quoted(rate), exp(max(y[, series]))
      ),
      "Fit the model to `log_rate()` of the rate. If you did, give the rate's values as `rate`."
    )
  }
  values <- exp(y[, series]) - shift
  link <- list(series = series, intercept = 0, slope = 1, shift = shift, rate = values)
  span <- sprintf("from %.3g%% to %.3g%%", min(values), max(values))
  if (trusted) {
    if (shift == 0 && max(values) < largest_fraction) {
      warn(
        sprintf("The rate is read in per cent, so it ranges %s.", span),
        "If it is a fraction, multiply it by 100.",
        class = "cointbma_warning_rate"
      )
    }
    return(link)
  }
  # A fit does not record how a series was transformed, so the result says what was assumed.
  link$note <- sprintf(
    "The series \"%s\" is read as %s, so the rate ranges %s.", rate, log_formula(shift), span
  )
  if (is_doubtful_rate(values, shift)) {
    warn(
      link$note,
      c(
        "If that is wrong, fit the model to `log_rate()` of the rate in per cent.",
        "Giving the rate's values as `rate` checks the series against them."
      ),
      class = "cointbma_warning_rate"
    )
  }
  link
}

largest_fraction <- 0.25

# Whether these are the rates implied by a series that is, in turn, not in logs; the log of a
# fraction; or a fraction or log(1 + fraction).
is_doubtful_rate <- function(rates, shift) {
  max(rates) > 30 ||
    (shift == 0 && (max(rates) < largest_fraction || max(abs(log(rates))) < largest_fraction))
}

log_formula <- function(shift) {
  added <- if (shift != 0) sprintf(" %s %g", if (shift > 0) "+" else "-", abs(shift))
  paste0("log(rate", added, ")")
}

match_rate <- function(data, logs, shift) {
  y <- data$y
  if (sum(!is.na(logs)) == nrow(y)) {
    logs <- logs[!is.na(logs)]
  } else {
    # The fit may have trimmed rows in which another series was missing.
    count <- sum(!is.na(logs))
    logs <- logs[input_row(data$time, seq_len(nrow(y)))]
    if (anyNA(logs)) {
      fail(sprintf("`rate` has %d values, but the fit's data have %d periods.", count, nrow(y)))
    }
  }
  lines <- stats::lm.fit(cbind(1, logs), y)
  coefficients <- matrix(lines$coefficients, 2)
  misfit <- apply(abs(as.matrix(lines$residuals)), 2, max) / apply(y, 2, stats::sd)
  series <- which(misfit < 1e-4 & coefficients[2, ] > 0)[1]
  if (is.na(series)) {
    fail(
      sprintf("No series of the fit is %s.", log_formula(shift)),
      "Fit the model to `log_rate()` of the rate, and give the same periods and `shift` here."
    )
  }
  list(
    series = unname(series), intercept = coefficients[1, series], slope = coefficients[2, series],
    shift = shift, rate = exp(logs) - shift
  )
}

# Rates in per cent as values of the series. Those at or below the bound become minus infinity.
rate_levels <- function(link, rates) {
  link$intercept + link$slope * log(pmax(rates + link$shift, 0))
}

# The `fit` and the rate's `link` for `x`, which is a fit or data. `...` goes to `cointbma()`.
resolve_rate <- function(x, rate, shift, seed, run, ...) {
  shift <- check_number(shift)
  if (missing(rate)) {
    fail("`rate` is missing.", "Name the series that is the interest rate.")
  }
  if (inherits(x, c("ca.jo", "cointbma_johansen"))) {
    fail("`x` must be data or a fit from `cointbma()`, not a classical fit.", "Give its data.")
  }
  is_fit <- inherits(x, "cointbma")
  if (is_fit) {
    check_no_dots(...)
  } else {
    x <- fit_with_log_rate(
      x, rate, shift, ...,
      seed = seed, threads = run$threads, progress = run$progress
    )
  }
  check_fit(x, draws = TRUE)
  if (any(!is.na(x$models$break_at))) {
    fail("The risk of a trap is not available for a fit with `breaks`.", "Fit it without them.")
  }
  list(fit = x, link = locate_rate(x, rate, shift, trusted = !is_fit))
}
