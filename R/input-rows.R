# Puts the rows of a table in date order and trims its incomplete ends.

# Returns the `rows` of the table to use, their index `time`, how many were trimmed `after` them,
# the `ragged` values in those, and the names of the columns that were `short`.
arrange_rows <- function(table, arg = "y") {
  values <- table$values
  stamp <- choose_reading(table$readings)
  rows <- if (is.null(stamp)) seq_len(nrow(values)) else date_order(stamp, values, arg)
  kept <- rows[complete_span(values[rows, , drop = FALSE], arg)]
  before <- match(kept[1], rows) - 1L
  after <- length(rows) - before - length(kept)
  if (is.null(stamp)) {
    time <- row_time(length(kept))
  } else {
    kept <- without_blank_days(kept, stamp, values)
    time <- regular_time(stamp_subset(stamp, kept))
    check_dates_agree(table$other_dates, stamp, kept, time, arg)
  }
  time$offset <- before
  list(
    rows = kept, time = time, after = after, short = short_columns(values[rows, , drop = FALSE]),
    ragged = ragged_values(values, utils::tail(rows, after), stamp, time)
  )
}

# The values in the `rows` after the last complete one, with a row for each period up to their last.
ragged_values <- function(values, rows, stamp, time) {
  periods <- which(!is_blank(values[rows, , drop = FALSE]))
  rows <- rows[periods]
  if (length(rows) > 0 && !is.null(stamp)) {
    future <- time_rows(time, time$length + seq_len(2 * max(periods) + 10))
    periods <- stamp_rows(stamp_subset(stamp, rows), future) %||% periods
  }
  values[rows[match(seq_len(max(periods, 0, na.rm = TRUE)), periods)], , drop = FALSE]
}

is_blank <- function(values) {
  rowSums(!is.na(values)) == 0
}

# Row numbers, oldest first. Blank rows have no date: those at the ends stay there to be trimmed,
# and those between dated rows go, since any gap that they leave shows in the dates.
date_order <- function(stamp, values, arg) {
  dates <- as.numeric(stamp$value)
  if (!anyNA(dates) && !is.unsorted(dates)) {
    return(seq_along(dates))
  }
  undated <- which(is.na(dates) & !is_blank(values))
  if (length(undated) > 0) {
    fail(
      sprintf("Row %d of `%s` has values, but no date in %s.", undated[1], arg, stamp$source),
      "Give every row its date, or remove that row."
    )
  }
  dated <- which(!is.na(dates))
  top <- seq_len(dated[1] - 1)
  bottom <- setdiff(seq_along(dates), seq_len(max(dated)))
  sorted <- dated[order(dates[dated])]
  if (!is.unsorted(dates[dated])) {
    return(c(top, sorted, bottom))
  }
  if (!anyDuplicated(dates[dated])) {
    was <- if (is.unsorted(rev(dates[dated]))) "out of order" else "newest first"
    tell(sprintf("The rows of `%s` were %s, and are now sorted from oldest to newest.", arg, was))
  }
  c(bottom, sorted, top)
}

# From the first row that has every value to the last.
complete_span <- function(values, arg) {
  if (!anyNA(values)) {
    return(seq_len(nrow(values)))
  }
  complete <- which(rowSums(is.na(values)) == 0)
  if (length(complete) == 0) {
    empty <- colnames(values)[colSums(!is.na(values)) == 0]
    fail(
      if (length(empty) > 0) {
        sprintf("`%s` has no values for %s in the sample.", arg, quoted(empty))
      } else {
        sprintf("No row of `%s` has a value in every column.", arg)
      },
      "Check that the series cover the same dates and were merged on them."
    )
  }
  complete[1]:complete[length(complete)]
}

short_columns <- function(values) {
  colnames(values)[is.na(values[1, ]) | is.na(values[nrow(values), ])]
}

# Downloads of daily data list holidays with no values.
without_blank_days <- function(rows, stamp, values) {
  if (stamp$kind != "date" || !anyNA(values)) {
    return(rows)
  }
  blank <- is_blank(values[rows, , drop = FALSE])
  if (!any(blank) || !spacing(stamp_subset(stamp, rows))$daily) {
    return(rows)
  }
  tell(sprintf(
    "The sample omits %s with no values as holidays, the first on %s.",
    counted(sum(blank), "day"), stamp$value[rows[blank][1]]
  ))
  rows[!blank]
}

# Downloads pasted side by side each bring their dates, which must be the same.
check_dates_agree <- function(others, stamp, rows, time, arg) {
  for (readings in others) {
    found <- lapply(readings, function(other) stamp_rows(stamp_subset(other, rows), time))
    wrong <- lapply(found, function(found) which(is.na(found) | found != seq_along(rows)))
    if (all(lengths(found) > 0 & lengths(wrong) > 0)) {
      row <- rows[max(vapply(wrong, min, numeric(1)))]
      fail(
        sprintf(
          "Row %d of `%s` has the date %s in %s, but %s in %s.", row, arg,
          stamp_label(stamp, row), stamp$source,
          stamp_label(readings[[1]], row), readings[[1]]$source
        ),
        "Join tables on their dates with `merge()`, and keep one column of dates."
      )
    }
  }
}

tell_trimmed <- function(time, after, short) {
  ends <- c(start = time$offset, end = after)
  ends <- ends[ends > 0]
  if (length(ends) > 0) {
    tell(sprintf(
      "The estimation sample omits %s, where %s %s missing. That leaves %s.",
      paste(vapply(ends, counted, "", "observation"), "at the", names(ends), collapse = " and "),
      quoted(short), if (length(short) > 1) "are" else "is", time_span(time, 1, time$length)
    ))
  }
}
