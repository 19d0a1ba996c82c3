#' A guide to cointbma
#'
#' A Johansen analysis settles on one vector error correction model (VECM): one rank, lag order and
#' deterministic case. cointbma gives each such model a posterior probability, and averages
#' estimates, forecasts and impulse responses over them. It also runs the classical analysis, for
#' comparison. This page lists the functions by task; `vignette("cointbma")` works through an
#' example.
#'
#' @section Read data and write a report:
#' * [read_series()] reads a CSV or Excel file. [cointbma_input] has the rules for dates and
#'   missing values, and [us_macro] is the data set of the examples.
#' * [write_report()] goes from a file or a table to an HTML, PDF or Word document.
#'   [cointegration_report()] runs its analysis alone.
#'
#' @section Find the rank, lags and deterministic terms:
#' * [cointbma()] fits the set of models. [print()][print.cointbma()] and
#'   [summary()][summary.cointbma()] show the result, and [update()][update.cointbma()] fits again.
#' * [model_probs()] gives the probability of each rank or other feature, [model_table()] that of
#'   each model, and [bayes_factor()] compares two groups of models.
#' * [subset()][subset.cointbma()] keeps the models that meet a condition, such as `rank == 1`.
#' * [compare_classical()] sets the trace test and the information criteria beside the
#'   probabilities.
#'
#' @section Estimate the long-run relations:
#' * [cointegrating_vectors()] gives \eqn{\beta}, [cointegrating_loadings()] gives \eqn{\alpha}, and
#'   [cointegrating_space()] estimates the space that \eqn{\beta} spans.
#' * [equilibrium_errors()] traces the relations over time. [half_life()] and
#'   [persistence_profile()] say how fast they return to equilibrium.
#' * [coef()][coef.cointbma()], [confint()][confint.cointbma()], [tidy()][tidy.cointbma()] and
#'   [glance()][tidy.cointbma()] report the other coefficients and the fit as a whole.
#'   [cointbma_draws] hands the draws to other packages.
#' * [posterior_mode()] and [marginal_posterior()] describe the posterior of one model.
#'
#' @section Test economic hypotheses:
#' * [beta_in()], [beta_known()], [beta_blocks()] and [beta_linear()] restrict the relations, and
#'   [beta_free()] is the alternative.
#' * [exo_weak()], [exo_strong()] and [exo_loadings()] restrict the loadings, and [exo_none()] is
#'   the alternative.
#' * [breaks_in()] allows a structural break in the relations.
#' * [series_tests()] tests each series for stationarity, exclusion and weak exogeneity.
#' * [granger_causality()] asks whether some series help to predict others, and
#'   [price_discovery()] which of several prices leads.
#'
#' @section Check the model:
#' * [model_checks()] looks for faults in the data and in the set of models.
#' * [residual_tests()] and [predictive_checks()] examine the [residuals][fitted.cointbma()].
#' * [explosive_share()] counts the explosive draws.
#' * [prior_sensitivity()] shows how the probabilities depend on the prior.
#'
#' @section Forecast:
#' * [predict()][predict.cointbma()] forecasts levels or growth, also given a path for some series.
#' * [event_probability()] gives the probability of an event such as a recession,
#'   [forecast_density()] whole densities, and [simulate()][simulate.cointbma()] single paths.
#' * [backtest()] compares forecasters out of sample: [spec_bma()], [spec_bvar()],
#'   [spec_johansen()], [spec_minnesota()], [spec_pic()], [spec_var()], [spec_random_walk()] or your
#'   own. [backtest_joint()], [backtest_odds()] and [backtest_ranks()] summarise it.
#'
#' @section Trace shocks:
#' * [impulse_response()], [response_density()] and [long_run_impact()] give the effects of shocks.
#' * [variance_decomposition()], [permanent_share()] and [historical_decomposition()] give their
#'   importance.
#' * [shock_restrictions()] identifies structural shocks by zeros and signs.
#'
#' @section Run Johansen's analysis:
#' * [johansen()] has the rank tests, the maximum likelihood estimates and likelihood-ratio tests of
#'   restrictions. [anova()][anova.cointbma_johansen()] tests one estimate against another, and
#'   [johansen_eigenvectors()] lists all eigenvectors.
#' * [johansen_estimates], [johansen_relations] and [johansen_dynamics] apply the functions above to
#'   its estimate.
#' * [companion_roots()], [recursive_eigenvalues()] and [constancy_tests()] check it.
#' * [as_vec2var()] and [vars_methods] connect to the package vars.
#'
#' @section Choose a prior:
#' * [prior_reverting()] is the default, and [prior_invariant()] its relative that is centred on no
#'   adjustment. Neither depends on the units of the series.
#' * [prior_warne()], [prior_strachan2004()] and [prior_strachan2008()] are the published priors.
#'   [cointbma_methods] has those papers' samplers and estimators of the marginal likelihood.
#' * [space_near()] centres a prior on the relations that theory suggests.
#' * [rgrassmann()], [dgrassmann()] and [space_distance()] draw and compare cointegrating spaces.
#'
#' @section Allow for changing volatility:
#' * [cointbma_volatility] explains the default, which gives less weight to volatile periods and
#'   outliers. [volatility()] and [weights()][weights.cointbma()] show what it found.
#' * [volatility_stochastic()] and [volatility_strachan2008()] set up stochastic volatility, and
#'   [volatility_diagnostics()] checks its sampler.
#' * [log_rate()], [liquidity_trap()] and [smooth_transition()] study an interest rate near its
#'   lower bound.
#'
#' @section Choose models by Phillips's posterior information criterion:
#' * [pic_order()] chooses lags, trend and rank, [pic_model()] fits one model, and [pic_evolve()]
#'   chooses afresh in each period.
#' * [pic_test()] gives the odds on hypotheses from [pic_unit_root()], [pic_noncausal()],
#'   [pic_no_comotion()] and [pic_linear()].
#'
#' @section Test exogeneity in a single equation:
#' * [iv_exogeneity()] is the Bayesian instrumental variables analysis of Steel and Richard (1989),
#'   and [iv_prior()] its prior.
#' * [iv_long_run()] solves the equation for its steady state, and [iv_equations()] gives least
#'   squares fits for specification tests.
#'
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(y, draws = 1000, seed = 1)
#' model_probs(fit)
#' cointegrating_vectors(fit, rank = 1)
#' predict(fit, horizon = 2)
#' @aliases cointbma-package NULL
#' @useDynLib cointbma, .registration = TRUE
#' @importFrom rlang %||% .data
"_PACKAGE"
