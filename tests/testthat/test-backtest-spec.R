# One model's forecasts from the origin `horizon` rows before the end.
from_one_origin <- function(y, spec, horizon = 1, ...) {
  origin <- nrow(y) - horizon
  test <- backtest(unclass(y)[, , drop = FALSE], list(only = spec), origin + 1, horizon, ...)
  lapply(test[c("forecasts", "joint", "ranks")], function(table) table[table$origin == origin, ])
}

test_that("a VAR is the Bayes model, scored exactly", {
  y <- money_and_income()
  exog <- cbind(wave = sin(1:110))
  found <- from_one_origin(y, spec_var(2, 1), 3, level = 0.8, season = 4, exog = exog)
  model <- pic_model(y[1:107, ], 2, 1, season = 4, exog = exog[1:107, , drop = FALSE])
  expected <- predict(model, 3, 0.8, exog[108:110, , drop = FALSE])
  scored <- found$forecasts
  for (name in c("variable", "horizon", "time", "mean", "median", "sd", "lower", "upper")) {
    expect_equal(scored[[name]], expected[[name]])
  }
  expect_equal(scored$observed, c(y[108:110, ]))
  expect_equal(scored$log_score, dnorm(scored$observed, scored$mean, scored$sd, log = TRUE))
  expect_equal(scored$pit, pnorm(scored$observed, scored$mean, scored$sd))
  expect_equal(
    found$joint$log_score[3],
    log_normal_density(y[110, ] - expected$mean[c(3, 6, 9)], attr(expected, "covariance")[, , 3])
  )
  gap <- scored$observed[5] - scored$mean[5]
  area <- function(lower, ...) integrate(function(x) pnorm(x, 0, scored$sd[5], lower)^2, ...)$value
  expect_equal(scored$crps[5], area(TRUE, -Inf, gap) + area(FALSE, gap, Inf), tolerance = 1e-6)
})

test_that("autoregressions and random walks have their closed forms", {
  y <- money_and_income()
  together <- from_one_origin(y, spec_var(4, 1, univariate = TRUE), 2)$forecasts
  alone <- predict(pic_model(y[1:108, "gdp"], 4, 1), 2)
  expect_equal(c(together$mean[3:4], together$sd[3:4]), c(alone$mean, alone$sd))

  changes <- diff(y[1:108, ])
  walk <- from_one_origin(y, spec_random_walk(), 2, season = 4)$forecasts
  expect_equal(walk$mean, rep(unname(y[108, ]), each = 2))
  expect_equal(walk$sd^2, c(1:2 %o% colMeans(changes^2)))
  drift <- from_one_origin(y, spec_random_walk(drift = TRUE), 2)$forecasts
  expect_equal(drift$mean, walk$mean + c(1:2 %o% colMeans(changes)))
  expect_equal(drift$sd^2, c((1:2 + (1:2)^2 / 107) %o% apply(changes, 2, var)))
})

test_that("the Minnesota prior is mixed estimation in levels", {
  y <- money_and_income()
  found <- from_one_origin(y, spec_minnesota(3, 0, 0.1, 0.4, 2))$forecasts
  lagged <- embed(y, 4)
  x <- cbind(lagged[-107, -(1:3)], 1)
  following <- c(lagged[107, -(1:3)], 1)
  s <- sapply(1:3, function(i) sigma(lm(lagged[-107, i] ~ x[, i + c(0, 3, 6)])))
  for (i in 1:3) {
    prior_sd <- 0.1 * ifelse(1:3 == i, 1, 0.4) * s[i] / s / rep(1:3, each = 3)^2
    rows <- rbind(x / s[i], cbind(diag(1 / prior_sd), 0))
    solved <- qr(rows)
    estimate <- qr.coef(solved, c(lagged[-107, i] / s[i], (1:9 == i) / prior_sd))
    spent <- sum(qr.Q(solved)[1:106, ]^2)
    variance <- sum((lagged[-107, i] - x %*% estimate)^2) / (106 - spent) +
      sum(backsolve(qr.R(solved), following, transpose = TRUE)^2)
    expect_equal(c(found$mean[i], found$sd[i]^2), c(sum(following * estimate), variance))
  }
})

test_that("Johansen's forecaster is the model that the tests choose", {
  y <- money_and_income()
  past <- y[1:106, ]
  for (case in c("none", "restricted_const", "const", "restricted_trend", "trend")) {
    rank <- generics::glance(johansen(past, 2, case, season = 4, bootstrap = 0))$tested_rank
    ml <- predict(johansen(past, 2, case, season = 4, rank = rank, bootstrap = 0), 4)
    found <- from_one_origin(y, spec_johansen(2, case), 4, season = 4)
    expect_equal(found$forecasts$mean, ml$mean)
    expect_true(all(found$forecasts$sd > ml$sd))
    expect_equal(found$ranks$probability, as.double(0:3 == rank))
  }
  expect_equal(
    from_one_origin(y, spec_johansen(2, rank = 3), 2)$forecasts,
    from_one_origin(y, spec_var(2), 2)$forecasts
  )
  fit <- function(lags) log(det(least_squares_sigma(levels_form(y[1:109, ], lags, 0, 7:109), 103)))
  for (criterion in c("bic", "aic")) {
    lags <- which.min(103 * sapply(1:6, fit) + 9 * (1:6) * c(bic = log(103), aic = 2)[criterion])
    expect_equal(
      from_one_origin(y, spec_johansen(1:6, criterion = criterion)),
      from_one_origin(y, spec_johansen(lags))
    )
  }
})

test_that("the averaged density is the ratio of successive evidences", {
  y <- money_and_income()[1:60, 1:2]
  prior <- prior_invariant(scale = diag(c(0.4, 0.8)))
  # No term's prior may depend on the number of rows, as a trend's does.
  settings <- list(lags = 1:2, deterministic = c("none", "const"), prior = prior)
  evidence <- function(rows) {
    models <- do.call(cointbma, c(list(y[1:rows, ], draws = 0), settings))$models
    log(sum(models$prior * exp(models$log_evidence)))
  }
  found <- from_one_origin(y, do.call(spec_bma, c(settings, draws = 20000)), seed = 1)
  expect_lt(abs(found$joint$log_score - (evidence(60) - evidence(59))), 0.01)
  fit <- do.call(cointbma, c(list(y[1:59, ], draws = 0), settings))
  expect_equal(found$ranks$probability, model_probs(fit)$posterior)
})

test_that("averaged scores agree with each draw's normal density, and with predict()", {
  y <- money_and_income()
  spec <- spec_bma(lags = 1:3, volatility = "constant", draws = 300)
  found <- from_one_origin(y, spec, 3, seed = 5)
  seed <- 5 + 7919 * 107
  fit <- cointbma(y[1:107, ], NULL, 1:3, volatility = "constant", draws = 300, seed = seed)
  expected <- predict(fit, 3)
  for (name in c("median", "sd", "lower", "upper")) {
    expect_equal(found$forecasts[[name]], expected[[name]])
  }
  each <- vapply(1:300, function(draw) {
    b <- fit$draws$coefficients[, , draw]
    path <- y[1:107, ]
    for (t in 108:110) {
      path <- rbind(path, path[t - 1, ] + c(b %*% t(levels_form(rbind(path, 0), 3, 1, t)$x)))
    }
    first <- diag(3) + b[, 1:3] + b[, 6:8]
    second <- first %*% first + b[, 9:11] - b[, 6:8]
    sigma <- fit$draws$sigma[, , draw]
    covariance <- sigma + first %*% sigma %*% t(first) + second %*% sigma %*% t(second)
    error <- y[110, ] - path[110, ]
    joint <- exp(log_normal_density(error, covariance))
    c(path[110, 2], dnorm(error[2], 0, sqrt(covariance[2, 2])), joint)
  }, numeric(3))
  expect_equal(
    c(found$forecasts$mean[6], exp(c(found$forecasts$log_score[6], found$joint$log_score[3]))),
    unname(rowMeans(each))
  )
})

test_that("with stochastic volatility, the density is that of the simulated paths", {
  withr::local_seed(1)
  # The errors quadruple near the end, which a constant covariance would miss.
  errors <- matrix(rnorm(240), 120) * rep(c(1, 4), c(90, 30))
  y <- rbind(apply(errors, 2, cumsum), NA, NA, NA)
  y[121:123, ] <- rep(y[120, ], each = 3)
  spec <- spec_bma(rank = 0, lags = 1, deterministic = "none", volatility = "stochastic")
  data <- prepare_data(y[1:120, ])
  ahead <- list(outcomes = y[121:123, ])
  scores <- spec_score(spec, data, ahead, list(level = 0.2, seed = 1L, threads = 1))$cells
  # A driftless walk is densest where it stands, and nearly flat across its central fifth.
  ratio <- exp(scores$log_score) * (scores$upper - scores$lower) / 0.2
  expect_lt(max(abs(ratio - 1)), 0.12)
  expect_gt(min(scores$sd[1:2]), 2.8)
})

test_that("break dates wait until the sample has passed them", {
  y <- ts(money_and_income()[, 1:2], 1959, frequency = 4)
  run <- function(...) {
    models <- list(only = spec_bma(lags = 1, deterministic = "const", draws = 50, ...))
    backtest(y, models, "1985Q1", window = 80, seed = 1)$ranks
  }
  with_break <- run(breaks = "1985Q2")
  expect_equal(with_break$probability == run()$probability, with_break$origin <= 1985.25)
  last <- cointbma(window(y, 1966.25, 1986), lags = 1, deterministic = "const", breaks = "1985Q2")
  expect_equal(tail(with_break$probability, 3), model_probs(last)$posterior)
})

test_that("a user's function may return points, normals or paths", {
  y <- money_and_income()
  score <- function(f, ...) from_one_origin(y, f, 2, seed = 1, ...)
  reference <- score(spec_var(2))
  forecast <- predict(pic_model(y[1:108, ], 2), 2)
  wide <- function(x) matrix(x, 2, dimnames = list(NULL, colnames(y)))[, 3:1]
  upto <- function(x, horizon) x[seq_len(horizon), , drop = FALSE]
  full <- score(function(y, horizon) {
    covariance <- attr(forecast, "covariance")[3:1, 3:1, seq_len(horizon)]
    list(mean = upto(wide(forecast$mean), horizon), covariance = covariance)
  })
  expect_equal(full[1:2], reference[1:2])
  marginal <- score(function(y, horizon) {
    list(mean = upto(wide(forecast$mean), horizon), sd = upto(wide(forecast$sd), horizon))
  })
  expect_equal(marginal$forecasts, reference$forecasts)
  expect_equal(marginal$joint$log_score, c(NA_real_, NA))
  point <- score(function(y, horizon) upto(wide(forecast$mean), horizon))
  expect_equal(point$forecasts$mean, forecast$mean)
  expect_true(all(is.na(point$forecasts[c("sd", "lower", "crps", "log_score")])))

  paths <- array(sin(1:120) * 3, c(20, 2, 3)) + rep(c(y[109:110, ]), each = 20)
  simulated <- score(function(y, horizon) list(paths = paths[, seq_len(horizon), ]))$forecasts
  x <- paths[, 1, 2]
  expect_equal(simulated$crps[3], unname(mean(abs(x - y[109, 2])) - mean(dist(x)) / 2))
  expect_equal(simulated$upper[3], unname(quantile(x, 0.95)))
  expect_true(all(is.na(simulated$log_score)))

  echo <- function(y, horizon, exog, future_exog) matrix(future_exog + nrow(exog), horizon, 3)
  expect_equal(score(echo, exog = cbind(z = sqrt(1:110)))$forecasts$mean[1:2], sqrt(109:110) + 108)
  expect_refusal(score(function(y, horizon) 1:5), "size 2 by 3, not 5")
})

test_that("a user's forecasts never go to the wrong series", {
  y <- money_and_income()
  score <- function(f) from_one_origin(y, f, 3)$forecasts
  rows <- function(values, horizon) t(replicate(horizon, values))
  # With as many periods as series, a transposed matrix has the right size.
  sideways <- function(y, horizon) replicate(3, y[nrow(y), ])
  expect_refusal(score(sideways), "series along dimension 1, not 2")
  misnamed <- function(y, horizon) rows(c(gdp = 2, money = 1, unemployment = 3), horizon)
  expect_refusal(score(misnamed), "is for `gdp`, `money`")
  mangled <- function(y, horizon) rows(c(X.m1 = 1, gdp = 2, unemployment = 3), horizon)
  expect_equal(score(mangled)$mean, rep(1:3, each = 3))
  reordered <- score(function(y, horizon) {
    list(mean = rows(c(gdp = 2, unemployment = 3, m1 = 1), horizon), sd = rows(c(2, 3, 1), horizon))
  })
  expect_equal(c(reordered$mean, reordered$sd), rep(rep(1:3, each = 3), 2))
  expect_refusal(score(function(y, horizon) list(pred = 1)), "neither `mean` nor `paths`")
  expect_refusal(score(function(y) y[1, ]), "the data and a horizon")
})

test_that("bad forecasters are refused when they are made", {
  expect_refusal(spec_bma(lag = 2), "Unknown argument `lag`")
  expect_refusal(spec_bma(seed = 2), "backtest")
  expect_refusal(spec_bma(draws = 0), "draws")
  expect_refusal(spec_var(0), "lags")
  expect_refusal(spec_minnesota(tightness = 0), "tightness")
  expect_output(print(spec_var(4, 1)), "VAR(4) + Tr(1)", fixed = TRUE)
})
