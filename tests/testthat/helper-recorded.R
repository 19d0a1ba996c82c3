# Seeded calls of every engine and verb. Each names its prior, so its numbers must not change.

# The numbers in a result, thinned to keep the fixture small.
recorded_numbers <- function(x) {
  if (inherits(x, "cointbma")) {
    x <- list(model_table(x)[c("log_evidence", "error")], x$draws[c("coefficients", "sigma")])
  }
  columns <- rapply(list(unclass(x)), as.double, c("numeric", "matrix", "array"), how = "list")
  values <- unlist(columns, use.names = FALSE)
  values[unique(round(seq(1, length(values), length.out = 80)))]
}

recorded_data <- function() {
  100 * log(stats::window(cointbma::us_macro, 1990)[, c("consumption", "investment", "gdp")])
}

recorded_fit <- function(..., y = recorded_data(), prior = prior_invariant(), draws = 100) {
  cointbma(y, ..., prior = prior, draws = draws, seed = 1)
}

recorded_engines <- function() {
  one <- function(...) recorded_fit(0:1, 2, "const", ..., evidence_draws = 200)
  pair <- recorded_data()[, -2]
  ratio <- beta_in(~ consumption - gdp, ~investment)
  linear <- beta_linear(c(1, 0, 0), cbind(c(0, 0, 1)))
  strachan <- prior_strachan2008(scale = 1)
  moving <- function(...) {
    recorded_fit(0:1, 1:2, "const", ..., y = pair, burn_in = 40, evidence_draws = 100, draws = 40)
  }
  rlang::quos(
    exact = recorded_fit(lags = 1:2, season = 4),
    exact_structure = recorded_fit(
      1:2, 2, c("const", "restricted_trend"), beta = list(beta_free(), ratio),
      exogeneity = list(exo_none(), exo_weak("gdp"), exo_strong("gdp")),
      breaks = breaks_in(c("relation", "mean"), c(30, 40))
    ),
    exact_near = recorded_fit(
      lags = 2, prior = prior_invariant(space = space_near(~ consumption - gdp, tau = c(0.1, 1)))
    ),
    exact_warne = recorded_fit(lags = 1:2, prior = prior_warne()),
    blocks = recorded_fit(
      2, 1, "restricted_const", beta = beta_known(~ consumption - gdp), prior = prior_invariant(0.4)
    ),
    strachan2004 = recorded_fit(
      0:2, 2, c("const", "restricted_const"), prior = prior_strachan2004()
    ),
    importance = one(prior = prior_strachan2004(), method = "importance", sampler = "importance"),
    laplace = one(prior = prior_strachan2004(), method = "laplace", sampler = "metropolis"),
    strachan2008 = one(prior = strachan),
    gelfand_dey = one(prior = strachan, method = "gelfand_dey", sampler = "expanded_gibbs"),
    savage_dickey = one(prior = strachan, method = "savage_dickey"),
    chib = one(prior = prior_warne(), method = "chib", sampler = "full_gibbs"),
    marginal_gibbs = one(prior = prior_warne(), sampler = "marginal_gibbs"),
    overidentified = one(prior = prior_warne(), beta = linear, sampler = "overidentified_gibbs"),
    bic = one(method = "bic"),
    draper = one(prior = prior_strachan2004(), method = "draper", beta = linear),
    fractional = one(prior = prior_warne(), method = "fractional"),
    volatility = moving(volatility = "stochastic"),
    volatility2008 = moving(volatility = volatility_strachan2008(), prior = strachan),
    volatility_path = volatility(moving(volatility = "stochastic"))$median,
    volatility_forecast = predict(moving(volatility = "stochastic"), 3, seed = 1)$sd
  )
}

recorded_verbs <- function() {
  fit <- recorded_fit(1:2, 1:2, c("const", "restricted_trend"))
  warne <- recorded_fit(1, 2, prior = prior_warne(), draws = 0)
  rate <- log_rate(stats::window(cointbma::us_macro, 1990)[, "tbill", drop = FALSE])
  policy <- recorded_fit(0, 2, "const", y = rate)
  bands <- function(x) x[intersect(c("mean", "median", "lower", "upper"), names(x))]
  rlang::quos(
    coef = bands(coef(fit)),
    residuals = bands(residuals(fit)),
    vectors = bands(cointegrating_vectors(fit, 1)),
    loadings = bands(cointegrating_loadings(fit, 1)),
    space = cointegrating_space(fit, 1),
    subset = subset(fit, rank == 2),
    bayes_factor = bayes_factor(fit, rank == 1),
    sensitivity = prior_sensitivity(fit, loading = c(0.1, 1))$posterior,
    mode = posterior_mode(warne, 1),
    marginals = bands(marginal_posterior(warne, rank = 1, draws = 100, seed = 1)),
    forecast = bands(predict(fit, 4, seed = 1)),
    given = bands(predict(fit, 2, given = list(gdp = c(NA, 950)), seed = 1)),
    forecast_density = forecast_density(fit, 2, seed = 1),
    simulate = simulate(fit, 10, seed = 1, horizon = 2),
    event = event_probability(fit, !!quote(diff(gdp) < 0), horizon = 4, seed = 1),
    responses = bands(impulse_response(fit, 6)),
    permanent = bands(impulse_response(subset(fit, rank == 2), 6, identify = "permanent")),
    response_density = response_density(fit, 4),
    variances = bands(variance_decomposition(fit, 6)),
    history = bands(historical_decomposition(fit)),
    long_run = bands(long_run_impact(fit)),
    permanent_share = bands(permanent_share(fit)),
    persistence = bands(persistence_profile(fit, rank = 1)),
    equilibrium = bands(equilibrium_errors(fit, rank = 1)),
    explosive = explosive_share(fit),
    checks = predictive_checks(fit, seed = 1),
    trap = liquidity_trap(policy, "tbill", seed = 1),
    transition = smooth_transition(policy, "tbill", updates = 0, seed = 1)[1:2],
    spaces = rgrassmann(5, 3, 1, seed = 1)
  )
}

recorded_classical <- function() {
  y <- recorded_data()
  ratio <- beta_in(~ consumption - gdp, ~investment)
  ml <- johansen(y, rank = 1, beta = ratio, bootstrap = 49, seed = 1)
  rivals <- list(
    var = spec_var(2), johansen = spec_johansen(), minnesota = spec_minnesota(), pic = spec_pic(2),
    averaging = spec_bma(lags = 1:2, prior = prior_invariant(), draws = 100)
  )
  iv <- function(...) {
    x <- iv_exogeneity(
      diff(consumption) ~ diff(gdp), diff(gdp) ~ lag(diff(consumption), 1:2) + lag(diff(gdp)),
      y, ..., draws = 200, seed = 1
    )
    list(tidy(x)$estimate, glance(x)$prob_exogenous)
  }
  rlang::quos(
    johansen = list(tidy(ml)$estimate, ml$restriction_tests$statistic),
    johansen_forecast = predict(ml, 4)[c("mean", "sd")],
    johansen_responses = impulse_response(ml, 4, seed = 1)[c("lower", "upper")],
    pic_order = pic_order(y, 2)$log_pic,
    pic_forecast = predict(pic_model(y, 2), 3)[c("mean", "sd")],
    pic_evolve = predict(pic_evolve(y, "2008Q1", 2))[c("mean", "sd")],
    backtest = summary(backtest(y, rivals, "2008Q3", 2, seed = 1))[c("rmse", "log_score")],
    iv = iv(),
    iv_importance = iv(method = "importance")
  )
}

recorded_results <- function() {
  suppressMessages(suppressWarnings({
    calls <- c(recorded_engines(), recorded_verbs(), recorded_classical())
    lapply(calls, function(call) recorded_numbers(rlang::eval_tidy(call)))
  }))
}
