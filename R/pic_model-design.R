# From checked data to the regressors of a VAR(p) + Tr(r).

highest_trend <- 4

check_trend <- function(x, arg = rlang::caller_arg(x)) {
  check_count(x, -1, highest_trend, arg)
}

check_divisor <- function(divisor) {
  check_choice(divisor, c("df", "rows"))
}

# The regressors are the levels, these terms, then the lagged differences, lag by lag.
pic_design <- function(data, lags, trend, divisor = "df") {
  list(
    y = data$y, terms = pic_terms(data, trend, seq_len(nrow(data$y)), data$exog),
    lags = max(lags, 1L), powers = trend + 1L, divisor = divisor
  )
}

# The terms in some `rows`, which may lie past the data. `exog` has those rows alone.
pic_terms <- function(data, trend, rows, exog) {
  powers <- seq_len(trend + 1) - 1
  time <- outer(as.double(rows), powers, "^")
  colnames(time) <- c("const", "trend", paste0("trend^", 2:highest_trend))[powers + 1]
  cbind(time, if (data$season > 1) seasonal_dummies(data$season, rows), exog)
}

pic_future_terms <- function(data, trend, exog) {
  pic_terms(data, trend, nrow(data$y) + seq_len(nrow(exog)), exog)
}

pic_regressors <- function(design) {
  series <- colnames(design$y)
  lags <- rep(seq_len(design$lags - 1), each = length(series))
  c(
    sprintf("%s[t-1]", series), colnames(design$terms),
    sprintf("diff(%s)[t-%d]", rep(series, design$lags - 1), lags)
  )
}

check_pic_memory <- function(design) {
  size <- ncol(design$y) * length(pic_regressors(design))
  check_memory(
    4 * size^2, sprintf("A model with %s coefficients", with_commas(size)),
    "Use fewer series or lags."
  )
}

# The data without those columns of `exog` that do not vary after the first `lags` rows: dummies for
# events outside the sample, whose effects it cannot estimate.
without_idle_exog <- function(data, lags) {
  if (ncol(data$exog) > 0 && nrow(data$y) > lags) {
    used <- data$exog[-seq_len(lags), , drop = FALSE]
    data$exog <- data$exog[, apply(used, 2, varies), drop = FALSE]
  }
  data
}

# The row that `start` names, which needs rows before it.
start_row <- function(data, start) {
  check_supplied(start, "start", c("It is the first period to forecast.", name_cure(data$time)))
  frequency <- time_frequency(data$time)
  if (is.numeric(start) && !is.object(start) && length(start) == 2 && !is.na(frequency)) {
    # A year and a period, as in `ts()`.
    row <- decimal_row(data$time, start[1] + (start[2] - 1) / frequency)
    if (isTRUE(start[2] >= 1 && start[2] <= frequency && row >= 1 && row <= nrow(data$y))) {
      start <- sprintf("row %.0f", input_row(data$time, row))
    }
  }
  if (length(start) != 1) {
    fail(
      sprintf("`start` must be one date or row number in the data, not %s.", describe(start)),
      name_cure(data$time)
    )
  }
  row <- time_row(data$time, start, "start")
  if (row == 1) {
    fail("`start` is the first row, which leaves no data to fit.", "Choose a later `start`.")
  }
  row
}

# As `check_sample()`, for the first `rows` rows, which `start` leaves for one of the fits.
check_first_sample <- function(data, rows, lags) {
  withCallingHandlers(
    check_sample(data_rows(data, seq_len(rows)), lags),
    cointbma_error = function(error) {
      if (rows < nrow(data$y)) {
        fail(
          sprintf("The fit on %s is not possible.", time_span(data$time, 1, rows)),
          c(conditionMessage(error), "Or choose a later `start`.")
        )
      }
    }
  )
}

# In the notation of Phillips (1992), for `n` series.
order_label <- function(lags, trend, n) {
  sprintf("%s(%d) + Tr(%d)", if (n == 1) "AR" else "VAR", lags, trend)
}

trend_words <- function(degree) {
  words <- c("no constant", "a constant", "a linear trend")
  if (degree <= 1) words[degree + 2] else sprintf("a trend of degree %d", degree)
}

normal_forecast_table <- function(normals, data, level) {
  series <- colnames(data$y)
  sd <- sqrt(as.vector(apply(normals$covariance, 3, function(x) diag(as.matrix(x)))))
  normal_forecast_result(
    normals$mean, sd, data, level,
    covariance = array(normals$covariance, dim(normals$covariance), list(series, series, NULL))
  )
}
