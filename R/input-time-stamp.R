# A stamp is the date of each row as the user gave it: perhaps unsorted, repeated or NA. It has a
# `kind` as in input-time.R, a `value` for each row, and words for its `source`. This file turns
# stamps into a regular time index, or says why they are not one.

row_stamp <- function(numbers, source) {
  list(kind = "row", value = as.double(numbers), source = source)
}

# `periods` count from the start of year 0.
period_stamp <- function(periods, frequency, source) {
  list(kind = "period", value = as.double(periods), frequency = frequency, source = source)
}

date_stamp <- function(dates, source) {
  list(kind = "date", value = dates, source = source)
}

# Times within a day give an order, but no calendar to continue: they become a count of rows, which
# keeps the `instants` that it counts.
clock_stamp <- function(days, times, source) {
  days[!is.finite(days)] <- NA
  instants <- if (anyDuplicated(days, incomparables = NA)) sort(unique(times))
  if (length(instants) <= 1.5 * length(unique(days))) {
    return(date_stamp(days, source))
  }
  c(row_stamp(match(as.numeric(times), as.numeric(instants)), source), list(instants = instants))
}

stamp_subset <- function(stamp, rows) {
  stamp$value <- stamp$value[rows]
  stamp
}

stamp_label <- function(stamp, rows = seq_along(stamp$value)) {
  value <- stamp$value[rows]
  switch(stamp$kind,
    row = if (is.null(stamp$instants)) sprintf("%.0f", value) else format(stamp$instants)[value],
    period = time_label(period_time(1, 0, stamp$frequency), round(value) + 1),
    date = format(value)
  )
}

# The usual `step` between the sorted dates, its `unit`, and each actual step as a multiple of it.
spacing <- function(stamp) {
  value <- sort(stamp$value)
  differences <- round(diff(as.numeric(value)), 3)
  step <- if (stamp$kind == "row") 1 else commonest(differences)
  even <- list(unit = "day", step = step, steps = differences / step, daily = FALSE)
  if (stamp$kind != "date") {
    return(even)
  }
  if (step == 1) {
    return(daily_spacing(value))
  }
  if (step %% 7 == 0) {
    # A weekly observation moves by a few days when its usual day is a holiday.
    even$steps[abs(differences - step) <= 3] <- 1
  }
  months <- diff(month_number(value))
  monthly <- list(unit = "month", step = commonest(months), daily = FALSE)
  monthly$steps <- months / monthly$step
  if (step >= 25 && sum(monthly$steps == 1) >= sum(even$steps == 1)) monthly else even
}

commonest <- function(steps) {
  steps <- steps[steps > 0]
  if (length(steps) == 0) {
    return(1)
  }
  distinct <- sort(unique(steps))
  distinct[which.max(tabulate(match(steps, distinct)))]
}

# Days of the week that are seldom or never in the data are the weekend.
daily_spacing <- function(dates) {
  counts <- tabulate((as.numeric(dates) + 3) %% 7 + 1, 7)
  week <- which(counts > max(counts) / 4) - 1
  steps <- pmax(diff(weekday_number(dates, week)), diff(as.numeric(dates)) > 0)
  unit <- if (length(week) == 7) "day" else "weekday"
  list(unit = unit, step = 1, steps = steps, daily = TRUE, week = week)
}

# Working days in a row that can be missing as holidays, without and with a warning.
holiday_days <- c(quiet = 4, longest = 7)

# The share of steps that are the usual one.
regularity <- function(stamp) {
  found <- spacing(stamp)
  longest <- if (found$daily) 1 + holiday_days[["quiet"]] else 1
  if (length(found$steps) == 0) 1 else mean(found$steps >= 1 & found$steps <= longest)
}

by_day <- function(stamp) {
  if (is.null(stamp$instants)) stamp else date_stamp(unique(as_day(stamp$instants)), stamp$source)
}

# Of day/month/year and month/day/year, the reading that spaces the rows more evenly.
choose_reading <- function(readings) {
  if (length(readings) < 2) {
    return(if (length(readings) == 1) readings[[1]])
  }
  scores <- vapply(readings, function(stamp) regularity(by_day(stamp)), numeric(1))
  row <- which(stamp_label(readings[[1]]) != stamp_label(readings[[2]]))[1]
  if (scores[1] == scores[2]) {
    fail(
      sprintf(
        "Row %d in %s could be %s or %s: day and month are ambiguous.",
        row, readings[[1]]$source, stamp_label(readings[[1]], row), stamp_label(readings[[2]], row)
      ),
      "Convert the column with `as.Date(x, \"%d/%m/%Y\")` or `as.Date(x, \"%m/%d/%Y\")`.",
      class = "cointbma_date_format"
    )
  }
  tell(sprintf(
    "The dates in %s are read as %s, which spaces them evenly.",
    readings[[1]]$source, c("month/day/year", "day/month/year")[which.max(scores)]
  ))
  readings[[which.max(scores)]]
}

# The time index of sorted dates, which must have no gaps.
regular_time <- function(stamp) {
  rows <- length(stamp$value)
  if (isTRUE(stamp$plain)) {
    return(row_time(rows))
  }
  if (stamp$kind == "period" && all(diff(stamp$value) == 1)) {
    return(stepped_time(stamp, 1))
  }
  found <- spacing(stamp)
  if (any(found$steps != 1)) {
    check_no_gaps(stamp, found)
  }
  switch(stamp$kind,
    row = row_time(rows),
    period = stepped_time(stamp, found$step),
    date = date_time(stamp$value, found$unit, found$step, found$week)
  )
}

# Every third month makes quarters, each timed at its start.
stepped_time <- function(stamp, step) {
  first <- stamp$value[1]
  if (step > 1 && stamp$frequency %% step == 0) {
    first <- first - first %% step
  }
  period_time(length(stamp$value), first / stamp$frequency, stamp$frequency / step)
}

check_no_gaps <- function(stamp, found) {
  longest <- if (found$daily) 1 + holiday_days[["longest"]] else 1
  gaps <- which(found$steps > longest | found$steps < 1)
  if (length(gaps) > 0) {
    fail(
      sprintf(
        "There %s in %s: %s.", if (length(gaps) > 1) "are gaps" else "is a gap",
        stamp$source, describe_gaps(stamp, found, gaps)
      ),
      "Observations must be evenly spaced. Add the missing dates, or use only one side of the gap."
    )
  }
  # Data that run through weekends are not expected to pause at all.
  pauses <- which(found$steps > if (found$unit == "day") 1 else 1 + holiday_days[["quiet"]])
  if (length(pauses) > 0) {
    warn(
      sprintf("Days are skipped in %s: %s.", stamp$source, describe_gaps(stamp, found, pauses)),
      "They are taken to be holidays, so the days on either side count as consecutive."
    )
  }
}

describe_gaps <- function(stamp, found, gaps, most = 3) {
  texts <- vapply(utils::head(gaps, most), function(row) {
    steps <- found$steps[row]
    between <- paste(stamp_label(stamp, row + 0:1), collapse = " and ")
    if (steps < 1 || steps != round(steps)) {
      return(sprintf("the step between %s is not the usual one", between))
    }
    start <- stamp_subset(stamp, row)
    time <- switch(stamp$kind,
      row = period_time(1, start$value, 1),
      period = stepped_time(start, found$step),
      date = date_time(start$value, found$unit, found$step, found$week)
    )
    absent <- unique(c(2, steps))
    labels <- time_label(time, absent)
    if (stamp$kind == "date" && !is.na(first_period(time))) {
      labels <- sprintf("%s (%s)", labels, time_at(time, absent))
    }
    sprintf("no row for %s, between %s", paste(labels, collapse = " to "), between)
  }, character(1))
  more <- sprintf("and %d more", length(gaps) - most)
  paste(c(texts, more[length(gaps) > most]), collapse = "; ")
}

# The row of `time` that each date of `stamp` falls in, or NULL if they cannot be compared.
stamp_rows <- function(stamp, time) {
  if (stamp$kind == "row" || time$kind == "row") {
    return(NULL)
  }
  first <- first_period(time)
  if (stamp$kind == "date") {
    if (is.na(first) || 12 %% time$frequency != 0) {
      return(if (time$kind == "date") match(stamp$value, time_at(time, seq_len(time$length))))
    }
    stamp <- period_stamp(month_number(stamp$value), 12, stamp$source)
  }
  if (!is.na(first) && stamp$frequency %% time$frequency == 0) {
    round(stamp$value) %/% (stamp$frequency / time$frequency) - first + 1
  } else if (time$kind == "period" && stamp$frequency >= time$frequency) {
    decimal_row(time, stamp$value / stamp$frequency)
  }
}
