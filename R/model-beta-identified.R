# Draws of the relations in the normalisation of `beta_linear()`.

# If every one of `models` has the same restrictions that identify beta: the stacked relations'
# `fixed` part, and the `directions` in which they are free. Otherwise NULL.
identifying_restrictions <- function(fit, models) {
  codes <- model_codes(list(models = models, structure = fit$structure))
  if (varies(codes$beta)) {
    return(NULL)
  }
  cases <- unique(c(codes$deterministic, codes$deterministic_after))
  sets <- lapply(fit$structure$beta[[codes$beta[1]]]$cases[cases], stacked_blocks)
  if (any(vapply(sets, is.null, NA))) {
    return(NULL)
  }
  fixed <- sets[[1]][, 1]
  # A term that is absent, unrestricted or shifted in some model cannot be held fixed.
  term <- rep_len(seq_along(relation_rows(fit$design)) - ncol(fit$design$y), length(fixed))
  blocks <- do.call(c, lapply(fit$structure$beta[[codes$beta[1]]]$cases[cases], `[[`, "blocks"))
  is_free <- function(name) any(vapply(blocks, `[[`, NA, name), codes$break_in_mean == 1)
  free <- (term == 1 & is_free("free_const")) | (term == 2 & is_free("free_trend"))
  directions <- do.call(cbind, c(
    list(diag(length(fixed))[, free, drop = FALSE]),
    lapply(sets, function(set) cbind(set[, -1, drop = FALSE], set[, 1] - fixed))
  ))
  directions <- directions[, independent_columns(directions), drop = FALSE]
  rank <- models$rank[1]
  typical <- matrix(fixed + directions %*% (2 + sin(seq_len(ncol(directions))^2)), ncol = rank)
  if (matrix_rank(cbind(directions, diag(rank) %x% typical)) == ncol(directions) + rank^2) {
    list(rank = rank, fixed = fixed, directions = directions)
  }
}

# One case's blocks as one matrix: the fixed part, then the directions. NULL unless all are affine.
stacked_blocks <- function(case) {
  bases <- lapply(case$blocks, `[[`, "basis")
  if (!all(vapply(case$blocks, `[[`, NA, "affine"))) {
    return(NULL)
  }
  owner <- rep(seq_along(bases), vapply(bases, nrow, 0L))
  placed <- lapply(seq_along(bases), function(i) {
    diag(length(owner))[, owner == i, drop = FALSE] %*% bases[[i]][, -1, drop = FALSE]
  })
  do.call(cbind, c(list(unlist(lapply(bases, function(basis) basis[, 1]))), placed))
}

# The `fit` with its draws of that rank in the basis of the `restrictions`, and for each relation
# the position and name of the first variable whose coefficient they fix away from zero.
identified_draws <- function(fit, restrictions) {
  arrays <- core_identified_relations(fit, restrictions)
  fit$draws[names(arrays)] <- arrays
  fit$restrictions <- list(by_relation = restrictions)
  is_fixed <- rowSums(restrictions$directions != 0) == 0
  fixed <- restrictions$fixed
  score <- matrix((fixed != 0) * (1 + is_fixed * (1 + (fixed == 1))), ncol = restrictions$rank)
  variables <- apply(score[-(ncol(fit$design$y) + 1:2), , drop = FALSE], 2, which.max)
  list(fit = fit, variables = variables, names = colnames(relation_variables(fit))[variables])
}
