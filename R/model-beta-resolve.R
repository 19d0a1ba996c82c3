# From a hypothesis about beta to its blocks under each deterministic case.
#
# A block is a list of `basis`, with the rows of beta, `relations` (NULL for all that the rank
# leaves over), `affine`, `free_const` and `free_trend`. An affine block stacks its relations, and
# they equal its first column plus any combination of the others.

# A list whose `cases` hold, for each deterministic case, `blocks` and the smallest and largest
# possible rank, `ranks`. An impossible case has no blocks.
resolve_beta <- function(hypothesis, design) {
  n <- ncol(design$y)
  rows <- relation_rows(design)
  everything <- new_block(diag(length(rows))[, -(n + 1:2), drop = FALSE], c(TRUE, TRUE))
  blocks <- do.call(c, lapply(hypothesis$parts, function(part) {
    if (!is.null(part$h)) {
      return(linear_blocks(part, rows, n))
    }
    part$basis <- part$basis %||% diag(length(rows) - 2)
    span_blocks(part, rows, n)
  }))
  if (hypothesis$kind == "free") {
    under_any <- list(blocks = list(everything), ranks = c(0L, n))
    return(list(cases = rep(list(under_any), length(deterministic_cases))))
  }
  if (hypothesis$kind == "known") {
    blocks <- c(blocks, list(everything))
  }
  if (is.na(possible_ranks(blocks, n)[1])) {
    fail(
      "A restriction on beta is rank deficient: its relations are not independent in the series.",
      "Each relation must involve the series in a way that the others do not."
    )
  }
  list(cases = lapply(seq_along(deterministic_cases), function(case) {
    blocks <- lapply(blocks, block_under_case, case, n, length(rows))
    ranks <- if (!any(vapply(blocks, is.null, NA))) possible_ranks(blocks, n) else NA
    if (is.na(ranks[1])) {
      return(list(blocks = list(), ranks = 1:0))
    }
    list(blocks = blocks, ranks = ranks)
  }))
}

new_block <- function(basis, free, relations = NULL, affine = FALSE) {
  list(
    basis = basis, relations = relations, affine = affine,
    free_const = free[[1]], free_trend = free[[2]]
  )
}

# Where the rows of a user's matrix sit among the rows of beta.
match_relation_rows <- function(names, count, rows, n, what = "A restriction on beta",
                                offered = rows) {
  if (is.null(names)) {
    stochastic <- seq_along(rows)[-(n + 1:2)]
    if (count != length(stochastic)) {
      fail(
        sprintf("%s has %d rows, not %d.", what, count, length(stochastic)),
        sprintf("Give a row for each of %s, or name the rows.", quoted(rows[stochastic]))
      )
    }
    return(stochastic)
  }
  if (!all(names %in% rows) || anyDuplicated(names)) {
    fail(
      sprintf(
        "%s names %s, which is unknown or repeated.", what,
        quoted(c(setdiff(names, rows), names[duplicated(names)]))
      ),
      sprintf("It may name %s.", quoted(offered, most = 55))
    )
  }
  match(names, rows)
}

span_blocks <- function(part, rows, n) {
  at <- match_relation_rows(rownames(part$basis), nrow(part$basis), rows, n)
  basis <- matrix(0, length(rows), ncol(part$basis))
  basis[at, ] <- part$basis
  free <- !(n + 1:2) %in% at
  if (!isTRUE(part$known)) {
    return(list(new_block(basis, free, part$relations)))
  }
  lapply(seq_len(ncol(basis)), function(j) new_block(basis[, j, drop = FALSE], free, 1L, TRUE))
}

# One affine block for each set of relations that share parameters.
linear_blocks <- function(part, rows, n) {
  count <- if (is.matrix(part$h)) nrow(part$h) else length(rows) - 2
  at <- match_relation_rows(rownames(part$h), count, rows, n)
  rank <- length(part$h) / count
  if (rank != round(rank)) {
    fail(sprintf("`h` has %d elements, which is not %d for each relation.", length(part$h), count))
  }
  relation <- rep(seq_len(rank), each = length(rows))
  basis <- matrix(0, length(relation), 1 + ncol(part$free))
  basis[outer(at, length(rows) * (seq_len(rank) - 1), "+"), ] <- cbind(c(part$h), part$free)
  typical <- typical_relations(new_block(basis, c(TRUE, TRUE), rank, TRUE))
  mixes <- diag(rank) %x% typical
  if (matrix_rank(cbind(basis[, -1], mixes)) < ncol(part$free) + rank^2) {
    fail(
      "The restrictions in `beta_linear()` do not identify beta.",
      sprintf(
        "Each relation needs a normalisation and %d further restrictions that the others break. %s",
        rank - 1, "For restrictions that do not identify, use `beta_in()` or `beta_blocks()`."
      )
    )
  }
  touches <- rowsum(abs(basis[, -1, drop = FALSE]), relation) > 0
  group <- seq_len(rank)
  for (j in seq_len(ncol(touches))) {
    group[group %in% group[touches[, j]]] <- min(group[touches[, j]])
  }
  lapply(unique(group), function(label) {
    own <- group == label
    columns <- c(TRUE, colSums(touches[own, , drop = FALSE]) > 0)
    new_block(basis[own[relation], columns, drop = FALSE], !(n + 1:2) %in% at, sum(own), TRUE)
  })
}

# The block once terms that are unrestricted are freed, and those that are absent are set to zero.
# NULL if they cannot be.
block_under_case <- function(block, case, n, size) {
  basis <- block$basis
  term_rows <- function(terms) which(rep_len(seq_len(size), nrow(basis)) %in% (n + terms))
  unrestricted <- seq_len((case - 1) %/% 2)
  absent <- setdiff(1:2, seq_len(case %/% 2))
  if (ties_rows(basis, term_rows(unrestricted), block$affine)) {
    return(NULL)
  }
  basis[term_rows(unrestricted), ] <- 0
  for (row in term_rows(absent)) {
    basis <- eliminate_row(basis, row, block$affine)
    if (is.null(basis)) {
      return(NULL)
    }
  }
  kept <- independent_columns(basis)
  if (length(kept) == 0 || (block$affine && kept[1] != 1)) {
    return(NULL)
  }
  free <- c(block$free_const, block$free_trend) | 1:2 %in% c(unrestricted, absent)
  new_block(basis[, kept, drop = FALSE], free, block$relations, block$affine)
}

# Whether a span fixes some of `rows` in terms of the others, at anything but zero.
ties_rows <- function(basis, rows, affine) {
  used <- rows[rowSums(basis[rows, , drop = FALSE] != 0) > 0]
  free <- basis[, seq_len(ncol(basis)) > affine, drop = FALSE]
  length(used) > 0 && matrix_rank(cbind(free, diag(nrow(basis))[, used])) > ncol(free)
}

# The part of a span in which one row is zero, or NULL if an affine span has none.
eliminate_row <- function(basis, row, affine) {
  weights <- basis[row, ]
  if (all(weights == 0)) {
    return(basis)
  }
  candidates <- abs(weights) * (!affine | seq_along(weights) > 1)
  if (all(candidates == 0)) {
    return(NULL)
  }
  pivot <- which.max(candidates)
  reduced <- basis - outer(basis[, pivot], weights / weights[pivot])
  reduced[abs(reduced) < 1e-12 * abs(basis)] <- 0
  reduced[, -pivot, drop = FALSE]
}

# A block's relations at parameter values that are special in no way.
typical_relations <- function(block, skip = 0) {
  count <- if (block$affine) 1 else block$relations
  weights <- matrix(2 + sin((skip + seq_len(ncol(block$basis) * count))^2), ncol = count)
  if (block$affine) {
    weights[1] <- 1
  }
  matrix(block$basis %*% weights, ncol = block$relations)
}

# The smallest and largest rank that blocks allow, or NA.
possible_ranks <- function(blocks, n) {
  is_rest <- vapply(blocks, function(block) is.null(block$relations), NA)
  fixed <- Map(typical_relations, blocks[!is_rest], 100 * seq_len(sum(!is_rest)))
  count <- sum(vapply(fixed, ncol, 0L))
  in_series <- function(x) matrix_rank(do.call(cbind, x)[seq_len(n), , drop = FALSE])
  most <- in_series(c(fixed, lapply(blocks[is_rest], `[[`, "basis")))
  if (most == 0 || (count > 0 && in_series(fixed) < count)) NA else c(count, most)
}

# Whether two lists of blocks are the same hypothesis.
same_blocks <- function(a, b) {
  same <- function(x, y) identical(x[-1], y[-1]) && same_span(x$basis, y$basis)
  # Known vectors count only through the space that they span together.
  pooled <- function(blocks) {
    known <- vapply(blocks, function(block) block$affine && ncol(block$basis) == 1, NA)
    if (sum(known) < 2 || length(unique(lapply(blocks[known], `[`, -1))) > 1) {
      return(blocks)
    }
    first <- blocks[known][[1]]
    first$basis <- do.call(cbind, lapply(blocks[known], `[[`, "basis"))
    c(list(c(first, pooled = TRUE)), blocks[!known])
  }
  a <- pooled(a)
  b <- pooled(b)
  length(a) == length(b) && all(as.logical(Map(same, a, b)))
}
