oil <- ts(cbind(oil = sin(1:40), tax = cos(1:40)), start = 1958, frequency = 4)
oil_table <- data.frame(date = paste0(rep(1958:1967, each = 4), "Q", 1:4), oil[1:40, ])

test_that("dated exog is matched by date, whatever its span, order and form", {
  dates <- seq(as.Date("1958-03-15"), by = "quarter", length.out = 40)
  forms <- list(
    oil, oil_table, oil_table[40:1, ], data.frame(dates, oil[1:40, ]),
    data.frame(year = rep(1958:1967, each = 4), quarter = 1:4, oil[1:40, ]),
    data.frame(date = format(dates - 14, "%d/%m/%Y"), oil[1:40, ])
  )
  series <- ts(quarterly_values(), start = 1959, frequency = 4)
  for (y in list(series, with_dates(quarter_starts())[24:1, ])) {
    for (exog in forms) {
      data <- read_quietly(y, exog)
      expect_identical(data$exog, oil[5:28, ])
      expect_identical(suppressMessages(future_exog(data, exog, 3)), oil[29:31, ])
    }
  }
})

test_that("a lagged or short exog trims the sample", {
  y <- with_dates(quarter_starts())
  lagged <- stats::lag(window(oil, 1959), -2)
  expect_message(data <- prepare_data(y, lagged), "2 obs.* start, where `oil` and `tax`")
  expect_identical(data$y, quarterly_values()[3:24, ])
  expect_identical(data$exog, oil[5:26, ])
  plain <- read_quietly(ts(quarterly_values()), stats::lag(ts(oil[1:24, ]), -1))
  expect_identical(plain$exog, oil[1:23, ])
})

test_that("undated exog is sorted and trimmed with y", {
  y <- with_dates(quarter_starts())[24:1, ]
  y$gdp[1] <- NA
  expect_identical(read_quietly(y, oil[24:1, ])$exog, oil[1:23, ])
  kinked <- cbind(kink = pmax(0, 1:24 - 2))
  expect_identical(prepare_data(quarterly_values(), kinked)$exog, kinked)
})

test_that("exog that does not line up is refused", {
  y <- with_dates(quarter_starts())
  expect_refused(y, "`exog` has 20 rows, but `y` has 24", exog = oil[1:20, ])
  expect_refused(y, "no row for `1960 Q2`", exog = oil_table[-10, ])
  expect_refused(y, "no row for `1959 Q1`", exog = window(oil, 1966))
  expect_refused(y, "more than one row for 1959 Q1", exog = ts(1:99, 1959, frequency = 12))
  expect_refused(y, "cannot be matched", exog = ts(1:24, 1959))
  expect_refused(y, "`oil` of `exog` is NA in row 10 \\(1960 Q2\\)", exog = replace(oil, 10, NA))
  expect_refused(quarterly_values(), "oldest to newest", exog = oil_table[24:1, ])
})

test_that("future exog is matched by name and checked", {
  data <- prepare_data(with_dates(quarter_starts()), oil)
  future <- data.frame(note = "plan", tax = 1:2, oil = 3:4)
  expect_identical(future_exog(data, future, 2), cbind(oil = c(3, 4), tax = c(1, 2)))
  expect_message(future_exog(data, future, 1), "uses the first 1")
  refused <- function(exog, pattern, horizon = 2) {
    expect_error(future_exog(data, exog, horizon), pattern, class = "cointbma_error")
  }
  refused(NULL, "needs its future values.*`oil` and `tax` for the 2 periods after 1964 Q4")
  refused(future[1:2], "no column named `oil`")
  refused(cbind(1:2, 3:4), "no column named `oil` or `tax`")
  refused(future, "has 2 rows, but `horizon` is 3", horizon = 3)
  refused(within(future, oil[2] <- NA), "`oil` of `exog` is NA in row 2 \\(1965 Q2\\)")
  refused(window(oil, end = 1965), "no row for `1965 Q2`")

  one <- prepare_data(quarterly_values(), oil[1:24, "oil", drop = FALSE])
  expect_identical(future_exog(one, c(0, 1), 2), cbind(oil = c(0, 1)))
  none <- prepare_data(quarterly_values())
  expect_equal(dim(future_exog(none, NULL, 3)), c(3, 0))
  expect_error(future_exog(none, future, 2), "fitted without", class = "cointbma_error")
})
