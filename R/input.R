# The one path from a user's data to the plain list that every model starts from. The rules are
# stated in ?cointbma_input.

# Returns `y` and `exog` as double matrices with column names, the seasonal period `season`, and
# the index `time`. A model that can leave out observations sets `gaps`. Its data may then hold
# `NA`, and may also have the user's `weights`, and the `ragged` values of `y` after the last row.
prepare_data <- function(y, exog = NULL, season = NULL, time = NULL, gaps = FALSE, weights = NULL) {
  table <- read_table(y, "y", time = time)
  sample <- arrange_rows(table)
  y <- table$values[sample$rows, , drop = FALSE]
  regressors <- if (is.null(exog)) {
    list(values = y[, 0, drop = FALSE], rows = sample$rows)
  } else {
    align_exog(exog, table, sample)
  }
  exog <- regressors$values

  kept <- complete_span(exog, "exog")
  data <- list(y = y, exog = exog, season = check_season(season, sample$time), time = sample$time)
  data <- data_rows(data, kept)
  data$weights <- check_weights(weights, nrow(table$values), sample$rows[kept])
  if (gaps) {
    ragged <- rbind(y[-seq_len(max(kept)), , drop = FALSE], sample$ragged)
    data$ragged <- if (nrow(ragged) > 0) replace(ragged, !is.finite(ragged), NA)
  }
  check_names_free(data)
  check_finite(data$y, data$time, "y", sample$rows[kept], gaps)
  check_finite(data$exog, data$time, "exog", regressors$rows[kept], gaps)
  check_varies(data$y)
  check_magnitude(data$y, "y")
  check_magnitude(data$exog, "exog")
  tell_trimmed(data$time, sample$after + nrow(y) - max(kept), c(sample$short, short_columns(exog)))
  data
}

# The same data, cut to consecutive rows.
data_rows <- function(data, rows) {
  if (max(rows) < nrow(data$y)) {
    data$ragged <- NULL
  }
  data$weights <- data[["weights"]][rows]
  data$y <- data$y[rows, , drop = FALSE]
  data$exog <- data$exog[rows, , drop = FALSE]
  data$time <- time_rows(data$time, rows)
  data
}

# Centred dummies for all seasons but the last. Seasons count from row 1, as in urca.
seasonal_dummies <- function(season, rows) {
  seasons <- seq_len(season - 1)
  dummies <- outer((rows - 1) %% season + 1, seasons, "==") - 1 / season
  dimnames(dummies) <- list(NULL, sprintf("season%d", seasons))
  dummies
}

check_season <- function(season, time) {
  if (is.null(season) || isFALSE(season)) {
    return(1L)
  }
  if (isTRUE(season)) {
    season <- time_frequency(time)
    if (is.na(season) || season != round(season)) {
      fail(
        "`season = TRUE` needs dates with a whole number of periods a year.",
        "Give the period itself, such as `season = 4` for quarterly data."
      )
    }
  }
  check_count(season, min = 1, max = 366, arg = "season")
}

# Results find series, regressors and deterministic terms by name, so no two may share one.
check_names_free <- function(data) {
  shared <- intersect(colnames(data$y), colnames(data$exog))
  if (length(shared) > 0) {
    fail(
      sprintf("Both `y` and `exog` have a column named %s.", quoted(shared)),
      "A variable belongs in only one of them. If these differ, rename one."
    )
  }
  terms <- c("const", "trend", sprintf("season%d", seq_len(data$season - 1)))
  for (arg in c("y", "exog")) {
    taken <- intersect(colnames(data[[arg]]), terms)
    if (length(taken) > 0) {
      fail(
        sprintf("Column %s of `%s` has the name of a deterministic term.", quoted(taken[1]), arg),
        "`deterministic` and `season` supply those terms. If it is something else, rename it."
      )
    }
  }
}

# `rows` are the places of `values` in the table that the user gave. With `gaps`, `NA` passes
# unless a column has so many that they are more likely a mistake.
check_finite <- function(values, time, arg, rows, gaps = FALSE) {
  if (all(is.finite(values))) {
    return(invisible())
  }
  absent <- is.na(values) & !is.nan(values)
  sparse <- colSums(absent) > max(0.4 * nrow(values), 4)
  bad <- which(!is.finite(values) & !(gaps & absent & !sparse[col(values)]), arr.ind = TRUE)
  if (nrow(bad) == 0) {
    return(invisible())
  }
  first <- bad[which.min(bad[, 1]), ]
  value <- values[first[1], first[2]]
  fail(
    sprintf(
      "Column %s of `%s` is %s in row %d%s.%s",
      quoted(colnames(values)[first[2]]), arg, format(value), rows[first[1]],
      if (time$kind == "row") "" else sprintf(" (%s)", time_label(time, first[1])),
      if (nrow(bad) > 1) sprintf(" In all, %d values are missing or infinite.", nrow(bad)) else ""
    ),
    if (!is.na(value) || is.nan(value)) {
      "Look for a division by zero, or the logarithm of zero or of a negative number."
    } else if (sparse[first[2]]) {
      "If the series have different frequencies, convert them to one. A dummy needs 0, not NA."
    } else {
      "Fill it in, or use only the observations before or after it."
    }
  )
}

check_varies <- function(y) {
  for (j in seq_len(ncol(y))) {
    if (nrow(y) > 1 && all(y[, j] == y[1, j], na.rm = TRUE)) {
      fail(
        sprintf("Column %s of `y` is constant: it is always %s.", quoted(colnames(y)[j]), y[1, j]),
        "Leave it out. `deterministic` sets the constant term."
      )
    }
  }
}

# Covariances hold squares, and coefficients ratios, of the columns' units. Both must be doubles.
check_magnitude <- function(values, arg) {
  for (j in seq_len(ncol(values))) {
    largest <- max(abs(values[, j]), na.rm = TRUE)
    if (largest > 1e100 || (largest > 0 && largest < 1e-100)) {
      fail(
        sprintf(
          "The largest value in column %s of `%s` is of size %.3g; it must be 1e-100 to 1e100.",
          quoted(colnames(values)[j]), arg, largest
        ),
        "Change its units, or take logarithms."
      )
    }
  }
}
