#' Recursive eigenvalues and tests of constancy
#'
#' Estimates the model on ever longer samples, and tests whether the eigenvalues and the
#' cointegrating space stay the same (Hansen and Johansen 1999).
#'
#' @details
#' The model has the rank of `fit`, and none of its restrictions.
#'
#' `recursive_eigenvalues()` gives the largest eigenvalues, one for each relation. They are constant
#' if \eqn{\alpha}, \eqn{\beta} and the errors' covariance are. Their bands are normal for
#' \eqn{\xi = \log(\lambda / (1 - \lambda))}, whose variance is estimated from the whole sample with
#' Bartlett's weights. In short samples the eigenvalues are biased upwards, so a path that falls at
#' first is usual.
#'
#' `constancy_tests()` has three kinds of test:
#' * The fluctuation test of each eigenvalue is the largest of
#'   \eqn{(t / T) |\xi_t - \xi_T| / \mathrm{se}(\xi_T)}{(t / T) |xi_t - xi_T| / se(xi_T)} over the
#'   samples of \eqn{t} observations.
#' * Nyblom's tests of \eqn{\beta} are the largest and the mean of the squared, standardised sums of
#'   its scores up to \eqn{t}. This is the form of Bruggeman, Donati and Warne (2003). With a
#'   restricted constant or trend, a shift in that term counts as a change in \eqn{\beta}.
#'
#' The limit distributions depend on the model and are a poor guide in short samples, so the
#' p-values and critical values come from the bootstrap of [johansen()], which draws samples with
#' constant parameters.
#'
#' @param fit A result of [johansen()] with a `rank` above 0.
#' @param from A date or row number: the end of the shortest sample. `NULL` for a third of the
#'   observations, or twice as many as the recursion needs if that is more.
#' @param short_run A string. With `"fixed"`, the short-run coefficients are those of the whole
#'   sample, as Hansen and Johansen advise. With `"recursive"`, the eigenvalues estimate them again
#'   in each sample. Nyblom's tests always hold them fixed.
#' @param level A number between 0 and 1: the confidence level of the bands.
#' @param bootstrap A whole number, at least 19: the samples behind the p-values.
#' @param seed A whole number, or `NULL` for the seed that [johansen()] used, if any.
#' @param x A result of one of these functions.
#' @param ... Not used.
#' @inheritParams johansen
#' @return
#' * `recursive_eigenvalues()`: a data frame with `relation`, `time` (the end of the sample),
#'   `estimate`, `lower` and `upper`.
#' * `constancy_tests()`: a data frame with `parameter`, `test`, `statistic`, `critical` (the value
#'   at 5%), `p_value`, and `time`, the end of the sample in which the statistic is largest. Its
#'   attribute `paths` has each `statistic` by `parameter` and `time`.
#'
#' `plot()` returns a ggplot of the paths.
#' @references
#' Hansen, H. and Johansen, S. (1999). Some tests for parameter constancy in cointegrated
#' VAR-models. *Econometrics Journal* 2, 306-333.
#' @seealso [breaks_in()] for the probability of a break.
#' @examples
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), rank = 1, bootstrap = 0)
#' plot(recursive_eigenvalues(ml))
#' tests <- constancy_tests(ml, bootstrap = 199, seed = 1)
#' tests
#' plot(tests)
#' @order 1
#' @export
constancy_tests <- function(fit, from = NULL, short_run = "fixed", bootstrap = 999, seed = NULL,
                            threads = NULL, progress = interactive()) {
  found <- recursive_statistics(fit, from, short_run)
  run <- check_run(threads, progress)
  settings <- bootstrap_settings(
    check_count(bootstrap, 19, limits$draws), fit$bootstrap$wild, seed %||% fit$bootstrap$seed
  )
  samples <- core_johansen_bootstrap_constancy(
    found$problem, found$samples, settings, run$threads, run$progress, "Bootstrapping the tests"
  )
  parameters <- c(sprintf("eigenvalue %d", seq_len(fit$rank)), "beta")
  # At full rank, and without a restricted term, there is only one cointegrating space.
  has_beta <- fit$rank < length(ml_relation_rows(fit))
  tests <- list(
    parameter = c(parameters, "beta"),
    test = c(rep("fluctuation", fit$rank), "nyblom_sup", "nyblom_mean"),
    statistic = found$summaries,
    critical = apply(samples, 1, stats::quantile, 0.95, names = FALSE, type = 6),
    p_value = (1 + rowSums(samples >= found$summaries)) / (1 + ncol(samples)),
    time = found$time[c(apply(found$statistics, 2, which.max), NA)]
  )
  paths <- cross(list(time = found$time, parameter = parameters))[2:1]
  paths$statistic <- as.vector(found$statistics)
  new_result(
    take_rows(tests, has_beta | tests$parameter != "beta"), "cointbma_constancy",
    heading = sprintf("Tests of constant parameters at rank %d", fit$rank),
    notes = c(found$notes, sprintf(
      "The p-values and the critical values at 5%% come from %s.",
      counted(settings$replications, paste0(if (settings$wild) "wild ", "bootstrap sample"))
    )),
    paths = take_rows(paths, has_beta | paths$parameter != "beta"), time_index = fit$data$time
  )
}

#' @rdname constancy_tests
#' @order 2
#' @export
recursive_eigenvalues <- function(fit, from = NULL, short_run = "fixed", level = 0.9) {
  found <- recursive_statistics(fit, from, short_run)
  level <- check_number(level, 0, 1)
  band <- normal_intervals(stats::qlogis(found$eigenvalues), found$errors, level)
  new_result(
    c(
      cross(list(time = found$time, relation = seq_len(fit$rank)))[2:1],
      list(estimate = as.vector(found$eigenvalues)),
      lapply(band[c("lower", "upper")], stats::plogis)
    ),
    c("cointbma_recursive", "cointbma_ml_estimates"),
    heading = sprintf("Recursive eigenvalues with %s confidence bands", percent(level)),
    notes = found$notes, time_index = fit$data$time
  )
}

# The core's paths, with their `time`, `notes`, and the `problem` and `samples` behind them.
recursive_statistics <- function(fit, from, short_run) {
  refuse_unless_johansen(fit, cure = "In `cointbma()`, `breaks` gives the probability of a change.")
  check_relations(fit)
  recursive <- check_choice(short_run, c("fixed", "recursive")) == "recursive"
  rows <- used_rows(fit)
  n <- ncol(fit$design$y)
  needed <- n + if (recursive) ncol(levels_regressors(fit)) else length(ml_relation_rows(fit))
  if (needed >= length(rows)) {
    fail("The sample is too short to split.", "Use more observations, or fewer series or lags.")
  }
  shortest <- if (is.null(from)) {
    min(max(ceiling(length(rows) / 3), 2 * needed), ceiling((needed + length(rows) - 1) / 2))
  } else {
    sum(rows <= check_sample_row(from, fit, "from"))
  }
  if (shortest < needed || shortest >= length(rows)) {
    ends <- time_label(fit$data$time, rows[c(needed, length(rows) - 1)])
    fail(
      "`from` must leave enough observations to estimate the model, and at least one more.",
      sprintf("Give a date from %s to %s.", ends[1], ends[2])
    )
  }
  problem <- johansen_problem(fit$design, fit$deterministic)
  samples <- list(rank = fit$rank, shortest = as.integer(shortest), short_run = recursive)
  notes <- c(
    sprintf(
      "The shortest sample ends in %s, and the short-run coefficients are %s.",
      time_label(fit$data$time, rows[shortest]),
      if (recursive) "estimated again in each" else "those of the whole sample"
    ),
    if (length(fit$restrictions) > 0) "The restrictions are not imposed."
  )
  c(core_johansen_constancy(problem, samples), list(
    time = time_at(fit$data$time, rows[shortest:length(rows)]), notes = notes, problem = problem,
    samples = samples
  ))
}

#' @export
result_table.cointbma_constancy <- function(x, digits, rows) {
  table <- with_decimals(format_tests(NextMethod(), x, digits), x, "critical", digits - 1L)
  table[] <- lapply(table, function(column) replace(column, column == "NA", "-"))
  table
}
