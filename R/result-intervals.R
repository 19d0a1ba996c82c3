# Intervals for quantities that have no moments, from a matrix with a row for each draw.

quantile_columns <- function(draws, level) {
  found <- apply(draws, 2, stats::quantile, band_probabilities(level), names = FALSE)
  list(median = unname(found[1, ]), lower = unname(found[2, ]), upper = unname(found[3, ]))
}

# What `measure` makes of a maximum likelihood estimate and of the bootstrap's: the `draws`, the
# `columns` with the estimate as `median`, and a `phrase`, `note` and `class` for the result.
# `correct_bias` gives Efron's bias-corrected percentiles.
bootstrap_measure <- function(fit, measure, level, bootstrap, seed, run, correct_bias = FALSE) {
  settings <- bootstrap_settings(
    bootstrap %||% fit$bootstrap$replications, fit$bootstrap$wild, seed %||% fit$bootstrap$seed
  )
  estimate <- measure(fit)
  none <- rep(NA_real_, length(estimate))
  columns <- list(median = as.vector(estimate), lower = none, upper = none)
  if (settings$replications < 2) {
    return(list(
      draws = estimate, columns = columns, phrase = "", class = "cointbma_unbanded",
      note = "These are maximum likelihood estimates. For intervals, set `bootstrap`."
    ))
  }
  draws <- measure(bootstrap_estimates(fit, settings, run))
  for (j in seq_along(estimate)) {
    below <- (
      sum(draws[, j] < estimate[j]) + sum(draws[, j] <= estimate[j]) + 1
    ) / (2 * nrow(draws) + 2)
    shift <- if (correct_bias) 2 * stats::qnorm(below) else 0
    ends <- stats::quantile(
      draws[, j], stats::pnorm(shift + stats::qnorm(c(1 - level, 1 + level) / 2))
    )
    columns$lower[j] <- ends[[1]]
    columns$upper[j] <- ends[[2]]
  }
  list(
    draws = draws, columns = columns, phrase = sprintf(" with %s intervals", percent(level)),
    note = sprintf(
      "These are maximum likelihood estimates, with intervals from %s.",
      counted(nrow(draws), "bootstrap sample")
    )
  )
}
