#' Bayesian model averaging over VECMs
#'
#' Gives the posterior probability of every vector error correction model (VECM) in a set: each
#' combination of cointegrating rank, lag order, deterministic terms and, if asked, restrictions,
#' exogeneity and breaks. It then draws parameters from the models in proportion to those
#' probabilities, so that forecasts and responses allow for uncertainty about the model. To fit a
#' single model, give one `rank`, one value of `lags` and one `deterministic` case.
#'
#' @details
#' A model's posterior probability is proportional to its prior probability times its *marginal
#' likelihood*: the density of the data, averaged over the prior of its parameters. The marginal
#' likelihood is also called the evidence, as in the column `log_evidence` of [model_table()].
#'
#' By default the prior is [prior_reverting()], observations from volatile periods get less weight
#' (see [cointbma_volatility]), and the data decide whether there are seasonal dummies. The series
#' may have missing values; see [cointbma_input].
#'
#' @section The models:
#' Each model is a VECM,
#' \deqn{\Delta y_t = \alpha \beta' y_{t-1} + \sum_{i=1}^{p-1} \Gamma_i \Delta y_{t-i} + C d_t +
#' \epsilon_t,}
#' with normal errors, whose covariance may differ between observations by a weight; see
#' [cointbma_volatility]. All models in a set explain the same observations: those after the first
#' `max(lags)`. The trend counts the periods from the first observation.
#'
#' | `deterministic` | In the relations | Unrestricted | `ecdet` in urca |
#' |---|---|---|---|
#' | `"none"` | | | |
#' | `"restricted_const"` | constant | | `"const"` |
#' | `"const"` | | constant | `"none"` |
#' | `"restricted_trend"` | trend | constant | `"trend"` |
#' | `"trend"` | | constant, trend | |
#'
#' Some combinations describe the same model, which then counts once. At rank 0,
#' `"restricted_const"` is `"none"` and `"restricted_trend"` is `"const"`; at full rank they are
#' `"const"` and `"trend"`. At rank 0, restrictions on the relations or loadings, and breaks, mean
#' nothing. Impossible models, such as a rank above the number of series that adjust, are left out.
#'
#' @section The models' prior:
#' * `"rank"`: each rank has the same probability, shared equally among its distinct models. If
#'   breaks are allowed, they get half of each positive rank's probability.
#' * `"strachan2004"`: every possible combination of the features is equally likely, so a model that
#'   several combinations describe gets their sum (Strachan and van Dijk 2004).
#' * `"strachan2008"`: every distinct model is equally likely (Strachan and van Dijk 2008). Under
#'   both papers' rules each break date counts as a model, so a search makes a break almost certain
#'   in advance.
#' * A list of weights that modifies `"rank"`, such as
#'   `list(rank = c(1, 2, 2, 1), beta = c(free = 1, ratios = 3), breaks = 0.2)`. `rank` sets the
#'   ranks' probabilities, and `breaks` the probability of a break given a positive rank. Within
#'   those, a model's weight is the product of its weights for `lags`, `deterministic`, `beta`,
#'   `exogeneity` and `break_type`. Name each weight after its value; those of ranks and lags may
#'   instead be in ascending order. A weight of zero is the same as leaving that value out.
#'
#' @section Limits:
#' A call is refused at once if it has more than 50 series, 60 lags, 10 million draws or 2 million
#' models (5,000 if their marginal likelihoods must be simulated), or if a result would take more
#' than 8 GB. Forecasts and responses go up to 10,000 periods ahead.
#'
#' @param y A numeric matrix, `ts`, data frame, `zoo` or `xts`: the series in levels, one in each
#'   column; see [cointbma_input]. Or an object from `urca::ca.jo()`, whose data, lag order,
#'   deterministic terms, seasons and dummies are used unless the call gives others.
#' @param rank Whole numbers: the cointegrating ranks to consider. `NULL` for all, from 0 to the
#'   number of series.
#' @param lags Whole numbers: the orders of the VAR in levels, urca's `K`. Order 1 has no lagged
#'   differences.
#' @param deterministic Character: the deterministic cases to consider; see the table below.
#' @param beta A restriction on the relations, such as [beta_in()], or a named list of them to
#'   average over. `NULL` for none.
#' @param exogeneity A restriction on the loadings, such as [exo_weak()], or a named list of them.
#'   `NULL` for none.
#' @param breaks `TRUE`, dates, row numbers, a [breaks_in()] or `NULL`: where the relations may
#'   break. `TRUE` allows every admissible date, and `NULL` none.
#' @param season A whole number, `"auto"` or `NULL`: the seasons in a year, for centred seasonal
#'   dummies. `NULL` means none. With quarterly or monthly dates, `"auto"` includes them if that
#'   raises the marginal likelihood. It is the default under [prior_reverting()], and `NULL` is the
#'   default under the other priors. The prior on the dummies is wide, so `"auto"` drops mild
#'   seasonality in short samples, as in urca's `denmark`; `season = 4` keeps the dummies.
#' @param exog A numeric matrix, `ts` or data frame with the rows of `y`, or `NULL`: further
#'   regressors, such as dummies.
#' @param prior A prior for the parameters: [prior_reverting()], [prior_invariant()],
#'   [prior_warne()], [prior_strachan2004()] or [prior_strachan2008()]. If you name none but ask for
#'   stochastic volatility, or for a `method` or `sampler` that the default lacks,
#'   [prior_invariant()] is used.
#' @param model_prior A string or a list of weights: the models' prior probabilities; see below.
#' @param method A string: how marginal likelihoods are computed. `"auto"` is exact wherever that is
#'   possible; see [cointbma_methods].
#' @param draws A whole number: how many posterior draws to keep. 0 gives probabilities alone.
#' @param seed A whole number, or `NULL` to take one from R's generator, so that [set.seed()] works.
#'   Results do not depend on the number of threads.
#' @param threads A whole number, or `NULL` for the option `cointbma.threads` or else one thread
#'   per processor.
#' @param progress `TRUE` or `FALSE`: whether long calls show a progress bar.
#' @param long_run_exog Character: the columns of `exog` that belong in the cointegrating
#'   relations. Each enters there at \eqn{t - 1}, like a series, and its current difference enters
#'   unrestricted. Forecasts need its future levels.
#' @param volatility A string, `"adaptive"`, `"constant"` or `"stochastic"`, or settings from
#'   [volatility_stochastic()]: how the errors' covariance changes; see [cointbma_volatility].
#'   `NULL` is `"adaptive"` under [prior_reverting()], and `"constant"` under the other priors.
#' @param sampler A string: how the draws are made; see [cointbma_methods].
#' @param chains,burn_in,evidence_draws Whole numbers, or `NULL` for the method's own: the Markov
#'   chains for each model, the steps that each discards, and the draws behind a simulated marginal
#'   likelihood.
#' @param time Character: the name of the column of dates, or the names of the columns that make up
#'   the date. `NULL` finds them, and `FALSE` says that there are none; see [cointbma_input].
#' @param weights A numeric vector with one value for each row of `y`, or `NULL`: an observation
#'   with weight \eqn{w} has errors of covariance \eqn{\Sigma / w}, and zero leaves it out. Any
#'   adaptive weights multiply these; see [cointbma_volatility].
#' @param leave_out Dates or row numbers, or `NULL`: observations to leave out. Text may name a
#'   span, as in `"2020Q1 to 2021Q2"`. Their values still serve as lags.
#' @seealso [cointbma-package] for a guide to all functions; [model_probs()],
#'   [cointegrating_vectors()], [predict.cointbma()], [impulse_response()] and
#'   `vignette("cointbma")`.
#' @return A fit of class `cointbma`: a plain list that [saveRDS()] can store.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "investment", "gdp")]), lags = 1:6, seed = 1)
#' fit
#' @export
cointbma <- function(y, rank = NULL, lags = 1:4,
                     deterministic = c(
                       "none", "restricted_const", "const", "restricted_trend", "trend"
                     ),
                     beta = NULL, exogeneity = NULL, breaks = NULL, season = "auto", exog = NULL,
                     prior = prior_reverting(), model_prior = "rank", method = "auto",
                     draws = 4000, seed = NULL, threads = NULL, progress = interactive(),
                     long_run_exog = NULL, volatility = NULL, sampler = "auto",
                     chains = NULL, burn_in = NULL, evidence_draws = NULL, time = NULL,
                     weights = NULL, leave_out = NULL) {
  if (inherits(y, "ca.jo")) {
    adopt_ca_jo(y)
  }
  arguments <- supplied_arguments()
  if (missing(prior)) {
    prior <- default_prior(volatility, method, sampler)
  }
  check_prior(prior)
  if (missing(deterministic)) {
    deterministic <- prior[["default_deterministic"]] %||% deterministic
  }
  if (missing(season)) {
    season <- prior[["default_season"]]
  }
  choose_season <- is_auto_season(season, prior)
  data <- prepare_data(y, exog, if (!choose_season) season, time, gaps = TRUE, weights = weights)
  data <- without_dates(with_long_run_exog(data, long_run_exog), leave_out)
  volatility <- check_volatility(volatility, prior)
  run <- check_run(threads, progress)
  seed <- resolve_seed(seed)
  settings <- list(
    method = method, sampler = sampler, chains = chains, burn_in = burn_in,
    evidence_draws = evidence_draws
  )
  set_up <- function(data) {
    fit <- new_fit(data, rank, lags, deterministic, beta, exogeneity, breaks, prior, model_prior)
    check_draws(draws, fit$design)
    fit$seed <- seed
    fit <- with_volatility(fit, volatility)
    fit$engine <- if (is.list(volatility)) {
      volatility_engine(fit, volatility, settings)
    } else {
      choose_engine(fit, settings)
    }
    fit
  }
  evaluate <- function(fit) with_evidence(fit, build_problem(fit), run)
  fit <- if (choose_season) fit_better_season(data, set_up, evaluate) else evaluate(set_up(data))
  tell_missing(fit)
  fit["draws"] <- list(make_draws(fit, as.integer(draws), run))
  fit$arguments <- arguments
  fit
}

# A fit that has its data, prior and set of models, but no results yet.
new_fit <- function(data, rank, lags, deterministic, beta, exogeneity, breaks, prior, model_prior) {
  rank <- check_rank(rank, ncol(data$y))
  lags <- sort(unique(check_integers(lags, 1, limits$lags)))
  deterministic <- intersect(deterministic_cases, check_choices(deterministic, deterministic_cases))
  design <- new_design(data, lags)
  check_enough_rows(data, max(lags))
  prior <- prior_for_sample(check_prior(prior), length(used_rows(list(design = design))))
  hypotheses <- resolve_structure(beta, exogeneity, design)
  breaks <- resolve_breaks(breaks, data, max(lags))
  set <- model_set(rank, lags, deterministic, hypotheses, breaks, model_prior, design)
  columns <- ncol(data$y) * (max(lags) + 2) + 2 * ncol(design$terms)
  check_memory(
    nrow(set$models) * (nrow(prior_grid(prior)) + 30) + length(breaks$at) * columns^2,
    sprintf("The probabilities of %s models", with_commas(nrow(set$models))),
    "Use fewer models or break dates, or a smaller grid in the prior."
  )
  # This comes last, as it can take a minute in a system that is too large anyway.
  check_design(data, design)
  structure(
    list(
      format_version = format_version,
      data = data,
      design = design,
      prior = prior,
      structure = set$structure,
      models = set$models,
      left_out = set$left_out,
      conditions = character()
    ),
    class = "cointbma"
  )
}

with_evidence <- function(fit, problem, run) {
  evidence <- engine_evidence(fit$engine, fit, problem, run)
  features <- fit$models[names(fit$models) != "prior"]
  fit$models <- list2DF(
    c(features, evidence[c("log_evidence", "error", "method")], fit$models["prior"])
  )
  fit$grid_weights <- evidence$grid_weights
  fit <- without_singular_breaks(fit)
  fit$models <- with_posterior(fit$models)
  check_short_regimes(fit)
  fit$engine <- evidence[["engine"]] %||% fit$engine
  fit
}
