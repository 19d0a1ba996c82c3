adaptive <- function(y, ..., lags = 1:2) {
  cointbma(y, lags = lags, ..., prior = prior_invariant(), volatility = "adaptive", seed = 1)
}

test_that("normal errors with one variance nearly always keep unit weights", {
  withr::local_seed(1)
  is_unit <- function(rows, n) {
    y <- apply(matrix(rnorm(rows * n), rows), 2, cumsum)
    length(core_adaptive_volatility(new_design(prepare_data(y), 4), threads = 1)) == 0
  }
  expect_gte(mean(mapply(is_unit, rep(c(60, 120, 240), 100), rep(1:4, 75))), 0.97)
})

test_that("with unit weights every result is that of constant volatility", {
  y <- scaled_system(rep(1, 150))
  fit <- adaptive(y, draws = 200)
  constant <- cointbma(y, lags = 1:2, prior = prior_invariant(), draws = 200, seed = 1)
  expect_identical(unname(weights(fit)), rep(1, 148))
  expect_identical(fit[c("models", "draws")], constant[c("models", "draws")])
  given <- list(a = y[150, "a"])
  expect_identical(predict(fit, given = given), predict(constant, given = given))
  expect_match(printed_text(fit), "look normal with one variance")
})

test_that("the weights follow a fall in volatility, and forecasts start from the calm", {
  fit <- adaptive(scaled_system(rep(c(3, 1), each = 300)), draws = 1000)
  expect_equal(median(weights(fit)), 1)
  path <- volatility(fit)
  expect_equal(median(path$median[path$time %in% 50:300]), 3, tolerance = 0.1)
  expect_equal(median(path$median[path$time > 400]), 1, tolerance = 0.1)
  expect_equal(predict(fit, 1)$sd, c(1, 1), tolerance = 0.25)
  expect_match(printed_text(fit), "Volatility changes")
  expect_plots(plot(path))
})

test_that("Student errors are found, with about their degrees of freedom and their variance", {
  size <- withr::with_seed(2, sqrt(5 / rchisq(3000, 5)))
  fit <- adaptive(scaled_system(size), rank = 1, lags = 1, deterministic = "none", draws = 20000)
  expect_false(volatility_moves(fit))
  expect_equal(fit$adaptive$process$df, 5, tolerance = 0.15)
  forecast <- predict(fit, 1, level = 0.98)
  expect_equal(forecast$upper - forecast$median, rep(qt(0.99, 5), 2), tolerance = 0.07)
})

test_that("a crisis is marked and named, and leaves the estimates nearly alone", {
  y <- crisis_system()
  fit <- adaptive(y, rank = 1, deterministic = "const")
  path <- volatility(fit)
  expect_true(all(path$outlier[path$time %in% 119:120]))
  expect_plots(plot(path))
  expect_match(printed_text(fit), "lowest in .*row 120")
  before <- adaptive(y[1:118, ], rank = 1, deterministic = "const")
  loadings <- function(fit) rowMeans(fit$draws$coefficients[, 1, ])
  expect_lt(max(abs(loadings(fit) - loadings(before))), 0.04)
})

test_that("a wild value, and values that seldom move, give usable weights", {
  y <- scaled_system(rep(0.01, 200))
  fit <- adaptive(replace(y, 100, -999), draws = 500)
  expect_equal(predict(fit, 1)$sd, c(0.01, 0.01), tolerance = 0.4)
  steps <- withr::with_seed(1, cumsum(rnorm(200) * (runif(200) < 0.2)))
  expect_gt(min(weights(adaptive(steps, draws = 0))), 1e-3)
})

test_that("weights and probabilities do not change when the series are recombined", {
  y <- crisis_system()
  mix <- cbind(c(100, 30), c(-2, 0.5))
  cases <- c("restricted_const", "const", "trend")
  fit <- adaptive(y, rank = 1:2, deterministic = cases, draws = 0)
  mixed <- adaptive(y %*% mix + 1e4, rank = 1:2, deterministic = cases, draws = 0)
  expect_equal(weights(mixed), weights(fit), tolerance = 1e-7)
  expect_equal(mixed$models$log_evidence + 118 * log(det(mix)), fit$models$log_evidence)
})

test_that("every restriction and break is weighed as under the same weights given by hand", {
  arguments <- list(
    crisis_system(), rank = 1, lags = 2, deterministic = "const", prior = prior_invariant(),
    beta = list(beta_free(), beta_in(~ a - b)), exogeneity = list(exo_none(), exo_strong("b")),
    breaks = c(40, 80), draws = 50, seed = 1
  )
  fit <- do.call(cointbma, c(arguments, volatility = "adaptive"))
  own <- do.call(cointbma, c(arguments, list(weights = c(1, 1, weights(fit)))))
  expect_identical(fit[c("models", "draws")], own[c("models", "draws")])
  expect_identical(subset(fit, has_break)$draws, subset(own, has_break)$draws)
  expect_equal(prior_sensitivity(fit, loading = 0.3), prior_sensitivity(own, loading = 0.3))
})

test_that("the moments of forecasts are stable across seeds, also from a crisis", {
  fit <- adaptive(crisis_system())
  runs <- lapply(1:6, function(seed) predict(fit, 24, seed = seed))
  across <- function(name) apply(sapply(runs, `[[`, name), 1, sd) / runs[[1]]$sd
  expect_lt(max(across("sd")), 0.05)
  expect_lt(max(across("mean")), 0.04)
})

bursting <- list(df = 5, reaction = 0.3, persistence = 0.8, level = 0, log_scale = 1)

test_that("simulated errors follow the scale's recursion", {
  fit <- adaptive(crisis_system(), rank = 0, lags = 1, deterministic = "none", draws = 2)
  fit <- with_one_draw(fit, 20000)
  fit$future_scale <- bursting
  paths <- predict(fit, 2, draws = TRUE)
  size <- function(errors) mahalanobis(errors, c(0, 0), fit$draws$sigma[, , 1])
  first <- size(sweep(paths[, 1, ], 2, fit$data$y[120, ])) / exp(1)
  scale <- exp(0.8 + 0.3 * pmin(7 * first / (5 + first) / 2 - 1, 6))
  second <- size(paths[, 2, ] - paths[, 1, ]) / scale
  expect_gt(ks.test(first / 2, "pf", 2, 5)$p.value, 0.01)
  expect_gt(ks.test(second / 2, "pf", 2, 5)$p.value, 0.01)
})

test_that("a conditional forecast agrees with the free paths that pass near the condition", {
  fit <- adaptive(crisis_system(), rank = 1, lags = 2, deterministic = "none", draws = 2)
  fit$future_scale <- bursting
  free <- matrix(predict(with_one_draw(fit, 2e5), 3, draws = TRUE), 2e5)
  value <- unname(quantile(free[, 2], 0.98))
  near <- free[order(abs(free[, 2] - value))[1:2000], -2]
  given <- predict(with_one_draw(fit, 3000), 3, given = list(a = c(NA, value)))[-2, ]
  expect_lt(max(abs(given$mean - colMeans(near)) / given$sd), 0.1)
  expect_lt(max(abs(log(given$sd / apply(near, 2, sd)))), 0.1)
  # The surprise widens the other series' band, which normal errors would not.
  expect_gt(given$sd[4], 1.2 * sd(free[, 5]))
})

test_that("a given value in the wrong units is noticed, although the tails are fat", {
  fit <- adaptive(crisis_system(), draws = 200)
  path <- list(b = c(NA, 1e4))
  expect_warning(predict(fit, given = path, reweight = FALSE), "`b` at .* deviations .* row 122")
  expect_refusal(predict(fit, given = list(b = 1e200)), "too far")
})

test_that("one-step scores are Student densities, and later ones match simulated paths", {
  fit <- adaptive(crisis_system(), rank = 0, lags = 1, deterministic = "none", draws = 2)
  fit <- with_one_draw(fit, 20000)
  fit$future_scale <- bursting
  last <- fit$data$y[120, ]
  outcomes <- rbind(last + c(40, -3), last + c(2, 1))
  scores <- core_score_fit(fit, future_terms(fit$data, 2, NULL), outcomes, 0.9, 1L, 1)
  scale <- exp(1) * fit$draws$sigma[, , 1]
  sds <- sqrt(diag(scale))
  expect_equal(scores$cells$log_score[1:2], dt(c(40, -3) / sds, 5, log = TRUE) - log(sds))
  size <- mahalanobis(c(40, -3), c(0, 0), scale)
  expect_equal(scores$joint[1], -log(2 * pi) - log(det(scale)) / 2 - 3.5 * log1p(size / 5))
  share <- mean(abs(predict(fit, 2, draws = TRUE)[, 2, 1] - outcomes[2, 1]) < 0.5)
  expect_equal(exp(scores$cells$log_score[3]), share, tolerance = 0.08)
})

test_that("a wrong `volatility` is refused with the choices", {
  y <- crisis_system()
  expect_refusal(cointbma(y, volatility = "garch"), "adaptive")
  expect_refusal(cointbma(y, volatility = TRUE), "string or settings")
})
