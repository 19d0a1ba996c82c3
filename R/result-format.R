# Numbers and tables as text.

estimate_columns <- c("mean", "median", "sd", "lower", "upper")
probability_columns <- c("prior", "posterior", "probability", "inclusion")

# A data frame as text, by the names and types of its columns.
format_columns <- function(table, digits = 3, time = NULL) {
  doubles <- names(table)[vapply(table, is.double, TRUE)]
  estimates <- intersect(doubles, c(estimate_columns, "observed"))
  decimals <- estimate_decimals(table[estimates], digits)
  one <- function(x, name) {
    if (name %in% c("time", "break_time") && (is.numeric(x) || inherits(x, "Date"))) {
      format_time(x, time)
    } else if (!is.numeric(x)) {
      as_text(one_line(as.character(x)))
    } else if (name %in% estimates && !is.null(decimals)) {
      format_decimals(x, decimals, digits)
    } else if (name %in% probability_columns) {
      format_probability(x, digits)
    } else if (name == "rhat") {
      sprintf("%.*f", digits, x)
    } else if (name == "error") {
      formatC(x, digits = 2, format = "g", width = 1)
    } else if (startsWith(name, "log_")) {
      sprintf("%.*f", digits - 1L, x)
    } else {
      format_number(x, digits + 1)
    }
  }
  text <- Map(one, table, names(table))
  list2DF(lapply(text, function(x) replace(x, is.na(x), "NA")), nrow = nrow(table))
}

# Marks a column of words, which is aligned left.
as_text <- function(x) {
  structure(x, text = TRUE)
}

# A spreadsheet's heading may hold line breaks, which would split a row of a table.
one_line <- function(text) {
  gsub(" *[\r\n\t]+ *", " ", text, perl = TRUE)
}

is_text <- function(x) {
  isTRUE(attr(x, "text"))
}

format_number <- function(x, digits) {
  sizes <- abs(x[is.finite(x) & x != 0])
  if (all(sizes == round(sizes) & sizes < 1e10)) {
    sprintf("%.0f", as.double(x))
  } else if (max(sizes) < 1e3 * min(sizes)) {
    format(x, digits = digits, trim = TRUE)
  } else {
    vapply(x, format, "", digits = digits)
  }
}

# Never rounds to a certainty that the number does not have.
format_probability <- function(x, digits = 3) {
  if (all(x < 0.01, na.rm = TRUE) && any(x > 0, na.rm = TRUE)) {
    return(formatC(x, digits = max(digits - 1, 1), format = "g", width = 1))
  }
  step <- 10^-digits
  text <- sprintf("%.*f", digits, x)
  text[which(x > 0 & x < step / 2)] <- sprintf("<%.*f", digits, step)
  text[which(x < 1 - 1e-14 & x >= 1 - step / 2)] <- sprintf(">%.*f", digits, 1 - step)
  text
}

# The decimals for each row: enough to show its uncertainty, however large its level. Rows share
# them unless their scales are far apart. `NULL` if the table shows no uncertainty.
estimate_decimals <- function(estimates, digits) {
  spread <- if (all(c("lower", "upper") %in% names(estimates))) {
    estimates$upper - estimates$lower
  } else {
    estimates[["sd"]]
  }
  size <- do.call(pmax, c(unname(lapply(estimates, abs)), 0, na.rm = TRUE))
  known <- is.finite(spread) & spread > 1e-12 * size
  if (!any(known)) {
    return(NULL)
  }
  needed <- digits - 1 - floor(log10(ifelse(known, spread, size)))
  usual <- ceiling(stats::median(needed[known]))
  ifelse(is.finite(needed) & (needed > usual + 1 | needed < usual - 3), needed, usual)
}

format_decimals <- function(x, decimals, digits) {
  text <- sprintf("%.*f", as.integer(pmin(pmax(decimals, 0), 20)), x)
  extreme <- which(is.finite(x) & (decimals > 7 | abs(x) >= 1e10))
  after_point <- pmin(pmax(floor(log10(abs(x))) + decimals, digits - 1), 14)
  text[extreme] <- sprintf("%.*e", as.integer(after_point[extreme]), x[extreme])
  replace(sub("^-([0.]+)$", "\\1", text), which(x == 0), "0")
}

# Values of `time_at()` as labels such as "2009 Q3".
format_time <- function(values, time) {
  if (identical(time$kind, "period") && !is.na(first_period(time))) {
    return(time_label(time, round((values - time$start) * time$frequency) + 1))
  }
  replace(format(values, trim = TRUE, scientific = FALSE), is.na(values), NA)
}

# The lines of a data frame of text, under its names.
table_lines <- function(table) {
  do.call(paste, unname(padded_columns(table)))
}

padded_columns <- function(table) {
  pad <- function(x, name) {
    format(c(one_line(name), x), justify = if (is_text(x)) "left" else "right")
  }
  Map(pad, table, names(table))
}

# As `table_lines()`, but columns that pass the console's edge follow below, after the labels again.
wrapped_table_lines <- function(table, width = getOption("width")) {
  columns <- unname(padded_columns(table))
  widths <- vapply(columns, function(x) text_width(x[1]), 0)
  gap <- if (sum(widths + 2) - 2 <= width) "  " else " "
  is_label <- cumprod(vapply(table, is_text, TRUE)) == 1 & cumsum(widths + 1) < width / 2
  labels <- seq_len(max(sum(is_label), 1))
  room <- width + nchar(gap) - sum(widths[labels] + nchar(gap))
  parts <- fill_rows(widths[-labels] + nchar(gap), room)
  lines <- lapply(if (length(parts) > 0) parts else list(NULL), function(part) {
    do.call(paste, c(columns[c(labels, part + length(labels))], sep = gap))
  })
  Filter(nzchar, trimws(unlist(lines), "right"))
}

# Drops `spare` columns of a table of text, in turn, until it fits the console.
without_to_fit <- function(table, spare) {
  dropped <- character()
  for (name in intersect(spare, names(table))) {
    if (text_width(table_lines(table)[1]) > getOption("width")) {
      table[[name]] <- NULL
      dropped <- c(dropped, name)
    }
  }
  if (length(dropped) > 0) {
    note <- sprintf("The result also has %s, for which there is no room here.", quoted(dropped))
    attr(table, "notes") <- c(attr(table, "notes"), note)
  }
  table
}

# Splits the positions of `widths` into runs that each fit into `room`.
fill_rows <- function(widths, room) {
  row <- integer(length(widths))
  used <- Inf
  for (i in seq_along(widths)) {
    fits <- used + widths[i] <= room
    row[i] <- max(row) + !fits
    used <- widths[i] + if (fits) used else 0
  }
  unname(split(seq_along(widths), row))
}

text_width <- function(x) {
  nchar(x, type = "width")
}

wrap_lines <- function(text, width = min(getOption("width"), 80)) {
  strwrap(as.character(text), width + 1)
}

counted <- function(count, noun, plural = paste0(noun, "s")) {
  paste(with_commas(count), if (count == 1) noun else plural)
}

# As many names as fit into `room` characters, and a count of the rest.
listed <- function(names, room) {
  if (text_width(toString(names)) <= room || length(names) == 1) {
    return(toString(names))
  }
  shown <- max(1, sum(cumsum(text_width(names) + 2) <= room - 10))
  sprintf("%s and %d more", toString(names[seq_len(shown)]), length(names) - shown)
}
