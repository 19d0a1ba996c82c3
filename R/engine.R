# An engine finds the evidence of models and draws from them. It is a plain list of settings, kept
# in the fit, whose class picks the methods below.
# `run` is a list of `threads` and `progress`.

# A list of `log_evidence`, `error` and `method`, each with one value for each of `fit$models`, and
# `grid_weights`, a matrix of the prior grid's posterior with one column for each model. An
# element `engine` replaces the fit's.
engine_evidence <- function(engine, fit, problem, run) UseMethod("engine_evidence")

# A list of the arrays `coefficients`, `sigma`, `alpha`, `beta` and `early_beta`, and any others of
# the engine's own, for the draws in `plan`.
engine_draws <- function(engine, fit, problem, plan, run) UseMethod("engine_draws")

check_run <- function(threads, progress) {
  resolve_threads(threads)
  list(threads = threads, progress = check_flag(progress))
}
