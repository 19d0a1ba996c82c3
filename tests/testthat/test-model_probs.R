fit <- us_fit(lags = 1:3, draws = 0)

test_that("the table holds every model, the most probable first", {
  table <- model_table(fit)
  expect_equal(table$posterior, sort(fit$models$posterior, decreasing = TRUE))
  weight <- table$prior * exp(table$log_evidence - max(table$log_evidence))
  expect_equal(table$posterior, weight / sum(weight))
})

test_that("probabilities are sums over models", {
  probs <- model_probs(fit, c("deterministic", "rank"))
  expect_named(probs, c("deterministic", "rank", "prior", "posterior", "error"))
  expect_equal(unique(probs$deterministic), deterministic_cases)
  sums <- aggregate(cbind(prior, posterior) ~ deterministic + rank, fit$models, sum)
  both <- merge(sums, probs, by = c("deterministic", "rank"))
  expect_equal(nrow(both), nrow(probs))
  expect_equal(both$posterior.x, both$posterior.y)
  expect_equal(both$prior.x, both$prior.y)
})

test_that("the grid's posterior is what separate fits at each point give", {
  probs <- model_probs(fit, c("loading", "rank"))
  joint <- vapply(fit$prior$loading, function(loading) {
    models <- us_fit(lags = 1:3, draws = 0, prior = prior_reverting(loading))$models
    rowsum(models$prior * exp(models$log_evidence - max(fit$models$log_evidence)), models$rank)
  }, numeric(4))
  expect_equal(probs$posterior, as.vector(joint / sum(joint)), tolerance = 1e-6)
  expect_equal(probs$prior, rep(1 / 16, 16))
})

test_that("errors follow the derivatives of the probabilities", {
  noisy <- fit
  noisy$models$error <- seq(0.01, 0.2, length.out = nrow(fit$models))
  for (by in list("rank", c("short_run", "lags"))) {
    slopes <- sapply(seq_len(nrow(fit$models)), function(i) {
      moved <- fit
      moved$models$log_evidence[i] <- moved$models$log_evidence[i] + 1e-6
      moved$models <- with_posterior(moved$models)
      (model_probs(moved, by)$posterior - model_probs(fit, by)$posterior) / 1e-6
    })
    expected <- sqrt(drop(slopes^2 %*% noisy$models$error^2))
    expect_equal(model_probs(noisy, by)$error, expected, tolerance = 1e-4)
  }
  expect_match(printed(model_probs(noisy))[2], "error")
  noisy$models$error[3] <- NA
  expect_equal(model_probs(noisy)$error, rep(NA_real_, 4))
})

test_that("NA is a level, and unknown features are refused", {
  expect_equal(model_probs(fit, "break_at")$posterior, 1)
  expect_error(model_probs(fit, "rnk"), "`rnk`.*`rank`", class = "cointbma_error")
  expect_error(model_probs(fit, "posterior"), class = "cointbma_error")
  expect_error(model_table(1), "must be a fit", class = "cointbma_error")
})

test_that("two features print as a cross table with margins", {
  probs <- model_probs(fit, c("rank", "deterministic"))
  table <- result_table(probs, 3, 40)
  expect_named(table, c("rank", deterministic_cases, "total", "prior"))
  expect_equal(table$total[1:2], sprintf("%.3f", model_probs(fit)$posterior[1:2]))
  expect_equal(table$const[5], sprintf("%.3f", model_probs(fit, "deterministic")$posterior[3]))
  expect_equal(table$restricted_const[c(1, 4)], c("-", "-"))
  expect_no_match(printed_text(probs[probs$rank < 3, ]), "total")
})

test_that("probabilities plot", {
  expect_plots(plot(model_table(fit)))
  expect_plots(plot(model_probs(fit)))
  expect_plots(plot(model_probs(fit, "break_at")))
  expect_plots(plot(model_probs(fit, c("rank", "deterministic", "short_run"))))
})

test_that("a restriction's probability says where rank 0 is counted", {
  both <- list(beta_free(), beta_in(~ consumption - gdp, ~ investment - gdp))
  fit <- cointbma(great_ratios(), beta = both, draws = 0)
  expect_output(print(model_probs(fit, "beta")), "Rank 0 .* counted under `free`")
  expect_output(print(fit), "counted under `free`")
  expect_null(attr(model_probs(fit, c("rank", "beta")), "notes"))
})
