#' Granger causality
#'
#' Whether the past of some series helps to predict others one period ahead. In a VECM it can do so
#' through the lagged differences, through the cointegrating relations, or both.
#'
#' @details
#' The cause works through the `"lags"` if its lagged differences enter the effect's equation. It
#' works through the `"relations"` if its level does, which needs both that it is in a relation and
#' that the effect adjusts to that relation. The row `"either"` is Granger causality as usually
#' meant. Series that are neither cause nor effect stay in every equation.
#'
#' @section Probabilities:
#' A model of the fit either rules a channel out, or leaves its coefficients free without saying
#' that they matter. So within each posterior draw, given its lag order, deterministic terms and
#' relations, the effect's equations are compared with and without each channel. These probabilities
#' are then averaged over the draws, and so over the models. A model with one lag, of rank 0, or
#' with a restriction that closes a channel gives that channel probability zero.
#'
#' The comparison has its own prior, whichever the fit has. No causality has probability 1/2, and
#' the lags alone, the relations alone and both have 1/6 each. In standard deviations of the errors,
#' the effect of the cause's difference at lag \eqn{i} is normal with standard deviation \eqn{0.5 /
#' i}. That of the relations has the information of one observation. Their channel is closed, with
#' equal probability, by zero loadings or by the cause's absence from them.
#'
#' Where a model has a break, the relations are those after it. Stochastic volatility is not
#' allowed.
#'
#' @section Tests:
#' For [johansen()], each hypothesis of no causality has a Wald test with a chi-squared limit.
#' * `"either"`: the test of Toda and Yamamoto (1995), in the VAR in levels with one lag more. It
#'   is valid at any rank, and needs none to be given.
#' * `"lags"`: the test of the lagged differences, given the estimated relations.
#' * `"relations"`: the tests of the loadings given the relations, and of the relations given the
#'   loadings (Toda and Phillips, 1994). Both must reject, so the one with the larger p-value is
#'   shown.
#'
#' The last two take the rank as known, and can reject twice as often as stated with 200
#' observations. They are `NA` if the model rules the channel out.
#'
#' @param fit A fit from [cointbma()], or a result of [johansen()].
#' @param cause Character, or column numbers: the series whose past may help.
#' @param effect Character, or column numbers: the series to be predicted. `NULL` for all others.
#' @param level A number between 0 and 1: the share of draws inside the interval.
#' @inheritParams impulse_response
#' @return For a fit, a data frame with `through` (`"lags"`, `"relations"`, `"both"` or `"either"`),
#'   `probability`, and its Monte Carlo standard `error`. The interval from `lower` to `upper` shows
#'   how the probability varies with the model and the relations.
#'
#'   For [johansen()], a data frame with `through`, `statistic`, `df` and `p_value`.
#'
#'   `plot()` returns a ggplot.
#' @references
#' Toda, H. Y. and Phillips, P. C. B. (1994). Vector autoregression and causality: a theoretical
#' overview and simulation study. *Econometric Reviews*, 13, 259-285.
#'
#' Toda, H. Y. and Yamamoto, T. (1995). Statistical inference in vector autoregressions with
#' possibly integrated processes. *Journal of Econometrics*, 66, 225-250.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' granger_causality(cointbma(y, draws = 1000, seed = 1), "consumption", "gdp")
#' granger_causality(johansen(y, rank = 1, bootstrap = 0), "consumption", "gdp")
#' @order 1
#' @export
granger_causality <- function(fit, ...) UseMethod("granger_causality")

#' @export
granger_causality.default <- function(fit, ...) refuse_object(fit)

#' @rdname granger_causality
#' @export
granger_causality.cointbma <- function(fit, cause, effect = NULL, level = 0.9, threads = NULL,
                                       progress = interactive(), ...) {
  check_fit(fit, draws = TRUE)
  check_no_dots(...)
  question <- causal_question(fit, cause, effect)
  level <- check_number(level, 0, 1)
  if (has_volatility(fit)) {
    fail(
      "`granger_causality()` does not allow for stochastic volatility.",
      "Fit with `volatility = \"adaptive\"` or `\"constant\"`."
    )
  }
  run <- check_run(threads, progress)
  alone <- core_causal_probabilities(
    fit, question, run$threads, run$progress, "Comparing equations"
  )
  rows <- cbind(lags = c(1, 0, 1), relations = c(0, 1, 1), both = c(0, 0, 1), either = 1)
  draws <- pmin(crossprod(matrix(alone, 3), rows), 1)
  runs <- draw_runs(seq_len(nrow(draws)))
  centred <- rowsum(sweep(draws, 2, colMeans(draws)), runs)
  new_result(
    c(
      list(
        through = colnames(rows), probability = unname(colMeans(draws)),
        error = unname(sqrt(colSums(centred^2) / (nrow(draws)^2 - sum(tabulate(runs)^2))))
      ),
      quantile_columns(draws, level)[c("lower", "upper")]
    ),
    "cointbma_causality",
    heading = paste("Probability of Granger causality", question$phrase),
    notes = c(
      "Causality through either channel is Granger causality as usually meant.",
      sprintf("The interval holds the probabilities of %s of the draws.", percent(level)),
      after_break_note(fit), condition_note(fit)
    ),
    level = level
  )
}

#' @rdname granger_causality
#' @export
granger_causality.cointbma_johansen <- function(fit, cause, effect = NULL, ...) {
  check_johansen(fit, estimate = FALSE)
  check_no_dots(...)
  question <- causal_question(fit, cause, effect)
  question$trend <- fit$deterministic %in% c("restricted_trend", "trend")
  question$constant <- fit$deterministic != "none"
  longer <- checked_design(fit$data, fit$design$lags + 1L)
  tests <- cbind(
    if (!is.null(fit$rank)) core_causal_tests(fit, question, 1),
    core_lag_augmented_test(longer, question, 1)
  )
  statistic <- ifelse(tests[2, ] > 0, tests[1, ], NA)
  p_value <- stats::pchisq(statistic, tests[2, ], lower.tail = FALSE)
  kept <- if (is.null(fit$rank)) {
    c(either = 1)
  } else {
    c(lags = 1, relations = 2 + isTRUE(p_value[3] > p_value[2]), either = 4)
  }
  new_result(
    list(
      through = names(kept), statistic = statistic[kept], df = as.integer(tests[2, kept]),
      p_value = p_value[kept]
    ),
    "cointbma_causality",
    heading = paste("Wald tests of no Granger causality", question$phrase),
    notes = c(
      "The test for either channel is that of Toda and Yamamoto, which is valid at any rank.",
      if (anyNA(p_value[kept])) "A channel that the model rules out has no test."
    )
  )
}

causal_question <- function(fit, cause, effect) {
  series <- colnames(fit$design$y)
  if (missing(cause)) {
    fail("`cause` is missing.", sprintf("Name one or more of %s.", quoted(series)))
  }
  causes <- check_positions(cause, series)
  effects <- if (is.null(effect)) {
    setdiff(seq_along(series), causes)
  } else {
    check_positions(effect, series)
  }
  if (length(effects) == 0 || any(effects %in% causes)) {
    fail("`cause` and `effect` must be different series.", "Name each series in only one of them.")
  }
  list(
    causes = causes, effects = effects,
    phrase = sprintf("from %s to %s", listed(series[causes], 80), listed(series[effects], 80))
  )
}

#' @export
result_table.cointbma_causality <- function(x, digits, rows) {
  table <- NextMethod()
  for (name in intersect(c("lower", "upper", "p_value"), names(x))) {
    table[[name]] <- format_probability(x[[name]][seq_len(nrow(table))], digits)
  }
  with_decimals(with_decimals(table, x, "statistic", digits - 1), x, "error", digits + 1)
}
