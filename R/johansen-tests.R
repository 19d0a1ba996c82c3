# Likelihood-ratio tests of the rank and of restrictions.

test_ranks <- function(problem, ranks, bootstrap, run) {
  n <- length(ranks$eigenvalues)
  resampled <- rep(NA_real_, 2 * n)
  if (bootstrap$replications > 0) {
    resampled <- checked_p_values(core_johansen_bootstrap_ranks(
      problem, bootstrap,
      run$threads, run$progress, "Bootstrapping the rank tests"
    ))
  }
  new_result(
    list(
      test = rep(c("trace", "max_eigenvalue"), each = n), rank = rep(seq_len(n) - 1L, 2),
      eigenvalue = rep(ranks$eigenvalues, 2), statistic = as.vector(ranks$statistics),
      p_asymptotic = nan_to_na(ranks$p_values), p_bootstrap = resampled
    ),
    "cointbma_tests",
    heading = "Tests that the rank is at most the one shown"
  )
}

nan_to_na <- function(x) {
  replace(as.double(x), is.na(x), NA)
}

checked_p_values <- function(p_values) {
  if (anyNA(p_values)) {
    warn(
      "Some bootstrap p-values are NA: the estimate is so explosive that its samples are singular.",
      "Transform the series, for example to logarithms."
    )
  }
  nan_to_na(p_values)
}

# The lowest `rank` that the trace test does not reject at 5%, and the `kind` of p-value used.
tested_rank <- function(fit) {
  trace <- fit$rank_tests[fit$rank_tests$test == "trace", ]
  # Fewer than 19 samples can never give a p-value of 0.05.
  resampled <- fit$bootstrap$replications >= 19 && !anyNA(trace$p_bootstrap)
  p_values <- if (resampled) trace$p_bootstrap else trace$p_asymptotic
  list(
    rank = if (anyNA(p_values)) NA_integer_ else match(TRUE, c(p_values, 1) > 0.05) - 1L,
    kind = if (resampled) "bootstrap" else "asymptotic"
  )
}

# A user's hypotheses as elements of a problem; a free one is left out.
johansen_restrictions <- function(beta, exogeneity, design, deterministic, rank) {
  beta <- testable_hypothesis(beta, beta_free(), "`beta_in()` or `beta_known()`")
  exogeneity <- testable_hypothesis(exogeneity, exo_none(), "`exo_weak()` or `exo_loadings()`")
  restrictions <- c(
    list(),
    if (!is.null(beta)) beta_restriction(resolve_beta(beta, design), deterministic, rank),
    if (!is.null(exogeneity)) alpha_restriction(resolve_exogeneity(exogeneity, colnames(design$y)))
  )
  if (length(restrictions) == 0) {
    return(restrictions)
  }
  if (length(testable_ranks(restrictions["relations"], deterministic, ncol(design$y))) == 0) {
    fail(
      sprintf("`beta` cannot hold with `deterministic = \"%s\"`.", deterministic),
      "Choose a case that has the terms it names."
    )
  }
  ranks <- testable_ranks(restrictions, deterministic, ncol(design$y))
  if (length(ranks) == 0) {
    fail(
      "`beta` has more relations than `exogeneity` leaves series to adjust to them.",
      "Drop a relation, or let more series adjust."
    )
  }
  if (!isTRUE(rank %in% ranks)) {
    fail(
      sprintf("These restrictions cannot be tested with `rank = %s`.", format(rank %||% "NULL")),
      if (length(ranks) == 1) {
        sprintf("Give `rank = %d`.", ranks)
      } else {
        sprintf("Give a `rank` from %d to %d.", min(ranks), max(ranks))
      }
    )
  }
  restrictions
}

testable_hypothesis <- function(x, free, makers, arg = rlang::caller_arg(x)) {
  if (!is.null(x) && !inherits(x, class(free)[1])) {
    fail(
      sprintf("For `johansen()`, `%s` must be one hypothesis, such as %s makes.", arg, makers),
      "`cointbma()` takes lists of them."
    )
  }
  if (!identical(x$kind, free$kind)) x
}

# Restrictions that differ by relation hold at one rank, which `by_relation` gives.
beta_restriction <- function(resolved, deterministic, rank) {
  blocks <- resolved$cases[[match(deterministic, deterministic_cases)]]$blocks
  shared <- length(blocks) == 1 && is.null(blocks[[1]]$relations)
  c(list(relations = resolved), if (!shared) list(by_relation = list(rank = rank, on = integer())))
}

alpha_restriction <- function(resolved) {
  c(
    resolved["adjusting"],
    if (any(resolved$strong, resolved$short_run)) {
      list(exogenous = c(list(series = resolved$exogenous), resolved[c("strong", "short_run")]))
    }
  )
}

testable_ranks <- function(restrictions, deterministic, n) {
  case <- restrictions$relations$cases[[match(deterministic, deterministic_cases)]]
  ranks <- seq_len(min(n, case$ranks[2], ncol(restrictions$adjusting)))
  ranks[ranks >= max(case$ranks[1], 1)]
}

test_restrictions <- function(free, restrictions, rank, bootstrap, run) {
  if (length(restrictions) == 0) {
    return(NULL)
  }
  on_beta <- names(restrictions) %in% c("relations", "by_relation")
  sets <- Filter(length, list(beta = restrictions[on_beta], exogeneity = restrictions[!on_beta]))
  sets$both <- if (length(sets) == 2) restrictions
  tests <- do.call(rbind, lapply(unname(sets), function(set) {
    likelihood_ratio_test(c(free, set), free, rank, bootstrap, run)
  }))
  # Restrictions that only identify the relations cost nothing, but still shape the estimate.
  idle <- tests$df == 0 & vapply(sets, function(set) is.null(set[["by_relation"]]), NA)
  if (any(idle)) {
    fail(sprintf("`%s` restricts nothing in this model.", names(sets)[idle][1]), "Leave it out.")
  }
  new_result(
    c(list(test = names(sets)), tests), "cointbma_tests",
    heading = "Likelihood-ratio tests of the restrictions"
  )
}

# The test of the problem `restricted` against `free`, which contains it.
likelihood_ratio_test <- function(restricted, free, rank, bootstrap, run) {
  fits <- list(core_johansen_ranks(restricted), core_johansen_ranks(free))
  loss <- function(name) fits[[2]][[name]][rank + 1] - fits[[1]][[name]][rank + 1]
  df <- as.integer(loss("parameters"))
  statistic <- max(2 * loss("log_likelihood"), 0)
  resampled <- NA_real_
  if (bootstrap$replications > 0 && df > 0) {
    resampled <- checked_p_values(core_johansen_bootstrap_restriction(
      restricted, free, rank, bootstrap,
      run$threads, run$progress, "Bootstrapping the restrictions"
    ))
  }
  list2DF(list(
    rank = rank, statistic = statistic, df = df,
    p_asymptotic = if (df > 0) stats::pchisq(statistic, df, lower.tail = FALSE) else NA_real_,
    p_bootstrap = resampled
  ))
}

#' @export
result_table.cointbma_tests <- function(x, digits, rows) {
  format_tests(NextMethod(), x, digits)
}

# Gives the statistics in `table`, the text of `x`, fixed decimals. Drops p-values that are all NA.
format_tests <- function(table, x, digits) {
  shown <- take_rows(x, seq_len(nrow(table)))
  for (name in grep("^p_", names(x), value = TRUE)) {
    table[[name]] <- if (!all(is.na(shown[[name]]))) format_p_value(shown[[name]], digits)
  }
  for (name in intersect(c("statistic", "eigenvalue", "aic", "hq", "bic"), names(x))) {
    table[[name]] <- sprintf("%.*f", digits + if (name == "statistic") -1L else 1L, shown[[name]])
  }
  table
}

format_p_value <- function(p, digits) {
  step <- 10^-digits
  replace(sprintf("%.*f", digits, p), which(p < step / 2), sprintf("<%.*f", digits, step))
}
