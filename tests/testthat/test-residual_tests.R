test_that("the system's tests match those of vars", {
  tests <- residual_tests(urca_estimate("denmark"), 16, 4, 2)
  system <- tests[tests$equation == "system", ]
  expect_equal(system$test, c("portmanteau", "lm", "normality", "arch"))
  expect_within(
    system$statistic, c(235.988769391228, 80.9389275852381, 12.2449498986812, 203.267135765734)
  )
  expect_equal(system$df, c(228, 64, 8, 200))
  expect_equal(tests$p_value, pchisq(tests$statistic, tests$df, lower.tail = FALSE))
  expect_output(print(tests), "236")
  expect_equal(sort(ggplot2::layer_data(plot(tests), 2)$x), sort(tests$p_value))
})

test_that("an equation's tests match their regressions, also around a gap", {
  set.seed(1)
  x <- cbind(1, rnorm(60))
  for (gap in list(integer(), 20:21)) {
    u <- replace(rt(60, 5), gap, NA)
    lagged <- function(values, lags, fill) {
      sapply(seq_len(lags), function(lag) c(rep(fill, lag), values)[1:60])
    }
    count <- sum(!is.na(u))
    products <- u * lagged(u, 6, NA)
    correlations <- colSums(products, na.rm = TRUE) / sum(u^2, na.rm = TRUE)
    centred <- u - mean(u, na.rm = TRUE)
    moment <- function(k) mean(centred^k, na.rm = TRUE) / mean(centred^2, na.rm = TRUE)^(k / 2)
    arch <- lm(centred^2 ~ lagged(centred^2, 2, NA))
    expect_within(residual_test_table(cbind(u), x, 6, 3, 2)$statistic, c(
      count^2 * sum(correlations^2 / colSums(!is.na(products))),
      count * (1 - deviance(lm(u ~ x + lagged(replace(u, gap, 0), 3, 0))) / deviance(lm(u ~ x))),
      count * (moment(3)^2 / 6 + (moment(4) - 3)^2 / 24),
      nobs(arch) * summary(arch)$r.squared
    ))
  }
})

test_that("too many lags give NA or an error that says so", {
  ml <- urca_estimate("denmark")
  tests <- residual_tests(ml, arch = 5)
  expect_equal(which(is.na(tests$statistic)), 4)
  expect_output(print(tests), "lower\\s`arch`")
  expect_refusal(residual_tests(ml, portmanteau = 1), "`portmanteau` must be between 2 and 52")
  expect_refusal(residual_tests(ml, lm = 0), "`lm` must be")
  expect_refusal(residual_tests(1), "must be a result of `johansen")
})

test_that("a Bayesian fit is tested in its most probable model", {
  fit <- cointbma(danish_money(), rank = 1, lags = 2, deterministic = "const", draws = 0)
  ml <- johansen(danish_money(), rank = 1, bootstrap = 0)
  expect_equal(residual_tests(fit)$statistic, residual_tests(ml)$statistic)
})
