#' Probabilities of models and of their features
#'
#' `model_table()` lists the models, the most probable first. `model_probs()` adds up their
#' probabilities by any features: the probability of rank 1, say, is the sum over all models of
#' rank 1, whatever their lags and deterministic terms.
#'
#' @details
#' `log_evidence` is the logarithm of a model's marginal likelihood, also called its evidence: the
#' density of the data, averaged over the prior of its parameters. `error` is its numerical error,
#' or `NA` if that is unknown. `model_probs()` carries these errors into the probabilities by the
#' delta method, taking them to be independent between models. They describe the computation, not
#' the sample.
#'
#' Two features print as a cross table with margins, like Table 1 of Strachan and van Dijk (2008),
#' and plot as a heat map. `by = "break_at"` shows dates, and plots against the series.
#'
#' @param fit A fit from [cointbma()].
#' @param by Character: any columns of `model_table()` before `log_evidence`, and any settings that
#'   the prior averages over, such as `"loading"` and `"short_run"`.
#' @param x A result of `model_table()` or `model_probs()`.
#' @param rows A whole number: the most models to plot.
#' @param ... Not used.
#' @return `model_table()`: a data frame with each model's features (`rank`, `lags`,
#'   `deterministic`, `beta`, `exogeneity`, `break_at` and, with breaks, their details), then
#'   `log_evidence`, `error`, `method`, `prior` and `posterior`.
#'
#'   `model_probs()`: a data frame with the `by` columns, `prior`, `posterior` and `error`, and one
#'   row for each combination that the set holds. `NA`, as in `break_at` without a break, is a value
#'   like any other.
#'
#'   `plot()`: a ggplot.
#' @seealso [bayes_factor()], and [subset.cointbma()] to condition on a feature.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "investment", "gdp")]), draws = 0)
#' head(model_table(fit))
#' model_probs(fit)
#' model_probs(fit, by = c("rank", "deterministic"))
#' @export
model_probs <- function(fit, by = "rank") {
  check_fit(fit)
  models <- model_features(fit)
  grid <- prior_grid(fit$prior)
  by <- check_choices(by, c(feature_names(models), names(grid)))
  cells <- sum_probabilities(models, by, grid, fit$grid_weights)
  new_result(
    cells, "cointbma_model_probs",
    heading = paste("Probabilities by", and_list(feature_words(by))),
    notes = c(if (!"rank" %in% by) rank_zero_note(models, by), condition_note(fit)),
    time_index = fit$data$time, by = by,
    series = if (is_break_date(by)) fit$data$y
  )
}

#' @rdname model_probs
#' @export
model_table <- function(fit) {
  check_fit(fit)
  models <- model_features(fit)
  best_first <- order(log(models$prior) + models$log_evidence, decreasing = TRUE)
  new_result(
    take_rows(models, best_first), "cointbma_model_table",
    heading = "Models, by posterior probability", notes = condition_note(fit),
    time_index = fit$data$time
  )
}

feature_words <- function(names) {
  words <- c(
    deterministic = "deterministic terms", beta = "restriction on beta", break_at = "break date",
    break_time = "break date", break_type = "type of break", has_break = "presence of a break"
  )
  ifelse(names %in% names(words), words[names], names)
}

feature_names <- function(models) {
  before <- seq_len(match("log_evidence", names(models), nomatch = 1) - 1)
  union(names(models)[before], intersect(c("break_time", "has_break"), names(models)))
}

varying_features <- function(models, features = feature_names(models)) {
  features[vapply(features, function(name) varies(models[[name]]), TRUE)]
}

varies <- function(x) {
  if (anyNA(x)) !all(is.na(x)) else any(x != x[1])
}

most_probable <- function(models, feature) {
  margin <- sum_probabilities(models, feature)
  margin[[feature]][which.max(margin$posterior)]
}

is_break_date <- function(by) {
  length(by) == 1 && by %in% c("break_at", "break_time")
}

# Without this, the weight of having no relations would read as evidence against a restriction.
rank_zero_note <- function(models, features) {
  at_zero <- models$rank == 0
  features <- varying_features(models, intersect(c("beta", "exogeneity"), features))
  labels <- lapply(models[features], function(x) unique(x[at_zero]))
  labels <- unlist(labels[lengths(labels) == 1])
  share <- sum(models$posterior[at_zero])
  if (length(labels) > 0 && share >= 0.01) {
    sprintf(
      "Rank 0 (%s) is counted under %s; `bayes_factor()` leaves it out.",
      format_probability(share), quoted(labels)
    )
  }
}

condition_note <- function(fit) {
  if (length(fit$conditions) > 0) {
    sprintf("Results are conditional on %s.", quoted(fit$conditions))
  }
}

# The columns `by`, from the models or the prior's grid, with `prior`, `posterior` and `error`.
sum_probabilities <- function(models, by, grid = NULL, grid_weights = NULL) {
  on_grid <- setdiff(by, names(models))
  groups <- group_rows(models[setdiff(by, on_grid)], nrow(models))
  points <- group_rows(grid[on_grid], max(nrow(grid), 1))
  # The share of each model's posterior that falls on each group of grid points.
  shares <- if (length(on_grid) > 0) t(rowsum(grid_weights, points$id)) else matrix(1, nrow(models))
  total <- function(x) rowsum(x, groups$id)

  posterior <- total(models$posterior * shares)
  posterior <- posterior / sum(posterior)
  # The derivative of a cell's probability by a log evidence is the model's probability times its
  # share in the cell less the cell's probability.
  variance <- evidence_variances(models$posterior, models$error)
  within <- total(variance * (shares - posterior[groups$id, , drop = FALSE])^2)
  elsewhere <- pmax(sum(variance) - as.vector(total(variance)), 0)

  cell <- cross(list(model = groups$first, point = points$first))
  dated <- if ("break_at" %in% by) setdiff(intersect("break_time", names(models)), by)
  keys <- c(
    take_rows(models[c(setdiff(by, on_grid), dated)], cell$model),
    take_rows(grid[on_grid], cell$point)
  )
  keys <- keys[append(by, dated, after = match("break_at", by, nomatch = 0))]
  values <- list(
    prior = as.vector(outer(total(models$prior), tabulate(points$id) / length(points$id))),
    posterior = as.vector(posterior),
    error = as.vector(sqrt(within + elsewhere * posterior^2))
  )
  take_rows(c(keys, values), order(group_rows(keys[by], nrow(cell))$id))
}

# A model without weight adds no error, even if its own is unknown.
evidence_variances <- function(weight, error) {
  replace((weight * error)^2, weight == 0, 0)
}

# Numbers the distinct rows of some columns in sorted order: each row's `id`, and each id's `first`
# row.
group_rows <- function(columns, count) {
  id <- rep(1, count)
  for (column in columns) {
    levels <- feature_levels(column)
    key <- (id - 1) * length(levels) + match(unclass(column), unclass(levels))
    id <- match(key, sort(unique(key)))
  }
  list(id = as.integer(id), first = match(seq_len(max(id)), id))
}

# Numbers ascend, names keep the order of the set, and `NA` comes first.
feature_levels <- function(x) {
  values <- unique(x)
  position <- if (!is.character(values)) {
    values
  } else if (all(values %in% c(deterministic_cases, NA))) {
    match(values, deterministic_cases)
  } else {
    match(values, values[!is.na(values)])
  }
  values[order(position, na.last = FALSE)]
}

# The values of a feature as users read them.
feature_labels <- function(values, name, time) {
  labels <- if (name == "break_time") {
    format_time(values, time)
  } else if (is.double(values)) {
    as.character(signif(values, 6))
  } else {
    as.character(values)
  }
  about_breaks <- startsWith(name, "break_") || endsWith(name, "_after")
  replace(labels, is.na(values), if (about_breaks) "no break" else "NA")
}

# A column of a result as a factor of labels. Break rows are shown as dates.
feature_factor <- function(x, name) {
  if (name == "break_at" && "break_time" %in% names(x)) {
    name <- "break_time"
  }
  levels <- feature_levels(x[[name]])
  labels <- feature_labels(levels, name, attr(x, "time_index"))
  factor(match(unclass(x[[name]]), unclass(levels)), seq_along(levels), make.unique(labels))
}

# Errors below this do not show in three decimals.
visible_error <- 1e-3

#' @export
result_table.cointbma_model_probs <- function(x, digits, rows) {
  by <- attr(x, "by")
  if (!all(c(by, "posterior", "error") %in% names(x))) {
    return(NextMethod())
  }
  exact <- isTRUE(all(x$error < 10^-digits / 2))
  is_whole <- isTRUE(all(abs(c(sum(x$prior), sum(x$posterior)) - 1) < 1e-9))
  if (length(by) == 2 && is_whole && ncol(x) == 5 + ("break_time" %in% setdiff(names(x), by))) {
    down <- feature_factor(x, by[1])
    across <- feature_factor(x, by[2])
    if (nlevels(down) <= rows) {
      notes <- c(
        sprintf("Cells are posterior probabilities, with `%s` across the top.", by[2]),
        if (nrow(x) < nlevels(down) * nlevels(across)) "A dash marks a combination not in the set.",
        if (!exact) error_note(x$error)
      )
      return(structure(cross_table(x, down, across, by[1], digits), notes = notes))
    }
  }
  # A long list is cut to its most probable rows, which stay in order.
  shown <- sort(utils::head(order(x$posterior, decreasing = TRUE), rows))
  table <- take_rows(x[setdiff(names(x), if (exact) "error")], shown)
  structure(
    format_models(table, digits, attr(x, "time_index")),
    hidden = nrow(x) - length(shown),
    notes = if (length(shown) < nrow(x)) "The rows shown are the most probable."
  )
}

error_note <- function(error) {
  if (anyNA(error)) {
    "The numerical error of the probabilities is unknown."
  } else {
    sprintf("The numerical error of the probabilities is at most %.2g.", max(error))
  }
}

cross_table <- function(x, down, across, name, digits) {
  cells <- tapply(x$posterior, list(down, across), sum)
  with_margins <- rbind(
    cbind(cells, rowSums(cells, na.rm = TRUE), tapply(x$prior, down, sum)),
    c(colSums(cells, na.rm = TRUE), 1, NA),
    c(tapply(x$prior, across, sum), NA, 1)
  )
  text <- matrix(format_probability(with_margins, digits), nrow(with_margins))
  text[is.na(with_margins)] <- "-"
  text[cbind(nrow(text) - 1:0, ncol(text) - 0:1)] <- ""
  columns <- c(list(as_text(c(levels(down), "total", "prior"))), split(text, col(text)))
  list2DF(stats::setNames(columns, c(name, levels(across), "total", "prior")))
}

# As `format_columns()`, with words for the features of models without a break.
format_models <- function(table, digits, time) {
  text <- format_columns(table, digits, time)
  about_breaks <- c("break_at", "break_type", "deterministic_after", "beta_after")
  for (name in intersect(names(table), about_breaks)) {
    text[[name]][is.na(table[[name]])] <- "-"
  }
  if ("break_time" %in% names(table)) {
    text$break_time <- feature_labels(table$break_time, "break_time", time)
  }
  text
}

#' @export
result_table.cointbma_model_table <- function(x, digits, rows) {
  defaults <- list(beta = "free", exogeneity = "none", break_at = NA, break_time = NA)
  unused <- Filter(function(name) all(x[[name]] %in% defaults[[name]]), names(defaults))
  count <- min(rows, nrow(x))
  table <- take_rows(x[setdiff(names(x), c(unused, "has_break"))], seq_len(count))
  uninformative <- c(
    method = all(table[["method"]] == "exact"),
    error = all(table[["error"]] < visible_error),
    deterministic_after = all(table[["deterministic_after"]] == table$deterministic, na.rm = TRUE),
    break_at = "break_time" %in% names(table)
  )
  text <- structure(format_models(table, digits, attr(x, "time_index")), hidden = nrow(x) - count)
  without_to_fit(text, names(which(uninformative)))
}
