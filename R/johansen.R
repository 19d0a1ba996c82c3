#' Johansen's maximum likelihood analysis
#'
#' Tests the cointegrating rank of one vector error correction model and, given a `rank`, estimates
#' it and tests restrictions on it. The statistics are those of `urca::ca.jo()`, `blrtest()`,
#' `alrtest()` and `ablrtest()`, for all five deterministic cases, any lag order from 1, and one
#' series or many.
#'
#' @section Rank tests:
#' The trace test sets "at most `rank` relations" against full rank, and the maximum-eigenvalue test
#' against one relation more. The usual choice is the lowest rank that is not rejected.
#'
#' Asymptotic p-values come from Doornik's (1998) gamma approximation to the limit distributions.
#' They take the series to drift under `"const"`, and to have a quadratic trend under `"trend"`.
#' urca's critical values for `ecdet = "none"` are those without drift, and so differ. The limits
#' do not allow for step dummies or trending variables in `exog`; the bootstrap does. With
#' `long_run_exog` the asymptotic p-values are `NA`.
#'
#' @section The bootstrap:
#' Asymptotic tests reject too often in small samples, so bootstrap p-values stand beside them, as
#' in Table 2 of Warne (2006). That paper does not give its scheme. Here, as in Cavaliere, Rahbek
#' and Taylor (2012), the model is estimated under the hypothesis, and new samples are built from
#' its centred residuals, starting from the data's first rows and holding `exog` fixed. The p-value
#' is the share of samples, the data among them, whose statistic is at least the observed one.
#'
#' @section Restrictions:
#' With `beta` or `exogeneity` the estimate is restricted, and each restriction is tested against
#' the free model of the same rank. With both, they are also tested together. The rank tests are
#' always those of the free model. The joint test's degrees of freedom are the sum of the other two;
#' `ablrtest()` in urca 1.3-3 counts `rank` fewer if there is a restricted constant or trend.
#'
#' @param y A numeric matrix, `ts` or data frame of the series in levels (see [cointbma_input]), or
#'   an object from `urca::ca.jo()`, whose data and settings are used unless the call gives others.
#' @param lags A whole number: the order of the VAR in levels, urca's `K`.
#' @param deterministic A string: one of the five cases of [cointbma()].
#' @param rank A whole number: the rank at which to estimate the model. `NULL` for the tests alone.
#' @param beta A [beta_in()], or `NULL` for free relations.
#' @param exogeneity An [exo_weak()] for the long run or an [exo_loadings()], or `NULL` for free
#'   loadings.
#' @param bootstrap A whole number: the samples behind each bootstrap p-value. 0 skips them.
#' @param wild `TRUE` to give each period's residuals a random sign, which allows for changing
#'   variance. `FALSE` draws periods with replacement.
#' @inheritParams cointbma
#' @return A list of class `cointbma_johansen`, which [saveRDS()] can store. Its elements include:
#'   * `eigenvalues`, descending;
#'   * `rank_tests`, a data frame with `test` (`"trace"` or `"max_eigenvalue"`), `rank`,
#'     `eigenvalue`, `statistic`, `p_asymptotic` and `p_bootstrap`;
#'   * `restriction_tests`, `NULL` or a data frame with `test` (`"beta"`, `"exogeneity"` or
#'     `"both"`), `rank`, `statistic`, `df`, `p_asymptotic` and `p_bootstrap`.
#' @seealso [johansen_estimates] and [johansen_dynamics] for what follows from the estimate,
#'   and [compare_classical()].
#' @references
#' Johansen, S. (1995). *Likelihood-Based Inference in Cointegrated Vector Autoregressive Models*.
#'
#' Warne, A. (2006). Bayesian inference in cointegrated VAR models. ECB Working Paper 692.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' johansen(y, lags = 2, seed = 1)
#'
#' ratios <- beta_in(~ consumption - gdp, ~ investment - gdp)
#' johansen(y, lags = 2, rank = 1, beta = ratios, bootstrap = 199, seed = 1)$restriction_tests
#' @export
johansen <- function(y, lags = 2, deterministic = "const", season = NULL, exog = NULL, rank = NULL,
                     beta = NULL, exogeneity = NULL, long_run_exog = NULL, bootstrap = 999,
                     wild = FALSE, seed = NULL, threads = NULL, progress = interactive()) {
  if (inherits(y, "ca.jo")) {
    adopt_ca_jo(y)
  }
  data <- with_long_run_exog(prepare_data(y, exog, season), long_run_exog)
  lags <- check_count(lags, 1, limits$lags)
  deterministic <- check_choice(deterministic, deterministic_cases)
  if (!is.null(rank)) {
    rank <- check_rank(check_count(rank, -.Machine$integer.max), ncol(data$y))
  }
  design <- checked_design(data, lags)
  restrictions <- johansen_restrictions(beta, exogeneity, design, deterministic, rank)
  bootstrap <- bootstrap_settings(bootstrap, wild, seed)
  new_johansen(
    data, design, deterministic, rank, restrictions, bootstrap, check_run(threads, progress)
  )
}

new_johansen <- function(data, design, deterministic, rank, restrictions, bootstrap, run) {
  free <- johansen_problem(design, deterministic)
  ranks <- johansen_ranks(free)
  fit <- list(
    format_version = format_version, data = data, design = design, deterministic = deterministic,
    rank = rank, restrictions = restrictions, bootstrap = bootstrap,
    eigenvalues = ranks$eigenvalues,
    restriction_tests = test_restrictions(free, restrictions, rank, bootstrap, run),
    rank_tests = test_ranks(free, ranks, bootstrap, run)
  )
  if (!is.null(rank)) {
    problem <- c(free, restrictions)
    estimate <- core_johansen_estimate(problem, rank)
    fit$draws <- johansen_draws(estimate$arrays, rank, design$lags)
    fit[c("residuals", "standard_errors")] <- estimate[c("residuals", "errors")]
    ranks <- johansen_ranks(problem)
    fit$log_likelihood <- ranks$log_likelihood[rank + 1]
    fit$parameters <- ranks$parameters[rank + 1]
  }
  structure(fit, class = "cointbma_johansen")
}

# What the core needs to fit a model. Restrictions join it as `relations` and `adjusting`. The
# sample is that of the design, whose lag order may be above `lags`.
johansen_problem <- function(design, deterministic, lags = design$lags) {
  c(
    factor_design(design),
    list(lags = lags, deterministic = match(deterministic, deterministic_cases))
  )
}

fitted_problem <- function(fit) {
  c(johansen_problem(fit$design, fit$deterministic), fit$restrictions)
}

# The `eigenvalues`; the two rank tests' `statistics` and `p_values`; and, for each rank from 0,
# the `log_likelihood` and the `parameters` of the mean.
johansen_ranks <- function(problem) {
  core_johansen_ranks(problem)
}

# Estimates in the layout of posterior draws.
johansen_draws <- function(arrays, rank, lags) {
  labels <- list(
    model = 1L, point = 1L, chain = 1L, rank = rank, lags = lags, break_at = NA_integer_
  )
  c(lapply(labels, rep, dim(arrays$sigma)[3]), arrays)
}

# Without samples, R's generator is left alone.
bootstrap_settings <- function(bootstrap, wild, seed) {
  bootstrap <- check_count(bootstrap, 0, limits$draws)
  list(
    replications = bootstrap, wild = check_flag(wild),
    seed = if (bootstrap > 0 || !is.null(seed)) resolve_seed(seed)
  )
}

check_johansen <- function(fit, estimate = TRUE) {
  check_format(fit, format_version, "fit")
  if (estimate && is.null(fit$rank)) {
    chosen <- tested_rank(fit)$rank
    fail(
      "This result of `johansen()` has no estimate, because it was given no `rank`.",
      sprintf(
        "Call it again with one%s.",
        if (is.na(chosen)) "" else sprintf("; the trace test at 5%% points to `rank = %d`", chosen)
      )
    )
  }
  invisible(fit)
}
