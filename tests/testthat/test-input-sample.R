walks <- function(rows = 80) {
  withr::local_seed(1)
  apply(matrix(rnorm(3 * rows), rows, dimnames = list(NULL, c("a", "b", "c"))), 2, cumsum)
}

expect_sample_error <- function(y, pattern, lags = 2, ...) {
  data <- prepare_data(y, ...)
  testthat::expect_error(check_sample(data, lags), pattern, class = "cointbma_error")
}

expect_sample_ok <- function(y, lags = 4, ...) {
  testthat::expect_silent(check_sample(prepare_data(y, ...), lags))
}

test_that("the limit on rows is exact, and the lags that it offers work", {
  expect_sample_ok(walks(21), lags = 1:4)
  expect_sample_error(walks(20), "at least 21, .*has 20.*works is 3", lags = 1:4)
  expect_sample_ok(walks(20), lags = 3)
  expect_sample_error(walks(21), "seasonals.*at least 25", lags = 4, season = 4, exog = sin(1:21))
  expect_sample_error(walks(8), "Even `lags = 1` needs 9")
})

test_that("units, origin and high correlation do not matter", {
  y <- walks()
  expect_sample_ok(y * rep(c(1e-8, 1, 1e12), each = 80))
  expect_sample_ok(y + 1e9 * max(apply(y, 2, sd)))
  expect_sample_ok(cbind(y[, 1], y[, 1] + 1e-4 * y[, 2]))
  expect_sample_ok(y[, 1], lags = 1)
  expect_sample_ok(replace(y, 40, 1e7))
  expect_sample_ok(y + 1.1^(1:80))
})

test_that("exact relations are found at any scale, and only their members are named", {
  y <- walks()
  sum <- cbind(y, d = y[, "a"] - 2 * y[, "c"] + 5)
  for (same in list(sum, sum * 1e-8, sum * rep(c(1e12, 1, 1e-8, 3), each = 80), sum + 1e9)) {
    expect_sample_error(same, "columns `a`, `c` and `d` of `y` are collinear in levels")
  }
  expect_sample_error(cbind(y, d = y[, "b"] + 1:80), "`b` and `d`.*with a linear trend in levels")
  expect_sample_error(cbind(y, d = y[, "b"] + (1:80)^2), "`b` and `d`.*trend in differences")
  expect_sample_error(cbind(y, d = 0.37 * 1:80), "`d` of `y` is collinear.*trend", time = FALSE)
  expect_sample_error(cbind(y, d = y[, "b"] + 1:4), "`b` and `d`.*seasonals", season = 4)
  expect_sample_error(y, "`b` of `y`.*column `x` of `exog`", exog = cbind(x = 2 * y[, "b"]))
})

test_that("a rounded identity is refused or forecast soundly, at every precision", {
  m <- log(us_macro[, "m1"])
  p <- log(us_macro[, "cpi"])
  ahead <- function(y) {
    forecast <- predict(cointbma(y, lags = 1:2, draws = 200, seed = 1), horizon = 12)
    forecast[forecast$horizon == 12 & forecast$variable == "m", ]
  }
  without <- ahead(cbind(m, p))
  outcomes <- lapply(3:16, function(digits) {
    tryCatch(ahead(round(cbind(m, p, real = m - p), digits)), cointbma_error = conditionMessage)
  })
  for (forecast in outcomes[1:4]) {
    expect_lt(abs(forecast$mean - without$mean), without$sd)
    expect_lt(forecast$sd, 2 * without$sd)
  }
  expect_match(unlist(outcomes[-(1:4)]), "`m`, `p` and `real` of `y` (satisfy|are collinear)")
})

test_that("a rounded identity is found through a small part, `exog` or a lag", {
  y <- walks()
  small <- cbind(total = y[, "a"] + 1e-3 * y[, "c"], y)
  expect_sample_error(round(small, 6), "`total`, `a` and `c` of `y` satisfy an identity")
  x <- cbind(x = round(y[, "a"] + y[, "b"], 6))
  expect_sample_error(y, "`a` and `b` of `y` satisfy an identity", exog = x)
  annual <- cbind(y, d = round(c(numeric(4), diff(y[, "a"], 4)), 6))
  expect_sample_error(annual, "`a` and `d` of `y` satisfy an identity", lags = 4)
})

test_that("a series made from the past of another is refused", {
  y <- walks()
  expect_sample_error(cbind(y, d = c(0, diff(y[, "a"]))), "`a` and `d`.*exactly", lags = 1)
  annual <- cbind(y, d = c(numeric(4), diff(y[, "a"], 4)))
  expect_sample_error(annual, "`a` and `d`.*exactly", lags = 4)
})

test_that("useless dummies are named", {
  y <- walks()
  early <- cbind(early = as.numeric(1:80 == 2))
  expect_sample_ok(y, lags = 1, exog = early)
  expect_sample_error(y, "`early` of `exog` is zero throughout.*observations 3 to 80", exog = early)
  expect_sample_error(y, "`early` of `exog` is constant", exog = 1 - early)
  halves <- cbind(before = 1:80 <= 40, other = sin(1:80), after = 1:80 > 40)
  expect_sample_error(y, "`before` and `after` of `exog` are collinear.*constant", exog = halves)
  expect_sample_error(y, "`q1`.*seasonals", exog = cbind(q1 = 1 * (1:80 %% 4 == 1)), season = 4)
})
