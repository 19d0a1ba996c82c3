#' The default prior: relations that revert
#'
#' A proper prior that says what cointegration means: each relation closes about a share `loading`
#' of its gap every period. Results do not change when the series are rescaled, reordered or
#' linearly recombined, nor (apart from the case `"none"`) when they are shifted. The marginal
#' likelihood is exact, and the four settings are averaged over.
#'
#' @details
#' [prior_invariant()] centres \eqn{\Pi} on zero. Most of its systems are then explosive, each
#' relation pays for that, and ranks come out too low. This prior is of the same family, and has
#' the same prior for \eqn{\Sigma}, the unrestricted terms and `exog`. Its scale \eqn{S} likewise
#' **comes from the data**, unless you give `scale`. With \eqn{\kappa} for the `loading`, it differs
#' in these ways:
#'
#' * \eqn{\Pi = B (\Sigma^{1/2} U)'}, where \eqn{U} is uniform over orthonormal frames. The rows of
#'   \eqn{B} for the levels have mean \eqn{-\kappa \Sigma^{-1/2} U}. So \eqn{\Pi} is \eqn{-\kappa}
#'   times a projection, plus noise, and each relation is centred on a root of \eqn{1 - \kappa}.
#' * The columns of \eqn{B} have precision \eqn{1 / (2 \kappa)} for the constant,
#'   \eqn{1 / \kappa^2} for the trend, and \eqn{S n / (}`spread` \eqn{\kappa)^2} for the levels.
#' * The coefficients of the first lagged difference have mean `persistence` times the identity.
#' * With seasonal dummies, levels are measured from their mean over the first year, so it does not
#'   matter in which season the sample starts. Otherwise they are measured from the first
#'   observation.
#'
#' Under a restriction on \eqn{\beta}, the centre is projected on what the restriction allows. Known
#' relations and those with restrictions of their own have normal loadings given \eqn{\beta}, with
#' mean \eqn{-\kappa S \beta (\beta' S \beta)^{-1}} if the relations hold the series alone. After a
#' break, the new relations have the same prior as the old. [space_near()] turns the centre as well
#' as the noise towards the given relations.
#'
#' Every combination of the four settings has equal prior weight, and `model_probs(fit, by =
#' "loading")` shows the posterior of one. With \eqn{T} observations, the default loadings run in
#' equal ratios of at most 3 from \eqn{\min(8 / T, 0.2)} to 0.8, and there are at least four. A
#' slower relation cannot be told from none in such a sample.
#'
#' [cointbma_methods] says which methods and samplers this prior offers. Stochastic volatility needs
#' [prior_invariant()] instead.
#'
#' @param loading Numbers between 0 and 2, or `NULL` to suit the sample's length: the share of its
#'   gap that a relation closes each period. The gap's half-life is about `0.7 / loading` periods.
#' @param spread Numbers from 0.01 up: the typical distance of \eqn{\Pi} from its centre, as a
#'   multiple of `loading`.
#' @param short_run Positive numbers: the typical distance of the first lagged difference's
#'   coefficients from their mean; later lags are shrunk more.
#' @param persistence Numbers from -1 to 1: the prior mean of each difference's coefficient on its
#'   own first lag.
#' @inheritParams prior_invariant
#' @return A prior, for the `prior` argument of [cointbma()].
#' @seealso [prior_sensitivity()] to see how the probabilities depend on these settings.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, prior = prior_reverting(loading = c(0.03, 0.1, 0.3)), draws = 0)
#' model_probs(fit)
#' model_probs(fit, by = "loading")
#' @export
prior_reverting <- function(loading = NULL, spread = c(1, 2.5), short_run = c(0.05, 0.15, 0.45),
                            persistence = c(0, 0.4), scale = NULL, space = NULL) {
  structure(
    list(
      loading = if (!is.null(loading)) check_tightness(loading, below = 2),
      spread = check_between(check_tightness(spread), 0.01, 1e4, "spread"),
      short_run = check_tightness(short_run),
      persistence = check_between(check_tightness(persistence, -Inf, Inf), -1, 1, "persistence"),
      scale = if (!is.null(scale)) check_covariance(scale),
      space = check_space(space),
      default_season = "auto",
      default_volatility = "adaptive"
    ),
    class = c("cointbma_prior_reverting", "cointbma_prior")
  )
}

reverting_offers <- function(method, sampler) {
  isTRUE(method %in% c("auto", "exact", "importance")) && identical(sampler, "auto")
}

# The prior of a call that names none. Only `prior_invariant()` serves the other engines.
default_prior <- function(volatility, method, sampler) {
  is_stochastic <- identical(volatility, "stochastic") || is.list(volatility)
  if (!is_stochastic && reverting_offers(method, sampler)) {
    return(prior_reverting())
  }
  prior <- prior_invariant()
  attr(prior, "needed_for") <- if (is_stochastic) {
    "stochastic volatility"
  } else {
    if (identical(sampler, "auto")) "this method" else "this sampler"
  }
  prior
}

prior_fallback_note <- function(prior) {
  sprintf(
    "This prior replaces the default, which does not offer %s.",
    attr(prior, "needed_for")
  )
}

check_between <- function(values, lowest, highest, arg) {
  outside <- values[values < lowest | values > highest]
  if (length(outside) > 0) {
    fail(
      sprintf("`%s` must be from %g to %g, not %g.", arg, lowest, highest, outside[1]),
      "See ?prior_reverting for its meaning."
    )
  }
  values
}

#' @export
prior_for_sample.cointbma_prior_reverting <- function(prior, observations) {
  if (is.null(prior$loading)) {
    slowest <- min(8 / observations, 0.2)
    count <- max(4, ceiling(log(0.8 / slowest) / log(3)) + 1)
    prior$loading <- exp(seq(log(slowest), log(0.8), length.out = count))
  }
  prior
}

#' @export
prior_roots.cointbma_prior_reverting <- function(prior, problem) {
  prior$season <- problem$season
  innovation_unit_roots(prior, problem, core_reverting_prior)
}

#' @export
prior_grid.cointbma_prior_reverting <- function(prior) {
  cross(c(prior[c("loading", "spread")], prior$space["tau"], prior[c("short_run", "persistence")]))
}

#' @export
format.cointbma_prior_reverting <- function(x, ...) {
  span <- function(values) {
    values <- signif(values, 2)
    if (length(values) > 3) paste(range(values), collapse = " to ") else toString(values)
  }
  others <- c("spread", "short_run", "persistence")
  changed <- others[!mapply(identical, unclass(x)[others], unclass(prior_reverting())[others])]
  loading <- if (is.null(x$loading)) "to suit the sample" else span(x$loading)
  settings <- c(
    paste("Reverting prior: adjustment speed (loading)", loading),
    paste(changed, vapply(unclass(x)[changed], span, "")),
    if (is.null(x$scale)) "scale from the data" else "scale given"
  )
  c(paste(settings, collapse = "; "), if (!is.null(x$space)) format(x$space))
}
