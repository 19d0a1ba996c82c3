#' A unit-free prior centred on zero
#'
#' A proper prior under which results do not change when the series are rescaled, reordered or
#' linearly recombined, nor (apart from the case `"none"`) when they are shifted. Its marginal
#' likelihood is exact, and its two tightness settings are averaged over. It is the prior for
#' stochastic volatility and for the papers' estimators. The default, [prior_reverting()], finds the
#' rank more often.
#'
#' @details
#' Write the model as \eqn{Z_0 = Z_1 \Pi + Z_2 \Phi + E}, with \eqn{T} observations and \eqn{n}
#' series: \eqn{Z_0} holds the differences, \eqn{Z_1} the lagged levels and restricted terms, and
#' \eqn{Z_2} everything else.
#'
#' * The scale \eqn{S} is the residual covariance of the least-squares fit of the differences on a
#'   constant, the seasonals, `exog` and the lagged levels. Like the scale of a Minnesota prior,
#'   **it comes from the data**, unless you give `scale`.
#' * \eqn{\Sigma} is inverse Wishart with scale \eqn{S} and \eqn{n + 2} degrees of freedom.
#' * Given \eqn{\Sigma}, the rows of \eqn{\Phi} are normal with mean zero. Their precision is 1 for
#'   the constant, \eqn{T^2} for the trend, \eqn{X'X / (100 T)} for the seasonals and `exog`, and
#'   \eqn{S i^2 /} `short_run`\eqn{^2} for lag \eqn{i}.
#' * \eqn{\Pi = B (\Sigma^{1/2} U)'}, where \eqn{U} is uniform over orthonormal frames and the
#'   columns of \eqn{B} are normal with precision 1 for the constant, \eqn{n /} `loading`\eqn{^2}
#'   for the trend and \eqn{S n /} `loading`\eqn{^2} for the levels. So the cointegrating space is
#'   uniform, as in Strachan and van Dijk (2004), but in units of the innovations.
#' * A variable in `long_run_exog` is treated like a level, with the mean square of its differences
#'   in place of \eqn{S}. After a break, the new coefficients have the same prior as the old, and
#'   are measured from the date of the break.
#' * Except in the case `"none"`, levels are measured from their first observation. All results are
#'   reported in the units and origin of the data.
#'
#' Every pair of `loading` and `short_run` has equal prior weight.
#' `model_probs(fit, by = c("loading", "short_run"))` shows their posterior. If nearly all of it is
#' at one end of the grid, extend the grid at that end.
#'
#' @param loading Positive numbers: the typical speed of adjustment towards equilibrium per period.
#' @param short_run Positive numbers: the typical size of the first lagged difference's
#'   coefficients; later lags are shrunk more.
#' @param scale A positive definite matrix, or `NULL` to estimate it: the prior mean of the errors'
#'   covariance. If it has names, they are matched to the series.
#' @param space A [space_near()], or `NULL` for a uniform prior on the cointegrating space.
#' @return A prior, for the `prior` argument of [cointbma()].
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, prior = prior_invariant(loading = c(0.05, 0.1, 0.2)), draws = 0)
#' model_probs(fit, by = "loading")
#' @export
prior_invariant <- function(loading = c(0.1, 0.2, 0.4, 0.8, 1.6), short_run = c(0.05, 0.15, 0.45),
                            scale = NULL, space = NULL) {
  structure(
    list(
      loading = check_tightness(loading),
      short_run = check_tightness(short_run),
      scale = if (!is.null(scale)) check_covariance(scale),
      space = check_space(space)
    ),
    class = c("cointbma_prior_invariant", "cointbma_prior")
  )
}

check_tightness <- function(x, above = 1e-8, below = 1e8, arg = rlang::caller_arg(x)) {
  values <- unique(as.vector(check_numbers(x, above, below, arg)))
  if (length(values) > 100) {
    fail(sprintf("`%s` has %d values; the limit is 100.", arg, length(values)))
  }
  values
}

#' @export
prior_roots.cointbma_prior_invariant <- function(prior, problem) {
  innovation_unit_roots(prior, problem, core_invariant_prior)
}

innovation_unit_roots <- function(prior, problem, core_prior) {
  if (!is.null(prior$scale)) {
    prior$scale <- match_series(prior$scale, colnames(problem$design$y), "scale")
  }
  roots <- core_prior(problem, prior)
  roots$long_run <- centred_roots(roots$long_run, prior$space, problem$design)
  # The dummy observations stay as they are, which shrinks the centre outside the space too.
  if (!is.null(roots[["centre"]])) {
    roots$centre$long_run <- rep_len(roots$centre$long_run, length(roots$long_run))
  }
  roots
}

# A square matrix with its rows and columns in the order of the series.
match_series <- function(x, series, arg) {
  if (nrow(x) != length(series)) {
    fail(sprintf("`%s` has %d rows, but there are %d series.", arg, nrow(x), length(series)))
  }
  given <- colnames(x) %||% rownames(x) %||% series
  if (!setequal(given, series)) {
    fail(
      sprintf("`%s` has no row for %s.", arg, quoted(setdiff(series, given))),
      "Name its rows and columns after the series, or remove the names."
    )
  }
  x[match(series, given), match(series, given), drop = FALSE]
}

#' @export
prior_grid.cointbma_prior_invariant <- function(prior) {
  cross(c(prior["loading"], prior$space["tau"], prior["short_run"]))
}

#' @export
format.cointbma_prior_invariant <- function(x, ...) {
  settings <- sprintf(
    "Invariant prior: loading %s; short_run %s; scale %s",
    toString(signif(x$loading, 3)), toString(signif(x$short_run, 3)),
    if (is.null(x$scale)) "from the data" else "given"
  )
  c(settings, if (!is.null(x$space)) format(x$space))
}
