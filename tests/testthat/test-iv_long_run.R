# Money demand in the form of Steel and Richard's period A, with their coefficients.
money_demand <- function(rows, noise) {
  withr::local_seed(1)
  d <- data.frame(z = rnorm(rows), y = cumsum(rnorm(rows, 0.006, 0.01)), r = rnorm(rows, 0, 0.02))
  d$p <- cumsum(0.01 + 0.005 * d$z + rnorm(rows, 0, 0.005))
  d$m <- d$p + d$y
  for (t in 5:rows) {
    earlier <- d$m[t - 2] - d$m[t - 4]
    d$m[t] <- d$m[t - 1] + 0.03 - 0.4 * d$r[t - 3] + 0.27 * (d$y[t] - d$y[t - 1]) +
      0.62 * (d$p[t] - d$p[t - 1]) - 0.17 * (d$m - d$p - d$y)[t - 1] - 0.48 * earlier +
      4.12 * earlier^2 + rnorm(1, 0, noise)
  }
  d
}

money_fit <- function(formula, d = money_demand(120, 0.005), ...) {
  iv_exogeneity(formula, diff(p) ~ z, d, ..., draws = 400, seed = 1)
}

test_that("the paper's equation has the long-run solution of its Table 2", {
  x <- suppressMessages(money_fit(
    diff(m) ~ lag(r, 3) + diff(y) + diff(p) + lag(m - p - y) + lag(diff(m, 2), 2) +
      I(lag(diff(m, 2), 2)^2),
    money_demand(120, 1e-5)
  ))
  found <- iv_long_run(x, list(diff(p) ~ f, diff(y) ~ g, diff(m) ~ f + g))
  expect_setequal(found$term, c("(Intercept)", "r", "g", "f", "p", "y", "f^2", "f * g", "g^2"))
  at <- function(terms, column) found[[column]][match(terms, found$term)]
  # The table was computed before the coefficients were rounded to two digits.
  table <- c(-2.36, -10.07, -7.95, 98.19, 2 * 98.19)
  for (column in c("median", "ls_estimate")) {
    expect_equal(at(c("r", "g", "f", "f^2", "f * g"), column) / table, rep(1, 5), tolerance = 0.02)
  }
  expect_equal(c(at(c("p", "y"), "lower"), at(c("p", "y"), "ls_se")), c(1, 1, 0, 0))
})

test_that("least squares values and errors are those of the nonlinear regression", {
  d <- money_demand(120, 0.005)
  x <- suppressMessages(money_fit(diff(m) ~ diff(p) + lag(m) + lag(p) + lag(y) + lag(r, 2:3), d))
  found <- iv_long_run(x, level = pnorm(1) - pnorm(-1), exogenous = TRUE)
  t <- 4:120
  direct <- with(d, nls(
    m[t] - m[t - 1] ~ b * (p[t] - p[t - 1]) + e * (r[t - 2] - r[t - 3]) +
      a * (m[t - 1] - k - kp * p[t - 1] - ky * y[t - 1] - kr * r[t - 3]),
    start = list(k = 0.1, kp = 1, ky = 1, kr = -2, a = -0.2, b = 0.5, e = 0)
  ))
  expected <- unname(summary(direct)$coefficients[1:4, 1:2])
  expect_equal(found$term, c("(Intercept)", "p", "y", "r"))
  expect_equal(cbind(found$ls_estimate, found$ls_se), expected, tolerance = 1e-4)
  expect_lt(max(abs(found$median - expected[, 1]) / expected[, 2]), 0.4)
  expect_equal((found$upper - found$lower) / 2 / expected[, 2], rep(1, 4), tolerance = 0.25)
})

test_that("ways of writing one equation have one solution", {
  d <- transform(money_demand(120, 0.005), M = exp(m), P = exp(p), dm = c(NA, diff(m)))
  d$m1 <- d$m - d$dm
  solution <- function(formula, ...) {
    found <- iv_long_run(suppressMessages(money_fit(formula, d)), ...)
    found$ls_estimate[order(toupper(gsub("log|[()]", "", found$term)))]
  }
  plain <- solution(diff(m) ~ diff(p) + lag(m - p) + y)
  expect_equal(solution(m ~ diff(p) + lag(m - p) + y + offset(lag(m))), plain)
  expect_equal(solution(log(M / lag(M)) ~ diff(p) + lag(log(M / P)) + y), plain)
  expect_equal(solution(dm ~ diff(p) + I(m1 - lag(p)) + y, c(dm ~ 0, m1 ~ m), "m"), plain)
  seasonal <- diff(m) ~ diff(p) + lag(m - p) + y + season(4)
  expect_equal(solution(seasonal), solution(update(seasonal, ~ . + 0)))
})

test_that("equations without a solution are refused", {
  fit <- function(formula) suppressMessages(money_fit(formula))
  expect_iv_error(iv_long_run(fit(diff(m) ~ diff(p) + y)), "level of `m` drops out")
  expect_iv_error(iv_long_run(fit(diff(m) ~ diff(p) + lag(m) + lag(m):y)), "not linear in `m`")
  expect_iv_error(iv_long_run(fit(diff(m) ~ diff(p) + abs(diff(y)))), "cannot be worked out")
  x <- fit(diff(m) ~ diff(p) + lag(m))
  expect_iv_error(iv_long_run(x, diff(q) ~ 1), "does not use")
  expect_iv_error(iv_long_run(x, "f"), "list of formulas")
  expect_iv_error(iv_long_run(x, variable = 1), "must be a string")
})
