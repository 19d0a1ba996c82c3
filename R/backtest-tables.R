# From each origin's scores to the tables of a backtest.

# `results` has a list of the models' records for each of the `origins`.
backtest_tables <- function(results, models, origins, data, level) {
  fits <- cross(list(origin = seq_along(origins), model = models))
  records <- Map(function(origin, model) results[[origin]][[model]], fits$origin, fits$model)
  fits$origin <- origins[fits$origin]
  scores <- lapply(records, `[[`, "scores")
  gather <- function(parts, name) unlist(lapply(parts, `[[`, name), use.names = FALSE)
  sizes <- function(parts, name) lengths(lapply(parts, `[[`, name))
  each_fit <- function(counts) take_rows(fits[2:1], rep(seq_along(counts), counts))
  dated <- function(table, heading, class = NULL) {
    for (name in intersect(c("origin", "time"), names(table))) {
      table[[name]] <- time_at(data$time, table[[name]])
    }
    new_result(table, c(class, "cointbma_by_origin"), heading = heading, time_index = data$time)
  }

  horizons <- sizes(scores, "joint")
  periods <- each_fit(horizons)
  periods$horizon <- sequence(horizons)
  periods$time <- periods$origin + periods$horizon
  cells <- cross(list(series = seq_len(ncol(data$y)), period = seq_len(nrow(periods))))
  forecasts <- as.list(take_rows(periods, cells$period))
  forecasts <- append(forecasts, list(variable = colnames(data$y)[cells$series]), 1)
  forecasts$observed <- data$y[cbind(forecasts$time, cells$series)]
  for (name in c(estimate_columns, "pit", "crps", "log_score")) {
    forecasts[[name]] <- as.double(gather(lapply(scores, `[[`, "cells"), name))
  }
  forecasts <- take_rows(forecasts, order(match(forecasts$model, models), cells$series))
  periods$log_score <- as.double(gather(scores, "joint"))

  ranks <- each_fit(sizes(scores, "ranks"))
  ranks$rank <- sequence(sizes(scores, "ranks")) - 1L
  ranks$probability <- as.double(gather(scores, "ranks"))

  problem <- function(type, name) {
    table <- each_fit(sizes(records, name))
    table$type <- rep(type, nrow(table))
    table$message <- as.character(gather(records, name))
    table
  }
  problems <- rbind(problem("error", "error"), problem("warning", "warnings"))
  list(
    forecasts = dated(forecasts, sprintf("Forecasts with %s bands", percent(level))),
    joint = dated(periods, "Joint log scores"),
    ranks = dated(ranks, "Probabilities of the rank at each origin", "cointbma_backtest_ranks"),
    problems = dated(problems, "Errors and warnings")
  )
}

#' @export
result_table.cointbma_by_origin <- function(x, digits, rows) {
  table <- result_table.cointbma_result(x, digits, rows)
  if (is.numeric(x[["origin"]])) {
    table$origin <- format_time(x$origin[seq_len(nrow(table))], attr(x, "time_index"))
  }
  if (!is.null(table[["message"]])) {
    table$message <- as_text(sub("\n.*", "", table$message))
  }
  table
}

#' @export
as.data.frame.cointbma_backtest <- function(x, ...) {
  plain_table(x$forecasts)
}
