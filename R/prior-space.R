#' An informative prior on the cointegrating space
#'
#' Says that the relations probably lie near the span of some given ones, without ruling anything
#' out as [beta_in()] does. Pass it as the `space` argument of any prior.
#'
#' @details
#' This is the distribution in Appendix III of Strachan and van Dijk (2004). With \eqn{H} an
#' orthonormal basis of the given relations, the space is that of \eqn{(H H' + \tau H_\perp
#' H_\perp') Z}, where \eqn{Z} is standard normal. So \eqn{\tau = 1} is the uniform prior, and the
#' space closes in on \eqn{H} as \eqn{\tau} falls to 0. Angles are measured as the prior measures
#' them: in units of the innovations for [prior_reverting()] and [prior_invariant()], whose
#' invariance is kept, and in those of the data for the others. Deterministic terms in the relations
#' stay free.
#'
#' `model_probs(fit, by = "tau")` shows the posterior of \eqn{\tau}. A marginal likelihood that is
#' exact under the uniform prior stays exact.
#'
#' @section Departures from the paper:
#' * The density has \eqn{P_\tau^{-2}}, where the paper's equation (16) has \eqn{P_\tau^{-1}}.
#' * The paper's \eqn{\tau} is normal. Here it takes eight equally likely values: the medians of
#'   eight equally likely ranges of \eqn{|\tau|}.
#' * The loadings of a relation shrink as it leaves \eqn{H}, which is the form that Strachan and van
#'   Dijk (2008, footnote 10) recommend. Ranks above the number of given relations must leave
#'   \eqn{H}, so their further relations have a prior size about \eqn{\tau} times the usual one.
#'
#' @param ... One-sided formulas, numeric vectors or matrices: the relations, written as for
#'   [beta_in()] but without `const` and `trend`.
#' @param sd A positive number: the standard deviation of \eqn{\tau}.
#' @param tau Positive numbers: your own equally likely values of \eqn{\tau}, instead of `sd`.
#' @return An object for the `space` argument of [prior_reverting()], [prior_invariant()],
#'   [prior_warne()], [prior_strachan2004()] or [prior_strachan2008()].
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' ratios <- space_near(~ consumption - gdp, ~ investment - gdp, tau = c(0.03, 0.1, 0.3, 1))
#' fit <- cointbma(y, lags = 2, prior = prior_reverting(space = ratios), draws = 0)
#' model_probs(fit, by = "tau")
#' @export
space_near <- function(..., sd = 0.25, tau = NULL) {
  if (!missing(sd) && !is.null(tau)) {
    fail("`sd` and `tau` both set the spread of the space.", "Give one of them.")
  }
  spread <- if (is.null(tau)) check_number(sd, 1e-6, 1e6)
  structure(
    list(
      basis = read_relations(list(...), "space_near"),
      tau = if (is.null(tau)) half_normal_points(spread) else check_tightness(tau),
      sd = spread
    ),
    class = "cointbma_space_prior"
  )
}

half_normal_points <- function(sd, count = 8) {
  sd * stats::qnorm(0.5 + (seq_len(count) - 0.5) / (2 * count))
}

check_space <- function(space) {
  if (!is.null(space) && !inherits(space, "cointbma_space_prior")) {
    fail(
      sprintf("`space` must be NULL or come from `space_near()`, not %s.", describe(space)),
      "Wrap the relations in `space_near()`."
    )
  }
  space
}

# The long-run roots for each of `space$tau` in turn: what lies outside the span, at right angles in
# the root's own metric, gains precision.
centred_roots <- function(roots, space, design) {
  if (is.null(space)) {
    return(roots)
  }
  rows <- relation_rows(design)
  n <- ncol(design$y)
  if (any(rownames(space$basis) %in% setdiff(rows[n + 1:2], rows[-(n + 1:2)]))) {
    fail("`space_near()` cannot name `const` or `trend`: they stay free.", "Leave them out.")
  }
  at <- match_relation_rows(
    rownames(space$basis), nrow(space$basis), rows, n, "A relation in `space_near()`",
    offered = rows[-(n + 1:2)]
  )
  basis <- matrix(0, length(rows), ncol(space$basis))
  basis[at, ] <- space$basis
  basis <- cbind(basis, diag(length(rows))[, n + 1:2])
  outside <- lapply(roots, function(root) qr.resid(qr(root %*% basis, tol = 0), root))
  unlist(recursive = FALSE, lapply(space$tau, function(tau) {
    Map(function(root, outside) root + (1 / tau - 1) * outside, roots, outside)
  }))
}

#' @export
format.cointbma_space_prior <- function(x, ...) {
  sprintf(
    "Space near %s: %s", counted(ncol(x$basis), "given relation"),
    if (is.null(x$sd)) paste("tau", toString(signif(x$tau, 3))) else paste("sd", signif(x$sd, 3))
  )
}

#' @export
print.cointbma_space_prior <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
