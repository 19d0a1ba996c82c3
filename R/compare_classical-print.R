# Printing and plotting of `compare_classical()`.

#' @rdname compare_classical
#' @export
print.cointbma_comparison <- function(x, ...) {
  writeLines(wrap_lines(attr(x, "overview")))
  for (table in x) {
    writeLines("")
    print(table, ...)
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_comparison <- function(x, ...) {
  if (!knits_markdown()) {
    return(print(x))
  }
  knit_document(attr(x, "overview"), tables = x, ...)
}

#' @export
result_table.cointbma_compared <- function(x, digits, rows) {
  table <- format_tests(NextMethod(), x, digits)
  table[] <- lapply(table, function(column) replace(column, column == "NA", "-"))
  without_to_fit(table, c("feature", "prior"))
}

#' @export
result_table.cointbma_compared_relations <- function(x, digits, rows) {
  relation_table(x, digits, rows) %||% NextMethod()
}
