# Whether the data can identify a VAR of order `max(lags)`: enough rows, and no exact relation.

# Rows whose `weights` are zero do not count.
check_sample <- function(data, lags, weights = NULL) {
  lags <- max(lags)
  check_enough_rows(data, lags)
  rows <- setdiff((lags + 1):nrow(data$y), which(weights == 0))
  check_enough_left(data, lags, length(rows))
  check_exog_varies(data, rows)
  design <- sample_design(data, lags, rows)
  # With no tolerance, columns stay in order, so the first small diagonal marks the first column
  # that those before it explain.
  triangle <- qr_triangle(design$columns)
  size <- sqrt(colSums(triangle^2))
  negligible <- pmax(1e-8 * size, design$rounding * sqrt(length(rows)))
  first <- which(abs(diag(triangle)) <= negligible)[1]
  if (!is.na(first)) {
    before <- seq_len(first - 1)
    weights <- backsolve(triangle, triangle[before, first], k = first - 1)
    involved <- c(which(abs(weights) * size[before] > 100 * negligible[first]), first)
    fail_collinear(data, design$role[involved], design$name[involved], rows)
  }
  check_shocks_differ(data, design, triangle, rows)
  invisible(data)
}

# R's own decomposition is the quicker to call, but Ctrl-C cannot stop it.
qr_triangle <- function(x) {
  if (length(x) * as.double(ncol(x)) < 1e8) qr.R(qr(x, tol = 0)) else core_triangular_factor(x)
}

# An identity that holds only up to the rounding of the data passes for a relation with tiny errors.
# A covariance holds the square of their relative size, so below 1e-5 the draws lose their digits.
check_shocks_differ <- function(data, design, triangle, rows) {
  changes <- which(design$role == "change")
  # The errors are what is left of the differences once their lags come before them.
  later <- changes[1]:ncol(triangle)
  lags_first <- triangle[later, c(setdiff(later, changes), changes), drop = FALSE]
  last <- length(later) - length(changes) + seq_along(changes)
  shocks <- qr_triangle(lags_first)[last, last, drop = FALSE]
  found <- svd(shocks / rep(sqrt(colSums(shocks^2)), each = length(changes)), nu = 0)
  smallest <- found$d[length(changes)]
  if (smallest < 1e-5) {
    series <- design$name[changes][abs(found$v[, length(changes)]) > 100 * smallest]
    fail(
      sprintf(
        paste(
          "Over %s, columns %s of `y` satisfy an identity, up to rounding: a combination of their",
          "errors is only %.1g of the size of the errors themselves."
        ),
        time_span(data$time, rows[1], nrow(data$y)), quoted(series), smallest
      ),
      identity_cure(series[length(series)])
    )
  }
}

identity_cure <- function(name) {
  c(
    sprintf("Leave out %s: each series needs shocks of its own.", quoted(name)),
    "If no such identity holds, look for a huge outlier, or take logarithms of explosive series."
  )
}

check_enough_rows <- function(data, lags) {
  n <- ncol(data$y)
  rows <- nrow(data$y)
  fixed <- n + 2 + (data$season - 1) + ncol(data$exog)
  needed <- (n + 1) * lags + fixed
  if (rows >= needed) {
    return(invisible())
  }
  workable <- (rows - fixed) %/% (n + 1)
  extras <- c("seasonals"[data$season > 1], "`exog`"[ncol(data$exog) > 0])
  fail(
    sprintf(
      "Too few observations: %d series%s with `lags` = %d need at least %d, and `y` has %d.",
      n, paste0(sprintf(" and %s", extras), collapse = ""), lags, needed, rows
    ),
    if (workable >= 1) {
      sprintf("The largest `lags` that works is %d.", workable)
    } else {
      sprintf("Even `lags = 1` needs %d. Use a longer sample or fewer series.", n + 1 + fixed)
    }
  )
}

check_enough_left <- function(data, lags, left) {
  needed <- ncol(data$y) * (lags + 1) + 1 + data$season + ncol(data$exog)
  if (left < needed) {
    fail(
      sprintf(
        "Too few observations are left: `lags` = %d needs %d, and only %d %s.", lags, needed, left,
        "have a positive weight and no missing value in them or their lags"
      ),
      "Use fewer `lags`, leave out fewer dates, or drop the series that has the gaps."
    )
  }
}

check_exog_varies <- function(data, rows) {
  for (name in colnames(data$exog)) {
    values <- data$exog[rows, name]
    if (all(values == values[1])) {
      fail(
        sprintf(
          "Column %s of `exog` is %s throughout the estimation sample, %s.",
          quoted(name), if (values[1] == 0) "zero" else "constant",
          time_span(data$time, rows[1], nrow(data$y))
        ),
        "Leave it out. The observations before the sample serve only as lags."
      )
    }
  }
}

# Every column of the largest error correction model, free of units and origin, with its `role`,
# the `name` it came from and the `rounding` error that its elements may carry.
sample_design <- function(data, lags, rows) {
  n <- ncol(data$y)
  q <- ncol(data$exog)
  y <- unit_range(data$y)
  exog <- unit_range(data$exog)
  changes <- y$values - y$values[c(1, seq_len(nrow(data$y) - 1)), , drop = FALSE]
  lagged <- lapply(seq_len(lags) - 1, function(lag) changes[rows - lag, , drop = FALSE])
  fixed <- list(1, rows / nrow(data$y), seasonal_dummies(data$season, rows))
  levels <- list(exog$values[rows, , drop = FALSE], y$values[rows - 1, , drop = FALSE])
  list(
    columns = do.call(cbind, c(fixed, levels, lagged)),
    role = rep(
      c("constant", "trend", "season", "exog", "level", "change", "lag"),
      c(1, 1, data$season - 1, q, n, n, n * (lags - 1))
    ),
    name = c(character(data$season + 1), colnames(data$exog), rep(colnames(data$y), lags + 1)),
    rounding = c(numeric(data$season + 1), exog$rounding, rep(y$rounding, lags + 1))
  )
}

unit_range <- function(x) {
  rounding <- numeric(ncol(x))
  dimnames(x) <- NULL
  for (j in seq_len(ncol(x))) {
    column <- x[, j]
    ends <- c(min(column), max(column))
    width <- if (ends[2] > ends[1]) ends[2] - ends[1] else 1
    x[, j] <- (column - ends[1]) / width
    rounding[j] <- 4 * .Machine$double.eps * max(abs(ends)) / width
  }
  list(values = x, rounding = rounding)
}

fail_collinear <- function(data, roles, names, rows) {
  exog <- unique(names[roles == "exog"])
  series <- intersect(colnames(data$y), names[roles != "exog"])
  terms <- c("a linear trend"["trend" %in% roles], "the seasonals"["season" %in% roles])
  span <- time_span(data$time, rows[1], nrow(data$y))
  columns <- function(names, arg) {
    sprintf("column%s %s of `%s`", if (length(names) > 1) "s" else "", quoted(names), arg)
  }
  with_terms <- function(terms) {
    if (length(terms) > 0) paste(" with", paste(terms, collapse = " and ")) else ""
  }
  if (length(series) == 0) {
    terms <- c("a constant"["constant" %in% roles || length(c(terms, exog)) == 1], terms)
    fail(
      sprintf(
        "Over %s, %s %s collinear%s.",
        span, columns(exog, "exog"), if (length(exog) > 1) "are" else "is", with_terms(terms)
      ),
      sprintf(
        "Leave out %s. `deterministic` and `season` supply constants, trends and seasonals.",
        quoted(exog[length(exog)])
      )
    )
  }
  terms <- c(terms, columns(exog, "exog")[length(exog) > 0])
  dynamic <- "lag" %in% roles || all(c("level", "change") %in% roles)
  problem <- if (dynamic) {
    paste0("can be predicted exactly from current and past values", with_terms(terms))
  } else if (length(series) == 1 && length(terms) == 0) {
    if ("level" %in% roles) "is constant" else "changes by the same amount in every period"
  } else {
    paste0(
      if (length(series) > 1) "are" else "is", " collinear", with_terms(terms),
      if ("level" %in% roles) " in levels" else " in differences"
    )
  }
  fail(
    sprintf("Over %s, %s %s.", span, columns(series, "y"), problem),
    identity_cure(names[length(names)])
  )
}
