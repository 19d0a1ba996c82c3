# From checked data to the matrices that the core works on.

# The terms are the constant, the trend (the row number), the exogenous variables inside the
# relations, the seasonals and the other exogenous variables, in that order. `weights` has one for
# each row, and is absent if all are 1. It is zero wherever a missing value has been filled in.
new_design <- function(data, lags) {
  terms <- design_terms(data, seq_len(nrow(data$y)), data$exog)
  design <- list(
    y = interpolated(data$y),
    terms = interpolated(terms),
    lags = max(lags),
    long_run_exog = length(data$long_run_exog)
  )
  design$weights <- design_weights(data, terms, max(lags))
  design
}

# The same design, cut to consecutive rows.
design_rows <- function(design, rows) {
  design[c("y", "terms")] <- lapply(design[c("y", "terms")], function(x) x[rows, , drop = FALSE])
  design$weights <- design[["weights"]][rows]
  design
}

design_terms <- function(data, rows, exog) {
  parts <- exog_terms(data, exog)
  cbind(
    const = 1, trend = as.double(rows), parts$inside[rows, , drop = FALSE],
    seasonal_dummies(data$season, rows), parts$outside[rows, , drop = FALSE]
  )
}

# A variable inside the relations enters like a series: lagged there, and as a difference outside.
exog_terms <- function(data, exog) {
  inside <- match(data$long_run_exog, colnames(exog))
  lagged <- exog[c(1, seq_len(nrow(exog) - 1)), inside, drop = FALSE]
  exog[, inside] <- exog[, inside] - lagged
  colnames(exog)[inside] <- sprintf("diff(%s)", data$long_run_exog)
  list(inside = lagged, outside = exog)
}

with_long_run_exog <- function(data, long_run_exog) {
  if (!is.null(long_run_exog)) {
    if (ncol(data$exog) == 0) {
      fail("`long_run_exog` names columns of `exog`, but there is no `exog`.", "Give both.")
    }
    data$long_run_exog <- check_choices(long_run_exog, colnames(data$exog))
  }
  data
}

# The design of checked data, which must identify the largest model.
checked_design <- function(data, lags) {
  check_design(data, new_design(data, lags))
}

check_design <- function(data, design) {
  regressors <- data
  regressors$y <- design$y
  regressors$exog <- do.call(cbind, exog_terms(data, interpolated(data$exog)))
  check_sample(regressors, design$lags, design[["weights"]])
  design
}

# The terms of the `horizon` periods after the data, given the user's future `exog`.
future_terms <- function(data, horizon, exog) {
  exog <- rbind(data$exog, future_exog(data, exog, horizon))
  design_terms(data, nrow(data$y) + seq_len(horizon), exog)
}

# One row for each column of the draws' coefficients: its `block` ("levels", "deterministic",
# "exog" or "lagged"), the `name` of its series or term, and its `lag`.
design_regressors <- function(fit) {
  series <- colnames(fit$design$y)
  terms <- colnames(fit$design$terms)
  lagged <- seq_len(fit$design$lags - 1)
  seasonals <- 2 + fit$design$long_run_exog + seq_len(fit$data$season - 1)
  is_deterministic <- seq_along(terms) %in% c(1, 2, seasonals)
  list2DF(list(
    block = c(
      rep("levels", length(series)),
      ifelse(is_deterministic, "deterministic", "exog"),
      rep("lagged", length(series) * length(lagged))
    ),
    name = c(series, terms, rep(series, length(lagged))),
    lag = c(rep(1L, length(series)), integer(length(terms)), rep(lagged, each = length(series)))
  ))
}

# The names of the rows of beta.
relation_rows <- function(design) {
  c(colnames(design$y), colnames(design$terms)[seq_len(2 + design$long_run_exog)])
}

factor_design <- function(design) {
  factor <- core_factor_design(design, threads = 1)
  list(design = design, factor = factor)
}

# What the core needs to evaluate or sample any of a fit's models.
build_problem <- function(fit) {
  problem <- factor_design(fit$design)
  problem$season <- fit$data$season
  problem$prior <- prior_roots(fit$prior, problem)
  problem$structure <- fit$structure
  problem
}
