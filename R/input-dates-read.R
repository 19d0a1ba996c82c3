# Reads dates from an index, from columns or from row names. Each reader gives "readings": a list of
# the stamps (see input-time-stamp.R) that the dates could be. It is empty if they are no dates, and
# has two if day and month could be swapped.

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
  stamp$weak <- stamp$plain || in_columns
  list(stamp)
}

zoo_dates <- function(x, source, frequency) {
  package <- if (inherits(x, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(sprintf("Reading %s needs the package %s.", source, package), "Install it.")
  }
  index <- zoo::index(x)
  readings <- if (is_plain_number(index) && !is.null(attr(x, "frequency")) && !is_whole(index)) {
    list(period_stamp(index * attr(x, "frequency"), attr(x, "frequency"), source))
  } else {
    column_dates(index, source, frequency, named = TRUE)
  }
  if (length(readings) == 0) {
    fail(sprintf("Cannot read %s as dates.", source), "Make it a Date, `yearqtr` or `yearmon`.")
  }
  readings
}

# Row names count only if they are plainly dates, since most are labels or old row numbers.
dates_in_row_names <- function(x, arg, frequency) {
  names <- if (is.list(x)) attr(x, "row.names") else rownames(x) %||% names(x)
  if (length(names) == 0 || identical(names[1], 1L)) {
    return(list())
  }
  source <- sprintf("the row names of `%s`", arg)
  text <- trimmed_text(names)
  numbers <- text_number(text)
  if (anyNA(numbers)) {
    if (mean(grepl("[;\t][-+ ]*\\d", text)) > 0.5) {
      fail(
        sprintf("The row names of `%s`, such as \"%s\", hold part of the data.", arg, text[1]),
        "The file was split at its decimal commas. Read it with `read_series()`."
      )
    }
    return(text_dates(text, source, frequency))
  }
  # Subsetting a long table leaves numbers too, so few are believed, and never without a word.
  years <- all(numbers %in% 1600:2100)
  main <- arg %in% c("y", "data")
  believed <- if (years) main || frequency %in% 1 else main && !is_years(numbers)
  readings <- if (believed && (years || is.character(names))) {
    Filter(function(stamp) stamp$kind != "row", number_dates(numbers, source, frequency, FALSE))
  }
  if (years && length(readings) > 0) {
    tell(sprintf("The row names of `%s` are read as years. `time = FALSE` ignores them.", arg))
  }
  readings
}

# The readings of a named list of one column, or of several that make a date together.
read_dates <- function(columns, arg, frequency, chosen) {
  named <- chosen || length(columns) > 1 || is_named_date(names(columns))
  column_dates(joined_date(columns), column_source(columns, arg), frequency, named)
}

column_source <- function(columns, arg) {
  if (identical(names(columns), "")) {
    return(sprintf("the unnamed column of `%s`", arg))
  }
  sprintf("column%s %s of `%s`", if (length(columns) > 1) "s" else "", quoted(names(columns)), arg)
}

# `named` says that the column is known to be dates, so that they need not be regular to be read.
column_dates <- function(column, source, frequency, named) {
  if (is_textual(column)) {
    text <- trimmed_text(column)
    column <- text_number(text)
    if (anyNA(column[!is.na(text)])) {
      return(text_dates(text, source, frequency))
    }
  }
  if (inherits(column, c("yearqtr", "yearmon"))) {
    parts <- if (inherits(column, "yearqtr")) 4 else 12
    list(period_stamp(round(unclass(column) * parts), parts, source))
  } else if (inherits(column, c("Date", "POSIXt"))) {
    if (any(is.finite(as.numeric(column)))) list(clock_stamp(as_day(column), column, source))
  } else if (is_plain_number(column)) {
    number_dates(column, source, frequency, named)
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
  seconds <- parse_clock(text[given])
  lapply(parse_days(text[given]), function(days) {
    clock_stamp(days[place], .POSIXct(86400 * as.numeric(days) + seconds, "UTC")[place], source)
  })
}

# The most regular reading of `x`, as a calendar's numbers or as a count of rows.
number_dates <- function(x, source, frequency, named) {
  if (all(is.na(x)) || any(is.infinite(x))) {
    return(list())
  }
  readings <- c(calendar_numbers(x, source, frequency), if (is_whole(x)) list(row_stamp(x, source)))
  # Repeats are no reason to doubt such columns. They are refused later, by name.
  rows <- if (named || is_years(x)) !duplicated(x) else TRUE
  scores <- vapply(readings, function(stamp) regularity(stamp_subset(stamp, rows)), 0)
  least <- vapply(readings, function(stamp) if (named && stamp$kind != "row") 0 else 0.9, 0)
  enough <- scores >= least & (named | length(unique(x)) >= 5)
  readings[enough][which.max(scores[enough])]
}

# Every way to read `x` as 1959, 1959.25, 1959.1, 1959.01, 01.1959, 19591, 195901 or 19590101.
calendar_numbers <- function(x, source, frequency) {
  if (any(x < 1 | x >= 2.5e7, na.rm = TRUE)) {
    return(list())
  }
  periods <- function(year, part, parts) {
    part <- round(part, 4)
    if (is_years(round(year, 4)) && all(part %in% c(seq_len(parts), NA))) {
      list(period_stamp(round(year) * parts + part - 1, parts, source))
    }
  }
  whole <- floor(x)
  rest <- x - whole
  months <- round(12 * x)
  twelfths <- all(abs(x - months / 12) < 0.006, na.rm = TRUE)
  c(
    periods(x, 1, 1), periods(whole, 4 * rest + 1, 4),
    if (twelfths) periods(months %/% 12, months %% 12 + 1, 12),
    periods(whole, 10 * rest, 4), periods(whole, 100 * rest, 12), periods(whole, 100 * rest, 4),
    periods(1e4 * rest, whole, 12), periods(1e4 * rest, whole, 4),
    periods(x %/% 10, x %% 10, 4),
    periods(x %/% 100, x %% 100, 12), periods(x %/% 100, x %% 100, 4),
    if (is_years(x %/% 1e4) && is_whole(x)) {
      text_dates(replace(sprintf("%.0f", x), is.na(x), NA), source, frequency)
    }
  )
}

is_whole <- function(x) {
  all(x == round(x), na.rm = TRUE)
}

is_years <- function(x) {
  x <- x[!is.na(x)]
  length(x) > 0 && all(x >= 1000 & x < 2500) && is_whole(x)
}

# Several columns as the text of one date, such as "1959Q1" from 1959 and 1.
joined_date <- function(columns) {
  if (length(columns) == 1) {
    return(columns[[1]])
  }
  year <- Position(function(x) is_years(part_number(x)), columns)
  text <- lapply(columns, trimmed_text)
  joined <- if (is.na(year)) {
    do.call(paste, unname(text[order(vapply(columns, is_clock, NA))]))
  } else {
    parts <- columns[-year][order(is_named(names(columns)[-year], "day"))]
    numbers <- lapply(unname(c(columns[year], parts)), part_number)
    do.call(paste, c(numbers, sep = if (length(parts) == 1) part_letter(parts) else "-"))
  }
  replace(joined, Reduce(`|`, lapply(text, is.na)), NA)
}

# Which part of a year a named list of one column counts, as the letter that dates use for it.
part_letter <- function(column) {
  letters <- c(half = "H", quarter = "Q", month = "M", week = "w")
  written <- substr(number_months(toupper(trimmed_text(column[[1]]))), 1, 1)
  most <- max(part_number(column[[1]]), 0, na.rm = TRUE)
  c(
    stats::na.omit(c(A = "A", H = "H", S = "H", Q = "Q", M = "M", W = "w")[written]),
    letters[vapply(names(letters), is_named, NA, names = names(column))],
    letters[findInterval(most, c(3, 5, 13)) + 1]
  )[[1]]
}

# Says why `columns`, as `read_dates()` takes them, are no dates.
refuse_dates <- function(columns, arg, frequency) {
  source <- column_source(columns, arg)
  column <- joined_date(columns)
  text <- trimmed_text(if (is.atomic(column)) column else format(column))
  given <- which(!is.na(text))
  if (length(given) > 0 && (is_plain_number(column) || !anyNA(text_number(text[given])))) {
    refuse_numbers(text_number(text[given]), source)
  }
  # The first row that cannot be read together with those above it, by bisection.
  bounds <- c(0, length(given))
  while (diff(bounds) > 1) {
    middle <- sum(bounds) %/% 2
    readable <- length(text_dates(text[given[seq_len(middle)]], source, frequency)) > 0
    bounds[2 - readable] <- middle
  }
  row <- c(given[bounds[2]], 1)[1]
  fail(
    sprintf("Cannot read the dates in %s: row %d has \"%s\".", source, row, strtrim(text[row], 60)),
    if (grepl(short_year_layout, text[row])) {
      "A two-digit year leaves the century open. Save the dates with four-digit years."
    } else if (grepl("[;\t]", text[row])) {
      "The file's columns were not split. Read it with `read_series()`."
    } else if (grepl("(M13|Q0?5)$", text[row])) {
      "If that row is the year's average, as in the tables of the BLS, remove it."
    } else if (!grepl("\\d", text[row])) {
      "If it is a title, a heading or a total, remove its row, as `read_series()` does."
    } else {
      "Write them all in one way, such as 1959-01-31, 1959Q1 or 1959M01, or use `as.Date()`."
    },
    class = "cointbma_date_format"
  )
}

# A count of days or seconds does not say from when, so it cannot be read.
refuse_numbers <- function(x, source) {
  size <- stats::median(abs(x))
  fail(
    sprintf(
      "Cannot read the numbers in %s, such as %s, as dates, though %s.", source,
      format(x[1], digits = 12, scientific = 12),
      if (steps_like_dates(x)) "they step as dates do" else "it is named as their column"
    ),
    c(
      if (size > 1e8) {
        paste0(
          "If they are Unix times, convert them with `as.POSIXct(x", if (size > 1e11) " / 1000",
          ", origin = \"1970-01-01\", tz = \"UTC\")`."
        )
      } else if (size > 3000 && is_whole(x)) {
        paste(
          "If they are a spreadsheet's day numbers, save them as dates, or convert them with",
          "`as.Date(x, origin = \"1899-12-30\")`."
        )
      } else {
        "If they are dates, write them like 1959-01-31, 1959Q1 or 1959M01, or pass a `ts`."
      },
      "If they are a series, name the column of dates in `time`, or set `time = FALSE` for none."
    )
  )
}
