#' Posterior predictive checks of the errors
#'
#' Asks whether the residuals look like the independent, normal errors that the models assume. For
#' each posterior draw, a statistic of its residuals is compared with that of data simulated from
#' the same draw (Gelman, Meng and Stern, 1996).
#'
#' @details
#' Each check is made for all series together and for each one.
#' * `"autocorrelation"`: the portmanteau statistic up to `lags`, with Hosking's (1980) adjustment.
#'   If it fails, allow more `lags` or `season` in [cointbma()].
#' * `"normality"`: the Jarque-Bera statistic of skewness and kurtosis. For all series together, it
#'   is summed over the residuals after a Cholesky factor has made them uncorrelated. If it fails,
#'   look for outliers, and give them dummies in `exog`.
#' * `"heteroskedasticity"`: the portmanteau statistic of the squared residuals. If it fails, the
#'   volatility changes over time.
#'
#' A `probability` near 0 says that the models seldom produce so large a statistic. The data both
#' fit the models and check them, so under a true model it tends to lie nearer 0.5 than a classical
#' p-value does.
#'
#' Under adaptive volatility or `weights`, each residual is first multiplied by the root of its
#' weight, so the checks ask what the weights have left unexplained. Adaptive weights trim only the
#' largest errors, so `"normality"` can still fail where tails are fat. No autocorrelation uses a
#' period that is left out. The checks are not available under stochastic volatility.
#'
#' @param lags A whole number: the longest lag of the autocorrelations. `NULL` for 12, or a quarter
#'   of the sample if that is less.
#' @inheritParams impulse_response
#' @inheritParams predict.cointbma
#' @return A data frame with `check`, `variable` (`"(all)"` for the series together), the medians
#'   `observed` and `replicated` of the statistic, the `probability` that the replicated statistic
#'   is at least the observed one, and its Monte Carlo standard `error`.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), draws = 1000, seed = 1)
#' predictive_checks(fit)
#' @order 1
#' @export
predictive_checks <- function(fit, ...) UseMethod("predictive_checks")

#' @export
predictive_checks.default <- function(fit, ...) refuse_object(fit)

#' @rdname predictive_checks
#' @export
predictive_checks.cointbma <- function(fit, lags = NULL, seed = NULL, threads = NULL,
                                       progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  if (has_volatility(fit)) {
    fail(
      "These checks need constant or adaptive volatility, and this fit's is stochastic.",
      "Check a fit with `volatility = \"adaptive\"`."
    )
  }
  rows <- length(used_rows(fit))
  lags <- check_count(lags %||% max(1, min(12, rows %/% 4)), 1, rows - 1, "lags")
  seed <- resolve_seed(seed %||% fit$seed)
  found <- core_check_residuals(
    fit, lags, seed,
    threads, check_flag(progress), "Checking residuals"
  )
  cells <- rev(cross(list(
    variable = c("(all)", colnames(fit$data$y)),
    check = c("autocorrelation", "normality", "heteroskedasticity")
  )))
  found <- lapply(found, matrix, ncol = nrow(cells), byrow = TRUE)
  exceeds <- share_of_draws(found$replicated >= found$observed)
  new_result(
    c(
      cells, lapply(found, apply, 2, stats::median),
      list(probability = exceeds$share, error = exceeds$error)
    ),
    "cointbma_checks",
    heading = "Posterior predictive checks of the errors",
    notes = c(
      "A probability near 0 is a sign of misfit.",
      if (!is.null(fit$design[["weights"]])) "Residuals are scaled by the roots of their weights.",
      sprintf("Autocorrelations run to lag %d.", lags), condition_note(fit)
    )
  )
}

#' @export
result_table.cointbma_checks <- function(x, digits, rows) {
  table <- with_decimals(NextMethod(), x, c("observed", "replicated"), digits - 1)
  with_decimals(table, x, "error", digits + 1)
}
