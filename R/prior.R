# What every prior must supply. A prior is a plain list of its settings, with the class
# `cointbma_prior` after one of its own. Its `default_deterministic`, `default_season` and
# `default_volatility`, if any, are the defaults of those arguments of `cointbma()`.

# The square roots of its precisions, as the core's `Prior` holds them.
prior_roots <- function(prior, problem) UseMethod("prior_roots")

# A data frame of the settings that are averaged over, with the long-run ones varying fastest.
prior_grid <- function(prior) UseMethod("prior_grid")

# The prior with any settings that depend on the number of observations filled in.
prior_for_sample <- function(prior, observations) UseMethod("prior_for_sample")

#' @export
prior_for_sample.default <- function(prior, observations) prior

# Whether the prior is one of the two that are measured in units of the innovations.
is_unit_free <- function(prior) {
  prior_name(prior) %in% c("reverting", "invariant")
}

check_prior <- function(prior) {
  if (!inherits(prior, "cointbma_prior")) {
    fail(
      sprintf("`prior` must be a prior, not %s.", describe(prior)),
      "Make one with a function such as `prior_reverting()`, brackets included."
    )
  }
  prior
}

#' @export
print.cointbma_prior <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
