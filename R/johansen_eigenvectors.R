#' Johansen's eigenvectors and their loadings
#'
#' All solutions of the eigenvalue problem, whatever the rank, as Johansen and Juselius (1990)
#' tabulate them. The first \eqn{r} columns span the estimate of rank \eqn{r} without restrictions.
#' These are the slots `lambda`, `V` and `W` of `urca::ca.jo(spec = "transitory")`.
#'
#' @param fit A result of [johansen()], with or without a `rank`. Its restrictions play no part.
#' @param normalize A string or a column number: the variable whose coefficient is 1 in every
#'   vector. `NULL` for Johansen's own scale, in which \eqn{\beta' S_{11} \beta = I}.
#' @return A list with the eigenvalues as `values`, descending, and the matrices `beta` and `alpha`,
#'   which have a column for each. `alpha %*% t(beta)` is \eqn{\Pi} at full rank.
#' @seealso [johansen_estimates] for the relations at one rank, with standard errors.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' johansen_eigenvectors(johansen(y, bootstrap = 0))
#' @export
johansen_eigenvectors <- function(fit, normalize = 1) {
  refuse_unless_johansen(fit)
  check_johansen(fit, estimate = FALSE)
  series <- colnames(fit$design$y)
  n <- length(series)
  full <- core_johansen_estimate(johansen_problem(fit$design, fit$deterministic), n)$arrays
  beta <- matrix(full$beta, ncol = n, dimnames = list(make.unique(relation_rows(fit$design)), NULL))
  variables <- colnames(relation_variables(fit))
  if (length(normalize) > 1) {
    fail("`normalize` must name one variable, on which every vector is normalised.")
  }
  on <- variables[check_normalize(normalize, variables, 1L)]
  scale <- if (is.null(normalize)) 1 else beta[on, ]
  list(
    values = fit$eigenvalues,
    beta = sweep(beta[ml_relation_rows(fit), , drop = FALSE], 2, scale, "/"),
    alpha = sweep(matrix(full$alpha, n, dimnames = list(series, NULL)), 2, scale, "*")
  )
}
