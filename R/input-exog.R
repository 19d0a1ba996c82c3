# Lines up `exog` with the rows of the sample or of a forecast: by date where both sides have
# dates, and otherwise by position.

# Returns the `values` for each row of `sample`, NA where `exog` starts late or ends early, and the
# `rows` of `exog` that they came from.
align_exog <- function(exog, series, sample) {
  time <- sample$time
  table <- read_table(exog, "exog", time_frequency(time), time = series$time_argument)
  # A `ts` that counts from 1 has no dates to show, but it can be matched with another `ts`.
  if (time$kind == "row" && is_plain_ts(series$readings)) {
    time <- period_time(time$length, time$offset + 1, 1)
  }
  if (is_dated(table) && time$kind != "row") {
    rows <- match_dates(table$readings, time)
    found <- which(!is.na(rows))
    inside <- if (length(found) > 0) found[1]:max(found) else seq_along(rows)
    check_covered(rows[inside], time_rows(time, inside), "Give it a row for each date of `y`.")
  } else if (!is.null(row_instants(table)) && !is.null(row_instants(series))) {
    rows <- match(row_instants(series)[sample$rows], row_instants(table))
    check_covered(rows, time, "Give it a row for each time of `y`.")
  } else {
    check_positional(table)
    if (nrow(table$values) != nrow(series$values)) {
      fail(
        sprintf("`exog` has %d rows, but `y` has %d.", nrow(table$values), nrow(series$values)),
        "Give it one row for each row of `y`, or give both dates to match them by."
      )
    }
    rows <- sample$rows
  }
  list(values = table$values[rows, , drop = FALSE], rows = rows)
}

# The values of `exog` over a forecast: a `horizon` x q matrix with the columns of `data$exog`.
future_exog <- function(data, exog, horizon) {
  needed <- colnames(data$exog)
  if (length(needed) == 0) {
    if (!is.null(exog)) {
      fail("`exog` was given, but the model was fitted without it.", "Leave `exog` out.")
    }
    return(matrix(0, horizon, 0))
  }
  time <- time_rows(data$time, nrow(data$y) + seq_len(horizon))
  cure <- sprintf(
    "Give `exog` with %s for the %s after %s.",
    quoted(needed), counted(horizon, "period"), time_label(data$time, nrow(data$y))
  )
  if (is.null(exog)) {
    fail("The model was fitted with `exog`, so a forecast needs its future values.", cure)
  }
  table <- read_table(exog, "exog", time_frequency(time), needed)
  absent <- setdiff(needed, colnames(table$values))
  if (length(absent) > 0) {
    fail(sprintf("`exog` has no column named %s.", quoted(absent, "or")), cure)
  }
  if (is_dated(table) && time$kind != "row") {
    rows <- match_dates(table$readings, time)
    check_covered(rows, time, cure)
  } else {
    check_positional(table)
    rows <- seq_len(horizon)
    given <- counted(nrow(table$values), "row")
    if (nrow(table$values) < horizon) {
      fail(sprintf("`exog` has %s, but `horizon` is %d.", given, horizon), cure)
    }
    if (nrow(table$values) > horizon) {
      tell(sprintf("`exog` has %s; the forecast uses the first %d.", given, horizon))
    }
  }
  values <- table$values[rows, needed, drop = FALSE]
  check_finite(values, time, "exog", rows)
  values
}

is_dated <- function(table) {
  length(table$readings) > 0 && table$readings[[1]]$kind != "row" && !is_plain_ts(table$readings)
}

# The time of each row, in seconds, if the table has times within a day.
row_instants <- function(table) {
  stamp <- if (length(table$readings) > 0) suppressMessages(choose_reading(table$readings))
  if (!is.null(stamp$instants)) as.numeric(stamp$instants)[stamp$value]
}

is_plain_ts <- function(readings) {
  length(readings) == 1 && isTRUE(readings[[1]]$plain)
}

# For each row of `time`, the row of the table `arg` that has its date, or NA.
match_dates <- function(readings, time, arg = "exog") {
  places <- lapply(readings, stamp_rows, time = time)
  covered <- vapply(places, function(place) sum(seq_len(time$length) %in% place), numeric(1))
  best <- which(covered == max(covered))
  if (length(unique(places[best])) > 1 && max(covered) > 0) {
    return(match_dates(list(choose_reading(readings[best])), time, arg))
  }
  place <- places[[best[1]]]
  if (is.null(place)) {
    fail(
      sprintf(
        "The dates of `%s`, such as %s, cannot be matched with those of `y`, such as %s.",
        arg, stats::na.omit(stamp_label(readings[[1]]))[1], time_label(time, 1)
      ),
      sprintf("Give both the same frequency and kind of date, or give `%s` no dates.", arg)
    )
  }
  twice <- place[duplicated(place) & place %in% seq_len(time$length)]
  if (length(twice) > 0) {
    fail(
      sprintf("`%s` has more than one row for %s.", arg, time_label(time, twice[1])),
      "Give it the frequency of `y`, with each date once."
    )
  }
  match(seq_len(time$length), place)
}

check_covered <- function(rows, time, cure) {
  if (anyNA(rows)) {
    absent <- quoted(time_label(time, which(is.na(rows))), "or", most = 5)
    fail(sprintf("`exog` is matched by date, and has no row for %s.", absent), cure)
  }
}

# With dates on one side only, there is no telling whether `y` shares the order of `exog`.
check_positional <- function(table) {
  unsorted <- vapply(table$readings, function(x) is.unsorted(x$value, na.rm = TRUE), logical(1))
  if (is_dated(table) && all(unsorted)) {
    fail(
      "The dates of `exog` do not run from oldest to newest, and `y` has none to match them by.",
      "Sort both by date, or give `y` its dates."
    )
  }
}
