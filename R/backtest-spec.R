#' Forecasters for backtests
#'
#' Each describes a way to forecast, which [backtest()] applies to the data up to every origin.
#'
#' @details
#' * `spec_bma()` calls [cointbma()] and forecasts from its draws. Adaptive weights are estimated
#'   afresh at each origin. Any `weights` need one value for each observation that the backtest
#'   uses, oldest first, and they and `leave_out` are cut to each sample. Dates in `breaks` are
#'   considered only once the sample has passed them.
#' * `spec_bvar()` is the hierarchical Bayesian VAR of Giannone, Lenza and Primiceri (2015), in
#'   levels with a constant. It has a Minnesota prior, a sum-of-coefficients prior and a dummy
#'   initial observation, and averages over the tightness of each with the paper's hyperpriors. The
#'   prior's scale for each series is the residual variance of its own autoregression, where the
#'   paper estimates that too. The dummy observations use the mean of the `lags` initial values.
#'   Seasonal dummies and `exog` have diffuse priors.
#' * `spec_pic()` forecasts from the best Bayes model at each origin; see [pic_evolve()].
#' * `spec_var()` is a least-squares VAR in levels with a polynomial trend.
#' * `spec_minnesota()` is that VAR with independent normal priors centred on random walks, and a
#'   flat prior for the other terms. In equation \eqn{i}, lag \eqn{l} of series \eqn{j} has the
#'   prior standard deviation `tightness * cross * s[i] / (s[j] * l^decay)`, without `cross` for own
#'   lags. `s` holds the standard errors of the series' own autoregressions up to the origin.
#'   Equations are estimated one by one. This is the benchmark of Phillips (1992), who ran it in
#'   RATS and does not list the settings, so the defaults here may differ from his.
#' * `spec_johansen()` picks the lag order by an information criterion and the rank by the
#'   asymptotic trace test, then forecasts from that one maximum likelihood model; see [johansen()].
#' * `spec_random_walk()` forecasts the last value. It ignores `exog` and `season`.
#'
#' All but `spec_bma()` and `spec_bvar()` have normal predictive distributions; see [backtest()].
#'
#' @param ... Named arguments of [cointbma()], other than `y`, `exog`, `seed`, `threads` and
#'   `progress`, which [backtest()] supplies.
#' @inheritParams pic_evolve
#' @param lags A whole number: the order in levels. `spec_johansen()` takes several, to choose from.
#' @param trend A whole number from -1 to 4: the degree of the trend. 0 is a constant, and -1 none.
#' @param univariate `TRUE` or `FALSE`: whether each series has an autoregression of its own.
#' @param tightness,cross Positive numbers: the prior standard deviation of the first own lag, and
#'   the relative one of other series' lags.
#' @param decay A number from 0 to 10: how fast the prior tightens with the lag.
#' @param deterministic A string: one of the cases in [cointbma()].
#' @param rank A whole number, or `NULL` for the choice of the trace test.
#' @param size A number between 0 and 1: the significance level of the trace test.
#' @param criterion A string: `"bic"`, `"hq"` or `"aic"`, applied to the VAR of full rank.
#' @param drift `TRUE` or `FALSE`: whether the mean change so far is added in each period.
#' @param draws A whole number: how many posterior draws to make at each origin.
#' @return A forecaster, for the `models` of [backtest()].
#' @references
#' Giannone, D., Lenza, M. and Primiceri, G. E. (2015). Prior selection for vector autoregressions.
#' *Review of Economics and Statistics*, 97, 436-451.
#'
#' Phillips, P. C. B. (1992). Bayes methods for trending multiple time series with an empirical
#' application to the US economy. Cowles Foundation Discussion Paper 1025.
#' @examples
#' spec_bma(lags = 1:2, draws = 1000)
#' spec_bvar(lags = 5)
#' spec_var(lags = 4, trend = 1)
#' spec_pic(variant = "diagonal")
#' @name backtest_specs
NULL

#' @rdname backtest_specs
#' @export
spec_bvar <- function(lags = 4, draws = 4000) {
  lags <- check_count(lags, 1, limits$lags)
  label <- sprintf("Hierarchical Bayesian VAR(%d)", lags)
  new_spec("bvar", label, lags, draws = check_count(draws, 2, limits$draws))
}

#' @rdname backtest_specs
#' @export
spec_pic <- function(max_lags = 6, max_trend = 1, variant = "best", comotion = NULL,
                     noncausal = NULL, prior_odds = 1, joint = FALSE, divisor = "df") {
  variant <- check_variant(variant)
  comotion <- check_comotion(comotion, variant)
  noncausal <- check_noncausal(noncausal)
  if (variant == "rank" && length(c(comotion, noncausal)) > 0) {
    fail("The variant `rank` takes neither `comotion` nor `noncausal`.", "Leave them out.")
  }
  across <- !variant %in% c("diagonal", "univariate")
  max_lags <- check_count(max_lags, 1, limits$lags)
  max_trend <- check_trend(max_trend)
  normal_spec(
    "pic", max_lags, max_trend,
    sprintf("Evolving Bayes model (%s), up to %s", variant, order_label(max_lags, max_trend, 2)),
    univariate = variant == "univariate", divisor = check_divisor(divisor), variant = variant,
    comotion = if (across) comotion, noncausal = if (across && variant != "causal") noncausal,
    prior_odds = check_number(prior_odds, 0), joint = check_flag(joint)
  )
}

#' @rdname backtest_specs
#' @export
spec_var <- function(lags = 4, trend = 0, univariate = FALSE) {
  lags <- check_count(lags, 1, limits$lags)
  trend <- check_trend(trend)
  label <- order_label(lags, trend, if (check_flag(univariate)) 1 else 2)
  normal_spec("var", lags, trend, label, univariate = univariate)
}

#' @rdname backtest_specs
#' @export
spec_minnesota <- function(lags = 4, trend = 0, tightness = 0.2, cross = 0.5, decay = 1) {
  lags <- check_count(lags, 1, limits$lags)
  trend <- check_trend(trend)
  decay <- check_number(decay)
  if (decay < 0 || decay > 10) {
    fail(sprintf("`decay` must be between 0 and 10, not %s.", format(decay)))
  }
  normal_spec(
    "minnesota", lags, trend, paste(order_label(lags, trend, 2), "with a Minnesota prior"),
    tightness = check_number(tightness, 0), cross = check_number(cross, 0), decay = decay
  )
}

#' @rdname backtest_specs
#' @export
spec_johansen <- function(lags = 1:4, deterministic = "const", rank = NULL, size = 0.05,
                          criterion = "bic") {
  lags <- sort(unique(check_integers(lags, 1, limits$lags)))
  deterministic <- check_choice(deterministic, deterministic_cases)
  rank <- if (!is.null(rank)) check_count(rank, 0, limits$series)
  size <- check_number(size, 0, 1)
  label <- sprintf(
    "Maximum likelihood VECM (%s) with %s", deterministic,
    if (is.null(rank)) paste("the trace test's rank at", percent(size)) else paste("rank", rank)
  )
  normal_spec(
    "johansen", max(lags), 1L, label,
    orders = lags, case = match(deterministic, deterministic_cases) - 1L, rank = rank, size = size,
    criterion = check_choice(criterion, c("bic", "hq", "aic"))
  )
}

#' @rdname backtest_specs
#' @export
spec_random_walk <- function(drift = FALSE) {
  label <- if (check_flag(drift)) "Random walk with drift" else "Random walk"
  normal_spec("random_walk", 1L, if (drift) 0L else -1L, label)
}

# `lags` is how many rows serve only as lags.
new_spec <- function(kind, label, lags, ..., parent = NULL) {
  structure(
    list(kind = kind, label = label, lags = lags, ...),
    class = c(paste0("cointbma_spec_", c(kind, parent)), "cointbma_spec")
  )
}

normal_spec <- function(kind, lags, trend, label, ..., univariate = FALSE, divisor = "df") {
  new_spec(
    kind, label, lags,
    trend = trend, univariate = univariate, divisor = divisor, ..., parent = "normal"
  )
}

#' @export
print.cointbma_spec <- function(x, ...) {
  writeLines(wrap_lines(x$label))
  invisible(x)
}

check_variant <- function(variant) {
  papers <- c(
    "B(i)" = "no_comotion", "B(ii)" = "comotion", "B(iii)" = "switching", "B(iv)" = "causal",
    "B(v)" = "diagonal"
  )
  variant <- check_choice(variant, c("best", papers, "univariate", "rank", names(papers)))
  if (variant %in% names(papers)) papers[[variant]] else variant
}

check_comotion <- function(comotion, variant) {
  cure <- "Name an equation and the levels that enter it: `list(m1 = c(\"gdp\", \"cpi\"))`."
  if (is.null(comotion)) {
    if (variant %in% c("comotion", "switching")) {
      fail(sprintf("The variant %s needs `comotion`.", quoted(variant)), cure)
    }
    return(NULL)
  }
  if (!is.list(comotion) || !rlang::is_named(comotion) || is.object(comotion)) {
    fail(sprintf("`comotion` must be a named list, not %s.", describe(comotion)), cure)
  }
  clause <- function(series, others) {
    if (length(setdiff(check_series_names(others, arg = "comotion"), series)) == 0) {
      fail(sprintf("`comotion` names no other series for %s.", quoted(series)), cure)
    }
    list(series = series, others = others)
  }
  Map(clause, names(comotion), comotion)
}

check_noncausal <- function(noncausal) {
  noncausal <- pic_hypothesis_list(noncausal)
  for (hypothesis in noncausal) {
    if (!all(vapply(hypothesis, `[[`, "", "kind") == "noncausal")) {
      fail(
        sprintf("`noncausal` cannot hold %s.", quoted(format(hypothesis))),
        "Make its hypotheses with `pic_noncausal()`."
      )
    }
  }
  noncausal
}
