# Forecasts when values near the end of the data are missing, or published ahead of the others.
#
# Periods count from the last complete row, as the horizons do. If a value is missing among the lags
# of period 1, paths start earlier, after the `origin`, and are conditioned on the rows since.

# Values beyond the horizon say little about it, and the cost grows with the cube of their number.
most_distant_values <- 60

# The last row that ends a run of complete rows as long as the lags.
forecast_origin <- function(fit) {
  y <- fit$data$y
  terms <- matrix(0, nrow(y), 0)
  if (anyNA(y)) max(which(!needs_missing(y, terms, fit$design$lags - 1))) else nrow(y)
}

# The `period`, `series` and `value` of all that was observed after the origin and is not `given`,
# in order of time. `NULL` for none. The attribute `unused` counts values that lie too far ahead.
observed_values <- function(fit, horizon, given) {
  data <- fit$data
  skipped <- nrow(data$y) - forecast_origin(fit)
  values <- t(rbind(utils::tail(data$y, skipped), data[["ragged"]]))
  if (length(values) > 0 && has_volatility(fit)) {
    warn(
      "Under stochastic volatility, forecasts do not use values after the last complete period.",
      "Fit with `volatility = \"adaptive\"` to condition on them."
    )
  }
  if (length(values) == 0 || has_volatility(fit)) {
    return(NULL)
  }
  cells <- list(period = as.vector(col(values)) - skipped, series = as.vector(row(values)))
  cells$value <- as.vector(values)
  key <- function(cells) paste(cells$period, cells$series)
  cells <- take_rows(cells, !is.na(cells$value) & !key(cells) %in% key(given))
  # Past the horizon, the user need not have given `exog`.
  room <- if (ncol(data$exog) > 0) 0 else most_distant_values
  kept <- cells$period <= max(horizon, given$period) | seq_len(nrow(cells)) <= room
  if (sum(kept) > most_given_values) {
    fail(
      sprintf(
        "A forecast would be conditioned on %s observed values; the limit is %d.",
        with_commas(sum(kept)), most_given_values
      ),
      "Use a shorter `horizon` or fewer lags, or end the data at a run of complete periods."
    )
  }
  if (any(kept)) structure(as.list(take_rows(cells, kept)), unused = sum(!kept))
}

# Two sets of conditions as one, in order of time.
join_conditions <- function(a, b) {
  if (is.null(a) || is.null(b)) {
    return((a %||% b)[c("period", "series", "value")])
  }
  both <- Map(c, a, b[names(a)])
  as.list(take_rows(both, order(both$period)))
}

observed_note <- function(fit, observed) {
  if (is.null(observed)) {
    return(NULL)
  }
  ahead <- observed$period > 0
  dates <- nrow(fit$data$y) + unique(observed$period[ahead])
  paste(collapse = " ", c(
    if (any(ahead)) {
      sprintf(
        "The forecasts take as given what is already observed of %s in %s.",
        quoted(colnames(fit$data$y)[sort(unique(observed$series[ahead]))]),
        listed_dates(fit$data$time, dates)
      )
    },
    if (!all(ahead)) "The bands allow for the values that are missing near the end of the data.",
    if (attr(observed, "unused") > 0) {
      sprintf("They do not use %s beyond the horizon.", counted(attr(observed, "unused"), "value"))
    }
  ))
}

# The `fit` and `request` as the core takes them, with periods that count from the origin, and how
# many periods were `skipped` back to it.
from_origin <- function(fit, request) {
  origin <- forecast_origin(fit)
  skipped <- nrow(fit$data$y) - origin
  if (skipped > 0) {
    design <- fit$design
    request$future <- rbind(design$terms[origin + seq_len(skipped), , drop = FALSE], request$future)
    fit$design <- design_rows(design, seq_len(origin))
    request$given$period <- request$given$period + skipped
    for (name in intersect(c("horizon", "periods"), names(request))) {
      request[[name]] <- request[[name]] + skipped
    }
  }
  list(fit = fit, request = request, skipped = skipped)
}

# The exact forecast of a maximum likelihood estimate given the `observed` values: its `mean` and
# `sd`, each as periods by series.
observed_moments <- function(fit, observed, horizon, exog) {
  future <- future_terms(fit$data, max(horizon, observed$period), exog)
  start <- from_origin(fit, list(future = future, given = observed, seed = 0L))
  found <- core_given_moments(start$fit, start$request, threads = 1)
  found <- lapply(found, function(x) x[start$skipped + seq_len(horizon), , drop = FALSE])
  shown <- observed$period %in% seq_len(horizon)
  cells <- cbind(observed$period, observed$series)[shown, , drop = FALSE]
  found$mean[cells] <- observed$value[shown]
  found$sd[cells] <- 0
  found
}
