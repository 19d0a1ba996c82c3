#' Breaks in the cointegrating relations
#'
#' Describes the breaks that [cointbma()] averages over. A model has one break or none, and the
#' models without a break stay in the set. For the defaults, `breaks = TRUE` is enough; for the
#' defaults at chosen dates, pass the dates themselves.
#'
#' A break's date is the last period of the first regime. The short run, the covariance, the rank
#' and the space of the loadings are the same in both regimes. A restriction on `beta` holds in each
#' regime, unless `change_beta = TRUE`. Forecasts use the second regime.
#'
#' A break in the relation can also rescale it, so a mere change in the speed of adjustment counts
#' as one. A break in the mean leaves the loadings as they are.
#'
#' The methods `"bic"`, `"draper"` and `"fractional"` need a unique maximum of the likelihood. They
#' leave out, with a message, the breaks that have none. They also overrate a break that leaves a
#' regime few observations, and warn if such breaks have a probability above 0.1.
#'
#' @section The set of Strachan and van Dijk (2004):
#' Their study of Australian money demand counts 80 models without a break: four ranks, five cases,
#' velocity or a free relation, and income weakly exogenous or not. It counts 288 for each date, but
#' does not list them. With `change_deterministic = TRUE` the cases make nine pairs, which gives
#' 144. Letting the restriction differ between the regimes as well, with `change_beta = TRUE`, gives
#' 288. These counts include impossible and repeated models; 97 for each date are distinct.
#' `model_prior = "strachan2004"` weights each by the combinations that it stands for.
#'
#' @param type Character: one or both of `"relation"`, where all of the relations' coefficients
#'   change, and `"mean"`, where their constant and any trend change. Under the case `"none"`, a
#'   break in the mean adds a constant to the second regime.
#' @param at `TRUE`, dates or row numbers: the dates to consider, written as in [cointbma_input].
#'   `TRUE` is every admissible date.
#' @param change_deterministic `TRUE` or `FALSE`: whether the relations may also gain or lose a
#'   deterministic term at the break. The case can then switch between `"none"` and
#'   `"restricted_const"`, or between `"const"` and `"restricted_trend"`, if both are in the set.
#' @param min_rows A whole number: the fewest observations that each regime must explain. `NULL` for
#'   the number of series plus 2 in a search, and for 1 at chosen dates.
#' @param change_beta `TRUE` or `FALSE`: whether a break in the relation may also lead from one
#'   hypothesis in `beta` to another, such as from [beta_free()] to [beta_in()]. Those two are the
#'   kinds allowed. [model_table()] then has the column `beta_after`.
#' @return A description of class `cointbma_breaks`.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, rank = 1, lags = 2, breaks = breaks_in("mean"), draws = 0)
#' model_probs(fit, by = "has_break")
#' @export
breaks_in <- function(type = "relation", at = TRUE, change_deterministic = FALSE,
                      min_rows = NULL, change_beta = FALSE) {
  if (length(at) == 0 || !is.atomic(at) || (is.logical(at) && !isTRUE(at))) {
    fail(sprintf("Break dates must be TRUE, dates or row numbers, not %s.", describe(at)))
  }
  structure(
    list(
      type = check_choices(type, c("relation", "mean")),
      at = at,
      change_deterministic = check_flag(change_deterministic),
      min_rows = if (!is.null(min_rows)) check_count(min_rows, 1),
      change_beta = check_flag(change_beta)
    ),
    class = c("cointbma_breaks", "cointbma_hypothesis")
  )
}

#' @export
format.cointbma_breaks <- function(x, ...) {
  sprintf(
    "A break in the %s at %s%s", paste(x$type, collapse = " or "),
    if (isTRUE(x$at)) "any admissible date" else toString(x$at, width = 50),
    paste(c(
      if (x$change_deterministic) "; the deterministic terms may change",
      if (isTRUE(x$change_beta)) "; the restriction on beta may change"
    ), collapse = "")
  )
}

# NULL, or the description with `at` as rows of the data.
resolve_breaks <- function(breaks, data, lags) {
  if (is.null(breaks) || isFALSE(breaks)) {
    return(NULL)
  }
  if (!inherits(breaks, "cointbma_breaks")) {
    breaks <- breaks_in(at = breaks)
  }
  min_rows <- breaks$min_rows %||% if (isTRUE(breaks$at)) ncol(data$y) + 2L else 1L
  first <- lags + as.double(min_rows)
  last <- nrow(data$y) - min_rows
  if (first > last) {
    fail(
      sprintf("No break date leaves %d observations in each regime.", min_rows),
      "Use a longer sample or fewer lags, or lower `min_rows` in `breaks_in()`."
    )
  }
  at <- if (isTRUE(breaks$at)) first:last else time_row(data$time, breaks$at, "breaks")
  outside <- at[at < first | at > last]
  if (length(outside) > 0) {
    fail(
      sprintf("A break at %s leaves a regime too short.", time_label(data$time, outside[1])),
      sprintf("Choose dates in %s.", time_span(data$time, first, last))
    )
  }
  breaks$at <- sort(unique(as.integer(at)))
  unclass(breaks)
}
