#' Changing volatility, outliers and weights
#'
#' Economic shocks do not keep one size. Their variance fell in the 1980s, and in 2020 some were
#' more than ten times as large as usual. A model with one variance lets those few periods decide
#' its estimates, and often finds relations that are not there. So [cointbma()] can give each
#' observation a weight \eqn{w_t}, which makes the covariance of its errors \eqn{\Sigma / w_t}.
#'
#' | `volatility` | The errors | Default under |
#' |---|---|---|
#' | `"adaptive"` | One scale for all series, which moves, with outliers | [prior_reverting()] |
#' | `"constant"` | Normal, with one covariance | the other priors |
#' | `"stochastic"` | Each variance and correlation drifts; see [volatility_stochastic()] | |
#'
#' @section Adaptive weights:
#' **The weights are estimated first, and then taken as given.** All models share them. Marginal
#' likelihoods are exact given the weights, but neither they nor any band for the parameters allow
#' for the weights' own uncertainty. For the same reason, the marginal likelihoods of fits with
#' different weights should not be compared. Boswijk and Zu (2022) test the rank in this way too.
#'
#' The weights come from a few rounds of three steps.
#'
#' 1. A pilot VECM with full rank, the largest lag order, a constant, the seasonals and `exog` is
#'    fitted by weighted ridge regression. The size of each period's errors is the squared
#'    Mahalanobis length of its leave-one-out residuals.
#' 2. A score-driven model (Harvey 2013) is fitted to those sizes. Its errors are Student, and the
#'    logarithm of their scale \eqn{h_t} reverts to a level and rises after a large error. Fat tails
#'    and a moving scale are each kept only if they raise the log likelihood by 2, and by
#'    \eqn{\log(T) / 2}. If neither does, every weight is 1 and the results are those of
#'    `"constant"`.
#' 3. The weight is \eqn{1 / h_t}. An *outlier* is an error beyond the 99.9% point of the normal
#'    law, and its weight is lowered until it lies at that point. After a very large one the next
#'    periods count less too, so that a fall and its rebound do not pass for error correction.
#'
#' The median weight is 1. So \eqn{\Sigma}, and a shock of one standard deviation, are those of a
#' typical period. The weights do not change when the series are rescaled or linearly recombined.
#' [volatility()] plots the path, and [weights()][weights.cointbma()] gives the weights.
#'
#' @section Forecasts:
#' Forecasts start from the scale at the end of the sample and continue its recursion with Student
#' errors. Their bands are therefore narrow after calm years and wide after a crisis. A simulated
#' error's standard deviation is held to five times the scale that is expected for its period, which
#' keeps the means and standard deviations of forecasts stable from one seed to another.
#'
#' @section Your own weights:
#' `weights` has one number for each row of `y`. They are used as given, without rescaling, and any
#' adaptive weights multiply them. The adaptive ones are estimated as if all of yours that are not
#' zero were 1. So if yours already describe the volatility, set `volatility = "constant"`; future
#' errors then have the median of your weights. Keep that median near 1: the priors of the constant
#' and the trend are set for such weights, so a common factor changes the probabilities.
#'
#' A weight of zero leaves an observation out, as does naming its date in `leave_out`. Its values
#' still serve as lags of later observations. To remove a value altogether, make it `NA`; see
#' [cointbma_input].
#'
#' @references
#' Boswijk, H. P. and Zu, Y. (2022). Adaptive testing for cointegration with nonstationary
#' volatility. *Journal of Business & Economic Statistics*, 40(2), 744-755.
#'
#' Harvey, A. C. (2013). *Dynamic Models for Volatility and Heavy Tails*. Cambridge University
#' Press.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, volatility = "adaptive", seed = 1)
#' fit
#' plot(volatility(fit))
#'
#' # Without the credit controls of 1980
#' cointbma(y, leave_out = "1980Q2 to 1980Q4", draws = 0)
#' @name cointbma_volatility
NULL

# "adaptive", "constant", or the settings of stochastic volatility.
check_volatility <- function(volatility, prior) {
  volatility <- volatility %||% check_prior(prior)[["default_volatility"]] %||% "constant"
  if (inherits(volatility, "cointbma_volatility_settings")) {
    return(volatility)
  }
  if (!is.character(volatility)) {
    fail(
      sprintf("`volatility` must be a string or settings, not %s.", describe(volatility)),
      "Use \"adaptive\", \"constant\" or `volatility_stochastic()`, brackets included."
    )
  }
  kind <- check_choice(volatility, c("adaptive", "constant", "stochastic"))
  if (kind == "stochastic") volatility_stochastic() else kind
}

# Completes the weights of a new design, and adds the `future_scale` of forecasts.
#
# Under adaptive volatility the fit also gains `adaptive`. That is an empty list if the errors pass
# for normal with one variance. Otherwise it has:
# * `weights` and `outliers`: one for each row of the sample;
# * `scales`: the errors' scale in those rows and the next, as a multiple of Sigma;
# * `process`: its `df` (`Inf` for normal errors), `reaction`, `persistence` and log `level`.
with_volatility <- function(fit, volatility) {
  if (is.list(volatility)) {
    check_unweighted(fit, "Stochastic volatility")
  }
  if (identical(volatility, "adaptive")) {
    fit$adaptive <- core_adaptive_volatility(fit$design, threads = 1)
    if (length(fit$adaptive) > 0) {
      warn_of_double_weights(fit)
      fit$design$weights <- row_weights(fit) * c(rep(1, fit$design$lags), fit$adaptive$weights)
    }
  }
  fit$future_scale <- future_scale(fit, forecast_origin(fit))
  fit
}

# Weights that already describe the volatility would be squared, which finds false relations.
warn_of_double_weights <- function(fit) {
  rows <- used_rows(fit)
  own <- log(row_weights(fit)[rows])
  adaptive <- log(fit$adaptive$weights[rows - fit$design$lags])
  if (has_unequal_weights(fit) && stats::sd(adaptive) > 0 && stats::cor(own, adaptive) > 0.5) {
    warn(
      "Your `weights` and the adaptive ones lower the same observations, which counts twice.",
      "If yours describe the volatility, set `volatility = \"constant\"`.",
      class = "cointbma_warning_double_weights"
    )
  }
}

has_unequal_weights <- function(fit) {
  length(unique(fit$data[["weights"]][used_rows(fit)])) > 1
}

is_adaptive <- function(fit) {
  !is.null(fit[["adaptive"]])
}

volatility_kind <- function(fit) {
  is_stochastic <- !is.null(fit[["engine"]][["volatility"]])
  if (is_stochastic) "stochastic" else if (is_adaptive(fit)) "adaptive" else "constant"
}

# Whether adaptive volatility found a scale that moves, beyond single outliers.
volatility_moves <- function(fit) {
  isTRUE(fit[["adaptive"]]$process$reaction > 0)
}

check_unweighted <- function(fit, what) {
  if (!is.null(fit$design[["weights"]])) {
    fail(
      sprintf("%s needs every observation, with equal weights.", what),
      "Use a span without missing values, and no `weights`, `leave_out` or adaptive volatility."
    )
  }
}

# The process of the errors after row `origin`, or `NULL` if they are normal with covariance Sigma.
future_scale <- function(fit, origin) {
  found <- fit[["adaptive"]]
  if (length(found) > 0) {
    return(c(found$process, log_scale = log(found$scales[max(origin - fit$design$lags, 0) + 1])))
  }
  level <- -log(stats::median(row_weights(fit)[used_rows(fit)]))
  if (level != 0) {
    list(df = Inf, reaction = 0, persistence = 0, level = level, log_scale = level)
  }
}

# Fat tails make any path likely enough in every draw, so reweighting does not expose wrong units.
warn_of_distant_values <- function(plan, given, observed, run) {
  if (length(plan$fit[["adaptive"]]) == 0) {
    return(invisible())
  }
  periods <- unique(given$period)
  plan$request["given"] <- list(observed)
  free <- describe_forecast(plan, periods, new_report(), run)$summaries
  cells <- match(given$period, periods) + length(periods) * (given$series - 1L)
  distances <- abs(given$value - free$quantiles[cells, 1]) / free$sd[cells]
  worst <- which.max(distances)
  # The fall of 2020 Q2 was about 20.
  if (isTRUE(distances[worst] > 30)) {
    warn(
      sprintf(
        "`given` puts %s at %.3g standard deviations from its forecast for %s.",
        quoted(colnames(plan$fit$data$y)[given$series[worst]]), distances[worst],
        time_label(plan$fit$data$time, nrow(plan$fit$data$y) + given$period[worst])
      ),
      "Check that the path is in the levels and units of the data.",
      class = "cointbma_warning_weights"
    )
  }
}

# What the print of a fit says of its weights.
describe_weights <- function(fit) {
  found <- fit[["adaptive"]]
  rows <- sample_rows(fit)
  own <- fit$data[["weights"]][rows]
  sentences <- c(
    if (length(found) > 0) {
      describe_adaptive(fit)
    } else if (is_adaptive(fit)) {
      "The errors look normal with one variance, so no adaptive weights are needed."
    },
    if (any(own == 0)) sprintf("You left out %s.", listed_dates(fit$data$time, rows[own == 0], 3)),
    if (any(!own %in% 0:1)) "Your own weights are used."
  )
  if (length(sentences) > 0) paste(sentences, collapse = " ")
}

describe_adaptive <- function(fit) {
  found <- fit$adaptive
  finding <- if (!volatility_moves(fit)) {
    "The errors have fat tails."
  } else if (is.finite(found$process$df)) {
    "Volatility changes, with fat tails."
  } else {
    "Volatility changes."
  }
  rows <- used_rows(fit)
  weight <- function(rows) found$weights[rows - fit$design$lags]
  # A whole episode is named, as its first shock need not have the lowest weight.
  low <- rows[weight(rows) < 1 & weight(rows) <= max(0.05, sort(weight(rows))[3], na.rm = TRUE)]
  if (length(low) == 0) {
    return(finding)
  }
  runs <- date_runs(low)
  runs <- runs[order(vapply(runs, function(run) min(weight(run)), 0))]
  lines <- vapply(seq_len(min(3, length(runs))), function(count) {
    dates <- listed_dates(fit$data$time, sort(unlist(runs[seq_len(count)])))
    sprintf("%s Weights are lowest in %s.", finding, dates)
  }, "")
  lines[max(1, which(text_width(lines) <= 80))]
}
