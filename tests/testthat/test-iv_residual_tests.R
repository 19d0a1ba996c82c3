statistic_of <- function(tests, equation, test, column = "statistic") {
  tests[[column]][tests$equation == equation & tests$test == test]
}

test_that("each equation's tests are those of its own auxiliary regressions", {
  d <- iv_sample(60)
  tests <- residual_tests(iv_fit(d), portmanteau = 6, lm = 3, arch = 2, forecast = 5)
  expect_equal(unique(tests$equation), c("dm", "dp", "dr"))
  for (formula in c(dm ~ dp + dr + x, dr ~ z3 + z4)) {
    own <- function(...) statistic_of(tests, all.vars(formula)[1], ...)
    fit <- lm(formula, d)
    e <- residuals(fit)
    x <- model.matrix(fit)
    lagged <- embed(c(0, 0, 0, e), 4)[, -1]
    godfrey <- anova(lm(e ~ x), lm(e ~ x + lagged))
    expect_equal(own("lm"), 60 * (1 - godfrey$RSS[2] / godfrey$RSS[1]))
    expect_equal(c(own("lm_f"), own("lm_f", "p_value")), c(godfrey$F[2], godfrey$`Pr(>F)`[2]))
    squares <- embed(e^2, 3)
    expect_equal(own("arch"), 58 * summary(lm(squares[, 1] ~ squares[, -1]))$r.squared)
    z <- e / sqrt(mean(e^2))
    expect_equal(own("normality"), 60 * (mean(z^3)^2 / 6 + (mean(z^4) - 3)^2 / 24))
    expect_equal(own("portmanteau"), Box.test(e, 6, "Ljung-Box")$statistic[[1]] * 60 / 62)

    early <- lm(formula, d[1:55, ])
    errors <- fit$model[56:60, 1] - predict(early, d[56:60, ])
    expect_equal(own("forecast"), sum(errors^2) / sigma(early)^2)
    expect_equal(own("forecast", "p_value"), pchisq(own("forecast"), 5, lower.tail = FALSE))
    chow <- anova(lm(e ~ x), lm(e ~ x + diag(60)[, 56:60]))
    expect_equal(c(own("chow"), own("chow", "p_value")), c(chow$F[2], chow$`Pr(>F)`[2]))
  }
  expect_match(printed_text(tests), "hold back the last 5 periods")
  expect_equal(nrow(plot(tests)$data), 21)
})

test_that("a dummy in the periods held back leaves Chow's test, and no forecast", {
  d <- transform(iv_sample(40), late = as.numeric(seq_len(40) == 38))
  tests <- residual_tests(iv_fit(d, formula = dm ~ dp + dr + late))
  chow <- anova(lm(dm ~ dp + dr + late, d), lm(dm ~ dp + dr + diag(40)[, 33:40], d))
  expect_equal(statistic_of(tests, "dm", "chow", "p_value"), chow$`Pr(>F)`[2])
  expect_equal(statistic_of(tests, "dm", "chow", "df"), 7)
  expect_equal(statistic_of(tests, "dm", "forecast"), NA_real_)
  expect_match(printed_text(tests), "There is no forecast")
  expect_iv_error(residual_tests(iv_fit(d), forecast = 36), "`forecast` must be")
})
