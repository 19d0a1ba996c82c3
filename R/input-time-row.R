# From the dates that a user names to rows of the data.

# `when` may hold dates, text such as "1979Q3" or "row 83", times such as 1979.5, or row numbers.
# Whole numbers are row numbers if they can all be, and times if they can all be; when they can be
# either, with different answers, they are refused. `ahead` allows that many rows past the end.
time_row <- function(time, when, arg = "when", ahead = 0) {
  if (inherits(when, "POSIXt")) {
    when <- as_day(when)
  }
  if (is.factor(when)) {
    when <- as.character(when)
  }
  readable <- typeof(when) %in% c("character", "double", "integer")
  if (!readable || length(when) == 0 || anyNA(when) || any(is.infinite(unclass(when)))) {
    fail(
      sprintf("`%s` must be dates or row numbers, not %s.", arg, describe(when)),
      name_cure(time)
    )
  }
  last <- time$length + ahead
  rows <- if (is.character(when)) {
    vapply(when, text_row, numeric(1), time = time, arg = arg, last = last, USE.NAMES = FALSE)
  } else if (inherits(when, "Date")) {
    date_row(time, as_day(when), arg, last)
  } else if (inherits(when, c("yearqtr", "yearmon"))) {
    parts <- if (inherits(when, "yearqtr")) 4 else 12
    period_row(time, round(as.numeric(when) * parts), parts, arg, last)
  } else {
    number_row(time, as.numeric(when), arg, last)
  }
  outside <- which(rows < 1 | rows > last)
  if (length(outside) > 0) {
    fail(
      sprintf(
        "`%s` has %s, which is outside %s.", arg, format(when[outside[1]]), time_span(time, 1, last)
      ),
      name_cure(time)
    )
  }
  as.integer(rows)
}

# "rows 3 to 203 (1959 Q3 to 2009 Q3)"
time_span <- function(time, from, to) {
  rows <- sprintf("observations %.0f to %.0f", input_row(time, from), input_row(time, to))
  if (time$kind == "row") {
    return(rows)
  }
  sprintf("%s (%s to %s)", rows, time_label(time, from), time_label(time, to))
}

name_cure <- function(time) {
  middle <- ceiling(time$length / 2)
  if (time$kind == "row") {
    return(sprintf("The data have no dates: give row numbers, like %d.", input_row(time, middle)))
  }
  sprintf(
    "Give dates like \"%s\", or row numbers like \"row %d\".",
    time_label(time, middle), input_row(time, middle)
  )
}

number_row <- function(time, x, arg, last) {
  as_row <- replace(x - time$offset, x != round(x), NA)
  as_time <- decimal_row(time, x)
  inside <- function(rows) !is.na(rows) & rows >= 1 & rows <= last
  rows_fit <- inside(as_row)
  times_fit <- inside(as_time)
  if (all(rows_fit) && all(times_fit) && any(as_row != as_time)) {
    first <- which(as_row != as_time)[1]
    fail(
      sprintf("`%s` has %s, which could be a row number or a time.", arg, format(x[first])),
      sprintf("Write \"row %.0f\" or \"%s\".", x[first], time_label(time, as_time[first]))
    )
  }
  if (all(rows_fit)) {
    return(as_row)
  }
  if (all(times_fit)) {
    return(as_time)
  }
  neither <- x[!rows_fit & !times_fit]
  if (length(neither) == 0) {
    fail(sprintf("`%s` mixes times and row numbers.", arg), name_cure(time))
  }
  fail(
    sprintf(
      "`%s` has %s, which is not one of %s.",
      arg, format(neither[1], digits = 10), time_span(time, 1, last)
    ),
    name_cure(time)
  )
}

# NA for times between rows: 1979.3 is not read as 1979 Q3, nor rounded to 1979 Q2.
decimal_row <- function(time, x) {
  start <- if (time$kind == "period") time$start else first_period(time) / time$frequency
  rows <- (x - start) * time$frequency + 1
  replace(round(rows), abs(rows - round(rows)) > 0.01, NA)
}

text_row <- function(text, time, arg, last) {
  text <- trimws(text)
  if (grepl("^row *[0-9]+$", text, ignore.case = TRUE)) {
    return(as.numeric(gsub("[^0-9]", "", text)) - time$offset)
  }
  period <- parse_periods(text, time$frequency)
  if (!is.null(period)) {
    return(period_row(time, period$number, period$frequency, arg, last))
  }
  readings <- parse_days(text)
  if (length(readings) > 1) {
    fail(
      sprintf("`%s` has \"%s\", which could be %s or %s.", arg, text, readings[[1]], readings[[2]]),
      "Write it as year-month-day."
    )
  }
  if (length(readings) == 1) {
    return(date_row(time, readings[[1]], arg, last))
  }
  row <- decimal_row(time, suppressWarnings(as.numeric(text)))
  if (!is.finite(row)) {
    fail(sprintf("`%s` has \"%s\", which is not a date in the data.", arg, text), name_cure(time))
  }
  row
}

# The row that holds each period, of which there are `parts` in a year.
period_row <- function(time, periods, parts, arg, last) {
  first <- first_period(time)
  if (is.na(first) && time$kind == "period" && parts == 1 && time$frequency <= 1) {
    rows <- decimal_row(time, periods)
  } else {
    rows <- if (!is.na(first) && parts %% time$frequency == 0) {
      periods %/% (parts / time$frequency) - first + 1
    }
  }
  if (is.null(rows) || anyNA(rows)) {
    fail(
      sprintf("`%s` has %s, which spans several periods.", arg, period_label(periods[1], parts)),
      name_cure(time)
    )
  }
  rows
}

date_row <- function(time, dates, arg, last) {
  if (!is.na(first_period(time)) && 12 %% time$frequency == 0) {
    return(period_row(time, month_number(dates), 12, arg, last))
  }
  if (time$kind != "date") {
    fail(sprintf("`%s` has %s, but the data are not dated by day.", arg, dates[1]), name_cure(time))
  }
  known <- time_at(time, seq_len(last))
  rows <- findInterval(dates, known)
  rows[dates > known[last]] <- last + 1
  between <- which(rows >= 1 & rows <= last & !dates %in% known)
  if (length(between) > 0) {
    before <- rows[between[1]]
    fail(
      sprintf("`%s` has %s, which is not a date in the data.", arg, dates[between[1]]),
      sprintf("The nearest are %s and %s.", known[before], known[before + 1])
    )
  }
  rows
}
