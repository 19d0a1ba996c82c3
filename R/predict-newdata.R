# Forecasts from observations that came after the fit.

# The fit with longer data, but the same draws. Its `newdata_note` says so.
with_newdata <- function(fit, newdata, run) {
  if (is.null(newdata)) {
    return(fit)
  }
  if (has_volatility(fit)) {
    fail(
      "`newdata` cannot be used with stochastic volatility, whose paths end with the sample.",
      "Fit again with `update(fit, y = )`."
    )
  }
  last <- nrow(fit$data$y)
  origin <- forecast_origin(fit)
  fit$data <- extended_data(fit$data, newdata)
  fit$design <- new_design(fit$data, fit$design$lags)
  if (volatility_moves(fit) && forecast_origin(fit) > origin) {
    end <- forecast_origin(fit)
    fit$future_scale$log_scale <- core_later_log_scale(fit, origin + 1L, end, run$threads)
  }
  fit$newdata_note <- sprintf(
    "The forecasts start after %s, with the estimates of the data up to %s.",
    time_label(fit$data$time, nrow(fit$data$y)), time_label(fit$data$time, last)
  )
  fit
}

extended_data <- function(data, newdata) {
  old <- cbind(data$y, data$exog)
  table <- read_table(newdata, "newdata", time_frequency(data$time), colnames(old))
  absent <- setdiff(colnames(old), colnames(table$values))
  if (length(absent) > 0) {
    fail(
      sprintf("`newdata` has no column named %s.", quoted(absent, "or")),
      "Give it every series, and every column of the fit's `exog`."
    )
  }
  values <- table$values[, colnames(old), drop = FALSE]
  if (is_dated(table) && data$time$kind != "row") {
    data$time <- with_trading_days(data$time, table, values)
    rows <- rows_by_date(table, data$time, values)
  } else {
    rows <- rows_by_position(values, old, colnames(data$y), data[["ragged"]])
  }
  if (length(rows) < nrow(old)) {
    fail(
      sprintf("`newdata` ends before the fit's data do, in %s.", time_label(data$time, nrow(old))),
      "Give later observations. For forecasts from earlier dates, see `backtest()`."
    )
  }
  all <- values[rows, , drop = FALSE]
  known <- rbind(old, data_after(data, length(rows) - nrow(old)))
  absent <- is.na(all) & !is.nan(all)
  all[absent] <- known[absent]
  check_finite(replace(all, is.na(all) & !is.nan(all), 0), data$time, "newdata", rows)
  warn_of_jump(data$y, all)
  kept <- seq_len(max(which(stats::complete.cases(all))))
  data$ragged <- if (length(kept) < nrow(all)) all[-kept, colnames(data$y), drop = FALSE]
  data$y <- all[kept, colnames(data$y), drop = FALSE]
  data$exog <- all[kept, colnames(old)[-seq_len(ncol(data$y))], drop = FALSE]
  data$weights <- NULL
  data$time <- time_rows(data$time, kept)
  data
}

# What the fit knows of the `count` periods after its last complete row.
data_after <- function(data, count) {
  values <- matrix(NA_real_, count, ncol(data$y) + ncol(data$exog))
  rows <- seq_len(min(count, NROW(data[["ragged"]])))
  if (length(rows) > 0) {
    values[rows, seq_len(ncol(data$y))] <- data$ragged[rows, ]
  }
  values
}

# Daily data skip holidays, so their later dates are those that `newdata` has.
with_trading_days <- function(time, table, values) {
  if (time$kind != "date" || time$unit == "month" || time$step != 1) {
    return(time)
  }
  stamp <- choose_reading(table$readings)
  if (stamp$kind != "date") {
    return(time)
  }
  dates <- time$dates[seq_len(time$length)]
  later <- sort(unique(stamp$value[stamp$value > max(dates) & !is_blank(values)]))
  gaps <- as.numeric(diff(c(max(dates), later)))
  # A longer gap is left in the calendar, where it counts as missing rows.
  time$dates <- c(dates, later[cumsum(gaps > 3 + holiday_days[["longest"]]) == 0])
  time
}

# For each period from the fit's first to the last of `newdata`, its row there or NA.
rows_by_date <- function(table, time, values) {
  reach <- time$length + nrow(values) + limits$horizon
  rows <- match_dates(table$readings, time_rows(time, seq_len(reach)), "newdata")
  rows <- rows[seq_len(max(0, which(!is.na(rows) & !is_blank(values)[rows])))]
  skipped <- which(is.na(rows) & seq_along(rows) > time$length)
  if (length(skipped) > 0) {
    fail(
      sprintf("`newdata` has no row for %s.", listed_dates(time, skipped)),
      sprintf("It must run without gaps from %s or earlier.", time_label(time, time$length + 1))
    )
  }
  rows
}

# Undated rows follow the data, unless they start by repeating them.
rows_by_position <- function(values, old, series, ragged) {
  starts <- which(colSums(t(old[, series, drop = FALSE]) != values[1, series]) == 0)
  repeats <- function(start) {
    shared <- seq_len(min(nrow(values), nrow(old) - start + 1))
    all(old[start - 1 + shared, series] == values[shared, series], na.rm = TRUE)
  }
  # One equal value may be chance.
  shared <- pmin(nrow(values), nrow(old) - starts + 1) * length(series)
  start <- Find(repeats, starts[shared > 1])
  if (is.null(start)) {
    check_rows_follow(values[, series, drop = FALSE], old[, series, drop = FALSE], ragged)
  }
  c(rep(NA, (start %||% (nrow(old) + 1)) - 1), seq_len(nrow(values)))
}

# Rounded or revised repeats of the data cannot be placed safely, nor can rows that contradict what
# is published of the next period.
check_rows_follow <- function(values, old, ragged) {
  cure <- "Give both the fit's data and `newdata` their dates."
  typical <- apply(diff(old), 2, stats::sd, na.rm = TRUE)
  nearly_repeats <- function(count) {
    rows <- seq_len(count)
    gaps <- t(values[rows, , drop = FALSE] - old[nrow(old) - count + rows, , drop = FALSE])
    gaps <- stats::na.omit(as.vector(gaps / typical))
    length(gaps) > 1 && sqrt(mean(gaps^2)) < min(0.02 * length(gaps), 0.3)
  }
  if (!is.null(Find(nearly_repeats, seq_len(min(nrow(values), nrow(old)))))) {
    fail("`newdata` starts with values close to the fit's last ones, but not equal to them.", cure)
  }
  if (!is.null(ragged) && any(values[1, ] != ragged[1, ], na.rm = TRUE)) {
    fail("`newdata` does not start with the values that follow the fit's last complete row.", cure)
  }
}

warn_of_jump <- function(old, all) {
  largest <- apply(abs(diff(old)), 2, max, na.rm = TRUE)
  rows <- intersect(nrow(old) + 0:1, seq_len(nrow(all)))
  jumps <- abs(t(all[rows, colnames(old), drop = FALSE]) - old[nrow(old), ])
  if (any(jumps > 3 * largest, na.rm = TRUE)) {
    warn(
      "`newdata` starts far from the end of the fit's data.",
      "Check its units and its first row."
    )
  }
}
