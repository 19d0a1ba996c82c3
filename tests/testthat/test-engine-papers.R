# What the papers' own exercises ask of the engine: large sets, breaks and identified relations.

per_cent <- function() 100 * great_ratios()[1:100, ]

# The series `c` barely enters the relation.
weakly_normalised <- function() {
  set.seed(3)
  y <- cbind(simulate_vecm(80, c(-0.4, 0.2), c(1, -1)), cumsum(stats::rnorm(80)))
  y[, 1] <- y[, 1] + 0.06 * y[, 3]
  colnames(y) <- c("a", "b", "c")
  y
}

test_that("a set is limited by its cost, and not by its count", {
  many <- function(...) {
    cointbma(per_cent(), 1:3, 1:4, breaks = TRUE, prior = prior_strachan2004(), draws = 0, ...)
  }
  fit <- new_fit(
    prepare_data(per_cent(), NULL, NULL), 1:3, 1:4, deterministic_cases, NULL, NULL, TRUE,
    prior_strachan2004(), "rank"
  )
  expect_gt(nrow(fit$models), 4000)
  withr::local_options(cointbma.time_limit = 60)
  for (method in c("auto", "laplace")) {
    expect_identical(choose_engine(fit, list(method = method, sampler = "auto"))$method, method)
  }
  expect_error(many(method = "chib"), "CPU minutes.*time_limit", class = "cointbma_error_cost")
  withr::local_options(cointbma.time_limit = "long")
  expect_refusal(many(), "cointbma.time_limit")
})

test_that("the restriction may change at a break, which gives the 2004 paper's 288 combinations", {
  beta <- list(free = beta_free(), ratio = beta_in(~ consumption - gdp))
  fit <- function(change_beta) {
    cointbma(
      per_cent(), lags = 2, beta = beta, exogeneity = list(exo_none(), exo_weak("gdp")),
      breaks = breaks_in(at = 50, change_deterministic = TRUE, change_beta = change_beta),
      prior = prior_invariant(), draws = 0
    )
  }
  both <- fit(TRUE)
  expect_equal(nrow(both$models) + sum(both$left_out), 80 + 288)
  expect_equal(sum(!is.na(both$models$break_at)), 97)
  same <- is.na(both$models$break_at) | both$models$beta == both$models$beta_after
  expect_equal(sort(both$models$log_evidence[same]), sort(fit(FALSE)$models$log_evidence))

  one <- subset(both, rank == 1 & beta == "free" & beta_after == "ratio", draws = 50)
  expect_equal(one$draws$beta[1, 1, ], -one$draws$beta[3, 1, ])
  expect_true(all(one$draws$beta[2, 1, ] == 0 & one$draws$early_beta[2, 1, ] != 0))
  expect_refusal(
    cointbma(per_cent(), beta = beta_known(c(1, 0, -1)), breaks = breaks_in(change_beta = TRUE)),
    "restrict all relations alike"
  )
})

test_that("a criterion leaves out breaks without a maximum, and warns of short regimes", {
  y <- per_cent()
  bic <- function(y, ...) {
    cointbma(y, 1, 2, "restricted_const", breaks = breaks_in(...), method = "bic", draws = 0)
  }
  expect_message(fit <- bic(y, at = c(50, 98)), "omits 1 model .* no unique maximum")
  expect_equal(fit$models$log_evidence, bic(y, at = 50)$models$log_evidence)
  expect_equal(ncol(fit$grid_weights), 2)
  y[98:100, 1] <- y[98:100, 1] - 20
  expect_warning(bic(y, at = c(50, 95)), "min_rows = 15", class = "cointbma_warning_short_regime")
})

test_that("a break that known relations cannot have is reported", {
  known <- function(rank, type = "relation") {
    cointbma(
      per_cent(), rank, 1, "none", beta_known(~ consumption - gdp),
      breaks = breaks_in(type, at = 50), prior = prior_invariant(0.2, 0.15), draws = 0
    )
  }
  expect_warning(known(1), "No model in the set has a break", class = "cointbma_warning_no_break")
  expect_message(known(1:2), "only without a break")
  expect_equal(nrow(expect_silent(known(1, "mean"))$models), 2)
})

test_that("the overidentified sampler reaches both tails of a weakly normalised relation", {
  y <- weakly_normalised()
  fit <- function(sampler) {
    cointbma(
      y, 1, 1, beta = beta_linear(c(0, 0, 1), c(1, -1, 0)), prior = prior_warne(),
      sampler = sampler, draws = 0, seed = 1
    )
  }
  found <- expect_silent(marginal_posterior(fit("overidentified_gibbs"), "beta", draws = 4000))
  expected <- marginal_posterior(fit("auto"), "beta", draws = 4000)
  expect_true(expected$lower[1] < 0 && expected$upper[1] > 0)
  expect_equal(band_of(found, 1)[-1], band_of(expected, 1)[-1], tolerance = 0.25)
})

test_that("chains that differ only in their tails draw a warning", {
  set.seed(1)
  chain <- rep(1:4, each = 500)
  draws <- stats::rcauchy(2000)
  expect_silent(check_tail_mixing(list(draws), chain))
  draws[chain == 1] <- draws[chain == 1] * 20
  expect_warning(check_tail_mixing(list(draws), chain), class = "cointbma_warning_mixing")
})

test_that("relations keep the normalisation of beta_linear()", {
  # consumption - investment + a gdp, and investment + b consumption with no gdp.
  linear <- beta_linear(cbind(c(1, -1, 0), c(0, 1, 0)), diag(6)[, 3:4])
  fit <- function(...) {
    cointbma(per_cent(), 2, 2, beta = linear, prior = prior_invariant(0.4, 0.15), seed = 1, ...)
  }
  one <- fit(deterministic = "const", draws = 2000)
  vectors <- cointegrating_vectors(one)
  fixed <- c(1, 2, 5, 6)
  expect_identical(vectors$lower[fixed], c(1, -1, 1, 0))
  expect_identical(vectors$upper[fixed], c(1, -1, 1, 0))
  expect_identical(attr(vectors, "normalize"), c("consumption", "investment"))
  marginals <- marginal_posterior(one)
  medians <- c(vectors$median[3:4], cointegrating_loadings(one)$median)
  expect_lt(max(abs(medians - marginals$median) / (marginals$upper - marginals$lower)), 0.1)
  expect_identical(cointegrating_vectors(one, normalize = 1:2)$median[1:2], c(1, 0))

  broken <- cointegrating_vectors(fit(
    deterministic = c("restricted_const", "const"), breaks = breaks_in(c("relation", "mean"), 50),
    draws = 200
  ))
  first <- broken[broken$relation == 1 & broken$variable == "investment", ]
  expect_identical(c(first$lower, first$upper), rep(-1, 4))
})
