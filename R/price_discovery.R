#' Price discovery
#'
#' Which of several prices of one asset leads the others. The prices must share one common trend, so
#' the rank is one less than their number. All else is averaged over, and the result states the
#' probability of that rank.
#'
#' @details
#' The common trend moves with \eqn{\alpha_\perp' \epsilon_t}, so a series that does not adjust to
#' the others drives it.
#' * `"component"`: the series' weight in \eqn{\alpha_\perp}, scaled so that the weights sum to one
#'   (Gonzalo and Granger, 1995). It lies outside 0 to 1 if a price moves away from equilibrium.
#'   It depends on units, so give all series the same, such as logarithms.
#' * `"information_min"` and `"information_max"`: the bounds of Hasbrouck's (1995) information
#'   share, the series' part in the variance of the trend's shock. That part depends on the order of
#'   a Cholesky factor, and the bounds are the least and greatest over all orders. They are far
#'   apart if the errors are highly correlated, as they often are in daily prices.
#' * `"information"`: the midpoint of the bounds. For two series the midpoints sum to one.
#'
#' Each of the four has an interval for its own uncertainty. A component share is a ratio and has no
#' mean, so only quantiles are given. For [johansen()], `median` holds the estimate, and the
#' intervals are the bootstrap's percentiles.
#'
#' There may be up to 12 series.
#'
#' @inheritParams half_life
#' @return A data frame with `measure`, `variable`, `median`, `lower` and `upper`. With
#'   `draws = TRUE`, an array indexed by draw, variable and measure.
#'
#'   `plot()` returns a ggplot.
#' @references
#' Gonzalo, J. and Granger, C. (1995). Estimation of common long-memory components in cointegrated
#' systems. *Journal of Business and Economic Statistics*, 13, 27-35.
#'
#' Hasbrouck, J. (1995). One security, many markets: determining the contributions to price
#' discovery. *Journal of Finance*, 50, 1175-1199.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' price_discovery(cointbma(y, draws = 1000, seed = 1))
#' price_discovery(johansen(y, rank = 1, bootstrap = 199, seed = 1))
#' @order 1
#' @export
price_discovery <- function(fit, ...) UseMethod("price_discovery")

#' @export
price_discovery.default <- function(fit, ...) refuse_object(fit)

#' @rdname price_discovery
#' @export
price_discovery.cointbma <- function(fit, level = 0.9, at = NULL, draws = FALSE, threads = NULL,
                                     progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  rank <- check_one_trend(fit, fit$models$rank[fit$models$prior > 0])
  rows <- which(fit$models$rank == rank)
  probability <- sum(fit$models$posterior[rows])
  if (sum(fit$draws$rank == rank) < min(1000, draw_count(fit) / 2)) {
    fit <- keep_models(fit, rows, NULL, draw_count(fit), run)
  }
  row <- check_sample_row(at, fit)
  shares <- discovery_draws(fit, row, run)
  if (check_flag(draws)) {
    return(discovery_array(shares, fit))
  }
  new_result(
    c(discovery_cells(fit), quantile_columns(shares, level)), "cointbma_price_discovery",
    heading = sprintf(
      "Price discovery with %s intervals, given rank %d%s", percent(level), rank,
      if (probability < 1 - 1e-12) {
        sprintf(" (probability %s)", format_probability(probability))
      } else {
        ""
      }
    ),
    notes = c(discovery_note, if (has_volatility(fit)) date_note(fit, row), condition_note(fit)),
    level = level, probability = probability
  )
}

#' @rdname price_discovery
#' @export
price_discovery.cointbma_johansen <- function(fit, level = 0.9, draws = FALSE, bootstrap = NULL,
                                              seed = NULL, threads = NULL, progress = interactive(),
                                              ...) {
  check_johansen(fit)
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  check_one_trend(fit, fit$rank)
  measure <- function(fit) discovery_draws(fit, nrow(fit$design$y), run)
  found <- bootstrap_measure(fit, measure, level, bootstrap, seed, run)
  if (check_flag(draws)) {
    return(discovery_array(found$draws, fit))
  }
  new_result(
    c(discovery_cells(fit), found$columns), c(found$class, "cointbma_price_discovery"),
    heading = paste0("Price discovery", found$phrase), notes = c(discovery_note, found$note),
    level = level
  )
}

discovery_measures <- c(
  component = "Component share", information = "Information share, midpoint",
  information_min = "Information share, lower bound",
  information_max = "Information share, upper bound"
)

discovery_note <- paste(
  "The component share is Gonzalo and Granger's. The information share is Hasbrouck's, halfway",
  "between its least and greatest value over all orders of the series."
)

# The rank that leaves one common trend, which must be among `ranks`.
check_one_trend <- function(fit, ranks) {
  n <- ncol(fit$design$y)
  if (n < 2 || n > 12) {
    fail(
      sprintf("Price discovery needs 2 to 12 series, not %d.", n), "Fit the prices of one asset."
    )
  }
  if (!(n - 1) %in% ranks) {
    fail(
      sprintf("Price discovery needs one common trend, which for %d series is rank %d.", n, n - 1),
      sprintf("Fit the model with `rank = %d`.", n - 1),
      class = "cointbma_error_rank"
    )
  }
  n - 1L
}

# A row for each draw that has one trend, and a column for each of `discovery_cells()`.
discovery_draws <- function(fit, row, run) {
  fit$draws$sigma <- covariance_at(fit, row)
  shares <- core_discovery_shares(fit, run$threads, run$progress, "Finding shares")
  if (anyNA(shares)) {
    fail(
      "Component shares are not defined: the weights in the common trend sum to zero.",
      "Check that the series are prices of one asset, in the same units."
    )
  }
  sizes <- c(length(discovery_measures), ncol(fit$design$y))
  matrix(aperm(array(shares, c(sizes, length(shares) / prod(sizes)))), ncol = prod(sizes))
}

discovery_cells <- function(fit) {
  rev(cross(list(variable = colnames(fit$design$y), measure = names(discovery_measures))))
}

discovery_array <- function(shares, fit) {
  draws_array(list(draws = shares), lapply(rev(discovery_cells(fit)), unique))
}
