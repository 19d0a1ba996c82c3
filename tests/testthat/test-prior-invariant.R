test_that("the evidence is the mean over the grid", {
  evidence <- function(...) {
    cointbma(great_ratios(), 1, 2, "const", prior = prior_invariant(...), draws = 0)
  }
  points <- Map(evidence, c(0.1, 0.5, 0.1, 0.5), c(0.2, 0.2, 1, 1))
  values <- vapply(points, function(fit) fit$models$log_evidence, 0)
  both <- evidence(c(0.1, 0.5), c(0.2, 1))
  relative <- exp(values - both$models$log_evidence)
  expect_equal(mean(relative), 1, tolerance = 1e-9)
  expect_equal(drop(both$grid_weights), relative / 4, tolerance = 1e-9)
})

test_that("the default scale is a residual covariance, and a given one is matched by name", {
  y <- danish_money()
  rows <- 3:nrow(y)
  regression <- stats::lm(y[rows, ] - y[rows - 1, ] ~ y[rows - 1, ])
  scale <- crossprod(stats::residuals(regression)) / regression$df.residual
  evidence <- function(scale) {
    cointbma(y, lags = 2, prior = prior_invariant(scale = scale), draws = 0)$models$log_evidence
  }
  expect_equal(evidence(scale[4:1, 4:1]), evidence(NULL), tolerance = 1e-10)
  expect_warning(wide <- evidence(100 * scale), class = "cointbma_warning")
  expect_gt(min(abs(wide - evidence(NULL))), 1)
  expect_refusal(evidence(diag(3)), "3 rows, but there are 4 series")
})

test_that("bad settings are refused", {
  expect_refusal(prior_invariant(loading = 0), "`loading` must be above")
  expect_refusal(prior_invariant(short_run = NA), "`short_run` must be finite")
  expect_refusal(prior_invariant(scale = matrix(1, 2, 2)), "positive definite")
})
