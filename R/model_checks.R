#' Check a fit against its data
#'
#' The probabilities of a fit compare the models in its set, and say nothing if all of them are
#' wrong. `model_checks()` looks for the usual reasons why they might be. Printing a fit shows the
#' checks that fail, each with its cure.
#'
#' @details
#' The checks are these, with faults in the data first, because those often set off the others.
#'
#' * **Wild values.** A value lies more than 25 typical changes from its neighbours, or a code such
#'   as -999 is reached by a jump of more than 10.
#' * **Interpolation.** A series moves along straight lines in over 30% of the sample, or is as
#'   smooth as a spline: the autocorrelation of its second differences is above 0.6.
#' * **Pegs.** In over half of the sample a series changes by less than 1% of its large changes.
#' * **Explosive roots.** The largest root of the unrestricted VAR, by least squares, is above
#'   \eqn{1 + 4 / T}; or it is above 1, and over 95% of the posterior draws are explosive too.
#' * **I(2) series.** The differences of a series have autoregressive coefficients that sum to more
#'   than 0.8, and the augmented Dickey-Fuller test does not reject their unit root at the 5% level.
#' * **Seasonality.** Seasonal dummies would raise the log marginal likelihood by more than 3. For
#'   data without dates, periods of 4 and 12 are tried.
#' * **Volatility.** The fit assumes normal errors with one variance, but adaptive volatility
#'   would find a changing variance or outliers.
#' * **Lag length.** A longer lag order, of up to 24, has a log marginal likelihood that is more
#'   than 5 above those of the fit's orders, on the observations that all can explain. A posterior
#'   that only leans to the largest order in the set is no alarm.
#' * **Prior grid.** The prior averages over several values of each of its settings. Over 90% of the
#'   posterior is on the first or last value of one setting (over half, for `loading`), and a value
#'   further out has a log marginal likelihood more than 5 higher.
#' * **Mixing.** The Markov chains, if there are any, disagree or give few effective draws.
#' * **Drift.** A series' mean growth is over 3 standard errors from zero, yet more than a third of
#'   the probability is on models that have relations but no drift (the cases `"none"` and
#'   `"restricted_const"`). There a relation that hardly reverts can stand in for the drift.
#'
#' The marginal likelihoods are exact. They are those of the most probable rank and deterministic
#' terms and of the full-rank VAR, without restrictions or breaks. They use the fit's prior, or
#' [prior_invariant()] in place of one of the published priors.
#'
#' The limits are wide, so that a well-specified model seldom fails any check. Passing is no proof
#' that the model is right; [predictive_checks()] looks more closely at the residuals.
#'
#' @param fit A fit from [cointbma()].
#' @return A data frame with one row for each `check`. `passed` is `TRUE` or `FALSE`, or `NA` if the
#'   check could not be computed. `detail` says what was found, and `cure` what to do about a
#'   failure; it is empty otherwise.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' model_checks(cointbma(y, draws = 0))
#'
#' y[100, "gdp"] <- -999
#' cointbma(y, draws = 0)
#' @export
model_checks <- function(fit) {
  check_fit(fit)
  found <- run_checks(fit)
  column <- function(name, type) unname(vapply(found, `[[`, type, name))
  new_result(
    list(
      check = names(found), passed = column("passed", NA), detail = column("detail", ""),
      cure = column("cure", "")
    ),
    "cointbma_model_checks",
    heading = "Checks of the model"
  )
}

#' @export
print.cointbma_model_checks <- function(x, ...) {
  if (!all(c("check", "passed", "detail", "cure") %in% names(x))) {
    return(NextMethod())
  }
  status <- ifelse(is.na(x$passed), "not run", ifelse(x$passed, "passed", "FAILED"))
  labels <- paste0(format(x$check), "  ", format(status), "  ")
  indent <- max(text_width(labels), 0)
  writeLines(attr(x, "heading"))
  for (i in seq_len(nrow(x))) {
    text <- wrap_lines(paste(x$detail[i], x$cure[i]), max(getOption("width") - indent, 30))
    writeLines(paste0(c(labels[i], rep(strrep(" ", indent), length(text) - 1)), text))
  }
  invisible(x)
}

run_checks <- function(fit) {
  attempt <- function(check) {
    tryCatch(check, cointbma_error = function(cause) {
      detail <- paste("This could not be computed.", sub("\n.*", "", conditionMessage(cause)))
      list(passed = NA, detail = detail, cure = "")
    })
  }
  best <- take_rows(fit$models, which.max(fit$models$posterior))
  delayedAssign("roots", persistence_statistics(fit, best))
  delayedAssign("adaptive", core_adaptive_volatility(fit$design, threads = 1))
  explosive <- attempt(explosive_check(fit, roots))
  # An explosive series is I(2) to a test. After great `growth` it also looks smooth, and flat at
  # first. One alarm is enough.
  unless_explosive <- function(check, growth = 1000) {
    if (!isFALSE(explosive$passed) || roots$root^nrow(fit$design$y) < growth) {
      return(attempt(check))
    }
    list(passed = NA, detail = "This cannot be judged for explosive series.", cure = "")
  }
  # A promise that failed warns when it is forced again.
  suppressWarnings(list(
    `wild values` = wild_value_check(fit),
    interpolation = unless_explosive(interpolation_check(fit)),
    pegs = unless_explosive(peg_check(fit)),
    `explosive roots` = explosive,
    `I(2) series` = unless_explosive(second_order_check(fit, roots), growth = 1),
    seasonality = attempt(seasonality_check(fit, best)),
    volatility = attempt(volatility_check(fit, adaptive)),
    `lag length` = attempt(lag_check(fit, best, adaptive)),
    `prior grid` = attempt(grid_check(fit, best)),
    mixing = mixing_check(fit),
    drift = unless_explosive(drift_check(fit), growth = 1)
  ))
}

check_passed <- function(detail, ...) {
  list(passed = TRUE, detail = sprintf(detail, ...), cure = "")
}

# `line` is the finding and its cure in under 80 characters, for the print of a fit.
check_failed <- function(detail, cure, line) {
  list(passed = FALSE, detail = detail, cure = cure, line = line)
}

failed_check_lines <- function(checks) {
  lines <- unlist(lapply(checks, `[[`, "line"), use.names = FALSE)
  if (length(lines) > 0) {
    c(sprintf("%s failed; see model_checks():", counted(length(lines), "check")), paste("!", lines))
  }
}

# The first of some series' names, short enough for a line.
first_name <- function(names) {
  more <- if (length(names) > 1) sprintf(" (+%d)", length(names) - 1)
  paste0(shortened(one_line(names[1]), 14), more)
}
