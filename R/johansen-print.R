#' Print and plot a maximum likelihood analysis
#'
#' `print()` shows the tests and any estimated relations. `plot()` shows the relations over time,
#' less their means: those of the estimate or, if it has none, one for each eigenvalue. For a table
#' of tests, `plot()` shows the p-values.
#'
#' @param x A result of [johansen()], or its `rank_tests` or `restriction_tests`.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly, and `plot()` a ggplot.
#' @examples
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), bootstrap = 99, seed = 1)
#' plot(ml)
#' plot(ml$rank_tests)
#' @export
print.cointbma_johansen <- function(x, ...) {
  check_johansen(x, estimate = FALSE)
  writeLines(johansen_lines(x))
  if (isTRUE(x$rank > 0)) {
    writeLines("")
    print(ml_relations(x, "beta"))
  }
  invisible(x)
}

johansen_overview <- function(fit) {
  series <- colnames(fit$data$y)
  rows <- used_rows(fit)
  span <- time_label(fit$data$time, range(rows))
  settings <- c(
    paste(counted(fit$design$lags, "lag"), "in levels (urca's K)"), case_words[[fit$deterministic]],
    if (fit$data$season > 1) sprintf("dummies for %d seasons", fit$data$season),
    if (ncol(fit$data$exog) > 0) paste("the regressors", listed(colnames(fit$data$exog), 24))
  )
  c(
    "Johansen's maximum likelihood analysis",
    sprintf("%d series: %s", length(series), listed(series, 68)),
    sprintf("Sample: %s to %s (%s)", span[1], span[2], counted(length(rows), "observation")),
    sprintf("The VECM has %s.", and_list(settings))
  )
}

johansen_lines <- function(fit) {
  tests <- function(x) {
    if (!is.null(x)) c("", attr(x, "heading"), wrapped_table_lines(result_table(x, 3L, nrow(x))))
  }
  c(
    wrap_lines(johansen_overview(fit)),
    tests(fit$rank_tests), tests(fit$restriction_tests), "", wrap_lines(johansen_verdict(fit))
  )
}

johansen_verdict <- function(fit) {
  chosen <- tested_rank(fit)
  samples <- fit$bootstrap$replications
  sentences <- c(
    if (!is.na(chosen$rank)) {
      sprintf("The %s trace test chooses rank %d at the 5%% level.", chosen$kind, chosen$rank)
    },
    if (samples > 0) {
      sprintf(
        "The %sbootstrap uses %s for each test.",
        if (fit$bootstrap$wild) "wild " else "", counted(samples, "sample")
      )
    } else if (is.na(chosen$rank)) {
      "With `long_run_exog`, only the bootstrap gives p-values for the rank."
    },
    if (is.null(fit$rank)) {
      "To estimate the model, give its `rank`."
    } else {
      sprintf(
        "The model is estimated at rank %d%s, and its log likelihood is %.2f.", fit$rank,
        if (length(fit$restrictions) > 0) " under the restrictions" else "", fit$log_likelihood
      )
    }
  )
  paste(sentences, collapse = " ")
}
