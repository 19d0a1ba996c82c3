# Which observations count, and how much. An observation with weight `w` has errors of covariance
# Sigma / w, and one with weight zero is left out.

# The user's `weights`, one for each of the `given` rows of their table, in the order of `rows`.
check_weights <- function(weights, given, rows) {
  if (is.null(weights)) {
    return(NULL)
  }
  if (!(is.numeric(weights) || is.logical(weights)) || NCOL(weights) != 1) {
    fail(
      sprintf("`weights` must be a vector of numbers, not %s.", describe(weights)),
      "To leave out some dates, name them in `leave_out`."
    )
  }
  if (length(weights) != given) {
    fail(
      sprintf("`weights` has %s, but `y` has %d rows.", counted(length(weights), "value"), given),
      "Give one for each row of `y`, including the first rows, which serve only as lags."
    )
  }
  weights <- as.double(weights)[rows]
  wrong <- which(is.na(weights) | !(weights == 0 | (weights >= 1e-12 & weights <= 1e12)))
  if (length(wrong) > 0) {
    fail(
      sprintf("`weights` is %s in row %d.", format(weights[wrong[1]]), rows[wrong[1]]),
      "Each weight must be 0, which leaves the observation out, or from 1e-12 to 1e12."
    )
  }
  typical <- stats::median(weights[weights > 0])
  if (isTRUE(abs(log(typical)) > log(4))) {
    warn(
      sprintf(
        "The median of `weights` is %.3g, but the prior is meant for weights near 1.", typical
      ),
      "Their common size changes the probabilities, so divide them by their median.",
      class = "cointbma_warning_weight_size"
    )
  }
  weights
}

# The data with a weight of zero at the dates in `leave_out`, which may be spans "from to until".
without_dates <- function(data, leave_out) {
  if (length(leave_out) == 0) {
    return(data)
  }
  row_of <- function(when) time_row(data$time, when, "leave_out")
  span_rows <- function(ends) {
    rows <- row_of(ends)
    if (length(rows) > 2 || is.unsorted(rows)) {
      fail(
        sprintf("`leave_out` has \"%s\", which is not a span.", paste(ends, collapse = " to ")),
        "Write the first date, then \"to\", then the last."
      )
    }
    rows[1]:rows[length(rows)]
  }
  is_text <- is.character(leave_out) && all(nzchar(leave_out))
  rows <- if (is_text) lapply(strsplit(leave_out, " +to +"), span_rows) else row_of(leave_out)
  data$weights <- replace(data[["weights"]] %||% rep(1, nrow(data$y)), unlist(rows), 0)
  data
}

# The weight of each row of the data: the user's, or zero if the row or its lags have a missing
# value. `NULL` if all are 1.
design_weights <- function(data, terms, lags) {
  weights <- data[["weights"]] %||% rep(1, nrow(data$y))
  weights[needs_missing(data$y, terms, lags)] <- 0
  weights[seq_len(min(lags, length(weights)))] <- 1
  if (any(weights != 1)) weights
}

needs_missing <- function(y, terms, lags) {
  if (!anyNA(y) && !anyNA(terms)) {
    return(logical(nrow(y)))
  }
  rows <- seq_len(nrow(y))
  last_gap <- cummax(ifelse(stats::complete.cases(y), -Inf, rows))
  rows - last_gap <= lags | !stats::complete.cases(terms)
}

# The core takes no missing values. These stand-ins have no weight in any estimate.
interpolated <- function(values) {
  for (j in if (anyNA(values)) which(colSums(is.na(values)) > 0)) {
    rows <- seq_len(nrow(values))
    values[, j] <- stats::approx(rows, values[, j], rows, rule = 2)$y
  }
  values
}

# The rows of the sample that are not left out.
used_rows <- function(fit) {
  rows <- sample_rows(fit)
  if (is.null(fit$design[["weights"]])) rows else rows[fit$design$weights[rows] > 0]
}

# The rows of the sample whose equations need a value that is missing.
incomplete_rows <- function(fit) {
  data <- fit$data
  if (!anyNA(data$y) && !anyNA(data$exog)) {
    return(integer())
  }
  terms <- design_terms(data, seq_len(nrow(data$y)), data$exog)
  intersect(which(needs_missing(data$y, terms, fit$design$lags)), sample_rows(fit))
}

# For results that run through every period.
interpolation_note <- function(fit) {
  missing <- which(!stats::complete.cases(fit$data$y, fit$data$exog))
  if (length(missing) > 0) {
    sprintf("Missing values are interpolated here: %s.", listed_dates(fit$data$time, missing))
  }
}

tell_missing <- function(fit) {
  values <- cbind(fit$data$y, fit$data$exog)
  if (!anyNA(values)) {
    return(invisible())
  }
  gaps <- is.na(values)
  places <- vapply(which(colSums(gaps) > 0), function(j) {
    sprintf("%s in %s", quoted(colnames(values)[j]), listed_dates(fit$data$time, which(gaps[, j])))
  }, "")
  tell(sprintf(
    "Values are missing: %s. That leaves out the %s that need%s them, also as lags; %s remain.",
    paste(places, collapse = "; "), counted(length(incomplete_rows(fit)), "observation"),
    if (length(incomplete_rows(fit)) == 1) "s" else "", with_commas(length(used_rows(fit)))
  ))
}

# Ascending rows as "2001 Q1, 2003 Q2 to 2004 Q1 and 5 more".
listed_dates <- function(time, rows, most = 4) {
  runs <- date_runs(rows)
  label <- function(run) paste(time_label(time, unique(range(run))), collapse = " to ")
  labels <- vapply(utils::head(runs, most), label, "")
  if (length(runs) > most) {
    labels <- c(labels, paste(with_commas(sum(lengths(runs[-seq_len(most)]))), "more"))
  }
  last <- length(labels)
  if (last == 1) labels else paste(toString(labels[-last]), "and", labels[last])
}

date_runs <- function(rows) {
  unname(split(rows, cumsum(c(TRUE, diff(rows) != 1))))
}

#' The weights of a fit's observations
#'
#' The weight that each observation of the sample had in every model: the product of the user's own
#' `weights` and any adaptive ones. An observation with weight \eqn{w} has errors of covariance
#' \eqn{\Sigma / w}. See [cointbma_volatility].
#'
#' @param object A fit from [cointbma()].
#' @param ... Not used.
#' @return A numeric vector, named by date, with one element for each period after the first
#'   `max(lags)`. It is 0 for an observation that is left out or needs a missing value.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), volatility = "adaptive", draws = 0)
#' head(sort(weights(fit)))
#' @importFrom stats weights
#' @export
weights.cointbma <- function(object, ...) {
  check_fit(object)
  check_no_dots(...)
  rows <- sample_rows(object)
  stats::setNames(row_weights(object)[rows], time_label(object$data$time, rows))
}

# One for each row of the data.
row_weights <- function(fit) {
  fit$design[["weights"]] %||% rep(1, nrow(fit$design$y))
}
