# Printing for every result. A class needs no print method of its own: it gives `new_result()` these
# attributes, all optional.
#
#   heading     one line above the table, and its caption in R Markdown
#   notes       sentences below the table
#   time_index  `fit$data$time`, so that the columns `time` and `break_time` print as dates
#
# Columns are formatted by name; see `format_columns()`. For another layout, such as a cross table,
# write a method for `result_table()`.

#' Print and subset results
#'
#' Every result is a data frame. It prints with a heading and rounded numbers. The numbers
#' themselves are never rounded; `as.data.frame()` shows them in full.
#'
#' In R Markdown, a result or a fit that a chunk prints becomes one or more tables, with words for
#' headings. Names appear as they were typed, on one line. `knitr::kable()` gives the same layout
#' and digits, unless you give it `digits`, `col.names` or `align`: it then takes the plain numbers.
#'
#' @param x A result, such as that of [model_probs()] or [predict.cointbma()].
#' @param digits A whole number: the decimals of probabilities, and the significant digits of the
#'   width of an interval.
#' @param rows A whole number or `Inf`: the most rows to show.
#' @param ... For `[`, the rows and columns to keep. Otherwise not used.
#' @return `print()` returns `x` invisibly. `[` returns a result, which can still be plotted if it
#'   has all its columns.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), draws = 0)
#' models <- model_table(fit)
#' print(models, rows = 3, digits = 5)
#' models[models$rank == 1, c("lags", "deterministic", "posterior")]
#' @name cointbma_result
#' @export
print.cointbma_result <- function(x, digits = 3, rows = 40, ...) {
  shown <- shown_result(x, digits, rows)
  writeLines(wrap_lines(attr(x, "heading")))
  if (nrow(shown$table) == 0 || ncol(shown$table) == 0) {
    writeLines(sprintf("(%d rows and %d columns)", nrow(x), ncol(x)))
  } else {
    writeLines(wrapped_table_lines(shown$table))
  }
  # Documents need no such note, as they head the column in words.
  key <- "`log_evidence` is the log marginal likelihood."["log_evidence" %in% names(shown$table)]
  writeLines(wrap_lines(c(shown$notes, key)))
  invisible(x)
}

#' @rdname cointbma_result
#' @export
`[.cointbma_result` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) {
    return(part)
  }
  kept <- setdiff(names(attributes(x)), c("names", "row.names", "class"))
  for (name in kept) {
    attr(part, name) <- attr(x, name)
  }
  if (!all(names(x) %in% names(part))) {
    class(part) <- c("cointbma_result", "data.frame")
  }
  part
}

shown_result <- function(x, digits, rows) {
  digits <- check_count(digits, 1, 15)
  rows <- if (identical(rows, Inf)) .Machine$integer.max else check_count(rows, 1)
  table <- result_table(x, digits, rows)
  hidden <- attr(table, "hidden") %||% 0
  more <- if (hidden > 0) {
    sprintf("The table has %s. `print(x, rows = Inf)` shows all.", counted(hidden, "more row"))
  }
  list(table = table, notes = c(more, attr(table, "notes"), attr(x, "notes")))
}

# At most `rows` rows as a data frame of text. Its attribute `hidden` counts the rows left out, and
# it may have `notes` of its own.
result_table <- function(x, digits, rows) UseMethod("result_table")

#' @export
result_table.cointbma_result <- function(x, digits, rows) {
  count <- min(rows, nrow(x))
  table <- format_columns(take_rows(x, seq_len(count)), digits, attr(x, "time_index"))
  structure(table, hidden = nrow(x) - count)
}
