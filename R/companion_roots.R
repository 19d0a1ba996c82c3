#' Roots of the companion matrix
#'
#' The eigenvalues of the companion matrix of the VAR in levels, as from `vars::roots()`. A model of
#' rank \eqn{r} sets \eqn{n - r} of them to 1. Another root near 1 suggests that the rank is too
#' high or that some series are I(2), and one outside the unit circle makes the model explosive.
#'
#' @param fit A result of [johansen()] with a `rank`. At full rank it is the unrestricted VAR.
#' @param x A result of `companion_roots()`.
#' @param ... Not used.
#' @return A data frame with `real`, `imaginary`, `modulus`, `period` (the length of the root's
#'   cycle, or `NA` for a positive real root) and `imposed` (`TRUE` for the unit roots that the rank
#'   sets), by falling modulus. `plot()` returns a ggplot of the roots and the unit circle.
#' @seealso [explosive_share()] for the roots of a Bayesian fit.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' roots <- companion_roots(johansen(y, lags = 3, rank = 1, bootstrap = 0))
#' roots
#' plot(roots)
#' @order 1
#' @export
companion_roots <- function(fit) {
  refuse_unless_johansen(fit, cure = "For a fit from `cointbma()`, use `explosive_share()`.")
  check_johansen(fit)
  n <- ncol(fit$design$y)
  top <- do.call(cbind, levels_coefficients(fit))
  companion <- rbind(top, diag(1, ncol(top) - n, ncol(top)))
  roots <- as.complex(eigen(companion, symmetric = FALSE, only.values = TRUE)$values)
  imposed <- rank(Mod(roots - 1), ties.method = "first") <= n - fit$rank
  roots[imposed] <- 1
  table <- list(
    real = Re(roots), imaginary = Im(roots), modulus = Mod(roots),
    period = ifelse(Arg(roots) == 0, NA_real_, 2 * pi / abs(Arg(roots))), imposed = imposed
  )
  new_result(
    take_rows(table, order(-table$modulus)), "cointbma_roots",
    heading = sprintf("Roots of the companion matrix at rank %d", fit$rank),
    notes = if (!all(imposed)) {
      largest <- max(Mod(roots[!imposed]))
      sprintf(
        "The largest root that is not imposed has modulus %.3f%s.", largest,
        if (largest > 1) ", so the estimate is explosive" else ""
      )
    }
  )
}

# The matrices A_1, ..., A_p of the VAR in levels.
levels_coefficients <- function(fit) {
  n <- ncol(fit$design$y)
  coefficients <- matrix(fit$draws$coefficients, n)
  regressors <- design_regressors(fit)
  block <- function(name, lag) {
    coefficients[, regressors$block == name & regressors$lag == lag, drop = FALSE]
  }
  # A_i = Gamma_i - Gamma_(i-1), where Gamma_0 = -(I + Pi) and Gamma_p = 0.
  lagged <- lapply(seq_len(fit$design$lags - 1), block, name = "lagged")
  gammas <- c(list(-diag(n) - block("levels", 1)), lagged, list(0))
  Map(`-`, gammas[-1], gammas[-length(gammas)])
}

#' @export
result_table.cointbma_roots <- function(x, digits, rows) {
  table <- with_decimals(NextMethod(), x, c("real", "imaginary", "modulus"), digits)
  table <- with_decimals(table, x, "period", 1)
  table[] <- lapply(table, function(column) replace(column, column == "NA", "-"))
  table
}
