test_that("each row is its own test and its own comparison of two models", {
  y <- danish_money()
  prior <- prior_invariant(loading = 0.3)
  fit <- function(...) johansen(y, season = 4, rank = 1, bootstrap = 19, seed = 1, ...)
  table <- series_tests(fit(), prior = prior)
  hypotheses <- list(
    stationarity = list(beta = beta_known(~IBO)),
    exclusion = list(beta = beta_in(~LRM, ~LRY, ~IDE)),
    weak_exogeneity = list(exogeneity = exo_weak("IBO"))
  )
  evidence <- function(...) {
    model <- cointbma(y, 1, 2, "const", season = 4, prior = prior, draws = 0, ...)
    model_table(model)$log_evidence
  }
  columns <- c("statistic", "df", "p_asymptotic", "p_bootstrap")
  for (test in names(hypotheses)) {
    row <- table[table$test == test & table$variable == "IBO", ]
    alone <- do.call(fit, hypotheses[[test]])$restriction_tests
    expect_equal(unlist(row[columns]), unlist(alone[columns]))
    expect_equal(row$posterior, plogis(do.call(evidence, hypotheses[[test]]) - evidence()))
  }
  bayesian <- cointbma(y, 1, 2, "const", season = 4, prior = prior, draws = 0, seed = 1)
  expect_equal(series_tests(bayesian, bootstrap = 19), table)
  drawn <- ggplot2::layer_data(plot(table), 2)$x
  expect_equal(sort(drawn), sort(c(table$p_asymptotic, table$p_bootstrap, table$posterior)))
})

test_that("two series, restricted terms and exogenous variables in the relations work", {
  y <- as.matrix(danish_money())
  ml <- johansen(
    y[, 1:2], 2, "restricted_const",
    exog = y[, 3, drop = FALSE], long_run_exog = "IBO", rank = 1, bootstrap = 0
  )
  table <- series_tests(ml, seed = 1)
  expect_equal(table$df, c(2, 2, 1, 1, 1, 1))
  expect_false(anyNA(table$posterior))
  expect_refusal(series_tests(johansen(y, rank = 4, bootstrap = 0)), "from 1 to 3")
  expect_refusal(series_tests(ml, lags = 3), "Unknown argument `lags`")
})

test_that("observations that a fit leaves out stay out on both sides", {
  y <- danish_money()
  y[30, "LRY"] <- NA
  fit <- function(y, ...) {
    suppressMessages(cointbma(y, 1, 2, "const", prior = prior_invariant(), draws = 0, ...))
  }
  table <- series_tests(fit(y), bootstrap = 0)
  # A dummy for each such observation leaves the same likelihood, but for the count of periods.
  dummies <- outer(1:55, 30:32, "==") + 0
  filled <- johansen(
    danish_money(), exog = dummies, rank = 1, exogeneity = exo_weak("LRM"), bootstrap = 0
  )
  row <- table[table$test == "weak_exogeneity" & table$variable == "LRM", ]
  expect_equal(row$statistic / 50, filled$restriction_tests$statistic / 53)
  both <- fit(y, exogeneity = list(none = exo_none(), weak = exo_weak("LRM")))
  expect_equal(row$posterior, model_probs(both, "exogeneity")$posterior[2])
  expect_false(anyNA(residual_tests(fit(y))$p_value))
})
