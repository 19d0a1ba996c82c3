#' Intervals and covariances of the coefficients
#'
#' The coefficients of [coef.cointbma()], in the matrices that other packages expect. They are named
#' as in [tidy()]: `Pi[equation,variable]`, `Gamma1[equation,variable]` and so on.
#'
#' @details
#' For a fit these are the equal-tailed intervals and the covariance of the posterior, averaged over
#' models. For [johansen()] they are asymptotic, and take \eqn{\beta} as known. The covariance is
#' then singular unless the rank is full. For intervals of \eqn{\beta} and \eqn{\alpha}, see
#' [cointegrating_vectors()].
#'
#' @param object A fit from [cointbma()], or a result of [johansen()] with a `rank`.
#' @param parm Character, or positions: the coefficients to report. A name such as `"Pi"` stands for
#'   that whole matrix. `NULL` for all.
#' @param level A number between 0 and 1: the level of the intervals. The default is that of
#'   [stats::confint()], and not the 0.9 of the package's own functions.
#' @param ... Not used.
#' @return `confint()`: a matrix with a row for each coefficient, and its two limits in the columns.
#'   `vcov()`: a matrix with a row and a column for each coefficient.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' confint(cointbma(y, rank = 1, lags = 2, draws = 1000, seed = 1), "Pi")
#' vcov(johansen(y, rank = 1, bootstrap = 0), "Gamma1")
#' @importFrom stats confint
#' @export
confint.cointbma <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  table <- stats::coef(object, level = level)
  labels <- paste(
    format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3), "%"
  )
  limits <- matrix(
    c(table$lower, table$upper), ncol = 2, dimnames = list(cell_names(table), labels)
  )
  limits[chosen_cells(table, parm), , drop = FALSE]
}

#' @rdname confint.cointbma
#' @export
confint.cointbma_johansen <- confint.cointbma

#' @rdname confint.cointbma
#' @importFrom stats vcov
#' @export
vcov.cointbma <- function(object, parm = NULL, ...) {
  check_fit(object, draws = TRUE)
  check_no_dots(...)
  stats::cov(cell_draws(object$draws$coefficients, covariance_rows(object, parm)))
}

#' @rdname confint.cointbma
#' @export
vcov.cointbma_johansen <- function(object, parm = NULL, ...) {
  check_johansen(object)
  check_no_dots(...)
  object$models <- list(lags = object$design$lags, deterministic = object$deterministic)
  cells <- covariance_rows(object, parm)
  covariance <- core_johansen_covariance(
    fitted_problem(object), object$rank, as.integer(cells$position)
  )
  structure(covariance, dimnames = rep(list(cell_names(cells)), 2))
}

covariance_rows <- function(fit, parm) {
  cells <- coefficient_cells(fit)
  cells <- take_rows(cells, chosen_cells(cells, parm))
  check_memory(nrow(cells)^2, "The covariance matrix", "Choose some coefficients with `parm`.")
  cells
}

# The rows of `cells` that `parm` names.
chosen_cells <- function(cells, parm) {
  names <- cell_names(cells)
  if (is.character(parm)) {
    members <- function(name) {
      if (name %in% cells$parameter) names[cells$parameter == name] else name
    }
    parm <- as.character(unlist(lapply(parm, members)))
  }
  if (is.null(parm)) seq_along(names) else check_positions(parm, names)
}
