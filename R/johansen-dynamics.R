#' Forecasts and responses from a maximum likelihood estimate
#'
#' What a model from [johansen()] implies, in the same data frames as for a Bayesian fit.
#'
#' @details
#' Forecasts are exact, with normal bands that allow for future shocks but take the estimate as the
#' truth. They equal those of vars for `vec2var()`. Events, and forecasts with `transform` or
#' `difference`, come from 10,000 simulated paths, which also take the estimate as the truth.
#'
#' For responses and shares, `mean` and `median` both hold the estimate. `sd`, `lower` and `upper`
#' come from the bootstrap of [johansen()], which estimates the model again in each sample, at the
#' same rank and under the same restrictions. The bands are its percentiles, as in vars. They do not
#' correct the estimate's bias, so in short samples it can lie near or beyond their edge.
#'
#' @param object,fit A result of [johansen()] with a `rank`.
#' @param horizon A whole number: how many periods to forecast. For responses and shares, see the
#'   generic function's help.
#' @param identify A string, or the result of [shock_restrictions()]: the kind of shock; see
#'   [impulse_response()].
#' @param level A number between 0 and 1: the level of the bands. Responses and shares take several.
#' @param bootstrap A whole number: the samples behind the bands. `NULL` for as many as [johansen()]
#'   was given. With 0 the bands are `NA`.
#' @param draws,nsim A whole number: how many paths to simulate.
#' @param given A named list, data frame, matrix or `NULL`: future values to condition the paths on;
#'   see [predict.cointbma()].
#' @param seed A whole number, or `NULL` for the seed that [johansen()] used, if any.
#' @param ... For `event_probability()`, the events. For `predict()`, not used. Otherwise further
#'   named arguments of the generic function; `draws = TRUE` returns the bootstrap's estimates.
#' @inheritParams event_probability
#' @inheritParams predict.cointbma
#' @return The data frame of [predict.cointbma()], [event_probability()], [impulse_response()],
#'   [variance_decomposition()], [permanent_share()] or [long_run_impact()].
#' @examples
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), rank = 1, bootstrap = 0)
#' predict(ml, horizon = 4)
#' impulse_response(ml, horizon = 4, shock = "gdp", bootstrap = 199, seed = 1)
#' variance_decomposition(ml, horizon = c(1, 20), identify = "permanent")
#' @name johansen_dynamics
#' @export
predict.cointbma_johansen <- function(object, horizon = 8, level = 0.9, exog = NULL,
                                      transform = NULL, difference = 0, newdata = NULL,
                                      seed = NULL, ...) {
  check_johansen(object)
  check_no_dots(...)
  horizon <- check_count(horizon, 1, limits$horizon)
  level <- check_number(level, 0, 1)
  run <- check_run(NULL, FALSE)
  form <- check_form(transform, difference, colnames(object$data$y))
  problem <- fitted_problem(object)
  object <- with_newdata(object, newdata, run)
  caveat <- "The bands take the maximum likelihood estimate as known, without its uncertainty."
  if (!is.null(form)) {
    object <- repeat_estimate(object, 10000)
    plan <- plan_forecast(object, horizon, exog, NULL, FALSE, seed %||% object$bootstrap$seed, run)
    plan$notes <- c(plan$notes, caveat)
    return(simulated_forecast(plan, form, new_report(level), run))
  }
  observed <- observed_values(object, horizon, NULL)
  found <- if (is.null(observed)) {
    future <- future_terms(object$data, horizon, exog)
    core_johansen_forecast(problem, object$rank, object$design, future)
  } else {
    observed_moments(object, observed, horizon, exog)
  }
  by_period <- lapply(found, function(x) as.vector(t(matrix(x, horizon))))
  normal_forecast_result(
    by_period$mean, by_period$sd, object$data, level,
    notes = c(object[["newdata_note"]], observed_note(object, observed), caveat)
  )
}

#' @rdname johansen_dynamics
#' @export
simulate.cointbma_johansen <- function(object, nsim = 1000, seed = NULL, horizon = 8, exog = NULL,
                                       given = NULL, threads = NULL, progress = interactive(),
                                       ...) {
  check_johansen(object)
  check_no_dots(...)
  object <- repeat_estimate(object, max(check_count(nsim, 1, limits$draws), 2))
  seed <- seed %||% object$bootstrap$seed
  simulated_paths(object, nsim, seed, horizon, exog, given, FALSE, threads, progress)
}

#' @rdname johansen_dynamics
#' @export
event_probability.cointbma_johansen <- function(fit, ..., horizon = 8, running = 1, exog = NULL,
                                                draws = 10000, seed = NULL, threads = NULL,
                                                progress = interactive()) {
  check_johansen(fit)
  fit <- repeat_estimate(fit, check_count(draws, 2, limits$draws))
  events_of(
    fit, rlang::enquos(...), horizon, running, exog,
    seed = seed %||% fit$bootstrap$seed, threads = threads, progress = progress
  )
}

#' @rdname johansen_dynamics
#' @export
impulse_response.cointbma_johansen <- function(fit, horizon = 20, identify = "cholesky", ...,
                                               level = 0.9, bootstrap = NULL, seed = NULL,
                                               threads = NULL, progress = interactive()) {
  with_bootstrap(
    fit, responses_of, list(horizon = horizon, identify = identify, level = level, ...),
    bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_dynamics
#' @export
variance_decomposition.cointbma_johansen <- function(fit, horizon = 20, identify = "cholesky",
                                                     ..., level = 0.9, bootstrap = NULL,
                                                     seed = NULL, threads = NULL,
                                                     progress = interactive()) {
  with_bootstrap(
    fit, variance_shares_of, list(horizon = horizon, identify = identify, level = level, ...),
    bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_dynamics
#' @export
permanent_share.cointbma_johansen <- function(fit, horizon = NULL, ..., level = 0.9,
                                              bootstrap = NULL, seed = NULL, threads = NULL,
                                              progress = interactive()) {
  with_bootstrap(
    fit, permanent_share_of, list(horizon = horizon, level = level, ...),
    bootstrap, seed, check_run(threads, progress)
  )
}

#' @rdname johansen_dynamics
#' @export
long_run_impact.cointbma_johansen <- function(fit, identify = "unit", ..., level = 0.9,
                                              bootstrap = NULL, seed = NULL, threads = NULL,
                                              progress = interactive()) {
  with_bootstrap(
    fit, long_run_impact_of, list(identify = identify, level = level, ...),
    bootstrap, seed, check_run(threads, progress)
  )
}

# What `describe` makes of the estimate, with bands from what it makes of the bootstrap's estimates.
with_bootstrap <- function(fit, describe, arguments, bootstrap, seed, run) {
  check_johansen(fit)
  do.call(check_no_dots, arguments[!names(arguments) %in% names(formals(describe))])
  settings <- bootstrap_settings(
    bootstrap %||% fit$bootstrap$replications, fit$bootstrap$wild, seed %||% fit$bootstrap$seed
  )
  fit$seed <- settings$seed
  apply_to <- function(fit, arguments) do.call(describe, c(list(fit), arguments, run))
  estimate <- apply_to(fit, replace(arguments, c("level", "band"), list(0.9, "equal_tailed")))
  banded <- settings$replications > 1
  result <- if (banded) apply_to(bootstrap_estimates(fit, settings, run), arguments) else estimate
  if (!is.data.frame(result)) {
    return(result)
  }
  labels <- setdiff(names(estimate), estimate_columns)
  cell <- function(table) do.call(paste, c(as.list(table)[labels], sep = "\r"))
  for (name in intersect(c("mean", "median"), names(result))) {
    result[[name]] <- estimate[[name]][match(cell(result), cell(estimate))]
  }
  if (!banded) {
    result[intersect(c("sd", "lower", "upper"), names(result))] <- NA_real_
    class(result) <- c("cointbma_unbanded", class(result))
  }
  attr(result, "notes") <- c(
    attr(result, "notes"),
    if (banded) {
      samples <- counted(settings$replications, "bootstrap sample")
      sprintf("These are maximum likelihood estimates, with bands from %s.", samples)
    } else {
      "These are maximum likelihood estimates. For bands, set `bootstrap`."
    }
  )
  result
}

# The fit with the bootstrap's estimates as its draws, and the original as `estimate`.
bootstrap_estimates <- function(fit, settings, run) {
  check_draws(settings$replications, fit$design)
  problem <- fitted_problem(fit)
  arrays <- core_johansen_bootstrap_estimates(
    problem, fit$rank, settings,
    run$threads, run$progress, "Bootstrapping the estimate"
  )
  fit$estimate <- fit$draws
  fit$draws <- johansen_draws(arrays, fit$rank, fit$design$lags)
  fit
}

# The estimate in the place of each of `count` draws, so that paths can be simulated from it.
repeat_estimate <- function(fit, count) {
  fit$draws <- take_draws(fit$draws, rep(1L, check_draws(count, fit$design)))
  fit
}
