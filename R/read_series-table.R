# Finds the table among the cells of a file, and reads its numbers.

# Returns the named `columns` of text, which are NA outside the `rows` of the table; which of them
# are `numeric`; and the `key`, the column that dates the rows, or NA.
find_table <- function(cells, marks, time, name) {
  cells <- cells[, colSums(!is.na(cells)) > 0, drop = FALSE]
  turned <- if (is.null(time)) dates_down(cells)
  cells <- turned %||% cells
  values <- replace(cells, tolower(cells) %in% marks, NA)
  figure <- array(is_figure(values), dim(cells))
  dated <- array(!figure & !is.na(values), dim(cells))
  dated[dated] <- looks_like_date(values[dated])
  word <- !is.na(values) & !figure & !dated
  key <- if (isFALSE(time)) NA_integer_ else key_column(values, figure, dated, time)
  # Numbers with a flag or a unit count too, so that they are refused and not left out.
  digits <- colSums(array(grepl("^\\W{0,2}\\d", values) & !dated, dim(cells)))
  numeric <- digits > 0 & digits >= colSums(!is.na(values) & rowSums(figure) > 0) / 2
  clocks <- vapply(seq_along(numeric), function(j) is_clock(values[which(dated[, key]), j]), NA)
  numeric[c(key, which(clocks))] <- FALSE
  figures <- rowSums(figure[, numeric, drop = FALSE])
  is_data <- if (is.na(key)) {
    figures > 0 & figures >= rowSums(word[, numeric, drop = FALSE])
  } else {
    figure[, key] | dated[, key] | (figures > 0 & grepl("\\d", values[, key]))
  }
  first <- which(is_data & figures > 0)[1]
  if (is.na(first)) {
    fail(
      sprintf("`%s` has no rows of numbers.", name),
      "It should have a row for each date and a column for each series. If it has, give `sep`."
    )
  }
  filled <- rowSums(!is.na(cells)) > 0
  above <- seq_len(max(which(filled[seq_len(first)] & !is_data[seq_len(first)]), 0))
  heading <- heading_row(cells[above, , drop = FALSE], marks, numeric, key, name)
  # Numbers with no label below the table may be an observation that has lost its date.
  last <- max(which(is_data | (figures > 0 & is.na(cells[, key]) & !is.na(key))))
  rows <- which(filled & seq_along(filled) > length(above))[1]:last
  if (is.null(turned)) {
    tell_left_out(cells, setdiff(which(filled), c(heading, rows)), name)
  }
  values[-rows, ] <- NA
  names <- if (length(heading) > 0) cells[heading, ] else rep(NA, ncol(cells))
  empty <- colSums(!is.na(values)) == 0
  kept <- which(!empty | !is.na(names))
  columns <- lapply(kept, function(j) values[, j])
  names(columns) <- replace(names, is.na(names), "")[kept]
  list(columns = columns, rows = rows, numeric = (numeric | empty)[kept], key = match(key, kept))
}

# Whether text is a number by any convention.
is_figure <- function(text) {
  grepl("^[-+]?[.,]?\\d[\\d., ']*([eE][-+]?\\d+)?$", bare_number(text), perl = TRUE) &
    !grepl("^\\d\\d?[.]\\d\\d?[.](\\d\\d){1,2}$|^\\d{4}[.]\\d\\d?[.]\\d\\d?$", text)
}

# Without currency and per cent signs, and with plain spaces, apostrophes and minus signs.
bare_number <- function(text) {
  text <- chartr("\u2212\u00a0\u202f\u2009\u2019", "-   '", text)
  gsub(" ?[$%\u20ac\u00a3\u00a5] ?", "", text)
}

# The first column that `time` names, that holds dates, or that is named or steps like them.
key_column <- function(values, figure, dated, time) {
  columns <- seq_len(ncol(values))
  headed <- function(test) {
    Filter(function(j) {
      start <- match(TRUE, figure[, j] | dated[, j])
      !is.na(start) && any(test(values[seq_len(start), j]))
    }, columns)
  }
  c(
    if (is.character(time)) headed(function(text) text %in% time),
    which(colSums(dated) > colSums(!is.na(values)) / 2 | colSums(dated) > colSums(figure) + 1),
    headed(function(text) is_named(text, c("date", "year"))),
    Find(function(j) steps_like_dates(text_number(values[, j])), columns[length(columns) > 1]),
    headed(is_named_date),
    NA
  )[[1]]
}

# The row with the series' names, among titles, groups and units; or nothing.
heading_row <- function(cells, marks, numeric, key, name) {
  if (nrow(cells) == 0) {
    return(integer())
  }
  # R and pandas write no name above their row numbers.
  needed <- numeric & (seq_along(numeric) > 1 | sum(numeric) == 1)
  rows <- which(rowSums(is.na(cells[, needed, drop = FALSE])) == 0)
  if (length(rows) == 0) {
    row <- which.max(rowSums(!is.na(cells)))
    fail(
      sprintf(
        "Column %d of `%s` has numbers, but no name in row %d.",
        which(needed & is.na(cells[row, ]))[1], name, row
      ),
      paste(
        "Name it in the file. If numbers were split at a comma, give `sep`, such as \";\".",
        "If the file has no names, `skip` its title."
      )
    )
  }
  distinct <- vapply(rows, function(i) {
    !anyDuplicated(cells[i, needed]) && !all(tolower(cells[i, needed]) %in% marks)
  }, NA)
  labels <- cells[rows, if (is.na(key)) 1 else key]
  worded <- vapply(rows, function(i) !all(is_figure(cells[i, needed])), NA)
  merit <- 8 * is_named_date(labels) + 4 * worded + 2 * distinct + !is.na(labels)
  best <- rows[merit == max(merit)]
  if (is.na(labels[match(best[1], rows)])) best[1] else best[length(best)]
}

tell_left_out <- function(cells, rows, name) {
  if (length(rows) > 0) {
    starts <- apply(cells[rows, , drop = FALSE], 1, function(row) row[!is.na(row)][1])
    shown <- sprintf("%d (\"%s\")", rows, strtrim(starts, 30))
    # The last row says most: it is the one that could be taken for an observation.
    shown <- if (length(rows) > 4) c(shown[1:2], "...", shown[length(rows)]) else shown
    tell(sprintf(
      "The table omits %s of `%s` as titles, units, totals or notes: %s.",
      counted(length(rows), "row"), name, toString(shown)
    ))
  }
}

# Turns a table whose dates run across the columns. NULL for any other table.
dates_down <- function(cells) {
  for (row in seq_len(if (ncol(cells) > 5) min(nrow(cells) - 1, 30) else 0)) {
    across <- which(looks_like_date(cells[row, ]))
    enough <- length(across) >= max(5, ncol(cells) / 2)
    readings <- if (enough) text_dates(cells[row, across], "", NA)
    if (any(vapply(readings, regularity, 0) >= 0.9) && across[1] > 1) {
      below <- cells[-seq_len(row), , drop = FALSE]
      below <- below[rowSums(!is.na(below[, across, drop = FALSE])) > 0, , drop = FALSE]
      labels <- lapply(seq_len(across[1] - 1), function(j) below[, j])
      varying <- Filter(function(x) length(unique(x)) > 1 && !anyNA(x), labels)
      # A lone series goes by its code, which comes last.
      names <- Find(Negate(anyDuplicated), varying) %||%
        do.call(paste, if (length(varying) > 0) varying else labels[length(labels)])
      return(cbind(c("date", cells[row, across]), rbind(names, t(below[, across, drop = FALSE]))))
    }
  }
  NULL
}

# The numbers in named `columns` of text. One decimal mark must serve for them all; `usual` is the
# one to take if the numbers have no commas and leave it open.
file_numbers <- function(columns, decimal, usual, name) {
  text <- unlist(columns, use.names = FALSE)
  bare <- bare_number(text)
  marks <- decimal %||% c(".", ",")
  readings <- lapply(marks, marked_numbers, text = bare)
  unread <- lapply(readings, function(x) which(is.na(x) & !is.na(text)))
  best <- which.min(lengths(unread))
  rows <- length(columns[[1]])
  place <- function(i) {
    sprintf(
      "Row %d in %s has \"%s\"", (i - 1) %% rows + 1,
      column_source(columns[(i - 1) %/% rows + 1], name), strtrim(text[i], 60)
    )
  }
  if (length(unread[[best]]) > 0) {
    i <- unread[[best]][1]
    if (is_figure(text[i])) {
      fail(
        sprintf("%s, which is no number if \"%s\" is the decimal mark.", place(i), marks[best]),
        "Write all the numbers of the file in one way, and check `decimal` if you gave it."
      )
    }
    fail(
      sprintf("%s, which is not a number.", place(i)),
      sprintf("Correct it. If it marks a missing value, give `na = %s`.", deparse1(text[i]))
    )
  }
  differs <- if (sum(lengths(unread) == 0) == 2) which(readings[[1]] != readings[[2]])
  if (length(differs) > 0 && (is.null(usual) || any(grepl(",", text, fixed = TRUE)))) {
    i <- differs[1]
    fail(
      sprintf(
        "%s, which could be %.15g or %.15g. No other number shows which is the decimal mark.",
        place(i), readings[[1]][i], readings[[2]][i]
      ),
      "Give `decimal = \".\"` for the first, or `decimal = \",\"` for the second."
    )
  }
  unname(split(readings[[best]], rep(seq_along(columns), each = rows)))
}

# NA where `text` is no number with that decimal mark. Thousands come in threes, or as in India.
marked_numbers <- function(decimal, text) {
  thousands <- if (decimal == ".") "[, ']" else "[. ']"
  pattern <- sprintf(
    "^[-+]?(\\d*|[1-9]\\d{0,2}(%s)\\d{3}(\\2\\d{3})*%s)([%s]\\d*)?([eE][-+]?\\d+)?$",
    thousands, if (decimal == ".") "|[1-9]\\d?(,\\d\\d)+,\\d{3}" else "", decimal
  )
  plain <- chartr(decimal, ".", gsub(thousands, "", text))
  text_number(replace(plain, !grepl(pattern, text, perl = TRUE), NA))
}
