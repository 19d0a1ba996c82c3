# The time index of a data set: a plain list, saved in fits.
#
#   kind       "row" (no dates), "period" (as in a `ts`) or "date"
#   length     the number of rows
#   offset     how many rows of the user's `y` come before row 1
#   frequency  periods a year, or NA
#   start      "period" only: the time of row 1, as in `stats::time()`
#   dates      "date" only: the known dates from row 1 on, which may run past `length`
#   unit, step "date" only: later dates are `step` of "month", "day" or "weekday" apart
#   week       unit "weekday" only: the days of the week that have data, with 0 for Monday

row_time <- function(length) {
  list(kind = "row", length = length, offset = 0L, frequency = NA_real_)
}

period_time <- function(length, start, frequency) {
  list(kind = "period", length = length, offset = 0L, frequency = frequency, start = start)
}

date_time <- function(dates, unit, step, week = 0:4) {
  frequency <- switch(unit, month = 12 / step, day = if (step == 7) 52 else NA_real_, NA_real_)
  list(
    kind = "date", length = length(dates), offset = 0L, frequency = frequency,
    dates = dates, unit = unit, step = step, week = if (unit == "weekday") week
  )
}

time_frequency <- function(time) {
  time$frequency
}

# Row numbers as the user counts them: rows trimmed from the start are included.
input_row <- function(time, rows) {
  rows + time$offset
}

# The time of any rows, inside the sample or not.
time_at <- function(time, rows) {
  switch(time$kind,
    row = as.numeric(input_row(time, rows)),
    period = time$start + (rows - 1) / time$frequency,
    date = date_at(time, rows)
  )
}

date_at <- function(time, rows) {
  nearest <- pmin(pmax(rows, 1), length(time$dates))
  dates <- time$dates[nearest]
  outside <- which(rows != nearest)
  if (length(outside) > 0) {
    from <- dates[outside]
    steps <- (rows - nearest)[outside] * time$step
    dates[outside] <- switch(time$unit,
      day = from + steps,
      weekday = weekday_date(weekday_number(from, time$week) + steps, time$week),
      month = month_date(month_number(from) + steps, usual_day(time$dates))
    )
  }
  dates
}

time_label <- function(time, rows) {
  labels <- if (time$kind == "row") {
    sprintf("row %.0f", time_at(time, rows))
  } else if (is.na(first_period(time))) {
    # Ten digits tell days apart in a decimal year.
    times <- time_at(time, rows)
    if (time$kind == "date") format(times) else sprintf("%.10g", times)
  } else {
    period_label(first_period(time) + rows - 1, time$frequency)
  }
  replace(labels, is.na(rows), NA)
}

# The index for consecutive `rows`, which may lie past the end.
time_rows <- function(time, rows) {
  skipped <- as.integer(rows[1] - 1)
  if (time$kind == "period") {
    time$start <- time_at(time, rows[1])
  } else if (time$kind == "date") {
    time$dates <- time_at(time, rows[1]:max(rows, length(time$dates)))
  }
  time$offset <- time$offset + skipped
  time$length <- length(rows)
  time
}

# Periods from the start of year 0 to row 1, or NA unless the rows are equal parts of a year.
first_period <- function(time) {
  if (time$kind == "period") {
    period <- time$start * time$frequency
    whole <- time$frequency == round(time$frequency) && abs(period - round(period)) < 0.01
    if (whole) round(period) else NA
  } else if (time$kind == "date" && time$unit == "month" && 12 %% time$step == 0) {
    month_number(time$dates[1]) %/% time$step
  } else {
    NA
  }
}

period_label <- function(period, frequency) {
  year <- period %/% frequency
  if (frequency == 1) {
    return(sprintf("%.0f", year))
  }
  layout <- switch(as.character(frequency),
    "2" = "%.0f H%.0f", "4" = "%.0f Q%.0f", "12" = "%.0f M%02.0f", "%.0f:%.0f"
  )
  sprintf(layout, year, period %% frequency + 1)
}

# Months since January of year 0.
month_number <- function(dates) {
  parts <- as.POSIXlt(dates)
  12 * (parts$year + 1900) + parts$mon
}

# That `day` of each month, or its last day if it is shorter.
month_date <- function(months, day = 1) {
  first <- function(months) {
    parts <- as.POSIXlt(.Date(numeric(length(months))))
    parts$year <- as.integer(months %/% 12 - 1900)
    parts$mon <- as.integer(months %% 12)
    as.Date(parts)
  }
  pmin(first(months) + (day - 1), first(months + 1) - 1)
}

# The day of the month that monthly dates keep to, with 31 for the last.
usual_day <- function(dates) {
  days <- as.POSIXlt(dates)$mday
  days[as.POSIXlt(dates + 1)$mday == 1] <- 31
  which.max(tabulate(days))
}

# Working days since Monday 29 December 1969. A day off has the number of the working day before.
weekday_number <- function(dates, week) {
  days <- as.numeric(dates) + 3
  length(week) * (days %/% 7) + findInterval(days %% 7, week) - 1
}

weekday_date <- function(number, week) {
  .Date(7 * (number %/% length(week)) + week[number %% length(week) + 1] - 3)
}

# The day on the clock of the time zone that `x` is in.
as_day <- function(x) {
  .Date(floor(as.numeric(if (inherits(x, "POSIXt")) as.Date(as.POSIXlt(x)) else x)))
}
