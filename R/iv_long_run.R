#' The long-run solution of a structural equation
#'
#' Solves the structural equation of [iv_exogeneity()] for the level of one variable in a steady
#' state, as Steel and Richard (1989, Table 2) do for the demand for money.
#'
#' @details
#' By default nothing grows: every `lag(x)` is `x` and every `diff(x)` is zero. `steady` puts the
#' variables on a path of steady growth instead. With `diff(log(p)) ~ f`, the price level grows by
#' `f` each period, `lag(log(p), 2)` is `log(p) - 2 f`, and `f` gets a long-run coefficient of its
#' own. Products and whole powers are multiplied out, the logarithm of a product or ratio is split
#' into its parts, and `season()` counts at its average. It is for you to choose growth rates that
#' agree with the solution, such as `diff(log(m)) ~ f + g` where money moves with nominal income.
#'
#' The function reads `lag()` and `diff()` in the formula. If lags and differences are columns of
#' the data instead, say what each becomes: `dm ~ 0` or `m1 ~ m`.
#'
#' A long-run coefficient is a ratio, which has no posterior mean, so the median is given. A note
#' says if the sign of the denominator is in doubt, as it is when adjustment is slow.
#'
#' @param x A result of [iv_exogeneity()].
#' @param steady A list of formulas. Each has a variable or its `diff()` on the left, and its value
#'   in the steady state on the right, in numbers and names of your choice.
#' @param variable A string: the variable to solve for, such as `"log(m)"`. `NULL` for the one in
#'   the response.
#' @param level A number between 0 and 1: the probability inside the intervals.
#' @param exogenous `TRUE` or `FALSE`: whether to use the draws in which all suspects are exogenous.
#' @return A data frame with a row for each `term` of the solution. `median`, `lower` and `upper`
#'   describe its coefficient's posterior. `ls_estimate` and `ls_se` are the least squares value and
#'   its standard error by the delta method, as in the paper; `beta` plays no part in those two.
#' @inherit iv_prior references
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(consumption)) ~ diff(log(gdp)) + lag(log(consumption)) + lag(log(gdp)) + lag(tbill),
#'   diff(log(gdp)) ~ lag(diff(log(consumption)), 1:2) + lag(unemployment),
#'   us_macro, draws = 1000, seed = 1
#' )
#' iv_long_run(x)
#' iv_long_run(x, list(diff(log(gdp)) ~ g, diff(log(consumption)) ~ g))
#' @export
iv_long_run <- function(x, steady = list(), variable = NULL, level = 0.9, exogenous = FALSE) {
  iv_check(x)
  level <- check_number(level, 0, 1)
  fit <- x$equations[[1]]
  parts <- iv_steady_equation(fit, x$response, iv_read_steady(steady))
  variable <- iv_solved_variable(parts, variable)
  # In the steady state, `response - regressors %*% coefficients` times the terms sums to zero.
  others <- setdiff(names(parts$response), variable)
  solution <- function(coefficients) {
    sums <- t(parts$response - parts$regressors %*% t(coefficients))
    list(own = sums[, variable], ratios = -sums[, others, drop = FALSE] / sums[, variable])
  }
  draws <- solution(iv_draws(x, exogenous)[, iv_is_structural(x), drop = FALSE])
  if (all(draws$own == 0)) {
    iv_fail_unsolved(variable)
  }
  bands <- vapply(others, function(term) {
    stats::quantile(draws$ratios[, term], band_probabilities(level), names = FALSE)
  }, numeric(3), USE.NAMES = FALSE)
  ls <- solution(t(fit$coefficients))
  slopes <- parts$regressors[others, , drop = FALSE] + t(ls$ratios) %*% parts$regressors[variable, ]
  doubt <- min(mean(draws$own > 0), mean(draws$own < 0))
  new_result(
    list(
      term = others, median = bands[1, ], lower = bands[2, ], upper = bands[3, ],
      ls_estimate = c(ls$ratios),
      ls_se = unname(sqrt(rowSums(slopes %*% stats::vcov(fit) * slopes)) / abs(ls$own))
    ),
    "cointbma_iv_long_run",
    heading = sprintf("Long-run solution for %s, with %s intervals", variable, percent(level)),
    notes = c(
      "`ls_estimate` and `ls_se` are the least squares estimate and its standard error.",
      if (doubt > 0.01) {
        sprintf(
          "The level of %s enters with the other sign in %s of the draws, so %s.",
          quoted(variable), percent(round(doubt, 2)), "the solution is poorly determined"
        )
      }
    )
  )
}

iv_solved_variable <- function(parts, variable) {
  terms <- names(parts$response)
  if (is.null(variable)) {
    variable <- parts$own[1]
  } else if (!rlang::is_string(variable)) {
    fail(sprintf("`variable` must be a string, such as \"log(m)\", not %s.", describe(variable)))
  } else {
    variable <- tryCatch(iv_label(str2lang(variable)), error = function(e) variable)
  }
  if (!variable %in% terms) {
    iv_fail_unsolved(variable, setdiff(terms, "(Intercept)"))
  }
  powers <- terms[vapply(parts$factors, function(x) length(x) > 1 && variable %in% x, NA)]
  if (length(powers) > 0) {
    fail(
      sprintf("The steady state is not linear in %s: it has %s.", quoted(variable), quoted(powers)),
      "Solve for another `variable`, or give the other factor a number in `steady`."
    )
  }
  variable
}

iv_fail_unsolved <- function(variable, terms = NULL) {
  fail(
    sprintf("The level of %s drops out of the equation in a steady state.", quoted(variable)),
    paste0(
      "Add its lagged level to `formula`, or choose another `variable`",
      if (length(terms) > 0) paste(" from", quoted(terms)), "."
    )
  )
}
