test_that("transformations and differences are applied to every path", {
  fit <- varied_fits()$mixed
  paths <- predict(fit, 5, draws = TRUE)
  level <- function(x) exp(x / 100)
  expect_equal(predict(fit, 5, transform = level)$mean, as.vector(colMeans(level(paths))))
  some <- predict(fit, 5, transform = list(gdp = level), draws = TRUE)
  expect_equal(some[, , "gdp"], level(paths[, , "gdp"]))
  expect_equal(some[, , 1:2], paths[, , 1:2])
  whole <- rbind(fit$data$y, paths[7, , ])
  changes <- function(...) predict(fit, 5, draws = TRUE, ...)[7, , ]
  expect_equal(changes(difference = 4), utils::tail(diff(whole, 4), 5), ignore_attr = TRUE)
  expect_equal(
    changes(difference = TRUE, transform = level), utils::tail(diff(level(whole)), 5),
    ignore_attr = TRUE
  )
  growth <- predict(fit, 5, difference = 4)
  expect_equal(attr(growth, "history")[-(1:4), ], diff(fit$data$y, 4))
  expect_equal(utils::tail(ggplot2::layer_data(plot(growth), 3)$y, 1), diff(fit$data$y, 4)[[66, 3]])
  expect_refusal(predict(fit, transform = "exp"), "must be a function")
  expect_refusal(predict(fit, transform = list(oil = exp)), "names\\(transform\\)")
  expect_refusal(predict(fit, transform = diff), "one number for each value")
  expect_refusal(predict(fit, transform = function(x) x - x[1]), "by itself")
  expect_refusal(predict(fit, transform = exp), "missing or infinite")
  expect_refusal(predict(fit, difference = -1), "`difference`")
})

test_that("an estimate's transformed forecast has the lognormal mean", {
  ml <- johansen(macro_series() / 10, rank = 1, bootstrap = 0)
  normal <- predict(ml, 8)
  found <- predict(ml, 8, transform = exp, seed = 1)
  expect_equal(found$mean / exp(normal$mean), exp(normal$sd^2 / 2), tolerance = 0.01)
})

test_that("later observations move the origin and leave the draws alone", {
  y <- stats::window(macro_series(), end = 1984.75)
  x <- stats::ts(cbind(oil = cos(seq_len(nrow(y))^2)), start = stats::start(y), frequency = 4)
  early <- function(z) stats::window(z, end = 1982.25)
  fit <- cointbma(
    early(y), rank = 1, lags = 3, deterministic = "trend", season = 4, exog = early(x),
    long_run_exog = "oil", volatility = "constant", draws = 20, seed = 1
  )
  whole <- fit
  whole$data <- with_long_run_exog(prepare_data(y, x, 4), "oil")
  whole$design <- new_design(whole$data, 3L)
  future <- cbind(oil = 1:2)
  expected <- predict(whole, 2, exog = future)
  all <- stats::ts(cbind(unclass(x), unclass(y)), start = stats::start(y), frequency = 4)
  later <- stats::window(all, start = 1982.5)
  for (newdata in list(all, later, as.data.frame(all), as.data.frame(later))) {
    found <- predict(fit, 2, exog = future, newdata = newdata)
    expect_equal(
      found[c("time", "mean", "sd")], expected[c("time", "mean", "sd")], ignore_attr = TRUE
    )
  }
  refused <- function(newdata, pattern) {
    expect_refusal(predict(fit, 2, exog = future, newdata = newdata), pattern)
  }
  refused(stats::window(all, start = 1983), "no row for 1982 Q3 to 1982 Q4")
  refused(stats::window(all, end = 1980), "ends before")
  refused(y, "no column named `oil`")
  expect_warning(predict(fit, 2, exog = future, newdata = as.data.frame(later) / 100), "far from")
  expect_warning(predict(fit, 2, exog = future, newdata = later / 100), "far from")
  refused(round(as.data.frame(stats::window(all, start = 1982)), 2), "close to the fit's last")
})

test_that("undated rows must agree with what is published after the last complete row", {
  y <- as.data.frame(macro_series()[1:62, ])
  known <- y[1:60, ]
  known$gdp[60] <- NA
  fit <- suppressMessages(cointbma(known, 1, 1, "const", draws = 20, seed = 1))
  expect_refusal(predict(fit, 1, newdata = y[61:62, ]), "last complete row")
  expect_equal(predict(fit, 1, newdata = y[60:62, ])$time[1], 63)
})

test_that("an estimate forecasts from later daily observations, across holidays", {
  withr::local_seed(1)
  days <- as.Date("2021-01-04") + 0:400
  days <- days[as.POSIXlt(days)$wday %in% 1:5][-c(30, 203)]
  y <- data.frame(date = days, simulate_vecm(length(days), c(-0.2, 0.1), c(1, -1)))
  ml <- johansen(y[1:200, ], lags = 1, deterministic = "none", rank = 1, bootstrap = 0)
  found <- predict(ml, 1, newdata = y[201:210, ])
  last <- unlist(y[210, -1])
  expect_equal(found$mean, drop(plain_var(ml, 1)$a[[1]] %*% last))
  expect_equal(found$sd, predict(ml, 1)$sd)
  expect_equal(found$time[1], days[211])
  expect_refusal(predict(ml, 1, newdata = y[230:240, ]), "no row for")
})

test_that("adaptive volatility follows the later observations", {
  withr::local_seed(1)
  size <- rep(c(1, 4, 1), c(100, 60, 140))
  y <- cbind(a = cumsum(size * stats::rnorm(300)), b = cumsum(size * stats::rnorm(300)))
  fit <- cointbma(y, rank = 0, lags = 1, volatility = "adaptive", draws = 1000, seed = 1)
  after <- function(size) {
    sweep(apply(matrix(size * stats::rnorm(40), 20), 2, cumsum), 2, y[300, ], "+")
  }
  spread <- function(size) predict(fit, 1, newdata = `colnames<-`(after(size), c("a", "b")))$sd[1]
  expect_gt(spread(4) / spread(1), 2)
})
