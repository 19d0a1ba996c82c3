#' Scores and comparisons from a backtest
#'
#' Summaries of a [backtest()]: scores for each series, scores for all series together, the odds
#' over time on each model against a benchmark, and the path of the rank.
#'
#' @details
#' `summary()` averages over origins. `rmse` is the root mean squared error of the mean forecast,
#' and `coverage` the share of outcomes inside the band, which should be near its `level`.
#' [backtest()] defines the other scores.
#'
#' `backtest_joint()` gives the mean log score of all series together, and the total relative error
#' `tre` of Phillips (1992): the product over series of the model's `rmse` divided by the
#' benchmark's, at the origins that both have. The legend of the paper's Table 3 has a sum, but its
#' text and figures have the product.
#'
#' `backtest_odds()` gives the paper's forecast-encompassing odds: the product so far of the ratios
#' of two models' one-step predictive densities, at the origins that both have. Log odds above zero
#' favour the model over the benchmark. The paper gives both models one estimate of the errors'
#' covariance, as [pic_evolve()] does. Here each keeps its own, so that any two can be compared.
#'
#' `backtest_ranks()` gives the probability of each cointegrating rank at each origin. Forecasters
#' that choose one rank give it probability one.
#'
#' @param object A result of [backtest()].
#' @param common `TRUE` or `FALSE`: whether to use only the origins at which no model failed.
#'   Models that failed at every origin are left out either way.
#' @param benchmark A string: the name of one of the models. `NULL` for the first.
#' @param by_variable `TRUE` or `FALSE`: whether to give odds for each series, not for all jointly.
#' @param ... Not used.
#' @return A data frame with a [plot method][plot.cointbma_backtest]. Its columns are:
#' * `summary()`: `model`, `variable`, `horizon`, the number of `forecasts`, `rmse`, `crps`,
#'   `log_score` and `coverage`;
#' * `backtest_joint()`: `model`, `horizon`, `forecasts`, `log_score` and `tre`;
#' * `backtest_odds()`: `model`, `variable` if it was asked for, `time` and `log_odds`;
#' * `backtest_ranks()`: `model`, `origin`, `rank` and `probability`.
#' @inherit pic_order references
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' models <- list(var = spec_var(4), minnesota = spec_minnesota(4), johansen = spec_johansen(2))
#' test <- backtest(y, models, start = "2000Q1", horizon = 2)
#' summary(test)
#' backtest_joint(test, benchmark = "var")
#' tail(backtest_odds(test, benchmark = "var"))
#' head(backtest_ranks(test))
#' @export
summary.cointbma_backtest <- function(object, common = FALSE, ...) {
  check_no_dots(...)
  table <- at_common_origins(object$forecasts, check_backtest(object), common)
  means <- group_means(table, c("model", "variable", "horizon"), list(
    rmse = (table$observed - table$mean)^2, crps = table$crps, log_score = table$log_score,
    coverage = table$lower <= table$observed & table$observed <= table$upper
  ))
  means$rmse <- sqrt(means$rmse)
  new_result(
    take_rows(means, order(in_order(means$variable), means$horizon)), "cointbma_backtest_scores",
    heading = sprintf("Forecast scores, with the coverage of %s bands", percent(object$level)),
    notes = c(score_note, failure_note(object, common)), level = object$level
  )
}

#' @rdname summary.cointbma_backtest
#' @export
backtest_joint <- function(object, benchmark = NULL, common = FALSE) {
  benchmark <- check_benchmark(benchmark, check_backtest(object))
  joint <- at_common_origins(object$joint, object, common)
  means <- group_means(joint, c("model", "horizon"), joint["log_score"])
  table <- at_common_origins(object$forecasts, object, common)
  table$value <- (table$observed - table$mean)^2
  table <- beside_benchmark(table, benchmark, c("variable", "origin", "horizon"))
  errors <- group_means(table, c("model", "variable", "horizon"), table[c("value", "rival")])
  ratios <- log(errors$value / errors$rival) / 2
  totals <- rowsum(ratios, row_keys(errors, c("model", "horizon")))
  means$tre <- exp(totals[match(row_keys(means, c("model", "horizon")), rownames(totals))])
  new_result(
    take_rows(means, order(means$horizon)), "cointbma_backtest_joint",
    heading = sprintf("Joint log score, and total relative error against \"%s\"", benchmark),
    notes = c(joint_note, failure_note(object, common))
  )
}

score_note <- paste(
  "Lower is better for the root mean squared error (`rmse`) and the continuous ranked probability",
  "score (`crps`). Higher is better for the mean log predictive density (`log_score`)."
)

joint_note <- paste(
  "`log_score` is the mean log predictive density; higher is better. `tre` multiplies the series'",
  "root mean squared errors, each relative to the benchmark's; lower is better."
)

#' @rdname summary.cointbma_backtest
#' @export
backtest_odds <- function(object, benchmark = NULL, by_variable = FALSE) {
  benchmark <- check_benchmark(benchmark, check_backtest(object))
  keys <- c("model", "variable"[check_flag(by_variable)])
  table <- plain_table(if (by_variable) object$forecasts else object$joint)
  table <- take_rows(table, which(table$horizon == 1 & !is.na(table$log_score)))
  table$value <- table$log_score
  table <- beside_benchmark(table, benchmark, c(keys[-1], "origin"))
  table <- take_rows(table, which(table$model != benchmark))
  if (nrow(table) == 0) {
    fail(
      sprintf("No other model has log scores at the origins where %s has.", quoted(benchmark)),
      "Odds need two models with predictive densities. Add one, or choose another `benchmark`."
    )
  }
  table$log_odds <- stats::ave(table$value - table$rival, row_keys(table, keys), FUN = cumsum)
  new_result(
    table[c(keys, "time", "log_odds")], "cointbma_backtest_odds",
    heading = sprintf("Forecast-encompassing log odds against \"%s\"", benchmark),
    notes = "The log odds add up over time. Above zero they favour the model over the benchmark.",
    time_index = object$data$time, benchmark = benchmark, models = unique(object$joint$model)
  )
}

#' @rdname summary.cointbma_backtest
#' @export
backtest_ranks <- function(object) {
  if (nrow(check_backtest(object)$ranks) == 0) {
    fail(
      "No model in this backtest has a cointegrating rank.",
      "Add `spec_bma()`, `spec_johansen()` or `spec_pic(variant = \"rank\")`."
    )
  }
  object$ranks
}

check_backtest <- function(object) {
  if (!inherits(object, "cointbma_backtest")) {
    fail(sprintf("`object` must be a result of `backtest()`, not %s.", describe(object)))
  }
  if (!isTRUE(object$format_version %in% seq_len(format_version))) {
    fail(
      "This backtest was saved in a format that this version of cointbma does not know.",
      "Update the package."
    )
  }
  object
}

check_benchmark <- function(benchmark, test) {
  scored <- unique(test$joint$model)
  check_choice(benchmark %||% scored[1], scored, "benchmark")
}

at_common_origins <- function(table, test, common) {
  table <- plain_table(table)
  if (!check_flag(common)) {
    return(table)
  }
  failed <- test$problems$type == "error" & test$problems$model %in% test$joint$model
  kept <- which(!table$origin %in% test$problems$origin[failed])
  if (length(kept) == 0) {
    fail("There is no origin at which every model gave a forecast.", "Use `common = FALSE`.")
  }
  take_rows(table, kept)
}

failure_note <- function(test, common) {
  if ("error" %in% test$problems$type) {
    c(
      problem_counts(test, "error"),
      if (common) {
        "Only the origins that the models share are used."
      } else {
        "Scores over different origins are not comparable: see `common` in `summary()`."
      }
    )
  }
}

row_keys <- function(table, columns) {
  do.call(paste, c(unname(as.list(table)[columns]), sep = "\r"))
}

# The columns `by`, the number of `forecasts` in each group, and the means of `values`.
group_means <- function(table, by, values) {
  keys <- row_keys(table, by)
  sums <- rowsum(cbind(1, do.call(cbind, values)), keys, reorder = FALSE)
  means <- lapply(seq_along(values), function(j) unname(sums[, j + 1] / sums[, 1]))
  list2DF(c(
    take_rows(table[by], which(!duplicated(keys))), list(forecasts = as.integer(sums[, 1])),
    stats::setNames(means, names(values))
  ))
}

# The rows that the benchmark has too, going by the columns `by`, with its `value` as `rival`.
beside_benchmark <- function(table, benchmark, by) {
  keys <- row_keys(table, by)
  own <- which(table$model == benchmark)
  partner <- own[match(keys, keys[own])]
  table$rival <- table$value[partner]
  take_rows(table, which(!is.na(partner)))
}

# The joint scores at the shortest and the longest horizon, under a description of the exercise.
backtest_overview <- function(x) {
  joint <- backtest_joint(x)
  overview <- joint[joint$horizon %in% c(1, x$horizon), ]
  attr(overview, "heading") <- sprintf(
    "Backtest of %s on %d series, forecasting %s to %s with %s. %s",
    counted(length(x$models), "model"), ncol(x$data$y),
    time_label(x$data$time, x$origins[1] + 1), time_label(x$data$time, nrow(x$data$y)),
    if (is.null(x$window)) "an expanding window" else sprintf("a window of %d periods", x$window),
    attr(joint, "heading")
  )
  attr(overview, "notes") <- c(
    attr(joint, "notes"), "`summary()` scores each series.",
    if ("warning" %in% x$problems$type) problem_counts(x, "warning")
  )
  overview
}

#' @export
print.cointbma_backtest <- function(x, ...) {
  print(backtest_overview(x), ...)
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_backtest <- function(x, ...) {
  knit_print.cointbma_result(backtest_overview(x), ...)
}
