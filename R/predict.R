#' Forecasts averaged over models
#'
#' Simulates one future path for each posterior draw, so the forecasts carry the uncertainty of
#' future shocks, of the parameters and of the model. Under adaptive volatility the shocks start
#' from their current size and have fat tails; see [cointbma_volatility].
#'
#' @section Conditional forecasts:
#' `given` fixes some series in some periods, and the rest are forecast as if those values had been
#' observed. All shocks adjust to meet them, in earlier periods too (Waggoner and Zha, 1999). This
#' says what to expect if the path comes about. It is not the effect of a policy that imposes it.
#'
#' Observing a path would also favour the models and parameters that make it likely. So each draw is
#' weighted by its density of the given values, and the draws are resampled by those weights. The
#' result states their effective number, `sum(w)^2 / sum(w^2)`, and a warning is raised if few are
#' left. A long or surprising path can rest on a handful of draws. Then fit with more `draws`, or
#' set `reweight = FALSE` for the common convention, which meets the path in every draw but leaves
#' the posterior as it is.
#'
#' Under adaptive volatility a surprising path also raises the size of the shocks in its periods and
#' after them, which widens the other series' bands. The draws are reweighted as if those sizes
#' were known. Conditional forecasts are not available under stochastic volatility.
#'
#' @section Series that are published late:
#' Horizons count from the last period in which every series is observed. Any values that `y` had
#' after it are treated as given, so they appear in the forecast as they are, with `sd` 0, and they
#' inform the forecasts of the other series. A value that is missing among the last `max(lags)`
#' periods is simulated in each draw, given all that was observed before and after it. Neither
#' reweights the draws. A value in `given` replaces an observed one.
#'
#' @section Levels, growth and later observations:
#' `transform` and `difference` act on every simulated path, in that order, before the paths are
#' summarised. So the mean under `transform = exp` is the mean of the level, which is above `exp()`
#' of the mean logarithm. For quarterly logarithms, `difference = 4` gives growth over a year.
#' `given` is always in the units of the fit's data.
#'
#' `newdata` moves the start of the forecast to its last observation. The posterior stays that of
#' the fit's data, but adaptive volatility follows the new errors. To estimate again, use
#' [update.cointbma()].
#'
#' @param object A fit from [cointbma()].
#' @param horizon A whole number: how many periods to forecast.
#' @param exog A matrix or data frame of the future values of the fit's `exog`, one row for each
#'   period. Columns are matched by name.
#' @param given A named list, data frame or matrix: the future levels of some series, from the first
#'   period after the data, with `NA` where a series is free. Values past `horizon` count too.
#'   Any dates that it has must start in that period. `NULL` for none. See the section on
#'   conditional forecasts in [predict.cointbma()].
#' @param reweight `TRUE` or `FALSE`: whether `given` also updates the posterior.
#' @param seed A whole number, or `NULL` for the fit's own seed.
#' @param transform A function such as `exp`, a list of functions named by series, or `NULL`.
#' @param difference A whole number: forecast the change over this many periods. 0 for levels.
#' @param newdata A table like the fit's `y`, or `NULL`: observations that follow the fit's data, or
#'   overlap and extend them. It must also have the columns of the fit's `exog`.
#' @param ... Not used.
#' @inheritParams impulse_response
#' @return A data frame with `variable`, `horizon`, `time`, `mean`, `median`, `sd`, `lower` and
#'   `upper`. Several levels add the column `level`, and highest-density regions add `piece`. A
#'   reweighted forecast has the attribute `effective_draws`. [plot.cointbma_forecast()] draws fan
#'   charts.
#'
#'   With `draws = TRUE`, an array indexed by draw, horizon and variable.
#' @seealso [event_probability()], [simulate.cointbma()], [forecast_density()].
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, seed = 1)
#' predict(fit, horizon = 4)
#'
#' # If output is no higher a year from now
#' predict(fit, horizon = 4, given = list(gdp = c(NA, NA, NA, y[nrow(y), "gdp"])))
#'
#' # Growth over a year
#' predict(fit, horizon = 4, difference = 4)
#' @export
predict.cointbma <- function(object, horizon = 8, level = 0.9, exog = NULL, given = NULL,
                             reweight = TRUE, band = "equal_tailed", draws = FALSE, seed = NULL,
                             threads = NULL, progress = interactive(), transform = NULL,
                             difference = 0, newdata = NULL, ...) {
  check_fit(object, draws = TRUE)
  check_no_dots(...)
  horizon <- check_count(horizon, 1, limits$horizon)
  asked <- new_report(level, band, draws)
  run <- check_run(threads, progress)
  form <- check_form(transform, difference, colnames(object$data$y))
  object <- with_newdata(object, newdata, run)
  plan <- plan_forecast(object, horizon, exog, given, reweight, seed, run)
  simulated_forecast(plan, form, asked, run)
}

simulated_forecast <- function(plan, form, asked, run) {
  fit <- plan$fit
  horizons <- seq_len(plan$request$horizon)
  # The plot of a single band is a fan out to it.
  fan <- length(asked$probabilities) == 3
  report <- if (fan) new_report(fan_levels(asked$level)) else asked
  found <- if (is.null(form)) {
    describe_forecast(plan, horizons, report, run)
  } else {
    describe_in_form(plan, form, report, run)
  }
  margins <- list(horizon = horizons, variable = colnames(fit$data$y))
  if (report$draws) {
    return(structure(draws_array(found, margins), effective_draws = plan$effective_draws))
  }
  table <- bands <- band_table(forecast_cells(fit, margins), found, report)
  if (length(report$level) > length(asked$level)) {
    table <- take_rows(table[names(table) != "level"], table$level == asked$level)
  }
  new_result(
    table, "cointbma_forecast",
    heading = paste0(forecast_title(plan), form_phrase(form), band_phrase(asked, fit)),
    notes = plan$notes, time_index = fit$data$time, level = asked$level,
    history = history_in_form(fit$data$y, form), effective_draws = plan$effective_draws,
    bands = list2DF(bands[!names(bands) %in% c("mean", "median", "sd")])
  )
}

# What a simulation of the future needs: a `fit`, whose draws are the original's draws `source`, the
# core's `request`, and `notes`. `fit` may be any list with `data`, `design`, `draws` and `seed`.
plan_forecast <- function(fit, horizon, exog, given, reweight, seed, run) {
  given <- check_given(given, fit)
  reweight <- check_flag(reweight)
  observed <- observed_values(fit, horizon, given)
  known <- join_conditions(observed, given)
  plan <- list(
    fit = fit, source = seq_along(fit$draws$rank), conditional = !is.null(given),
    notes = c(fit[["newdata_note"]], observed_note(fit, observed), condition_note(fit)),
    request = list(
      future = future_terms(fit$data, max(horizon, known$period), exog), given = known,
      horizon = horizon, seed = resolve_seed(seed %||% fit[["seed"]])
    )
  )
  if (is.null(given)) {
    return(plan)
  }
  conditioned <- condition_plan(plan, given, observed, reweight, run)
  warn_of_distant_values(plan, given, observed, run)
  conditioned
}

describe_forecast <- function(plan, horizons, report, run) {
  request <- c(plan$request, list(periods = horizons, report = report))
  cells <- length(horizons) * ncol(plan$fit$data$y)
  start <- from_origin(plan$fit, request)
  found <- describe_cells(core_forecast, start$fit, start$request, cells, run, "Forecasting")
  if (is.null(request$given)) found else pin_given(found, request)
}

forecast_cells <- function(fit, margins) {
  cells <- rev(cross(margins))
  cells$time <- time_at(fit$data$time, nrow(fit$data$y) + cells$horizon)
  cells
}

forecast_title <- function(plan) {
  if (plan$conditional) "Conditional forecasts" else "Forecasts"
}

# `cells` once for each level. `quantiles` has the lower limits' columns, then the upper limits'.
fan_bands <- function(cells, levels, quantiles) {
  list2DF(c(
    take_rows(cells, rep(seq_len(nrow(cells)), length(levels))),
    list(
      level = rep(levels, each = nrow(cells)),
      lower = as.vector(quantiles[, seq_along(levels)]),
      upper = as.vector(quantiles[, -seq_along(levels)])
    )
  ))
}

# Normal forecasts as a result. `mean` and `sd` run through the series within each period.
normal_forecast_result <- function(mean, sd, data, level, ...) {
  series <- colnames(data$y)
  cells <- cross(list(variable = series, horizon = seq_len(length(mean) / length(series))))
  cells$time <- time_at(data$time, nrow(data$y) + cells$horizon)
  quantiles <- function(probabilities) mean + outer(sd, stats::qnorm(probabilities))
  summaries <- list(mean = mean, sd = sd, quantiles = quantiles(band_probabilities(level)))
  levels <- fan_levels(level)
  new_result(
    take_rows(c(cells, summary_columns(summaries)), order(match(cells$variable, series))),
    "cointbma_forecast",
    heading = sprintf("Forecasts with %s bands", percent(level)),
    time_index = data$time, level = level, history = data$y,
    bands = fan_bands(cells, levels, quantiles(c(1 - levels, 1 + levels) / 2)), ...
  )
}
