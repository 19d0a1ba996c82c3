#' Does policy respond to the risk of a liquidity trap?
#'
#' Fits the smooth-transition model of Strachan and van Dijk (2008, equation 12). The interest
#' rate's equation gains a second set of coefficients, on the same relations, deterministic terms,
#' `exog` and lags, multiplied by the probability of a trap. The trap's threshold is unknown.
#'
#' @details
#' The probability that multiplies the terms of period \eqn{t} is that of [liquidity_trap()] at
#' \eqn{t - 1}, forecast without the added terms: it is the risk if policy did not respond. It uses
#' estimates from the full sample.
#'
#' The threshold is uniform between 0 and `max_threshold`, and is drawn by Metropolis-Hastings with
#' the coefficients integrated out. The added coefficients have the prior of one more equation,
#' whose error is as large as the rate's, at the prior's loosest `short_run`. The loadings' span is
#' uniform over all the equations, and each loading keeps its prior variance.
#'
#' Every model's marginal likelihood with the added terms is found by the bridge sampling of
#' [volatility_stochastic()] with the chain lengths of the fit. Having the terms has a prior
#' probability of one half. At a threshold that the rate never nears they do nothing, so the data
#' cannot rule them out there: evidence against a transition is seldom strong. A model with no
#' regressors at all has nothing to add, and counts only on the side without a transition.
#'
#' @section Departures from the paper:
#' The probabilities of a trap depend on the parameters. The paper recomputes them inside a Gibbs
#' sampler whose steps ignore this, so that it has no posterior as its target. Here they are held
#' fixed while sampling, as a known function of the threshold. They start as those of the fit, and
#' are then recomputed `updates` times from the model with the transition, in proportion to its
#' probability. Results are conditional on them. The Bayes factor comes from bridge sampling, not
#' from a Savage-Dickey ratio.
#'
#' @param x Data or a fit, as for [liquidity_trap()]. A fit with constant volatility keeps it, and
#'   may then mistake a spell of large shocks at low rates for a transition. One under
#'   [prior_reverting()] is fitted again, with a message, under [prior_invariant()] and constant
#'   volatility.
#' @param max_threshold A positive number: the largest threshold, in per cent.
#' @param updates A whole number: how often the probabilities of a trap are recomputed.
#' @param level A number between 0 and 1: the probability inside the bands.
#' @param ... If `x` is data, arguments for [cointbma()], where `volatility` is `"stochastic"`
#'   unless you say otherwise. Not used by the methods.
#' @inheritParams liquidity_trap
#' @return A list of class `cointbma_smooth_transition`:
#' * `probability_zero`: the posterior probability that the added terms are all zero;
#' * `error`: its numerical standard error, given the probabilities of a trap;
#' * `log_bayes_factor`: the log Bayes factor for the added terms against none;
#' * `threshold`: a data frame of its `mean`, `median`, `sd`, `lower` and `upper`, in per cent, and
#'   `threshold_draws`;
#' * `terms`: the same summaries of the added coefficients, by `block`, `variable` and `lag`. Those
#'   on the levels are the added loadings times beta;
#' * `risk`: a result of [liquidity_trap()], averaged over the threshold;
#' * `models`: each model's `posterior` probability.
#'
#' The last four are given that there is a transition. `plot()` returns a ggplot of the threshold's
#' prior and posterior.
#' @examples
#' rate <- log_rate(window(us_macro, start = 1990)[, "tbill", drop = FALSE])
#' fit <- cointbma(rate, rank = 0, lags = 2, deterministic = "const", draws = 400, seed = 1)
#' smooth_transition(fit, "tbill", updates = 0)
#' @order 1
#' @export
smooth_transition <- function(x, rate, max_threshold = 1, shift = 0, running = 2, horizon = 4,
                              updates = 2, level = 0.9, future_exog = NULL, seed = NULL,
                              threads = NULL, progress = interactive(), ...) {
  max_threshold <- check_number(max_threshold, above = max(0, -check_number(shift)))
  event <- check_trap(running, horizon)
  updates <- check_count(updates, 0, 100)
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  found <- resolve_rate(x, rate, shift, seed, run, ...)
  fit <- found$fit
  fit$seed <- resolve_seed(seed %||% fit$seed)
  if (prior_name(fit$prior) == "reverting") {
    fit <- under_invariant_prior(fit, run)
  }
  check_volatility_models(fit, "The smooth transition")
  check_unweighted(fit, "A smooth transition")
  fit$engine <- transition_engine(fit)
  if (sum(transition_prior(fit)) == 0) {
    fail(
      "The rate's equation has no coefficients, so a transition has none to change.",
      "Fit models with a relation, a constant or more lags."
    )
  }

  event <- trap_event(fit, found$link, event, future_exog)
  if (nrow(event$terms) < nrow(fit$data$y) + event$horizon) {
    fail("The fit has `exog`, so the last risks need its future values.", "Give `future_exog`.")
  }
  event$rows <- seq(fit$design$lags, nrow(fit$data$y))
  event$thresholds <- rate_levels(found$link, seq(0, max_threshold, length.out = 201))
  problem <- volatility_problem(build_problem(fit), fit$engine$volatility, fit$prior)
  risks <- unresponsive <- trap_probabilities(fit, event, fit$seed, run)
  for (update in seq_len(updates)) {
    rough <- fit_transition(fit, problem, event, risks, run, rough = TRUE)
    share <- rough$probability_zero
    risks <- share * unresponsive + (1 - share) * rough$risks
  }
  final <- fit_transition(fit, problem, event, risks, run)
  warn_of_mixing(mixing_table(final$fit$draws, colnames(fit$data$y)))
  transition_result(final, found$link, event, max_threshold, level, has_volatility(fit))
}

# The transition's sampler has neither a centre for the relations nor adaptive weights.
under_invariant_prior <- function(fit, run) {
  tell(paste(
    "The smooth transition does not support `prior_reverting()`, so the models are fitted again",
    "under `prior_invariant()` with constant volatility."
  ))
  fit$prior <- prior_invariant(scale = fit$prior$scale, space = fit$prior$space)
  fit$design <- new_design(fit$data, fit$design$lags)
  fit[c("adaptive", "future_scale")] <- NULL
  fit$engine <- constant_engine(fit, list(method = "auto", sampler = "auto"))
  fit$models[c("log_evidence", "error", "method", "posterior")] <- NULL
  fit <- with_evidence(fit, build_problem(fit), run)
  fit["draws"] <- list(make_draws(fit, draw_count(fit), run))
  fit
}

# Constant volatility is the limit of steps that are surely tiny.
transition_engine <- function(fit) {
  if (has_volatility(fit)) {
    return(fit$engine)
  }
  if (!inherits(fit$prior, "cointbma_prior_invariant")) {
    fail("With constant volatility, the smooth transition needs `prior_invariant()`.")
  }
  if (isTRUE(fit$engine[["method"]] %in% criteria)) {
    fail(
      sprintf(
        "The smooth transition needs marginal likelihoods, which `method = \"%s\"` does not give.",
        fit$engine$method
      ),
      "Fit the models again with `method = \"auto\"`."
    )
  }
  volatility_engine(fit, volatility_stochastic(1e-6, 1e-6, df = 1000), list())
}

# The models' prior weights given a transition, which a model without regressors cannot have.
transition_prior <- function(fit) {
  models <- fit$models
  is_empty <- models$rank == 0 & models$lags == 1 & models$deterministic == "none" &
    fit$data$season == 1 & ncol(fit$data$exog) == 0
  replace(models$prior, is_empty, 0)
}

# Compares and samples the models with the added terms, given the `risks` by date and threshold.
# The fit's best model, without them, links their evidence to the fit's.
fit_transition <- function(fit, problem, event, risks, run, rough = FALSE) {
  root <- problem$prior$covariance_root
  size <- if (problem$volatility$scaled) sqrt(sum(root[, event$series]^2)) else 1
  problem$transition <- list(
    direction = size * diag(nrow(root))[, event$series, drop = FALSE],
    probabilities = risks[-nrow(risks), , drop = FALSE]
  )
  all <- seq_len(nrow(fit$models))
  link <- which.max(fit$models$posterior)
  link_share <- fit$models$posterior[link]
  link_error <- probability_error_of(link, fit$models) / link_share
  link_prior <- fit$models$prior[link] / link_share
  fit$models$prior <- proportions(transition_prior(fit))
  prior <- c(fit$models$prior, link_prior)
  fit$engine[c("method", "relative")] <- list(if (rough) "pilot" else "bridge", TRUE)
  found <- volatility_evidence(
    fit$engine, problem, model_codes(fit, c(all, link)), prior, fit$seed, run, c(all > 0, FALSE)
  )
  fit$models$log_evidence <- found$log_evidence[all]
  fit$models <- with_posterior(fit$models)
  fit$grid_weights <- found$grid_weights[, all, drop = FALSE]
  best <- which.max(fit$models$posterior)
  log_odds <- diff((log(prior) + found$log_evidence)[c(length(all) + 1, best)]) -
    log(fit$models$posterior[best])
  log_odds_error <- sqrt(sum((c(fit$models$posterior, 1) * found$error)^2, link_error^2))

  count <- if (rough) min(draw_count(fit), 1000L) else draw_count(fit)
  plan <- plan_draws(fit, count)
  chosen <- take_rows(fit$models[c("rank", "lags", "break_at")], plan$rows[plan$model])
  arrays <- draw_volatility(fit$engine, problem, plan, fit$seed, run)
  fit$draws <- c(plan[c("model", "point", "chain")], chosen, arrays)
  list(
    fit = fit, size = size, log_odds = log_odds, probability_zero = stats::plogis(-log_odds),
    error = stats::dlogis(log_odds) * log_odds_error,
    risks = trap_probabilities(fit, event, fit$seed, run)
  )
}

# The standard error of one model's probability.
probability_error_of <- function(row, models) {
  models$chosen <- seq_len(nrow(models)) == row
  groups <- sum_probabilities(models, "chosen")
  groups$error[groups$chosen]
}

transition_result <- function(final, link, event, max_threshold, level, stochastic) {
  fit <- final$fit
  position <- fit$draws$transition[1, ]
  summarised <- function(draws) {
    bands <- t(apply(draws, 1, stats::quantile, band_probabilities(level), names = FALSE))
    sd <- apply(draws, 1, stats::sd)
    summary_columns(list(mean = rowMeans(draws), sd = sd, quantiles = bands))
  }
  threshold <- new_result(
    summarised(t(max_threshold * position)), "cointbma_transition_threshold",
    heading = sprintf("The threshold in per cent, with a %s band", percent(level))
  )
  added <- final$size * fit$draws$transition[-1, , drop = FALSE]
  regressors <- as.list(design_regressors(fit))
  names(regressors)[names(regressors) == "name"] <- "variable"
  terms <- new_result(
    take_rows(c(regressors, summarised(added)), rowSums(added != 0) > 0),
    "cointbma_transition_terms",
    heading = sprintf("Added coefficients, with %s bands", percent(level))
  )
  nearest <- tabulate(round(position * (ncol(final$risks) - 1)) + 1, ncol(final$risks))
  event$rows <- event$rows[-1]
  fit$draws$volatility <- if (stochastic) fit$draws$volatility
  risk <- trap_result(
    fit, link, event, threshold$median, final$risks[-1, ] %*% proportions(nearest), "full"
  )
  attr(risk, "notes") <- c(
    "Averaged over the threshold, whose median is shown, and as if policy did not respond.",
    attr(risk, "notes")
  )
  structure(
    list(
      probability_zero = final$probability_zero, error = final$error,
      log_bayes_factor = final$log_odds, threshold = threshold,
      threshold_draws = max_threshold * position, terms = terms, risk = risk,
      models = fit$models[c("rank", "lags", "deterministic", "beta", "posterior")],
      rate = colnames(fit$data$y)[link$series], max_threshold = max_threshold
    ),
    rate_note = link[["note"]], class = "cointbma_smooth_transition"
  )
}

#' @rdname smooth_transition
#' @export
print.cointbma_smooth_transition <- function(x, ...) {
  writeLines(c(wrap_lines(transition_overview(x)), ""))
  print(x$threshold)
  writeLines("")
  print(x$terms)
  invisible(x)
}

transition_overview <- function(x) {
  c(
    sprintf("Smooth transition in the equation of %s", x$rate),
    sprintf(
      "The probability that the added terms are zero is %s (prior 0.5; standard error %s).",
      format_probability(x$probability_zero),
      if (is.na(x$error)) "unknown" else sprintf("%.3f", x$error)
    ),
    sprintf("The log Bayes factor for the added terms is %.2f.", x$log_bayes_factor),
    "Risks of a trap are estimated from the full sample.", attr(x, "rate_note"),
    "The tables assume that there is a transition."
  )
}
