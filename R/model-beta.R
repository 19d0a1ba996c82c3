#' Restrictions on the cointegrating relations
#'
#' Hypotheses for the `beta` argument of [cointbma()], which takes one of them, or a named list of
#' them to average over. [johansen()] takes one, and tests it.
#'
#' * `beta_free()`: no restriction.
#' * `beta_in()`: every relation is a combination of the given ones, \eqn{\beta = H \psi}. This is
#'   the hypothesis of `urca::blrtest()`. The rank can be up to the number given.
#' * `beta_known()`: the given relations hold exactly, and any others are free. The rank is at
#'   least the number given. This is the hypothesis of `urca::bh5lrtest()`.
#' * `beta_blocks()`: \eqn{\beta = (H_1 \psi_1, \ldots, H_l \psi_l)}, each block with its own
#'   restriction, or with none if it is `beta_free()`. The rank is the total number of relations.
#' * `beta_linear()`: \eqn{\mathrm{vec}(\beta) = h + H \psi}{vec(beta) = h + H psi}, as in Warne
#'   (2006). The restrictions must identify \eqn{\beta}, and may link different relations.
#'
#' @section Writing relations:
#' Write each relation as a one-sided formula in the names of the series, such as
#' `~ money - prices - 0.5 * income`, or as a column of a matrix. A matrix with row names is matched
#' by name, and a series that is not named has coefficient zero. A matrix without row names needs a
#' row for each series, in order, and then one for each of `long_run_exog`.
#'
#' The names `const` and `trend` stand for the restricted deterministic terms; the trend counts the
#' periods. A term that is not named stays free, so write `0 * trend` to exclude the trend. A
#' relation that ties a term to the series, such as `~ a - b - 0.01 * trend`, can hold only under
#' the case that restricts that term; under the others the model is impossible and is left out.
#'
#' @section Marginal likelihoods:
#' The marginal likelihood is exact for `beta_in()`. It is exact for `beta_known()` too, unless the
#' known relations have a break or a restricted term of their own to estimate. Otherwise it is
#' simulated, and [model_table()] shows its standard error. In the simulated models each block's
#' space is uniform, and the loadings are normal given \eqn{\beta}. They are normal for known
#' relations too. So `beta_in()` and `beta_known()` with the same vectors, at the rank where they
#' state one hypothesis, still differ in their prior and their marginal likelihood. Use one of them
#' in a set. Likewise, a `beta_linear()` that merely identifies two or more relations is not the
#' prior of `beta_free()`.
#'
#' @param ... For `beta_in()` and `beta_known()`: one-sided formulas, numeric vectors or matrices.
#'   For `beta_blocks()`: one argument for each block, which is a `beta_in()`, a `beta_known()`, a
#'   `beta_free()`, or a formula, list of formulas or matrix that stands for a `beta_in()`.
#' @param relations Whole numbers: how many relations each block has, recycled. A `beta_known()`
#'   block always has as many as it names.
#' @param h A numeric matrix with one column for each relation, or those columns stacked in a
#'   vector: the fixed part of \eqn{\beta}.
#' @param H A numeric matrix with one row for each element of `h` and one column for each free
#'   parameter.
#' @return A hypothesis of class `cointbma_beta`.
#' @seealso [exo_weak()] for restrictions on the loadings, and [breaks_in()].
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' ratios <- beta_in(~ consumption - gdp, ~ investment - gdp)
#' fit <- cointbma(y, beta = list(free = beta_free(), ratios = ratios), draws = 0)
#' model_probs(fit, by = c("rank", "beta"))
#'
#' beta_blocks(beta_known(~ consumption - gdp), beta_in(~investment, ~gdp))
#'
#' # One relation without investment and one free, as in urca::bh6lrtest()
#' beta_blocks(beta_in(~consumption, ~gdp), beta_free())
#'
#' # consumption + b * gdp and investment + b * gdp, with one coefficient b
#' beta_linear(h = cbind(c(1, 0, 0), c(0, 1, 0)), H = c(0, 0, 1, 0, 0, 1))
#' @name beta_restrictions
NULL

#' @rdname beta_restrictions
#' @export
beta_free <- function() {
  new_beta("free", list())
}

#' @rdname beta_restrictions
#' @export
beta_in <- function(...) {
  new_beta("restricted", list(list(basis = read_relations(list(...), "beta_in"))))
}

#' @rdname beta_restrictions
#' @export
beta_known <- function(...) {
  new_beta("known", list(list(basis = read_relations(list(...), "beta_known"), known = TRUE)))
}

#' @rdname beta_restrictions
#' @export
beta_blocks <- function(..., relations = 1) {
  blocks <- list(...)
  relations <- check_integers(relations, 1, limits$series)
  if (length(blocks) == 0 || !length(relations) %in% c(1, length(blocks))) {
    fail("`beta_blocks()` needs at least one block, and one value of `relations` or one for each.")
  }
  read_block <- function(block, relations) {
    if (!inherits(block, "cointbma_beta")) {
      block <- beta_in(block)
    }
    if (block$kind == "free") {
      return(list(relations = relations))
    }
    if (!block$kind %in% c("restricted", "known")) {
      fail("A block must be a `beta_in()`, `beta_known()` or `beta_free()`, formulas or a matrix.")
    }
    part <- block$parts[[1]]
    if (block$kind == "restricted" && relations > ncol(part$basis)) {
      fail(
        sprintf("A block of dimension %d cannot have %d relations.", ncol(part$basis), relations),
        "Lower `relations`, or give the block more columns."
      )
    }
    c(part, if (block$kind == "restricted") list(relations = relations))
  }
  new_beta("blocks", unname(Map(read_block, blocks, relations)))
}

#' @rdname beta_restrictions
#' @export
beta_linear <- function(h, H) {
  h <- check_numbers(h)
  free <- as.matrix(check_numbers(H))
  if (nrow(free) != length(h)) {
    fail(sprintf("`H` has %d rows, but `h` has %d elements.", nrow(free), length(h)))
  }
  if (!is.matrix(h) && !is.null(names(h))) {
    rows <- unique(names(h))
    if (length(h) %% length(rows) != 0 || any(names(h) != rows)) {
      fail("The names of `h` must run through the same series, in order, in each relation.")
    }
    h <- matrix(h, length(rows), dimnames = list(rows, NULL))
  }
  if (!is.null(rownames(free)) && !identical(rownames(free), rep(rownames(h), NCOL(h)))) {
    fail(
      "The row names of `H` are not those of `h`, relation by relation.",
      "The rows of `H` follow the elements of `h`. Put them in that order, or remove their names."
    )
  }
  if (matrix_rank(free) < ncol(free)) {
    fail("`H` is rank deficient.", "Drop the columns that are combinations of the others.")
  }
  new_beta("linear", list(list(h = h, free = unname(free))))
}

new_beta <- function(kind, parts) {
  structure(list(kind = kind, parts = parts), class = c("cointbma_beta", "cointbma_hypothesis"))
}

# Formulas, vectors and matrices as one matrix with a column for each relation.
read_relations <- function(given, caller) {
  flatten <- function(x) if (is.list(x) && !is.data.frame(x)) x else list(x)
  columns <- lapply(do.call(c, lapply(given, flatten)), function(x) {
    if (inherits(x, "formula")) {
      return(formula_relation(x))
    }
    if (is.data.frame(x)) {
      x <- as.matrix(x)
    }
    as.matrix(check_numbers(x, arg = sprintf("%s(...)", caller)))
  })
  if (length(columns) == 0) {
    fail(sprintf("`%s()` needs at least one relation.", caller), "Write one like `~ a - b`.")
  }
  basis <- bind_relations(columns, caller)
  if (matrix_rank(basis) < ncol(basis)) {
    fail(
      sprintf("The relations in `%s()` are rank deficient.", caller),
      "Drop those that are zero or are combinations of the others."
    )
  }
  basis
}

bind_relations <- function(columns, caller) {
  names <- lapply(columns, rownames)
  unnamed <- vapply(names, is.null, NA)
  if (all(unnamed) && length(unique(vapply(columns, nrow, 0L))) == 1) {
    return(unname(do.call(cbind, columns)))
  }
  if (any(unnamed) || any(vapply(names, anyDuplicated, 0L) > 0)) {
    fail(
      sprintf("The relations in `%s()` do not line up.", caller),
      "Give all of them distinct row names, or none of them names and all the same length."
    )
  }
  rows <- unique(unlist(names))
  do.call(cbind, lapply(columns, function(x) {
    full <- matrix(0, length(rows), ncol(x), dimnames = list(rows, NULL))
    full[match(rownames(x), rows), ] <- x
    full
  }))
}

# The coefficients of a linear formula, found by evaluating it at unit vectors.
formula_relation <- function(formula) {
  names <- all.vars(formula)
  at <- function(values) {
    scope <- stats::setNames(as.list(values), names)
    value <- suppressWarnings(try(eval(formula[[2]], scope, baseenv()), silent = TRUE))
    if (is.numeric(value) && length(value) == 1) value else NA
  }
  weights <- vapply(seq_along(names), function(i) at(as.double(seq_along(names) == i)), 0)
  probe <- -sqrt(1 + seq_along(names))
  linear <- length(formula) == 2 && length(names) > 0 && isTRUE(at(0 * probe) == 0) &&
    isTRUE(abs(at(probe) - sum(weights * probe)) <= 1e-9 * sum(abs(weights)))
  if (!linear) {
    fail(
      sprintf("`%s` is not a one-sided, linear combination of names.", deparse1(formula)),
      "Write it like `~ a - 0.5 * b`, with numbers as coefficients and `const` for a constant."
    )
  }
  matrix(weights, dimnames = list(names, NULL))
}

#' @export
format.cointbma_beta <- function(x, ...) {
  describe_part <- function(part) {
    if (!is.null(part$h)) {
      return(sprintf("  %d elements and %d free parameters", length(part$h), ncol(part$free)))
    }
    if (is.null(part$basis)) {
      return(sprintf("  %d free", part$relations))
    }
    lead <- if (isTRUE(part$known)) "known" else paste(part$relations %||% "all", "in the span of")
    sprintf("  %s: %s", lead, paste(apply(part$basis, 2, format_relation), collapse = "; "))
  }
  c(sprintf("Cointegrating relations: %s", x$kind), vapply(x$parts, describe_part, ""))
}

format_relation <- function(weights) {
  if (is.null(names(weights))) {
    return(sprintf("(%s)", toString(signif(weights, 4))))
  }
  weights <- weights[weights != 0]
  size <- ifelse(abs(weights) == 1, "", paste0(signif(abs(weights), 4), " "))
  sub("^[+] ", "", paste0(ifelse(weights < 0, "- ", "+ "), size, names(weights), collapse = " "))
}

#' @export
print.cointbma_hypothesis <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
