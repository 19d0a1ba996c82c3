#' Strachan and van Dijk's priors
#'
#' The priors of Strachan and van Dijk (2004, 2008), with each paper's defaults. Both make the
#' cointegrating space uniform in the units of the data, so results change when the series are
#' rescaled or shifted. The defaults outweigh series in logarithms, and [cointbma()] then warns: use
#' 100 times the logarithms, or smaller values.
#'
#' @details
#' In both, \eqn{\beta} has a row for each series and for each deterministic term of the model, and
#' the coefficients of each regressor outside the relations are \eqn{N(0, \Sigma /}
#' `precision`\eqn{)}.
#'
#' **2004.** \eqn{\Sigma} has the diffuse prior \eqn{|\Sigma|^{-(n+1)/2}}, so the log marginal
#' likelihood is known up to a constant that all models share. Given an orthonormal \eqn{\beta},
#' each column of \eqn{\alpha} is \eqn{N(0, \Sigma /} `precision`\eqn{)}. The marginal likelihood is
#' exact for unrestricted models of the case `"none"` and for those of rank 1. [cointbma_methods]
#' says when it is simulated.
#'
#' **2008.** \eqn{\Sigma} is inverse Wishart. \eqn{\Pi = \alpha^* \beta^{*\prime}}, where the
#' elements of \eqn{\beta^*} are \eqn{N(0, 1/n)} and each column of \eqn{\alpha^*} is
#' \eqn{N(0, \Sigma /} `precision`\eqn{)}. The marginal likelihood is simulated at every rank above
#' 0. Relations that are known, or have restrictions of their own ([beta_blocks()],
#' [beta_linear()]), are outside that paper. Their loadings are normal given \eqn{\beta}, as in
#' 2004.
#'
#' For each paper's probabilities of the models, set `model_prior` in [cointbma()] as well.
#'
#' @section Departures from the papers:
#' * 2004: \eqn{\tau} is a precision, so its power in equations (7) and (9) is positive. The text
#'   sets it to 0.5 and Appendix IV to 0.01; the default follows the text.
#' * 2004: under the diffuse prior, a model with uncorrelated errors cannot be compared with one
#'   whose covariance is free (Bartlett's paradox), so such a set is refused.
#' * 2008: the exponents of Theorem 1 include the prior's degrees of freedom, and \eqn{D_0} includes
#'   its scale. See [cointbma_methods] for the sampler and the estimators.
#'
#' @param precision A positive number: \eqn{\tau} in 2004 and \eqn{\eta} in 2008.
#' @param scale A positive definite matrix, or a number that multiplies the identity: the scale of
#'   the inverse Wishart prior.
#' @param df A number above \eqn{n - 1}: its degrees of freedom.
#' @inheritParams prior_warne
#' @return A prior, for the `prior` argument of [cointbma()].
#' @references
#' Strachan, R. W. and van Dijk, H. K. (2004). Valuing structure, model uncertainty and model
#' averaging in vector autoregressive processes. Econometric Institute Report EI 2004-23.
#'
#' Strachan, R. W. and van Dijk, H. K. (2008). Bayesian averaging over many dynamic model structures
#' with evidence on the great ratios and liquidity trap risk. Tinbergen Institute Discussion Paper
#' 08-096/4.
#' @seealso [prior_sensitivity()], [prior_warne()], [prior_invariant()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' for (prior in list(prior_strachan2004(), prior_strachan2008())) {
#'   fit <- cointbma(y, lags = 2, deterministic = "none", prior = prior, draws = 0, seed = 1)
#'   print(model_probs(fit))
#' }
#' @export
prior_strachan2004 <- function(precision = 0.5, space = NULL) {
  new_published_prior("strachan2004", list(
    precision = check_number(precision, 1e-16, 1e16), scale = 0, space = check_space(space)
  ))
}

#' @rdname prior_strachan2004
#' @export
prior_strachan2008 <- function(precision = 10, scale = 10, df = 10, space = NULL) {
  new_published_prior("strachan2008", list(
    precision = check_number(precision, 1e-16, 1e16), scale = check_scale(scale),
    df = check_number(df, above = 0), space = check_space(space)
  ))
}

#' @export
prior_roots.cointbma_prior_strachan2004 <- function(prior, problem) {
  root <- sqrt(prior$precision)
  diagonal_roots(prior, problem$design, root, list(root), root, repeats_terms = TRUE)
}

# The factor n moves from the precision of beta to that of alpha, where the engine applies it.
#' @export
prior_roots.cointbma_prior_strachan2008 <- prior_roots.cointbma_prior_strachan2004

#' @export
prior_grid.cointbma_prior_strachan2004 <- function(prior) {
  cross(c(prior["precision"], prior$space["tau"]))
}

#' @export
prior_grid.cointbma_prior_strachan2008 <- prior_grid.cointbma_prior_strachan2004

#' @export
format.cointbma_prior_strachan2004 <- function(x, ...) {
  format_strachan(x, 2004)
}

#' @export
format.cointbma_prior_strachan2008 <- function(x, ...) {
  format_strachan(x, 2008)
}

format_strachan <- function(prior, year) {
  c(
    sprintf(
      "Strachan and van Dijk's %d prior: precision %g; %s",
      year, signif(prior$precision, 3), format_scale(prior)
    ),
    if (!is.null(prior$space)) format(prior$space)
  )
}
