#' Johansen's maximum likelihood analysis
#'
#' Tests the cointegrating rank of one vector error correction model (VECM) and, given a `rank`,
#' estimates it and tests restrictions on it. The statistics are those of `urca::ca.jo()`,
#' `blrtest()`, `alrtest()`, `ablrtest()`, `bh5lrtest()` and `bh6lrtest()`, for all five
#' deterministic cases, any lag order from 1, and one series or many.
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
#' its centred residuals, starting from the first observations and holding `exog` fixed. The p-value
#' is the share of samples, the data among them, whose statistic is at least the observed one.
#'
#' @section Restrictions:
#' With `beta` or `exogeneity` the estimate is restricted, and each restriction is tested against
#' the free model of the same rank. With both, they are also tested together. The rank tests are
#' always those of the free model. The joint test's degrees of freedom are the sum of the other two;
#' `ablrtest()` in urca 1.3-3 counts `rank` fewer if there is a restricted constant or trend.
#' [anova.cointbma_johansen()] tests one restriction given others.
#'
#' Under [beta_known()], [beta_blocks()] and [beta_linear()] the relations have restrictions of
#' their own. The likelihood may then have several peaks, so Newton's method climbs from several
#' starts and the highest is kept; no seed is involved. This is the maximum that a switching
#' algorithm seeks. `bh6lrtest()` in urca 1.3-3 does not reach it, and so reports a larger
#' statistic.
#'
#' The degrees of freedom are the dimensions that the set of cointegrating spaces loses, found from
#' the rank of a Jacobian. They are right whether or not the restrictions identify the relations.
#' Restrictions that only identify them have none, and no p-value. `identification` says how many
#' more restrictions each relation would need to meet the rank condition of Johansen (1995, chapter
#' 5). Where some are missing, as many coefficients are set to 0, which does not change the fit.
#'
#' [exo_strong()] also drops the other series' lagged differences from the exogenous equations, and
#' `short_run = TRUE` sets the covariances between the two groups to 0. Both count in the test.
#'
#' @param y A numeric matrix, `ts` or data frame of the series in levels (see [cointbma_input]), or
#'   an object from `urca::ca.jo()`, whose data and settings are used unless the call gives others.
#' @param lags A whole number: the order of the VAR in levels, urca's `K`.
#' @param deterministic A string: one of the five cases of [cointbma()].
#' @param rank A whole number: the rank at which to estimate the model. `NULL` for the tests alone.
#' @param beta A [beta_in()], [beta_known()], [beta_blocks()] or [beta_linear()], or `NULL` for free
#'   relations.
#' @param exogeneity An [exo_weak()], [exo_strong()] or [exo_loadings()], or `NULL` for free
#'   loadings.
#' @param bootstrap A whole number: the samples behind each bootstrap p-value. 0 skips them.
#' @param wild `TRUE` or `FALSE`: whether to use the wild bootstrap, which gives each period's
#'   residuals a random sign and so allows for changing variance. Otherwise periods are drawn with
#'   replacement.
#' @param season A whole number or `NULL`: the seasons in a year, for centred seasonal dummies.
#' @inheritParams cointbma
#' @inheritParams read_series
#' @return A list of class `cointbma_johansen`, which [saveRDS()] can store. Its elements include:
#'   * `eigenvalues`, descending;
#'   * `rank_tests`, a data frame with `test` (`"trace"` or `"max_eigenvalue"`), `rank`,
#'     `eigenvalue`, `statistic`, `p_asymptotic` and `p_bootstrap`;
#'   * `restriction_tests`, `NULL` or a data frame with `test` (`"beta"`, `"exogeneity"` or
#'     `"both"`), `rank`, `statistic`, `df`, `p_asymptotic` and `p_bootstrap`;
#'   * `identification`, with a restriction on `beta`: a data frame with `relation`, `identified`
#'     and `missing`, the number of restrictions that it lacks.
#' @seealso [johansen_estimates], [johansen_dynamics] and [johansen_relations] for what follows from
#'   the estimate; [residual_tests()], [companion_roots()], [constancy_tests()] and [series_tests()]
#'   to check it; [johansen_eigenvectors()], [as_vec2var()] and [compare_classical()].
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
#'
#' # One known relation, and one in which only investment and GDP appear
#' each <- beta_blocks(beta_known(~ consumption - gdp), beta_in(~investment, ~gdp))
#' johansen(y, rank = 2, beta = each, bootstrap = 0)
#' @export
johansen <- function(y, lags = 2, deterministic = "const", season = NULL, exog = NULL, rank = NULL,
                     beta = NULL, exogeneity = NULL, long_run_exog = NULL, bootstrap = 999,
                     wild = FALSE, seed = NULL, threads = NULL, progress = interactive(),
                     time = NULL) {
  if (inherits(y, "ca.jo")) {
    adopt_ca_jo(y)
  }
  arguments <- supplied_arguments()
  data <- with_long_run_exog(prepare_data(y, exog, season, time, gaps = TRUE), long_run_exog)
  lags <- check_count(lags, 1, limits$lags)
  deterministic <- check_choice(deterministic, deterministic_cases)
  if (!is.null(rank)) {
    rank <- check_rank(check_count(rank, -.Machine$integer.max), ncol(data$y))
  }
  design <- checked_design(data, lags)
  tell_missing(list(data = data, design = design))
  restrictions <- johansen_restrictions(beta, exogeneity, design, deterministic, rank)
  bootstrap <- bootstrap_settings(bootstrap, wild, seed)
  run <- check_run(threads, progress)
  fit <- new_johansen(data, design, deterministic, rank, restrictions, bootstrap, run)
  fit$arguments <- arguments
  fit
}

new_johansen <- function(data, design, deterministic, rank, restrictions, bootstrap, run) {
  free <- johansen_problem(design, deterministic)
  ranks <- core_johansen_ranks(free)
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
    fit$residuals[!sample_rows(fit) %in% used_rows(fit), ] <- NA
    ranks <- core_johansen_ranks(problem)
    fit$log_likelihood <- ranks$log_likelihood[rank + 1]
    fit$parameters <- ranks$parameters[rank + 1]
    if (!is.null(restrictions[["relations"]])) {
      fit$identification <- identification_table(problem, rank)
    }
  }
  structure(fit, class = "cointbma_johansen")
}

# What the core needs to fit a model. Those of `johansen_restrictions()` join it. The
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

# `also` names other functions whose results would do.
refuse_unless_johansen <- function(fit, also = NULL, cure = NULL) {
  if (!inherits(fit, "cointbma_johansen")) {
    makers <- paste(c("`johansen()`", also), collapse = " ")
    found <- if (inherits(fit, "cointbma")) "a Bayesian fit" else describe(fit)
    fail(sprintf("`fit` must be a result of %s, not %s.", makers, found), cure)
  }
}

# Maximum likelihood at `rank`, with the lag order and case that a Bayesian fit finds most probable.
most_probable_estimate <- function(fit, rank) {
  classical_given_rank(fit, list(rank = rank, models = fit$models), check_run(1, FALSE))
}

model_phrase <- function(ml) {
  sprintf(
    "rank %d, %s in levels and %s", ml$rank, counted(ml$design$lags, "lag"),
    case_words[[ml$deterministic]]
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
        if (is.na(chosen)) "" else sprintf("; the trace test at 5%% chooses `rank = %d`", chosen)
      )
    )
  }
  invisible(fit)
}
