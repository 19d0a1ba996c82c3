# Forecasts of functions of the series: their transformations and differences.

# `NULL` for the levels. Otherwise the `functions` of some series, and the `lag` of the differences.
check_form <- function(transform, difference, series) {
  lag <- if (rlang::is_bool(difference)) as.integer(difference) else difference
  lag <- check_count(lag, 0, limits$horizon, "difference")
  if (is.function(transform)) {
    transform <- stats::setNames(rep(list(transform), length(series)), series)
  }
  is_named <- is.list(transform) && rlang::is_named(transform) && !anyDuplicated(names(transform))
  if (!is.null(transform) && !(is_named && all(vapply(transform, is.function, NA)))) {
    fail(
      sprintf(
        "`transform` must be a function or a named list of them, not %s.", describe(transform)
      ),
      sprintf("Write `transform = exp`, or `list(%s = exp)`.", quoted_name(series[1]))
    )
  }
  if (!is.null(transform)) {
    check_choices(names(transform), series, "names(transform)")
  }
  if (!is.null(transform) || lag > 0) list(functions = transform, lag = lag)
}

# One series' values, a matrix with a row for each path, after its function.
transformed <- function(values, form, name) {
  change <- form$functions[[name]]
  if (is.null(change)) {
    return(values)
  }
  new <- change(as.vector(values))
  ends <- c(1, length(values))
  alone <- function(i) isTRUE(all.equal(as.vector(change(values[i])), unname(new[i])))
  if (!is.numeric(new) || length(new) != length(values) || !all(vapply(ends, alone, NA))) {
    fail(
      sprintf("`transform` must give one number for each value of %s by itself.", quoted(name)),
      "Use a function that works value by value, such as `exp`. For growth, see `difference`."
    )
  }
  replace(values, TRUE, new)
}

lagged_difference <- function(values, lag) {
  if (lag == 0) {
    return(values)
  }
  later <- lag + seq_len(ncol(values) - lag)
  values[, later, drop = FALSE] - values[, later - lag, drop = FALSE]
}

# The data in the same form, for the plot.
history_in_form <- function(y, form) {
  for (name in if (!is.null(form)) colnames(y)) {
    values <- suppressWarnings(transformed(t(y[, name]), form, name))
    y[, name] <- c(rep(NA, form$lag), lagged_difference(values, form$lag))
  }
  y
}

# As `describe_forecast()`, for every path in this form.
describe_in_form <- function(plan, form, report, run) {
  y <- plan$fit$data$y
  horizon <- plan$request$horizon
  if (form$lag >= nrow(y)) {
    fail(sprintf("`difference` must be below the %d periods of the data.", nrow(y)))
  }
  paths <- describe_forecast(plan, seq_len(horizon), new_report(draws = TRUE), run)$draws
  for (j in seq_len(ncol(y))) {
    name <- colnames(y)[j]
    columns <- (j - 1) * horizon + seq_len(horizon)
    past <- utils::tail(y[, j], form$lag)
    if (anyNA(utils::head(past, horizon))) {
      fail(
        sprintf("A difference needs a past value of %s that is missing.", quoted(name)),
        "Fill it in, or use a smaller `difference`."
      )
    }
    values <- cbind(
      matrix(past, nrow(paths), form$lag, byrow = TRUE), paths[, columns, drop = FALSE]
    )
    paths[, columns] <- lagged_difference(transformed(values, form, name), form$lag)
    if (!all(is.finite(paths[, columns]))) {
      fail(
        sprintf("`transform` is missing or infinite on some paths of %s.", quoted(name)),
        "Check its units: a series in 100 times logarithms needs `function(x) exp(x / 100)`."
      )
    }
  }
  core_describe_draws(paths, report, run$threads)
}

form_phrase <- function(form) {
  if (is.null(form)) {
    return("")
  }
  paste(c(
    "", "of",
    if (form$lag > 0) paste("changes over", counted(form$lag, "period")),
    if (form$lag > 0 && !is.null(form$functions)) "in",
    if (!is.null(form$functions)) "the transformed series"
  ), collapse = " ")
}
