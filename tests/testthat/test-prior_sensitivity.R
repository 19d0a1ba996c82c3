test_that("each row is what a new fit with that prior gives", {
  y <- 100 * great_ratios()
  near <- function(tau) space_near(~ consumption - gdp, tau = tau)
  weigh <- function(...) cointbma(y, lags = 1:2, prior = prior_warne(decay = 2, ...), draws = 0)
  found <- prior_sensitivity(
    weigh(space = near(1)), loading = c(0.1, 0.5), tau = c(0.2, 0.6), df = 9, by = c("rank", "lags")
  )
  expect_named(found, c("loading", "tau", "df", "rank", "lags", "prior", "posterior", "error"))
  expected <- model_probs(weigh(loading = 0.1, df = 9, space = near(0.6)), c("rank", "lags"))
  expect_equal(found$posterior[found$loading == 0.1 & found$tau == 0.6], expected$posterior)
  expect_output(print(found), "across the top")
  expect_equal(nrow(ggplot2::layer_data(plot(found))), nrow(found))
})

test_that("the default prior's settings take each value alone, and a subset is kept", {
  fit <- function(...) subset(cointbma(great_ratios(), lags = 2, draws = 0, ...), rank > 0)
  expect_equal(
    prior_sensitivity(fit(), loading = 0.3)$posterior,
    model_probs(fit(prior = prior_reverting(loading = 0.3)))$posterior
  )
})

test_that("bad settings are refused", {
  fit <- cointbma(100 * great_ratios(), prior = prior_warne(), draws = 0)
  expect_refusal(prior_sensitivity(fit), "`loading`")
  expect_refusal(prior_sensitivity(fit, tau = 1), "settings to vary")
  expect_refusal(prior_sensitivity(fit, loading = "a"), "vector of numbers")
  expect_refusal(prior_sensitivity(fit, loading = -1), "`loading`")
  expect_refusal(prior_sensitivity(fit, short_run = c(1, Inf)), "Bartlett")
  default <- function(...) cointbma(great_ratios(), lags = 2, draws = 0, ...)
  expect_refusal(prior_sensitivity(default(), scale = 1:2), "settings to vary")
  expect_refusal(prior_sensitivity(default(method = "bic"), loading = 1:2), "ignores the prior")
})
