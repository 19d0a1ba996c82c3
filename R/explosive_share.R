#' The share of explosive draws
#'
#' A model of rank \eqn{r} has \eqn{n - r} unit roots. The priors do not force its other roots to be
#' stable, so some draws can be explosive. Their forecasts and responses grow without limit, which
#' widens the outer bands and can dominate means at long horizons.
#'
#' @details
#' A draw is explosive if an eigenvalue of its companion matrix, other than those that the rank sets
#' to one, has a modulus above 1. A large share at some rank is often a sign that the rank is too
#' high. Roots just above 1 do little harm at short horizons.
#'
#' @param level A number between 0 and 1: the probability inside the interval.
#' @inheritParams impulse_response
#' @return A data frame with one row for all draws, where `rank` is `NA`, and then one for each rank
#'   if there are several. It has the number of `draws`, the `probability` that one of them is
#'   explosive with its Monte Carlo standard `error`, and the `median`, `lower` and `upper` of the
#'   largest modulus. That is 0 for a pure random walk, which has no other roots.
#'
#'   With `draws = TRUE`, the largest modulus in each draw.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), draws = 1000, seed = 1)
#' explosive_share(fit)
#' @export
explosive_share <- function(fit, ...) UseMethod("explosive_share")

#' @export
explosive_share.default <- function(fit, ...) refuse_object(fit)

#' @rdname explosive_share
#' @export
explosive_share.cointbma <- function(fit, level = 0.9, at = NULL, draws = FALSE, threads = NULL,
                                     progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  row <- check_sample_row(at, fit)
  draws <- check_flag(draws)
  roots <- largest_roots(fit, row, check_run(threads, progress))
  if (draws) {
    return(roots)
  }
  by_rank <- split(roots, fit$draws$rank)
  groups <- c(list(roots), if (length(by_rank) > 1) by_rank)
  estimates <- vapply(unname(groups), function(roots) {
    # A further unit root can come out just above 1.
    explosive <- share_of_draws(cbind(roots > 1 + 1e-10))
    c(explosive$share, explosive$error, stats::quantile(roots, band_probabilities(level)))
  }, numeric(5))
  columns <- c("probability", "error", "median", "lower", "upper")
  new_result(
    c(
      list(rank = c(NA, as.integer(names(groups)[-1])), draws = unname(lengths(groups))),
      stats::setNames(split(estimates, row(estimates)), columns)
    ),
    "cointbma_explosive",
    heading = sprintf("Explosive draws, and the largest root with %s intervals", percent(level)),
    notes = c(
      "The largest root is in modulus, and leaves out the unit roots that the rank imposes.",
      date_note(fit, row), condition_note(fit)
    )
  )
}

largest_roots <- function(fit, row, run) {
  core_draw_roots(fit, list(row = row), run$threads, run$progress, "Finding roots")
}

rank_labels <- function(rank) {
  ifelse(is.na(rank), "all", as.character(rank))
}

#' @export
result_table.cointbma_explosive <- function(x, digits, rows) {
  table <- with_decimals(NextMethod(), x, c("median", "lower", "upper"), digits)
  table <- with_decimals(table, x, "error", digits + 1)
  if (!is.null(x[["rank"]])) {
    table$rank <- rank_labels(x$rank[seq_len(nrow(table))])
  }
  table
}
