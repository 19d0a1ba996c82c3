test_that("one draw's conditional paths have the exact normal distribution", {
  for (fit in varied_fits()) {
    exog <- future_exog_for(fit, 4)
    exact <- plain_future(fit, 5, 4, exog)
    series <- colnames(fit$data$y)
    fixed <- unique(c(3, length(exact$mean) - c(3, 1)))
    values <- exact$mean[fixed] + 2 * sqrt(diag(exact$covariance)[fixed])
    given <- matrix(replace(exact$mean * NA, fixed, values), 4, dimnames = list(NULL, series))
    paths <- predict(repeated_draw(fit, 5, 4000), 4, exog = exog, given = given, draws = TRUE)
    paths <- matrix(paths, 4000)
    expect_identical(paths[4000, fixed], values)
    gain <- exact$covariance[-fixed, fixed] %*% solve(exact$covariance[fixed, fixed])
    mean <- exact$mean[-fixed] + gain %*% (values - exact$mean[fixed])
    covariance <- exact$covariance[-fixed, -fixed] - gain %*% exact$covariance[fixed, -fixed]
    white <- sweep(paths[, -fixed], 2, mean) %*% solve(chol(covariance))
    expect_lt(max(abs(colMeans(white))), 4 / sqrt(4000))
    expect_lt(max(abs(stats::cov(white) - diag(ncol(white)))), 4 * sqrt(2 / 4000))
  }
})

test_that("the core meets a long path by itself, and weighs each draw by its density", {
  fit <- varied_fits()$mixed
  path <- fit$data$y[70, "gdp"] + 0.8 * 1:30
  run <- check_run(1, FALSE)
  plan <- plan_forecast(fit, 30, NULL, list(gdp = path), FALSE, 1, run)
  core <- function(routine, ...) routine(fit, c(plan$request, list(...)))
  raw <- array(core(core_forecast_paths, first = 1, last = 37), c(30, 37, 3))
  expect_lt(max(abs(raw[, , 3] - path)), 1e-9)
  expected <- vapply(checked_draws, function(draw) {
    exact <- plain_future(fit, draw, 30)
    root <- chol(exact$covariance[61:90, 61:90])
    -sum(log(diag(root))) - sum(forwardsolve(t(root), path - exact$mean[61:90])^2) / 2
  }, 0)
  expect_equal(core(core_given_log_densities)[checked_draws], expected)
})

test_that("giving every series is the same as fitting again with those rows", {
  y <- withr::with_seed(3, simulate_vecm(25, c(-0.2, 0), c(1, -1)))
  given <- rbind(y[25, ] + c(1.5, -1), y[25, ] + c(3, -2), y[25, ] + c(4, -3))
  fitted_to <- function(y) {
    cointbma(
      y, lags = 1:2, deterministic = c("none", "const"), prior = prior_invariant(scale = diag(2)),
      draws = 60000, seed = 1
    )
  }
  refitted <- predict(fitted_to(rbind(y, given)), 2)
  fit <- fitted_to(y)
  weighted <- predict(fit, 5, given = given)
  unweighted <- predict(fit, 5, given = given, reweight = FALSE)
  gap <- function(x) max(abs(x$median[x$horizon > 3] - refitted$median) / refitted$sd)
  error <- 1.25 * sqrt(1 / attr(weighted, "effective_draws") + 2 / 60000)
  expect_lt(gap(weighted), 4 * error)
  expect_gt(gap(unweighted), 12 * error)
  expect_equal(weighted$sd[weighted$horizon > 3], refitted$sd, tolerance = 0.05)
  expect_null(attr(unweighted, "effective_draws"))
})

test_that("given cells are exact, and values past the horizon count", {
  fit <- cointbma(macro_series(), lags = 2, volatility = "constant", draws = 1000, seed = 1)
  given <- list(gdp = c(NA, 948, NA, 946))
  for (band in c("equal_tailed", "hpd")) {
    long <- predict(fit, 4, given = given, level = c(0.5, 0.9), band = band)
    pinned <- long[long$variable == "gdp" & long$horizon == 2, ]
    expect_identical(c(pinned$mean, pinned$median, pinned$lower, pinned$upper), rep(948, 8))
    short <- predict(fit, 1, given = given, level = c(0.5, 0.9), band = band)
    expect_identical(short$upper, long$upper[long$horizon == 1])
  }
  expect_identical(
    predict(fit, given = given, threads = 1), predict(fit, given = data.frame(given), threads = 2)
  )
  dated <- list(gdp = stats::ts(given$gdp, start = c(2009, 4), frequency = 4))
  expect_identical(predict(fit, given = dated), predict(fit, given = given))
  expect_output(print(predict(fit, given = given)), "1,000 draws are worth")
  expect_warning(predict(fit, given = list(gdp = 990)), class = "cointbma_warning_weights")
  expect_no_warning(predict(fit, given = list(gdp = 990), reweight = FALSE))
})

test_that("bad paths are refused", {
  fit <- cointbma(macro_series(), lags = 2, volatility = "constant", draws = 50, seed = 1)
  refused <- function(given, pattern) expect_refusal(predict(fit, given = given), pattern)
  refused(c(gdp = 950), "named after series")
  refused(list(950), "named after series")
  refused(list(output = 950), "cannot be `output`")
  refused(list(gdp = 950, gdp = 951), "twice")
  refused(list(gdp = NA), "no values")
  refused(list(gdp = c(950, Inf)), "finite")
  refused(list(gdp = "950"), "finite")
  refused(list(gdp = rep(950, 501)), "at most 500")
  refused(list(gdp = 1e200), "so far from")
  refused(stats::ts(cbind(gdp = 950:951), start = 2010, frequency = 4), "from 2009 Q4")
  expect_refusal(predict(stochastic_fit(), given = list(gdp = 950)), "needs constant or adaptive")
})

test_that("dates on a path are checked, however they and those of the data are stored", {
  y <- macro_series()
  days <- seq(as.Date("1959-01-01"), by = "quarter", length.out = nrow(y) + 3)
  values <- c(NA, 948)
  forms <- function(rows) {
    labels <- sprintf("%d Q%d", 1959 + (rows - 1) %/% 4, (rows - 1) %% 4 + 1)
    list(
      list(gdp = stats::setNames(values, labels)),
      list(gdp = stats::setNames(values, c("", labels[2]))),
      list(gdp = stats::ts(values, start = 1959 + (rows[1] - 1) / 4, frequency = 4)),
      data.frame(gdp = values, row.names = labels),
      matrix(values, dimnames = list(format(days[rows]), "gdp")),
      data.frame(date = days[rows], gdp = values),
      data.frame(quarter = labels, gdp = values)
    )
  }
  for (data in list(y, data.frame(date = days[seq_len(nrow(y))], y))) {
    fit <- cointbma(data, lags = 2, draws = 50, seed = 1)
    forecast <- function(given) predict(fit, 2, given = given, reweight = FALSE)
    for (given in forms(nrow(y) + 1:2)) {
      expect_identical(forecast(given), forecast(list(gdp = values)))
    }
    for (given in forms(nrow(y) + 2:3)) {
      expect_refusal(forecast(given), "is dated")
    }
    expect_refusal(forecast(data.frame(gdp = values, output = 2010:2011)), "cannot be `output`")
  }
})
