# Decides which columns of a table are its dates. One rule keeps dates out of the model: a column
# that is named like a date, or that steps like one, is read as dates or refused.

# Returns the `readings` to use (see input-dates-read.R), the `others` that must agree with them,
# the `columns` that are not series, those of them that `hold` the readings, and the `unread`
# columns that fall under the rule. `own` has the readings of the object's own index.
find_dates <- function(columns, candidates, own, arg, frequency, time = NULL) {
  dates <- list(readings = own, others = list(), columns = integer(), unread = integer())
  chosen <- if (is.character(time)) match(time, names(columns))
  # A regressor may well be a trend, so in `exog` only its name makes a number a date.
  by_steps <- is.null(time) && (arg != "exog" || length(candidates) < length(columns))
  candidates <- if (length(columns) > 1 && !isFALSE(time)) setdiff(candidates, chosen)
  suspects <- candidates[may_be_dates(columns[candidates], by_steps)]
  if (length(c(chosen, suspects)) == 0) {
    return(dates)
  }
  columns <- without_notes(columns, c(chosen, suspects))
  parts <- Filter(function(j) is_date_part(columns[[j]], names(columns)[j]), suspects)
  main <- chosen %||% split_date(columns, candidates)
  groups <- c(list(main), setdiff(suspects, c(parts, main)))
  found <- lapply(groups, function(j) {
    if (length(j) > 0) read_dates(columns[j], arg, frequency, chosen = identical(j, chosen))
  })
  if (length(main) > 0 && length(found[[1]]) == 0) {
    refuse_dates(columns[main], arg, frequency)
  }
  groups <- groups[lengths(found) > 0]
  found <- found[lengths(found) > 0]
  dates$columns <- sort(unique(c(unlist(groups), parts)))
  dates$unread <- setdiff(suspects, dates$columns)

  # A counter gives way to real dates, and less regular dates to more regular.
  merit <- vapply(found, function(readings) {
    counter <- readings[[1]]$kind == "row" && is.null(readings[[1]]$instants)
    round(max(vapply(readings, regularity, 0)), 1) - 2 * counter
  }, 0)
  best <- if (is.null(chosen)) order(-merit) else 1
  # A column says more than the index of a `ts` that counts from 1, unless it only counts too.
  replaces <- length(own) == 0 || !is.null(chosen) || (isTRUE(own[[1]]$weak) && any(merit >= 0))
  if (length(found) > 0 && replaces) {
    dates$readings <- found[[best[1]]]
    dates$hold <- groups[[best[1]]]
    best <- best[-1]
  }
  dates$others <- found[best[merit[best] >= 0.9]]
  tell_not_series(columns[setdiff(dates$columns, chosen)], arg)
  dates
}

check_time <- function(time, names, arg) {
  if (is.null(time) || isFALSE(time)) {
    return(time)
  }
  if (!is.character(time) || !length(time) %in% 1:3 || anyNA(time) || anyDuplicated(time)) {
    fail(
      sprintf("`time` must be the names of one to three columns, not %s.", describe(time)),
      sprintf("Put the dates in `%s` and name their column. `time = FALSE` says it has none.", arg)
    )
  }
  if (!all(time %in% names)) {
    fail(
      sprintf("`time` names %s, but `%s` has no such column.", quoted(setdiff(time, names)), arg),
      if (any(nzchar(names))) sprintf("Its columns are %s.", quoted(names, most = 20))
    )
  }
  time
}

may_be_dates <- function(columns, by_steps) {
  suspect <- is_named(names(columns), names(date_words))
  counter <- if (any(suspect)) is_named(names(columns), "counter") else suspect
  for (j in seq_along(columns)) {
    x <- columns[[j]]
    if (!is_plain_number(x)) {
      suspect[j] <- !is.logical(x)
    } else if (!suspect[j] || counter[j]) {
      steady <- by_steps && length(x) >= 5 && (is_monotone(x) || steps_like_dates(x))
      suspect[j] <- steady || (counter[j] && steps_like_dates(sort(x)))
    }
  }
  suspect
}

# Whether 70% of the steps are within 10% of the usual one. The others may be longer, as over a
# weekend, or start the count again, as months do in January.
steps_like_dates <- function(x) {
  x <- as.double(x)[is.finite(x)]
  if (is_years(x)) {
    x <- rle(x)$values
  }
  steps <- x[-1] - x[-length(x)]
  count <- length(steps)
  # Most series are cleared by this: if the rule holds, 40% of the steps are like the one before.
  if (count < 4 || sum(abs(steps[-1] - steps[-count]) < abs(steps[-1]) / 4) < 0.4 * count - 1) {
    return(FALSE)
  }
  steps <- steps / stats::median(steps)
  isTRUE(sum(abs(steps - 1) <= 0.1) >= 0.7 * count && all(steps >= 0 | steps < -2))
}

is_monotone <- function(x) {
  !is.unsorted(x, na.rm = TRUE) || !is.unsorted(-x, na.rm = TRUE)
}

is_plain_number <- function(column) {
  is.numeric(column) && !inherits(column, c("yearqtr", "yearmon"))
}

# Whether a column's name says that it holds one of the given parts of a date.
is_named <- function(names, parts) {
  names <- tolower(names)
  named <- gsub("[ _./-]", "", names) %in% unlist(date_words[parts], use.names = FALSE)
  if ("date" %in% parts) named | grepl("(^|[ _.])date($|[ _.])", names) else named
}

is_named_date <- function(names) {
  is_named(names, setdiff(names(date_words), "counter"))
}

date_words <- list(
  date = c(
    "date", "dates", "datum", "fecha", "time", "zeit", "datetime", "timestamp", "timecode",
    "period", "periode", "p\u00e9riode", "periodo", "timeperiod", "yearmon", "yearmonth",
    "yearqtr", "yearquarter", "yearweek", "yyyymm", "yyyymmdd"
  ),
  counter = c(
    "x", "1", "unnamed:0", "unnamed0", "obs", "observation", "row", "rownames", "index", "id", "no",
    "n", "t"
  ),
  year = c("year", "yr", "jahr", "annee", "ann\u00e9e", "ano", "a\u00f1o"),
  half = c("half", "halfyear", "semester"),
  quarter = c("quarter", "qtr", "quartal", "trimestre"),
  month = c("month", "mon", "monat", "mois", "mes"),
  week = c("week", "woche"),
  day = "day"
)

# Rows with no numbers may hold a title or a note where the dates are.
without_notes <- function(columns, dated) {
  has_values <- Reduce(`|`, lapply(Filter(is_plain_number, columns), Negate(is.na)), FALSE)
  if (any(has_values) && !all(has_values)) {
    for (j in Filter(function(j) is_textual(columns[[j]]), dated)) {
      text <- trimmed_text(columns[[j]])
      columns[[j]] <- replace(text, !has_values & !looks_like_date(text) & !is_part_text(text), NA)
    }
  }
  columns
}

# A column such as `quarter` that holds only a part of the date.
is_date_part <- function(column, name) {
  named <- is_named(name, c("half", "quarter", "month", "week", "day"))
  part <- if (named || is_named(name, "date") && is_textual(column)) part_number(column)
  !all(is.na(part)) && all(part %in% c(1:366, NA)) && (named || any(is_part_text(column)))
}

# The columns of a date that is split, as into `year` and `month`, or into a day and a time of day.
# Only names join numbers to a year: those of countries in a panel would pass for its quarters.
split_date <- function(columns, candidates) {
  first <- function(test) Find(function(j) test(columns[[j]], names(columns)[j]), candidates)
  year <- first(function(x, name) is_named(name, "year") && is_years(part_number(x)))
  if (is.null(year)) {
    clock <- first(function(x, name) is_clock(x))
    day <- first(function(x, name) is_named(name, c("date", "day")) && !is_clock(x))
    return(if (length(c(day, clock)) == 2) c(day, clock))
  }
  named <- function(parts, also = NULL) {
    first(function(x, name) {
      part <- part_number(x)
      hints <- !is.null(also) && (tolower(name) %in% also || any(is_part_text(x)))
      says <- is_named(name, parts) || hints
      says && !all(is.na(part)) && all(part %in% c(1:53, NA))
    })
  }
  month <- named("month")
  if (!is.null(month)) {
    return(c(year, month, named("day")))
  }
  short <- if (anyDuplicated(stats::na.omit(columns[[year]]))) c("q", "m", "period", "per")
  part <- named(c("half", "quarter", "week"), short)
  if (!is.null(part)) c(year, part, if (part_letter(columns[part]) == "M") named("day"))
}

# A lone column of text or Dates was never a series; anything more is worth a word.
tell_not_series <- function(columns, arg) {
  if (length(columns) > 1 || any(vapply(columns, is_plain_number, logical(1)))) {
    tell(sprintf(
      "In `%s`, %s %s read as dates or row numbers, not as data.", arg,
      quoted(replace(names(columns), !nzchar(names(columns)), "(unnamed)")),
      if (length(columns) > 1) "are" else "is"
    ))
  }
}

# Refuses the columns under the rule that could not be read. Where the dates are known, a column
# that rises steadily without keeping pace with them is a smooth series, such as population.
check_unread <- function(columns, readings, arg, frequency) {
  for (j in seq_along(columns)) {
    column <- columns[[j]]
    named <- is_named_date(names(columns)[j])
    if (!is_plain_number(column)) {
      if (is_textual(column) && (named || mean(looks_like_date(column, numbers = FALSE)) > 0.5)) {
        refuse_dates(columns[j], arg, frequency)
      }
    } else if (named || steps_like_dates(column)) {
      if (named || length(readings) == 0 || keeps_pace(column, readings[[1]])) {
        refuse_dates(columns[j], arg, frequency)
      }
      tell(sprintf(
        "Column %s of `%s` moves almost as evenly as the dates do. It is taken to be a series.",
        quoted(names(columns)[j]), arg
      ))
    }
  }
}

# Whether `x` repeats a cycle, or stays within a tenth of a step of a straight line in the dates.
keeps_pace <- function(x, stamp) {
  known <- is.finite(x) & !is.na(stamp$value)
  if (!is_monotone(x) || sum(known) < 3) {
    return(TRUE)
  }
  line <- stats::.lm.fit(cbind(1, as.numeric(stamp$value[known])), x[known])
  max(abs(line$residuals)) <= 0.1 * abs(stats::median(diff(x[known])))
}

# `columns` are the table's, and `dates` the result of `find_dates()`.
check_no_repeats <- function(columns, dates, arg) {
  stamp <- if (length(dates$readings) > 0) dates$readings[[1]]
  if (!anyDuplicated(as.numeric(stamp$value), incomparables = NA)) {
    return(invisible())
  }
  dated <- !is.na(stamp$value)
  twice <- unique(stamp_label(stamp, which(duplicated(stamp$value) & dated)))
  tells_apart <- function(x) {
    is.atomic(x) && length(unique(x[dated])) <= sum(dated) / 2 &&
      !anyDuplicated(paste(as.numeric(stamp$value), x)[dated])
  }
  key <- Find(function(j) tells_apart(columns[[j]]), setdiff(seq_along(columns), dates$hold))
  numbers <- setdiff(which(vapply(columns, is_plain_number, NA)), c(dates$columns, key))
  names <- names(columns)
  annual <- stamp$kind == "period" && stamp$frequency == 1 && length(twice) > 1
  fail(
    sprintf(
      "The %s in %s repeat: there is more than one row for %s.",
      if (annual) "years" else "dates", stamp$source, quoted(twice, most = 5)
    ),
    c(
      if (is.null(key) || is.null(dates$hold) || length(numbers) == 0) {
        "Keep one row for each date, with the series side by side."
      } else {
        pivot_cure(arg, names[dates$hold], names[key], names[numbers])
      },
      if (annual) {
        paste(
          "If the rows are parts of a year, name the columns of the date, as in",
          "`time = c(\"year\", \"quarter\")`, or pass a `ts`."
        )
      }
    ),
    class = "cointbma_repeated_dates"
  )
}

pivot_cure <- function(arg, dates, key, values) {
  c(
    sprintf(
      "The table is long, with a row for each date and %s. Keep one %s, or pivot the table:",
      quoted(key), quoted(key)
    ),
    sprintf(
      "  tidyr::pivot_wider(%s, id_cols = %s, names_from = %s, values_from = %s)",
      if (make.names(arg) == arg && !grepl(".", arg, fixed = TRUE)) arg else "y",
      deparse1(dates), deparse1(key), deparse1(values)
    )
  )
}
