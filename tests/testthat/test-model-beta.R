evidence_under <- function(beta, case, rank = 1, y = great_ratios(), ...) {
  cointbma(y, rank, 2, case, beta = beta, draws = 0, ...)$models$log_evidence
}

test_that("restricted and weakly exogenous evidence matches an independent computation", {
  models <- cointbma(
    danish_money(), lags = 1:3, season = 4, prior = prior_invariant(), draws = 0,
    beta = list(beta_free(), beta_in(cbind(c(1, -1, 0, 0), c(0, 0, 1, -1)))),
    exogeneity = list(exo_none(), exo_weak(c("IBO", "IDE")))
  )$models
  expected <- utils::read.csv(text = "beta,exogeneity,rank,lags,deterministic,value
    restricted,none,1,1,none,530.733031
    restricted,none,1,2,restricted_const,548.582416
    restricted,none,2,3,trend,534.665797
    free,weak,1,1,const,533.65881
    free,weak,2,2,restricted_trend,539.0479024
    restricted,weak,1,3,restricted_const,547.5365627
    restricted,weak,2,1,trend,524.5887385", strip.white = TRUE)
  both <- merge(models, expected)
  expect_identical(nrow(both), nrow(expected))
  expect_lt(max(abs(both$log_evidence - both$value)), 1e-6)
})

test_that("formulas, named matrices and plain matrices agree", {
  plain <- evidence_under(beta_in(cbind(c(1, 0, -0.5), c(0, 1, -1))), "restricted_trend")
  named <- rbind(gdp = c(-0.5, -1), investment = c(0, 1), consumption = c(1, 0))
  formulas <- beta_in(~ consumption - gdp / 2, ~ -2 * (gdp - investment))
  expect_equal(evidence_under(beta_in(named), "restricted_trend"), plain)
  expect_equal(evidence_under(formulas, "restricted_trend"), plain)
})

test_that("a named term is restricted where the case restricts it, in the user's origin", {
  no_trend <- beta_in(~ consumption - gdp + 0 * trend)
  expect_equal(
    evidence_under(no_trend, "restricted_trend"), evidence_under(no_trend, "const")
  )
  expect_equal(
    evidence_under(no_trend, "trend"), evidence_under(beta_in(~ consumption - gdp), "trend")
  )
  sloped <- beta_in(~ consumption - gdp - 0.001 * trend)
  models <- cointbma(great_ratios(), 1, 2, beta = sloped, draws = 0)$models
  expect_identical(models$deterministic, "restricted_trend")
  beta <- cointbma(great_ratios(), 1, 2, "restricted_trend", beta = sloped, draws = 5)$draws$beta
  expect_equal(beta[, 1, 3] / beta[1, 1, 3], c(1, 0, -1, 0, -0.001))
  fixed <- beta_known(~ consumption - gdp + 0.4 * const)
  fit <- cointbma(great_ratios(), 1:2, 2, "restricted_const", beta = fixed, draws = 5)
  expect_identical(unique(fit$models$method), "exact")
  expect_equal(fit$draws$beta[, 1, 3], c(1, 0, -1, 0.4, 0))
})

test_that("restricted evidence does not depend on the units", {
  y <- great_ratios()
  units <- c(1e-8, 1, 1e12)
  scaled <- y %*% diag(units)
  basis <- cbind(c(1, 0, -1), c(0, 1, -1))
  jacobian <- (nrow(y) - 2) * sum(log(units))
  for (make in list(beta_in, function(b) beta_known(b[, 1]))) {
    expect_equal(
      evidence_under(make(basis / units), "const", 2, scaled) + jacobian,
      evidence_under(make(basis), "const", 2), tolerance = 1e-9
    )
  }
  expect_equal(
    evidence_under(NULL, "const", 1, scaled, exogeneity = exo_loadings(basis * units)) + jacobian,
    evidence_under(NULL, "const", 1, exogeneity = exo_loadings(basis)), tolerance = 1e-9
  )
})

test_that("true restrictions gain probability and false ones lose it", {
  withr::local_seed(1)
  share <- function(fit, feature) sum(fit$models$posterior[fit$models[[feature]] == "held"])
  shares <- replicate(10, {
    y <- simulate_vecm(200, c(-0.3, 0.2, 0), c(1, -1, 0), 0.2)
    against <- function(feature, plain, held) {
      arguments <- list(y, rank = 1, lags = 2, deterministic = "const", draws = 0)
      arguments[[feature]] <- list(plain, held = held)
      share(do.call(cointbma, arguments), feature)
    }
    c(
      against("beta", beta_free(), beta_in(~ a - b, ~c)),
      against("beta", beta_free(), beta_known(~ a - b)),
      against("exogeneity", exo_none(), exo_weak("c")),
      against("exogeneity", exo_none(), exo_strong("c", short_run = TRUE)),
      against("beta", beta_free(), beta_in(~ a - c, ~b)),
      against("beta", beta_free(), beta_known(~ a - 0.5 * b)),
      against("exogeneity", exo_none(), exo_weak("a")),
      against("exogeneity", exo_none(), exo_strong("b"))
    )
  })
  expect_gt(min(apply(shares[1:4, ], 1, stats::median)), 0.7)
  expect_lt(max(apply(shares[5:8, ], 1, stats::median)), 0.05)
})

test_that("bad restrictions are refused with their cause", {
  fit_with <- function(beta) cointbma(great_ratios(), beta = beta, draws = 0)
  expect_refusal(beta_in(~ a - b, ~ 2 * b - 2 * a), "rank deficient")
  expect_refusal(beta_in(~ a * b), "not a one-sided, linear")
  expect_refusal(beta_in(~ a - b + 1), "`const` for a constant")
  expect_refusal(beta_in(a ~ b), "one-sided")
  expect_refusal(beta_known(), "at least one relation")
  expect_refusal(beta_blocks(~ a - b, relations = 2), "dimension 1")
  expect_refusal(fit_with(beta_in(~ income - gdp)), "names `income`")
  expect_refusal(fit_with(beta_in(c(1, -1))), "has 2 rows, not 3")
  expect_refusal(fit_with(beta_in(~trend)), "rank deficient")
  expect_refusal(fit_with(beta_blocks(~ consumption - gdp, ~ gdp - consumption)), "rank deficient")
  expect_refusal(fit_with(diag(3)), "`beta` must be a hypothesis")
  unidentified <- beta_linear(diag(3)[, 1:2], diag(6)[, c(2, 3, 6)])
  expect_refusal(fit_with(unidentified), "do not identify")
  expect_refusal(fit_with(beta_linear(c(1, 0, 0), diag(3))), "do not identify")
})

test_that("a hypothesis prints as it was written", {
  expect_output(print(beta_in(~ a - 0.5 * b, ~ -c)), "a - 0.5 b; - c", fixed = TRUE)
})

test_that("a free term in the span leaves every case possible", {
  models <- cointbma(great_ratios(), 1, 2, beta = beta_in(~ consumption - gdp, ~trend), draws = 0)
  expect_identical(models$models$deterministic, deterministic_cases)
})

test_that("the names of a linear restriction are matched", {
  h <- c(gdp = 1, consumption = 0, investment = 0)
  fit <- cointbma(great_ratios(), 1, 2, "const", beta = beta_linear(h, c(0, 1, 0)), draws = 5)
  expect_identical(fit$draws$beta[1:3, 1, 1] != 0, c(TRUE, FALSE, TRUE))
  expect_refusal(beta_linear(h, c(consumption = 1, gdp = 0, investment = 0)), "row names of `H`")
})
