test_that("probabilities are counts over the forecast's paths", {
  fit <- cointbma(macro_series(), lags = 2, draws = 1000, seed = 1)
  paths <- predict(fit, 5, draws = TRUE)
  # Column 4 is the last observation.
  whole <- function(name) cbind(matrix(fit$data$y[200:203, name], 1000, 4, TRUE), paths[, , name])
  gdp <- whole("gdp")
  falls <- gdp[, 5:9] < gdp[, 4:8]
  floor <- 946:950
  expected <- list(
    joint = falls & whole("consumption")[, 5:9] < whole("consumption")[, 4:8],
    yearly = gdp[, 5:9] - gdp[, 1:5] > 1,
    run = cbind(FALSE, FALSE, falls[, 1:3] & falls[, 2:4] & falls[, 3:5]),
    lagged = falls & gdp[, 4:8] > gdp[, 3:7],
    gain = gdp[, 5:9] > gdp[1, 4] + 2,
    floor = sweep(gdp[, 5:9], 2, floor, "<")
  )
  found <- event_probability(
    fit,
    joint = diff(gdp) < 0 & diff(consumption) < 0, yearly = diff(gdp, 4) > 1, run = diff(gdp) < 0,
    lagged = diff(gdp) < 0 & lag(diff(gdp)) > 0, gain = pmax(0, gdp - last(gdp)) > 2,
    floor = gdp < floor,
    running = c(1, 1, 3, 1, 1, 1), horizon = 5
  )
  shares <- function(f) unname(unlist(lapply(expected, function(x) colMeans(f(x)))))
  expect_identical(found$event, rep(names(expected), each = 5))
  expect_equal(found$probability, shares(identity))
  expect_equal(found$cumulative, shares(function(x) t(apply(x, 1, cummax))))
  expect_equal(found$time[1], 2009.75)
  expect_output(print(found), "`run` must hold for 3 periods running", fixed = TRUE)
  expect_plots(plot(found))
})

test_that("one draw gives the normal probability, within errors that are honest", {
  fit <- repeated_draw(varied_fits()$mixed, 5, 2500)
  exact <- plain_future(varied_fits()$mixed, 5, 2)
  bar <- exact$mean[6] + sqrt(exact$covariance[6, 6])
  scores <- vapply(1:60, function(seed) {
    found <- event_probability(fit, gdp < bar, horizon = 2, seed = seed)
    (found$probability[2] - stats::pnorm(1)) / found$error[2]
  }, 0)
  expect_lt(abs(mean(scores)), 4 / sqrt(60))
  expect_equal(stats::sd(scores), 1, tolerance = 0.3)
})

test_that("events may be strings, formulas and odd names, and may have a path given", {
  y <- macro_series()
  colnames(y)[3] <- "real gdp"
  fit <- cointbma(y, lags = 2, draws = 1300, seed = 1)
  chances <- function(...) event_probability(fit, ...)$cumulative
  plain <- chances(diff(`real gdp`) < 0)
  text <- "diff(`real gdp`) < 0"
  formula <- ~ diff(`real gdp`) < 0
  expect_identical(chances(text), plain)
  expect_identical(chances("diff(`real gdp`) < 0"), plain)
  expect_identical(chances(formula), plain)
  expect_identical(chances(~ diff(`real gdp`) < 0, horizon = 1), plain[1])
  expect_identical(chances(diff(`real gdp`) < 0, horizon = 1400)[1:8], plain)
  given <- list(`real gdp` = c(947.1, 947.1))
  expect_identical(chances(`real gdp` == 947.1, given = given, horizon = 2), c(1, 1))
  falling <- function(...) chances(diff(investment) < 0, ...)[1]
  expect_gt(falling(given = given), falling() + 0.1)
})

test_that("events that would give a wrong number are refused", {
  fit <- varied_fits()$mixed
  refused <- function(pattern, ...) expect_refusal(event_probability(fit, ...), pattern)
  demean <- function(x) x - mean(x)
  refused("no event")
  refused("names none of the series", output < 0)
  refused("`horizn = 4` is not an event", gdp < 0, horizn = 4)
  refused("'output' not found", gdp < output)
  refused("not TRUE or FALSE", gdp - 1)
  refused("period by period", gdp > mean(gdp))
  refused("period by period", cumsum(diff(gdp)) > 0)
  refused("period by period", cumprod(diff(gdp) < 0) == 1)
  refused("period by period", rev(diff(gdp) < -1))
  refused("period by period", demean(gdp) > 0)
  refused("period by period", any(gdp > 0))
  refused("uses `&&`", gdp > 0 && investment > 0)
  refused("one for each period", gdp > 1:3)
  refused("wrong arguments", diff(gdp, differences = 2) > 0)
  refused("`k`", lag(gdp, -1) > 0)
  refused("before the data", lag(gdp, 71) > 0)
  refused("`NA`", gdp > NA)
  refused("`running`", gdp > 0, running = 9)
  refused("`running`", gdp > 0, running = 1:2)
})

test_that("errors allow for reweighting that leaves about 25 effective draws", {
  fit <- cointbma(macro_series(), 1, 2, volatility = "constant", draws = 2, seed = 1)
  found <- vapply(1:80, function(seed) {
    chance <- suppressWarnings(event_probability(
      subset(fit, draws = 1000, seed = seed), investment > 753,
      horizon = 1, given = list(gdp = 953)
    ))
    c(chance$probability, chance$error)
  }, numeric(2))
  expect_gt(mean(found[2, ]), 1.5 * sqrt(0.25 / 1000))
  expect_equal(stats::sd(found[1, ]) / sqrt(mean(found[2, ]^2)), 1, tolerance = 0.3)
})

test_that("a dated threshold must start in the first period ahead", {
  fit <- cointbma(macro_series(), lags = 2, draws = 200, seed = 1)
  chances <- function(floor) event_probability(fit, gdp < floor, horizon = 3)$probability
  quarterly <- function(start) stats::ts(947:949, start = start, frequency = 4)
  expect_identical(chances(quarterly(c(2009, 4))), chances(947:949))
  expect_refusal(chances(quarterly(2011)), "from 2009 Q4")
})

test_that("an event whose name is short for `fit` gets a clear error, whose cure works", {
  fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 50, seed = 1)
  passing_on <- function(...) event_probability(...)
  expect_refusal(event_probability(fit, f = gdp > 0), "`f` as short for `fit`")
  expect_refusal(passing_on(fit, fi = gdp > 0), "`fi` as short for `fit`")
  found <- passing_on(fit = fit, f = gdp > 0, fi = gdp < 0, horizon = 1)
  expect_equal(found$probability[match(c("f", "fi"), found$event)], c(1, 0))
})
