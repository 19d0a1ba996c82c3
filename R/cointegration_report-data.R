# From the arguments of a report to the data that it studies, and the section that shows them.

# Returns the `table` of series as `read_table()` gives it, with logarithms taken; the names of the
# `series`, the `columns` they came from, their `labels` and which are `logged`; the dummies `exog`,
# and `notes` for the reader.
report_data <- function(data, series, log, dummies, time) {
  if (rlang::is_string(data)) {
    data <- read_series(data, time)
    time <- if (is.character(time)) names(data)[1] else time
  }
  # A document's header gives named series as a list.
  series <- if (rlang::is_bare_list(series)) unlist(series) else series
  titles <- rlang::names2(series)[!duplicated(series)]
  series <- check_series_names(series, optional = TRUE)
  if (!is.null(dummies)) {
    # A document's header gives years as numbers, and a mixture as a list.
    dummies <- if (rlang::is_bare_list(dummies)) unlist(dummies) else dummies
    dummies <- if (is.numeric(dummies) || inherits(dummies, "Date")) paste(dummies) else dummies
    dummies <- check_series_names(dummies)
  }
  names <- names(as_columns(data, "data"))
  if (!is.null(series)) {
    check_choices(series, names)
  }
  columns <- intersect(dummies, names)
  table <- read_table(data, "data", needed = if (!is.null(series)) c(series, columns), time = time)
  series <- series %||% setdiff(colnames(table$values), columns)
  check_width(length(series), nrow(table$values), "y", spare = 0)
  given <- table$values[, columns, drop = FALSE]
  table$values <- table$values[, series, drop = FALSE]
  named <- which(nzchar(titles))
  naming <- list(columns = series, series = one_line(replace(series, named, titles[named])))
  series <- colnames(table$values) <- naming$series
  if (anyDuplicated(series)) {
    fail(sprintf("`series` has two series named %s.", quoted(series[duplicated(series)][1])))
  }
  logged <- if (is.character(log)) {
    series %in% check_choices(report_names(log, naming), series, "log")
  } else {
    check_flag(log)
  }
  logged <- stats::setNames(rep_len(logged, length(series)), series)
  stamp <- choose_reading(table$readings)
  table$readings <- if (!is.null(stamp)) list(stamp)
  notes <- unlist(lapply(series[logged], note_not_positive, table$values, stamp))
  table$values[, logged][which(table$values[, logged] <= 0)] <- NA
  table$values[, logged] <- base::log(table$values[, logged])
  list(
    table = structure(table, class = "cointbma_table"), series = series, logged = logged,
    columns = naming$columns,
    labels = stats::setNames(paste0(ifelse(logged, "log ", ""), series), series),
    exog = report_dummies(given, setdiff(dummies, columns), table, stamp), notes = notes
  )
}

# The report's names for series that may be given by their columns.
report_names <- function(x, study) {
  if (!is.character(x)) {
    return(x)
  }
  ifelse(x %in% setdiff(study$columns, study$series), study$series[match(x, study$columns)], x)
}

note_not_positive <- function(name, values, stamp) {
  rows <- which(values[, name] <= 0)
  if (length(rows) == 0) {
    return(NULL)
  }
  places <- if (is.null(stamp)) paste("observation", rows) else stamp_label(stamp, rows)
  if (length(rows) > 0.01 * nrow(values)) {
    fail(
      sprintf(
        "Cannot take the logarithm of %s, which is %g in %s.",
        quoted(name), values[rows[1], name], places[1]
      ),
      "Name the series to take logarithms of in `log`."
    )
  }
  note <- sprintf(
    "The logarithm of %s is treated as missing where the series is zero or negative: %s.",
    name, in_words(places, most = 4)
  )
  tell(note)
  note
}

# The `given` dummies and those for `dates`, with a row for each row of the table; or NULL.
report_dummies <- function(given, dates, table, stamp) {
  for (name in colnames(given)) {
    if (length(unique(stats::na.omit(given[, name]))) > 3) {
      fail(
        sprintf("Column %s in `dummies` takes more than three values.", quoted(name)),
        "A report cannot forecast it. Make it one of the `series`, or use `cointbma()`."
      )
    }
  }
  sample <- suppressMessages(arrange_rows(table))
  ordered <- if (is.null(stamp)) seq_len(nrow(given)) else order(stamp$value, na.last = NA)
  for (date in dates) {
    row <- time_row(sample$time, sub("^from +", "", date), "dummies")
    place <- match(sample$rows[row], ordered)
    is_step <- startsWith(date, "from ")
    ones <- ordered[if (is_step) place:length(ordered) else place]
    given <- cbind(given, as.double(seq_len(nrow(given)) %in% ones))
    kind <- if (is_step) "a step from" else "an impulse in"
    colnames(given)[ncol(given)] <- paste(kind, time_label(sample$time, row))
  }
  if (ncol(given) > 0) given
}

# One row, which holds for every future period.
future_dummies <- function(exog) {
  last <- exog[nrow(exog), , drop = FALSE]
  last * (last == exog[nrow(exog) - 1, ])
}

# A list of formulas, named as the report is to call them.
check_theory <- function(theory, study) {
  series <- study$series
  if (length(theory) == 0) {
    return(NULL)
  }
  theory <- if (is.character(theory) || rlang::is_bare_list(theory)) theory else list(theory)
  lapply(theory, function(relation) {
    parsed <- if (rlang::is_string(relation)) {
      tryCatch(call("~", str2lang(sub("^ *~", "", relation))), error = function(e) NULL)
    }
    relation <- if (is.null(parsed)) relation else eval(parsed, baseenv())
    if (!rlang::is_formula(relation, lhs = FALSE)) {
      fail(
        sprintf("`theory` has %s, which is not a combination of series.", describe(relation)),
        "Write it like \"consumption - 0.9 * gdp\", with backticks around names that have spaces."
      )
    }
    renamed <- lapply(stats::setNames(nm = all.vars(relation)), report_names, study)
    relation[[2]] <- do.call(substitute, list(relation[[2]], lapply(renamed, as.name)))
    unknown <- setdiff(all.vars(relation), c(series, "const", "trend"))
    if (length(unknown) > 0) {
      fail(
        sprintf("`theory` has %s, which is not one of the series.", quoted(unknown[1])),
        sprintf("They are %s.", quoted(series))
      )
    }
    beta_known(relation)
    relation
  })
}

period_unit <- function(time) {
  units <- c("1" = "year", "2" = "half-year", "4" = "quarter", "12" = "month", "52" = "week")
  if (identical(time$unit, "weekday")) {
    "working day"
  } else if (identical(time$unit, "day") && time$step == 1) {
    "day"
  } else {
    c(stats::na.omit(units[as.character(time_frequency(time))]), "period")[[1]]
  }
}

report_date <- function(time, rows) {
  sub("^row", "observation", time_label(time, rows))
}

data_section <- function(study) {
  fit <- study$fit
  y <- fit$data$y
  time <- fit$data$time
  span <- report_date(time, c(1, nrow(y)))
  used <- length(used_rows(fit))
  lost <- nrow(y) - fit$design$lags - used
  original <- original_units(y, study$logged[col(y)])
  columns <- one_line(study$columns)
  ranges <- apply(original, 2, function(values) {
    values <- stats::quantile(values, 0:2 / 2, na.rm = TRUE, names = FALSE)
    format_decimals(values, rep(3 - floor(log10(values[3] - values[1])), 3), 3)
  })
  finding <- sprintf(
    "This report studies %s over %s, from %s to %s.",
    if (ncol(y) > 5) counted(ncol(y), "series", "series") else in_words(study$labels),
    counted(nrow(y), study$unit), span[1], span[2]
  )
  levels <- long_series(`colnames<-`(y, study$labels), time_at(time, seq_len(nrow(y))))
  report_section(
    report_text(
      sprintf("The data run from %s to %s.", span[1], span[2]),
      sprintf(
        "After %s for the lags, every model explains the same %s.",
        counted(fit$design$lags, study$unit), counted(used, "observation")
      ),
      if (time$offset > 0) "Earlier dates are left out, because some values are missing there.",
      if (!is.null(fit$data[["ragged"]])) {
        "Some series have later values, which are used in the forecasts alone."
      },
      if (study$unit == "working day") "Days on either side of a holiday count as consecutive.",
      study$notes,
      if (lost > 0) {
        sprintf(
          "Missing values leave out %s, counting those that need them as lags.",
          counted(lost, "other observation")
        )
      },
      if (ncol(fit$data$exog) > 0) {
        sprintf("The models have dummies for %s.", in_words(colnames(fit$data$exog)))
      },
      season_sentence(fit$data)
    ),
    report_table(
      Filter(length, list(
        Series = as_text(study$series),
        "In the source" = if (any(columns != study$series)) as_text(columns),
        "Enters as" = as_text(ifelse(study$logged, "Logarithm", "Level")),
        Lowest = ranges[1, ], Median = ranges[2, ], Highest = ranges[3, ],
        Missing = if (anyNA(y)) with_commas(colSums(is.na(y)))
      )),
      "The values used, in their original units"
    ),
    report_figure(
      ggplot2::ggplot() + series_line(levels[!is.na(levels$value), ]) +
        plot_facets("variable", ncol(y)) + time_axis(levels$time) +
        ggplot2::labs(x = NULL, y = NULL) + plot_theme(),
      "The series as they enter the models", panels_height(ncol(y))
    ),
    findings = finding
  )
}

original_units <- function(values, logged) {
  replace(values, logged, exp(values[logged]))
}

season_sentence <- function(data) {
  chosen <- isTRUE(data[["season_chosen"]])
  if (data$season > 1) {
    paste0("Centred seasonal dummies are included", if (chosen) ", since the data favour them", ".")
  } else if (chosen) {
    "The data favour the models without seasonal dummies, so none are included."
  }
}
