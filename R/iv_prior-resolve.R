# From `iv_prior()` to the numbers of one system of equations.
#
# The coefficients' moments are held as a system, with density exp(-|root theta - target|^2 / 2).
# Covariances would square the condition number of regressors in levels.

# `terms` describes the coefficients in the core's order, with the value of those that are `fixed`.
# Returns what the core reads, the prior `mean` and `sd` of the free coefficients, and whether the
# structural coefficients are `linked` to the others.
iv_resolve_prior <- function(prior, sample, terms) {
  n <- length(sample$blocks)
  nu0 <- prior$nu0 %||% if (prior$type == "invariant") n + 2 else 10
  if (nu0 <= n + 1) {
    fail(sprintf("With %d equations, `nu0` must be above %d, not %s.", n, n + 1, nu0))
  }
  errors <- iv_expected_errors(prior, sample)
  system <- if (prior$type == "invariant") {
    iv_invariant_system(sample$blocks, terms)
  } else {
    iv_paper_system(terms, linked = prior$type == "baseline")
  }
  stated <- if (!is.null(prior$mean)) iv_match(names(prior$mean), terms$term, "names(mean)")
  free <- is.na(terms$fixed)
  # A fixed coefficient bears on the stated ones only through the stated covariance.
  kept <- which(free | seq_along(free) %in% stated)
  system <- iv_given(system, replace(terms$fixed, kept, NA))
  if (length(stated) > 0) {
    system <- iv_with_marginal(system, match(stated, kept), prior$mean, prior$covariance)
  }
  system <- iv_given(system, terms$fixed[kept])
  resolved <- c(
    system, list(conjugate = FALSE, errors = errors, nu0 = nu0),
    iv_system_moments(system$root, system$target, terms$equation[free] == 1)
  )
  if (prior$type != "invariant") {
    iv_caution_units(resolved, sample, take_rows(terms, free), which(free) %in% stated)
  }
  utils::modifyList(resolved, iv_conjugate(prior, sample$blocks, terms, stated, errors))
}

# The system of the coefficients whose `values` are NA, given the others.
iv_given <- function(system, values) {
  known <- !is.na(values)
  list(
    root = system$root[, !known, drop = FALSE],
    target = system$target - system$root[, known, drop = FALSE] %*% values[known]
  )
}

iv_expected_errors <- function(prior, sample) {
  names <- names(sample$blocks)
  if (!is.null(prior$errors)) {
    given <- iv_matrix_names(prior$errors, "errors") %||% names
    if (nrow(prior$errors) != length(names) || anyDuplicated(given)) {
      fail(sprintf("`errors` must have one row for each of %s.", quoted(names)))
    }
    rows <- order(iv_match(given, names, "rownames(errors)"))
    return(unname(prior$errors[rows, rows]))
  }
  expected <- if (prior$type == "invariant") {
    scaled <- function(fit) fit$residuals / sqrt(fit$df.residual)
    crossprod(vapply(sample$equations, scaled, numeric(nrow(sample$series))))
  } else {
    0.6 * stats::cov(sample$series)
  }
  if (prior$type != "baseline") {
    expected[1, -1] <- expected[-1, 1] <- 0
  }
  unname(expected)
}

iv_invariant_system <- function(blocks, terms) {
  root <- matrix(0, nrow(terms), nrow(terms))
  target <- numeric(nrow(terms))
  for (i in unique(terms$equation)) {
    own <- which(terms$equation == i)
    y <- blocks[[i]]$y
    fit <- qr(blocks[[i]]$x[, terms$column[own], drop = FALSE], tol = 0)
    ones <- rep(1, length(y))
    centre <- if (sum(qr.resid(fit, ones)^2) < 1e-16 * length(y)) mean(y) else 0
    spread <- 10 * sqrt(sum((y - centre)^2))
    root[own, own] <- qr.R(fit) / spread
    target[own] <- centre * qr.qty(fit, ones)[seq_along(own)] / spread
  }
  list(root = root, target = target)
}

iv_paper_system <- function(terms, linked) {
  group <- ifelse(terms$suspect, -seq_len(nrow(terms)), linked | terms$equation == 1)
  covariance <- 50 * (outer(group, group, "==") + diag(nrow(terms)))
  list(root = iv_precision_root(covariance), target = numeric(nrow(terms)))
}

iv_precision_root <- function(covariance) {
  t(backsolve(chol(covariance), diag(nrow(covariance))))
}

# With the stated coefficients last, the last rows of a triangular root are their marginal.
iv_with_marginal <- function(system, stated, mean, covariance) {
  size <- ncol(system$root)
  columns <- c(setdiff(seq_len(size), stated), stated)
  triangle <- qr.R(qr(cbind(system$root[, columns, drop = FALSE], system$target), tol = 0))
  triangle <- triangle[seq_len(size), , drop = FALSE]
  last <- size - length(stated) + seq_along(stated)
  root <- iv_precision_root(covariance)
  triangle[last, c(last, size + 1)] <- cbind(root, root %*% mean)
  list(root = triangle[, order(columns), drop = FALSE], target = triangle[, size + 1])
}

iv_system_moments <- function(root, target, structural) {
  if (ncol(root) == 0) {
    return(list(mean = numeric(), sd = numeric(), linked = FALSE))
  }
  fit <- qr(root, tol = 0)
  spread <- backsolve(qr.R(fit), diag(ncol(root)))
  sd <- sqrt(rowSums(spread^2))
  correlations <- tcrossprod(spread / sd)[structural, !structural]
  mean <- as.vector(qr.coef(fit, target))
  list(mean = mean * (abs(mean) > 1e-12 * sd), sd = sd, linked = any(abs(correlations) > 1e-8))
}

# The natural conjugate prior's dummy observations, if the stated moments are its own.
iv_conjugate <- function(prior, blocks, terms, stated, errors) {
  x <- iv_exogenous_regressors(blocks)
  same <- all(vapply(x, identical, TRUE, x[[1]])) && ncol(x[[1]]) > 0
  if (!same || !setequal(stated, which(!terms$suspect))) {
    return(list())
  }
  covariance <- unname(prior$covariance[order(stated), order(stated)])
  first <- seq_len(ncol(x[[1]]))
  common <- covariance[first, first, drop = FALSE] / errors[1, 1]
  gaps <- (covariance - kronecker(errors, common)) / tcrossprod(sqrt(diag(covariance)))
  if (max(abs(gaps)) > 1e-10 || anyNA(terms$fixed[terms$suspect])) {
    return(list())
  }
  root <- iv_precision_root(common)
  means <- matrix(prior$mean[order(stated)], length(first))
  list(root = root, target = root %*% means, conjugate = TRUE)
}

# The paper's priors were chosen for data of one scale and fit.
iv_caution_units <- function(prior, sample, terms, stated) {
  cure <- "Use the default `iv_prior()`, which adapts to the data."
  added <- (prior$nu0 - length(sample$blocks) - 1) * diag(prior$errors)
  ratio <- added / vapply(sample$equations, stats::deviance, 0)
  if (max(ratio) > 3) {
    caution(sprintf(
      "The prior's error variance for %s outweighs the residuals %.0f times, and will inflate it.",
      quoted(names(which.max(ratio))), max(ratio)
    ), cure)
  }
  estimates <- as.double(Map(
    function(i, j) sample$equations[[i]]$coefficients[[j]], terms$equation, terms$column
  ))
  far <- which(abs(estimates - prior$mean) > 3 * prior$sd & !stated)
  if (length(far) > 0) {
    caution(sprintf(
      "Least squares gives %s the coefficient %.3g, but its prior standard deviation is %.3g.",
      quoted(terms$term[far[1]]), estimates[far[1]], prior$sd[far[1]]
    ), cure)
  }
}
