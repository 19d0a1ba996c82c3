test_that("an axis of dates always shows the year", {
  ticks <- function(by) {
    date <- seq(as.Date("2021-01-01"), by = by, length.out = 100)
    y <- data.frame(date, log(us_macro[1:100, c("consumption", "gdp")]))
    fit <- cointbma(y, rank = 1, lags = 2, draws = 50, seed = 1)
    lapply(list(residuals(fit), predict(fit)), function(result) {
      panel <- ggplot2::ggplot_build(plot(result))$layout$panel_params[[1]]
      stats::na.omit(panel$x$get_labels())
    })
  }
  expect_match(unlist(ticks("day")), "\n2021$")
  expect_match(unlist(ticks("month")), "20[23][0-9]$")
  expect_equal(date_ticks(as.Date(c(NA, "2020-01-01", "2022-01-01"))), c(NA, "2020", "2022"))
})

test_that("long names break into short lines, but not within a word", {
  names <- c("unemployment", "real_private_investment", "CPIAUCSLNOTADJUSTED", "a {b} 5% long name")
  expect_equal(
    wrapped_names(names),
    c(names[1], "real_\nprivate_\ninvestment", names[3], "a {b} 5%\nlong name")
  )
  expect_equal(wrapped_names(c("consumption", "cpi"), 8), c("consumption", "cpi"))
  expect_null(shock_strips(c("consumption", "cpi")))
  expect_equal(shock_strips(c("consumption", letters[1:8]))$strip.text.x$angle, 90)
})

test_that("the check of plots notices a wrong number or panel", {
  forecast <- predict(us_fit(lags = 1, draws = 50), 2)
  built <- ggplot2::ggplot_build(plot(forecast))
  drawn <- function(...) any(vapply(built$data, has_marks, NA, list(...), built$layout))
  expect_true(drawn(y = forecast$median, where = forecast$variable))
  expect_false(drawn(y = forecast$mean))
  expect_false(drawn(y = forecast$median, where = rev(forecast$variable)))
})

test_that("a plot's text has no code, and its title no condition", {
  expect_equal(
    plot_text(c("`S & P` leads.", "Given `rank == 2 & lags > 1`.")),
    "S & P leads. Given rank = 2 and lags > 1."
  )
  fit <- us_fit(lags = 2, draws = 200)
  labels <- plot(half_life(fit, rank = 1))$labels
  expect_equal(labels$title, "Half-lives with 90% intervals")
  expect_match(labels$subtitle, "^Given rank 1 \\(probability")
  expect_match(plot(volatility(fit))$labels$caption, "other series have the same path")
  expect_equal(nrow(ggplot2::ggplot_build(plot(volatility(fit)))$layout$layout), 1)
})
