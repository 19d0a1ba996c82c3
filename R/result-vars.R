#' Responses and variance shares for users of vars
#'
#' `vars::irf()` and `vars::fevd()` work on fits from [cointbma()] and [johansen()], whichever
#' package is attached first. They return vars's own kinds of object, for its `print()` and
#' `plot()`. [impulse_response()] and [variance_decomposition()] have more options.
#'
#' @details
#' For a Bayesian fit the responses are posterior medians, and the bands are equal-tailed posterior
#' intervals: nothing is bootstrapped. The variance shares are posterior means, which sum to one.
#'
#' For [johansen()], the responses and shares equal those of vars for `vec2var()`, and the bands are
#' percentiles of the bootstrap in [johansen_dynamics].
#'
#' @param x A fit from [cointbma()], or from [johansen()] with a `rank`.
#' @param impulse,response Character: the names of series, or `NULL` for all.
#' @param n.ahead A whole number: the last period.
#' @param ortho `TRUE` or `FALSE`: Cholesky shocks in the order of the data, or unit forecast
#'   errors.
#' @param cumulative `TRUE` or `FALSE`: whether to cumulate the responses.
#' @param boot `TRUE` or `FALSE`: whether to give bands.
#' @param ci A number between 0 and 1: the level of the bands.
#' @param runs A whole number: how many bootstrap samples, or new posterior draws, to make. `NULL`
#'   for the draws that the fit has.
#' @param seed A whole number: the seed of those samples or draws. `NULL` for the fit's own.
#' @param ... Not used.
#' @return `irf()` returns a list of class `varirf`, and `fevd()` one of class `varfevd`.
#' @examplesIf requireNamespace("vars", quietly = TRUE)
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 1000, seed = 1)
#' vars::irf(fit, impulse = "gdp", n.ahead = 4)
#' vars::fevd(fit, n.ahead = 4)
#' @name vars_methods
NULL

# nolint start: object_name.

#' @rdname vars_methods
#' @exportS3Method vars::irf
irf.cointbma <- function(x, impulse = NULL, response = NULL, n.ahead = 10, ortho = TRUE,
                         cumulative = FALSE, boot = TRUE, ci = 0.95, runs = NULL, seed = NULL,
                         ...) {
  check_fit(x, draws = is.null(runs))
  check_no_dots(...)
  if (!is.null(runs) || !is.null(seed)) {
    x <- subset(x, draws = if (!is.null(runs)) check_count(runs, 2, limits$draws), seed = seed)
  }
  result <- new_varirf(x, impulse, response, n.ahead, ortho, cumulative, boot, ci, draw_count(x))
  class(result) <- c("cointbma_varirf", class(result))
  result
}

#' @rdname vars_methods
#' @exportS3Method vars::irf
irf.cointbma_johansen <- function(x, impulse = NULL, response = NULL, n.ahead = 10, ortho = TRUE,
                                  cumulative = FALSE, boot = TRUE, ci = 0.95, runs = 100,
                                  seed = NULL, ...) {
  check_no_dots(...)
  runs <- check_count(runs, 2, limits$draws)
  new_varirf(
    x, impulse, response, n.ahead, ortho, cumulative, boot, ci, runs,
    bootstrap = if (check_flag(boot)) runs else 0, seed = seed
  )
}

new_varirf <- function(x, impulse, response, n.ahead, ortho, cumulative, boot, ci, runs, ...) {
  series <- colnames(x$data$y)
  impulse <- intersect(series, check_choices(impulse %||% series, series, "impulse"))
  response <- intersect(series, check_choices(response %||% series, series, "response"))
  boot <- check_flag(boot)
  table <- impulse_response(
    x,
    horizon = check_count(n.ahead, 0, limits$horizon),
    identify = if (check_flag(ortho)) "cholesky" else "unit", shock = impulse, response = response,
    cumulative = cumulative, level = check_number(ci, 0, 1), ...
  )
  matrices <- function(column) horizon_matrices(table, column, "shock", "response")
  structure(
    list(
      irf = matrices("median"), Lower = if (boot) matrices("lower"),
      Upper = if (boot) matrices("upper"), response = response, impulse = impulse, ortho = ortho,
      cumulative = cumulative, runs = runs,
      # vars stores the probability outside the bands, and its plot needs one of its own models.
      ci = if (boot) 1 - ci else ci, boot = boot, model = "vec2var"
    ),
    class = "varirf"
  )
}

#' @rdname vars_methods
#' @exportS3Method vars::fevd
fevd.cointbma <- function(x, n.ahead = 10, ...) {
  check_no_dots(...)
  new_varfevd(x, n.ahead)
}

#' @rdname vars_methods
#' @exportS3Method vars::fevd
fevd.cointbma_johansen <- function(x, n.ahead = 10, ...) {
  check_no_dots(...)
  new_varfevd(x, n.ahead, bootstrap = 0)
}

new_varfevd <- function(x, n.ahead, ...) {
  table <- variance_decomposition(x, horizon = check_count(n.ahead, 1, limits$horizon), ...)
  structure(horizon_matrices(table, "mean", "variable", "shock"), class = "varfevd")
}

# nolint end

# One matrix for each value of the column `by`, with horizons down and `across` across.
horizon_matrices <- function(table, column, by, across) {
  labels <- list(table$horizon, in_order(table[[across]]))
  lapply(split(seq_len(nrow(table)), in_order(table[[by]])), function(rows) {
    values <- tapply(table[[column]][rows], lapply(labels, `[`, rows), identity)
    structure(values, dimnames = list(NULL, colnames(values)))
  })
}
