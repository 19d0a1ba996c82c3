# Forecasts in which some future values are given.

# Each draw factors a matrix with this many columns at most.
most_given_values <- 500

# The `period`, `series` and `value` of each given number, in order of time. `NULL` for none.
check_given <- function(given, fit) {
  if (is.null(given)) {
    return(NULL)
  }
  series <- colnames(fit$data$y)
  paths <- given_paths(given, fit)
  values <- unlist(paths, use.names = FALSE)
  period <- sequence(lengths(paths))
  known <- intersect(order(period), which(!is.na(values)))
  if (length(known) == 0) {
    fail("`given` has no values, only `NA`.", "Leave it out for an unconditional forecast.")
  }
  if (length(known) > most_given_values || max(period[known]) > limits$horizon) {
    fail(
      sprintf(
        "`given` may have at most %d values, within %s periods.",
        most_given_values, with_commas(limits$horizon)
      ),
      "Give a shorter path, or fewer series."
    )
  }
  columns <- check_positions(names(paths), series, "names(given)")
  list(
    period = period[known], series = rep(columns, lengths(paths))[known], value = values[known]
  )
}

# A named list of numbers.
given_paths <- function(given, fit) {
  if (is.matrix(given) || is.data.frame(given)) {
    given <- given_columns(given, fit$data)
  }
  if (!is.list(given) || length(given) == 0 || !rlang::is_named(given)) {
    fail(
      sprintf("`given` must be paths that are named after series, not %s.", describe(given)),
      sprintf("Such as `given = list(%s = c(1, NA, 2))`.", quoted_name(colnames(fit$data$y)[1]))
    )
  }
  if (anyDuplicated(names(given))) {
    fail("`given` names a series twice.", "Give one path for each, with `NA` where it is free.")
  }
  Map(check_given_path, given, sprintf("given$%s", names(given)), list(fit$data$time))
}

check_given_path <- function(path, arg, time) {
  numbers <- is.numeric(path) || (is.logical(path) && all(is.na(path)))
  if (!numbers || NCOL(path) != 1 || any(is.nan(path) | is.infinite(path))) {
    fail(sprintf("`%s` must be finite numbers or `NA`, not %s.", arg, describe(path)))
  }
  check_future_dates(path, arg, time)
  as.double(path)
}

# The columns of a table, without any that hold its dates.
given_columns <- function(table, data) {
  columns <- as_columns(table, "given")
  # A misspelt series must not pass for a column of years.
  datelike <- !vapply(columns, is_plain_number, NA) | is_named(names(columns), names(date_words))
  candidates <- which(datelike & !names(columns) %in% colnames(data$y))
  dates <- find_dates(columns, candidates, list(), "given", time_frequency(data$time))
  readings <- c(dates$readings, unlist(dates$others, recursive = FALSE))
  check_future_dates(table, "given", data$time, readings)
  columns[setdiff(seq_along(columns), dates$columns)]
}

# Values for the future are used by position, so any dates that they carry must agree with that.
check_future_dates <- function(x, arg, time, readings = list()) {
  if (time$kind == "row") {
    return(invisible())
  }
  for (read in list(own_dates, dates_in_row_names)) {
    if (length(readings) == 0) {
      readings <- read(x, arg, time_frequency(time))
    }
  }
  ahead <- seq_len(NROW(x))
  future <- time_rows(time, time$length + ahead)
  in_step <- function(stamp) {
    dated <- !is.na(stamp$value)
    identical(as.double(stamp_rows(stamp, future)[dated]), as.double(ahead[dated]))
  }
  if (is_dated(list(readings = readings)) && !any(vapply(readings, in_step, NA))) {
    fail(
      sprintf(
        "`%s` is dated, but does not run period by period from %s, the first after the data.",
        arg, time_label(time, time$length + 1)
      ),
      "Start it there, or remove its dates. In `given`, use `NA` where a series is free."
    )
  }
}

# Adds the notes of a conditional forecast to its plan, and resamples the draws if asked to.
condition_plan <- function(plan, given, observed, reweight, run) {
  fit <- plan$fit
  count <- length(plan$source)
  if (has_volatility(fit)) {
    fail(
      "`given` needs constant or adaptive volatility, and this fit's is stochastic.",
      "Fit with `volatility = \"adaptive\"`, or keep the paths of `simulate()` that come close."
    )
  }
  check_memory(
    as.double(count) * max(given$period) * ncol(fit$data$y), "The errors that meet `given`",
    "Give a shorter path, or use fewer draws."
  )
  note <- sprintf("Given the path of %s", quoted(colnames(fit$data$y)[sort(unique(given$series))]))
  if (!reweight) {
    plan$notes <- c(paste0(note, ", with the posterior left as it is."), plan$notes)
    return(plan)
  }
  density_of <- function(values) {
    start <- from_origin(fit, replace(plan$request, "given", list(values)))
    core_given_log_densities(start$fit, start$request, run$threads, run$progress, "Reweighting")
  }
  log_densities <- density_of(plan$request$given)
  if (!is.null(observed)) {
    log_densities <- log_densities - density_of(observed)
  }
  weights <- exp(log_densities - max(log_densities))
  if (anyNA(weights)) {
    fail("`given` is so far from every forecast that its density is zero.", "Check its units.")
  }
  plan$effective_draws <- sum(weights)^2 / sum(weights^2)
  worth <- sprintf(
    "the %s are worth %s equally weighted ones", counted(count, "draw"),
    with_commas(round(plan$effective_draws))
  )
  if (plan$effective_draws < min(400, count / 2)) {
    warn(
      sprintf("Few draws make `given` likely: after reweighting, %s.", worth),
      c(
        "The result is imprecise. Check that the path is in the levels and units of the data.",
        "Then fit with more `draws`, give fewer values, or set `reweight = FALSE`."
      ),
      class = "cointbma_warning_weights"
    )
  }
  # Systematic resampling: the draws are random already, so the offset need not be.
  plan$source <- findInterval((seq_len(count) - 0.5) / count * sum(weights), cumsum(weights)) + 1L
  plan$fit$draws <- take_draws(fit$draws, plan$source)
  plan$notes <- c(sprintf("%s. After reweighting, %s.", note, worth), plan$notes)
  plan
}

# The parts of the draws that the core reads, for some draws.
take_draws <- function(draws, chosen) {
  arrays <- draws[c("coefficients", "sigma", "alpha", "beta", "early_beta")]
  labels <- draws[c("model", "point", "chain", "rank", "lags", "break_at")]
  c(lapply(labels, `[`, chosen), lapply(arrays, function(x) x[, , chosen, drop = FALSE]))
}

# The core meets the given values up to rounding. This makes their cells exact.
pin_given <- function(found, request) {
  given <- request$given
  cell <- match(given$period, request$periods) + length(request$periods) * (given$series - 1L)
  value <- given$value[!is.na(cell)]
  cell <- cell[!is.na(cell)]
  found$summaries$mean[cell] <- value
  found$summaries$sd[cell] <- 0
  found$summaries$quantiles[cell, ] <- value
  found$draws[, cell] <- rep(value, each = nrow(found$draws))
  replace_cells <- function(table, rows = list()) {
    table <- as.list(take_rows(table, !table$cell %in% cell))
    table[names(rows)] <- Map(c, table[names(rows)], rows)
    take_rows(table, order(table$cell))
  }
  levels <- seq_along(request$report$regions)
  limit <- rep(value, each = length(levels))
  found$regions <- replace_cells(found$regions, list(
    cell = rep(cell, each = length(levels)), level = rep(levels, length(cell)),
    lower = limit, upper = limit
  ))
  found$curves <- replace_cells(found$curves)
  found$masses <- replace_cells(
    found$masses, list(cell = cell, value = value, probability = rep(1, length(cell)))
  )
  found
}
