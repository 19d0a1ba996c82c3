# Alpha and beta as papers set them: a row for each variable and a column for each relation, with
# each interval under its estimate.

# As `result_table()`, or NULL if `x` has lost columns that the layout needs or repeats a cell.
relation_table <- function(x, digits, rows) {
  centre <- intersect(c("median", "estimate"), names(x))[1]
  keys <- intersect(c("regime", "variable"), names(x))
  needed <- c("relation", "variable", centre, "lower", "upper")
  if (!all(needed %in% names(x)) || nrow(x) == 0 || anyNA(x$relation)) {
    return(NULL)
  }
  x <- plain_table(x)
  if (anyDuplicated(x[c(keys, "relation")])) {
    return(NULL)
  }
  key <- do.call(paste, x[keys])
  firsts <- which(!duplicated(key))
  shown <- utils::head(firsts, rows)
  decimals <- estimate_decimals(x[c(centre, "lower", "upper")], digits)
  estimates <- list(estimate_lines(x[c(centre, "lower", "upper")], decimals, digits))
  if (all(classical_columns %in% names(x))) {
    estimates$ML <- estimate_lines(x[classical_columns], decimals, digits)
  }
  columns <- list()
  for (relation in unique(x$relation)) {
    cells <- match(paste(key[shown], relation), paste(key, x$relation))
    headings <- paste0("Relation ", relation, c("", ", ML")[seq_along(estimates)])
    columns[headings] <- lapply(estimates, function(lines) as.vector(lines[, cells]))
  }
  columns <- lapply(columns, function(text) replace(text, is.na(text), ""))
  with_gaps <- function(text) as.vector(rbind(text, ""))
  table <- c(
    if (length(keys) == 2) list(Regime = with_gaps(x$regime[shown])),
    list(Variable = with_gaps(term_label(x$variable[shown]))),
    columns,
    if (any(x[["inclusion"]] < 1 - 1e-9)) {
      partial <- x$inclusion[shown] < 1 - 1e-9
      included <- ifelse(partial, format_probability(x$inclusion[shown], digits), "")
      list("Probability included" = with_gaps(included))
    }
  )
  table <- take_rows(table, nzchar(do.call(paste0, unname(table))))
  table[seq_along(keys)] <- lapply(table[seq_along(keys)], as_text)
  structure(table, hidden = length(firsts) - length(shown))
}

classical_columns <- c("ml_estimate", "ml_lower", "ml_upper")

# A matrix of text with the estimates above and their intervals below, from three columns of
# numbers. A coefficient that the normalisation or a restriction fixes has no interval.
estimate_lines <- function(values, decimals, digits) {
  fixed <- values[[3]] - values[[2]] <= 1e-12 * pmax(abs(values[[1]]), 1e-300)
  text <- lapply(values, format_decimals, decimals %||% digits, digits)
  lines <- rbind(
    ifelse(fixed, as.character(signif(values[[1]], digits + 1)), text[[1]]),
    ifelse(fixed, "", sprintf("[%s, %s]", text[[2]], text[[3]]))
  )
  lines[, is.na(values[[1]])] <- c("-", "")
  lines
}

term_label <- function(names) {
  labels <- c(
    const = "Constant", trend = "Trend", const_shift = "Shift in the constant",
    trend_shift = "Shift in the trend"
  )
  one_line(ifelse(names %in% names(labels), labels[names], names))
}

term_words <- function(names) {
  tolower(term_label(names))
}

# A table of posterior `part`, "beta" or "alpha", with the estimates of `ml` beside it.
# A restricted term that `ml` lacks comes from the case that has it, as in the posterior.
with_classical <- function(table, ml, part, level, interval = "asymptotic",
                           run = check_run(1, FALSE)) {
  terms <- make.unique(relation_rows(ml$design))[ncol(ml$design$y) + 1:2]
  cases <- c("restricted_const", "restricted_trend")
  borrowed <- terms %in% table$variable & cases != ml$deterministic
  models <- c(list(ml), lapply(cases[borrowed], function(case) {
    unsampled <- replace(ml$bootstrap, "replications", 0L)
    other <- new_johansen(ml$data, ml$design, case, ml$rank, list(), unsampled, run)
    replace(other, "bootstrap", ml["bootstrap"])
  }))
  tables <- lapply(models, function(model) {
    ml_relations(model, part, NULL, attr(table, "normalize"), level, interval, NULL, NULL, run)
  })
  classical <- do.call(rbind, lapply(tables, plain_table))
  key <- function(table) paste(table$relation, table$variable)
  rows <- match(key(table), key(classical))
  table[classical_columns] <- take_rows(as.list(classical)[c("estimate", "lower", "upper")], rows)
  attr(table, "notes") <- c(
    attr(table, "notes"),
    sprintf(
      "ML is maximum likelihood without restrictions or breaks, with %s in levels and %s.",
      counted(ml$design$lags, "lag"), case_words[[ml$deterministic]]
    ),
    sprintf("Its %s comes from the model with %s.", term_words(terms), case_words[cases])[borrowed],
    attr(tables[[1]], "notes")[-1]
  )
  table
}

# Maximum likelihood at the rank of `given_rank()`, with the most probable lags and terms there.
classical_given_rank <- function(fit, given, run) {
  classical_model(
    fit, given$rank, most_probable(given$models, "lags"),
    most_probable(given$models, "deterministic"), bootstrap_settings(0, FALSE, fit$seed), run
  )
}
