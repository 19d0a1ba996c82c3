weighted <- function(y, ..., lags = 1:2, draws = 0) {
  cointbma(y, lags = lags, ..., prior = prior_invariant(), draws = draws, seed = 1)
}

test_that("the weighted marginal likelihood matches plain simulation from the prior", {
  withr::local_seed(1)
  w <- c(1, 0.2, 1.5, 0.4, 0, 0.3, 0.6, 0.1)
  y <- scaled_system(1 / sqrt(pmax(w, 0.1)))
  prior <- prior_invariant(loading = 0.4, short_run = 0.15)
  fit <- cointbma(y, 0:1, 1, "const", prior = prior, weights = w, draws = 0)

  changes <- diff(y)
  levels <- sweep(y[-8, ], 2, y[1, ])
  w <- w[-1]
  pilot <- lm(changes ~ levels, weights = w)
  scale <- crossprod(sqrt(w) * residuals(pilot)) / pilot$df.residual
  count <- 4e5
  normal <- function(columns) matrix(rnorm(count * columns), count)
  # An upper triangular root of the precision standardises the errors, and makes alpha a direction.
  precision <- matrix(rWishart(count, 4, solve(scale)), count, byrow = TRUE)
  root <- cbind(sqrt(precision[, 1]), precision[, 2] / sqrt(precision[, 1]))
  root <- cbind(root, sqrt(precision[, 4] - root[, 2]^2))
  angle <- runif(count, 0, 2 * pi)
  beta <- cbind(normal(2) %*% chol(solve(2 * scale / 0.4^2)), normal(1))
  # One standardised equation, whose standard normal constant is integrated out.
  log_kernel <- function(errors) {
    drop((errors %*% w)^2 / (1 + sum(w)) - errors^2 %*% w - log(1 + sum(w))) / 2
  }
  simulated <- function(rank) {
    relation <- rank * tcrossprod(beta, cbind(levels, 1))
    total <- sum(log(w[w > 0] / (2 * pi))) + sum(w > 0) * log(root[, 1] * root[, 3]) +
      log_kernel(tcrossprod(root[, 1:2], changes) - cos(angle) * relation) +
      log_kernel(outer(root[, 3], changes[, 2]) - sin(angle) * relation)
    likelihood <- exp(total)
    c(log(mean(likelihood)), sd(likelihood) / mean(likelihood) / sqrt(count))
  }
  found <- sapply(0:1, simulated)
  expect_lt(max(found[2, ]), 0.03)
  expect_lt(max(abs(found[1, ] - fit$models$log_evidence) / found[2, ]), 3.5)
})

test_that("zero weights on the last rows give the fit without them, whatever the structure", {
  y <- ts(crisis_system(), start = 1990, frequency = 4)
  rate <- ts(cbind(rate = cumsum(sin(1:120)^3)), start = 1990, frequency = 4)
  structured <- function(y, ...) {
    weighted(
      y, ..., season = 4, exog = rate, long_run_exog = "rate", breaks = "row 50",
      exogeneity = list(exo_none(), exo_weak("b"), exo_strong("b"))
    )
  }
  short <- structured(window(y, end = c(2018, 4)))
  expect_equal(structured(y, weights = rep(1:0, c(116, 4)))$models, short$models)
  named <- structured(y, leave_out = c("2019Q1", "2019Q2 to 2019Q4"))
  expect_equal(named$models, short$models)
  expect_identical(nobs(named), nobs(short))
  expect_match(printed_text(named), "You left out 2019 Q1 to 2019 Q4")
})

test_that("zero weights on the first rows give the fit without them, whatever they hold", {
  y <- crisis_system()
  wild <- replace(y, 2, -999)
  for (volatility in c("constant", "adaptive")) {
    evidence <- function(y, ...) {
      fit <- cointbma(y, lags = 1:2, season = 4, volatility = volatility, draws = 0, ...)
      fit$models$log_evidence
    }
    expect_equal(evidence(wild, leave_out = 3:14), evidence(y[-(1:12), ]))
  }
})

test_that("the papers' priors and the criteria take weights too", {
  y <- crisis_system()
  for (method in c("auto", "bic", "fractional")) {
    evidence <- function(y, ...) {
      cointbma(y, ..., lags = 2, prior = prior_warne(), method = method, draws = 0, seed = 1)$models
    }
    expect_equal(evidence(y, leave_out = 119:120), evidence(y[1:118, ]))
  }
})

test_that("the user's weights follow their rows, and multiply the adaptive ones", {
  y <- data.frame(date = quarter_starts(120), crisis_system())
  own <- seq(0.5, 2, length.out = 120)
  backwards <- suppressMessages(weighted(y[120:1, ], weights = rev(own)))
  expect_equal(unname(weights(backwards)), own[-(1:2)])
  alone <- weighted(y, volatility = "adaptive", draws = 2000)
  both <- weighted(y, volatility = "adaptive", weights = own)
  expect_equal(weights(both), own[-(1:2)] * weights(alone))
  # A common factor changes Sigma, but not the size of future errors.
  for (kind in c("adaptive", "constant")) {
    sds <- function(w) {
      fit <- weighted(y, deterministic = "none", volatility = kind, weights = w, draws = 2000)
      predict(fit, 1)$sd
    }
    expect_warning(scaled <- sds(rep(9, 120)), "median of `weights` is 9")
    expect_equal(scaled, sds(NULL), tolerance = 0.1)
  }
})

test_that("weights that describe the volatility are not silently applied twice", {
  size <- rep(c(3, 1), c(50, 70))
  y <- scaled_system(size)
  expect_warning(weighted(y, volatility = "adaptive", weights = 1 / size^2), "counts twice")
  checks <- model_checks(weighted(y, volatility = "constant", weights = 1 / size^2))
  expect_identical(checks$passed[checks$check == "volatility"], NA)
})

test_that("wrong weights and dates are refused", {
  y <- ts(crisis_system(), start = 1990, frequency = 4)
  expect_refusal(weighted(y, weights = 1:3), "3 values, but `y` has 120 rows")
  expect_refusal(weighted(y, weights = "2000Q1"), "leave_out")
  expect_refusal(weighted(y, weights = replace(rep(1, 120), 7, -1)), "-1 in row 7")
  expect_refusal(weighted(y, weights = replace(rep(1, 120), 7, NA)), "NA in row 7")
  expect_refusal(weighted(y, weights = rep(0:1, c(115, 5))), "Too few")
  expect_refusal(weighted(y, leave_out = "2040Q1"), "outside")
  expect_refusal(weighted(y, leave_out = "2001Q1 to 2000Q1"), "not a span")
  expect_refusal(weighted(y, leave_out = "2001Q1", volatility = "stochastic"), "every observation")
})

test_that("a missing value costs the rows that need it, and nothing is spliced", {
  y <- ts(crisis_system()[1:118, ], start = 1990, frequency = 4)
  gap <- replace(y, 41, NA)
  expect_message(
    fit <- weighted(gap, draws = 200), "`a` in 2000 Q1.* 3 observations .* 113 remain"
  )
  expect_equal(fit$models, weighted(replace(y, 41, 500), leave_out = 41:43)$models)
  errors <- residuals(fit)
  expect_identical(unique(errors$time[is.na(errors$mean)]), 2000 + 0:2 / 4)
  expect_identical(is.na(fitted(fit)$mean), is.na(errors$mean))

  adaptive <- function(y, ...) suppressMessages(weighted(y, volatility = "adaptive", ...))
  expect_equal(weights(adaptive(gap)), weights(adaptive(y, leave_out = 41:43)))
})

test_that("a missing exogenous value costs its row, and the next if it is in the relations", {
  y <- crisis_system()
  rate <- cbind(rate = replace(cumsum(sin(1:120)^3), 30, NA))
  lost <- function(...) names(which(weights(suppressMessages(weighted(y, exog = rate, ...))) == 0))
  expect_identical(lost(), "row 30")
  expect_identical(lost(long_run_exog = "rate"), c("row 30", "row 31"))
})

test_that("every verb runs on a fit with missing values and adaptive weights", {
  fit <- suppressMessages(cointbma(replace(crisis_system(), c(30, 190), NA), draws = 200, seed = 1))
  verbs <- list(
    predict, simulate, impulse_response, variance_decomposition, historical_decomposition,
    equilibrium_errors, cointegrating_vectors, volatility, fitted, residuals
  )
  withr::local_pdf(NULL)
  for (verb in verbs) {
    result <- expect_no_warning(verb(fit))
    expect_silent(ggplot2::ggplotGrob(plot(result)))
  }
  expect_false(anyNA(predictive_checks(fit)$probability))
  expect_identical(glance(fit)$nobs, 106L)
  expect_one_screen(fit)
})

test_that("a backtest cuts the weights and the dates left out to each sample", {
  y <- ts(crisis_system(), start = 1990, frequency = 4)
  spec <- function(...) spec_bma(rank = 1, lags = 1, deterministic = "const", draws = 50, ...)
  models <- list(
    named = spec(leave_out = c("2010Q1", "2019Q3")), all = spec(),
    weighted = spec(weights = replace(rep(1, 120), c(81, 119), 0))
  )
  test <- backtest(y, models, start = "2019Q3", window = 60, seed = 1)
  scores <- split(test$joint$log_score, test$joint$model)
  expect_length(scores$named, 2)
  expect_identical(scores$named, scores$weighted)
  expect_true(all(scores$named != scores$all))
})

test_that("a backtest of averaging steps over missing values, which its rivals refuse", {
  y <- replace(scaled_system(rep(1, 120)), 115, NA)
  settings <- list(rank = 1, lags = 2, deterministic = "const", volatility = "constant")
  models <- list(averaging = do.call(spec_bma, settings))
  expect_message(test <- backtest(y, models, "row 113", horizon = 2, seed = 1), "row 115")
  expect_equal(unique(test$joint$origin), c(112, 113, 117:119))
  expect_equal(test$joint$time[1:3], c(113, 114, 114))
  scored <- test$forecasts[test$forecasts$origin == 117 & test$forecasts$horizon == 1, ]
  direct <- predict(suppressMessages(do.call(cointbma, c(list(y[1:117, ], seed = 1), settings))), 1)
  expect_lt(max(abs(scored$mean - direct$mean) / direct$sd), 0.06)
  expect_equal(scored$sd, direct$sd, tolerance = 0.04)
  expect_refusal(backtest(y, list(var = spec_var()), "row 113"), "`var` cannot use")
})

test_that("a classical comparison drops the weights, and goes wild if the volatility moves", {
  y <- scaled_system(rep(c(3, 1), each = 80))
  fit <- weighted(y, lags = 2, deterministic = "const", volatility = "adaptive")
  ml <- johansen(y, bootstrap = 99, wild = TRUE, seed = 1)$rank_tests
  columns <- c("statistic", "p_bootstrap")
  expect_equal(
    as.list(compare_classical(fit, bootstrap = 99)$rank[1:2, ])[columns],
    as.list(ml[ml$test == "trace", ])[columns]
  )
})

test_that("the checks see weighted errors, and skip the rows that are left out", {
  size <- rep(c(4, 1), each = 100)
  y <- scaled_system(size)
  probabilities <- function(y, ...) {
    checks <- predictive_checks(weighted(y, 1, lags = 1, ..., draws = 300))
    checks$probability[checks$variable == "(all)"]
  }
  expect_lt(probabilities(y)[3], 0.01)
  expect_gt(min(probabilities(y, weights = 1 / size^2)), 0.02)
  expect_gt(min(probabilities(replace(y, 50, 999), weights = 1 / size^2, leave_out = 50:51)), 0.02)
})
