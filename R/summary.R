#' Summarise a fit
#'
#' Prints the fit, then its cointegrating vectors and loadings if the most probable rank is above 0,
#' then the long-run matrix \eqn{\Pi} and the errors' covariance \eqn{\Sigma} with checks on their
#' draws. [coef.cointbma()] gives the other coefficients.
#'
#' @param object A fit from [cointbma()].
#' @param level A number between 0 and 1: the probability inside the intervals.
#' @param x A result of `summary()`.
#' @param ... For `print()`, the `digits` and `rows` of [print.cointbma_result()]. Otherwise not
#'   used.
#' @inheritParams cointbma
#' @return A data frame with `parameter` (`"Pi"` or `"Sigma"`), `equation`, `variable`, `mean`,
#'   `median`, `sd`, `lower`, `upper`, and `ess` and `rhat` from [posterior::ess_bulk()] and
#'   [posterior::rhat()]. These two are `NA` for a parameter that is the same in every draw. Without
#'   draws it has no rows. `plot()` shows the intervals of \eqn{\Pi}.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' summary(cointbma(y, rank = 1, lags = 2, draws = 500, seed = 1))
#' @export
summary.cointbma <- function(object, level = 0.9, threads = NULL, ...) {
  check_fit(object)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  checks <- run_checks(object)
  overview <- fit_lines(object, checks)
  document <- fit_document(object, checks)
  if (is.null(object$draws)) {
    columns <- c(
      rep(list(character()), 3), rep(list(numeric()), length(estimate_columns) + 2)
    )
    names(columns) <- c("parameter", "equation", "variable", estimate_columns, "ess", "rhat")
    return(new_result(columns, summary_class, overview = overview, document = document))
  }
  cells <- coefficient_cells(object)
  long_run <- take_rows(cells, cells$parameter == "Pi")
  table <- rbind(
    checked_cells(object, "coefficients", long_run, level, threads),
    checked_cells(object, "sigma", covariance_cells(object), level, threads)
  )
  new_result(
    table, summary_class,
    heading = sprintf("Long-run matrix and error covariance with %s intervals", percent(level)),
    notes = c(
      "`ess` is the effective number of draws. `rhat` checks mixing, and should be below 1.01.",
      after_break_note(object),
      if (has_volatility(object)) "Sigma is that of the last period; see `volatility()`."
    ),
    overview = overview, document = document, relations = summary_relations(object, level, threads)
  )
}

summary_class <- c("cointbma_summary", "cointbma_coef")

checked_cells <- function(fit, array, cells, level, threads) {
  table <- summarise_cells(fit$draws[[array]], cells, level, threads)
  rows <- balanced_draws(fit$draws$chain)
  draws <- cell_draws(fit$draws[[array]], cells)[rows, , drop = FALSE]
  chains <- length(unique(fit$draws$chain))
  # posterior takes a range below the machine's epsilon for a constant, so draws are scaled. It
  # warns when it caps an effective size, which does no harm here.
  check <- function(diagnostic) {
    unname(apply(draws, 2, function(x) {
      if (varies(x)) suppressWarnings(diagnostic(matrix(x / stats::sd(x), ncol = chains))) else NA
    }))
  }
  cbind(
    table[names(table) != "inclusion"],
    ess = round(as.double(check(posterior::ess_bulk))), rhat = as.double(check(posterior::rhat))
  )
}

summary_relations <- function(fit, level, threads) {
  if (most_probable(fit$models, "rank") == 0) {
    return(NULL)
  }
  # Models whose restrictions share no normalisation have no common table.
  tryCatch(
    list(
      cointegrating_vectors(fit, level = level, threads = threads),
      cointegrating_loadings(fit, level = level, threads = threads)
    ),
    cointbma_error_normalize = function(error) NULL
  )
}

#' @rdname summary.cointbma
#' @export
print.cointbma_summary <- function(x, ...) {
  writeLines(as.character(attr(x, "overview")))
  for (relations in attr(x, "relations")) {
    writeLines("")
    print(relations, ...)
  }
  if (nrow(x) > 0) {
    writeLines("")
    NextMethod()
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_summary <- function(x, ...) {
  document <- attr(x, "document")
  if (!knits_markdown() || is.null(document)) {
    return(print(x, ...))
  }
  document$tables <- c(document$tables, attr(x, "relations"), if (nrow(x) > 0) list(x[names(x)]))
  rlang::exec(knit_document, !!!document, ...)
}

# A part of a summary is a table of coefficients, without the overview.
#' @export
`[.cointbma_summary` <- function(x, ...) {
  attr(x, "overview") <- attr(x, "document") <- attr(x, "relations") <- NULL
  class(x) <- setdiff(class(x), "cointbma_summary")
  x[...]
}
