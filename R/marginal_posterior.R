#' Rao-Blackwellised marginal densities and moments
#'
#' The marginal posterior of single parameters in one model, as in section 4.6 of Warne (2006). Each
#' density is the average, over fresh draws, of an exact conditional density. So it is smooth
#' without a bandwidth, and its moments are more precise than those of the draws.
#'
#' @details
#' The model is the most probable one of the rank; use [subset.cointbma()] to choose another.
#' Settings that the prior averages over are averaged over here too. The draws come from the fit's
#' `sampler` and `chains`. A warning says if those chains mix poorly in the centre or the tails of
#' any parameter, by the rule in [cointbma_methods].
#'
#' Given \eqn{\beta}, each loading and coefficient is Student t and each variance inverse gamma.
#' Under [prior_reverting()] and [prior_invariant()] the former are instead normal given
#' \eqn{\alpha} and \eqn{\Sigma}, and a variance is inverse gamma given \eqn{\Sigma} up to its
#' scale.
#' Given \eqn{\alpha} and \eqn{\Sigma}, the free elements of \eqn{\beta} are normal, up to a factor
#' that is corrected for. A normalised \eqn{\beta} may have no moments, so none are given. Medians
#' and intervals are those of the draws.
#'
#' Not offered: anything under [prior_strachan2008()]; `"beta"` under [beta_known()] or
#' [beta_blocks()]; and `"Gamma"`, `"C"` and `"Sigma"` under exogeneity.
#'
#' @inheritParams posterior_mode
#' @param parameter Character: any of `"beta"`, `"alpha"`, `"Pi"`, `"Gamma"`, `"C"` (the
#'   deterministic terms and `exog`) and `"Sigma"` (its diagonal).
#' @param rank A whole number, or `NULL` for the most probable rank above 0.
#' @param level A number between 0 and 1: the probability of the intervals.
#' @param draws A whole number, at least 100: how many draws to average over.
#' @param seed A whole number, or `NULL` for the seed of `fit`.
#' @inheritParams cointbma
#' @param x A result of `marginal_posterior()`, or some of its rows.
#' @param ... Not used.
#' @return A data frame with a row for each parameter that is not fixed: `parameter`, `equation`,
#'   `variable`, `mean`, `median`, `sd`, `lower`, `upper`, `mode` (its value at the joint mode) and
#'   `error` (the Newey-West standard error of `mean`). Its attribute `density` is a data frame of
#'   `parameter`, `equation`, `variable`, `value` and `density`. `plot()` returns a ggplot.
#' @seealso [posterior_mode()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, lags = 2, prior = prior_warne(), draws = 0, seed = 1)
#' marginals <- marginal_posterior(fit, rank = 1)
#' marginals
#' plot(marginals)
#' @export
marginal_posterior <- function(fit, parameter = c("beta", "alpha"), rank = NULL, normalize = NULL,
                               level = 0.9, draws = 2000, seed = NULL, threads = NULL,
                               progress = interactive()) {
  check_fit(fit)
  parameter <- check_choices(parameter, c("beta", "alpha", "Pi", "Gamma", "C", "Sigma"))
  level <- check_number(level, 0, 1)
  draws <- check_count(draws, 100, 1e5)
  run <- check_run(threads, progress)
  if (any(c("beta", "alpha") %in% parameter) || (is.null(rank) && any(fit$models$rank > 0))) {
    rank <- choose_rank(fit$models, rank)
  }
  one <- best_model(fit, rank)
  one$seed <- resolve_seed(seed %||% fit$seed)
  cells <- marginal_cells(one, parameter)
  check_any_free(nrow(cells) > 0, one, parameter)
  check_memory(100 * draws * nrow(cells), "These densities", "Ask for fewer `draws` or parameters.")
  mode <- normalised_mode(one, normalize)
  size <- ifelse(cells$array == "beta", nrow(mode$beta), ncol(one$design$y))
  # The convergence check needs 100 draws a chain.
  one$engine$chains <- min(one$engine$chains, draws %/% 100L)
  plan <- plan_draws(one, draws)
  request <- list(
    model = model_codes(one), points = plan$point, chains = plan$chains,
    normaliser = mode$normaliser, resolution = 128,
    kind = match(cells$array, c("beta", "alpha", "coefficients", "sigma")),
    row = as.integer((cells$position - 1) %% size + 1),
    column = as.integer((cells$position - 1) %/% size + 1)
  )
  found <- core_marginal_posteriors(
    engine_settings(one), build_problem(one), request, one$seed,
    run$threads, run$progress, "Averaging densities"
  )

  free <- lengths(found$values) > 0
  check_any_free(any(free), one, parameter)
  found <- lapply(found, `[`, free)
  if (isTRUE(one$engine[["is_chain"]]) || block_models(one)) {
    check_tail_mixing(found$draws, plan$chain)
  }
  cells <- take_rows(cells, free)
  keys <- cells[c("parameter", "equation", "variable")]
  quantiles <- vapply(found$draws, stats::quantile, numeric(3), band_probabilities(level))
  new_result(
    c(
      keys, summary_columns(c(found, list(quantiles = t(unname(quantiles))))),
      list(mode = mode_values(mode, cells), error = found$error)
    ),
    "cointbma_marginals",
    heading = sprintf("Marginal posteriors with %s intervals", percent(level)),
    notes = model_note(one),
    density = list2DF(c(
      take_rows(keys, rep(seq_len(nrow(keys)), lengths(found$values))),
      list(value = as.double(unlist(found$values)), density = as.double(unlist(found$density)))
    ))
  )
}

check_any_free <- function(any_free, one, parameter) {
  if (!any_free) {
    fail(
      sprintf(
        "The model, with rank %d and lag order %d, has nothing to estimate in %s.",
        one$models$rank, one$models$lags, quoted(parameter, "or")
      ),
      "Change `parameter` or `rank`, or choose another model with `subset()`."
    )
  }
}

marginal_cells <- function(one, parameter) {
  form <- one$structure$exogeneity[[one$models$exogeneity]]
  is_split <- !is.null(form$exogenous) || !is.null(form$basis)
  if (is_split && any(parameter %in% c("Gamma", "C", "Sigma"))) {
    fail(
      "Under exogeneity, only `beta`, `alpha` and `Pi` have conditional densities to average.",
      "For the others, use the draws, through `coef()`."
    )
  }
  cells <- parameter_cells(one)
  is_covariance <- cells$parameter == "Sigma" & cells$equation != cells$variable
  take_rows(cells, sub("[0-9]+$", "", cells$parameter) %in% parameter & !is_covariance)
}

#' @export
result_table.cointbma_marginals <- function(x, digits, rows) {
  table <- NextMethod()
  without_to_fit(table, c("error", "mode", "sd"))
}
