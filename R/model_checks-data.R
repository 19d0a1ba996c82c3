# Checks on each series by itself. They read the user's values, of which some may be missing.

missing_value_codes <- c(-1, 1) %o% c(99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999, 999999)

wild_value_check <- function(fit) {
  y <- cbind(fit$data$y, fit$data$exog)
  # A value does no harm once every observation that uses it is left out.
  uses <- cumsum(c(0, seq_len(nrow(y)) %in% used_rows(fit)))
  matters <- uses[pmin(seq_len(nrow(y)) + fit$design$lags, nrow(y)) + 1] > uses[seq_len(nrow(y))]
  wild <- lapply(seq_len(ncol(y)), function(j) {
    rows <- which(!is.na(y[, j]))
    rows <- rows[is_wild(y[rows, j], codes_only = j > ncol(fit$data$y))]
    rows[matters[rows]]
  })
  series <- which(lengths(wild) > 0)
  if (length(series) == 0) {
    return(check_passed("No value is far out of line with its neighbours."))
  }
  value <- function(j) format(y[wild[[j]][1], j], digits = 5)
  places <- vapply(utils::head(series, 5), function(j) {
    what <- if (length(unique(y[wild[[j]], j])) == 1) value(j) else "far out of line"
    sprintf("%s is %s in %s", colnames(y)[j], what, listed_dates(fit$data$time, wild[[j]]))
  }, "")
  others <- length(unlist(wild)) - 1
  check_failed(
    sprintf("Some values look like errors or codes: %s.", paste(places, collapse = "; ")),
    "Correct them, or set them to `NA` if they are missing.",
    sprintf(
      "%s is %s in %s%s. Correct it, or set it to NA.", first_name(colnames(y)[series[1]]),
      value(series[1]), time_label(fit$data$time, wild[[series[1]]][1]),
      if (others > 0) sprintf(" (+%d)", others) else ""
    )
  )
}

# An exogenous variable may well be an impulse, so only codes count there.
is_wild <- function(x, codes_only) {
  steps <- abs(diff(x))
  if (length(x) < 8 || all(steps == 0)) {
    return(logical(length(x)))
  }
  jumps <- pmax(c(0, steps), c(steps, 0))
  is_code <- x %in% missing_value_codes
  if (any(is_code)) {
    ordinary <- abs(diff(x[!is_code]))
    is_code <- x %in% x[is_code & jumps > 10 * mean(ordinary) & any(ordinary > 0)]
  }
  if (codes_only) {
    return(is_code)
  }
  # The local size of the steps spares turbulent years, and the overall size a calm spell or a peg.
  around <- function(x, width) {
    stats::runmed(x, min(width, length(x) - 1 + length(x) %% 2), "constant")
  }
  typical <- max(stats::quantile(steps, 0.9) / 1.645, stats::median(steps[steps > 0]))
  local <- around(c(steps[1], steps), 15) / 0.675
  is_code | abs(x - around(x, 7)) > 25 * pmax(typical, local)
}

interpolation_check <- function(fit) {
  suspects <- which(apply(fit$data$y, 2, looks_interpolated))
  if (length(suspects) == 0) {
    return(check_passed("No series looks interpolated."))
  }
  names <- colnames(fit$data$y)[suspects]
  check_failed(
    sprintf(
      "Between some dates, %s %s a straight line or a smooth curve, as interpolated data do.",
      listed(names, 60), if (length(names) > 1) "follow" else "follows"
    ),
    "Fit the model at the frequency at which the data were observed.",
    sprintf("%s looks interpolated. Use the frequency of its source.", first_name(names))
  )
}

looks_interpolated <- function(x) {
  steps <- diff(x)
  bends <- diff(steps)
  moves <- steps[-1][!is.na(bends)] != 0
  bends <- bends[!is.na(bends)]
  count <- length(bends)
  if (count < 24) {
    return(FALSE)
  }
  # Each bend is measured by the sharpest of its 12 periods, since volatility may change.
  blocks <- matrix(c(abs(bends), numeric(-count %% 12)), ncol = 12, byrow = TRUE)
  sharpest <- blocks[cbind(seq_len(nrow(blocks)), max.col(blocks, "first"))]
  bends <- bends / pmax(rep(sharpest, each = 12, length.out = count), .Machine$double.xmin)
  centred <- bends - mean(bends)
  mean(abs(bends) < 0.03 & moves) > 0.3 || sum(centred[-1] * centred[-count]) > 0.6 * sum(centred^2)
}

peg_check <- function(fit) {
  rows <- used_rows(fit)
  steps <- abs(fit$design$y[rows, , drop = FALSE] - fit$design$y[rows - 1, , drop = FALSE])
  still <- apply(steps, 2, function(x) mean(x <= 0.01 * stats::quantile(x, 0.9, names = FALSE)))
  pegged <- which(still > 0.5)
  if (length(pegged) == 0) {
    return(check_passed("Every series moves in most periods."))
  }
  names <- colnames(fit$data$y)[pegged]
  check_failed(
    sprintf(
      "There is next to no change in %s of the observations.",
      toString(sprintf("%s in %.0f%%", names, 100 * still[pegged]))
    ),
    "Use the span in which it moves, or a lower frequency, or pass it as `exog`.",
    sprintf(
      "%s is flat in %.0f%% of the sample. Use the span where it moves.",
      first_name(names), 100 * still[pegged[1]]
    )
  )
}
