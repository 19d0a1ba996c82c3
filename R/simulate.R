#' Simulated futures
#'
#' Paths of the series after the data. Each comes from one posterior draw and fresh shocks. With the
#' same seed, these are the paths that [predict.cointbma()] and [event_probability()] summarise.
#'
#' @param nsim A whole number: how many paths. `NULL` for one from each draw. Fewer paths use evenly
#'   spaced draws, and more use the draws again with new shocks.
#' @param x A result of `simulate()`.
#' @param paths A whole number: the most paths to plot.
#' @inheritParams predict.cointbma
#' @return A data frame with `path`, `draw` (the posterior draw behind it), `variable`, `horizon`,
#'   `time` and `value`. For an array, use `predict(object, draws = TRUE)`.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 1000, seed = 1)
#' futures <- simulate(fit, nsim = 30, horizon = 12)
#' head(futures)
#' plot(futures)
#' @importFrom stats simulate
#' @order 1
#' @export
simulate.cointbma <- function(object, nsim = NULL, seed = NULL, horizon = 8, exog = NULL,
                              given = NULL, reweight = TRUE, threads = NULL,
                              progress = interactive(), ...) {
  check_fit(object, draws = TRUE)
  check_no_dots(...)
  simulated_paths(object, nsim, seed, horizon, exog, given, reweight, threads, progress)
}

simulated_paths <- function(object, nsim, seed, horizon, exog, given, reweight, threads, progress) {
  count <- draw_count(object)
  nsim <- check_count(nsim %||% count, 1, limits$draws, "nsim")
  horizon <- check_count(horizon, 1, limits$horizon)
  series <- colnames(object$data$y)
  check_memory(
    prod(8, nsim, horizon, length(series)), sprintf("%s paths", with_commas(nsim)),
    "Lower `nsim` or `horizon`."
  )
  run <- check_run(threads, progress)
  plan <- plan_forecast(object, horizon, exog, given, reweight, seed, run)
  # Positions in as many rounds through the draws as it takes.
  wanted <- floor((seq_len(nsim) - 0.5) * count * ceiling(nsim / count) / nsim)
  values <- array(0, c(horizon, length(series), nsim))
  for (round in split(seq_len(nsim), as.integer(wanted %/% count))) {
    each_paths(plan, run, function(paths, draws) {
      position <- match(wanted[round] %% count + 1, draws)
      kept <- paths[, position[!is.na(position)], , drop = FALSE]
      values[, , round[!is.na(position)]] <<- aperm(kept, c(1, 3, 2))
    })
    plan$request$seed <- (plan$request$seed + 1e9) %% .Machine$integer.max
  }
  cells <- forecast_cells(object, list(horizon = seq_len(horizon), variable = series))
  path <- rep(seq_len(nsim), each = nrow(cells))
  new_result(
    c(
      list(path = path, draw = plan$source[wanted %% count + 1][path]),
      lapply(cells, rep, nsim), list(value = as.vector(values))
    ),
    "cointbma_paths",
    heading = "Simulated futures", notes = plan$notes, time_index = object$data$time,
    effective_draws = plan$effective_draws
  )
}

# Simulates a plan's paths a few megabytes at a time. `visit()` gets each part as an array indexed
# by horizon, draw and series, and the numbers of its draws.
each_paths <- function(plan, run, visit) {
  count <- length(plan$source)
  sizes <- c(plan$request$horizon, ncol(plan$fit$data$y))
  given <- take_rows(plan$request$given, plan$request$given$period %in% seq_len(sizes[1]))
  start <- from_origin(plan$fit, plan$request)
  # The core simulates 256 draws together.
  step <- 256 * max(2, 2^13 %/% prod(sizes))
  if (run$progress) {
    cli::cli_progress_bar("Simulating", total = count)
  }
  for (first in seq(1, count, by = step)) {
    draws <- first:min(count, first + step - 1)
    request <- c(start$request, list(first = first, last = max(draws)))
    paths <- core_forecast_paths(start$fit, request, run$threads)
    if (!all(is.finite(range(paths)))) {
      fail(
        "Some paths grow beyond the range of numbers, because their models are explosive.",
        "Use a shorter `horizon`."
      )
    }
    dim(paths) <- c(start$skipped + sizes[1], length(draws), sizes[2])
    if (start$skipped > 0) {
      paths <- paths[-seq_len(start$skipped), , , drop = FALSE]
    }
    for (k in seq_along(given$value)) {
      paths[given$period[k], , given$series[k]] <- given$value[k]
    }
    visit(paths, draws)
    if (run$progress) {
      cli::cli_progress_update(set = max(draws))
    }
  }
}
