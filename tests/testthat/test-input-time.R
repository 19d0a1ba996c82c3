dated <- function(dates, unit, step) date_time(as.Date(dates), unit, step)

test_that("times agree with stats::time(), inside the sample and past it", {
  for (frequency in c(1, 2, 4, 12, 52, 365.25)) {
    long <- ts(1:40, start = 1990 + 3 / frequency, frequency = frequency)
    index <- prepare_data(window(long, end = time(long)[30]))$time
    expect_equal(time_at(index, 1:40), as.numeric(time(long)))
    expect_equal(time_frequency(index), frequency)
    expect_identical(time_row(index, time_at(index, 1:40), ahead = 10), 1:40)
    expect_identical(time_row(index, time_label(index, 1:30)), 1:30)
  }
})

test_that("labels name the period", {
  expect_equal(time_label(period_time(203, 1959, 4), c(1, 204, NA)), c("1959 Q1", "2009 Q4", NA))
  expect_equal(time_label(period_time(9, 1999 + 11 / 12, 12), 1:2), c("1999 M12", "2000 M01"))
  expect_equal(time_label(period_time(9, 1999, 1), 2), "2000")
  expect_equal(time_label(dated(c("2000-03-31", "2000-06-30"), "month", 3), 3), "2000 Q3")
  expect_equal(time_label(dated(c("2000-01-03", "2000-01-10"), "day", 7), 3), "2000-01-17")
  expect_equal(time_label(row_time(9), 100000), "row 100000")
})

test_that("dates continue at month ends, through leap years and over weekends", {
  ends <- dated(c("2023-10-31", "2023-11-30"), "month", 1)
  expect_equal(time_at(ends, 3:6), as.Date(c("2024-01-01", "2024-02-01", "2024-03-01",
                                             "2024-04-01")) - 1)
  starts <- seq(as.Date("1969-04-01"), by = "quarter", length.out = 12)
  expect_equal(time_at(date_time(starts[2:5], "month", 3), 0:11), starts)
  weekdays <- dated(c("2024-02-28", "2024-02-29"), "weekday", 1)
  expect_equal(time_at(weekdays, 3:4), as.Date(c("2024-03-01", "2024-03-04")))
})

test_that("cutting the data keeps each row's time", {
  days <- as.Date("2024-12-23") + c(0, 1, 4, 7, 8, 10)
  for (index in list(row_time(6), period_time(6, 1990.25, 4), date_time(days, "weekday", 1))) {
    cut <- time_rows(index, 2:4)
    expect_equal(time_at(cut, 1:7), time_at(index, 2:8))
    expect_equal(input_row(cut, 1), 2)
    expect_identical(time_row(cut, "row 3"), 2L)
  }
})

test_that("every way to name a quarter finds the same row", {
  quarters <- seq(as.Date("1959-01-01"), by = "quarter", length.out = 203)
  ways <- list(
    "1979Q3", "1979 Q3", "1979-q3", "Q3 1979", "1979:3", "1979M08", "Sept 1979", "1979-07",
    "1979-09-30", "30/09/1979", "1979.5", 1979.5, as.Date("1979-08-15"), 83, "row 83",
    as.POSIXct("1979-07-01", tz = "Asia/Tokyo"), structure(1979.5, class = "yearqtr")
  )
  for (index in list(period_time(203, 1959, 4), date_time(quarters, "month", 3))) {
    for (when in ways) {
      expect_identical(time_row(index, when), 83L)
    }
    expect_identical(time_row(index, c(1979, 1980)), c(81L, 85L))
  }
})

test_that("dates that are unclear or absent are refused", {
  refused <- function(index, when, pattern) {
    expect_error(time_row(index, when, "breaks"), pattern, class = "cointbma_error")
  }
  quarterly <- period_time(203, 1959, 4)
  refused(quarterly, 1979.3, "`breaks` has 1979.3, which is not one of observations 1 to 203")
  refused(quarterly, c(1979, 3), "mixes times and row numbers")
  refused(quarterly, "1979", "spans several periods")
  refused(quarterly, "2009Q4", "outside observations 1 to 203 \\(1959 Q1 to 2009 Q3\\)")
  refused(quarterly, "01/07/1979", "could be 1979-01-07 or 1979-07-01")
  refused(quarterly, "1979Q5", "not a date")
  refused(quarterly, NA, "must be dates or row numbers")
  refused(period_time(99, 1959, 12), "1960Q1", "spans several periods")
  refused(period_time(200, 1, 4), 20, "could be a row number or a time")
  refused(row_time(50), "1979Q3", "no dates")
  refused(row_time(50), as.Date("1979-07-01"), "no dates")
  weekdays <- dated(c("2024-03-01", "2024-03-04"), "weekday", 1)
  refused(weekdays, "2024-03-02", "nearest are 2024-03-01 and 2024-03-04")
})
