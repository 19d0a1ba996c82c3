# Finds the dates of a table: in the object itself, in its columns or in its row names. Each
# function here gives "readings": a list of the stamps (see input-time-stamp.R) that the dates could be.

own_dates <- function(x, arg, frequency) {
  source <- sprintf("the index of `%s`", arg)
  in_columns <- is.list(x)
  if (in_columns) {
    x <- Find(stats::is.ts, x)
  }
  if (inherits(x, "zoo")) {
    return(zoo_dates(x, source, frequency))
  }
  span <- attr(x, "tsp")
  if (is.null(span)) {
    return(list())
  }
  stamp <- period_stamp(span[1] * span[3] + seq_len(NROW(x)) - 1, span[3], source)
  stamp$plain <- span[1] == 1 && span[3] == 1
  # A date column, if there is one, says more than these do.
  stamp$weak <- stamp$plain || in_columns
  list(stamp)
}

zoo_dates <- function(x, source, frequency) {
  package <- if (inherits(x, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(sprintf("Reading %s needs the package %s.", source, package), "Install it.")
  }
  index <- zoo::index(x)
  if (!is.numeric(index) || is.object(index)) {
    readings <- column_dates(index, source, frequency)
  } else if (!is.null(attr(x, "frequency")) && !is_whole(index)) {
    readings <- list(period_stamp(index * attr(x, "frequency"), attr(x, "frequency"), source))
  } else {
    readings <- number_dates(index, source, frequency, least = 0)
  }
  if (length(readings) == 0) {
    fail(sprintf("Cannot read %s as dates.", source), "Make it a Date, `yearqtr` or `yearmon`.")
  }
  readings
}

# Row names count only if they are unmistakably dates, since most are labels or old row numbers.
dates_in_row_names <- function(x, arg, frequency) {
  # Whole-number row names of a data frame are what subsetting leaves.
  names <- if (is.list(x)) attr(x, "row.names") else rownames(x) %||% names(x)
  if (!is.character(names)) {
    return(list())
  }
  source <- sprintf("the row names of `%s`", arg)
  if (!anyNA(text_number(trimmed_text(names)))) {
    readings <- calendar_numbers(text_number(names), source, frequency)
    regular <- Filter(function(stamp) regularity(stamp) >= 0.9, readings)
    return(if (arg == "y" && !is_years(text_number(names))) utils::head(regular, 1))
  }
  text_dates(trimmed_text(names), source, frequency)
}

# Returns the `readings` to use, the `others` that must agree with them, and the `columns` that are
# not series. `own` holds the readings of the object's own index, if it has one.
find_dates <- function(columns, candidates, own, arg, frequency) {
  if (!any(is_named(names(columns), names(date_words))) && all(vapply(columns, wanders, TRUE))) {
    return(list(readings = own, others = list(), columns = integer()))
  }
  has_values <- Reduce(`|`, lapply(Filter(is_plain_number, columns), Negate(is.na)), FALSE)
  found <- list()
  if (length(columns) > 1) {
    # Rows with no numbers may hold titles or notes where the dates are.
    skipped <- any(has_values) & !has_values
    found <- lapply(candidates, function(j) {
      list(columns = j, readings = dates_in(columns[j], skipped, arg, frequency))
    })
    found <- c(found, split_dates(columns, candidates, arg))
    found <- Filter(function(option) length(option$readings) > 0, found)
  }
  used <- unlist(lapply(found, `[[`, "columns"))
  # A year or counter in a column gives way to real dates, and less regular dates to more regular.
  merit <- vapply(found, function(option) {
    stamp <- option$readings[[1]]
    max(vapply(option$readings, regularity, numeric(1))) - (stamp$kind == "row")
  }, numeric(1))
  options <- lapply(found[order(-round(merit, 1))], `[[`, "readings")
  others <- options[sort(round(merit, 1), decreasing = TRUE) >= 0.9]
  if (length(options) > 0 && (length(own) == 0 || (isTRUE(own[[1]]$weak) && max(merit) > 0.5))) {
    own <- options[[1]]
    others <- others[-1]
  }
  used <- sort(unique(c(used, calendar_parts(columns, setdiff(candidates, used)))))
  tell_not_series(columns[used], arg)
  list(readings = own, others = others, columns = used)
}

# Numbers that go both up and down, as most series do and no dates or row numbers.
wanders <- function(column) {
  is_plain_number(column) && is.unsorted(column, na.rm = TRUE) && is.unsorted(-column, na.rm = TRUE)
}

is_plain_number <- function(column) {
  is.numeric(column) && !inherits(column, c("yearqtr", "yearmon", "yearquarter", "yearmonth"))
}

is_whole <- function(x) {
  all(x == round(x), na.rm = TRUE)
}

# Whether a column's name says that it holds the given part of a date.
is_named <- function(names, parts) {
  names <- tolower(names)
  names %in% unlist(date_words[parts], use.names = FALSE) |
    ("date" %in% parts & (endsWith(names, "_date") | endsWith(names, ".date")))
}

date_words <- list(
  date = c("date", "dates", "datum", "fecha", "time", "period", "time_period"),
  counter = c(
    "x", "...1", "unnamed: 0", "unnamed..0", "obs", "observation", "row", "rownames", "index",
    "id", "no", "n", "t"
  ),
  year = c("year", "yr", "jahr", "annee", "ann\u00e9e", "ano", "a\u00f1o"),
  quarter = c("quarter", "qtr", "quartal", "trimestre"),
  month = c("month", "mon", "monat", "mois", "mes"),
  day = "day",
  week = "week"
)

# The readings of one column, given as a named list of one.
dates_in <- function(column, skipped, arg, frequency) {
  name <- names(column)
  column <- column[[1]]
  source <- if (nzchar(name)) sprintf("column %s", quoted(name)) else "the unnamed column"
  source <- sprintf("%s of `%s`", source, arg)
  if (is_textual(column)) {
    text <- trimmed_text(column)
    numbers <- text_number(replace(text, skipped, NA))
    if (anyNA(numbers[!is.na(text) & !skipped])) {
      return(dates_among_notes(text, skipped, source, frequency, is_named(name, "date")))
    }
    column <- numbers
  }
  if (!is_plain_number(column)) {
    return(column_dates(column, source, frequency))
  }
  # A regressor may well be a trend, so in `exog` only its name makes a number a date.
  if (arg == "exog") {
    named <- is_named(name, c("date", "year", "counter"))
    return(if (named) number_dates(column, source, frequency, least = 0.9))
  }
  named_number_dates(column, name, source, frequency)
}

named_number_dates <- function(numbers, name, source, frequency) {
  if (is_named(name, c("date", "year", "quarter", "month"))) {
    readings <- number_dates(numbers, source, frequency, least = 0.5)
    steady <- !wanders(numbers) && length(unique(numbers)) > 2
    if (length(readings) == 0 && steady && is_named(name, "date")) {
      fail(
        sprintf("Cannot read the numbers in %s as dates.", source),
        "Convert them with `as.Date()`, or pass a `ts`. If they are a series, rename it."
      )
    }
    return(readings)
  }
  if (sum(!is.na(numbers)) >= 5 && (!wanders(numbers) || is_named(name, "counter"))) {
    number_dates(numbers, source, frequency, least = 0.9)
  }
}

# Dates held in a class of their own, or as text.
column_dates <- function(column, source, frequency) {
  if (inherits(column, c("yearqtr", "yearmon"))) {
    parts <- if (inherits(column, "yearqtr")) 4 else 12
    return(list(period_stamp(round(unclass(column) * parts), parts, source)))
  }
  if (inherits(column, c("Date", "POSIXt"))) {
    days <- as_day(column)
    days[!is.finite(days)] <- NA
    instants <- sort(unique(as.numeric(column)))
    if (length(instants) > 1.5 * length(unique(days))) {
      # Times within a day give an order, but no calendar to continue.
      return(list(row_stamp(match(as.numeric(column), instants), source)))
    }
    return(if (length(instants) > 0) list(date_stamp(days, source)))
  }
  if (is_textual(column) || inherits(column, c("yearquarter", "yearmonth"))) {
    text_dates(trimmed_text(column), source, frequency)
  }
}

text_dates <- function(text, source, frequency) {
  given <- which(!is.na(text))
  place <- match(seq_along(text), given)
  if (length(given) == 0) {
    return(list())
  }
  periods <- parse_periods(text[given], frequency)
  if (!is.null(periods)) {
    return(list(period_stamp(periods$number[place], periods$frequency, source)))
  }
  lapply(parse_days(text[given]), function(days) date_stamp(days[place], source))
}

# Text in `skipped` rows need not be a date. Text that is mostly dates must be dates throughout.
dates_among_notes <- function(text, skipped, source, frequency, named) {
  is_date <- function(text) length(text_dates(text, source, frequency)) > 0
  if (any(skipped) && !is_date(text)) {
    text[skipped][!vapply(text[skipped], is_date, logical(1))] <- NA
  }
  readings <- text_dates(text, source, frequency)
  given <- which(!is.na(text))
  if (length(readings) > 0 || length(given) == 0) {
    return(readings)
  }
  middle <- text[given[ceiling(length(given) / 2)]]
  dated <- is.na(text_number(middle)) && is_date(middle)
  if (named || dated || has_short_year(middle)) {
    fail_unreadable_date(text, given, is_date, source)
  }
  list()
}

has_short_year <- function(text) {
  grepl("^(\\d\\d?[-/.]\\d\\d?[-/.]|(\\d\\d?[- ])?[A-Za-z]{3}[- ]|Q\\d[- ]?)\\d\\d$", text)
}

fail_unreadable_date <- function(text, given, is_date, source) {
  # The first row that cannot be read together with those above it, by bisection.
  readable <- 0
  unreadable <- length(given)
  while (unreadable - readable > 1) {
    middle <- (readable + unreadable) %/% 2
    if (is_date(text[given[seq_len(middle)]])) readable <- middle else unreadable <- middle
  }
  row <- given[unreadable]
  fail(
    sprintf("Cannot read the dates in %s: row %d has \"%s\".", source, row, strtrim(text[row], 60)),
    if (has_short_year(text[row])) {
      "A two-digit year leaves the century open. Save the dates with four-digit years."
    } else if (grepl("[;\t]", text[row])) {
      "The file's columns were not split. Set `sep`, or use `read.csv2()` for semicolons."
    } else if (!grepl("\\d", text[row])) {
      "If it is a title, a heading or a total, remove its row, or `skip` it when reading the file."
    } else {
      "Write them all in one way, such as 1959-01-31, 1959Q1 or 1959M01, or use `as.Date()`."
    }
  )
}

# Columns such as `quarter` that repeat a part of the date.
calendar_parts <- function(columns, candidates) {
  named <- is_named(names(columns)[candidates], c("year", "quarter", "month", "day", "week"))
  Filter(function(j) {
    part <- part_number(columns[[j]])
    length(columns) > 1 && !all(is.na(part)) && all(part %in% c(1:366, NA))
  }, candidates[named])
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
