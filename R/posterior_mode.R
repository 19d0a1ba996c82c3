#' The posterior mode of one model
#'
#' The joint mode of all parameters, by Proposition 4 of Warne (2006): Johansen's estimator, on
#' moments that include the prior's. It needs no draws. Under [prior_reverting()] those moments also
#' hold the prior's centre.
#'
#' @details
#' The model is the most probable one of the rank; use [subset.cointbma()] to choose another. If the
#' prior averages over settings, the most probable of them are used.
#'
#' Under [beta_linear()] and [beta_blocks()] the mode is found by switching between \eqn{\beta} and
#' the other parameters, each step raising the density. This can end at a local mode.
#'
#' As the prior flattens, as in `prior_warne(loading = 1e7, short_run = Inf, scale = 0)`, the mode
#' becomes the estimate of [johansen()]. \eqn{\Sigma} then has the divisor \eqn{T + n + r + 1} in
#' place of \eqn{T}; the paper's \eqn{T + n + 1} leaves out what the prior of \eqn{\alpha} adds.
#'
#' Outside Warne's unrestricted models, the density also has a determinant that depends on how
#' \eqn{\beta} is normalised. It is left out, so that the mode of \eqn{\Pi} does not. The mode under
#' [prior_strachan2008()] has no such form, and is refused.
#'
#' @param fit A fit from [cointbma()]. It may have `draws = 0`.
#' @param rank A whole number, or `NULL` for the most probable rank.
#' @param normalize Character or a matrix: the variables to normalise on, one for each relation, or
#'   the matrix \eqn{c} of [prior_warne()]. `NULL` for that prior's own, or else the first variables
#'   that will do. Relations that [beta_linear()] identifies stay as it writes them, and need
#'   `NULL`.
#' @return A data frame with `parameter` (`"beta"`, `"alpha"`, `"Pi"`, `"Gamma1"`, ..., `"C"` and
#'   `"Sigma"`), `equation`, `variable` and `estimate`. Relations are called `"relation 1"` and so
#'   on: they are the equations of `beta`, and the variables of `alpha`.
#' @seealso [marginal_posterior()], [coef.cointbma()], [cointegrating_vectors()]
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, lags = 2, prior = prior_warne(), draws = 0)
#' posterior_mode(fit, rank = 1)
#' @export
posterior_mode <- function(fit, rank = NULL, normalize = NULL) {
  one <- best_model(fit, rank)
  mode <- normalised_mode(one, normalize)
  cells <- parameter_cells(one)
  new_result(
    c(cells[c("parameter", "equation", "variable")], list(estimate = mode_values(mode, cells))),
    "cointbma_mode",
    heading = "Posterior mode", notes = model_note(one)
  )
}

mode_values <- function(mode, cells) {
  vapply(seq_len(nrow(cells)), function(i) mode[[cells$array[i]]][cells$position[i]], 0)
}

# The fit given its most probable model of a rank, without draws.
best_model <- function(fit, rank) {
  check_fit(fit)
  if (volatility_kind(fit) == "stochastic") {
    fail(
      "The mode and the conditional densities are not available under stochastic volatility.",
      "Fit the models again with `volatility = \"adaptive\"` or `\"constant\"`."
    )
  }
  if (prior_name(fit$prior) == "strachan2008") {
    fail(
      "Under `prior_strachan2008()` the mode and the conditional densities have no closed form.",
      "Use the draws, through `coef()` or `cointegrating_vectors()`."
    )
  }
  models <- fit$models
  rank <- check_count(rank %||% most_probable(models, "rank"), arg = "rank")
  rows <- which(models$rank == rank)
  if (length(rows) == 0) {
    fail(
      sprintf("No model in this fit has rank %d.", rank),
      sprintf("Choose `rank` from %s.", toString(sort(unique(models$rank))))
    )
  }
  best <- rows[which.max(log(models$prior[rows]) + models$log_evidence[rows])]
  one <- keep_models(fit, best, NULL, 0, NULL)
  one$probability <- models$posterior[best]
  one
}

model_note <- function(one) {
  model <- model_features(one)
  features <- setdiff(feature_names(model), c("break_at", "has_break"))
  features <- features[!vapply(model[features], is.na, NA)]
  c(
    sprintf(
      "The model has %s. Its probability is %s.", features_phrase(model[features], one$data$time),
      format_probability(one$probability)
    ),
    if (!is.na(model$break_at)) "These are the values after the break."
  )
}

# The arrays of one draw at the mode, and the `normaliser` whose transpose times beta is the
# identity.
normalised_mode <- function(one, normalize) {
  problem <- build_problem(one)
  found <- core_posterior_mode(problem, model_codes(one), which.max(one$grid_weights), threads = 1)
  mode <- found$arrays
  beta <- matrix(mode$beta, nrow(mode$beta))
  mode$normaliser <- beta
  if (found$identified && !is.null(normalize)) {
    fail(
      "`normalize` does not apply: the restrictions on the relations already normalise them.",
      "Leave it out, or use `cointegrating_vectors()`, which can normalise them anew."
    )
  }
  if (ncol(beta) > 0 && !found$identified) {
    mode$normaliser <- choose_normaliser(one, beta, normalize)
    top <- crossprod(mode$normaliser, beta)
    mode$beta <- beta %*% solve(top, tol = 0)
    mode$alpha <- tcrossprod(matrix(mode$alpha, nrow(mode$alpha)), top)
  }
  mode
}

choose_normaliser <- function(one, beta, normalize) {
  rank <- ncol(beta)
  columns <- normaliser_rows(check_normaliser(normalize), one$design)
  if (!is.null(columns) && ncol(columns) != rank) {
    fail(
      sprintf("`normalize` has %d names or columns, but the rank is %d.", ncol(columns), rank),
      "Give one for each relation, or change `rank`."
    )
  }
  columns <- columns %||% normaliser_rows(one$prior[["normalize"]], one$design)
  if (is.null(columns) || ncol(columns) < rank) {
    variables <- seq_len(nrow(beta))[-(ncol(one$design$y) + 1:2)]
    chosen <- variables[independent_columns(t(beta[variables, , drop = FALSE]))]
    columns <- diag(nrow(beta))[, chosen, drop = FALSE]
  }
  columns <- columns[, seq_len(min(rank, ncol(columns))), drop = FALSE]
  if (matrix_rank(crossprod(columns, beta)) < rank) {
    fail(
      "The relations cannot be normalised like that: their restrictions rule it out.",
      "Name other variables in `normalize`.",
      class = "cointbma_error_normalize"
    )
  }
  columns %*% solve(crossprod(columns))
}

# The parameters of a fit's one model: `parameter`, `equation`, `variable`, and the `array` of a
# draw that holds each at `position`.
parameter_cells <- function(one) {
  series <- colnames(one$design$y)
  n <- length(series)
  rows <- make.unique(relation_rows(one$design))
  relations <- sprintf("relation %d", seq_len(one$models$rank))
  has_row <- replace(rep(TRUE, length(rows)), n + 1:2, restricted_terms(one$models, FALSE))
  beta <- cross(list(row = which(has_row), relation = seq_along(relations)))
  alpha <- cross(list(row = seq_len(n), relation = seq_along(relations)))
  # `coefficient_cells()` asks the draws about terms that the case lacks.
  one$draws <- list(coefficients = array(0, c(n, n + 2, 1)))
  cells <- list(
    beta = list(
      parameter = rep("beta", nrow(beta)), equation = relations[beta$relation],
      variable = rows[beta$row], position = beta$row + length(rows) * (beta$relation - 1L)
    ),
    alpha = list(
      parameter = rep("alpha", nrow(alpha)), equation = series[alpha$row],
      variable = relations[alpha$relation], position = seq_len(nrow(alpha))
    ),
    coefficients = coefficient_cells(one),
    sigma = covariance_cells(one)
  )
  parts <- Map(function(part, array) {
    list2DF(c(part, list(array = rep(array, length(part$position)))))
  }, cells, names(cells))
  do.call(rbind, unname(parts))
}
