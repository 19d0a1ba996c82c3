# From a matrix, `ts`, data frame, zoo or xts object to a matrix of numbers and its dates.

# Returns `values`, a double matrix with column names; `readings`, the stamps that its dates could
# be (none without dates, two when day and month could be swapped); and `other_dates`, the readings
# of any further date columns. `frequency` settles dates like "1959:1". With `needed`, only the
# columns of those names are read as values. `time` is the user's argument.
read_table <- function(x, arg, frequency = NA, needed = NULL, time = NULL) {
  # A report reads its table once, and transforms it before the fit.
  if (inherits(x, "cointbma_table")) {
    return(x)
  }
  time_argument <- time
  columns <- as_columns(x, arg)
  if (length(needed) == 1 && identical(names(columns), "")) {
    names(columns) <- needed
  }
  columns <- without_padding(columns)
  if (inherits(x, "tbl_ts")) {
    keys <- names(columns) %in% names(attr(x, "key"))
    columns <- columns[!keys | lengths(lapply(columns, unique)) > 1]
  }
  # `time` speaks of `y`, and of `exog` only if that has the same columns.
  elsewhere <- arg == "exog" && is.character(time) && !all(time %in% names(columns))
  time <- check_time(if (!elsewhere) time, names(columns), arg) %||% tsibble_index(x)
  candidates <- which(!names(columns) %in% needed)
  dates <- find_dates(columns, candidates, own_dates(x, arg, frequency), arg, frequency, time)
  if (length(dates$readings) == 0 && !isFALSE(time)) {
    dates$readings <- dates_in_row_names(x, arg, frequency)
  }
  check_no_repeats(columns, dates, arg)
  unread <- columns[if (is.null(time)) dates$unread]
  if (!is.null(needed)) {
    # Columns that are not used matter only if they may be the dates that the table lacks.
    unread <- unread[is_named(names(unread), "date") | vapply(unread, is_textual, NA)]
    unread <- if (length(dates$readings) == 0) unread
  }
  check_unread(unread, Filter(function(x) !isTRUE(x$plain), dates$readings), arg, frequency)
  columns <- name_columns(columns[setdiff(seq_along(columns), dates$columns)], arg)
  if (is.null(needed)) {
    check_width(length(columns), NROW(x), arg, spare = 0)
  } else {
    columns <- columns[names(columns) %in% needed]
  }
  if (length(dates$readings) == 0) {
    check_not_spliced(x, arg)
  }
  numbers <- unlist(Map(as_numbers, columns, names(columns), arg), use.names = FALSE)
  rows <- if (is.list(x) && !is.data.frame(x)) NROW(x[[1]]) else NROW(x)
  list(
    values = matrix(as.double(numbers), rows, dimnames = list(NULL, names(columns))),
    readings = dates$readings, other_dates = dates$others, time_argument = time_argument
  )
}

tsibble_index <- function(x) {
  if (inherits(x, "tbl_ts")) as.vector(attr(x, "index"))
}

# A list of equally long vectors, named "" where the user gave no name.
as_columns <- function(x, arg) {
  check_tabular(x, arg)
  check_width(if (is.list(x)) length(x) else NCOL(x), NROW(x), arg, spare = 20)
  if (is.list(x)) {
    columns <- as.list(x)
    names(columns) <- rlang::names2(columns)
    check_same_times(columns, arg)
    columns <- unlist(unname(Map(flatten_column, columns, names(columns))), recursive = FALSE)
  } else if (is.null(dim(x)) && !inherits(x, c("ts", "zoo"))) {
    columns <- list(x)
  } else {
    values <- matrix(unclass(x), NROW(x))
    columns <- lapply(seq_len(ncol(values)), function(j) values[, j])
    names(columns) <- if (is.matrix(x)) colnames(x)
  }
  names(columns) <- check_encoding(rlang::names2(columns), arg)
  if (length(unique(vapply(columns, length, numeric(1)))) > 1) {
    fail(sprintf("The columns of `%s` differ in length.", arg), "Merge them on their dates first.")
  }
  columns
}

check_tabular <- function(x, arg) {
  plain_list <- rlang::is_bare_list(x) && is.null(dim(x))
  if (!any(is.data.frame(x), plain_list, rlang::is_atomic(x)) || length(dim(x)) > 2) {
    fail(
      sprintf("`%s` must be a matrix, `ts`, data frame, zoo or xts, not %s.", arg, describe(x)),
      "See `?cointbma_input`."
    )
  }
  if (is.character(x) && length(x) == 1) {
    fail(
      sprintf("`%s` must be the data, not the text %s.", arg, describe(x)),
      "Read the file with `read_series()`, and pass the result."
    )
  }
  if (length(x) == 0 || NROW(if (plain_list) x[[1]] else x) == 0) {
    fail(sprintf("`%s` is empty.", arg), if (arg == "exog") "For no `exog`, pass NULL.")
  }
}

# `spare` columns may still turn out to be dates or padding.
check_width <- function(columns, rows, arg, spare) {
  if (columns == 0) {
    fail(sprintf("`%s` has no columns of numbers.", arg), "See `?cointbma_input`.")
  }
  if (arg == "y" && columns > limits$series + spare) {
    fail(
      sprintf("`y` has %s columns; the limit is %d series.", with_commas(columns), limits$series),
      if (columns > rows) "Put each series in a column, not a row: see `t()`." else "Use fewer."
    )
  }
}

# `data.frame()` and `list()` ignore the times of a `ts`, so `stats::lag()` would have no effect.
check_same_times <- function(columns, arg) {
  spans <- lapply(Filter(stats::is.ts, columns), function(x) round(stats::tsp(x), 4))
  if (length(unique(spans)) > 1) {
    fail(
      sprintf("The columns of `%s` are `ts` objects that cover different times.", arg),
      "Join them with `cbind()`, which matches their times."
    )
  }
}

# A column of a data frame may itself be a matrix, as `scale()` leaves it.
flatten_column <- function(column, name) {
  if (!is.matrix(column)) {
    return(stats::setNames(list(plain_column(column)), name))
  }
  parts <- lapply(seq_len(ncol(column)), function(j) unclass(column)[, j])
  inner <- colnames(column) %||% seq_along(parts)
  stats::setNames(parts, if (length(parts) == 1) name else paste(name, inner, sep = "."))
}

# The classes of haven, tsibble, data.table and hms as base R's, without loading those packages.
plain_column <- function(column) {
  stata <- substr(attr(column, "format.stata") %||% "", 1, 3)
  per_year <- unname(c("%th" = 2, "%tq" = 4, "%tm" = 12, "%tw" = 52)[stata])
  if (!is.object(column) && is.na(per_year)) {
    return(column)
  }
  values <- as.vector(unclass(column))
  if (!is.na(per_year) && is.numeric(values)) {
    letter <- c("%th" = "h", "%tq" = "q", "%tm" = "m", "%tw" = "w")[[stata]]
    replace(paste0(1960 + values %/% per_year, letter, values %% per_year + 1), is.na(values), NA)
  } else if (inherits(column, "haven_labelled")) {
    # SPSS keeps its codes for missing values among the numbers.
    range <- attr(column, "na_range") %||% c(Inf, -Inf)
    coded <- is.numeric(values) & values >= range[1] & values <= range[2]
    replace(values, which(coded | values %in% attr(column, "na_values")), NA)
  } else if (inherits(column, c("yearquarter", "yearmonth"))) {
    structure(month_number(.Date(values)) / 12, class = "yearmon")
  } else if (inherits(column, "yearweek")) {
    .Date(values)
  } else if (inherits(column, c("ITime", "hms"))) {
    format(.POSIXct(values, "UTC"), "%H:%M:%OS3")
  } else {
    column
  }
}

check_encoding <- function(names, arg) {
  if (!all(validEnc(names))) {
    fail(
      sprintf("The name of column %d of `%s` is not valid text.", which(!validEnc(names))[1], arg),
      "Read the file with `read_series()`, or in its own encoding, such as \"latin1\"."
    )
  }
  enc2utf8(names)
}

# The names that readers make up for a column with no heading.
is_unnamed <- function(names) {
  grepl("^(|X|X?[.]+\\d+|[VX]\\d+|Unnamed\\W+\\d+)$", names, perl = TRUE)
}

# Spreadsheets often save empty columns beside the data.
without_padding <- function(columns) {
  empty <- vapply(columns, function(x) is.logical(x) && all(is.na(x)), logical(1))
  if (any(empty)) columns[!(empty & is_unnamed(names(columns)))] else columns
}

name_columns <- function(columns, arg) {
  names <- names(columns)
  given <- nzchar(names)
  twice <- unique(names[given & duplicated(names)])
  if (length(twice) > 0) {
    fail(
      sprintf("`%s` has duplicate column names: %s.", arg, quoted(twice)),
      "Give each column its own name."
    )
  }
  supplied <- make.unique(c(names[given], sprintf("%s%d", arg, which(!given))))
  names(columns)[!given] <- supplied[sum(given) + seq_len(sum(!given))]
  columns
}

# Without dates, the record that `na.omit()` leaves is the one sign of rows cut from the middle.
check_not_spliced <- function(x, arg) {
  omitted <- as.integer(attr(x, "na.action"))
  kept <- setdiff(seq_len(NROW(x) + length(omitted)), omitted)
  inner <- omitted[omitted > min(kept) & omitted < max(kept)]
  if (length(inner) > 0) {
    warn(
      sprintf("`na.omit()` removed row %d from the middle of `%s`.", min(inner), arg),
      "The periods on either side are treated as consecutive. Keep the `NA`s, or fill them in."
    )
  }
}

as_numbers <- function(column, name, arg) {
  if (is.numeric(column) || (is.logical(column) && (arg == "exog" || all(is.na(column))))) {
    return(as.double(column))
  }
  if (!is_textual(column)) {
    fail(
      sprintf("Column %s of `%s` must be numbers, not %s.", quoted(name), arg, class(column)[1]),
      if (is.logical(column)) "Pass dummies as `exog`." else "Convert it, or leave it out."
    )
  }
  text <- trimmed_text(column)
  if (all(is.na(text))) {
    return(as.double(text))
  }
  row <- c(which(!is.na(text) & is.na(text_number(text))), which(!is.na(text)))[1]
  fail(
    sprintf(
      "Column %s of `%s` is text, not numbers: row %d has \"%s\".",
      quoted(name), arg, row, strtrim(text[row], 60)
    ),
    text_cure(text[row], text, arg)
  )
}

is_textual <- function(column) {
  is.character(column) || is.factor(column)
}

# Valid UTF-8 with no outer spaces, and NA for blanks.
trimmed_text <- function(column) {
  text <- iconv(enc2utf8(as.character(column)), "UTF-8", "UTF-8", sub = "byte")
  text <- trimws(text, whitespace = "[\\h\\v]")
  replace(text, text %in% "", NA)
}

text_number <- function(text) {
  suppressWarnings(as.numeric(text))
}

text_cure <- function(value, text, arg) {
  looks <- function(pattern) grepl(pattern, value, perl = TRUE)
  if (!is.na(text_number(value))) {
    "Convert it with `as.numeric(as.character(x))`."
  } else if (looks("[;\t]|,.*[-/].*\\d|[-/].*[-/].*,")) {
    "The file's columns were not split. Read it with `read_series()`."
  } else if (looks("^[^#[:alpha:]]*\\d")) {
    paste(
      "`read_series()` reads files with decimal commas and thousands marks.",
      "Remove units and other marks, then convert it with `as.numeric()`."
    )
  } else if (any(!is.na(text_number(text)))) {
    sprintf(
      "If that marks a missing value, read the file with `read_series(file, na = \"%s\")`. %s",
      value, "Otherwise correct it, or remove its row if it is a heading or a note."
    )
  } else if (arg == "exog") {
    "Leave it out, or turn categories into dummies with `model.matrix()`."
  } else {
    "Leave it out: `y` holds only the series, one in each column, and their dates."
  }
}
