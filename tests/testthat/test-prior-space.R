ratios <- cbind(c(1, 0, -1), c(0, 1, -1))

space_evidence <- function(y, prior, ...) {
  cointbma(y, rank = 1:2, lags = 2, prior = prior, draws = 0, ...)$models$log_evidence
}

test_that("the prior runs from the uniform one to the restriction", {
  y <- 100 * great_ratios()
  expect_equal(
    space_evidence(y, prior_warne(space = space_near(ratios, tau = 1))),
    space_evidence(y, prior_warne())
  )
  expect_equal(
    space_evidence(y, prior_invariant(space = space_near(ratios, tau = 1e-7))),
    space_evidence(y, prior_invariant(), beta = beta_in(ratios)),
    tolerance = 1e-8
  )
})

test_that("the space is that of P Z, as in the paper", {
  design <- new_design(prepare_data(great_ratios(), NULL, NULL), 1)
  root <- centred_roots(list(diag(5)), space_near(ratios, tau = 0.2), design)[[1]]
  inside <- ratios %*% solve(crossprod(ratios), t(ratios))
  expect_equal(solve(root)[1:3, 1:3], inside + 0.2 * (diag(3) - inside))
  expect_equal(root[4:5, ], diag(5)[4:5, ])
})

test_that("the default prior stays invariant, and tau is a setting of its grid", {
  y <- unclass(great_ratios())[, 1:3]
  mix <- matrix(c(2, 1, 0, 0, 30, 1, 1, 0, 0.1), 3)
  fit <- function(y, basis, ...) {
    cointbma(y, lags = 2, prior = prior_invariant(space = space_near(basis, ...)), draws = 0)
  }
  both <- fit(y, ratios, tau = c(0.1, 0.5))
  mixed <- fit(y %*% mix, solve(mix, ratios), tau = c(0.1, 0.5))
  expect_equal(mixed$models$posterior, both$models$posterior, tolerance = 1e-7)
  total <- function(tau) {
    with(fit(y, ratios, tau = tau)$models, sum(prior * exp(log_evidence - 1900)))
  }
  alone <- c(total(0.1), total(0.5))
  expect_equal(model_probs(both, by = "tau")$posterior, alone / sum(alone))
})

test_that("bad spaces are refused", {
  expect_refusal(space_near(ratios, sd = 1, tau = 1), "one of them")
  expect_refusal(space_near(), "at least one relation")
  near <- function(space) cointbma(great_ratios(), prior = prior_invariant(space = space))
  expect_refusal(near(space_near(~ gdp - const)), "stay free")
  expect_refusal(near(space_near(~money)), "`money`")
})

test_that("errors name `space_near()`, and offer only what it may name", {
  y <- log(us_macro[, c("consumption", "gdp")])
  near <- function(x) cointbma(y, prior = prior_invariant(space = space_near(x)), draws = 0)
  expect_refusal(near(c(1, -1, 0)), "in `space_near..` has 3 rows, not 2")
  expect_refusal(near(~ gdp - oil), "in `space_near..` names `oil`")
  expect_refusal(near(~ gdp - oil), "It may name `consumption` and `gdp`.")
})
