# The section of a report on the long-run relations, and on those that theory proposes.

relations_section <- function(study) {
  if (is.null(study$rank)) {
    return(report_section(report_text("One series alone has no cointegrating relation.")))
  }
  fit <- study$fit
  rank <- study$rank
  models <- with_posterior(take_rows(fit$models, fit$models$rank == rank))
  case <- most_probable(models, "deterministic")
  run <- check_run(study$threads, FALSE)
  rows <- which(fit$models$rank == rank & fit$models$deterministic == case)
  given <- keep_models(fit, rows, NULL, draw_count(fit), run)
  normalize <- stable_normalisation(given, study)
  at_rank <- function(verb, ...) {
    verb(given, rank, normalize, ..., threads = study$threads, progress = FALSE)
  }
  beta <- at_rank(cointegrating_vectors, classical = rank <= 4)
  alpha <- at_rank(cointegrating_loadings, classical = rank <= 4)
  lives <- half_life_words(at_rank(half_life), study$unit)
  by_relation <- split(plain_table(beta), beta$relation)
  equations <- vapply(by_relation, relation_equation, "", normalize, study, case)
  unclear <- vapply(by_relation, is_unclear, NA, setdiff(study$series, normalize))
  probability <- sum(fit$models$posterior[fit$models$rank == rank])
  is_best <- most_probable(fit$models, "rank") == rank
  theory <- theory_blocks(study, case)
  errors <- at_rank(equilibrium_errors)
  alone <- stands_alone(errors, fit$data$y[, normalize, drop = FALSE], case)
  doubt <- doubt_sentences(alone, unclear & !alone, study$labels[normalize])
  attr(errors, "normalize") <- unname(study$labels[normalize])
  report_section(
    report_text(
      sprintf("This section takes rank %d as given.", rank),
      sprintf("Its probability is %s.", probability_words(probability)),
      if (!is_best) {
        sprintf(
          "Rank %d is more probable, so what follows is only what would hold if the rank were %d.",
          most_probable(fit$models, "rank"), rank
        )
      },
      sprintf(
        "The estimates average over the lag orders of the models with %s, %s (%s).",
        case_words[[case]], "the most probable case at this rank",
        probability_words(sum(models$posterior[models$deterministic == case]))
      ),
      "The coefficients are posterior medians.",
      if (case == "restricted_trend") "The trend t counts the observations.",
      if (rank > 1) {
        "Any combination of the relations is stationary too, so this is one way to write them."
      },
      doubt
    ),
    unlist(recursive = FALSE, lapply(seq_len(rank), function(i) {
      list(
        report_text(sprintf("(%d)\u2003%s", i, equations[i]), kind = "equation"),
        report_text(
          sprintf("A deviation from relation %d has %s.", i, lives[i]),
          adjustment_sentence(alpha[alpha$relation == i, ], study$labels)
        )
      )
    })),
    report_text(if (!is.null(normalisation_note(beta, list(fit = given, names = normalize)))) {
      paste(
        "A relation is solved for a series that has little weight in it, which makes its",
        "coefficients large and uncertain. Solving it for another series may be clearer."
      )
    }),
    relation_blocks(
      beta, study, "Cointegrating vectors (beta), with all terms on one side",
      "Posterior medians, with 90% intervals in brackets.", classical_note(beta, fit)
    ),
    relation_blocks(
      alpha, study, "Loadings (alpha)",
      "A loading is the change in a series after a deviation of one unit in the period before.",
      "90% intervals are in brackets."
    ),
    report_figure(
      plot(errors),
      sprintf(
        "Deviations from the relations, measured from their %s, with 90%% bands",
        if (case == "trend") "linear trends" else "means"
      ),
      panels_height(rank)
    ),
    theory,
    findings = if (probability < 0.25 && !is_best && !study$is_own_rank) {
      sprintf(
        "The section on the long-run relations supposes rank %d, whose probability is %s.",
        rank, probability_words(probability)
      )
    } else {
      list(c(relation_findings(equations, lives, probability), doubt), attr(theory, "findings"))
    }
  )
}

classical_note <- function(beta, fit) {
  note <- grep("^ML", attr(beta, "notes"), value = TRUE)
  c(
    sub(" without restrictions or breaks,", "", note, fixed = TRUE),
    if (length(note) > 0 && length(fit[["adaptive"]]) > 0) {
      "Unlike the posterior, it gives every observation the same weight."
    }
  )
}

# Whether one relation's rows of beta leave it open that any of the `others` enters at all.
is_unclear <- function(beta, others) {
  beta <- beta[beta$variable %in% others, ]
  all(beta$lower <= 0 & beta$upper >= 0)
}

# Whether each relation's deviations are little else than the series `y` that it is solved for. A
# stationary series adds to the rank too, without being cointegrated with anything.
stands_alone <- function(errors, y, case) {
  vapply(seq_len(ncol(y)), function(i) {
    rows <- which(!is.na(y[, i]))
    terms <- cbind(rep(1, length(rows)), if (case %in% c("restricted_trend", "trend")) rows)
    both <- cbind(y[rows, i], errors$median[errors$relation == i][rows])
    isTRUE(stats::cor(qr.resid(qr(terms), both))[1, 2] > 0.95)
  }, NA)
}

doubt_sentences <- function(alone, unclear, labels) {
  c(
    sprintf(
      "The other series add little to the relation for %s, which may be stationary by itself.",
      labels[alone]
    ),
    if (any(unclear)) {
      sprintf(
        paste(
          "The data say little about the coefficients in the %s for %s: the 90%% interval of",
          "every other series includes zero."
        ),
        if (sum(unclear) == 1) "relation" else "relations", in_words(labels[unclear], most = 8)
      )
    }
  )
}

# The user's choices, and then the first series that have enough weight in what is left of the
# relations. Solving for one that hardly enters would divide by nearly zero.
stable_normalisation <- function(given, study) {
  space <- cointegrating_space(given, study$rank, threads = study$threads, progress = FALSE)
  sizes <- apply(diff(given$design$y), 2, stats::sd)
  basis <- qr.Q(qr(matrix(space$estimate, ncol = study$rank) * sizes))
  chosen <- match(study$normalize, study$series)
  for (i in seq_len(study$rank)) {
    weights <- sqrt(rowSums(basis^2))
    if (i > length(chosen)) {
      chosen[i] <- which(weights >= max(weights) / 2.5)[1]
    }
    basis <- basis - basis %*% tcrossprod(basis[chosen[i], ] / weights[chosen[i]])
  }
  study$series[chosen[seq_len(study$rank)]]
}

relation_findings <- function(equations, lives, probability) {
  rank <- length(equations)
  given <- if (probability < 0.9) {
    sprintf("If the rank is %d (probability %s)", rank, probability_words(probability))
  } else {
    sprintf("At rank %d", rank)
  }
  if (rank > 3) {
    return(sprintf("%s, the relations and their half-lives are those given below.", given))
  }
  lead <- if (rank == 1) "the relation" else paste("the", c("first", "second", "third")[1:rank])
  lead[1] <- sprintf("%s, %s%s", given, lead[1], if (rank > 1) " relation" else "")
  sprintf("%s is %s, with %s.", capitalised(lead), equations, lives)
}

# What a relation needs beside its restricted terms, and the model does not estimate in it.
unestimated_terms <- c(
  none = "", restricted_const = "", const = " + constant", restricted_trend = " + constant",
  trend = " + constant + trend"
)

# One relation's rows of beta, solved for its own variable.
relation_equation <- function(beta, normalize, study, case) {
  own <- normalize[beta$relation[1]]
  terms <- beta[!beta$variable %in% normalize, ]
  labels <- c(study$labels, const = "", trend = "t")[terms$variable]
  right <- linear_sum(-terms$median, labels, significant(abs(terms$median)))
  paste0(study$labels[[own]], " = ", right, unestimated_terms[[case]])
}

linear_sum <- function(weights, labels, sizes = as.character(signif(abs(weights), 6))) {
  sizes[abs(weights) == 1 & nzchar(labels)] <- ""
  signs <- ifelse(weights < 0, "\u2013 ", "+ ")
  signs[1] <- if (weights[1] < 0) "\u2013" else ""
  paste0(signs, trimws(paste(sizes, labels)), collapse = " ")
}

half_life_words <- function(lives, unit) {
  number <- function(x) significant(replace(x, !is.finite(x), 0), 2)
  upper <- ifelse(is.finite(lives$upper), paste(" to", number(lives$upper)), " upwards")
  words <- sprintf(
    "a half-life of %s %ss (90%% interval from %s%s)",
    number(lives$median), unit, number(lives$lower), upper
  )
  ifelse(is.finite(lives$median), words, "no finite half-life")
}

adjustment_sentence <- function(alpha, labels) {
  adjusting <- alpha$lower > 0 | alpha$upper < 0
  if (!any(adjusting)) {
    return("It is not clear which series adjusts: every loading's 90% interval includes zero.")
  }
  moves <- function(rows, verb) {
    ending <- if (sum(rows) == 1) "s"
    if (any(rows)) paste0(in_words(labels[alpha$variable[rows]]), " ", verb, ending)
  }
  sprintf(
    "When the left side is too high, %s%s.",
    paste(c(moves(alpha$upper < 0, "fall"), moves(alpha$lower > 0, "rise")), collapse = ", and "),
    if (all(adjusting)) "" else "; no other loading's 90% interval excludes zero"
  )
}

# Tables of as many relations as fit a page's width.
relation_blocks <- function(x, study, caption, ...) {
  is_series <- x$variable %in% study$series
  x$variable[is_series] <- study$labels[x$variable[is_series]]
  parts <- split(seq_len(nrow(x)), (x$relation - 1) %/% if (is.null(x[["ml_estimate"]])) 3 else 2)
  unname(Map(function(rows, first) {
    table <- relation_table(x[rows, ], 3, nrow(x))
    report_table(table, paste0(caption, if (!first) ", continued"), if (first) c(...))
  }, parts, seq_along(parts) == 1))
}

# Each of theory's relations, and all together, against the unrestricted relations at the same rank.
theory_blocks <- function(study, case) {
  if (is.null(study$theory)) {
    return(NULL)
  }
  hypotheses <- theory_hypotheses(study, case)
  names <- paste0("theory", seq_along(hypotheses$beta))
  beta <- c(list(free = beta_free()), stats::setNames(hypotheses$beta, names))
  fit <- report_refit(study, rank = study$rank, deterministic = case, beta = beta)
  tests <- compare_classical(
    fit, bootstrap = study$bootstrap, threads = study$threads, progress = FALSE
  )$restrictions
  tests <- take_rows(tests, match(names, tests$hypothesis))
  evidence <- vapply(names(beta), function(name) {
    models <- take_rows(fit$models, fit$models$beta == name)
    if (nrow(models) == 0) NA else set_log_evidence(models) - log(sum(models$prior))
  }, 0)
  probability <- stats::plogis(evidence[-1] - evidence[1])
  verdicts <- c(
    "count strongly against", "count against", "do not decide on", "favour", "strongly favour"
  )
  p_value <- ifelse(is.na(tests$p_bootstrap), tests$p_asymptotic, tests$p_bootstrap)
  dissent <- character(length(probability))
  dissent[which(probability >= 0.75 & p_value <= 0.05)] <- "rejects it"
  dissent[which(probability < 0.25 & p_value > 0.05)] <- "does not reject it"
  known <- !is.na(probability)
  findings <- sprintf(
    "%s data %s the hypothesis that %s (probability %s)%s.",
    ifelse(cumsum(known) == 1, sprintf("Given rank %d, the", study$rank), "The"),
    verdicts[findInterval(probability, c(0.05, 0.25, 0.75, 0.95)) + 1], hypotheses$claims,
    probability_words(probability),
    ifelse(nzchar(dissent), sprintf(", but the likelihood-ratio test %s at 5%%", dissent), "")
  )[known]
  columns <- list(
    Hypothesis = as_text(hypotheses$labels), Probability = probability_cells(probability),
    "LR statistic" = decimal_cells(tests$statistic, 2L),
    "Degrees of freedom" = decimal_cells(tests$df, 0L)
  )
  blocks <- list(
    report_text("The relations that theory proposes", kind = "heading"),
    report_text(
      "Each relation that theory proposes is weighed against the unrestricted relations, at the",
      "same rank and with the same deterministic terms, starting from even odds.", findings
    ),
    report_table(
      c(columns, p_value_columns(tests)), "Probabilities and tests of theory's relations",
      c(
        "LR is the likelihood-ratio test, at the most probable lag order.",
        if (anyNA(probability)) "An empty row is impossible with these deterministic terms."
      )
    )
  )
  structure(blocks, findings = findings)
}

# The restrictions `beta`, with `labels` for a table and `claims` for a sentence.
theory_hypotheses <- function(study, case) {
  theory <- unname(study$theory)
  labels <- theory_labels(study$theory, study)
  beta <- lapply(theory, beta_known)
  has_trend <- vapply(theory, function(relation) "trend" %in% all.vars(relation), NA)
  trending <- case == "trend" | (case == "restricted_trend" & !has_trend)
  around <- ifelse(trending, " around a trend", "")
  claims <- paste0(labels, " is stationary", if (case == "none") " around zero" else around)
  if (length(theory) %in% seq_len(study$rank)[-1]) {
    beta <- c(beta, list(do.call(beta_known, theory)))
    labels <- c(labels, "All of them together")
    claims <- c(claims, "all of these are stationary together")
  } else if (length(theory) > study$rank && length(theory) < length(study$series)) {
    # More relations than the rank cannot all be stationary, but a combination of them may be.
    beta <- c(beta, list(do.call(beta_in, theory)))
    labels <- c(labels, "Some combination of them")
    claims <- c(claims, paste(
      if (study$rank == 1) "the" else "every", "relation is a combination of theory's"
    ))
  }
  list(beta = beta, labels = labels, claims = claims)
}

theory_labels <- function(theory, study) {
  terms <- c(study$labels, const = "", trend = "t")
  written <- vapply(theory, function(relation) {
    # A linear combination gives its weights at the unit vectors.
    names <- all.vars(relation)
    weights <- vapply(names, function(name) {
      eval(relation[[2]], as.list(stats::setNames(as.double(names == name), names)), baseenv())
    }, 0)
    linear_sum(weights[weights != 0], terms[names[weights != 0]])
  }, "")
  given <- rlang::names2(theory)
  unname(ifelse(nzchar(given), sprintf("%s (%s)", written, given), written))
}

p_value_columns <- function(tests, cells = p_value_cells) {
  columns <- list(
    "Asymptotic p-value" = tests$p_asymptotic, "Bootstrap p-value" = tests$p_bootstrap
  )
  lapply(Filter(function(p) !all(is.na(p)), columns), cells)
}
