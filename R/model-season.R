# `season = "auto"`: seasonal dummies where the data favour them.

# Whether `season` asks for the choice, which only a prior that is proper on the dummies can make.
is_auto_season <- function(season, prior) {
  if (!is.character(season)) {
    return(FALSE)
  }
  if (!identical(season, "auto")) {
    fail(
      sprintf("`season` must be \"auto\", a whole number or NULL, not %s.", describe(season)),
      "Give the period, such as `season = 4` for quarterly data."
    )
  }
  if (prior_name(prior) == "warne") {
    fail(
      "`season = \"auto\"` needs a proper prior on the dummies, but `prior_warne()` is flat.",
      "Give the period, such as `season = 4`, or `season = NULL` for no dummies.",
      class = "cointbma_error_bartlett"
    )
  }
  TRUE
}

# The fit with or without seasonal dummies, whichever has the higher marginal likelihood.
# `set_up(data)` makes a fit without results, and `evaluate(fit)` adds the models' probabilities.
fit_better_season <- function(data, set_up, evaluate) {
  plain <- set_up(data)
  period <- time_frequency(data$time)
  if (!period %in% c(4, 12)) {
    return(evaluate(plain))
  }
  data$season <- as.integer(period)
  # Both are judged under the same weights, or their marginal likelihoods could not be compared.
  rival <- plain
  rival$data$season <- data$season
  rival$design$terms <- new_design(rival$data, plain$design$lags)$terms
  # The sample may be too short for the dummies, or `exog` may hold them already.
  unless_refused <- function(value) tryCatch(value, cointbma_error = function(cause) NULL)
  odds <- unless_refused(rough_log_evidence(rival) - rough_log_evidence(plain)) %||% 0
  decisive <- 5 * (ncol(data$y) + 1)

  if (odds > -decisive) {
    seasonal <- unless_refused({
      check_names_free(data)
      suppressWarnings(suppressMessages(set_up(data)))
    })
    if (is.null(seasonal)) {
      return(evaluate(plain))
    }
  }
  if (odds < decisive) {
    plain <- evaluate(plain)
  }
  if (abs(odds) < decisive) {
    rival <- suppressWarnings(evaluate(rival))
    odds <- set_log_evidence(rival$models) - set_log_evidence(plain$models)
  }
  fit <- if (odds > 0) evaluate(seasonal) else plain
  fit$data$season_chosen <- TRUE
  fit
}

# The log marginal likelihood of a set of models.
set_log_evidence <- function(models) {
  weights <- log(models$prior) + models$log_evidence
  max(weights) + log(sum(exp(weights - max(weights))))
}

# The same for the VARs with a constant, in differences and in levels, which need no integral. They
# nearly always decide so clearly that the whole set need not be fitted twice. It is 0 under other
# priors and methods.
rough_log_evidence <- function(fit) {
  if (!is_unit_free(fit$prior) || !isTRUE(fit$engine[["method"]] %in% c("auto", "exact")) ||
        volatility_kind(fit) == "stochastic") {
    return(0)
  }
  models <- cross(list(rank = c(0L, ncol(fit$data$y)), lags = unique(range(fit$models$lags))))
  models[c("deterministic", "beta", "exogeneity", "break_at", "prior")] <-
    list("const", "free", "none", NA_integer_, 1)
  fit$models <- models
  fit$structure <- resolve_structure(NULL, NULL, fit$design)
  run <- list(threads = 1, progress = FALSE)
  models$log_evidence <- engine_evidence(fit$engine, fit, build_problem(fit), run)$log_evidence
  set_log_evidence(models)
}

season_note <- function(data) {
  if (isTRUE(data[["season_chosen"]])) {
    sprintf(
      "The data favour the models %s seasonal dummies (season = \"auto\").",
      if (data$season > 1) "with" else "without"
    )
  }
}
