x <- iv_fit(iv_sample(rho = 0.4), draws = 1000, subsets = NULL)

test_that("tidy(), coef() and the draws describe one posterior", {
  table <- tidy(x, conf.level = 0.8)
  expect_equal(table$term[1:12], c(
    "(Intercept)", "dp", "dr", "x", "lambda[dp]", "lambda[dr]", "sigma[dm]", "sigma[dp]",
    "sigma[dr]", "rho[dm,dp]", "rho[dm,dr]", "rho[dp,dr]"
  ))
  draws <- posterior::as_draws_df(x)
  expect_equal(posterior::variables(draws), table$term)
  expect_equal(table$estimate, unname(colMeans(posterior::as_draws_matrix(x))))
  expect_equal(table$std.error[5], sd(draws[["lambda[dp]"]]), tolerance = 1e-3)
  expect_equal(table$conf.high[5], quantile(draws[["lambda[dp]"]], 0.9, names = FALSE))
  ratio <- draws[["sigma[dr]"]] / draws[["sigma[dm]"]]
  expect_equal(draws[["lambda[dr]"]], draws[["rho[dm,dr]"]] * ratio)
  expect_equal(coef(x), stats::setNames(table$estimate, table$term)[1:4])
  expect_false("conf.low" %in% names(tidy(x, conf.int = FALSE)))
  expect_equal(range(posterior::as_draws_df(x, exogenous = TRUE)[["lambda[dp]"]]), c(0, 0))
  expect_equal(glance(x)$prob_exogenous, summary(x)$tests$posterior[1])
  expect_equal(c(glance(x)$draws, glance(x)$nobs), c(1000, 100))
})

test_that("confint() gives posterior quantiles", {
  lambda <- posterior::as_draws_df(x)[["lambda[dp]"]]
  expect_equal(c(confint(x, "lambda[dp]", 0.8)), quantile(lambda, c(0.1, 0.9), names = FALSE))
  expect_equal(dimnames(confint(x)), list(names(coef(x)), c("5 %", "95 %")))
  expect_equal(unname(confint(x, exogenous = TRUE)[, 1]), tidy(x, exogenous = TRUE)$conf.low[1:4])
  expect_iv_error(confint(x, "absent"), "`parm`")
})

test_that("the printed result fits a screen and carries the caveat on subsets", {
  expect_one_screen(x)
  expect_match(printed_text(x), "For a subset, zero means predetermined")
  expect_match(printed_text(x), "exogenous_mean")
})

test_that("the summary has what the paper's tables have", {
  given <- iv_fit(beta = c(dp = 0.62, dr = 0.22), draws = 1000)
  parameters <- summary(given)$parameters
  row <- parameters[parameters$term == "x", ]
  expect_equal(row$bound, 196 * iv_row(given, "x", "error") / row$mean)
  text <- printed_text(summary(given))
  for (part in c("dp = 0.62", "1,000 draws by importance", "refinement", "rho", "likelihood it")) {
    expect_match(text, part)
  }
  expect_lte(max(nchar(printed(summary(x)))), 80)
  expect_iv_error(summary(x, levl = 0.5), "Unknown argument")
})

test_that("results become tables in R Markdown", {
  skip_if_not_installed("knitr")
  text <- knitr::knit(text = "```{r, echo = FALSE}\nx\nsummary(x)\n```", quiet = TRUE)
  expect_length(gregexpr("Table:", text)[[1]], 7)
})

test_that("plots draw, and the prior's curve is the prior's density", {
  plot <- plot(x)
  curve <- plot$data[plot$data$curve == "Prior" & plot$data$term == "lambda[dp]", ]
  scale <- iv_row(x, "lambda[dp]", "prior_sd") / sqrt(2)
  expect_plots(plot, x = curve$value, y = dt(curve$value / scale, 4) / scale, where = "lambda[dp]")
  free <- x$draws$free[, 1]
  ends <- range(sapply(list(free, x$draws$exogenous[, 1]), quantile, c(0.001, 0.999)))
  smooth <- density(free, adjust = 1.5, from = ends[1], to = ends[2])
  expect_plots(plot(x, "coefficients"), x = smooth$x, y = smooth$y)
  expect_iv_error(plot(x, "rho"), "`type`")
})

test_that("the equations work with lmtest and strucchange", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("strucchange")
  d <- iv_sample()
  lagged <- suppressMessages(iv_fit(d, formula = diff(dm) ~ dp + dr + lag(x)))
  fits <- iv_equations(unserialize(serialize(lagged, NULL)))
  expect_named(fits, c("diff(dm)", "dp", "dr"))
  change <- diff(d$dm)
  plain <- lm(change ~ d$dp[-1] + d$dr[-1] + d$x[-100])
  tests <- list(
    lmtest::bgtest, lmtest::dwtest, lmtest::bptest, lmtest::resettest, strucchange::sctest,
    function(fit) strucchange::sctest(strucchange::efp(formula(fit))),
    function(fit) strucchange::sctest(formula(fit), type = "Chow", point = 40)
  )
  for (test in tests) {
    expect_equal(test(fits[[1]])$statistic, test(plain)$statistic)
  }
  for (term in 2:3) {
    expect_equal(lmtest::waldtest(fits[[1]], term)$F, lmtest::waldtest(plain, term)$F)
  }
  expect_iv_error(iv_equations(d), "result of `iv_exogeneity()`")
})

test_that("fitted values and residuals are those of the structural equation at coef()", {
  d <- iv_sample(rho = 0.4)
  for (exogenous in c(FALSE, TRUE)) {
    expected <- drop(cbind(1, d$dp, d$dr, d$x) %*% coef(x, exogenous))
    expect_equal(unname(fitted(x, exogenous)), expected)
    expect_equal(unname(residuals(x, exogenous)), d$dm - expected)
  }
  d$date <- seq(as.Date("2001-01-01"), by = "month", length.out = 100)
  fixed <- suppressMessages(
    iv_fit(d, formula = dm ~ lag(x) + dr + dp + offset(x), beta = c(dp = 0.6))
  )
  expected <- cbind(1, d$x[-100], d$dr[-1], d$dp[-1]) %*% c(coef(fixed)[1:3], 0.6)
  expect_equal(unname(residuals(fixed)), (d$dm - d$x)[-1] - drop(expected))
  expect_equal(names(residuals(fixed))[1], "2001 M02")
})
