test_that("the information criteria match vars::VARselect()", {
  fit <- cointbma(danish_money(), lags = 1:5, deterministic = "const", draws = 0)
  lags <- compare_classical(fit, bootstrap = 0)$lags
  expected <- c(aic = -34.8019670158, hq = -34.2777283445, bic = -33.4253104519)
  expect_within(unlist(lags[2, names(expected)]), expected)
  expect_equal(lags$posterior, model_probs(fit, "lags")$posterior)
})

test_that("both sides are what their own functions give, on the same sample", {
  y <- danish_money()
  demand <- beta_in(~ LRM - LRY, ~ IBO - IDE)
  rates <- exo_weak(c("IBO", "IDE"))
  fit <- cointbma(
    y,
    lags = 1:3, season = 4, beta = list(free = beta_free(), demand = demand),
    exogeneity = list(none = exo_none(), weak = rates, strong = exo_strong("IBO")),
    draws = 1000, seed = 1
  )
  both <- compare_classical(fit, 1, 2, "restricted_const", normalize = "LRY", bootstrap = 39)
  alone <- function(...) {
    johansen(y[-1, ], 2, "restricted_const", 4, rank = 1, bootstrap = 39, seed = 1, ...)
  }
  expect_equal(both$rank$posterior, model_probs(fit)$posterior)
  expect_equal(both$rank$statistic, c(alone()$rank_tests$statistic[1:4], NA))
  expect_equal(both$rank$p_bootstrap, c(alone()$rank_tests$p_bootstrap[1:4], NA))

  tests <- alone(beta = demand, exogeneity = rates)$restriction_tests
  expect_equal(both$restrictions$hypothesis, c("free", "demand", "none", "weak", "strong"))
  strong <- alone(exogeneity = exo_strong("IBO"))$restriction_tests$statistic
  expect_equal(
    both$restrictions$statistic, c(NA, tests$statistic[1], NA, tests$statistic[2], strong)
  )
  given <- model_probs(subset(fit, rank == 1, draws = 0), "beta")
  expect_equal(both$restrictions[1:2, "prior"], given$prior)
  expect_equal(both$restrictions[1:2, "posterior"], given$posterior)

  expect_equal(both$relations$median, cointegrating_vectors(fit, 1, "LRY")$median)
  expect_equal(
    both$relations$ml_estimate[1:5], cointegrating_vectors(alone(), normalize = "LRY")$estimate
  )
  # Per period, and without the terms that all cases share.
  gap <- (AIC(alone()) - AIC(johansen(y[-1, ], 2, "const", 4, rank = 1, bootstrap = 0))) / 52
  expect_equal(-diff(both$deterministic$aic[2:3]), gap)
  expect_output(print(both), "Relation 1, ML")
  expect_s3_class(ggplot2::ggplot_build(plot(both)), "ggplot_built")
  expect_s3_class(ggplot2::ggplot_build(plot(both$relations)), "ggplot_built")
})

test_that("known relations have tests, and restricted terms have estimates", {
  y <- danish_money()
  known <- beta_known(~ IBO - IDE)
  fit <- cointbma(
    y, 2, 2, c("restricted_const", "const"), list(free = beta_free(), spread = known),
    draws = 1000, seed = 1
  )
  both <- compare_classical(
    fit, deterministic = "const", normalize = c("LRM", "IBO"), bootstrap = 0, interval = "profile"
  )
  alone <- function(...) johansen(y, rank = 2, bootstrap = 0, ...)
  expect_equal(both$restrictions$statistic[2], alone(beta = known)$restriction_tests$statistic)
  theirs <- cointegrating_vectors(
    alone(deterministic = "restricted_const"), normalize = c("LRM", "IBO"), interval = "profile"
  )
  expect_equal(
    both$relations$ml_lower[both$relations$variable == "const"], theirs$lower[c(5, 10)]
  )
})

test_that("tables that a fit gives no occasion for are left out", {
  parts <- function(...) {
    fit <- cointbma(great_ratios(), lags = 2, deterministic = "const", seed = 1, ...)
    names(compare_classical(fit, bootstrap = 0))
  }
  expect_equal(parts(rank = 0, draws = 100), "rank")
  expect_equal(parts(rank = 1, draws = 0), "rank")
  expect_equal(parts(rank = 1, breaks = 100, draws = 100), c("rank", "relations"))
  fit <- cointbma(great_ratios(), lags = 1:2, draws = 0)
  expect_refusal(compare_classical(fit, lags = 3), "`lags` must be between 1 and 2")
})

# How far posterior medians under a loose prior are from maximum likelihood, in standard errors.
median_gaps <- function(rows, draws) {
  set.seed(1)
  y <- simulate_vecm(rows, c(-0.3, 0.1, 0), c(1, -1, 0.5), gamma = 0.2, drift = 0.1)
  fit <- cointbma(
    y,
    rank = 1, lags = 2, deterministic = "const", draws = draws, seed = 1,
    prior = prior_invariant(loading = 10, short_run = 10)
  )
  ml <- johansen(y, rank = 1, bootstrap = 0)
  tables <- list(all = coef, beta = cointegrating_vectors, alpha = cointegrating_loadings)
  vapply(tables, function(table) {
    classical <- table(ml)
    free <- classical$sd > 0
    max(abs(table(fit)$median - classical$estimate)[free] / classical$sd[free])
  }, 0)
}

test_that("with a loose prior, posterior medians approach maximum likelihood", {
  draws <- 8000
  four_errors <- 4 * sqrt(pi / 2 / draws)
  for (rows in c(2000, 32000)) {
    gaps <- median_gaps(rows, draws)
    expect_lt(gaps[["beta"]], four_errors)
    # The loadings keep a gap that more draws do not close, and that falls with the root of `rows`.
    expect_lt(max(gaps), 0.08 * sqrt(2000 / rows) + four_errors)
  }
})
