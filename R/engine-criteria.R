# The methods that use the maximum of the likelihood and no prior, and their trouble with breaks.

criteria <- c("bic", "draper", "fractional")

# `fit` without the break models whose likelihood has no unique maximum, which the core marks `NA`.
without_singular_breaks <- function(fit) {
  singular <- is.na(fit$models$log_evidence)
  if (!any(singular)) {
    return(fit)
  }
  cure <- "Choose other dates, or a `method` that uses the prior."
  if (all(singular)) {
    fail("No model's likelihood has a unique maximum, because a regime is too short.", cure)
  }
  dates <- time_label(fit$data$time, sort(unique(fit$models$break_at[singular])))
  tell(sprintf(
    "The set omits %s with a break at %s, where the likelihood has no unique maximum. %s",
    counted(sum(singular), "model"), toString(dates, width = 60),
    "A regime is too short for its relations, or its series are collinear."
  ))
  fit$models <- take_rows(fit$models, !singular)
  fit$grid_weights <- fit$grid_weights[, !singular, drop = FALSE]
  fit$left_out <- c(fit$left_out, singular = sum(singular))
  fit
}

# A criterion charges each parameter as if the whole sample estimated it. A regime with hardly more
# observations than coefficients is fitted almost exactly, so its break can win on an outlier.
check_short_regimes <- function(fit) {
  models <- fit$models
  in_relation <- (models[["break_type"]] %||% NA) %in% "relation"
  if (!isTRUE(fit$engine[["method"]] %in% criteria) || !any(in_relation)) {
    return(invisible())
  }
  rows <- used_rows(fit)
  before <- findInterval(models$break_at, rows)
  enough <- 3 * (ncol(fit$design$y) + fit$design$long_run_exog + 2)
  short <- in_relation & pmin(before, length(rows) - before) < enough
  if (sum(models$posterior[short]) > 0.1) {
    warn(
      sprintf(
        paste(
          "Breaks that leave a regime fewer than %d observations have probability %s.",
          "`method = \"%s\"` overrates them, as it can fit so few almost exactly."
        ),
        enough, format_probability(sum(models$posterior[short])), fit$engine$method
      ),
      sprintf("Use `breaks_in(min_rows = %d)`, or `method = \"auto\"`.", enough),
      class = "cointbma_warning_short_regime"
    )
  }
}
