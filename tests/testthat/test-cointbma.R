posterior_of <- function(y, ...) cointbma(y, lags = 1:3, draws = 0, ...)$models$posterior

test_that("the evidence matches an independent computation on the Danish data", {
  models <- cointbma(
    danish_money(), lags = 1:3, season = 4, prior = prior_invariant(), draws = 0
  )$models
  expected <- utils::read.csv(text = "rank,lags,deterministic,value
    0,1,none,533.3229698
    1,1,none,529.8192348
    4,1,none,517.1578838
    1,2,restricted_const,545.9985814
    3,3,restricted_const,541.4999809
    0,2,const,538.9872417
    2,2,const,539.9819933
    4,3,const,537.7117754
    2,3,restricted_trend,537.7441014
    0,3,trend,536.6900309
    1,1,trend,531.4118038
    4,2,trend,533.0124532", strip.white = TRUE)
  both <- merge(models, expected)
  expect_identical(nrow(both), nrow(expected))
  expect_lt(max(abs(both$log_evidence - both$value)), 1e-6)
  expect_lt(max(models$error), 1e-6)
})

test_that("probabilities ignore the order, units and combination of the series", {
  withr::local_seed(1)
  for (n in 2:4) {
    y <- simulate_vecm(80, c(-0.3, rep(0.1, n - 1)), c(1, -1, rep(0, n - 2)), 0.3, 0.2) + 5
    base <- posterior_of(y, season = 4)
    changes <- list(
      y[, n:1], y * 1e-8, y * 1e12, y %*% diag(10^seq(-8, 12, length.out = n)),
      y %*% matrix(rnorm(n * n), n)
    )
    for (changed in changes) {
      expect_lt(max(abs(posterior_of(changed, season = 4) - base)), 1e-6)
    }
  }
})

test_that("a shift changes nothing outside the case none", {
  y <- great_ratios()
  cases <- c("restricted_const", "const", "restricted_trend", "trend")
  shifted <- posterior_of(y + 1e4, deterministic = cases)
  expect_lt(max(abs(shifted - posterior_of(y, deterministic = cases))), 1e-6)
})

test_that("forecasts follow the units of the series", {
  y <- great_ratios()
  units <- c(1e-8, 1, 1e12)
  base <- predict(cointbma(y, rank = 1, seed = 1), horizon = 4)
  scaled <- predict(cointbma(y %*% diag(units), rank = 1, seed = 1), horizon = 4)
  expect_lt(max(abs(scaled$mean / rep(units, each = 4) - base$mean) / base$sd), 0.1)
  expect_lt(max(abs(scaled$sd / rep(units, each = 4) / base$sd - 1)), 0.1)
})

test_that("a seed fixes the result on any number of threads", {
  fit_on <- function(threads) cointbma(great_ratios(), draws = 3000, seed = 7, threads = threads)
  one <- fit_on(1)
  expect_identical(fit_on(2), one)
  expect_identical(predict(one, threads = 1), predict(one, threads = 2))
  expect_false(identical(cointbma(great_ratios(), draws = 3000, seed = 8)$draws, one$draws))
})

test_that("set.seed() fixes the result", {
  seeded <- function(seed) withr::with_seed(seed, cointbma(great_ratios(), draws = 50))
  expect_identical(seeded(1), seeded(1))
  expect_false(identical(seeded(1)$draws, seeded(2)$draws))
})

test_that("forked children can fit after their parent has", {
  skip_on_os("windows")
  fit <- function(seed) cointbma(great_ratios(), draws = 100, seed = seed, threads = 2)
  expected <- lapply(1:2, fit)
  expect_identical(parallel::mclapply(1:2, fit, mc.cores = 2), expected)
})

test_that("draws come from models in proportion to their probability, with their zeros", {
  fit <- cointbma(danish_money(), lags = 1:3, season = 4, draws = 20000, seed = 1)
  share <- tabulate(fit$draws$model, nrow(fit$models)) / 20000
  expect_lt(max(abs(share - fit$models$posterior)), 0.012)
  case <- fit$models$deterministic[fit$draws$model]
  coefficients <- fit$draws$coefficients
  expect_true(all(coefficients[, 5, case == "none"] == 0))
  expect_true(all(coefficients[, 6, case %in% c("none", "restricted_const", "const")] == 0))
  expect_true(all(coefficients[, 1:4, fit$draws$rank == 0] == 0))
  expect_true(all(coefficients[, 14:17, fit$draws$lags < 3] == 0))
  for (i in which(case == "restricted_const")[1:20]) {
    product <- tcrossprod(fit$draws$alpha[, , i], fit$draws$beta[, , i])
    expect_equal(product, coefficients[, 1:6, i], tolerance = 1e-10)
  }
})

test_that("a single series has the ranks 0 and 1", {
  withr::local_seed(1)
  stationary <- cointbma(stats::arima.sim(list(ar = 0.5), 200), seed = 1)
  expect_gt(sum(stationary$models$posterior[stationary$models$rank == 1]), 0.99)
  walk <- cointbma(cumsum(rnorm(200)), seed = 1)
  expect_gt(sum(walk$models$posterior[walk$models$rank == 0]), 0.5)
  expect_equal(predict(walk, horizon = 1)$sd, 1, tolerance = 0.15)
})

test_that("bad input is refused with its cause", {
  y <- great_ratios()
  expect_refusal(cointbma(replace(y, 50, NaN)), "`consumption`.*row 50")
  expect_refusal(cointbma(replace(y, 210, Inf)), "`investment`.*row 7")
  expect_refusal(cointbma(cbind(danish_money(), flat = 1)), "`flat`.*constant")
  expect_refusal(cointbma(cbind(a = y[, 1], b = y[, 2], c = y[, 1] - y[, 2])), "`c`.*collinear")
  expect_refusal(cointbma(y[1:15, ], lags = 1:6), "largest `lags` that works is 2")
  expect_refusal(cointbma(y, rank = 4), "`rank` cannot be 4 with 3 series")
  expect_refusal(cointbma(y, lags = 0), "`lags` must be between 1")
  expect_refusal(cointbma(y, deterministic = "drift"), "cannot be `drift`")
  expect_refusal(cointbma(y, draws = 1e9), "`draws` must be between")
  expect_refusal(cointbma(y, prior = prior_invariant), "brackets included")
  expect_refusal(predict(cointbma(y, draws = 0)), "no posterior draws")
})

test_that("a time limit stops a long call, as Ctrl-C does", {
  withr::local_seed(1)
  y <- apply(matrix(rnorm(400 * 30), 400), 2, cumsum)
  withr::defer(setTimeLimit())
  expect_error(
    {
      setTimeLimit(elapsed = 0.3, transient = TRUE)
      cointbma(y, lags = 1:8, draws = 0, threads = 1)
    },
    "time limit"
  )
})
