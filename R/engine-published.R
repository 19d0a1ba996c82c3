# The engine for the papers' priors, estimators and samplers. The core knows which of them suit
# which model.

published_engine <- function(fit, settings = list(method = "auto", sampler = "auto")) {
  prior <- prior_name(fit$prior)
  method <- check_choice(settings$method, evidence_methods, "method")
  sampler <- check_choice(settings$sampler, samplers, "sampler")
  is_chain <- sampler != "auto" || prior == "strachan2008"
  burn_in <- check_count(settings$burn_in %||% 500, 0, limits$draws, "burn_in")
  structure(
    list(
      prior = prior,
      method = method,
      sampler = sampler,
      chains = check_count(settings$chains %||% if (is_chain) 4 else 1, 1, 100, "chains"),
      burn_in = burn_in,
      evidence_draws = check_count(
        settings$evidence_draws %||% 5000, 100, limits$draws, "evidence_draws"
      ),
      normaliser = normaliser_rows(fit$prior[["normalize"]], fit$design),
      is_chain = is_chain,
      label = if (is_chain) {
        sprintf("Sampler: %s; burn-in %s", sampler_label(sampler, fit), with_commas(burn_in))
      }
    ),
    class = "cointbma_engine_published"
  )
}

# Of the chains, only the 2008 prior's is chosen by "auto", and it cannot serve blocks.
sampler_label <- function(sampler, fit) {
  if (sampler != "auto") {
    return(sampler)
  }
  paste0("expanded_gibbs", if (may_have_blocks(fit)) " (\"auto\" for any blocks)")
}

may_have_blocks <- function(fit) {
  is_block <- function(block) !is.null(block$relations)
  in_case <- function(case) any(vapply(case$blocks, is_block, NA))
  any(vapply(fit$structure$beta, function(x) any(vapply(x$cases, in_case, NA)), NA))
}

# A normalising matrix, placed among the rows of beta.
normaliser_rows <- function(normalize, design) {
  if (is.null(normalize)) {
    return(NULL)
  }
  rows <- relation_rows(design)
  variables <- seq_along(rows)[-(ncol(design$y) + 1:2)]
  names <- rownames(normalize)
  if (anyDuplicated(names) || (is.null(names) && nrow(normalize) != length(variables))) {
    fail(sprintf("`normalize` must have one row for each of %s.", quoted(rows[variables])))
  }
  if (!is.null(names)) {
    variables <- match(check_choices(names, rows[variables], "normalize"), rows)
  }
  placed <- matrix(0, length(rows), ncol(normalize))
  placed[variables, ] <- normalize
  placed
}

#' @export
engine_evidence.cointbma_engine_published <- function(engine, fit, problem, run) {
  models <- model_codes(fit)
  count <- nrow(fit$models)
  label <- "Weighing models"
  # A criterion says nothing of the prior's grid, whose posterior the draws still need.
  evidence <- if (engine$method %in% criteria && nrow(prior_grid(fit$prior)) == 1) {
    list(grid_weights = matrix(1, 1, count))
  } else {
    core_published_evidence(engine, problem, models, fit$seed, run$threads, run$progress, label)
  }
  if (engine$method %in% criteria) {
    evidence$log_evidence <- core_criterion_evidence(
      engine$method, problem, models, run$threads, run$progress, label
    )
    evidence$error <- rep(NA_real_, count)
    evidence$method <- rep(engine$method, count)
  }
  check_precision(evidence, fit$models$prior)
  evidence
}

# An error above 0.1 means that a mean rests on fewer than 100 effective terms. Their spread then
# misses the rare large ones, so the error is itself too small.
check_precision <- function(evidence, prior) {
  poor <- (evidence$error > 0.1) %in% TRUE
  if (any(poor & evidence$method == "savage_dickey")) {
    return(caution(
      sprintf(
        "The Savage-Dickey ratio is poor in %s, where the draws seldom come near alpha = 0. %s",
        counted(sum(poor), "model"), "It is worst when the Bayes factor against rank 0 is large."
      ),
      "Do not use these probabilities; use `method = \"auto\"`.",
      class = "cointbma_warning_evidence"
    ))
  }
  weight <- log(prior) + evidence$log_evidence
  poor <- poor & weight + 4 * evidence$error > max(weight) + log(0.001)
  if (any(poor)) {
    caution(
      sprintf(
        "The log evidence is imprecise in %s that may matter: its standard error is up to %.2g. %s",
        counted(sum(poor), "model"), max(evidence$error[poor]),
        "It rests on so few effective draws that the true error can be several times that."
      ),
      "Use `method = \"importance\"` or \"gelfand_dey\", with more `evidence_draws`.",
      class = "cointbma_warning_evidence"
    )
  }
}

#' @export
engine_draws.cointbma_engine_published <- function(engine, fit, problem, plan, run) {
  draws <- core_published_draws(
    engine, problem, plan, fit$seed,
    run$threads, run$progress, "Drawing"
  )
  if (engine$is_chain) {
    check_mixing(draws, plan$chains)
  }
  draws
}

# Diagnosing every element would take longer than drawing, so batch means pick the worst two.
check_mixing <- function(draws, chains) {
  count <- dim(draws$sigma)[3]
  length <- count %/% chains
  if (length < 100) {
    return(invisible())
  }
  n <- nrow(draws$sigma)
  rows <- rep(ceiling((seq_len(chains) - 1) * count / chains), each = length) + seq_len(length)
  values <- rbind(
    matrix(draws$coefficients[, seq_len(n), rows], n * n),
    matrix(draws$sigma, n * n)[seq(1, n * n, by = n + 1), rows, drop = FALSE]
  )
  values <- t(values - rowMeans(values))
  spread <- sqrt(colSums(values^2))
  worst <- function(batches) {
    sums <- rowsum(values, (seq_along(rows) * batches - 1) %/% length(rows), reorder = FALSE)
    column <- which.max(sqrt(colSums(sums^2)) / spread)
    matrix(values[, column] / spread[column], length)
  }
  # posterior warns when it caps an effective size, which does no harm here.
  ess <- suppressWarnings(posterior::ess_bulk(worst(chains * floor(sqrt(length)))))
  rhat <- posterior::rhat(worst(2 * chains))
  if (!isTRUE(rhat <= 1.05 && ess >= min(400, count / 10))) {
    caution(
      sprintf(
        "The chains mix poorly: R-hat is up to %.2f, and %s draws are worth as few as %.0f.",
        rhat, with_commas(count), ess
      ),
      "Raise `draws` and `burn_in`, or change `sampler`. `summary()` shows each parameter.",
      class = "cointbma_warning_mixing"
    )
  }
}
