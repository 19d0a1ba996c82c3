weighed <- function(y, ..., lags = 1, draws = 0) {
  cointbma(y, ..., lags = lags, draws = draws, seed = 1, threads = 1)
}

test_that("simulated evidence for blocks matches the exact value of the same model", {
  y <- great_ratios()
  everything <- beta_in(~consumption, ~investment, ~gdp)
  for (rank in 1:2) {
    blocks <- do.call(beta_blocks, rep(list(everything), rank))
    table <- function(...) {
      model_table(weighed(y, ..., deterministic = "none", lags = 2, prior = prior_invariant()))
    }
    simulated <- table(beta = blocks)
    exact <- table(rank = rank)
    expect_equal(c(simulated$method, exact$method), c("importance", "exact"))
    expect_lt(simulated$error, 0.05)
    expect_lt(abs(simulated$log_evidence - exact$log_evidence), 4 * simulated$error)
  }
})

test_that("restrictions with at most one free parameter have exact evidence", {
  y <- great_ratios()
  common <- beta_linear(h = cbind(c(1, 0, 0), c(0, 1, 0)), H = c(0, 0, 1, 0, 0, 1))
  fixed <- beta_blocks(beta_known(~ consumption - gdp, ~ investment - gdp))
  fit <- weighed(y, beta = list(common = common, fixed = fixed), deterministic = "none", draws = 50)
  expect_equal(model_table(fit)$method, c("exact", "exact"))
  expect_lt(max(model_table(fit)$error), 1e-6)

  beta <- weighed(y, beta = common, deterministic = "none", draws = 50)$draws$beta
  slopes <- apply(beta, 3, function(b) b[3, ] %*% solve(b[1:2, ]))
  expect_equal(slopes[1, ], slopes[2, ])
  expect_gt(sd(slopes[1, ]), 0)
})

test_that("evidence does not depend on the units of the series", {
  y <- great_ratios()
  blocks <- beta_blocks(beta_in(~consumption, ~gdp), beta_in(~investment, ~gdp))
  fit <- function(y) model_table(weighed(y, beta = blocks, deterministic = "restricted_trend"))
  units <- c(1e9, 1e-5, 100)
  plain <- fit(y)
  rescaled <- fit(y * rep(units, each = nrow(y)))
  gap <- rescaled$log_evidence + (nrow(y) - 1) * sum(log(units)) - plain$log_evidence
  expect_lt(abs(gap), 4 * sqrt(2) * plain$error)
})

test_that("a model with five relations among nine series is weighed and estimated", {
  set.seed(2)
  unit <- diag(9)
  truth <- cbind(unit[, 1:4] - unit[, 6:9], unit[, 5] + 2 * unit[, 6])
  y <- simulate_vecm(160, -0.4 * unit[, 1:5], truth)
  money <- beta_in(~e, ~f)
  theories <- list(
    true = beta_blocks(beta_known(~ a - f, ~ b - g, ~ c - h, ~ d - i), money),
    false = beta_blocks(beta_known(~ a - g, ~ b - f, ~ c - h, ~ d - i), money),
    loose = beta_blocks(beta_in(~a, ~f), beta_in(~b, ~g), beta_in(~c, ~h), beta_in(~d, ~i), money)
  )
  fit <- weighed(y, beta = theories, deterministic = "restricted_const", draws = 1000)
  models <- model_table(fit)
  evidence <- stats::setNames(models$log_evidence, models$beta)
  expect_lt(max(models$error), 0.05)
  expect_gt(evidence[["true"]], evidence[["loose"]])
  expect_gt(evidence[["loose"]], evidence[["false"]] + 10)
  slope <- apply(fit$draws$beta, 3, function(b) (b[6, ] %*% solve(b[1:5, ]))[5])
  expect_lt(abs(median(slope) - 2), 4 * mad(slope))
  expect_lt(mad(slope), 0.1)
  expect_gt(posterior::ess_bulk(slope), 700)
})

test_that("a break in the mean of a known relation is dated", {
  set.seed(3)
  y <- simulate_vecm(150, c(-0.5, 0.2, 0), c(1, -1, 0), shift = function(t) 8 * (t > 90))
  fit <- weighed(
    y,
    rank = 1:2, deterministic = "restricted_const", beta = beta_known(~ a - b),
    breaks = breaks_in("mean", at = seq(80, 100, by = 5)), draws = 400
  )
  models <- model_table(fit)
  expect_gt(sum(models$posterior[models$break_at %in% 90]), 0.95)
  expect_lt(max(models$error), 0.05)
  at_rank_one <- fit$draws$rank == 1
  late <- fit$draws$beta[, 1, at_rank_one]
  early <- fit$draws$early_beta[, 1, at_rank_one]
  expect_equal(late[2, ], -late[1, ])
  expect_lt(abs(median((late[4, ] - early[4, ]) / late[1, ]) - 8), 1)
})
