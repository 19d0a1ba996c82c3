#' @rdname backtest_specs
#' @order 1
#' @export
spec_bma <- function(...) {
  arguments <- list(...)
  supplied <- c("y", "exog", "seed", "threads", "progress")
  given <- rlang::names2(arguments)
  if (any(given == "") || anyDuplicated(given)) {
    fail("Each argument of `spec_bma()` needs a name of its own.", "Write `lags = 1:4`, say.")
  }
  if (any(given %in% supplied)) {
    fail(
      sprintf("`spec_bma()` does not take %s.", quoted(intersect(given, supplied), "or")),
      "Give it to `backtest()`."
    )
  }
  unknown <- setdiff(given, names(formals(cointbma)))
  if (length(unknown) > 0) {
    fail(sprintf("Unknown argument %s.", quoted(unknown)), "See the arguments in `?cointbma`.")
  }
  if ("draws" %in% given) {
    check_count(arguments[["draws"]], 2, limits$draws, "draws")
  }
  lags <- arguments[["lags"]] %||% eval(formals(cointbma)$lags)
  lags <- check_integers(lags, 1, limits$lags, "lags")
  label <- paste0("Model averaging", if (length(given) > 0) paste(", with your", quoted(given)))
  new_spec("bma", label, max(lags), arguments = arguments)
}

# Break dates become rows of the whole data, and dates to leave out become weights.
#' @export
spec_prepare.cointbma_spec_bma <- function(spec, data) {
  with_long_run_exog(data, spec$arguments[["long_run_exog"]])
  breaks <- spec$arguments[["breaks"]]
  if (!is.null(breaks) && !isFALSE(breaks)) {
    if (!inherits(breaks, "cointbma_breaks")) {
      breaks <- breaks_in(at = breaks)
    }
    if (!isTRUE(breaks$at)) {
      breaks$at <- input_row(data$time, time_row(data$time, breaks$at, "breaks"))
    }
    spec$arguments$breaks <- breaks
  }
  rows <- seq_len(nrow(data$y))
  data$weights <- check_weights(spec$arguments[["weights"]], length(rows), rows)
  weights <- without_dates(data, spec$arguments[["leave_out"]])[["weights"]]
  spec$arguments[c("weights", "leave_out")] <- NULL
  # Indexed by the rows of `y` as given, from which every window counts its offset.
  spec$weights <- if (!is.null(weights)) c(rep(1, data$time$offset), weights)
  if ("season" %in% names(spec$arguments) && !identical(spec$arguments$season, "auto")) {
    spec$arguments$season <- check_season(spec$arguments[["season"]], data$time)
  }
  spec
}

#' @export
spec_score.cointbma_spec_bma <- function(spec, data, ahead, run) {
  data <- without_idle_exog(data, spec$lags)
  arguments <- spec$arguments
  if (!isTRUE(data[["season_left_out"]])) {
    arguments$season <- arguments[["season"]] %||% data$season
  }
  arguments$breaks <- breaks_within(arguments[["breaks"]], data, spec$lags)
  arguments$weights <- spec[["weights"]][input_row(data$time, seq_len(nrow(data$y)))]
  inside <- intersect(arguments[["long_run_exog"]], colnames(data$exog))
  arguments$long_run_exog <- if (length(inside) > 0) inside
  has_exog <- ncol(data$exog) > 0
  fit <- rlang::exec(
    cointbma, as_dated(data$y, data$time), !!!arguments, exog = if (has_exog) data$exog,
    seed = run$seed, threads = run$threads, progress = FALSE
  )
  future <- future_terms(fit$data, nrow(ahead$outcomes), if (has_exog) ahead$exog)
  scores <- core_score_fit(fit, future, ahead$outcomes, run$level, run$seed, run$threads)
  mass <- function(rank) sum(fit$models$posterior[fit$models$rank == rank])
  scores$ranks <- vapply(0:ncol(data$y), mass, 0)
  scores
}

# The breaks that leave both regimes enough rows of this sample, or `NULL` if there are none.
breaks_within <- function(breaks, data, lags) {
  if (!inherits(breaks, "cointbma_breaks") || isTRUE(breaks$at)) {
    return(breaks)
  }
  rows <- breaks$at - data$time$offset
  least <- breaks$min_rows %||% 1
  rows <- rows[rows >= lags + least & rows <= nrow(data$y) - least]
  breaks$at <- sprintf("row %d", rows)
  if (length(rows) > 0) breaks
}
