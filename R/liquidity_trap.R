#' The risk of a liquidity trap
#'
#' At each date, the probability that the interest rate will be below a threshold for two periods
#' running within the next four (Strachan and van Dijk 2008). The rate is modelled in logs, so it
#' stays above its lower bound.
#'
#' @section What each probability knows:
#' Paths always start from the data up to their date, and take later values of any `exog` as known.
#'
#' * With `sample = "full"`, the probabilities of the models, their parameters and the volatility at
#'   that date are **estimated from the full sample**, as in the paper. That describes the past with
#'   hindsight, and is no test of forecasts.
#' * With `sample = "real_time"`, the whole set of models is fitted again at each date to **the data
#'   up to that date alone**. That takes one fit per date; they run under your [future::plan()].
#'
#' @section Departure from the paper:
#' The paper combines the probabilities of single quarters, which do not determine that of a run.
#' Here it is the share of joint paths, one from each posterior draw, that have such a run. With
#' stochastic volatility each path has its own future volatility. A probability of zero
#' means that no path had a run; more `draws` resolve smaller risks.
#'
#' @param x Data, as for the `y` of [cointbma()], with the rate in per cent. Or a fit, one of whose
#'   series is [log_rate()] of the rate.
#' @param rate A string: the name of the rate's series. For a fit, it may instead be the rate's
#'   values in per cent; the series is then found by them, and may be a multiple of their log.
#'   That is safer, because a name cannot show whether the logs and `shift` are as assumed.
#' @param threshold Numbers: one or more thresholds, in per cent.
#' @param shift A number, in percentage points: the model is of `log(rate + shift)`. It allows
#'   rates of zero or less. `threshold` and the results stay in terms of the rate itself. For a
#'   fit, **repeat the `shift` that you gave to [log_rate()]**: the fit does not record it.
#' @param running,horizon Whole numbers: the rate must be below the threshold for `running`
#'   periods in a row among the next `horizon`. The defaults suit quarterly data.
#' @param sample A string: `"full"` or `"real_time"`; see below.
#' @param at Dates or row numbers. `NULL` for the whole sample or, in real time, its last 25%.
#' @param future_exog A matrix or data frame: the `horizon` values of the fit's `exog` after the
#'   data. Without it, the last `horizon` dates of such a fit are left out.
#' @param seed A whole number, or `NULL` for the fit's own seed.
#' @param ... If `x` is data, arguments for [cointbma()], where `volatility` is `"stochastic"`
#'   unless you say otherwise. Not used by `plot()`.
#' @inheritParams cointbma
#' @return A data frame with `time`, the `rate` then, `threshold`, `probability` and `sample`.
#'   `plot()` returns a ggplot.
#' @seealso [smooth_transition()], [volatility_stochastic()], and `vignette("liquidity-trap")`.
#' @examples
#' y <- cbind(prices = log(us_macro[, "cpi"]), rate = log_rate(us_macro[, "tbill"]))
#' fit <- cointbma(y, lags = 1:2, draws = 1000, seed = 1)
#' risk <- liquidity_trap(fit, "rate", threshold = c(0.25, 0.5))
#' tail(risk)
#' plot(risk)
#' @export
liquidity_trap <- function(x, rate, threshold = 0.25, shift = 0, running = 2, horizon = 4,
                           sample = "full", at = NULL, future_exog = NULL, seed = NULL,
                           threads = NULL, progress = interactive(), ...) {
  threshold <- unique(as.vector(check_numbers(threshold, above = 0 - check_number(shift))))
  event <- check_trap(running, horizon)
  sample <- check_choice(sample, c("full", "real_time"))
  run <- check_run(threads, progress)
  found <- resolve_rate(x, rate, shift, seed, run, ...)
  fit <- found$fit
  seed <- resolve_seed(seed %||% fit$seed)
  event <- trap_event(fit, found$link, event, future_exog)
  event$rows <- trap_rows(fit, event, at, sample)
  event$thresholds <- rate_levels(found$link, threshold)
  probabilities <- if (sample == "full") {
    trap_probabilities(fit, event, seed, run)
  } else {
    real_time_probabilities(fit, event, seed, run)
  }
  trap_result(fit, found$link, event, threshold, probabilities, sample)
}

check_trap <- function(running, horizon) {
  horizon <- check_count(horizon, 1, limits$horizon)
  list(periods = check_count(running, 1, horizon), horizon = horizon)
}

# Adds the rate's `series`, and the `terms` of every row that is known.
trap_event <- function(fit, link, event, future_exog) {
  known <- ncol(fit$data$exog) == 0 || !is.null(future_exog)
  terms <- rbind(fit$design$terms, if (known) future_terms(fit$data, event$horizon, future_exog))
  c(event, list(series = link$series, terms = terms))
}

trap_rows <- function(fit, event, at, sample) {
  first <- fit$design$lags + 1
  last <- nrow(event$terms) - event$horizon
  if (last < first) {
    fail("No date has `exog` for the whole `horizon`.", "Give `future_exog`.")
  }
  if (is.null(at)) {
    return(seq(if (sample == "full") first else max(first, ceiling(0.75 * last)), last))
  }
  rows <- sort(unique(time_row(fit$data$time, at, "at")))
  if (rows[1] < first || max(rows) > last) {
    fail(
      sprintf("`at` must be within %s.", time_span(fit$data$time, first, last)),
      if (max(rows) > last) "Later dates need `future_exog`."
    )
  }
  rows
}

# A matrix of the event's `rows` by its `thresholds`.
trap_probabilities <- function(fit, event, seed, run) {
  event$rows <- as.integer(event$rows)
  event$scales <- fit[["adaptive"]]$scales
  core_trap_probabilities(fit, event, seed, run$threads, run$progress, "Simulating paths")
}

real_time_probabilities <- function(fit, event, seed, run) {
  count <- draw_count(fit)
  fit[c("draws", "grid_weights")] <- NULL
  fit$engine$relative <- TRUE
  found <- map_tasks(
    event$rows, trap_in_real_time,
    fit = fit, event = event, count = count, seed = seed,
    threads = run$threads, progress = run$progress, label = "Fitting at each date"
  )
  warned <- which(lengths(lapply(found, `[[`, "warning")) > 0)
  if (length(warned) > 0) {
    warn(
      sprintf(
        "The fits at %s gave warnings. The first, at %s:", counted(length(warned), "date"),
        time_label(fit$data$time, event$rows[warned[1]])
      ),
      found[[warned[1]]]$warning
    )
  }
  do.call(rbind, lapply(found, `[[`, "probabilities"))
}

trap_in_real_time <- function(row, fit, event, count, seed, threads) {
  run <- list(threads = threads, progress = FALSE)
  date <- time_label(fit$data$time, row)
  first_warning <- NULL
  withCallingHandlers(
    {
      fit$data <- data_rows(fit$data, seq_len(row))
      fit$design <- checked_design(fit$data, fit$design$lags)
      if (is.null(fit[["arguments"]]$prior[["loading"]]) && prior_name(fit$prior) == "reverting") {
        fit$prior["loading"] <- list(NULL)
        fit$prior <- prior_for_sample(fit$prior, length(used_rows(fit)))
      }
      fit <- with_volatility(fit, if (is_adaptive(fit)) "adaptive" else "constant")
      fit$models[c("log_evidence", "error", "method", "posterior")] <- NULL
      problem <- build_problem(fit)
      fit <- with_evidence(fit, problem, run)
      fit$draws <- make_draws(fit, count, run, problem)
    },
    cointbma_warning = function(condition) {
      first_warning <<- first_warning %||% conditionMessage(condition)
      invokeRestart("muffleWarning")
    },
    cointbma_error = function(condition) {
      fail(
        sprintf("The models cannot be fitted to the data up to %s. Start `at` later.", date),
        conditionMessage(condition)
      )
    }
  )
  event$rows <- row
  list(probabilities = trap_probabilities(fit, event, seed, run), warning = first_warning)
}

trap_result <- function(fit, link, event, threshold, probabilities, sample) {
  cells <- cross(list(row = event$rows, threshold = threshold))
  knowledge <- c(
    full = "Estimates use the full sample, so each date has the benefit of hindsight.",
    real_time = "Each probability uses only the data up to its date."
  )
  new_result(
    list(
      time = time_at(fit$data$time, cells$row), rate = unname(link$rate[cells$row]),
      threshold = cells$threshold, probability = as.vector(probabilities),
      sample = rep(sample, nrow(cells))
    ),
    "cointbma_liquidity_trap",
    heading = sprintf(
      "Probability that the rate is below the threshold for %s%s within the next %d",
      counted(event$periods, "period"), if (event$periods > 1) " running" else "", event$horizon
    ),
    notes = c(
      knowledge[[sample]],
      sprintf("Volatility is %s.", volatility_kind(fit)),
      link[["note"]],
      if (ncol(fit$data$exog) > 0) "Later values of `exog` are taken as known.",
      condition_note(fit)
    ),
    time_index = fit$data$time
  )
}
