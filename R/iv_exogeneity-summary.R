#' Print and summarise an exogeneity analysis
#'
#' `print()` shows the probabilities of exogeneity, the prior and posterior of \eqn{\lambda}, and
#' the structural coefficients with and without exogeneity. `summary()` adds the prior and posterior
#' of the other parameters with their numerical accuracy, as in Tables 5 to 8 of Steel and Richard
#' (1989), and the strength of the instruments.
#'
#' @details
#' A relative error bound is 1.96 numerical standard errors, in per cent of the estimate. It is
#' large for any mean near zero, however accurate. The paper calls these bounds \eqn{\epsilon}, but
#' gives no formula; unlike its bounds, these allow for the correlation between the two integrals
#' whose ratio is the mean.
#'
#' @param x,object A result of [iv_exogeneity()].
#' @param level A number between 0 and 1: the probability inside the intervals.
#' @param ... For `print()`, the `digits` of [print.cointbma_result()]. Otherwise not used.
#' @return `print()` returns `x` invisibly. `summary()` returns a list of data frames:
#' \describe{
#'   \item{`tests`}{A row for each group of suspects, beginning with all of them: `exogenous` (their
#'     names), the `bayes_factor` for zeros in their \eqn{\lambda}, `log_bayes_factor`, its
#'     numerical standard `error`, and the `prior` and `posterior` probabilities. Each row is a
#'     separate comparison with the free model, so they do not sum to one.}
#'   \item{`parameters`}{`term`, as in [tidy.cointbma_iv()]; `prior_mean` and `prior_sd`; the
#'     posterior `mean`, `median`, `sd`, `lower` and `upper` with \eqn{\lambda} free; and `bound`,
#'     the relative error bound of the mean.}
#'   \item{`coefficients`}{`term`; the posterior `mean` and `sd` with \eqn{\lambda} free; and
#'     `exogenous_mean` and `exogenous_sd`, with all of \eqn{\lambda} zero.}
#'   \item{`instruments`}{A row for each suspect whose coefficient is unknown: `regressor`; the
#'     number of `instruments` left after the other suspects' needs, and their statistic `f`;
#'     `p_omitted`, the p-value for adding the other equations' exogenous regressors to its
#'     equation; and `omitted`, the one of them that would help most. The last two are `NA` if it
#'     has them all.}
#' }
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(m1)) ~ diff(log(cpi)) + lag(diff(log(m1))),
#'   diff(log(cpi)) ~ lag(diff(log(cpi)), 1:3), us_macro, beta = c("diff(log(cpi))" = 0), seed = 1
#' )
#' summary(x)
#' @export
summary.cointbma_iv <- function(object, level = 0.9, ...) {
  iv_check(object)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  parameters <- iv_parameters(object, level)
  parameters <- take_rows(parameters, parameters$parameter != "P")
  parameters$bound <- ifelse(parameters$sd > 0, 196 * parameters$error / abs(parameters$mean), NA)
  tables <- list(
    tests = iv_tests_table(object),
    parameters = new_result(
      parameters[c("term", "prior_mean", "prior_sd", estimate_columns, "bound")],
      "cointbma_iv_table",
      heading = sprintf("Prior and posterior, with %s intervals", percent(level)),
      notes = iv_accuracy_note(object)
    ),
    coefficients = iv_coefficients_table(object),
    instruments = new_result(
      object$strength, NULL,
      heading = "Strength of the instruments",
      notes = paste(
        "The F statistic `f` should be above 10. A small `p_omitted` means that the instrument",
        "equation leaves out a useful regressor."
      )
    )
  )
  structure(tables, overview = iv_overview(object), class = "cointbma_iv_summary")
}

#' @rdname summary.cointbma_iv
#' @export
print.cointbma_iv <- function(x, ...) {
  print(iv_brief(x), ...)
  invisible(x)
}

#' @export
print.cointbma_iv_summary <- function(x, digits = 3, ...) {
  writeLines(wrap_lines(attr(x, "overview")))
  for (table in Filter(nrow, x)) {
    writeLines("")
    print(table, digits = digits, rows = Inf)
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_iv <- function(x, ...) {
  knitr::knit_print(iv_brief(x), ...)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_iv_summary <- function(x, ...) {
  if (!knits_markdown()) {
    return(print(x))
  }
  knit_document(attr(x, "overview"), tables = Filter(nrow, x), rows = Inf)
}

iv_brief <- function(x) {
  iv_check(x)
  parameters <- iv_parameters(x, 0.9)
  lambda <- take_rows(parameters, parameters$parameter == "lambda")
  tables <- list(
    iv_tests_table(x),
    new_result(
      lambda[c("term", "prior_mean", "prior_sd", "mean", "sd", "lower", "upper")],
      "cointbma_iv_table",
      heading = "Lambda, which is zero under exogeneity, with 90% intervals",
      notes = "Lambda is the slope of an instrument equation's error on the structural error."
    ),
    iv_coefficients_table(x)
  )
  structure(tables, overview = iv_overview(x), class = "cointbma_iv_summary")
}

# The stored table with quantiles, under joint exogeneity or not.
iv_parameters <- function(x, level, exogenous = FALSE) {
  table <- x$parameters
  if (exogenous) {
    table[c("mean", "sd", "error")] <- table[paste0("exogenous_", c("mean", "sd", "error"))]
  }
  draws <- iv_draws(x, exogenous)
  bands <- apply(draws, 2, stats::quantile, band_probabilities(level), names = FALSE)
  table[c("median", "lower", "upper")] <- as.data.frame(t(unname(bands)))
  table
}

iv_draws <- function(x, exogenous) {
  if (check_flag(exogenous)) x$draws$exogenous else x$draws$free
}

iv_is_structural <- function(x) {
  x$parameters$parameter %in% c("beta", "gamma")
}

iv_overview <- function(x) {
  c(
    sprintf("Exogeneity of %s in the equation for %s", quoted(x$suspects), quoted(x$response)),
    sprintf("Sample: %s.", time_span(x$time, 1, x$time$length)),
    paste(format(x$prior), sprintf(
      "There are %s by %s sampling.", counted(nrow(x$draws$free), "draw"),
      if (x$method == "gibbs") "Gibbs" else "importance"
    )),
    if (length(x$beta) > 0) {
      sprintf("Fixed by `beta`: %s.", toString(paste(names(x$beta), "=", signif(x$beta, 6))))
    },
    iv_weak_note(x$strength),
    paste(iv_omitted_note(x$strength, 0.01), iv_omitted_cure, recycle0 = TRUE)
  )
}

iv_tests_table <- function(x) {
  new_result(
    x$tests, "cointbma_iv_table",
    heading = "Probability of exogeneity (lambda = 0), against the model without it",
    notes = c(
      if (nrow(x$tests) > 1) {
        paste(
          "For a subset, zero means predetermined. Weak exogeneity needs more, such as no",
          "correlation `rho` with the errors of the other instrumented regressors."
        )
      },
      if (x$linked) {
        paste(
          "This prior links the structural coefficients to the others, so a zero lambda falls",
          "short of weak exogeneity."
        )
      }
    )
  )
}

iv_coefficients_table <- function(x) {
  table <- take_rows(x$parameters, iv_is_structural(x))
  new_result(
    table[c("term", "mean", "sd", "exogenous_mean", "exogenous_sd")], "cointbma_iv_table",
    heading = "Structural coefficients without and with the assumption of exogeneity"
  )
}

iv_accuracy_note <- function(x) {
  run <- x$simulation
  paste0(
    sprintf(
      paste(
        "`bound` is 1.96 simulation errors of the mean, in per cent of it. For the marginal",
        "likelihood it is %.1f%%. "
      ),
      196 * run$evidence_error
    ),
    sprintf("The draws are worth %s independent ones", with_commas(round(run$ess))),
    if (x$method == "importance") {
      sprintf(", after %s of the importance function", counted(run$refinements, "refinement"))
    },
    "."
  )
}

#' @export
result_table.cointbma_iv_table <- function(x, digits, rows) {
  table <- NextMethod()
  x <- take_rows(x, seq_len(nrow(table)))
  decimals <- estimate_decimals(x[intersect(names(x), estimate_columns)], digits)
  for (name in intersect(names(x), c("exogenous_mean", "exogenous_sd"))) {
    if (!is.null(decimals)) {
      table[[name]] <- format_decimals(x[[name]], decimals, digits)
    }
  }
  for (name in intersect(names(x), c("prior_mean", "prior_sd", "bayes_factor"))) {
    table[[name]] <- vapply(x[[name]], format, "", digits = digits)
  }
  if ("bound" %in% names(x)) {
    table$bound <- sprintf("%.1f", x$bound)
  }
  without_to_fit(table, "median")
}
