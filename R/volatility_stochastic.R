#' Stochastic volatility
#'
#' Settings for the `volatility` argument of [cointbma()], which lets the errors' covariance drift
#' as in Primiceri (2005). `volatility = "stochastic"` stands for `volatility_stochastic()`, whose
#' results do not depend on the units of the series. `volatility_strachan2008()` has the settings of
#' Strachan and van Dijk (2008, section 5).
#'
#' @section The model:
#' The errors satisfy \eqn{A_t \epsilon_t = \exp(h_t) u_t}, with \eqn{A_t} unit lower triangular and
#' \eqn{u_t} standard normal. The log standard deviations \eqn{h_t} follow a random walk with
#' correlated steps, and so, independently, does each row of \eqn{A_t}. The coefficients are
#' constant. As in all models of this form, **the order of the series matters**.
#'
#' The set of models may differ in rank, lags, deterministic case and [beta_in()] restrictions.
#' Other restrictions, exogeneity and breaks are refused.
#'
#' The `Sigma` of a fit's summary and draws is that of the last period; [volatility()] has all of
#' them. Forecasts let the volatility walk on, which makes their tails so heavy that their `mean`
#' and `sd` do not settle at long horizons. Report the `median` and the bands.
#'
#' @section The default prior:
#' `volatility_stochastic()` extends [prior_invariant()]. That prior's \eqn{\Sigma} becomes the
#' covariance at the average of \eqn{h_t} and \eqn{A_t} over the sample, and all else stays. So the
#' cointegrating space is uniform, the tightness is averaged over, and as `sd_step` and `slope_step`
#' go to zero the marginal likelihood becomes that of constant volatility.
#'
#' \eqn{A_t} acts on errors that are standardised by the Cholesky factor of the prior's scale. The
#' covariances of the steps are inverse Wishart, such that each variance is distributed as
#' `df * step^2` over a chi-square with `df` degrees of freedom.
#'
#' @section The paper's prior:
#' `volatility_strachan2008()` works in the units of the data. The first \eqn{h_t} and \eqn{A_t} are
#' normal around least-squares estimates from the first `training` share of the sample, with
#' variances 1 and 0.004. The steps have Primiceri's priors, with \eqn{k_W = 0.01} and
#' \eqn{k_S = 0.1}. Add `prior = prior_strachan2008()` for the paper's prior on the coefficients,
#' independent normals; that prior's `scale` and `df` are then not used. With [prior_invariant()],
#' its scale \eqn{S} takes the place of \eqn{\Sigma}.
#'
#' @section Departures from the paper:
#' * The log standard deviations are drawn by Hamiltonian Monte Carlo from their exact posterior.
#'   The paper approximates their likelihood by a normal mixture, and takes its steps in an order
#'   that does not sample the posterior (Del Negro and Primiceri 2015).
#' * The paper's `offset` suits errors of about unit size. The default is relative to the data.
#' * The training estimates come from one regression for all models, on the seasonals, `exog`, a
#'   constant and the lagged levels, so that the models share the prior of the volatility.
#' * The length of the loadings has one degree of freedom for each row of beta, as in
#'   [prior_invariant()], where the paper has one for each series. They agree in the case `"none"`.
#' * Savage-Dickey ratios are not the default; see below.
#'
#' @section Marginal likelihoods:
#' Given the volatility, the loadings' span and the tightness, all coefficients integrate out.
#' `method = "auto"` or `"bridge"` uses this to compare each model with the best, by bridge sampling
#' over the volatility's paths, which are alike in all models that fit. The size of a Bayes factor
#' does not matter. Each comparison has its own two chains, of `burn_in` (default 100) and then
#' `evidence_draws` (default 300) sweeps. Those of the models that carry weight are repeated until
#' the probabilities have standard errors of about 0.01 or less, and those of models with a
#' probability below 0.001 are shorter. The `error` in [model_table()] is the standard error of the
#' log Bayes factor against the model whose `error` is zero. It is large for a model so poor that
#' its volatility is quite unlike the best model's.
#'
#' That model's own marginal likelihood is found by a bridge to an approximation of its posterior
#' or, where that is too far off, by annealing to constant volatility. So `log_evidence`, its
#' logarithm, can be compared with that of a fit with constant volatility to the same observations.
#' This adds an error that all models share. It cancels from their probabilities, and the printed
#' fit states it. An `offset` that is not tiny beside the shocks' variances spoils the comparison:
#' it lowers the log marginal likelihood by about `log(1 + offset / variance) / 2` for each series
#' and period.
#'
#' `method = "savage_dickey"` compares each model with the one that has no coefficients, as the
#' paper does. Those ratios, and their standard errors, are unreliable when Bayes factors are large,
#' and a warning says when.
#'
#' Comparisons run on threads or, under a [future::plan()], on its workers, with identical results.
#' The draws come from `chains` (default 2) chains for each model; see [volatility_diagnostics()].
#' They hold every path: `draws` times the observations times \eqn{n (n + 1) / 2} numbers.
#'
#' @param sd_step A positive number: the typical change in a log standard deviation per period.
#' @param slope_step A positive number: the typical change per period in an element of \eqn{A_t},
#'   which is about the change in a correlation.
#' @param df A number, at least 1: how many periods' worth of weight those two have.
#' @param offset A positive number, added to each squared shock. It keeps volatility from vanishing
#'   where a series stands still. For `volatility_stochastic()` it is a share of the prior's scale.
#' @param thin A whole number: the sweeps of the sampler for each draw that is kept.
#' @param training A number between 0 and 1: the share of the sample that centres the prior. These
#'   observations stay in the sample.
#' @return Settings for the `volatility` argument of [cointbma()].
#' @references
#' Del Negro, M. and Primiceri, G. E. (2015). Time varying structural vector autoregressions and
#' monetary policy: a corrigendum. *Review of Economic Studies* 82.
#'
#' Primiceri, G. E. (2005). Time varying structural vector autoregressions and monetary policy.
#' *Review of Economic Studies* 72.
#'
#' Strachan, R. W. and van Dijk, H. K. (2008). Bayesian averaging over many dynamic model structures
#' with evidence on the Great Ratios and liquidity trap risk. Tinbergen Institute Discussion Paper
#' 08-096/4.
#' @seealso [volatility()], [liquidity_trap()], [smooth_transition()]
#' @examples
#' y <- log(window(us_macro, start = 1980)[, c("consumption", "gdp")])
#' # Short chains, for speed.
#' cointbma(y,
#'   rank = 0:1, lags = 2, deterministic = "const", volatility = volatility_stochastic(df = 6),
#'   draws = 0, burn_in = 60, evidence_draws = 150, seed = 1
#' )
#' @export
volatility_stochastic <- function(sd_step = 0.05, slope_step = 0.02, df = 4, offset = 1e-6,
                                  thin = 1) {
  new_volatility("stochastic", list(
    sd_step = check_number(sd_step, 1e-8, 10), slope_step = check_number(slope_step, 1e-8, 10),
    df = check_number(df, 0.999, 1e6), offset = check_number(offset, 1e-13, 1),
    thin = check_count(thin, 1, 1e4)
  ))
}

#' @rdname volatility_stochastic
#' @export
volatility_strachan2008 <- function(training = 0.2, offset = 0.001, thin = 1) {
  new_volatility("strachan2008", list(
    training = check_number(training, 0, 1), offset = check_number(offset, 0),
    thin = check_count(thin, 1, 1e4)
  ))
}

new_volatility <- function(kind, settings) {
  structure(c(list(kind = kind), settings), class = "cointbma_volatility_settings")
}

#' @export
format.cointbma_volatility_settings <- function(x, ...) {
  shown <- x[setdiff(names(x), c("kind", "thin", if (x$kind == "stochastic") "offset"))]
  sprintf(
    "Stochastic volatility%s: %s", if (x$kind == "stochastic") "" else " (2008 settings)",
    paste(names(shown), signif(unlist(shown), 3), collapse = "; ")
  )
}

#' @export
print.cointbma_volatility_settings <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
