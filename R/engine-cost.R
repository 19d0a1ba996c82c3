# How long the marginal likelihoods of a set would take, so that a hopeless call is refused at once.

# The CPU seconds that a set may be expected to take.
time_limit <- function() {
  limit <- getOption("cointbma.time_limit", 3600)
  if (identical(limit, Inf)) limit else check_number(limit, 0, arg = "cointbma.time_limit")
}

check_cost <- function(seconds, cure = NULL) {
  if (sum(seconds) <= time_limit()) {
    return(invisible())
  }
  minutes <- with_commas(signif(c(sum(seconds), time_limit()) / 60, 2))
  fail(
    sprintf(
      "Simulating the marginal likelihoods of %s would take about %s CPU minutes; the limit is %s.",
      counted(sum(seconds > 0), "model"), minutes[1], minutes[2]
    ),
    c(
      "Use fewer `lags`, ranks, deterministic cases, hypotheses or break dates.", cure,
      "To wait longer, set `options(cointbma.time_limit)`, which is in seconds."
    ),
    class = "cointbma_error_cost"
  )
}

check_evidence_cost <- function(fit, engine) {
  has_blocks <- if (may_have_blocks(fit)) block_models(fit) else FALSE
  check_cost(evidence_seconds(fit, engine, has_blocks), c(
    if (any(has_blocks)) "Where it can state your hypothesis, `beta_in()` needs no simulation.",
    if (!engine$method %in% c("laplace", criteria) && engine$prior != "strachan2008") {
      "`method = \"laplace\"` is quicker, but approximate."
    }
  ))
}

# Whether each model has relations with restrictions of their own.
block_models <- function(fit) {
  codes <- model_codes(fit)
  facts <- restriction_facts(fit$structure$beta, fit$design)
  cell <- cbind(codes$deterministic, codes$beta)
  !facts$exact[cell] | (!is.na(codes$break_at) & !facts$single_span[cell])
}

# Rough CPU seconds for each model, from timings of bench/kernel.R. Exact values count as free.
evidence_seconds <- function(fit, engine, has_blocks) {
  method <- if (engine$method %in% c("exact", criteria)) "auto" else engine$method
  points <- nrow(prior_grid(fit$prior))
  is_exact <- method == "auto" && is_unit_free(fit$prior)
  if ((is_exact && !any(has_blocks)) || (engine$method %in% criteria && points == 1)) {
    return(0)
  }
  n <- ncol(fit$design$y)
  rank <- fit$models$rank
  regimes <- 1 + (fit$models[["break_type"]] %||% NA) %in% "relation"
  rows <- (n + fit$design$long_run_exog + 1) * regimes
  # One density of one draw of beta, and then the draws and densities that each method needs.
  density <- 1e-9 * rows^2 * rank
  seconds <- if (method == "laplace") {
    points * (2e-4 + 1e3 * density)
  } else if (method != "auto" || engine$prior == "strachan2008") {
    points * (2000 + engine$burn_in + engine$evidence_draws) * (3e-6 + 20 * density)
  } else {
    free <- ifelse(rank <= 4, 1e-4 * rows * rank, 5e4 * density)
    blocks <- (0.01 + 5e4 * density) * (1 + points / 10) * regimes^2
    has_blocks * blocks + (!has_blocks & !is_exact) * points * free
  }
  seconds * (rank > 0)
}
