#' Specification tests for the equations of an exogeneity analysis
#'
#' Tests the least squares residuals of each equation of [iv_exogeneity()] for autocorrelation,
#' normality and ARCH, and tests whether the equation holds in the last periods of the sample. Steel
#' and Richard (1989) run these checks before they ask about exogeneity.
#'
#' @details
#' | `test` | In their Appendix B | Tests for | Distribution |
#' |---|---|---|---|
#' | `"portmanteau"` | \eqn{\eta_4} | autocorrelation | chi-squared |
#' | `"lm"` | \eqn{\eta_5} | autocorrelation (Breusch-Godfrey) | chi-squared |
#' | `"lm_f"` | \eqn{\eta_6} | the same, in small samples | F |
#' | `"normality"` | \eqn{\eta_{11}} | skewness and kurtosis (Jarque-Bera) | chi-squared |
#' | `"arch"` | \eqn{\eta_7} | ARCH | chi-squared |
#' | `"forecast"` | \eqn{\eta_1} | large forecast errors | chi-squared |
#' | `"chow"` | \eqn{\eta_2} | a change in the last periods | F |
#'
#' The last two fit the equation without the last `forecast` periods. `"forecast"` divides the sum
#' of the squared errors in those periods by the earlier residual variance. It ignores the
#' uncertainty of the coefficients, so it rejects too often; Chow's test allows for that. The paper
#' reports \eqn{\eta_4} and \eqn{\eta_7} in F form, where these are the chi-squared forms that
#' [residual_tests()] gives for a VECM. The portmanteau test is only a guide where lags of the
#' response are among the regressors.
#'
#' Least squares suits the structural equation only if the suspects are exogenous, and `beta` plays
#' no part. [iv_equations()] gives the fits for other tests.
#'
#' @param fit A result of [iv_exogeneity()].
#' @inheritParams residual_tests
#' @param forecast A whole number: the periods at the end of the sample that the forecast and Chow
#'   tests hold back. `NULL` for 8, or fewer in a very short sample.
#' @return A data frame with `equation`, `test`, `statistic`, `df`, `df2` (the second degrees of
#'   freedom of an F test) and `p_value`. `plot()` draws the p-values.
#' @inherit iv_prior references
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(m1)) ~ diff(log(cpi)) + lag(diff(log(m1))),
#'   diff(log(cpi)) ~ lag(diff(log(cpi)), 1:3), us_macro, draws = 1000, seed = 1
#' )
#' residual_tests(x, lm = 6, forecast = 20)
#' @export
residual_tests.cointbma_iv <- function(fit, portmanteau = NULL, lm = 4, arch = 2, forecast = NULL,
                                       ...) {
  iv_check(fit)
  check_no_dots(...)
  spare <- min(vapply(fit$equations, stats::df.residual, 0))
  forecast <- check_count(forecast %||% min(8, spare %/% 2), 1, spare - 1, "forecast")
  parts <- Map(function(equation, name) {
    x <- stats::model.matrix(equation)
    residuals <- matrix(equation$residuals, dimnames = list(NULL, name))
    shared <- residual_test_table(residuals, x, portmanteau, lm, arch)
    held_back <- core_iv_forecast_tests(list(y = matrix(equation$model[[1]]), x = x), forecast)
    list(shared = shared, table = iv_test_rows(shared, held_back, forecast, dim(x)))
  }, unname(fit$equations), names(fit$equations))
  table <- do.call(rbind, lapply(parts, `[[`, "table"))
  new_result(
    table, "cointbma_residual_tests",
    heading = attr(parts[[1]]$shared, "heading"),
    notes = c(
      sprintf(
        "The forecast and Chow tests hold back the last %s. Tests with `df2` are F tests.",
        counted(forecast, "period")
      ),
      unique(unlist(lapply(parts, function(part) attr(part$shared, "notes")))),
      if (anyNA(table$statistic[table$test == "forecast"])) {
        "There is no forecast where a coefficient, such as a dummy's, needs the periods held back."
      }
    )
  )
}

# One equation's rows: the `shared` tests, with those in F form and of the periods held back. `size`
# is the number of observations and of regressors.
iv_test_rows <- function(shared, held_back, periods, size) {
  lm <- take_rows(shared, shared$test == "lm")
  spare <- size[1] - size[2] - lm$df
  lm_f <- lm$statistic / (size[1] - lm$statistic) * spare / lm$df
  table <- data.frame(
    equation = lm$equation, test = c(shared$test, "lm_f", "forecast", "chow"),
    statistic = c(shared$statistic, lm_f, held_back$forecast, held_back$chow),
    df = c(shared$df, lm$df, periods, held_back$df[1]),
    df2 = c(rep(NA, nrow(shared)), replace(spare, spare < 1, NA), NA, held_back$df[2])
  )
  # An F statistic with infinitely many second degrees of freedom is a chi-squared over its first.
  is_f <- !is.na(table$df2)
  table$p_value <- stats::pf(
    table$statistic / ifelse(is_f, 1, table$df), table$df, ifelse(is_f, table$df2, Inf),
    lower.tail = FALSE
  )
  table[order(match(table$test, c("portmanteau", "lm", "lm_f"))), ]
}
