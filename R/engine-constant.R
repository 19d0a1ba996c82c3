# The engine for a constant covariance. It only checks and carries the user's settings: the core
# chooses the estimator and the sampler that suit each model.

evidence_methods <- c(
  "auto", "exact", "importance", "gelfand_dey", "chib", "savage_dickey", "laplace", "bic", "draper",
  "fractional"
)
samplers <- c(
  "auto", "metropolis", "importance", "expanded_gibbs", "full_gibbs", "marginal_gibbs",
  "overidentified_gibbs"
)

# `settings` holds the arguments `method`, `sampler`, `chains`, `burn_in` and `evidence_draws` of
# `cointbma()`, unchecked. `fit` has everything but its engine, evidence and draws.
choose_engine <- function(fit, settings) {
  engine <- constant_engine(fit, settings)
  if (engine$prior == "reverting" && !reverting_offers(engine$method, engine$sampler)) {
    setting <- if (engine$sampler == "auto") "method" else "sampler"
    fail(
      sprintf("`prior_reverting()` does not offer `%s = \"%s\"`.", setting, engine[[setting]]),
      sprintf("Leave `%s` out, or use `prior = prior_invariant()`.", setting)
    )
  }
  if (!engine$method %in% criteria) {
    check_comparable(fit)
  }
  check_prior_scale(fit)
  check_evidence_cost(fit, engine)
  engine
}

constant_engine <- function(fit, settings) {
  prior <- prior_name(fit$prior)
  method <- check_choice(settings$method, evidence_methods, "method")
  sampler <- check_choice(settings$sampler, samplers, "sampler")
  is_chain <- sampler != "auto" || prior == "strachan2008"
  burn_in <- check_count(settings$burn_in %||% 500, 0, limits$draws, "burn_in")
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
      sprintf(
        "The sampler is %s, with a burn-in of %s.", sampler_label(sampler, fit),
        with_commas(burn_in)
      )
    }
  )
}

# What the core needs to choose methods. A fit of format 1 with the default method kept only its
# number of chains.
engine_settings <- function(fit) {
  defaults <- list(method = "auto", sampler = "auto", chains = fit$engine$chains)
  engine <- if (is.null(fit$engine[["method"]])) constant_engine(fit, defaults) else fit$engine
  c(engine, fit["design"])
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
engine_evidence.default <- function(engine, fit, problem, run) {
  evidence <- core_model_evidence(
    engine_settings(fit), problem, model_codes(fit), fit$seed,
    run$threads, run$progress, "Computing marginal likelihoods"
  )
  check_precision(evidence, fit$models$prior)
  evidence
}

# An error above 0.1 means that a mean rests on fewer than 100 effective terms. Their spread then
# misses the rare large ones, so the error is itself too small.
check_precision <- function(evidence, prior) {
  poor <- (evidence$error > 0.1) %in% TRUE & evidence$method != "simulation"
  if (any(poor & evidence$method == "savage_dickey")) {
    return(warn(
      sprintf(
        "The Savage-Dickey ratio is poor in %s, where the draws seldom come near alpha = 0. %s",
        counted(sum(poor), "model"), "The ratio then rests on a few of them."
      ),
      "Do not use these probabilities; use `method = \"auto\"`.",
      class = "cointbma_warning_evidence"
    ))
  }
  weight <- log(prior) + evidence$log_evidence
  poor <- poor & weight + 4 * evidence$error > max(weight) + log(0.001)
  if (any(poor)) {
    warn(
      sprintf(
        paste(
          "The log marginal likelihood is imprecise in %s that may matter: its standard error is",
          "up to %.2g. It rests on so few effective draws that the true error can be several times",
          "that."
        ),
        counted(sum(poor), "model"), max(evidence$error[poor])
      ),
      "Use `method = \"importance\"`, with more `evidence_draws`.",
      class = "cointbma_warning_evidence"
    )
  }
}

#' @export
engine_draws.default <- function(engine, fit, problem, plan, run) {
  engine <- engine_settings(fit)
  draws <- core_model_draws(engine, problem, plan, fit$seed, run$threads, run$progress, "Drawing")
  if (engine$is_chain) {
    check_mixing(mixing_values(draws), plan$chain)
  }
  draws
}
