#' The equations of an exogeneity analysis as least squares fits
#'
#' Gives each equation as an [lm], for specification checks beyond those of
#' [residual_tests()][residual_tests.cointbma_iv]. [iv_long_run()] solves the structural equation.
#'
#' @details
#' | Check | Function |
#' |---|---|
#' | Durbin and Watson's test | `lmtest::dwtest(fit)` |
#' | Heteroskedasticity | `lmtest::bptest(fit)` |
#' | Functional form | `lmtest::resettest(fit)` |
#' | Linear restrictions | `lmtest::waldtest(fit, 2)` |
#' | Constancy | `strucchange::sctest(fit)`, `strucchange::efp(formula(fit))` |
#' | Chow's test at a given date | `strucchange::sctest(formula(fit), type = "Chow", point = 40)` |
#'
#' Each fit holds its own data, cut to the common sample. A term such as `lag(x)` is a variable of
#' that name, so it stands between backticks in the names of coefficients and in [update()]. Offsets
#' are subtracted from the response. `beta` plays no part. Least squares suits the structural
#' equation only if the suspects are exogenous.
#'
#' @param x A result of [iv_exogeneity()].
#' @return A list of `lm` objects named by their responses, with the structural equation first.
#' @inherit iv_prior references
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(m1)) ~ diff(log(cpi)) + lag(diff(log(m1))),
#'   diff(log(cpi)) ~ lag(diff(log(cpi)), 1:3), us_macro, draws = 1000, seed = 1
#' )
#' fits <- iv_equations(x)
#' fits[["diff(log(cpi))"]]
#' if (requireNamespace("lmtest", quietly = TRUE)) lmtest::bgtest(fits[[1]], order = 4)
#' @export
iv_equations <- function(x) {
  iv_check(x)
  # The stored fits have no environment, but functions that refit look for the variables in one.
  lapply(x$equations, function(fit) {
    home <- list2env(as.list(fit$model), parent = globalenv())
    environment(fit$terms) <- environment(attr(fit$model, "terms")) <- home
    # A refit, as in `waldtest()`, is matched to this one by the names that `lm()` gives.
    names(fit$coefficients) <- colnames(fit$qr$qr)
    fit
  })
}
