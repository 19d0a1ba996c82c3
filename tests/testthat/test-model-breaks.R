break_probability <- function(fit) sum(fit$models$posterior[!is.na(fit$models$break_at)])

test_that("a clear break is dated within three periods, and forecasts use the second regime", {
  withr::local_seed(1)
  y <- simulate_vecm(200, c(-0.5, 0.2, 0), c(1, -1, 0), shift = function(t) -8 * (t > 120))
  for (type in c("relation", "mean")) {
    fit <- cointbma(y, lags = 1, breaks = breaks_in(type), draws = 1000, seed = 1)
    near <- which(abs(fit$models$break_at - 120) <= 3)
    expect_gt(sum(fit$models$posterior[near]), 0.95)
    forecast <- predict(fit, horizon = 1)[1, ]
    in_band <- function(mean) {
      expected <- y[[200, 1]] - 0.5 * (y[[200, 1]] - y[[200, 2]] - mean)
      forecast$lower < expected && expected < forecast$upper
    }
    expect_true(in_band(8))
    expect_false(in_band(0))
  }
})

test_that("data without a break give it less than a half", {
  withr::local_seed(2)
  shares <- replicate(5, {
    y <- simulate_vecm(200, c(-0.3, 0.2, 0), c(1, -1, 0))
    break_probability(cointbma(y, 1, 1, breaks = breaks_in(c("relation", "mean")), draws = 0))
  })
  expect_lt(max(shares), 0.5)
})

test_that("moments carried from date to date equal those of one date", {
  evidence <- function(breaks) {
    models <- cointbma(great_ratios(), 1:2, 3, breaks = breaks, draws = 0)$models
    models$log_evidence[models$break_at %in% 83]
  }
  expect_length(evidence("1979Q3"), 10)
  expect_equal(evidence(TRUE), evidence("1979Q3"), tolerance = 1e-11)
})

test_that("probabilities with breaks ignore units and shifts", {
  posterior <- function(y) {
    breaks <- breaks_in(c("relation", "mean"), c(60, 120), change_deterministic = TRUE)
    cointbma(y, 1:2, 2, c("const", "restricted_trend"), breaks = breaks, draws = 0)$models$posterior
  }
  y <- great_ratios()
  expect_lt(max(abs(posterior((y + 1000) %*% diag(c(1e-8, 1, 1e12))) - posterior(y))), 1e-6)
})

test_that("the case can change only within a pair that shares its unrestricted terms", {
  breaks <- breaks_in(c("relation", "mean"), 100, change_deterministic = TRUE)
  models <- cointbma(great_ratios(), 1, 2, breaks = breaks, draws = 0)$models
  pairs <- with(models, split(paste(deterministic, deterministic_after), break_type))
  common <- c(
    "none restricted_const", "restricted_const restricted_const", "const const",
    "const restricted_trend", "restricted_trend const", "restricted_trend restricted_trend",
    "trend trend"
  )
  expect_setequal(pairs$mean, common)
  expect_setequal(pairs$relation, c(common, "none none", "restricted_const none"))
})

test_that("bad dates are refused", {
  y <- great_ratios()
  expect_refusal(cointbma(y, breaks = 2), "leaves a regime too short")
  expect_refusal(cointbma(y, breaks = 203), "Choose dates in observations 5 to 202")
  expect_refusal(cointbma(y, breaks = NA), "must be TRUE, dates or row numbers")
  expect_refusal(cointbma(y, breaks = breaks_in(min_rows = 150)), "No break date")
})
