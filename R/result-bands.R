# What to report of quantities that have draws, and the table or array that results.

# The core's `report`. `level` is ascending.
new_report <- function(level = 0.9, band = "equal_tailed", draws = FALSE) {
  level <- sort(unique(as.vector(check_numbers(level, 0, 1))))
  if (length(level) > 20) {
    fail(sprintf("`level` has %d values; the limit is 20.", length(level)))
  }
  highest <- check_choice(band, c("equal_tailed", "highest_density", "hpd")) != "equal_tailed"
  draws <- check_flag(draws)
  list(
    level = level,
    probabilities = if (!draws) c(0.5, if (!highest) c(1 - level, 1 + level) / 2),
    regions = if (highest && !draws) level,
    profile = FALSE,
    draws = draws
  )
}

# One number stands for all horizons from `first` up to it, and several for themselves.
check_horizons <- function(horizon, first) {
  horizon <- check_integers(horizon, first, limits$horizon)
  if (length(horizon) == 1) first:horizon else sort(unique(horizon))
}

# Calls one of the core's routines, which describes `cells` quantities as `request$report` asks.
describe_cells <- function(routine, fit, request, cells, run, label) {
  report <- request$report
  each <- if (report$draws) 2 * length(fit$draws$rank) else 30 * length(report$level)
  check_memory(
    as.double(cells) * (each + 2000 * report$profile), "The result",
    "Ask for fewer series, shocks or horizons, or use fewer draws."
  )
  routine(fit, request, run$threads, run$progress, label)
}

# The core's draws as an array. `margins` is a named list of labels, the fastest first.
draws_array <- function(found, margins) {
  structure(
    found$draws,
    dim = unname(c(nrow(found$draws), lengths(margins))),
    dimnames = c(list(draw = NULL), lapply(margins, as.character))
  )
}

# The columns of `cells`, then the estimates. A cell has one row for each level and piece. Without
# `moments` there is no mean or standard deviation.
band_table <- function(cells, found, report, moments = TRUE) {
  level <- report$level
  summaries <- found$summaries
  if (is.null(report$regions)) {
    limit <- function(skip) as.vector(t(summaries$quantiles[, skip + seq_along(level)]))
    cell <- rep(seq_along(summaries$mean), each = length(level))
    bands <- list(
      level = rep_len(level, length(cell)), lower = limit(1), upper = limit(1 + length(level))
    )
  } else {
    regions <- found$regions
    cell <- regions$cell
    pieces <- rle(cell * length(level) + regions$level)$lengths
    bands <- c(
      list(level = level[regions$level], piece = sequence(pieces)), regions[c("lower", "upper")]
    )
  }
  if (length(level) == 1) {
    bands$level <- NULL
  }
  centre <- list(mean = summaries$mean, median = summaries$quantiles[, 1], sd = summaries$sd)
  c(lapply(c(cells, if (moments) centre else centre["median"]), `[`, cell), bands)
}

# "with 50% and 90% bands", or nothing if there is only one draw.
band_phrase <- function(report, fit) {
  if (length(fit$draws$rank) == 1) {
    return("")
  }
  levels <- sub(", ([^,]*)$", " and \\1", toString(percent(report$level)))
  paste(" with", levels, if (is.null(report$regions)) "bands" else "highest-density regions")
}

# Labels for runs of consecutive draws, long enough for the runs' means to be nearly independent.
# `source` gives each value's draw, where resampling has repeated some.
draw_runs <- function(source) {
  (source - 1L) %/% ceiling(sqrt(length(source))) + 1L
}

# The share of draws in which something happens, and its Monte Carlo error. `counts` has a row for
# each run of `sizes` draws. The error is from batch means, and at least that of independent draws.
share_with_error <- function(counts, sizes) {
  counts <- counts[sizes > 0, , drop = FALSE]
  sizes <- sizes[sizes > 0]
  total <- sum(sizes)
  share <- unname(colSums(counts)) / total
  between <- colSums((counts - outer(sizes, share))^2) / (total^2 - sum(sizes^2))
  list(share = share, error = sqrt(pmax(share * (1 - share) / total, between, na.rm = TRUE)))
}

# As `share_with_error()`, for a logical matrix with one row for each draw.
share_of_draws <- function(happens) {
  runs <- draw_runs(seq_len(nrow(happens)))
  share_with_error(rowsum(happens + 0, runs), tabulate(runs))
}

# The printed `table` of the result `x`, with a fixed number of decimals in some columns.
with_decimals <- function(table, x, columns, decimals) {
  for (name in intersect(columns, names(x))) {
    table[[name]] <- sprintf("%.*f", as.integer(decimals), x[[name]][seq_len(nrow(table))])
  }
  table
}
