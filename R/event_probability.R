#' Probabilities of future events
#'
#' The share of simulated futures in which something happens, such as falling output and falling
#' prices in the same quarter. Events are judged on whole paths, so the probabilities allow for the
#' dependence between series and between periods, and for uncertainty about the model.
#'
#' @section Writing an event:
#' An event is a comparison in the names of the series, in the units of the data, and is judged in
#' each period ahead. Join comparisons with `&`, `|` and `!`. It may use arithmetic, functions that
#' work element by element, and your own variables, each one number or one for each period ahead.
#' Put backticks round unusual names. Three functions look back in time, into the data if need be:
#'
#' | | |
#' |---|---|
#' | `diff(x, lag = 1)` | `x` less its value `lag` periods earlier |
#' | `lag(x, k = 1)` | `x` as it was `k` periods earlier |
#' | `last(x)` | `x` in the last period of the data |
#'
#' With `running = 2`, the event occurs in a period if it holds then and in the one before. Only
#' future periods count towards a run. To let the data count, write `x < 0 & lag(x) < 0`.
#'
#' For a rate below a floor for two quarters running within a year, read `cumulative` at horizon 4
#' with `running = 2`. [liquidity_trap()] gives that probability at every date of the sample.
#'
#' @param fit A fit from [cointbma()].
#' @param ... Expressions, optionally named: the events. A string or a one-sided formula that holds
#'   an event works too. For `plot()`, not used.
#' @param running Whole numbers, one for all events or one for each: for how many periods in a row
#'   the event must hold.
#' @param x A result of this function.
#' @inheritParams predict.cointbma
#' @return A data frame with `event`, `horizon`, `time` and
#'   * `probability`, that the event occurs at that horizon, with its Monte Carlo standard `error`;
#'   * `cumulative`, that it has occurred at least once by then, with its `cumulative_error`.
#'
#'   The errors allow for correlated and reweighted draws, but are too small if reweighting leaves
#'   only a handful. If no path shows an event, its probability and error are 0: read that as less
#'   than about 3 in the number of draws.
#'
#'   `plot()` returns a ggplot.
#' @seealso [simulate.cointbma()] for the paths themselves.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, lags = 2, draws = 2000, seed = 1)
#' event_probability(fit, diff(gdp) < 0 & diff(consumption) < 0, horizon = 4)
#'
#' plot(event_probability(
#'   fit, recession = diff(gdp) < 0, boom = gdp > last(gdp) + 5, running = c(2, 1), horizon = 12
#' ))
#' @export
event_probability <- function(fit, ...) {
  check_event_names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))
  UseMethod("event_probability")
}

# R would take an event named `f` or `fi` for `fit`, and evaluate it without the series.
check_event_names <- function(call) {
  names <- rlang::names2(as.list(call)[-1])
  taken <- intersect(names, c("f", "fi"))
  if (length(taken) > 0 && !"fit" %in% names) {
    fail(
      sprintf("R reads the name %s as short for `fit`.", quoted(taken[1])),
      "Give the event another name, or write `fit =` in full before the fit."
    )
  }
}

#' @export
event_probability.default <- function(fit, ...) refuse_object(fit)

#' @rdname event_probability
#' @export
event_probability.cointbma <- function(fit, ..., horizon = 8, running = 1, exog = NULL,
                                       given = NULL, reweight = TRUE, seed = NULL, threads = NULL,
                                       progress = interactive()) {
  check_fit(fit, draws = TRUE)
  events_of(
    fit, rlang::enquos(...), horizon, running, exog, given, reweight, seed, threads, progress
  )
}

# `events` is a list of quosures, and `fit` as for `plan_forecast()`.
events_of <- function(fit, events, horizon = 8, running = 1, exog = NULL, given = NULL,
                      reweight = TRUE, seed = NULL, threads = NULL, progress = FALSE) {
  events <- check_events(events, colnames(fit$data$y))
  horizon <- check_count(horizon, 1, limits$horizon)
  running <- check_integers(running, 1, horizon)
  if (!length(running) %in% c(1, length(events))) {
    fail(sprintf("`running` must be one number, or one for each of the %d events.", length(events)))
  }
  running <- rep_len(running, length(events))
  run <- check_run(threads, progress)
  plan <- plan_forecast(fit, horizon, exog, given, reweight, seed, run)
  runs <- draw_runs(plan$source)
  counts <- matrix(0, max(runs), 2 * horizon * length(events))
  each_paths(plan, run, function(paths, draws) {
    occurs <- Map(function(event, label, periods) {
      occurrences(evaluate_event(event, label, paths, fit$data), periods)
    }, events, names(events), running)
    rows <- unique(runs[draws])
    counts[rows, ] <<- counts[rows, ] + rowsum(do.call(cbind, unname(occurs)), runs[draws])
  })
  found <- share_with_error(counts, tabulate(runs))
  at <- rep(c(TRUE, FALSE), each = horizon, times = length(events))
  new_result(
    c(
      forecast_cells(fit, list(horizon = seq_len(horizon), event = names(events))),
      list(
        probability = found$share[at], error = found$error[at],
        cumulative = found$share[!at], cumulative_error = found$error[!at]
      )
    ),
    "cointbma_events",
    heading = "Probabilities of events at and by each horizon",
    notes = c(
      sprintf("`%s` must hold for %d periods running.", names(events), running)[running > 1],
      sprintf("These are shares of %s, with Monte Carlo errors.", counted(length(runs), "path")),
      plan$notes
    ),
    time_index = fit$data$time, effective_draws = plan$effective_draws
  )
}

# For each path, in a row: 1 where a run of `periods` ends, and then 1 where one has ended.
occurrences <- function(holds, periods) {
  holds <- t(holds)
  at <- by <- matrix(0L, nrow(holds), ncol(holds))
  streak <- seen <- 0L
  for (period in seq_len(ncol(holds))) {
    streak <- (streak + 1L) * holds[, period]
    at[, period] <- streak >= periods
    by[, period] <- seen <- seen | at[, period]
  }
  cbind(at, by)
}

#' @export
result_table.cointbma_events <- function(x, digits, rows) {
  table <- NextMethod()
  table <- with_decimals(table, x, c("error", "cumulative_error"), digits + 1)
  if (!is.null(x[["cumulative"]])) {
    table$cumulative <- format_probability(x$cumulative[seq_len(nrow(table))], digits)
  }
  # A long event would push the numbers off the screen.
  if (length(unique(x[["event"]])) == 1) {
    attr(table, "notes") <- sprintf("The event is `%s`.", x$event[1])
    table$event <- NULL
  }
  table
}
