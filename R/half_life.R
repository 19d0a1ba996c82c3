#' Half-lives of the cointegrating relations
#'
#' How many periods a relation takes to close half of the gap that a shock to the whole system
#' opens, read from its [persistence_profile()].
#'
#' @details
#' The profile is a variance, so the gap's typical size has halved when the profile first falls to
#' a quarter. Between two periods it is taken to fall geometrically. A relation that follows an
#' autoregression with coefficient \eqn{\rho} then has the usual half-life,
#' \eqn{\log(1/2) / \log |\rho|}. Some studies report when the profile itself reaches one half,
#' which is about half as long. `scale = "variance"` gives that.
#'
#' A half-life is `Inf` if the gap does not halve within 10,000 periods, as in an explosive draw.
#' So there is no mean, and only quantiles are given. The rank is fixed and all else is averaged
#' over, as in [cointegrating_vectors()]. With several relations, the half-lives depend on how they
#' are normalised.
#'
#' For [johansen()], `median` holds the estimate. Maximum likelihood overstates the speed of
#' adjustment, so the interval is the bootstrap's bias-corrected percentile interval. It can still
#' be too short: on simulated pairs a 90% interval covered about 80% of half-lives when the sample
#' was 30 to 70 half-lives long, and 90% when it was 100. The posterior's intervals covered 88% to
#' 94%.
#'
#' @param fit A fit from [cointbma()], or a result of [johansen()] with a `rank`.
#' @param level A number between 0 and 1: the probability inside the interval.
#' @param scale A string: whether the size of the `"gap"` is to halve, or its `"variance"`.
#' @inheritParams cointegrating_vectors
#' @inheritParams impulse_response
#' @inheritParams johansen_dynamics
#' @return A data frame with `relation`, `median`, `lower` and `upper`, in periods of the data.
#'   With `draws = TRUE`, a matrix of draws or bootstrap estimates by relations.
#'
#'   `plot()` returns a ggplot.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' half_life(cointbma(y, rank = 2, lags = 2, draws = 1000, seed = 1))
#' half_life(johansen(y, rank = 2, bootstrap = 199, seed = 1))
#' @order 1
#' @export
half_life <- function(fit, ...) UseMethod("half_life")

#' @export
half_life.default <- function(fit, ...) refuse_object(fit)

#' @rdname half_life
#' @export
half_life.cointbma <- function(fit, rank = NULL, normalize = NULL, level = 0.9, scale = "gap",
                               at = NULL, draws = FALSE, threads = NULL, progress = interactive(),
                               ...) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  run <- check_run(threads, progress)
  given <- given_rank(fit, rank, normalize, run)
  row <- check_sample_row(at, fit)
  lives <- half_life_draws(given$fit, given$variables, scale, row, run)
  if (check_flag(draws)) {
    return(lives)
  }
  relation_result(
    c(list(relation = seq_len(given$rank)), quantile_columns(lives, level)), "cointbma_half_life",
    given, sprintf("Half-lives with %s intervals", percent(level)),
    notes = c(half_life_note(scale), date_note(given$fit, row)), level = level
  )
}

#' @rdname half_life
#' @export
half_life.cointbma_johansen <- function(fit, rank = NULL, normalize = NULL, level = 0.9,
                                        scale = "gap", draws = FALSE, bootstrap = NULL, seed = NULL,
                                        threads = NULL, progress = interactive(), ...) {
  check_no_dots(...)
  check_johansen(fit)
  level <- check_number(level, 0, 1)
  given <- ml_given_rank(fit, rank, normalize)
  run <- check_run(threads, progress)
  measure <- function(fit) half_life_draws(fit, given$variables, scale, nrow(fit$design$y), run)
  found <- bootstrap_measure(given$fit, measure, level, bootstrap, seed, run, correct_bias = TRUE)
  if (check_flag(draws)) {
    return(found$draws)
  }
  new_result(
    c(list(relation = seq_len(fit$rank)), found$columns), c(found$class, "cointbma_half_life"),
    heading = sprintf("Half-lives%s, given rank %d", found$phrase, fit$rank),
    notes = c(
      sprintf("Beta is normalised on %s.", quoted(given$names, most = Inf)),
      half_life_note(scale),
      found$note
    ),
    rank = fit$rank, normalize = given$names, level = level
  )
}

half_life_draws <- function(fit, variables, scale, row, run) {
  fit$draws$sigma <- covariance_at(fit, row)
  profile <- c(gap = 0.25, variance = 0.5)[[check_choice(scale, c("gap", "variance"))]]
  request <- list(relations = chosen_relations(fit, variables), row = row, profile = profile)
  lives <- core_half_lives(fit, request, run$threads, run$progress, "Tracing relations")
  matrix(
    lives, ncol = length(variables), byrow = TRUE,
    dimnames = list(draw = NULL, relation = seq_along(variables))
  )
}

half_life_note <- function(scale) {
  sprintf(
    "A half-life is the number of periods until the %s has halved.",
    if (scale == "gap") "deviation from equilibrium after a shock" else "persistence profile"
  )
}
