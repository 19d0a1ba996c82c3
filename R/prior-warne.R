#' Warne's prior
#'
#' Villani's (2005) reference prior as Warne (2006) extends it, with that paper's defaults. They
#' suit series in per cent, such as 100 times their logarithms. With this prior [cointbma()]
#' defaults to `deterministic = "const"`.
#'
#' @details
#' * \eqn{\Sigma} is inverse Wishart with scale \eqn{A} and \eqn{q} degrees of freedom.
#' * The cointegrating space is uniform. Given an orthonormal \eqn{\beta}, each column of
#'   \eqn{\alpha} is \eqn{N(0, \lambda_\alpha^2 \Sigma)}.
#' * Each column of \eqn{\Gamma_i} is \eqn{N(0, \lambda_b^2 i^{-2 \lambda_l} \Sigma)}, or flat.
#' * Unrestricted deterministic terms, seasonals and `exog` are flat. Pass a broken trend such as
#'   Warne's as `exog`.
#'
#' The marginal likelihood is exact when \eqn{\beta} has as many rows to estimate as there are
#' series that adjust, as in the paper's unrestricted models, and at rank 1 if it has more. The
#' paper simulates it at every reduced rank; `method = "chib"` does that too. See
#' [cointbma_methods].
#'
#' The lag probabilities at full rank of the paper's Corollary 1 are `model_probs(fit, by = "lags")`
#' for a fit whose `rank` is the number of series. The joint probabilities of its Table 3 are
#' `model_probs(fit, by = c("rank", "lags"))`.
#'
#' @section Bartlett's paradox:
#' A flat prior has an arbitrary height, so models can be compared only if they have the same flat
#' terms. [cointbma()] refuses a set whose cases differ in their unrestricted terms and, with
#' `short_run = Inf`, one with several lag orders or with strong exogeneity in some models only.
#'
#' @section Departures from the paper:
#' * The paper has no restricted terms. Here a restricted constant or trend is one more row of
#'   \eqn{\beta}.
#' * For over-identified relations the paper's prior, \eqn{|\beta'\beta|^{-n/2}}, has an unknown
#'   constant, so it gives no probability for the restrictions. Under [beta_linear()] each relation,
#'   or each set that shares parameters, is instead uniform within its restrictions, which makes
#'   \eqn{\psi} Cauchy. Above rank 1, restrictions that merely identify \eqn{\beta} therefore change
#'   the marginal likelihood and the posterior a little. To normalise without doing so, use
#'   `normalize`.
#' * A diagonal element of \eqn{\Sigma} has \eqn{q - n + 1} degrees of freedom, not \eqn{q}.
#'
#' @param loading Positive numbers: \eqn{\lambda_\alpha}. Several values are averaged over.
#' @param short_run Positive numbers: \eqn{\lambda_b}. Several values are averaged over. `Inf` gives
#'   Villani's flat prior on the lags.
#' @param decay A number, 0 or more: \eqn{\lambda_l}, how fast later lags are shrunk.
#' @param scale A positive definite matrix \eqn{A}, or a number that multiplies the identity. 0
#'   gives the diffuse prior \eqn{|\Sigma|^{-(n+1)/2}}, under which the log marginal likelihood is
#'   known up to a constant that all models share.
#' @param df A number above \eqn{n - 1}: \eqn{q}. `NULL` for \eqn{n + 2}.
#' @param normalize A matrix, character or `NULL`: the \eqn{c} of the normalisation \eqn{\beta = c +
#'   c_\perp \Psi}, with a row for each series, or the names of the series to normalise on. Rank
#'   \eqn{r} uses the first \eqn{r} columns or names. It does not change the prior or the posterior,
#'   only the coordinates of Warne's samplers, Chib's estimator, [posterior_mode()] and
#'   [marginal_posterior()]. With `NULL`, and for ranks or restrictions that it does not suit, the
#'   samplers and the estimator use coordinates centred on the posterior mode.
#' @param space A [space_near()], or `NULL` for a uniform prior on the cointegrating space.
#' @return A prior, for the `prior` argument of [cointbma()].
#' @references
#' Villani, M. (2005). Bayesian reference analysis of cointegration. *Econometric Theory*, 21,
#' 326-357.
#'
#' Warne, A. (2006). Bayesian inference in cointegrated VAR models: with applications to the demand
#' for euro area M3. ECB Working Paper 692.
#' @seealso [prior_sensitivity()], [prior_strachan2004()], [prior_invariant()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, prior = prior_warne(), draws = 0)
#' model_probs(fit, by = c("rank", "lags"))
#' model_probs(subset(fit, rank == 3), by = "lags")
#' @export
prior_warne <- function(loading = 0.7, short_run = 1.5, decay = 1, scale = 0.2, df = NULL,
                        normalize = NULL, space = NULL) {
  if (check_number(decay, below = 10) < 0) {
    fail(sprintf("`decay` must be 0 or more, not %s.", format(decay)))
  }
  if (is.numeric(short_run) && Inf %in% short_run && length(short_run) > 1) {
    fail(
      "`short_run` cannot average over a flat prior and proper ones (Bartlett's paradox).",
      "Give `Inf` alone, or finite values."
    )
  }
  diffuse <- is.numeric(scale) && identical(as.double(scale), 0)
  if (diffuse && !is.null(df) && check_number(df) != 0) {
    fail("With `scale = 0` the prior has no degrees of freedom.", "Leave `df` out.")
  }
  new_published_prior("warne", list(
    loading = check_tightness(loading),
    short_run = if (identical(short_run, Inf)) Inf else check_tightness(short_run),
    decay = as.double(decay),
    scale = if (diffuse) 0 else check_scale(scale),
    df = if (!is.null(df) && !diffuse) check_number(df, above = 0),
    normalize = check_normaliser(normalize),
    space = check_space(space),
    default_deterministic = "const"
  ))
}

check_normaliser <- function(normalize) {
  if (is.null(normalize)) {
    return(NULL)
  }
  if (is.character(normalize) && length(normalize) > 0) {
    names <- unique(normalize)
    normalize <- matrix(as.double(outer(names, normalize, "==")), length(names))
    rownames(normalize) <- names
  }
  normalize <- as.matrix(check_numbers(normalize))
  if (matrix_rank(normalize) < ncol(normalize)) {
    fail("`normalize` is rank deficient.", "Give independent columns, or different names.")
  }
  normalize
}

#' @export
prior_roots.cointbma_prior_warne <- function(prior, problem) {
  design <- problem$design
  lag <- rep(seq_len(design$lags - 1), each = ncol(design$y))
  diagonal_roots(
    prior, design,
    terms = 0,
    lags = lapply(prior$short_run, function(tightness) lag^prior$decay / tightness),
    relations = 1 / prior$loading,
    repeats_terms = FALSE
  )
}

#' @export
prior_grid.cointbma_prior_warne <- function(prior) {
  cross(c(prior["loading"], prior$space["tau"], prior["short_run"]))
}

#' @export
format.cointbma_prior_warne <- function(x, ...) {
  lags <- if (is.finite(x$short_run[1])) {
    sprintf("short_run %s; decay %g", toString(signif(x$short_run, 3)), signif(x$decay, 3))
  } else {
    "flat on the lags"
  }
  c(
    sprintf(
      "Warne's prior: loading %s; %s; %s", toString(signif(x$loading, 3)), lags, format_scale(x)
    ),
    if (!is.null(x$space)) format(x$space)
  )
}
