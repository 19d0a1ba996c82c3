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
    heading = "Tests of at most `rank` relations"
  )
}

nan_to_na <- function(x) {
  replace(as.double(x), is.na(x), NA)
}

checked_p_values <- function(p_values) {
  if (anyNA(p_values)) {
    caution(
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

# A user's hypotheses as the `relations` and `adjusting` of a problem; a free one is left out.
johansen_restrictions <- function(beta, exogeneity, design, deterministic, rank) {
  beta <- testable_hypothesis(beta, beta_free(), "restricted", "`beta_in()`")
  exogeneity <- testable_hypothesis(
    exogeneity, exo_none(), c("weak", "loadings"),
    "`exo_loadings()`, or `exo_weak()` without `short_run`"
  )
  restrictions <- list()
  if (!is.null(beta)) {
    restrictions$relations <- resolve_beta(beta, design)
  }
  if (!is.null(exogeneity)) {
    restrictions$adjusting <- resolve_exogeneity(exogeneity, colnames(design$y))$adjusting
  }
  if (length(restrictions) == 0) {
    return(restrictions)
  }
  most <- highest_rank(restrictions, deterministic, ncol(design$y))
  if (most == 0) {
    fail(
      sprintf("`beta` cannot hold with `deterministic = \"%s\"`.", deterministic),
      "Choose a case that has the terms it names."
    )
  }
  if (!isTRUE(rank %in% seq_len(most))) {
    fail(
      sprintf("These restrictions cannot be tested with `rank = %s`.", format(rank %||% "NULL")),
      if (most == 1) "Give `rank = 1`." else sprintf("Give a `rank` from 1 to %d.", most)
    )
  }
  restrictions
}

testable_hypothesis <- function(x, free, kinds, makers, arg = rlang::caller_arg(x)) {
  is_hypothesis <- inherits(x, class(free)[1])
  if (is.null(x) || (is_hypothesis && x$kind == free$kind)) {
    return(NULL)
  }
  if (!is_hypothesis || !x$kind %in% kinds) {
    fail(
      sprintf("For `johansen()`, `%s` must be one hypothesis from %s.", arg, makers),
      "`cointbma()` weighs the other kinds, and lists of them."
    )
  }
  x
}

highest_rank <- function(restrictions, deterministic, n) {
  case <- restrictions$relations$cases[[match(deterministic, deterministic_cases)]]
  min(n, case$ranks[2], ncol(restrictions$adjusting))
}

test_restrictions <- function(free, restrictions, rank, bootstrap, run) {
  if (length(restrictions) == 0) {
    return(NULL)
  }
  sets <- lapply(seq_along(restrictions), function(i) restrictions[i])
  names(sets) <- c(relations = "beta", adjusting = "exogeneity")[names(restrictions)]
  sets$both <- if (length(sets) == 2) restrictions
  tests <- do.call(rbind, lapply(unname(sets), test_restriction, free, rank, bootstrap, run))
  if (any(tests$df == 0)) {
    fail(
      sprintf("`%s` restricts nothing in this model.", names(sets)[tests$df == 0][1]),
      "Leave it out."
    )
  }
  new_result(
    c(list(test = names(sets)), tests), "cointbma_tests",
    heading = "Likelihood-ratio tests of the restrictions"
  )
}

test_restriction <- function(restrictions, free, rank, bootstrap, run) {
  problem <- c(free, restrictions)
  fits <- list(johansen_ranks(problem), johansen_ranks(free))
  loss <- function(name) fits[[2]][[name]][rank + 1] - fits[[1]][[name]][rank + 1]
  df <- as.integer(loss("parameters"))
  statistic <- max(2 * loss("log_likelihood"), 0)
  resampled <- NA_real_
  if (bootstrap$replications > 0 && df > 0) {
    resampled <- checked_p_values(core_johansen_bootstrap_restriction(
      problem, free, rank, bootstrap,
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
