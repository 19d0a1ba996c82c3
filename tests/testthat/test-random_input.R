# Every export either answers without NaN or refuses with a cointbma_error, whatever it is given.
# Set COINTBMA_RANDOM_CALLS to try more calls than the default.

random_calls <- function(default) as.integer(Sys.getenv("COINTBMA_RANDOM_CALLS", default))

junk <- list(
  NULL, NA, NA_real_, NA_character_, NaN, Inf, -Inf, -1, 0, 1, 2, 0.5, 1e-300, 1e300, 3e9, TRUE, "",
  "gdp", "{%s}", c("gdp", "gdp"), character(), numeric(), c(1, NA), 3:1, factor("a"), list(),
  list(1), list(a = "b"), diag(2), matrix(0, 2, 2), matrix(0, 0, 2), data.frame(), ~gdp, mean,
  as.Date("2001-01-01"), 1i
)

has_nan <- function(x) {
  if (is.list(x)) any(vapply(unclass(x), has_nan, NA)) else is.double(x) && any(is.nan(x))
}

# NULL if all is well, or else what went wrong.
fault_in <- function(code) {
  tryCatch(
    withCallingHandlers(
      {
        result <- code
        utils::capture.output(if (is.object(result)) print(result))
        if (has_nan(result)) "NaN in the result"
      },
      cointbma_warning = function(w) invokeRestart("muffleWarning"),
      message = function(m) invokeRestart("muffleMessage")
    ),
    cointbma_error = function(e) if (grepl("internal error|damaged", e$message)) e$message,
    error = conditionMessage,
    warning = conditionMessage
  )
}

test_that("faults are told from refusals", {
  expect_null(fault_in(cointbma("text")))
  expect_identical(fault_in(stop("bare")), "bare")
  expect_identical(fault_in(list(a = list(NaN))), "NaN in the result")
  expect_match(fault_in(fail("cointbma met an internal error.")), "internal error")
})

# A quick, valid call of each function, with every argument named.
valid_calls <- function() {
  y <- 100 * log(stats::window(us_macro, start = 1995)[, c("consumption", "gdp")])
  fit <- cointbma(y, 1, 1:2, "const", draws = 100, seed = 1)
  warne <- cointbma(y, 1, 1, prior = prior_warne(), draws = 100, seed = 1)
  rate <- log_rate(stats::window(us_macro, start = 2000)[, "tbill", drop = FALSE])
  rates <- cointbma(rate, 0, 1, "const", draws = 100, seed = 1)
  moving <- suppressWarnings(
    cointbma(rate, 0, 1, "const", volatility = "stochastic", draws = 100, evidence_draws = 100)
  )
  models <- list(walk = spec_random_walk(), bma = spec_bma(lags = 1, draws = 100))
  test <- backtest(y, models, "2008Q4", seed = 1)
  iv <- list(
    formula = diff(consumption) ~ diff(gdp), instruments = diff(gdp) ~ lag(diff(consumption), 1:2),
    data = y, draws = 200
  )
  structural <- suppressWarnings(suppressMessages(do.call(iv_exogeneity, iv)))
  csv <- tempfile(fileext = ".csv")
  utils::write.csv(y, csv)
  each <- function(names, arguments) stats::setNames(rep(list(arguments), length(names)), names)
  c(
    each(c(
      "model_table", "model_probs", "cointegrating_vectors", "cointegrating_loadings",
      "cointegrating_space", "impulse_response", "variance_decomposition", "long_run_impact",
      "persistence_profile", "permanent_share", "historical_decomposition", "equilibrium_errors",
      "predictive_checks", "explosive_share", "response_density", "forecast_density",
      "half_life", "price_discovery", "model_checks"
    ), list(fit = fit)),
    each(c(
      "residual_tests", "companion_roots", "constancy_tests", "recursive_eigenvalues",
      "series_tests", "johansen_eigenvectors", "as_vec2var"
    ), list(fit = johansen(y, rank = 1, bootstrap = 19, seed = 1))),
    each(c("update", "confint", "vcov"), list(object = fit)),
    each(c("iv_equations", "iv_long_run"), list(x = structural)),
    each(c("predict", "simulate", "coef", "summary", "fitted", "residuals"), list(object = fit)),
    each(c("subset", "tidy", "glance"), list(x = fit)),
    each(c("posterior_mode", "marginal_posterior"), list(fit = warne)),
    each(c("volatility", "volatility_diagnostics"), list(fit = moving)),
    each(c("backtest_joint", "backtest_odds", "backtest_ranks"), list(object = test)),
    each(c("exo_weak", "exo_strong", "pic_unit_root", "pic_no_comotion"), list(series = "gdp")),
    each(c("beta_in", "beta_known", "beta_blocks", "space_near"), list(~ consumption - gdp)),
    each(c(
      "beta_free", "exo_none", "breaks_in", "prior_invariant", "prior_warne", "prior_strachan2004",
      "prior_strachan2008", "volatility_stochastic", "volatility_strachan2008", "iv_prior",
      "spec_bma", "spec_johansen", "spec_minnesota", "spec_pic", "spec_random_walk", "spec_var",
      "spec_bvar", "prior_reverting"
    ), list()),
    list(
      cointbma = list(y = y, lags = 1:2, draws = 50),
      johansen = list(y = y, bootstrap = 19),
      compare_classical = list(fit = fit, bootstrap = 19),
      bayes_factor = list(fit = fit, condition = quote(lags == 1)),
      event_probability = list(fit = fit, quote(diff(gdp) < 0)),
      prior_sensitivity = list(fit = warne, loading = c(0.1, 1)),
      beta_linear = list(h = c(1, 0), H = c(0, 1)),
      exo_loadings = list(A = c(1, 0)),
      rgrassmann = list(draws = 2, size = 2, rank = 1),
      dgrassmann = list(x = c(1, 1)),
      space_distance = list(x = c(1, 1), y = c(1, 0)),
      pic_order = list(y = y, max_lags = 2),
      pic_model = list(y = y, lags = 1),
      pic_test = list(y = y, lags = 1, trend = 0),
      pic_evolve = list(y = y, start = "2008Q4", max_lags = 2),
      pic_linear = list(basis = diag(2)),
      pic_noncausal = list(cause = "gdp", effect = "consumption"),
      backtest = list(y = y, models = models[1], start = "2008Q4"),
      log_rate = list(rate = 1:3),
      read_series = list(file = csv),
      cointegration_report = list(data = y, max_lags = 1, horizon = 2, bootstrap = 0),
      write_report = list(
        data = cointegration_report(y[, 1], max_lags = 1, horizon = 2, bootstrap = 0),
        file = tempfile(fileext = ".html")
      ),
      liquidity_trap = list(x = rates, rate = "tbill"),
      smooth_transition = list(x = rates, rate = "tbill", updates = 0),
      iv_exogeneity = iv,
      granger_causality = list(fit = fit, cause = "gdp", effect = "consumption"),
      shock_restrictions = list(short_run = matrix(c(NA, NA, 0, NA), 2))
    )
  )
}

test_that("a wrong argument gives a clear error or a sound result", {
  withr::local_seed(1)
  calls <- valid_calls()
  expect_identical(setdiff(getNamespaceExports("cointbma"), names(calls)), character())
  cases <- do.call(rbind, lapply(names(calls), function(name) {
    kind <- if (length(calls[[name]]) > 0) class(calls[[name]][[1]])[1]
    method <- get0(paste(name, kind, sep = "."), asNamespace("cointbma"), ifnotfound = get(name))
    arguments <- names(formals(method))
    if (!name %in% getNamespaceExports("cointbma") || name %in% c("tidy", "glance")) {
      arguments <- arguments[-1]
    }
    expand.grid(name, argument = arguments, junk = seq_along(junk), stringsAsFactors = FALSE)
  }))
  faults <- lapply(utils::head(sample(nrow(cases)), random_calls(1500)), function(i) {
    arguments <- calls[[cases[i, 1]]]
    slot <- if (cases$argument[i] == "...") length(arguments) + 1 else cases$argument[i]
    arguments[slot] <- junk[cases$junk[i]]
    fault <- fault_in(do.call(cases[i, 1], arguments))
    sprintf("%s(%s = %s): %s", cases[i, 1], slot, deparse(junk[[cases$junk[i]]])[1], fault)
  })
  expect_identical(sort(unlist(faults)), character())
})

awkward_series <- function(n, rows) {
  y <- apply(matrix(stats::rnorm(rows * n), rows), 2, cumsum)
  switch(sample(7, 1),
    y[, 1] <- stats::filter(stats::rnorm(rows), 1.15, "recursive"),
    y[, 1] <- y[, n] + 1e-4 * stats::rnorm(rows),
    y[sample(rows, 1), 1] <- 1e7,
    y <- round(y),
    y <- y %*% diag(10^stats::runif(n, -8, 12), n),
    y <- y + 1e6,
    y[sample(length(y), 2)] <- NA
  )
  colnames(y) <- c("gdp", "caf\u00e9 price", "100%", "{x}")[seq_len(n)]
  y
}

test_that("any mix of features on awkward data gives a clear error or a sound result", {
  withr::local_seed(1)
  one_of <- function(...) ...elt(sample(...length(), 1))
  faults <- lapply(seq_len(random_calls(1500) / 25), function(i) {
    n <- sample(4, 1)
    rows <- sample(c(15, 40, 120), 1)
    y <- awkward_series(n, rows)
    vector <- function() sample(-1:2, n, replace = TRUE)
    x <- cbind(x = cumsum(stats::rnorm(rows + 3)))
    with_exog <- stats::runif(1) < 0.3
    fit <- NULL
    fault <- fault_in(fit <- cointbma(
      y, lags = sample(3, 2), deterministic = sample(deterministic_cases, 2),
      beta = one_of(
        NULL, NULL, beta_in(vector(), vector()), list(beta_free(), beta_known(vector())),
        beta_blocks(cbind(vector(), vector()))
      ),
      exogeneity = one_of(
        NULL, NULL, exo_weak("gdp"), exo_strong("gdp", TRUE), exo_loadings(vector())
      ),
      breaks = one_of(NULL, NULL, rows %/% 2, breaks_in(c("relation", "mean"), rows - 3, TRUE)),
      season = one_of(NULL, 4), exog = if (with_exog) x[seq_len(rows), , drop = FALSE],
      long_run_exog = if (with_exog) one_of(NULL, "x"),
      prior = one_of(
        prior_reverting(), prior_reverting(0.2, 1, 0.15, 0), prior_invariant(),
        prior_invariant(0.4, 0.2), prior_strachan2004(), prior_strachan2008()
      ),
      draws = 100, threads = 1
    ))
    if (!is.null(fit)) {
      verbs <- list(
        function(fit) predict(fit, 3, exog = if (with_exog) x[rows + 1:3, , drop = FALSE]),
        summary, coef, residuals, cointegrating_vectors, impulse_response, variance_decomposition,
        permanent_share, long_run_impact, historical_decomposition, equilibrium_errors,
        persistence_profile, predictive_checks, explosive_share, posterior_mode, model_checks,
        half_life, price_discovery, volatility, confint
      )
      chosen <- sample(length(verbs), 5)
      found <- lapply(chosen, function(j) sprintf("verb %d: %s", j, fault_in(verbs[[j]](fit))))
      fault <- c(fault, unlist(found))
    }
    sprintf("case %d: %s", i, fault)
  })
  expect_identical(unlist(faults), character())
})
