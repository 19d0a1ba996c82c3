#' Exogeneity and other restrictions on the loadings
#'
#' Hypotheses for the `exogeneity` argument of [cointbma()], which takes one of them, or a named
#' list of them to average over. [johansen()] takes one, and tests it. Under the default prior their
#' marginal likelihoods are exact, and restricted coefficients are exactly zero in the draws.
#'
#' * `exo_none()`: every series may adjust to the relations.
#' * `exo_weak()`: the named series do not adjust, so their rows of \eqn{\alpha} are zero. They are
#'   weakly exogenous for the long-run parameters.
#' * `exo_strong()`: in addition, they do not depend on the other series' lagged differences.
#' * `exo_loadings()`: \eqn{\alpha = A \psi}, the hypothesis of `urca::alrtest()`.
#'
#' With `short_run = TRUE`, the errors of the named series are also independent of the other errors,
#' so they are exogenous for the short-run parameters too. These are the four forms that Strachan
#' and van Dijk (2004) list.
#'
#' The rank can be no more than the number of series that adjust, or the number of columns of `A`.
#'
#' @param series Character: the names of the exogenous series.
#' @param short_run `TRUE` or `FALSE`: whether the exogeneity extends to the short run.
#' @param A A numeric matrix with one row for each series, matched by name if it has row names, in
#'   which case a series that is not named has a row of zeros.
#' @return A hypothesis of class `cointbma_exogeneity`.
#' @seealso [beta_in()] for restrictions on the relations.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' forms <- list(none = exo_none(), consumption = exo_weak("consumption"))
#' model_probs(cointbma(y, rank = 1:2, exogeneity = forms, draws = 0), by = "exogeneity")
#' @name exogeneity
NULL

#' @rdname exogeneity
#' @export
exo_none <- function() {
  new_exogeneity("none")
}

#' @rdname exogeneity
#' @export
exo_weak <- function(series, short_run = FALSE) {
  exogenous_series("weak", series, short_run)
}

#' @rdname exogeneity
#' @export
exo_strong <- function(series, short_run = FALSE) {
  exogenous_series("strong", series, short_run)
}

#' @rdname exogeneity
#' @export
exo_loadings <- function(A) {
  basis <- as.matrix(check_numbers(A))
  if (matrix_rank(basis) < ncol(basis)) {
    fail("`A` is rank deficient.", "Drop the columns that are zero or combinations of the others.")
  }
  new_exogeneity("loadings", basis = basis)
}

new_exogeneity <- function(kind, ...) {
  structure(list(kind = kind, ...), class = c("cointbma_exogeneity", "cointbma_hypothesis"))
}

exogenous_series <- function(strength, series, short_run) {
  new_exogeneity(
    paste0(strength, if (check_flag(short_run)) "_short_run"),
    series = check_series_names(series), strong = strength == "strong", short_run = short_run
  )
}

#' @export
format.cointbma_exogeneity <- function(x, ...) {
  detail <- if (!is.null(x$series)) sprintf(" (%s)", toString(x$series))
  paste0("Exogeneity: ", x$kind, detail)
}

# What the core reads (`exogenous`, `strong` and `short_run`, or `basis`, or nothing), and
# `adjusting`, a basis of the space in which the loadings lie.
resolve_exogeneity <- function(hypothesis, series) {
  n <- length(series)
  if (hypothesis$kind == "none") {
    return(list(adjusting = diag(n)))
  }
  if (hypothesis$kind == "loadings") {
    names <- rownames(hypothesis$basis)
    if (is.null(names) && nrow(hypothesis$basis) != n || anyDuplicated(names)) {
      fail(sprintf("`A` must have one row for each of the %d series.", n))
    }
    basis <- matrix(0, n, ncol(hypothesis$basis))
    basis[match(check_choices(names %||% series, series, "rownames(A)"), series), ] <-
      hypothesis$basis
    return(list(adjusting = basis, basis = if (ncol(basis) < n) basis))
  }
  exogenous <- sort(match(check_choices(hypothesis$series, series, "series"), series))
  if (length(exogenous) == n) {
    fail("Every series is named as exogenous.", "For a model without relations, use `rank = 0`.")
  }
  list(
    adjusting = diag(n)[, -exogenous, drop = FALSE],
    exogenous = exogenous, strong = hypothesis$strong, short_run = hypothesis$short_run
  )
}
