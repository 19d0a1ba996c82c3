# How each kind of forecaster meets the data.

# Checks a forecaster against the names and dates of the whole data, once. It must not look at their
# values.
spec_prepare <- function(spec, data) UseMethod("spec_prepare")

# Forecasts from `data`, which end at the origin. `ahead` has the `exog` and the `outcomes` of the
# periods to forecast; `run` has `level`, `seed` and `threads`. Returns the scores, as `cells`
# (series within period) and `joint`, and any probabilities of the `ranks` from 0.
spec_score <- function(spec, data, ahead, run) UseMethod("spec_score")

#' @export
spec_prepare.cointbma_spec <- function(spec, data) {
  spec
}

#' @export
spec_prepare.cointbma_spec_pic <- function(spec, data) {
  pairs <- function(clauses) {
    none <- list2DF(list(equation = integer(), series = integer()))
    Reduce(rbind, lapply(clauses, clause_pairs, colnames(data$y)), none)
  }
  spec$comotion <- pairs(spec$comotion)
  spec$noncausal <- lapply(spec$noncausal, pairs)
  spec
}

#' @export
spec_prepare.cointbma_spec_johansen <- function(spec, data) {
  if (!is.null(spec$rank)) {
    check_rank(spec$rank, ncol(data$y))
  }
  spec
}

#' @export
spec_score.cointbma_spec_normal <- function(spec, data, ahead, run) {
  # The full check of the sample is slow, so it only explains a failure.
  found <- withCallingHandlers(
    normal_forecast(spec, data, ahead$exog),
    cointbma_error = function(error) check_sample(without_idle_exog(data, spec$lags), spec$lags)
  )
  scores <- core_score_normals(found$normals, ahead$outcomes, run$level)
  if (!is.na(found$rank)) {
    scores$ranks <- as.double(0:ncol(data$y) == found$rank)
  }
  scores
}

#' @export
spec_score.cointbma_spec_bvar <- function(spec, data, ahead, run) {
  data <- without_idle_exog(data, spec$lags)
  design <- checked_design(data, spec$lags)
  count <- check_draws(spec$draws, design)
  arrays <- core_hierarchical_draws(factor_design(design), count, run$seed, threads = 1)
  fit <- list(design = design, draws = johansen_draws(arrays, 0L, spec$lags))
  future <- future_terms(data, nrow(ahead$outcomes), if (ncol(data$exog) > 0) ahead$exog)
  core_score_fit(fit, future, ahead$outcomes, run$level, run$seed, run$threads)
}

#' @export
spec_score.cointbma_spec_random_walk <- function(spec, data, ahead, run) {
  data$season <- 1L
  data$exog <- data$exog[, 0, drop = FALSE]
  spec_score.cointbma_spec_normal(spec, data, ahead, run)
}

#' @export
spec_score.cointbma_spec_johansen <- function(spec, data, ahead, run) {
  if (length(spec$orders) > 1) {
    spec$lags <- lags_by_criterion(without_idle_exog(data, spec$lags), spec)
  }
  spec_score.cointbma_spec_normal(spec, data, ahead, run)
}

lags_by_criterion <- function(data, spec) {
  problem <- johansen_problem(checked_design(data, spec$lags), deterministic_cases[spec$case + 1])
  rows <- nrow(data$y) - spec$lags
  penalty <- switch(spec$criterion, bic = log(rows), hq = 2 * log(log(rows)), aic = 2)
  full <- ncol(data$y) + 1
  score <- function(lags) {
    ranks <- core_johansen_ranks(replace(problem, "lags", lags))
    penalty * ranks$parameters[full] - 2 * ranks$log_likelihood[full]
  }
  spec$orders[which.min(vapply(spec$orders, score, 0))]
}

# The `normals` of the periods whose `exog` is given, and the model's `rank` or NA.
normal_forecast <- function(spec, data, exog) {
  if (nrow(data$y) <= spec$lags) {
    check_sample(data, spec$lags)
  }
  data <- without_idle_exog(data, spec$lags)
  future <- pic_future_terms(data, spec$trend, exog[, colnames(data$exog), drop = FALSE])
  design <- pic_design(data, spec$lags, spec$trend, spec$divisor)
  core_normal_forecast(design, spec, future)
}

# A matrix with the rows of `data`, as a `ts` if they are dated by period.
as_dated <- function(values, time) {
  first <- if (time$kind == "period") time$start else first_period(time) / time$frequency
  if (is.na(first)) values else stats::ts(values, start = first, frequency = time$frequency)
}
