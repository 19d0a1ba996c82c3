# Argument checkers. Each names the argument when it fails and returns the value in the type that
# the core expects.

# Sizes past which a call is refused before anything is allocated.
limits <- list(
  series = 50, lags = 60, draws = 1e7, horizon = 1e4, models = 2e6,
  threads = 1024, bytes = 8e9
)

check_integers <- function(x, min = 0, max = .Machine$integer.max, arg = rlang::caller_arg(x)) {
  if (!is.numeric(x) || length(x) == 0 || !all(is.finite(x)) || any(x != round(x))) {
    fail(sprintf("`%s` must be whole numbers, not %s.", arg, describe(x)))
  }
  outside <- x[x < min | x > max]
  if (length(outside) > 0) {
    fail(sprintf(
      "`%s` must be between %s and %s, not %s.",
      arg, with_commas(min), with_commas(max), format(outside[1])
    ))
  }
  as.integer(x)
}

# `missing()` sees through the calls that passed `x` on.
check_supplied <- function(x, arg, cure) {
  if (missing(x)) {
    fail(sprintf("`%s` is missing.", arg), cure)
  }
}

check_count <- function(x, min = 0, max = .Machine$integer.max, arg = rlang::caller_arg(x)) {
  check_supplied(x, arg, sprintf("Give one whole number, such as `%s = %d`.", arg, min + 1))
  if (!is.numeric(x) || length(x) != 1 || !is.finite(x) || x != round(x)) {
    fail(sprintf("`%s` must be one whole number, not %s.", arg, describe(x)))
  }
  check_integers(x, min, max, arg)
}

# Finite numbers strictly between `above` and `below`.
check_numbers <- function(x, above = -Inf, below = Inf, arg = rlang::caller_arg(x)) {
  if (!is.numeric(x) || length(x) == 0 || !all(is.finite(x))) {
    fail(sprintf("`%s` must be finite numbers, not %s.", arg, describe(x)))
  }
  outside <- x[x <= above | x >= below]
  if (length(outside) > 0) {
    bounds <- c(paste("above", above)[is.finite(above)], paste("below", below)[is.finite(below)])
    fail(sprintf(
      "`%s` must be %s, not %s.", arg, paste(bounds, collapse = " and "), format(outside[1])
    ))
  }
  storage.mode(x) <- "double"
  x
}

check_number <- function(x, above = -Inf, below = Inf, arg = rlang::caller_arg(x)) {
  if (!is.numeric(x) || length(x) != 1 || !is.finite(x)) {
    fail(sprintf("`%s` must be one finite number, not %s.", arg, describe(x)))
  }
  as.vector(check_numbers(x, above, below, arg))
}

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) {
    fail(sprintf("`%s` must be TRUE or FALSE, not %s.", arg, describe(x)))
  }
  x
}

check_choices <- function(x, choices, arg = rlang::caller_arg(x)) {
  if (!is.character(x) || length(x) == 0 || !all(x %in% choices)) {
    wrong <- if (is.character(x) && length(x) > 0) quoted(setdiff(x, choices)) else describe(x)
    fail(
      sprintf("`%s` cannot be %s.", arg, wrong),
      sprintf("Choose from %s.", quoted(choices, most = 30))
    )
  }
  unique(as.vector(x))
}

check_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  if (length(x) > 1) {
    fail(sprintf("`%s` must be one of %s, not %s.", arg, quoted(choices, "or"), describe(x)))
  }
  check_choices(x, choices, arg)
}

check_series_names <- function(x, optional = FALSE, arg = rlang::caller_arg(x)) {
  if (!(optional && is.null(x)) && (!is.character(x) || length(x) == 0 || anyNA(x))) {
    fail(sprintf("`%s` must be names of series, not %s.", arg, describe(x)))
  }
  unique(x)
}

# A symmetric positive definite matrix. A single number counts as a 1 x 1 matrix.
check_covariance <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  x <- as.matrix(check_numbers(x, arg = arg))
  valid <- nrow(x) == ncol(x) && all(diag(x) > 0) && isSymmetric(unname(stats::cov2cor(x))) &&
    min(eigen(stats::cov2cor(x), symmetric = TRUE, only.values = TRUE)$values) > 1e-13
  if (!valid) {
    fail(
      sprintf("`%s` must be a symmetric, positive definite matrix.", arg),
      "For uncorrelated variables, pass `diag()` of their variances."
    )
  }
  x
}

check_fit <- function(fit, draws = FALSE, arg = rlang::caller_arg(fit)) {
  if (!inherits(fit, "cointbma")) {
    refuse_object(fit, arg)
  }
  require_intact(is.list(fit) && is.numeric(fit[["format_version"]]), "format_version")
  check_format(fit, format_version, arg)
  check_intact(fit)
  if (draws && is.null(fit$draws)) {
    fail("This fit has no posterior draws.", "Fit it again with `draws` above 0.")
  }
  invisible(fit)
}

# Each format only adds to the last, so an earlier one is read as it is.
check_format <- function(x, version, arg) {
  if (!isTRUE(x$format_version %in% seq_len(version))) {
    fail(
      sprintf("`%s` was saved in a format that this version of cointbma does not know.", arg),
      "Update the package."
    )
  }
}

refuse_object <- function(fit, arg = "fit") {
  fail(sprintf("`%s` must be a fit from `cointbma()`, not %s.", arg, describe(fit)))
}

# The layout of a saved fit. Format 2 adds elements whose absence means what format 1 did: equal
# weights and complete data. They are `adaptive`, `future_scale`, `design$weights`, `data$weights`
# and `data$ragged`; and `data$y` and `data$exog` may hold `NA`.
format_version <- 2L

# Methods must take `...`, where a misspelt argument would otherwise vanish.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- rlang::names2(as.list(substitute(list(...)))[-1])
    given[given == ""] <- "(unnamed)"
    fail(sprintf("Unknown argument %s.", quoted(given)), "Check the spelling in the help page.")
  }
}

# `numbers` is how many doubles a result would hold.
check_memory <- function(numbers, what, cure) {
  if (8 * numbers > limits$bytes) {
    size <- c(8 * numbers, limits$bytes) / 1e9
    fail(sprintf("%s would take %.1f GB; the limit is %g GB.", what, size[1], size[2]), cure)
  }
  if (!can_allocate(8 * numbers)) {
    fail(sprintf("%s would take %.2g GB, more than the free memory.", what, 8e-9 * numbers), cure)
  }
}

describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && !is.object(x) && length(x) %in% 1:4) {
    deparse1(as.vector(x))
  } else {
    sprintf("an object of class %s and length %d", class(x)[1], length(x))
  }
}
