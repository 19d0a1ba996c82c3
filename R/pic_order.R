#' Choose lags, trend and rank by the posterior information criterion
#'
#' Scores every VAR(p) + Tr(r) up to a largest one by the posterior information criterion (PIC) of
#' Phillips (1992): the odds on the largest model against each smaller one. Its penalty is the
#' information in the regressors, so it suits integrated series as well as stationary ones.
#'
#' @details
#' A VAR(p) + Tr(r) has p lags in levels and a polynomial trend of degree r. Degree 0 is a constant
#' and degree -1 is nothing at all. Every model explains the observations after the first
#' `max_lags`, has `exog` and the seasonals, and takes the errors' covariance \eqn{\Sigma} from the
#' largest model. With \eqn{k} regressors \eqn{X} and residuals \eqn{E} for \eqn{n} series,
#' `log_pic` is
#' \deqn{\frac{1}{2} \{ tr(\Sigma^{-1} E'E) + n \log|X'X| - k \log|\Sigma| \}}
#' less the same for the largest model.
#'
#' Keep `max_lags` low in short samples. If the largest model has few degrees of freedom, its
#' \eqn{\Sigma} is nearly singular, and PIC then favours large models that forecast badly.
#'
#' PICF, the forecast form of PIC, compares one-step predictive densities, over the observations
#' after the fewest that identify the largest model. A dummy that is still zero then joins the
#' models when it starts, and the one observation that identifies it is not compared. PICF is
#' reported in the direction of PIC, so that smallest is best; the paper's equation (27) has it the
#' other way up.
#'
#' @section Units:
#' PIC rests on a flat prior. Its choice of lags, given the trend, does not depend on the units of
#' the series, but its choice of trend does: the smaller the errors, the more a constant or trend
#' costs. In logarithms it often drops a constant that it would keep in per cent. PICF is free of
#' units. With a unit root, the trend is also found less surely than the lags: PIC gives about a
#' quarter of driftless random walks with unit errors a constant or trend, but hardly any whose
#' errors are a hundredth of that.
#'
#' @section Rank:
#' The paper leaves reduced rank for later work. Here the matrices of one rank are replaced by the
#' plane that touches them at the best fit, and that linear restriction is scored by the paper's
#' Lemma 4.2, with the series in units of their errors. It is a large-sample approximation. Trends
#' are unrestricted, and full rank has the same `log_pic` as without `rank`.
#'
#' @param y A numeric vector, matrix, `ts` or data frame: the series in levels. See
#'   [cointbma_input].
#' @param max_lags A whole number: the most lags. Models have from none up to this many.
#' @param max_trend A whole number from -1 to 4: the highest degree of the trend.
#' @param criterion A string: `"pic"` or `"picf"`.
#' @param rank `TRUE` or `FALSE`: whether to choose the cointegrating rank too. Models then have at
#'   least one lag.
#' @param exog A numeric matrix, `ts` or data frame with the rows of `y`, or `NULL`: further
#'   regressors. Each row must be known a period earlier, so lag a leading indicator first.
#' @param divisor A string: what divides the residuals' cross products to estimate \eqn{\Sigma}.
#'   `"df"` is the residual degrees of freedom, and `"rows"` gives maximum likelihood. The paper
#'   names both. `"rows"` favours larger models in short samples.
#' @inheritParams cointbma
#' @param season A whole number or `NULL`: the seasons in a year, for centred seasonal dummies.
#' @return A data frame with `lags`, `trend`, `rank` if it was asked for, and `log_pic`, best first.
#'   It has a `plot()` method.
#' @references Phillips, P. C. B. (1992). Bayes methods for trending multiple time series with an
#'   empirical application to the US economy. Cowles Foundation Discussion Paper 1025.
#' @seealso [pic_model()], [pic_test()], [pic_evolve()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' head(pic_order(y, max_lags = 6, max_trend = 1))
#' head(pic_order(y, rank = TRUE))
#' plot(pic_order(y[, "gdp"], criterion = "picf"))
#' @export
pic_order <- function(y, max_lags = 6, max_trend = 1, criterion = "pic", rank = FALSE,
                      season = NULL, exog = NULL, divisor = "df", time = NULL) {
  data <- prepare_data(y, exog, season, time = time)
  max_lags <- check_count(max_lags, 1, limits$lags)
  max_trend <- check_trend(max_trend)
  criterion <- check_choice(criterion, c("pic", "picf"))
  if (check_flag(rank) && criterion == "picf") {
    fail("The rank cannot be chosen by PICF.", "Use `criterion = \"pic\"`, or `rank = FALSE`.")
  }
  check_sample(data, max_lags)
  design <- pic_design(data, max_lags, max_trend, check_divisor(divisor))
  scores <- order_scores(design, criterion, rank)
  skipped <- if (criterion == "picf") start_up_rows(design, data$time) else max_lags
  new_result(
    scores, "cointbma_pic_order",
    heading = sprintf("Models by the posterior information criterion (%s)", toupper(criterion)),
    criterion = criterion,
    notes = c(
      sprintf(
        "`log_pic` is the log odds on the largest model, %s, against each, so lower is better.",
        order_label(max_lags, max_trend, ncol(data$y))
      ),
      "Tr(r) is a trend of degree r: -1 is none, 0 a constant, and 1 a linear trend.",
      sprintf("The models are compared on %s.", time_span(data$time, skipped + 1, nrow(data$y)))
    )
  )
}

order_scores <- function(design, criterion = "pic", rank = FALSE) {
  scores <- core_pic_scores(design, criterion == "picf", rank)
  take_rows(scores[c("lags", "trend", "rank"[rank], "log_pic")], order(scores$log_pic))
}

# How many leading rows PICF spends on identifying the largest model.
start_up_rows <- function(design, time) {
  spent <- core_pic_start_up(design)
  rows <- nrow(design$y)
  usual <- rows - design$lags - length(pic_regressors(design))
  if (rows - spent < usual / 2) {
    (if (spent == rows) fail else warn)(
      sprintf(
        "PICF has only %s to compare, because the regressors are collinear before %s.",
        counted(rows - spent, "observation"), time_label(time, spent)
      ),
      "Make each dummy in `exog` zero before its event, or use `criterion = \"pic\"`."
    )
  }
  spent
}
