# docs/ holds written pages, so the site goes elsewhere.
destination: site

template:
  bootstrap: 5

news:
  cran_dates: false

reference:
  - title: Start here
    contents: [cointbma-package, cointegration_report]
  - title: Data
    contents: [read_series, cointbma_input, us_macro]
  - title: Rank, lags and deterministic terms
    contents:
      [cointbma, print.cointbma, summary.cointbma, model_probs, bayes_factor, compare_classical,
       subset.cointbma, update.cointbma]
  - title: Long-run relations and other estimates
    contents:
      [cointegrating_vectors, equilibrium_errors, half_life, persistence_profile, coef.cointbma,
       confint.cointbma, fitted.cointbma, posterior_mode, marginal_posterior, tidy.cointbma,
       cointbma_draws, cointbma_result]
  - title: Economic hypotheses
    contents:
      [beta_restrictions, exogeneity, breaks_in, series_tests, granger_causality, price_discovery]
  - title: Checks
    contents: [model_checks, residual_tests, predictive_checks, explosive_share, prior_sensitivity]
  - title: Forecasts
    contents: [predict.cointbma, plot.cointbma_forecast, simulate.cointbma, event_probability]
  - title: Backtests
    contents: [backtest, backtest_specs, summary.cointbma_backtest, plot.cointbma_backtest]
  - title: Responses and decompositions
    contents:
      [impulse_response, shock_restrictions, long_run_impact, response_density,
       variance_decomposition, permanent_share, historical_decomposition]
  - title: Johansen's analysis, urca and vars
    contents:
      [johansen, print.cointbma_johansen, anova.cointbma_johansen, johansen_eigenvectors,
       johansen_estimates, johansen_relations, johansen_dynamics, companion_roots, constancy_tests,
       as_vec2var, vars_methods]
  - title: Priors and methods
    contents:
      [prior_reverting, prior_invariant, prior_warne, prior_strachan2004, space_near,
       cointbma_methods, grassmann, space_distance]
  - title: Changing volatility and the liquidity trap
    contents:
      [cointbma_volatility, volatility, weights.cointbma, volatility_stochastic,
       volatility_diagnostics, log_rate, liquidity_trap, smooth_transition]
  - title: The posterior information criterion
    contents: [pic_order, pic_model, pic_test, pic_hypothesis, pic_evolve, plot.cointbma_pic_evolve]
  - title: Exogeneity in a single equation
    contents:
      [iv_exogeneity, iv_prior, summary.cointbma_iv, plot.cointbma_iv, tidy.cointbma_iv,
       iv_long_run, residual_tests.cointbma_iv, iv_equations]
