# Evaluating a user's event on simulated paths.
#
# A series is a matrix with one row for each period ahead and one column for each path. Every call
# that involves a series must return such a matrix, so that a summary such as `mean(gdp)`, which
# would mix paths and periods, is refused.

# The events in `...` as a named list of quosures. Strings and formulas are taken apart.
check_events <- function(events, series) {
  if (length(events) == 0) {
    fail(
      "There is no event.",
      sprintf("Write one in the series' names, such as `diff(%s) < 0`.", quoted_name(series[1]))
    )
  }
  events <- lapply(events, as_event, series)
  labels <- rlang::names2(events)
  unnamed <- labels == ""
  labels[unnamed] <- vapply(events[unnamed], function(x) deparse1(rlang::quo_squash(x)), "")
  for (k in seq_along(events)) {
    expression <- rlang::quo_squash(events[[k]])
    if (!uses_series(expression, series)) {
      fail(
        sprintf(
          "`%s%s` is not an event: it names none of the series.",
          if (unnamed[k]) "" else paste(labels[k], "= "), deparse1(expression)
        ),
        sprintf("The series are %s. Other arguments need their full names.", quoted(series))
      )
    }
  }
  stats::setNames(events, make.unique(labels))
}

as_event <- function(event, series) {
  expression <- rlang::quo_squash(event)
  if (!rlang::is_formula(expression) && uses_series(expression, series)) {
    return(event)
  }
  value <- tryCatch(rlang::eval_tidy(event), error = function(cause) NULL)
  if (rlang::is_formula(value, lhs = FALSE)) {
    return(rlang::as_quosure(value))
  }
  if (rlang::is_string(value)) {
    value <- tryCatch(str2lang(value), error = function(cause) NULL)
  }
  home <- if (is.language(expression)) rlang::quo_get_env(event) else globalenv()
  if (is.call(value)) rlang::new_quosure(value, home) else event
}

uses_series <- function(expression, series) {
  if (is.symbol(expression)) {
    return(as.character(expression) %in% series)
  }
  if (!is.call(expression) || rlang::is_call(expression, c("::", "function"))) {
    return(FALSE)
  }
  parts <- if (rlang::is_call(expression, c("$", "@"))) expression[2] else expression[-1]
  any(vapply(as.list(parts), uses_series, TRUE, series))
}

# Whether the event holds, by period ahead and path.
evaluate_event <- function(event, label, paths, data) {
  scope <- list(
    home = rlang::quo_get_env(event), label = label, paths = paths, history = data$y,
    time = data$time
  )
  holds <- event_value(rlang::quo_squash(event), 0, scope)
  if (!is.logical(holds)) {
    fail(
      sprintf("The event `%s` is not TRUE or FALSE.", label),
      "Write a comparison, and join comparisons with `&` and `|`."
    )
  }
  if (anyNA(holds)) {
    fail(
      sprintf("The event `%s` is `NA` on some paths.", label),
      "Look for a missing threshold, or the logarithm of a series that can turn negative."
    )
  }
  holds
}

# The value of part of an event, `shift` periods earlier.
event_value <- function(expression, shift, scope) {
  series <- colnames(scope$history)
  if (!uses_series(expression, series)) {
    return(event_constant(expression, shift, scope))
  }
  if (is.symbol(expression)) {
    return(shifted_series(match(as.character(expression), series), shift, scope))
  }
  name <- rlang::call_name(expression) %||% ""
  if (name %in% c("diff", "lag", "last")) {
    return(event_in_time(expression, name, shift, scope))
  }
  if (name %in% c("&&", "||", "if", "<-", "=", "%in%", "cummax", "cummin")) {
    fail_event(
      scope, sprintf("it uses `%s`", name),
      "Use `&`, `|`, `ifelse()` and `lag()`, and write `x<-1` as `x < -1`."
    )
  }
  elementwise(expression, lapply(as.list(expression)[-1], event_value, shift, scope), scope)
}

# Calls the function of `expression` on the values `parts`. Some elements are computed again on
# their own, to catch a function that mixes periods or paths.
elementwise <- function(expression, parts, scope) {
  call_on <- function(parts) event_eval(as.call(c(expression[[1]], parts)), scope)
  shape <- dim(scope$paths)[1:2]
  value <- call_on(parts)
  agrees <- function(cell) {
    one <- function(x) if (is.matrix(x)) matrix(x[cell]) else x[(cell - 1) %% length(x) + 1]
    isTRUE(all.equal(value[[cell]], as.vector(suppressWarnings(call_on(lapply(parts, one))))))
  }
  # Most elements of a comparison are alike, so the last of each extreme is tried too.
  extremes <- function(x) length(x) + 1 - c(which.min(rev(x)), which.max(rev(x)))
  cells <- unique(c(prod(shape), unlist(lapply(Filter(is.matrix, parts), extremes))))
  if (length(value) != prod(shape) || !all(vapply(cells, agrees, NA))) {
    fail_event(
      scope, sprintf("`%s` does not work period by period", deparse1(expression)),
      "Use arithmetic, comparisons, `pmin()`, `pmax()`, `diff()`, `lag()` and `last()`."
    )
  }
  array(value, shape)
}

event_constant <- function(expression, shift, scope) {
  value <- event_eval(expression, scope)
  lengths <- c(1, if (shift == 0) dim(scope$paths)[1])
  if (!(is.numeric(value) || is.logical(value)) || !length(value) %in% lengths) {
    fail_event(
      scope, sprintf("`%s` is %s", deparse1(expression), describe(value)),
      "Use one number or, outside `diff()` and `lag()`, one for each period ahead."
    )
  }
  if (length(value) > 1) {
    check_future_dates(value, deparse1(expression), scope$time)
  }
  as.vector(value)
}

event_in_time <- function(expression, name, shift, scope) {
  usage <- switch(name, diff = function(x, lag) NULL, lag = function(x, k) NULL, function(x) NULL)
  parts <- tryCatch(as.list(match.call(usage, expression))[-1], error = function(cause) list())
  if (!uses_series(parts[["x"]], colnames(scope$history))) {
    fail_event(
      scope, sprintf("`%s` has the wrong arguments", deparse1(expression)),
      "Write `diff(x, lag = 1)`, `lag(x, k = 1)` or `last(x)`."
    )
  }
  if (name == "last") {
    value <- event_value(parts$x, 1, scope)
    return(matrix(value[1, 1], nrow(value), ncol(value)))
  }
  back <- event_eval(parts[["lag"]] %||% parts[["k"]] %||% 1, scope)
  back <- check_count(back, as.integer(name == "diff"), arg = if (name == "diff") "lag" else "k")
  earlier <- event_value(parts$x, shift + back, scope)
  if (name == "lag") earlier else event_value(parts$x, shift, scope) - earlier
}

shifted_series <- function(column, shift, scope) {
  sizes <- dim(scope$paths)
  rows <- nrow(scope$history)
  if (shift > rows) {
    fail_event(scope, "it reaches back before the data", "Use shorter lags.")
  }
  observed <- scope$history[rows - shift + seq_len(min(shift, sizes[1])), column]
  ahead <- scope$paths[seq_len(sizes[1] - length(observed)), , column]
  rbind(matrix(observed, length(observed), sizes[2]), matrix(ahead, ncol = sizes[2]))
}

event_eval <- function(expression, scope) {
  tryCatch(eval(expression, scope$home), error = function(cause) {
    fail_event(
      scope, conditionMessage(cause),
      sprintf("It may use the series %s.", quoted(colnames(scope$history), most = 30))
    )
  })
}

fail_event <- function(scope, cause, cure) {
  fail(sprintf("The event `%s` cannot be evaluated: %s.", scope$label, cause), cure)
}
