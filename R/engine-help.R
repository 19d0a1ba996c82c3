#' Methods for marginal likelihoods, and samplers
#'
#' The arguments `method`, `sampler`, `chains`, `burn_in` and `evidence_draws` of [cointbma()]. The
#' defaults give exact marginal likelihoods (the *evidence* of `evidence_draws` and `log_evidence`)
#' and nearly independent draws wherever that is possible. The other choices run the papers' own
#' methods. One that does not suit the fit's prior or models is refused, with the reason.
#' `vignette("methods", package = "cointbma")` compares them.
#'
#' [prior_reverting()] offers the methods `"auto"`, `"exact"` and `"importance"`, and the sampler
#' `"auto"`. A call that asks for any other and names no prior uses [prior_invariant()].
#'
#' @section `method`:
#' | `method` | What it computes | `error` | Refused for |
#' |---|---|---|---|
#' | `"auto"` | The exact value, else the most reliable estimate | bound or s.e. | |
#' | `"exact"` | The exact value | bound | models that have none |
#' | `"importance"` | Importance sampling on the space | s.e. | |
#' | `"gelfand_dey"` | Gelfand and Dey's reciprocal importance sampling | s.e. | |
#' | `"chib"` | Chib's identity at the posterior mode | s.e. | blocks; the 2008 prior |
#' | `"savage_dickey"` | The density ratio at \eqn{\alpha = 0} | s.e. | blocks |
#' | `"laplace"` | Laplace's approximation on the space | `NA` | the 2008 prior |
#' | `"bic"` | Schwarz's criterion | `NA` | |
#' | `"draper"` | Draper's approximation | `NA` | |
#' | `"fractional"` | Corander and Villani's fractional marginal likelihood | `NA` | |
#'
#' *Blocks* are relations with restrictions of their own: [beta_blocks()], [beta_linear()], and
#' [beta_known()] where its marginal likelihood is not exact.
#'
#' The marginal likelihood is exact at rank 0 and, under [prior_reverting()] and
#' [prior_invariant()], for every model without blocks. Under [prior_warne()] and
#' [prior_strachan2004()] it is exact for *square* models, whose \eqn{\beta} has one row to estimate
#' for each series that adjusts; at rank 1 if it has more rows; and for models that leave the space
#' at most one free parameter. Under [prior_strachan2008()], `"auto"` is `"gelfand_dey"`.
#'
#' Elsewhere `"auto"` uses importance sampling, and aims at a standard error of 0.04 or less. If
#' \eqn{\beta} is free and has more rows than equations, as after a break, it integrates \eqn{\beta}
#' out and samples the space of the loadings. For blocks it samples \eqn{\beta}, and spends the
#' draws on the settings of the prior that carry weight. `"importance"` always samples \eqn{\beta}.
#' With a break, thousands of observations and a rank above the true one, its value can be about
#' 0.05 too low, which is several times its stated error.
#'
#' A set is refused if its marginal likelihoods are expected to take more than an hour of CPU time.
#' `options(cointbma.time_limit)` sets that limit, in seconds.
#'
#' The first seven methods use a closed form where nothing is left to estimate, and
#' [model_table()] then says `"exact"`. [model_probs()] carries standard errors (s.e.) into the
#' probabilities. A warning says when one is above 0.1 in a model that may matter: the estimate then
#' rests on fewer than 100 effective draws, and its true error can be several times larger.
#'
#' `"importance"` draws the space from a mixture that is fitted to the posterior and includes the
#' prior, so its weights are bounded. `"laplace"` integrates every other parameter exactly; it is
#' good where all relations are well determined, and can be far out at ranks above the true one.
#' `"chib"` has the standard error of Newey and West, which is large if \eqn{\beta} has many more
#' rows than there are series that adjust. If the quarters of its chain disagree far beyond that
#' error, their spread replaces it, as it does for `"savage_dickey"` and the 2008 prior.
#' Under [prior_invariant()] each of these
#' estimates the one integral that the exact method finds by quadrature.
#'
#' Under [prior_strachan2008()], `"importance"` and `"gelfand_dey"` estimate the marginal likelihood
#' relative to that of a fitted prior with normal loadings. If \eqn{\beta} has fewer rows than there
#' are equations, the first has unbounded weights, so the second is used, as [model_table()] shows.
#'
#' `"savage_dickey"` fails when the Bayes factor against rank 0 is large, and its draws do not show
#' it. So its error is at least what its true variance implies, found by simulating from the prior,
#' and it warns whenever that is above 0.1.
#'
#' The last three methods ignore the prior, so Bartlett's paradox does not limit them. Their values
#' are not on the scale of the others, and those of `"fractional"` compare only within one fit.
#' Draws still come from the posterior under the fit's prior. For their limits with breaks, see
#' [breaks_in()].
#'
#' @section `sampler`:
#' | `sampler` | Source | Needs |
#' |---|---|---|
#' | `"auto"` | Nearly independent draws; `"expanded_gibbs"` wherever that applies | |
#' | `"metropolis"` | Strachan and van Dijk (2004): Metropolis-Hastings | normal loadings |
#' | `"importance"` | The same candidate, with resampling | normal loadings |
#' | `"expanded_gibbs"` | Strachan and van Dijk (2008) | the 2008 prior; no blocks |
#' | `"full_gibbs"` | Warne (2006), Proposition 1 | normal loadings; identified blocks |
#' | `"marginal_gibbs"` | Proposition 2 | normal loadings; no blocks |
#' | `"overidentified_gibbs"` | Proposition 5 | normal loadings; identified blocks |
#'
#' *Normal loadings* means that \eqn{\alpha} is normal given a uniform \eqn{\beta}. That holds under
#' [prior_warne()] and [prior_strachan2004()], for blocks under any prior, and for square models
#' under [prior_invariant()], such as unrestricted ones of the case `"none"`. Blocks, if there are
#' any, are *identified* when they come from [beta_linear()] or are all known.
#'
#' `"chib"` and `"savage_dickey"` average over draws from `sampler`. Warne's own calculation is
#' `method = "chib", sampler = "overidentified_gibbs", burn_in = 2500, evidence_draws = 5000`.
#'
#' @section `chains`, `burn_in` and `evidence_draws`:
#' * `chains`: a whole number, the chains that share the `draws`. The default is 4 for the
#'   published samplers and 1 otherwise. Each model has its own chains. A fit from them warns
#'   if its worst-mixing element of \eqn{\Pi} or \eqn{\Sigma} has an R-hat above 1.05, or an
#'   effective sample size below both 400 and a tenth of the draws. That needs 100 draws a chain.
#'   [summary.cointbma()] lists both figures, from the posterior package, for every element.
#' * `burn_in`: a whole number, the steps that each chain of the papers' samplers discards. The
#'   default is 500.
#' * `evidence_draws`: a whole number, the draws behind the marginal likelihood of each model under
#'   `"importance"`, `"gelfand_dey"`, `"chib"` and `"savage_dickey"`. The default is 5,000.
#'   Otherwise `"auto"` sets its own effort.
#'
#' @section Departures from the papers:
#' * In a model that is not square, the conditional of \eqn{\beta} in Warne's samplers is normal or
#'   matrix t only up to a determinant. A Metropolis step corrects for it, as does a weight in
#'   `"chib"`.
#' * Under [beta_linear()], Warne's samplers also try, at each step, to stretch or reflect the free
#'   coefficients about their mode, with the other parameters integrated out. Without that move they
#'   seldom reach the long tails of a relation that is normalised on a weak variable.
#' * The 2004 paper leaves the spread of its candidate open; a pilot run sets it. Its \eqn{\tau}
#'   takes twelve quantiles of the normal law, so that the candidate's density is exact. One spread
#'   suits few posteriors, so `method = "importance"` does not use this candidate.
#' * `"full_gibbs"` measures the regressors from their fit on the deterministic terms. Otherwise
#'   levels far from zero tie \eqn{\alpha} to the constant, and the chain stalls.
#' * `"expanded_gibbs"` integrates out the short-run coefficients, draws \eqn{\Sigma} with the
#'   degrees of freedom that the prior implies, and adds a step that redraws the basis shared by
#'   \eqn{\alpha^*} and \eqn{\beta^*}.
#' * The 2008 paper's weight for `"gelfand_dey"` is nearly the prior, which makes it a harmonic
#'   mean. Here the weight is fitted to the draws.
#' * `"savage_dickey"` sets \eqn{\alpha} alone to zero, since the marginal likelihood at rank 0 is
#'   exact, and integrates \eqn{\Sigma} out of both ordinates, which are then matrix t.
#' * `"fractional"` keeps the constants that Warne's equation (40) drops, so that lags and cases can
#'   be compared, and does not round the number of parameters in each equation.
#'
#' @references
#' The papers are cited in [prior_strachan2004()] and [prior_warne()].
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' for (method in c("exact", "chib", "laplace")) {
#'   fit <- cointbma(y, 1:2, lags = 2, prior = prior_warne(), method = method, draws = 0, seed = 1)
#'   print(model_table(fit))
#' }
#' cointbma(y, 1, lags = 2, prior = prior_warne(), sampler = "marginal_gibbs", seed = 1)
#' @name cointbma_methods
NULL
