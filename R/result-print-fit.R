#' Print and plot a fit
#'
#' Both show what the data say about each feature that differs between the models, with the prior
#' probability beside the posterior. `print()` also lists the best models, and reports any marginal
#' likelihood that was simulated or whose numerical error is above 0.001. It ends with one line for
#' each of the [model_checks()] that the fit fails.
#'
#' @details
#' Johansen's test picks a rank, given the lags and deterministic terms. Here each rank gets a
#' probability, averaged over those choices. It is the probability that the rank is right, given the
#' data, the prior and that one of the models is right. It is not a p-value.
#'
#' Rank 0 means no cointegration: a VAR in differences. Full rank means that every series is
#' stationary, perhaps around a trend. The print gives the probability of at least one relation, and
#' the smallest set of ranks that holds 90% of the probability. It draws a conclusion only if one
#' rank holds that much, and otherwise says what the data do not decide.
#'
#' @param x A fit from [cointbma()].
#' @param ... Not used.
#' @return `print()` returns `x` invisibly, and `plot()` a ggplot.
#' @seealso [model_probs()] and [model_table()] for the numbers in full.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "investment", "gdp")]), draws = 0)
#' fit
#' plot(fit)
#' @order 1
#' @export
print.cointbma <- function(x, ...) {
  check_fit(x)
  writeLines(fit_lines(x))
  invisible(x)
}

screen_lines <- 30

# Tries ever shorter layouts until one fits a screen.
fit_lines <- function(fit, checks = run_checks(fit)) {
  models <- model_features(fit)
  time <- fit$data$time
  features <- shown_features(models)
  margins <- lapply(stats::setNames(nm = features), sum_probabilities, models = models)
  top <- c(wrap_lines(c(describe_fit(fit), describe_set(fit, models))), "")
  findings <- wrap_lines(fit_findings(fit, models, margins, checks))
  alarms <- wrap_lines(failed_check_lines(checks))
  best <- utils::head(order(models$posterior, decreasing = TRUE), 5)
  key <- c("", wrap_lines(fit_key(models)))
  layouts <- data.frame(
    values = c(6, 6, 6, 6, 5, 4, 3, 3), best = c(5, 4, 3, 3, 3, 3, 3, 0), key = 1:8 <= 3
  )
  for (i in seq_len(nrow(layouts))) {
    blocks <- Map(margin_block, margins, features, list(time), layouts$values[i])
    shown <- utils::head(best, layouts$best[i])
    lines <- c(
      top, side_by_side(blocks), findings,
      if (length(shown) > 0) best_models(models, shown, features, time), alarms,
      if (layouts$key[i]) key
    )
    if (length(lines) <= screen_lines) break
  }
  lines
}

fit_findings <- function(fit, models, margins, checks) {
  explosive <- isFALSE(checks[["explosive roots"]]$passed)
  c(
    rank_verdict(margins[["rank"]], ncol(fit$data$y), explosive),
    rank_zero_note(models, names(margins)), break_verdict(models, fit$data$time),
    evidence_note(models, margins)
  )
}

# The features that vary. Of those about a break only its type counts, which is `NA` without one.
shown_features <- function(models) {
  details <- c("break_at", "break_time", "has_break", "deterministic_after")
  varying_features(models, setdiff(feature_names(models), details))
}

describe_fit <- function(fit) {
  series <- colnames(fit$data$y)
  rows <- range(sample_rows(fit))
  span <- time_label(fit$data$time, rows)
  chains <- length(unique(fit$draws$chain))
  sample <- c(
    sprintf("Sample: %s to %s (%s)", span[1], span[2], counted(nobs(fit), "observation")),
    if (fit$data$season > 1) sprintf("dummies for %d seasons", fit$data$season),
    if (ncol(fit$data$exog) > 0) paste("regressors", listed(colnames(fit$data$exog), 24)),
    paste0(
      if (is.null(fit$draws)) "no draws" else counted(draw_count(fit), "posterior draw"),
      if (chains > 1) sprintf(" in %d chains", chains)
    )
  )
  c(
    if (nrow(fit$models) == 1) {
      "One Bayesian vector error correction model (VECM)"
    } else {
      sprintf(
        "Bayesian average of %s vector error correction models (VECMs)",
        with_commas(nrow(fit$models))
      )
    },
    sprintf("%d series: %s", length(series), listed(series, 68)),
    paste(sample, collapse = "; "),
    season_note(fit$data),
    format(fit$prior),
    prior_fallback_note(fit$prior),
    describe_weights(fit),
    fit$engine[["label"]]
  )
}

describe_set <- function(fit, models) {
  left_out <- fit$left_out[fit$left_out > 0]
  features <- setdiff(feature_names(models), c("break_at", "has_break"))
  fixed <- models[1, setdiff(features, varying_features(models, features)), drop = FALSE]
  fixed <- fixed[!vapply(fixed, is.na, TRUE)]
  settings <- features_phrase(fixed, fit$data$time)
  reasons <- c(
    duplicate = "would repeat others", impossible = "cannot hold", singular = "cannot be estimated"
  )
  sentences <- c(
    condition_note(fit),
    if (length(settings) > 0) {
      sprintf("%s model has %s.", if (nrow(models) > 1) "Every" else "The", settings)
    },
    if (length(left_out) > 0) {
      counts <- c(counted(left_out[[1]], "model"), with_commas(left_out[-1]))
      sprintf(
        "The %sset omits %s.", if (length(fit$conditions) > 0) "full " else "",
        and_list(paste(counts, "that", reasons[names(left_out)]))
      )
    }
  )
  if (length(sentences) > 0) paste(sentences, collapse = " ")
}

# One model's `features` in words: "rank 1, 2 lags and an unrestricted constant".
features_phrase <- function(features, time) {
  words <- function(value, name) {
    label <- feature_labels(value, name, time)
    switch(name,
      lags = counted(value, "lag"),
      deterministic = case_words[[label]],
      deterministic_after = paste(case_words[[label]], "after the break"),
      beta = if (label != "free") paste("the restriction", quoted(label), "on beta"),
      beta_after = paste(quoted(label), "for beta after the break"),
      exogeneity = if (label != "none") paste("the restriction", quoted(label), "on alpha"),
      break_type = paste("a break in the", label),
      break_time = paste("the break date", break_label(value, time)),
      paste(name, label)
    )
  }
  and_list(unlist(Map(words, features, names(features)), use.names = FALSE))
}

# The lines of one feature's table. Of many values the most probable are shown, and the rest summed.
margin_block <- function(margin, name, time, most) {
  if (!name %in% c("rank", "lags", "deterministic")) {
    most <- min(most, 4)
  }
  labels <- shortened(feature_labels(margin[[name]], name, time))
  values <- cbind(margin$prior, margin$posterior)
  if (nrow(margin) > most) {
    is_none <- is.na(margin[[name]])
    kept <- sort(order(is_none, margin$posterior, decreasing = TRUE)[seq_len(most - 1)])
    labels <- c(labels[kept], "other")
    values <- rbind(values[kept, ], colSums(values[-kept, ]))
  }
  text <- matrix(format_probability(values), ncol = 2)
  table <- list(if (name %in% c("rank", "lags")) labels else as_text(labels), text[, 1], text[, 2])
  table_lines(stats::setNames(table, c(sub("_type$", "", name), "prior", "posterior")))
}

# Blocks of lines in rows as wide as the console, each row followed by an empty line.
side_by_side <- function(blocks, width = getOption("width")) {
  widths <- vapply(blocks, function(lines) text_width(lines[1]), 0)
  rows <- lapply(fill_rows(widths + 3, width + 3), function(row) {
    height <- max(lengths(blocks[row]))
    filled <- lapply(blocks[row], function(lines) format(c(lines, character(height))[1:height]))
    c(trimws(do.call(paste, c(unname(filled), sep = "   ")), "right"), "")
  })
  unlist(rows)
}

# What the ranks' probabilities allow one to say, and no more.
rank_verdict <- function(ranks, n, explosive = FALSE, level = 0.9) {
  if (is.null(ranks)) {
    return(NULL)
  }
  ranks <- take_rows(ranks, order(ranks$posterior, decreasing = TRUE))
  size <- sum(cumsum(ranks$posterior) < level) + 1
  likely <- sort(ranks$rank[seq_len(size)])
  best <- sprintf(
    "The most probable rank is %d (%s)", ranks$rank[1], format_probability(ranks$posterior[1])
  )
  if (explosive) {
    return(paste0(best, ", but the series are explosive, so it does not count long-run relations."))
  }
  any_relation <- sum(ranks$posterior[ranks$rank > 0])
  chance <- if (n > 1 && 0 %in% ranks$rank) {
    sprintf("The probability of at least one relation is %s.", format_probability(any_relation))
  }
  if (size == 1) {
    return(paste(c(sprintf("%s: %s.", best, rank_meaning(likely, n)), chance), collapse = " "))
  }
  question <- if (n == 1) {
    "whether the series has a unit root"
  } else if (any_relation < level) {
    "whether there is a long-run relation"
  } else {
    "between them"
  }
  doubt <- sprintf(
    "Ranks %s together have probability %s, so the data do not decide %s.",
    rank_list(likely), format_probability(sum(ranks$posterior[seq_len(size)])), question
  )
  paste(c(paste0(best, "."), chance, doubt), collapse = " ")
}

rank_meaning <- function(rank, n) {
  if (rank == 0) {
    if (n == 1) "a unit root" else "no cointegration"
  } else if (rank == n) {
    if (n == 1) "a stationary series" else "all series stationary"
  } else {
    paste0(counted(rank, "long-run relation"), " and ", counted(n - rank, "common trend"))
  }
}

rank_list <- function(ranks) {
  last <- length(ranks)
  if (last > 2 && all(diff(ranks) == 1)) {
    return(sprintf("%d to %d", ranks[1], ranks[last]))
  }
  paste(toString(ranks[-last]), "and", ranks[last])
}

method_words <- c(
  importance = "importance sampling", gelfand_dey = "Gelfand and Dey's method",
  chib = "Chib's method", savage_dickey = "the Savage-Dickey ratio", bridge = "bridge sampling",
  laplace = "Laplace's approximation", bic = "Schwarz's criterion",
  draper = "Draper's approximation", fractional = "fractional Bayes factors"
)

# What a reader must know about evidence that is not exact to three decimals.
evidence_note <- function(models, margins) {
  methods <- table(models$method[models$method != "exact"])
  large <- which(models$error > visible_error)
  unknown <- sum(is.na(models$error))
  errors <- unlist(lapply(margins, `[[`, "error"))
  sentences <- c(
    if (length(methods) > 0) {
      counts <- vapply(methods, counted, "", noun = "model")
      words <- c(method_words, stats::setNames(nm = names(methods)))[names(methods)]
      sprintf("Marginal likelihoods come from %s.", and_list(sprintf("%s (%s)", words, counts)))
    },
    if (length(large) > 0) {
      sprintf(
        "The error of the log marginal likelihood is above %g in %s (at most %.2g).",
        visible_error, counted(length(large), "model"), max(models$error[large])
      )
    },
    if (unknown > 0) {
      sprintf("The numerical error is unknown in %s.", counted(unknown, "model"))
    } else if (length(large) > 0 && length(errors) > 0) {
      error_note(errors)
    }
  )
  if (length(sentences) > 0) paste(sentences, collapse = " ")
}

# The most probable date, and the probability that the deterministic terms change there.
break_verdict <- function(models, time) {
  if (!any(models[["has_break"]])) {
    return(NULL)
  }
  dates <- sum_probabilities(with_posterior(take_rows(models, models$has_break)), "break_time")
  best <- which.max(dates$posterior)
  # A break in the mean of the case `none` always adds a constant: that is no choice of terms.
  switches <- which(
    models$deterministic != models$deterministic_after &
      !(models$deterministic == "none" & models$break_type == "mean")
  )
  sentences <- c(
    if (nrow(dates) > 1) {
      sprintf(
        "Given a break, the most probable of %s is %s (%s).", counted(nrow(dates), "date"),
        break_label(dates$break_time[best], time), format_probability(dates$posterior[best])
      )
    } else if (!all(models$has_break)) {
      sprintf("Any break is after %s.", break_label(dates$break_time, time))
    },
    if (length(switches) > 0) {
      sprintf(
        "The deterministic terms change with probability %s (prior %s).",
        format_probability(sum(models$posterior[switches])),
        format_probability(sum(models$prior[switches]))
      )
    }
  )
  if (length(sentences) > 0) paste(sentences, collapse = " ")
}

break_label <- function(break_time, time) {
  paste0(if (time$kind == "row") "row ", format_time(break_time, time))
}

best_models <- function(models, best, features, time) {
  if (nrow(models) == 1) {
    return(sprintf("The log marginal likelihood is %.2f.", models$log_evidence))
  }
  title <- if (length(best) == nrow(models)) {
    "The models, from the most probable:"
  } else {
    share <- format_probability(sum(models$posterior[best]))
    sprintf("The %d most probable models together have probability %s:", length(best), share)
  }
  shown <- take_rows(models, best)
  table <- model_descriptions(shown, union(c("rank", "lags", "deterministic"), features), time)
  text <- format_columns(cbind(table, shown[c("prior", "posterior")]))
  c(title, wrapped_table_lines(without_to_fit(text, "prior")))
}

# Some `features` of a few models, with all that concerns a break in two short columns.
model_descriptions <- function(models, features, time) {
  table <- list2DF(as.list(models)[setdiff(features, "break_type")])
  for (name in intersect(c("beta", "exogeneity"), features)) {
    table[[name]] <- shortened(table[[name]])
  }
  if ("break_type" %in% features || any(models[["has_break"]])) {
    switches <- which(models$deterministic != models$deterministic_after)
    both <- paste(models$deterministic, "to", models$deterministic_after)
    if (length(switches) > 0) {
      table$deterministic <- models$deterministic
      table$deterministic[switches] <- sub("restricted", "restr", both[switches])
    }
    dated <- paste(models$break_type, format_time(models$break_time, time))
    table[["break"]] <- ifelse(models$has_break, dated, "none")
  }
  table
}

shortened <- function(labels, most = 16) {
  ifelse(text_width(labels) > most, paste0(strtrim(labels, most - 3), "..."), labels)
}

fit_key <- function(models) {
  terms <- c(
    if (nrow(models) > 1) "Posteriors are probabilities given the data, not p-values.",
    "Rank is Johansen's r.", "Lags are in levels (urca's K).",
    if (any(startsWith(unique(models$deterministic), "restricted"))) {
      "Restricted terms enter only the relations."
    }
  )
  paste(terms, collapse = " ")
}
