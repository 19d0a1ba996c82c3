seasonal_walks <- function(size, period = 4, years = 25, seed = 1) {
  withr::local_seed(seed)
  walks <- apply(matrix(rnorm(2 * years * period), ncol = 2), 2, cumsum)
  means <- matrix(rnorm(2 * period), period)[rep(seq_len(period), years), ]
  stats::ts(walks + size * means, start = 1990, frequency = period, names = c("a", "b"))
}

season_fit <- function(y, ...) cointbma(y, lags = 1:2, ..., draws = 0, seed = 1)

test_that("the choice is the one with the higher marginal likelihood, also in close calls", {
  odds <- vapply(c(0, 0.2, 0.3, 0.4, 0.5, 3), function(size) {
    fit <- function(...) season_fit(seasonal_walks(size), volatility = "constant", ...)
    both <- list(fit(season = NULL), fit(season = 4))
    evidence <- vapply(both, \(fit) set_log_evidence(fit$models), 0)
    expect_identical(fit()$models, both[[which.max(evidence)]]$models)
    diff(evidence)
  }, 0)
  expect_true(any(odds > -15 & odds < 0) && any(odds > 0 & odds < 15))
})

test_that("the print says what was chosen", {
  monthly <- season_fit(seasonal_walks(2, 12))
  expect_match(printed_text(monthly), "12 seasons.*with seasonal dummies")
  expect_gt(model_probs(monthly)$posterior[1], 0.5)
  expect_match(printed_text(season_fit(seasonal_walks(0))), "without seasonal dummies")
  expect_no_match(printed_text(season_fit(seasonal_walks(3), season = NULL)), "dummies are")
})

test_that("only the default prior chooses unasked, and only with quarters or months", {
  y <- seasonal_walks(3)
  period <- function(...) season_fit(...)$data$season
  expect_identical(period(y, prior = prior_reverting()), 4L)
  expect_identical(period(y, prior = prior_invariant()), 1L)
  expect_identical(period(y, method = "bic"), 1L)
  expect_identical(period(y, method = "bic", season = "auto"), 4L)
  expect_identical(period(y, prior = prior_invariant(), season = "auto"), 4L)
  expect_identical(period(matrix(y, ncol = 2)), 1L)
  expect_identical(period(seasonal_walks(3, 2)), 1L)
  expect_refusal(period(y, prior = prior_warne(), season = "auto"), "flat")
  expect_refusal(period(y, season = "quarterly"), "`season` must be \"auto\"")
})

test_that("dummies that the data cannot hold are not tried", {
  y <- seasonal_walks(3)
  own <- outer(stats::cycle(y), c(q1 = 1, q2 = 2, q3 = 3), "==") + 0
  plain <- season_fit(y, exog = own, season = NULL)
  expect_identical(season_fit(y, exog = own)$models, plain$models)
  short <- stats::window(seasonal_walks(3, 12), end = c(1991, 6))
  expect_identical(suppressWarnings(season_fit(short))$data$season, 1L)
})

test_that("the ranks' probabilities ignore the seasonal means and the first season", {
  ranks <- function(y) model_probs(season_fit(y, season = 4, volatility = "constant"))$posterior
  base <- ranks(seasonal_walks(0))
  y <- seasonal_walks(5)
  for (start in 1:4) {
    expect_lt(max(abs(ranks(stats::window(y, start = c(1990, start))) - base)), 0.1)
  }
})

test_that("a backtest chooses at each origin, unless it is told", {
  y <- seasonal_walks(3)
  score <- function(..., spec = spec_bma(lags = 1, draws = 100)) {
    as.data.frame(backtest(y, list(bma = spec), start = 99, seed = 1, ...))$mean
  }
  expect_identical(score(), score(season = 4))
  none <- spec_bma(lags = 1, draws = 100, season = NULL)
  expect_identical(score(season = NULL), score(spec = none))
  expect_false(identical(score(), score(season = NULL)))
})
