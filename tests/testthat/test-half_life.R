test_that("without lagged differences the half-life is that of an autoregression", {
  fit <- varied_fits()$one_lag
  roots <- vapply(1:37, function(draw) with(plain_var(fit, draw), 1 + sum(alpha * beta[1:3])), 0)
  profiles <- persistence_profile(fit, 1, draws = TRUE)[, 2, 1]
  expect_equal(profiles, roots^2)
  expected <- ifelse(abs(roots) < 1, log(0.5) / log(abs(roots)), Inf)
  expect_equal(half_life(fit, draws = TRUE)[, 1], expected)
  expect_equal(half_life(fit, scale = "variance", draws = TRUE)[, 1], expected / 2)
  expect_equal(half_life(fit, level = 0.5)$upper, stats::quantile(expected, 0.75, names = FALSE))
})

test_that("the profile first falls to a quarter in the period of the half-life", {
  fit <- varied_fits()$broken
  for (at in c(20, 70)) {
    lives <- half_life(fit, at = at, draws = TRUE)
    profiles <- persistence_profile(fit, 200, at = at, draws = TRUE)
    first <- apply(profiles <= 0.25, c(1, 3), function(x) c(which(x), Inf)[1] - 1)
    expect_equal(ifelse(lives > 200, Inf, ceiling(lives)), first, ignore_attr = TRUE)
  }
})

test_that("maximum likelihood gives the estimate's half-life, with a bootstrap interval", {
  withr::local_seed(1)
  ml <- johansen(simulate_vecm(400, c(-0.1, 0.05), c(1, -1)), lags = 1, rank = 1, bootstrap = 0)
  root <- with(plain_var(ml, 1), 1 + sum(alpha * beta[1:2]))
  found <- half_life(ml, level = 0.99, bootstrap = 999, seed = 1)
  expect_equal(found$median, log(0.5) / log(root))
  expect_true(found$lower < log(0.5) / log(0.85) && log(0.5) / log(0.85) < found$upper)
  expect_identical(half_life(ml)$upper, NA_real_)
  points <- ggplot2::layer_data(plot(found), 1)
  expect_equal(c(points$ymin, points$ymax), c(found$lower, found$upper))
  expect_refusal(half_life(varied_fits()$no_rank), "only rank 0")
  expect_refusal(half_life(ml, scale = "sd"), "`scale`")
})
