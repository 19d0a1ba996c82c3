#' Posterior odds for unit roots, non-causality and co-motion
#'
#' Gives the odds of Phillips (1992) on restrictions of a VAR(p) + Tr(r): the ratio of the Bayes
#' measures with and without them. Odds above one favour the hypothesis.
#'
#' @details
#' For restrictions \eqn{R\, vec(\Pi) = r} with orthonormal rows, let \eqn{w} be their Wald
#' statistic and \eqn{V} the covariance of the unrestricted estimate. The log odds are
#' \deqn{-\frac{1}{2} (w + \log|R V R'|)}
#' plus the log prior odds. This is the reciprocal of the paper's equation (29), in the form that
#' its proof gives; the printed equation misplaces an inverse and the sign of a power.
#'
#' Every test takes the errors' covariance from the unrestricted model. So odds multiply: those on
#' `a & b` are those on `a` times those on `b` given `a`. To compare two hypotheses, subtract their
#' `log_odds`.
#'
#' The flat prior makes the odds depend on the units of the restricted coefficients. Those on a
#' series' own lags have none. For the others, put the series on comparable scales, such as
#' logarithms.
#'
#' Odds against a unit root need not mean that a series is stationary. Without a constant, steady
#' growth shows as a root just above one, which `coef()` of [pic_model()] reveals.
#'
#' @inheritParams pic_order
#' @inheritParams cointbma
#' @param hypotheses A [hypothesis][pic_hypothesis], or a list of them to test one by one. Join
#'   hypotheses with `&` to test them jointly. `NULL` tests each series for a unit root.
#' @param given A hypothesis that holds in every model compared, or `NULL`.
#' @param lags,trend Whole numbers: the order in levels and the degree of the trend. `NULL` for the
#'   choice of [pic_order()], on the sample of the first test, among 1 to 6 lags (fewer in short
#'   samples) and degrees -1 to 1.
#' @param prior_odds Positive numbers: the prior odds on the hypotheses, one for all or one for
#'   each. Raise them when you search many: the paper quotes Jeffreys's 0.7 times their number.
#' @param start A date or row number: the tests are made on the data up to it, and again after each
#'   later observation. `NULL` for one test on all the data.
#' @return A data frame with `hypothesis`, `time` (the last period used), `restrictions` (beyond
#'   those of `given`), `log_odds`, `odds` and `probability`. It has a `plot()` method.
#' @inherit pic_order references
#' @examples
#' y <- log(us_macro[, c("m1", "gdp", "unemployment")])
#' pic_test(y, given = pic_no_comotion())
#'
#' policy <- pic_noncausal(cause = "unemployment", effect = "m1")
#' money <- pic_noncausal(cause = "m1", effect = "gdp")
#' pic_test(y, list(policy, money, both = policy & money), lags = 2, trend = 0)
#' plot(pic_test(y, money, given = policy, lags = 2, trend = 0, start = "1984Q1"))
#' @export
pic_test <- function(y, hypotheses = NULL, given = NULL, lags = NULL, trend = NULL, prior_odds = 1,
                     start = NULL, season = NULL, exog = NULL, divisor = "df", threads = NULL,
                     progress = interactive(), time = NULL) {
  data <- prepare_data(y, exog, season, time = time)
  hypotheses <- hypotheses %||% lapply(colnames(data$y), pic_unit_root)
  hypotheses <- pic_hypothesis_list(hypotheses)
  given <- check_pic_hypothesis(given)
  prior_odds <- check_prior_odds(prior_odds, length(hypotheses))
  first <- if (is.null(start)) nrow(data$y) else start_row(data, start)
  order <- test_order(data, first, lags, trend, check_divisor(divisor))
  design <- pic_design(data, order$lags, order$trend, divisor)
  check_pic_memory(design)
  compared <- unname(c(list(given), lapply(hypotheses, `&`, given)))
  test <- list(hypotheses = lapply(compared, resolve_hypothesis, design), rows = first)
  found <- core_pic_odds(design, test, threads, check_flag(progress), "Testing")
  restrictions <- found$restrictions[-1] - found$restrictions[1]
  if (any(restrictions == 0)) {
    fail(
      sprintf("%s restricts nothing here.", quoted(names(hypotheses)[restrictions == 0][1])),
      "It already holds in the model or by `given`. Leave it out."
    )
  }
  cells <- cross(list(row = first:nrow(data$y), test = seq_along(hypotheses)))
  log_odds <- as.vector(found$log_odds[, -1] - found$log_odds[, 1]) + log(prior_odds)[cells$test]
  new_result(
    list(
      hypothesis = names(hypotheses)[cells$test], time = time_at(data$time, cells$row),
      restrictions = restrictions[cells$test], log_odds = log_odds, odds = exp(log_odds),
      probability = stats::plogis(log_odds)
    ),
    "cointbma_pic_test",
    heading = sprintf(
      "Posterior odds on each hypothesis in %s, which has %s",
      order_label(order$lags, order$trend, ncol(data$y)), trend_words(order$trend)
    ),
    notes = if (length(given) > 0) sprintf("All models assume: %s.", format(given)),
    time_index = data$time, lags = order$lags, trend = order$trend
  )
}

check_prior_odds <- function(prior_odds, count) {
  if (count == 0) {
    fail("`hypotheses` is empty.", "Give one, such as `pic_unit_root()`.")
  }
  prior_odds <- check_numbers(prior_odds, 0)
  if (!length(prior_odds) %in% c(1, count)) {
    fail(
      sprintf("`prior_odds` has %d values for %s.", length(prior_odds), counted(count, "test")),
      "Give one value, or one for each hypothesis."
    )
  }
  rep_len(as.vector(prior_odds), count)
}

# The user's `lags` and `trend`, with any that is `NULL` chosen by PIC on the first `rows` rows.
test_order <- function(data, rows, lags, trend, divisor) {
  lags <- if (!is.null(lags)) check_count(lags, 1, limits$lags)
  trend <- if (!is.null(trend)) check_trend(trend)
  most <- lags %||% max(1L, min(6L, rows %/% (3L * (ncol(data$y) + 1L))))
  check_first_sample(data, rows, most)
  scores <- order_scores(pic_design(data_rows(data, seq_len(rows)), most, trend %||% 1L, divisor))
  allowed <- scores$lags %in% (lags %||% seq_len(most)) & scores$trend %in% (trend %||% -1:1)
  take_rows(scores, which(allowed)[1])
}
