# Posterior draws, averaged over models.

check_draws <- function(draws, design) {
  draws <- check_count(draws, 0, limits$draws)
  if (draws == 1) {
    fail("`draws` cannot be 1.", "Use 0 for probabilities alone, or many more for estimates.")
  }
  n <- ncol(design$y)
  check_memory(
    draws * (n * (n * (design$lags + 3) + ncol(design$terms))),
    sprintf("%s draws", with_commas(draws)), "Ask for fewer `draws`, or use fewer series or lags."
  )
  draws
}

# Picks a model, a grid point and a chain for each draw. `rows` are the rows of `fit$models` that
# were picked, `models` their codes, and `model` each draw's position among them.
plan_draws <- function(fit, count) {
  chains <- fit$engine$chains
  cells <- core_allocate_draws(fit$models$posterior, fit$grid_weights, count, chains, fit$seed)
  rows <- sort(unique(cells$model))
  list(
    rows = rows,
    models = model_codes(fit, rows),
    model = match(cells$model, rows),
    point = cells$point,
    chain = cells$chain,
    chains = chains
  )
}

# `NULL` for no draws. Otherwise each draw's `model` (its row in `fit$models`), grid `point`,
# `chain`, `rank`, `lags` and `break_at`, and arrays whose last index is the draw:
# * `coefficients`: equations by `design_regressors()`, after any break;
# * `sigma`: the errors' covariance;
# * `alpha` and `beta`: series and `relation_rows()` by relations, in no particular basis, and zero
#   past the draw's rank. A term that is unrestricted has a zero row in `beta`;
# * `early_beta`: `beta` up to the break. It has no columns if no draw has a break.
make_draws <- function(fit, count, run, problem = build_problem(fit)) {
  if (count == 0) {
    return(NULL)
  }
  plan <- plan_draws(fit, count)
  model <- plan$rows[plan$model]
  c(
    list(
      model = model,
      point = plan$point,
      chain = plan$chain,
      rank = fit$models$rank[model],
      lags = fit$models$lags[model],
      break_at = fit$models$break_at[model]
    ),
    engine_draws(fit$engine, fit, problem, plan, run)
  )
}

draw_count <- function(fit) {
  length(fit$draws$rank)
}
