#' Read series from a CSV or Excel file
#'
#' Reads a table of time series as people and statistical offices save it, and returns a data frame
#' that every function of the package takes. It says what it leaves out. Where a file could be read
#' in two ways, it stops and names the argument that settles the matter.
#'
#' @section What is detected:
#' * **Encodings**: UTF-8 and UTF-16, with or without a byte-order mark. Other text is taken to be
#'   in the Western Windows code page, with a message.
#' * **Separators**: commas, semicolons, tabs, vertical bars or spaces.
#' * **Numbers**: decimal points or commas; commas, points, spaces or apostrophes between
#'   thousands; currency and per cent signs, so that `5.2%` is 5.2. If every number could be read
#'   either way, as `1,234` can, you are asked for `decimal`.
#' * **Missing values**: empty cells, `.`, `..`, `...`, `-`, `:`, `NA`, `n/a`, `n.a.`, `#N/A`,
#'   `NaN`, `ND` and `null`. Any other text among numbers is an error that names its row.
#' * **Rows that are not data**: titles, notes, units, totals and blank rows. Columns of text, such
#'   as remarks, are left out too.
#' * **Dates**: all those of [cointbma_input]. They may also run across the columns, as in the World
#'   Bank's tables, or have a row for each year and a column for each month, as in those of the US
#'   Bureau of Labor Statistics (BLS). The BLS's annual averages are left out.
#'
#' A long table or a panel, whose dates repeat, is returned with its labels, and with a warning that
#' shows the call that pivots it. Gaps in the dates are found when a model is fitted.
#'
#' Text files are split by [data.table::fread()]. Excel files need the package readxl.
#'
#' @param file A string: the path of a text file, which may be compressed, or of an Excel workbook.
#' @param time Character: the names of the columns that hold the dates. `NULL` finds them, and
#'   `FALSE` says that there are none; see [cointbma_input].
#' @param sheet A string or a whole number: the sheet of a workbook. `NULL` takes the only one that
#'   holds a table of numbers.
#' @param sep A string of one character: what separates the columns. `NULL` detects it.
#' @param decimal `"."` or `","`: the decimal mark. `NULL` detects it.
#' @param na Character: further marks of a missing value, such as `"-999"`.
#' @param date_format A string as in [strptime()], such as `"%d/%m/%Y"`: how the dates are written.
#'   `NULL` detects it.
#' @param encoding A string, such as `"windows-1250"`: the file's encoding. `NULL` detects it.
#' @param skip A whole number: how many rows at the top to ignore, whatever they hold.
#' @return A data frame with the oldest row first. Its first column holds the dates, if there are
#'   any: a `Date` for days, a `POSIXct` for times within a day, numbers for years, and text such as
#'   `"1959 Q1"` for other periods. The other columns are the series, named as in the file.
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "National accounts;;",
#'   "Quarter;GDP;Consumption",
#'   "2024 Q3;1.083,4;n/a",
#'   "2024 Q2;1.071,9;571,2",
#'   "2024 Q1;1.066,0;568,7",
#'   "Source: made up;;"
#' ), file)
#' read_series(file)
#' @export
read_series <- function(file, time = NULL, sheet = NULL, sep = NULL, decimal = NULL, na = NULL,
                        date_format = NULL, encoding = NULL, skip = 0) {
  check_string(file)
  if (!utils::file_test("-f", file)) {
    fail(
      sprintf("There is no file \"%s\".", file),
      sprintf("Give its whole path, or its path from %s. Download a file first.", getwd())
    )
  }
  if (!is.null(decimal)) check_choice(decimal, c(".", ","))
  if (!is.null(date_format)) check_string(date_format)
  if (!is.null(na) && (!(is.character(na) || is.numeric(na)) || anyNA(na))) {
    fail(sprintf("`na` must be text, such as \"-999\", not %s.", describe(na)))
  }
  name <- basename(file)
  cells <- file_cells(file, sheet, sep, encoding)
  # Where commas separate the columns, a point cannot be meant to mark thousands.
  usual <- if (attr(cells, "sep") == ",") "."
  cells[seq_len(min(check_count(skip), nrow(cells))), ] <- NA
  table <- find_table(cells, c(missing_marks, tolower(na)), time, name)
  columns <- table$columns
  columns[table$numeric] <- file_numbers(columns[table$numeric], decimal, usual, name)
  if (!is.na(table$key)) {
    columns[[table$key]] <- key_dates(columns[table$key], date_format, name)
  }
  withCallingHandlers(
    dated_series(columns, table$rows, time, name),
    cointbma_date_format = function(error) {
      fail(
        conditionMessage(error),
        "`read_series()` also takes the dates' layout, as in `date_format = \"%d/%m/%Y\"`."
      )
    }
  )
}

check_string <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_string(x) || !nzchar(x)) {
    fail(sprintf("`%s` must be one string, not %s.", arg, describe(x)))
  }
  x
}

missing_marks <- c(
  ".", "..", "...", "\u2026", "-", "--", "\u2013", "\u2014", ":", "na", "n/a", "n.a.", "#n/a",
  "#na", "nan", "nd", "null"
)

# The column of dates, given as a named list of one: as times, as numbers or still as text.
key_dates <- function(column, format, name) {
  if (is.null(format)) {
    numbers <- text_number(chartr(",", ".", column[[1]]))
    return(if (identical(is.na(numbers), is.na(column[[1]]))) numbers else column[[1]])
  }
  first <- if (!grepl("%[dejDFcx]", format)) c("1 ", "%d ") else c("", "")
  dates <- as.POSIXct(paste0(first[1], column[[1]]), "UTC", format = paste0(first[2], format))
  row <- which(is.na(dates) & !is.na(column[[1]]))[1]
  if (!is.na(row)) {
    fail(
      sprintf(
        "Row %d in %s has \"%s\", which does not fit `date_format`, \"%s\".",
        row, column_source(column, name), column[[1]][row], format
      ),
      "The format must give the month and the year; see `?strptime`."
    )
  }
  dates
}

# The data frame of the result. `columns` have a place for each row of the file, so that messages
# count rows as the user sees them, and `rows` are those of the table.
dated_series <- function(columns, rows, time, name) {
  time <- check_time(time, names(columns), name)
  columns <- without_annual_averages(columns)
  dates <- find_dates(columns, seq_along(columns), list(), name, NA, time)
  long <- tryCatch(check_no_repeats(columns, dates, name), cointbma_repeated_dates = identity)
  unread <- columns[if (is.null(time) && is.null(long)) dates$unread]
  check_unread(unread, dates$readings, name, NA)
  series <- columns[setdiff(seq_along(columns), dates$columns)]
  words <- vapply(series, is.character, NA)
  if (is.null(long) && any(words)) {
    tell(sprintf("The table omits the text in %s of `%s`.", quoted(names(series)[words]), name))
    series <- series[!words]
  }
  check_width(sum(!words), length(rows), name, spare = 0)
  series <- name_columns(series, "y")
  stamp <- choose_reading(dates$readings)
  if (is.null(stamp)) {
    return(take_rows(series, rows))
  }
  values <- do.call(cbind, Filter(is.numeric, series))
  rows <- date_order(stamp, values, name)
  rows <- rows[!is.na(stamp$value[rows])]
  if (is.null(long)) {
    check_columns_agree(dates$others, stamp, rows, name)
  } else {
    warn(conditionMessage(long))
  }
  label <- names(columns)[dates$hold]
  if (length(label) > 1 || !nzchar(label)) {
    label <- if (stamp$kind == "row" && is.null(stamp$instants)) "row" else "date"
  }
  table <- c(stats::setNames(list(stamp_column(stamp)), label), series)
  months_in_rows(take_rows(table, rows), stamp)
}

# As a fit would check them, had the other columns of dates been kept.
check_columns_agree <- function(others, stamp, rows, name) {
  if (length(others) > 0) {
    time <- suppressWarnings(regular_time(stamp_subset(stamp, rows)))
    check_dates_agree(others, stamp, rows, time, name)
  }
}

stamp_column <- function(stamp) {
  if (!is.null(stamp$instants)) {
    stamp$instants[stamp$value]
  } else if (stamp$kind == "period" && stamp$frequency > 1) {
    stamp_label(stamp)
  } else {
    stamp$value
  }
}

# The BLS lists a year's average as its month 13 or its quarter 5.
without_annual_averages <- function(columns) {
  period <- which(tolower(names(columns)) == "period")[1]
  averages <- if (!is.na(period)) which(columns[[period]] %in% c("M13", "Q05"))
  if (length(averages) == 0) {
    return(columns)
  }
  tell(sprintf("The table omits %s with a year's average.", counted(length(averages), "row")))
  lapply(columns, replace, averages, NA)
}

# One series from a table with a row for each year and a column for each month.
months_in_rows <- function(table, stamp) {
  months <- match(sprintf("M%02d", 1:12), number_months(toupper(names(table))))
  if (anyNA(months) || !identical(stamp$frequency, 1)) {
    return(table)
  }
  tell("The columns for the twelve months are read as one monthly series, named `value`.")
  value <- as.vector(t(as.matrix(table[months])))
  date <- period_label(rep(12 * table[[1]], each = 12) + 0:11, 12)
  take_rows(list(date = date, value = value), complete_span(cbind(value), "file"))
}
