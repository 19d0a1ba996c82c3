# The formulas of `iv_exogeneity()`: what they name, and their lags and differences.

# Returns one element for each equation, named by its response, with the structural one first.
# `names` are the columns that `.` stands for.
iv_read_formulas <- function(formula, instruments, names) {
  if (inherits(instruments, "formula")) {
    instruments <- list(instruments)
  }
  if (!is.list(instruments) || is.object(instruments) || length(instruments) == 0) {
    fail(
      sprintf("`instruments` must be a list of formulas, not %s.", describe(instruments)),
      "Give one for each suspect regressor, such as `list(dp ~ dp1 + dr4, dr ~ dr1 + u1)`."
    )
  }
  if (length(instruments) > iv_most_suspects) {
    fail(sprintf(
      "`instruments` has %d equations; the limit is %d.", length(instruments), iv_most_suspects
    ))
  }
  args <- c("formula", sprintf("instruments[[%d]]", seq_along(instruments)))
  models <- Map(iv_read_formula, c(list(formula), unname(instruments)), args, list(names))
  names(models) <- vapply(models, function(model) iv_label(model$response), "")
  iv_check_suspects(models)
  iv_check_current(models)
  models
}

iv_most_suspects <- 10

# The expressions in a formula. Each of `terms` is a list of the variables that it multiplies.
iv_read_formula <- function(formula, arg, names) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    fail(
      sprintf("`%s` must be a formula with two sides, such as `y ~ a + b`.", arg),
      if (arg != "formula") "The suspect regressor goes on the left, its instruments on the right."
    )
  }
  if (rlang::is_call(formula[[3]], "|")) {
    fail(
      sprintf("`%s` has a `|`.", arg),
      "Give each suspect regressor its own formula in `instruments`, such as `list(dp ~ z1 + z2)`."
    )
  }
  columns <- list2DF(stats::setNames(rep(list(0), length(names)), names))
  terms <- tryCatch(
    stats::terms(formula, data = columns),
    error = function(e) fail(sprintf("Cannot read `%s`: %s.", arg, conditionMessage(e)))
  )
  variables <- as.list(attr(terms, "variables"))[-1]
  labels <- attr(terms, "term.labels")
  list(
    response = variables[[1]],
    terms = lapply(seq_along(labels), function(j) variables[attr(terms, "factors")[, j] > 0]),
    offsets = lapply(variables[attr(terms, "offset")], `[[`, 2),
    intercept = attr(terms, "intercept") == 1,
    home = environment(formula) %||% globalenv()
  )
}

iv_label <- function(expression) {
  deparse1(expression, backtick = TRUE)
}

iv_term_labels <- function(model) {
  vapply(model$terms, function(term) paste(vapply(term, iv_label, ""), collapse = ":"), "")
}

iv_variables <- function(model) {
  unique(c(list(model$response), unlist(model$terms), model$offsets))
}

iv_check_suspects <- function(models) {
  suspects <- names(models)[-1]
  if (anyDuplicated(suspects)) {
    fail(
      sprintf("%s has two instrument equations.", quoted(suspects[duplicated(suspects)][1])),
      "Put all its instruments in one formula."
    )
  }
  structural <- models[[1]]
  absent <- setdiff(suspects, iv_term_labels(structural)[lengths(structural$terms) == 1])
  if (length(absent) > 0) {
    fail(
      sprintf("%s has an instrument equation, but is not in `formula`.", quoted(absent[1])),
      "Write it in the same way in both, and write a product as `I(a * b)`."
    )
  }
}

# Every regressor without an equation of its own is taken to be independent of the current errors.
iv_check_current <- function(models) {
  for (i in seq_along(models)) {
    terms <- c(models[[i]]$terms, if (i > 1) lapply(models[[i]]$offsets, list))
    labels <- iv_term_labels(list(terms = terms))
    for (j in seq_along(terms)) {
      suspect <- i == 1 && labels[j] %in% names(models)[-1]
      uses <- function(model) {
        parts <- if (suspect) list(model$response) else iv_endogenous_parts(model$response)
        any(vapply(parts, function(part) any(vapply(terms[[j]], iv_uses_current, TRUE, part)), NA))
      }
      used <- Filter(uses, if (suspect) models[1] else models)
      if (length(used) > 0) {
        fail(
          sprintf(
            "In the equation for %s, %s uses the current value of %s, which is endogenous.",
            quoted(names(models)[i]), quoted(labels[j]), quoted(names(used)[1])
          ),
          if (i == 1 && names(used)[1] != names(models)[1]) {
            "Give that term its own instrument equation, with a product written as `I(a * b)`."
          } else {
            "Leave it out, or use its `lag()`."
          }
        )
      }
    }
  }
}

# If `diff(log(p))` is endogenous, so are `log(p)` and `p`.
iv_endogenous_parts <- function(expression) {
  inner <- NULL
  if (rlang::is_call(expression, c("diff", "log", "I", "(", "*", "/"))) {
    inner <- Filter(Negate(is.numeric), as.list(expression)[-1])
  }
  c(list(expression), if (length(inner) == 1) iv_endogenous_parts(inner[[1]]))
}

iv_uses_current <- function(expression, variable) {
  if (identical(expression, variable)) {
    return(TRUE)
  }
  if (!is.call(expression) || rlang::is_call(expression, c("lag", "seq_along", "length"))) {
    return(FALSE)
  }
  parts <- as.list(expression)[-1]
  any(vapply(seq_along(parts), function(i) {
    !rlang::is_missing(parts[[i]]) && iv_uses_current(parts[[i]], variable)
  }, TRUE))
}

# One variable of a formula, over all the rows of `columns`, whose index is `time`.
iv_evaluate <- function(expression, columns, time, home) {
  label <- iv_label(expression)
  if (grepl("\\b(stats:::?lag|base:::?diff)\\(", label)) {
    iv_fail_shifted(label)
  }
  operators <- list(
    lag = iv_lag, diff = iv_diff,
    trend = function() seq_len(time$length),
    season = function(period = TRUE) iv_season(period, time)
  )
  value <- tryCatch(
    eval(expression, columns, list2env(operators, parent = home)),
    error = function(e) fail(sprintf("Cannot compute %s.", quoted(label)), conditionMessage(e))
  )
  if (!is.atomic(value) || is.complex(value) || NROW(value) != time$length) {
    fail(
      sprintf("%s must have one value for each row, but is %s.", quoted(label), describe(value)),
      "Make it a column of `data`."
    )
  }
  iv_check_unshifted(value, label)
  value
}

# `stats::lag()` leaves the values where they are, and changes only their attribute `tsp`.
iv_check_unshifted <- function(x, label, span = NULL) {
  own <- attr(x, "tsp")
  start <- if (stats::is.ts(x)) span[1] else 1
  if (!is.null(own) && isTRUE(abs(own[1] - start) > 1e-4)) {
    iv_fail_shifted(label)
  }
}

iv_fail_shifted <- function(label) {
  fail(
    sprintf("The rows of %s are out of line, as after R's own `lag()` or `diff()`.", quoted(label)),
    "In the formula, write `lag(x, 1)` for the previous value and `diff(x)` for the change."
  )
}

iv_lag <- function(x, k = 1) {
  if (is.numeric(k) && any(k < 0, na.rm = TRUE)) {
    fail("Here `lag(x, 1)` is the previous value of `x`, and `k` cannot be negative.")
  }
  k <- check_integers(k)
  earlier <- function(k) {
    rows <- seq_len(NROW(x)) - k
    iv_rows(x, replace(rows, rows < 1, NA))
  }
  if (length(k) == 1) {
    return(earlier(k))
  }
  if (!(is.numeric(x) || is.logical(x)) || NCOL(x) > 1) {
    fail("Several lags at once need one numeric variable.", "Write each lag as its own term.")
  }
  matrix(as.double(unlist(lapply(k, earlier))), ncol = length(k), dimnames = list(NULL, k))
}

iv_diff <- function(x, lag = 1, differences = 1) {
  if (!(is.numeric(x) || is.logical(x))) {
    fail("`diff()` needs numbers.")
  }
  lag <- check_count(lag, 1)
  for (i in seq_len(check_count(differences, 1, limits$lags))) {
    x <- x - iv_lag(x, lag)
  }
  x
}

# The season in the calendar where the dates have this period, and otherwise counted from row 1.
iv_season <- function(period, time) {
  if (isTRUE(period) && is.na(time_frequency(time))) {
    fail("The data have no dates that give the period.", "Give it, as in `season(4)`.")
  }
  period <- check_season(period, time)
  first <- if (isTRUE(period == time_frequency(time))) first_period(time) else NA
  factor((seq_len(time$length) - 1 + if (is.na(first)) 0 else first) %% period + 1)
}

iv_rows <- function(x, rows) {
  if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]
}
