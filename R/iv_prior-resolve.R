# From `iv_prior()` to the numbers of one system of equations.

# `terms` describes the coefficients in the core's order, with the value of those that are `fixed`.
# Returns what the core reads, the prior `mean` and `sd` of the free coefficients, and whether the
# structural coefficients are `linked` to the others.
iv_resolve_prior <- function(prior, sample, terms) {
  n <- length(sample$blocks)
  nu0 <- prior$nu0 %||% if (prior$type == "invariant") n + 2 else 10
  if (nu0 <= n + 1) {
    fail(sprintf("With %d equations, `nu0` must be above %d, not %s.", n, n + 1, nu0))
  }
  errors <- iv_stated_errors(prior$errors, names(sample$blocks))
  stated <- if (!is.null(prior$mean)) iv_match(names(prior$mean), terms$term, "names(mean)")
  equations <- sample$blocks
  equations[[1]]$x <- equations[[1]]$x[, terms$column[terms$equation == 1], drop = FALSE]
  resolved <- core_iv_resolve(list(equations = equations, series = sample$series), list(
    kind = prior$type, errors = errors, beta = terms$fixed[terms$suspect],
    stated = as.integer(stated), mean = matrix(as.double(prior$mean)),
    covariance = prior$covariance %||% matrix(0, 0, 0)
  ))
  resolved$nu0 <- nu0
  if (prior$type != "invariant") {
    free <- is.na(terms$fixed)
    iv_caution_units(resolved, sample, take_rows(terms, free), which(free) %in% stated)
  }
  resolved
}

# The user's expected covariance of the errors, if any, in the order of the equations' `names`.
iv_stated_errors <- function(errors, names) {
  if (is.null(errors)) {
    return(NULL)
  }
  given <- iv_matrix_names(errors, "errors") %||% names
  if (nrow(errors) != length(names) || anyDuplicated(given)) {
    fail(sprintf("`errors` must have one row for each of %s.", quoted(names)))
  }
  rows <- order(iv_match(given, names, "rownames(errors)"))
  errors[rows, rows]
}

# The paper's priors were chosen for data of one scale and fit.
iv_caution_units <- function(prior, sample, terms, stated) {
  cure <- "Use the default `iv_prior()`, which adapts to the data."
  added <- (prior$nu0 - length(sample$blocks) - 1) * diag(prior$errors)
  ratio <- added / vapply(sample$equations, stats::deviance, 0)
  if (max(ratio) > 3) {
    warn(sprintf(
      "The prior's error variance for %s outweighs the residuals %.0f times, and will inflate it.",
      quoted(names(which.max(ratio))), max(ratio)
    ), cure)
  }
  estimates <- as.double(Map(
    function(i, j) sample$equations[[i]]$coefficients[[j]], terms$equation, terms$column
  ))
  far <- which(abs(estimates - prior$mean) > 3 * prior$sd & !stated)
  if (length(far) > 0) {
    warn(sprintf(
      "Least squares gives %s the coefficient %.3g, but its prior standard deviation is %.3g.",
      quoted(terms$term[far[1]]), estimates[far[1]], prior$sd[far[1]]
    ), cure)
  }
}
