# The sections of a report on the models: their checks, their probabilities beside the classical
# tests, the same under other priors, and the method.

# The checks that could be made, with what a failure means for the reader. A report's draws are
# exact, so it has no chains to check.
report_checks <- function(fit) {
  checks <- model_checks(fit)
  checks <- take_rows(checks, !is.na(checks$passed) & !(checks$check == "mixing" & checks$passed))
  meaning <- ifelse(checks$passed, NA, check_meanings[checks$check])
  checks$detail <- paste0(
    gsub("`", "", checks$detail, fixed = TRUE), ifelse(is.na(meaning), "", paste0(" ", meaning))
  )
  checks
}

check_meanings <- c(
  drift = "A relation that hardly reverts may then stand in for the drift.",
  "wild values" = "One wrong value can decide the results.",
  interpolation = "Interpolation distorts the lag order and the speed of adjustment.",
  pegs = "A series that seldom moves can pass for a stationary one.",
  "I(2) series" = "The models suppose that the differences are stationary.",
  seasonality = "Without them, a seasonal pattern can pass for error correction.",
  "lag length" = "The rank may change if longer lags are allowed.",
  "prior grid" = "The probabilities may change under a wider prior."
)

checks_section <- function(study) {
  checks <- study$checks
  failed <- !checks$passed
  verdict <- if (any(failed)) {
    sprintf(
      "Of %d checks of the data and the Bayesian model, %d call%s for caution.",
      nrow(checks), sum(failed), if (sum(failed) == 1) "s" else ""
    )
  } else {
    sprintf("The data and the Bayesian model pass all %d checks.", nrow(checks))
  }
  residuals <- residual_blocks(study)
  report_section(
    report_text(
      "The probabilities compare the models with each other, and say nothing if all are wrong.",
      "These checks look for the usual reasons why they might be.", verdict
    ),
    report_table(
      list(
        Check = as_text(heading_words(checks$check)),
        Result = as_text(ifelse(failed, "Caution", "Passed")), Finding = as_text(checks$detail)
      ),
      "Checks of the data and the model"
    ),
    residuals, volatility_blocks(study),
    findings = c(verdict, checks$detail[failed], attr(residuals, "findings"))
  )
}

residual_blocks <- function(study) {
  tests <- residual_tests(study$fit)
  headings <- c(
    portmanteau = "Autocorrelation (portmanteau)", lm = "Autocorrelation (LM)",
    normality = "Normality", arch = "ARCH"
  )
  p_values <- split(tests$p_value, factor(tests$test, names(headings)))
  system <- vapply(p_values, `[`, 0, 1)
  faults <- c("autocorrelation", "autocorrelation", "non-normality", "changing variance (ARCH)")
  found <- unique(faults[which(system < 0.05)])
  findings <- if (!all(is.na(system))) {
    sprintf(
      "At the 5%% level, tests of the system's maximum likelihood residuals find %s.",
      if (length(found) > 0) in_words(found) else "no fault"
    )
  }
  blocks <- list(
    report_text(
      "The classical model has the most probable rank, lag order and deterministic terms, and one",
      "variance throughout.", findings
    ),
    report_table(
      c(
        list(Equation = as_text(c("System", study$labels)[seq_along(p_values[[1]])])),
        stats::setNames(lapply(p_values, p_value_cells), headings)
      ),
      "Tests of the residuals: p-values",
      if (anyNA(tests$p_value)) "An empty cell is a test for which the observations are too few."
    )
  )
  structure(blocks, findings = findings)
}

volatility_blocks <- function(study) {
  fit <- study$fit
  if (length(fit[["adaptive"]]) == 0) {
    return(report_text(
      "No change in the size of the shocks was found, so all observations have the same weight."
    ))
  }
  weights <- stats::weights(fit)
  least <- utils::head(names(sort(weights[weights > 0 & weights < 1])), 3)
  least <- sub("^row", "observation", least)
  least <- if (length(least) > 0) sprintf("The least weight goes to %s.", in_words(least))
  if (!volatility_moves(fit)) {
    return(report_text(
      "The size of the shocks is steady, but their tails are fatter than the normal",
      "distribution's. The Bayesian results allow for this by giving any outliers less weight.",
      least
    ))
  }
  path <- volatility(fit)
  path <- path[path$variable == path$variable[1], ]
  path$variable <- paste("Standard deviation of the shocks to", study$labels[[1]])
  list(
    report_text(
      "The size of the shocks changes over the sample. The Bayesian results allow for this by",
      "giving turbulent periods less weight.", least
    ),
    report_figure(
      plot(path) + ggplot2::labs(y = NULL),
      paste0(
        "The size of the shocks, on a logarithmic scale",
        if (any(path$outlier)) ", with dots for outliers",
        if (length(study$series) > 1) ". All series share this path"
      ),
      2.6
    )
  )
}

models_section <- function(study) {
  fit <- study$fit
  both <- compare_classical(
    fit, study$rank, bootstrap = study$bootstrap, threads = study$threads, progress = FALSE
  )
  ranks <- both$rank
  lags <- most_probable(fit$models, "lags")
  case <- most_probable(fit$models, "deterministic")
  explosive <- "explosive roots" %in% study$checks$check[!study$checks$passed]
  findings <- c(rank_sentences(ranks$posterior, explosive), trace_sentence(ranks))
  report_section(
    report_text(
      sprintf("The probabilities average over %s.", counted(nrow(fit$models), "model")), findings
    ),
    report_table(
      c(
        list(Rank = as.character(ranks$rank)), probability_pair(ranks),
        list("Trace statistic" = decimal_cells(ranks$statistic, 2L)), p_value_columns(ranks)
      ),
      "The cointegrating rank",
      c(
        sprintf(
          "Each trace test is of that rank against full rank, with %s in levels and %s.",
          counted(lags, "lag"), case_words[[case]]
        ),
        if (study$bootstrap > 0) {
          sprintf(
            "The %sbootstrap has %s.", if (volatility_moves(fit)) "wild " else "",
            counted(study$bootstrap, "sample")
          )
        }
      )
    ),
    criteria_blocks(
      both$lags, "Lags", "The order of the VAR in levels", "at full rank", as.character,
      function(lags) vapply(lags, counted, "", "lag")
    ),
    criteria_blocks(
      both$deterministic, "Terms", "The deterministic terms",
      sprintf("at rank %d", study$rank %||% 1L), function(x) as_text(case_label(x)),
      function(cases) case_words[cases],
      "A restricted term enters only the relations."
    ),
    findings = findings
  )
}

probability_pair <- function(table) {
  list(
    "Prior probability" = probability_cells(table$prior),
    "Posterior probability" = probability_cells(table$posterior)
  )
}

# `posterior` has the probabilities of the ranks from 0 to the number of series.
rank_sentences <- function(posterior, explosive = FALSE) {
  n <- length(posterior) - 1
  if (explosive) {
    return(sprintf(
      "Rank %d is the most probable (%s), but with explosive series it %s.",
      which.max(posterior) - 1, probability_words(max(posterior)),
      "does not count stationary relations"
    ))
  }
  if (n == 1) {
    return(sprintf(
      "The probability that the series is stationary, perhaps around a trend, is %s. %s",
      probability_words(posterior[2]), "That is rank 1, and a unit root is rank 0."
    ))
  }
  order <- order(-posterior)
  # What is shown as 0.90 counts as that.
  firm <- 0.895
  likely <- sort(order[seq_len(which(cumsum(posterior[order]) >= firm)[1])]) - 1
  best <- order[1] - 1
  meaning <- if (best == 0) {
    "no long-run relation"
  } else if (best == n) {
    "every series stationary, perhaps around a trend"
  } else {
    paste(counted(best, "long-run relation"), "and", counted(n - best, "common trend"))
  }
  c(
    if (posterior[1] >= firm) {
      "The data speak against cointegration."
    } else if (posterior[n + 1] >= firm) {
      "The series appear to be stationary, so the question of cointegration does not arise."
    } else if (sum(posterior[2:n]) >= firm) {
      "The series appear to be cointegrated."
    } else if (posterior[1] >= 0.75) {
      "The data lean against cointegration."
    } else if (sum(posterior[2:n]) >= 0.75) {
      "The data lean towards cointegration."
    } else {
      "The data do not decide whether the series are cointegrated."
    },
    sprintf(
      "The probability of at least one stationary relation is %s%s.",
      probability_words(1 - posterior[1]),
      if (best < n && posterior[n + 1] >= 0.05) {
        paste(", which includes", probability_words(posterior[n + 1]), "for full rank")
      } else {
        ""
      }
    ),
    sprintf(
      "Rank %d, with %s, is the most probable (%s).",
      best, meaning, probability_words(posterior[best + 1])
    ),
    if (length(likely) > 1) {
      sprintf(
        "The rank is uncertain: it takes ranks %s to cover 90%% of the probability.",
        in_words(likely)
      )
    }
  )
}

trace_sentence <- function(ranks) {
  chosen <- vapply(p_value_columns(ranks, identity), function(p) {
    ranks$rank[match(TRUE, is.na(p) | p > 0.05)]
  }, 0)
  if (length(chosen) == 0) {
    return(NULL)
  }
  choice <- if (varies(chosen)) {
    sprintf(
      "chooses rank %d with asymptotic p-values and rank %d with the bootstrap",
      chosen[1], chosen[2]
    )
  } else {
    agrees <- chosen[1] == ranks$rank[which.max(ranks$posterior)]
    sprintf("%schooses rank %d", if (agrees) "also " else "", chosen[1])
  }
  sprintf("At the 5%% level, Johansen's trace test %s.", choice)
}

# `cells` and `words` put the values of the table's first column in a table and in a sentence.
criteria_blocks <- function(table, heading, caption, where, cells, words, note = NULL) {
  if (is.null(table)) {
    return(NULL)
  }
  criteria <- stats::setNames(as.list(table)[c("aic", "hq", "bic")], c("AIC", "HQ", "BIC"))
  chosen <- words(table[[1]])[vapply(criteria, which.min, 0L)]
  groups <- split(names(criteria), in_order(chosen))
  verbs <- ifelse(lengths(groups) == 1, "chooses", "choose")
  choices <- paste(vapply(groups, in_words, ""), verbs, names(groups), collapse = "; ")
  best <- which.max(table$posterior)
  list(
    report_text(sprintf(
      "The models with %s are the most probable (%s). Of the information criteria, %s.",
      words(table[[1]])[best], probability_words(table$posterior[best]), choices
    )),
    report_table(
      c(
        stats::setNames(list(cells(table[[1]])), heading), probability_pair(table),
        lapply(criteria, decimal_cells, 3L)
      ),
      caption, c(sprintf("The criteria are computed %s, and lower is better.", where), note)
    )
  )
}

sensitivity_section <- function(study) {
  fit <- study$fit
  varied <- function(...) {
    table <- prior_sensitivity(fit, ..., threads = study$threads, progress = FALSE)
    unname(split(table$posterior, in_order(table[[1]])))
  }
  refitted <- function(...) list(model_probs(report_refit(study, ...))$posterior)
  speeds <- range(fit$prior$loading)
  rows <- c(
    list(model_probs(fit)$posterior), varied(loading = speeds),
    varied(short_run = range(fit$prior$short_run)),
    refitted(prior = prior_invariant(), volatility = "adaptive"),
    if (length(fit[["adaptive"]]) > 0) refitted(volatility = "constant")
  )
  shares <- significant(100 * speeds, 2)
  labels <- c(
    "This report's prior",
    sprintf("%s adjustment only (%s%% a %s)", c("Slow", "Fast"), shares, study$unit),
    "Small short-run coefficients only", "Large short-run coefficients only",
    "A prior centred on no adjustment", "One variance throughout"
  )[seq_along(rows)]
  posterior <- do.call(rbind, rows)
  shown <- sort(utils::head(order(-apply(posterior, 2, max)), 7))
  columns <- lapply(shown, function(j) probability_cells(posterior[, j]))
  findings <- sensitivity_sentences(posterior, labels)
  report_section(
    report_text(
      "The probability of a rank depends on what the prior expects of a relation. This report",
      "averages over slow and fast adjustment, and over small and large short-run coefficients.",
      "Each row below replaces one assumption and keeps the others.", findings
    ),
    report_table(
      c(list(Assumption = as_text(labels)), stats::setNames(columns, paste("Rank", shown - 1))),
      "Posterior probabilities of the rank under other assumptions",
      c(
        "The speeds are the shares of a deviation that the prior expects to vanish in a period.",
        if (length(shown) < ncol(posterior)) "The least probable ranks are not shown."
      )
    ),
    findings = findings
  )
}

# `posterior` has a column for each rank and a row for each assumption, with the report's own first.
sensitivity_sentences <- function(posterior, labels) {
  best <- max.col(posterior, "first") - 1
  changed <- which(best != best[1])
  others <- length(best) - 1
  relation <- unique(probability_words(range(1 - posterior[, 1])))
  c(
    if (length(changed) == 0) {
      sprintf("Rank %d stays the most probable under all %d other assumptions.", best[1], others)
    } else if (length(changed) == others) {
      sprintf("None of %d other assumptions leaves rank %d the most probable.", others, best[1])
    } else {
      sprintf(
        "Rank %d stays the most probable under %d of %d other assumptions.", best[1],
        others - length(changed), others
      )
    },
    if (length(changed) > 2) {
      ranks <- sub(" and ", " or ", in_words(sort(unique(best[changed]))))
      sprintf("In its place comes rank %s.", ranks)
    } else {
      sprintf(
        "With %s, it gives way to rank %d (%s).", tolower(sub(" [(].*", "", labels[changed])),
        best[changed], probability_words(posterior[cbind(changed, best[changed] + 1)])
      )
    },
    sprintf(
      "Across all of them, the probability of a rank above 0 %s %s.",
      if (length(relation) == 1) "stays" else "runs from", paste(relation, collapse = " to ")
    )
  )
}

method_section <- function(study) {
  fit <- study$fit
  report_section(
    report_text("Each model is a vector error correction model (VECM), as in Johansen (1995):"),
    report_text(
      "$$\\Delta y_t = \\alpha \\beta' y_{t-1} + \\Gamma_1 \\Delta y_{t-1} + \\ldots +",
      "\\Gamma_{p-1} \\Delta y_{t-p+1} + C d_t + \\varepsilon_t.$$",
      kind = "markdown"
    ),
    report_text(
      "The models differ in the rank of $\\alpha \\beta'$, in the lag order $p$ and in the",
      "deterministic terms $d_t$. Following Strachan and van Dijk (2004, 2008), each has a",
      "posterior probability, which is proportional to its prior probability times its marginal",
      "likelihood. Every rank has the same prior probability. A posterior probability is not a",
      "p-value: it takes the prior as given, and supposes that one of the models is right.",
      kind = "markdown"
    ),
    report_text(
      "The prior expects a relation to correct a share of its deviation in each period, and",
      "averages over that share. It favours no particular cointegrating vector, and takes its",
      "scale from the data, so the probabilities do not depend on the units or the order of the",
      "series. Observations are weighted by an estimate of the size of their shocks, in the spirit",
      "of Boswijk and Zu (2022). The weights are estimated first and then taken as given. The",
      "classical tests and estimates are not weighted.",
      if (study$bootstrap > 0) {
        "The bootstrap of the trace test follows Cavaliere, Rahbek and Taylor (2012)."
      },
      "A half-life is the time in which a deviation's typical size halves after a shock to the",
      "whole system, so that its persistence profile (Pesaran and Shin 1996) falls to a quarter."
    ),
    report_text(
      sprintf("Intervals and bands come from %s.", counted(draw_count(fit), "posterior draw")),
      sprintf(
        "The report was made with version %s of the R package cointbma, and the random seed %.0f.",
        getNamespaceVersion("cointbma"), fit$seed
      )
    ),
    report_text("References", kind = "heading"),
    lapply(
      report_references[study$bootstrap > 0 | !startsWith(report_references, "Cavaliere")],
      report_text, kind = "markdown"
    )
  )
}

report_references <- c(
  paste(
    "Boswijk, H. P. and Zu, Y. (2022). Adaptive testing for cointegration with nonstationary",
    "volatility. *Journal of Business & Economic Statistics*, 40(2), 744-755."
  ),
  paste(
    "Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2012). Bootstrap determination of the",
    "co-integration rank in vector autoregressive models. *Econometrica*, 80(4), 1721-1740."
  ),
  paste(
    "Johansen, S. (1995). *Likelihood-Based Inference in Cointegrated Vector Autoregressive",
    "Models*. Oxford University Press."
  ),
  paste(
    "Pesaran, M. H. and Shin, Y. (1996). Cointegration and speed of convergence to equilibrium.",
    "*Journal of Econometrics*, 71, 117-143."
  ),
  paste(
    "Strachan, R. W. and van Dijk, H. K. (2004). Valuing structure, model uncertainty and model",
    "averaging in vector autoregressive processes. Econometric Institute Report EI 2004-23."
  ),
  paste(
    "Strachan, R. W. and van Dijk, H. K. (2008). Bayesian averaging over many dynamic model",
    "structures with evidence on the great ratios and liquidity trap risk. Tinbergen Institute",
    "Discussion Paper 08-096/4."
  )
)
