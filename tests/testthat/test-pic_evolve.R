test_that("the univariate algorithm follows steps 1 to 4", {
  y <- log(us_macro[1:120, c("gdp", "unemployment", "tbill")])
  evolving <- pic_evolve(y, 101, variant = "univariate")
  for (name in colnames(y)) {
    for (end in c(100, 119)) {
      past <- y[1:end, name, drop = FALSE]
      scores <- pic_order(past)
      lags <- scores$lags[scores$trend == 1][1]
      past <- past[-seq_len(6 - lags), , drop = FALSE]
      scores <- pic_order(if (lags < 6) past else y[1:end, name], lags)
      trend <- scores$trend[scores$lags == lags][1]
      past <- tail(y[1:end, name], end - 6 + lags)
      log_odds <- pic_test(past, lags = lags, trend = trend)$log_odds
      best <- predict(pic_model(past, lags, trend, if (log_odds > 0) pic_unit_root()))

      row <- which(evolving$models$variable == name & evolving$models$time == end + 1)
      found <- c(evolving$models[row, ], evolving$forecasts[row, c("mean", "sd")])
      expect_equal(
        found[c("lags", "trend", "log_odds", "unit_root", "long_run", "mean", "sd")],
        list(
          lags, trend, log_odds, log_odds > 0, coef(pic_model(past, lags, trend))[1],
          best$mean, best$sd
        ),
        ignore_attr = TRUE
      )
    }
  }
})

test_that("the encompassing odds are ratios of densities with one error variance", {
  y <- log(us_macro[1:105, "gdp"])
  evolving <- pic_evolve(y, 104, max_lags = 1, max_trend = -1, prior_odds = 1e-200, fixed_lags = 2)
  ratio <- function(t) {
    own <- pic_model(y[seq_len(t - 1)], 1, -1)
    fixed <- pic_model(y[seq_len(t - 1)], 2, 1, sigma = own$sigma)
    density <- function(forecast) dnorm(y[t], forecast$mean, forecast$sd, log = TRUE)
    density(predict(own)) - density(predict(fixed))
  }
  expect_equal(evolving$encompassing$log_odds, cumsum(c(ratio(104), ratio(105))))
  expect_equal(evolving$forecasts$log_odds, evolving$encompassing$log_odds)
})

test_that("the variants impose what they say, and find a known structure", {
  withr::local_seed(3)
  y <- simulate_vecm(400, c(-0.3, 0, 0), c(1, -1, 0), gamma = 0.4)
  noncausal <- list(pic_noncausal("a", "b"), pic_noncausal("c", "b"))
  evolve <- function(variant, comotion = list(a = "b")) {
    pic_evolve(y, 399, 3, 0, variant, comotion, noncausal)
  }
  used <- function(evolving) which(evolving$levels[, , 2] != diag(3))
  last <- function(evolving, name) summary(evolving)[[name]]
  for (variant in c("best", "B(ii)", "switching")) {
    evolving <- evolve(variant)
    expect_equal(used(evolving), c(1, 4))
    expect_equal(last(evolving, "unit_root"), c(FALSE, TRUE, TRUE))
    expect_true(all(evolving$tests$log_odds > 0))
  }
  expect_equal(last(evolving, "parameters"), c(6, 1, 1 + last(evolving, "lags")[3]))
  expect_true(8 %in% used(evolve("comotion", list(b = "c"))))
  expect_false(8 %in% used(evolve("switching", list(b = "c"))))
  expect_equal(evolve("best", NULL)$models$levels[1], "free")
  expect_true(all(used(evolve("B(i)")) %in% c(1, 5, 9)))
  expect_equal(last(evolve("B(iv)"), "parameters") - last(evolve("B(i)"), "parameters"), c(0, 2, 0))
  diagonal <- summary(evolve("B(v)"))
  expect_equal(diagonal$parameters, diagonal$lags + diagonal$trend + 1 - diagonal$unit_root)

  ranked <- pic_evolve(y, 399, 3, 0, "rank")
  expect_equal(ranked$models$rank, rep(1, 6))
  ml <- johansen(y[2:399, ], 2, "none", rank = 1, bootstrap = 0)
  expect_equal(ranked$levels[, , 2] - diag(3), ml$draws$coefficients[, 1:3, 1], ignore_attr = TRUE)
})

test_that("a multivariate model is the restricted Bayes model, with the best set of unit roots", {
  withr::local_seed(4)
  y <- simulate_var(80, list(diag(c(1, 0.8, 0.6)))) %*% chol(diag(0.5, 3) + 0.5)
  colnames(y) <- c("a", "b", "c")
  evolving <- pic_evolve(y, 80, 1, -1, "diagonal")
  past <- y[-80, ]
  alone <- sapply(1:3, function(i) resid(lm(past[-1, i] ~ past[-79, i] - 1)))
  subsets <- expand.grid(rep(list(c(FALSE, TRUE)), 3))
  restriction <- function(roots) {
    pic_no_comotion() & if (any(roots)) pic_unit_root(colnames(y)[roots])
  }
  fit <- function(roots, ...) pic_model(past, 1, -1, restriction(roots), ...)
  sigma <- crossprod(alone) / 77
  measures <- apply(subsets, 1, function(roots) fit(roots, sigma = sigma)$log_measure)
  best <- unlist(subsets[which.max(measures), ], use.names = FALSE)
  expect_equal(evolving$models$unit_root, best)
  flipped <- which.max(measures) + ifelse(best, -1, 1) * c(1, 2, 4)
  expect_equal(evolving$models$log_odds, ifelse(best, 1, -1) * (max(measures) - measures[flipped]))
  # The two differ only in the covariance that starts the feasible estimate.
  expect_equal(evolving$forecasts$sd, predict(fit(best))$sd, tolerance = 1e-3)
  expect_lt(max(abs(evolving$forecasts$mean - predict(fit(best))$mean)), 1e-2)
})

test_that("recursive updates equal fresh fits, with seasons and a late dummy", {
  y <- ts(money_and_income(), 1959, frequency = 4)
  exog <- cbind(event = as.numeric(1:110 == 80))
  for (variant in c("best", "univariate")) {
    evolving <- pic_evolve(y, c(1969, 1), 3, variant = variant, season = 4, exog = exog)
    fresh <- backtest(y, list(pic = spec_pic(3, 1, variant)), "1969Q1", season = 4, exog = exog)
    for (name in c("time", "observed", "mean", "sd", "lower", "upper")) {
      expect_lt(max(abs(evolving$forecasts[[name]] - fresh$forecasts[[name]])), 1e-8)
    }
  }
  shorter <- pic_evolve(y[-110, ], 109, 3)
  expect_equal(predict(shorter)$mean, pic_evolve(y, 110, 3)$forecasts$mean)
})

test_that("dummies that are collinear in one period are named, with that period", {
  event <- cbind(step = 1:110 >= 105, slope = pmax(0, 1:110 - 104))
  expect_refusal(
    pic_evolve(money_and_income(), 100, exog = event), "observations 1 to 105.*`step` and `slope`"
  )
})

test_that("every plot draws", {
  y <- money_and_income()
  evolving <- pic_evolve(
    y, 100, 3, variant = "comotion", comotion = list(m1 = "gdp"),
    noncausal = pic_noncausal("m1", "gdp")
  )
  types <- c("long_run", "unit_root", "tests", "comotion", "errors", "encompassing")
  for (type in c("model", "forecast", types)) {
    expect_plots(plot(evolving, type))
  }
  single <- pic_evolve(y[, 1], 110)
  expect_plots(plot(single))
  expect_plots(plot(single, "forecast"))
  expect_refusal(plot(single, "tests"), "nothing to plot")
  expect_match(printed_text(evolving), "against VAR(4) + Tr(1)", fixed = TRUE)
})

test_that("bad requests are refused", {
  y <- money_and_income()
  expect_refusal(pic_evolve(y, 20), "later `start`")
  expect_refusal(pic_evolve(y, 100, variant = "comotion"), "needs `comotion`")
  expect_refusal(pic_evolve(y, 100, comotion = list(m1 = "cpi")), "no series named `cpi`")
  expect_refusal(pic_evolve(y, 100, noncausal = pic_unit_root()), "pic_noncausal")
})
