#' Evolving Bayes models
#'
#' Chooses the best Bayes model afresh in each period, forecasts one step ahead with it, and
#' compares it with a model of fixed form, as in section 5 of Phillips (1992).
#'
#' @section The algorithm:
#' Each period's model is chosen and estimated on the observations before it.
#'
#' 1. For each series alone, PIC picks the lag order at `max_trend`, then the trend at that order.
#' 2. It does the same for the VAR. An equation whose series needed more lags or a higher trend
#'    alone gets these too, the lags of its own series only.
#' 3. The forms of the levels' matrix \eqn{K} that `variant` allows compete, each with its best set
#'    of unit roots. The search for that set is exhaustive for up to eight series.
#' 4. Each hypothesis in `noncausal` is tested, given the outcomes of those before it, and imposed
#'    if its odds are above one.
#'
#' | `variant` | In the paper | The levels |
#' |---|---|---|
#' | `"best"` | 5(c), step 4 | Free, diagonal, or with `comotion`: whichever has the highest odds |
#' | `"no_comotion"` | B(i) | Diagonal |
#' | `"comotion"` | B(ii) | With `comotion` in every period |
#' | `"switching"` | B(iii) | With `comotion` when the odds favour it |
#' | `"causal"` | B(iv) | As B(i), but `noncausal` is not imposed |
#' | `"diagonal"` | B(v) | Diagonal, like every other matrix but the errors' covariance |
#' | `"univariate"` | 5(b) | Step 1 and a unit root, for each series on its own |
#' | `"rank"` | | Of the rank that [pic_order()] picks, with the lags and trend |
#'
#' The paper's labels, such as `"B(ii)"`, work too. `"diagonal"` and `"univariate"` have no effects
#' across series, so they ignore `comotion` and `noncausal`.
#'
#' @section Forecast encompassing:
#' The odds on the evolving model against the fixed one are the product of the ratios of their
#' one-step predictive densities, both with the evolving model's error covariance.
#'
#' @section Departures from the paper:
#' Its equations (32) and (36) estimate the covariance on data that include the observation being
#' forecast; here they stop before it. The determinants in (36) point against its exponent, so the
#' odds are computed from the densities themselves. The paper's application fixes the unit roots
#' beside the co-motion, and keeps non-causality throughout on the strength of a joint test; here
#' the data decide both in each period. Join the hypotheses with `&` for the joint test.
#'
#' @inheritParams pic_order
#' @inheritParams cointbma
#' @param start A date or row number: the first period to forecast.
#' @param variant A string: which models compete. See below.
#' @param comotion A named list, or `NULL`. `list(m1 = c("gdp", "cpi"))` lets the levels of `gdp`
#'   and `cpi`, and a constant, enter the equation of `m1`. Several equations switch together.
#' @param noncausal A hypothesis from [pic_noncausal()], a list of them, or `NULL`.
#' @param prior_odds A positive number: the prior odds on each unit root and on each hypothesis in
#'   `noncausal`.
#' @param joint `TRUE` or `FALSE`: whether lags and trend are chosen in one search, not in turn.
#' @param fixed_lags,fixed_trend Whole numbers: the form of the fixed model. It is a VAR, or for
#'   `"univariate"` an autoregression for each series.
#' @param level A number between 0 and 1: the probability inside the forecast bands.
#' @return A list of class `cointbma_pic_evolve`, in which `time` is the period forecast:
#' * `models`: each equation's `lags`, `trend`, `unit_root` and free `parameters`; `long_run`, the
#'   coefficient of its own level before unit roots are imposed; `log_odds` on its unit root; and
#'   the form of the `levels`, with their `rank` under `"rank"`. An equation with other series'
#'   levels in it has no unit root, and its `log_odds` are those under a diagonal \eqn{K}.
#' * `forecasts`: the `observed` value, `mean`, `sd`, `lower` and `upper`; the `fixed` model's mean;
#'   and the encompassing `log_odds` so far for that series.
#' * `encompassing`: the `log_odds` so far for all series jointly.
#' * `tests`: the `log_odds` on co-motion and on each hypothesis in `noncausal`. They are `NA` where
#'   the model had no such effect to remove.
#' * `levels`: \eqn{K} in each period, as an array.
#'
#' `summary()` has a row for each series, like the paper's Table 2. `predict()` chooses a model on
#' all the data and forecasts from it, as [predict.cointbma_pic_model()] does.
#' @inherit pic_order references
#' @seealso [plot.cointbma_pic_evolve()], and [spec_pic()] for backtests.
#' @examples
#' y <- log(us_macro[, c("m1", "gdp", "cpi")])
#' alone <- pic_evolve(y, start = "1995Q1", variant = "univariate")
#' alone
#' together <- pic_evolve(
#'   y, "1995Q1", variant = "switching",
#'   comotion = list(m1 = c("gdp", "cpi")), noncausal = pic_noncausal("m1", "gdp")
#' )
#' head(together$tests)
#' predict(together)
#' @export
pic_evolve <- function(y, start, max_lags = 6, max_trend = 1, variant = "best", comotion = NULL,
                       noncausal = NULL, prior_odds = 1, joint = FALSE, fixed_lags = 4,
                       fixed_trend = 1, level = 0.9, season = NULL, exog = NULL, divisor = "df",
                       threads = NULL, progress = interactive(), time = NULL) {
  data <- prepare_data(y, exog, season, time = time)
  spec <- spec_pic(max_lags, max_trend, variant, comotion, noncausal, prior_odds, joint, divisor)
  spec <- spec_prepare(spec, data)
  fixed_lags <- check_count(fixed_lags, 1, limits$lags)
  fixed_trend <- check_trend(fixed_trend)
  level <- check_number(level, 0, 1)
  rows <- start_row(data, start):nrow(data$y)
  check_before <- function(row) {
    check_evolving_sample(data, row - 1, max(spec$lags, fixed_lags), spec$univariate)
  }
  check_before(rows[1])
  design <- pic_design(data, spec$lags, spec$trend, spec$divisor)
  fixed <- pic_design(data, fixed_lags, fixed_trend, spec$divisor)
  run <- check_run(threads, progress)
  # Dummies that start later can be collinear for a while. That check is slow, so it only explains.
  found <- withCallingHandlers(
    core_pic_evolve(
      design, spec, fixed, rows[1] - 1L,
      run$threads, run$progress, "Choosing models"
    ),
    cointbma_error = function(error) lapply(rows[-1], check_before)
  )
  series <- colnames(data$y)
  levels <- found$models$levels + as.vector(diag(length(series)))
  dimnames(levels) <- list(series, series, time_label(data$time, rows))
  structure(
    c(
      list(models = evolving_models(found$models, data, rows)),
      evolving_forecasts(found, data, rows, level),
      list(
        tests = evolving_tests(found$models, spec, data, rows), levels = levels, spec = spec,
        fixed = order_label(fixed_lags, fixed_trend, if (spec$univariate) 1 else length(series)),
        level = level, data = data, format_version = format_version
      )
    ),
    class = "cointbma_pic_evolve"
  )
}

check_evolving_sample <- function(data, rows, lags, univariate) {
  # Dummies that are still zero wait outside the model.
  started <- colSums(data$exog[setdiff(seq_len(rows), seq_len(lags)), , drop = FALSE] != 0) > 0
  data$exog <- data$exog[, started, drop = FALSE]
  y <- data$y
  for (columns in if (univariate) seq_len(ncol(y)) else list(seq_len(ncol(y)))) {
    data$y <- y[, columns, drop = FALSE]
    check_first_sample(data, rows, lags)
  }
}

# Columns that run series within period, as a table that runs period within series.
period_table <- function(columns, data, rows, heading) {
  cells <- cross(list(variable = colnames(data$y), time = time_at(data$time, rows)))
  by_variable <- order(rep(seq_len(ncol(data$y)), length(rows)))
  new_result(
    take_rows(c(cells, columns), by_variable), NULL, heading = heading, time_index = data$time
  )
}

evolving_models <- function(models, data, rows) {
  columns <- models[c("lags", "trend", "unit_root", "parameters", "long_run", "log_odds")]
  columns$levels <- rep(models$form, each = ncol(data$y))
  if (!anyNA(models$rank)) {
    columns$rank <- rep(models$rank, each = ncol(data$y))
  }
  period_table(columns, data, rows, "The best Bayes model for each period")
}

evolving_forecasts <- function(found, data, rows, level) {
  outcomes <- data$y[rows, , drop = FALSE]
  own <- core_score_normals(found$forecast, outcomes, level)
  fixed <- core_score_normals(found$fixed, outcomes, level)
  series <- rep(seq_len(ncol(outcomes)), length(rows))
  columns <- c(
    list(observed = as.vector(t(outcomes))), own$cells[c("mean", "sd", "lower", "upper")],
    list(
      fixed = fixed$cells$mean,
      log_odds = stats::ave(own$cells$log_score - fixed$cells$log_score, series, FUN = cumsum)
    )
  )
  heading <- sprintf("One-step forecasts with %s bands", percent(level))
  list(
    forecasts = period_table(columns, data, rows, heading),
    encompassing = new_result(
      list(time = time_at(data$time, rows), log_odds = cumsum(own$joint - fixed$joint)), NULL,
      heading = "Odds on the evolving model against the fixed one", time_index = data$time
    )
  )
}

evolving_tests <- function(models, spec, data, rows) {
  tested <- nrow(spec$comotion) > 0
  cells <- cross(list(
    time = time_at(data$time, rows),
    hypothesis = c("co-motion"[tested], names(spec$noncausal))
  ))
  noncausal <- matrix(as.double(models$noncausal), nrow = length(rows), byrow = TRUE)
  new_result(
    c(cells[2:1], list(log_odds = c(if (tested) models$comotion, noncausal))), "cointbma_pic_test",
    heading = "Posterior odds behind each period's model", time_index = data$time
  )
}

#' @rdname pic_evolve
#' @param object A result of `pic_evolve()`.
#' @param ... Not used.
#' @export
summary.cointbma_pic_evolve <- function(object, ...) {
  check_no_dots(...)
  series <- colnames(object$data$y)
  models <- object$models
  forecasts <- object$forecasts
  by_series <- function(x) matrix(x, ncol = length(series))
  rmse <- function(mean) sqrt(colMeans(by_series(forecasts$observed - mean)^2))
  forms <- by_series(do.call(paste, plain_table(models)[
    intersect(c("lags", "trend", "unit_root", "parameters", "rank"), names(models))
  ]))
  last <- nrow(forms) * seq_along(series)
  new_result(
    c(
      list(
        variable = series, rmse = rmse(forecasts$mean), rmse_fixed = rmse(forecasts$fixed),
        changes = apply(forms, 2, function(form) sum(form[-1] != form[-length(form)]))
      ),
      take_rows(plain_table(models)[c("lags", "trend", "unit_root", "parameters")], last),
      list(
        long_run = models$long_run[last], log_odds_unit_root = models$log_odds[last],
        log_odds_forecast = forecasts$log_odds[last]
      )
    ),
    NULL,
    heading = sprintf(
      "Evolving Bayes model (%s) against %s, %s", object$spec$variant, object$fixed,
      paste(format_time(range(models$time), object$data$time), collapse = " to ")
    ),
    notes = sprintf(
      paste(
        "The columns from `lags` on describe the last period's model. For all series together, the",
        "log odds on the evolving model's forecasts against the fixed model's are %.2f."
      ),
      object$encompassing$log_odds[nrow(forms)]
    )
  )
}

#' @export
print.cointbma_pic_evolve <- function(x, ...) {
  print(summary(x), ...)
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_pic_evolve <- function(x, ...) {
  knit_print.cointbma_result(summary(x), ...)
}

#' @rdname pic_evolve
#' @param horizon A whole number: how many periods to forecast.
#' @export
predict.cointbma_pic_evolve <- function(object, horizon = 1, level = object$level, exog = NULL,
                                        ...) {
  check_no_dots(...)
  exog <- future_exog(object$data, exog, check_count(horizon, 1, longest_normal_forecast))
  found <- normal_forecast(object$spec, object$data, exog)
  normal_forecast_table(found$normals, object$data, check_number(level, 0, 1))
}
