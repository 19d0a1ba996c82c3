# Results are plain data frames with a class for `print()` and `plot()`.

# `columns` is a named list of equally long vectors; `...` become attributes.
new_result <- function(columns, class, ...) {
  structure(
    as.list(columns),
    row.names = .set_row_names(length(columns[[1]])),
    class = c(class, "cointbma_result", "data.frame"),
    ...
  )
}

# Every combination of the vectors in a named list, the earliest varying fastest.
cross <- function(values) {
  sizes <- lengths(values)
  each <- cumprod(c(1, sizes))[seq_along(sizes)]
  list2DF(Map(function(x, each) rep(x, each = each, length.out = prod(sizes)), values, each))
}

# Some rows of a data frame, renumbered. Much faster than `[`.
take_rows <- function(x, rows) {
  list2DF(lapply(x, `[`, rows))
}

# The probabilities of the median and an equal-tailed band, as `summary_columns()` reads them.
band_probabilities <- function(level) {
  c(0.5, (1 - level) / 2, (1 + level) / 2)
}

# The core's summaries as the columns that results share.
summary_columns <- function(summaries) {
  list(
    mean = summaries$mean,
    median = summaries$quantiles[, 1],
    sd = summaries$sd,
    lower = summaries$quantiles[, 2],
    upper = summaries$quantiles[, 3]
  )
}
