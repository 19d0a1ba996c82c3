test_that("every form gives the same data and the same fit", {
  skip_if_not_installed("xts")
  skip_if_not_installed("tibble")
  values <- quarterly_values()
  series <- ts(values, start = 1959, frequency = 4)
  forms <- list(
    series, with_dates(quarter_starts()), tibble::as_tibble(with_dates(quarter_starts())),
    zoo::as.zoo(series), zoo::zoo(values, quarter_starts()), zoo::zoo(values, 1959 + 0:23 / 4),
    xts::as.xts(series), xts::xts(values, quarter_starts()),
    xts::xts(values, as.POSIXct(format(quarter_starts()), tz = "Asia/Tokyo")),
    as.data.frame(xts::as.xts(series)), `rownames<-`(values, format(quarter_starts())),
    list(gdp = series[, 1], consumption = series[, 2])
  )
  evidence <- function(y) model_table(cointbma(y, lags = 1:2, draws = 0, seed = 1))$log_evidence
  for (form in forms) {
    expect_quarters(form)
    expect_identical(expect_silent(evidence(form)), evidence(values))
  }
  expect_identical(prepare_data(as.data.frame(values)), prepare_data(values))
  expect_identical(prepare_data(ts(values)), prepare_data(values))
  expect_identical(prepare_data(zoo::zoo(values)), prepare_data(values))
})

test_that("integers, vectors and matrix columns are read as doubles", {
  counts <- c(3L, 1L, 4L, 1L, 5L, 9L)
  expect_identical(prepare_data(counts)$y, cbind(y1 = as.double(counts)))
  expect_identical(prepare_data(data.frame(a = I(cbind(counts))))$y, cbind(a = as.double(counts)))
  expect_identical(prepare_data(counts, counts > 3)$exog, cbind(exog1 = c(0, 0, 1, 0, 1, 1)))
})

test_that("names are kept, supplied, and never shared", {
  values <- quarterly_values()
  odd <- c("PIB r\u00e9el {x}", "rate 5%s")
  fit <- cointbma(`colnames<-`(values, odd), lags = 1, draws = 50, seed = 1)
  expect_setequal(as.character(predict(fit, horizon = 1)$variable), odd)
  expect_refused(`colnames<-`(replace(values, 30, Inf), odd), "`rate 5%s` of `y` is Inf in row 6")
  expect_equal(colnames(prepare_data(unname(values))$y), c("y1", "y2"))
  expect_equal(colnames(prepare_data(`colnames<-`(values, c("y2", NA)))$y), c("y2", "y2.1"))
  expect_refused(`colnames<-`(values, c("a", "a")), "duplicate column names: `a`")
  expect_refused(values, "Both `y` and `exog`.*`gdp`", exog = cbind(gdp = sin(1:24)))
  expect_refused(values, "`trend` of `exog`.*deterministic", exog = cbind(trend = 1:24))
})

test_that("what is not a table of numbers is refused", {
  for (y in list(NULL, mean, array(1, c(2, 2, 2)), y ~ x, lm(dist ~ speed, cars))) {
    expect_refused(y, "must be a matrix")
  }
  expect_refused("gdp.csv", "read_series")
  expect_refused(data.frame(), "empty")
  expect_refused(quarterly_values()[0, ], "empty")
  expect_refused(list(a = 1:5, b = 1:6), "differ in length")
  expect_refused(list(a = ts(1:5), b = stats::lag(ts(1:5))), "different times")
  expect_refused(data.frame(a = sin(1:5), b = 1:5 > 2), "`b` of `y` must be numbers, not logical")
  expect_refused(t(us_macro), "203 columns; the limit is 50.*not a row")
  expect_refused(cbind(quarterly_values(), flat = 2), "`flat` of `y` is constant")
  expect_refused(quarterly_values() * 1e200, "`gdp`.*1e100")
})

test_that("numbers read as text are named, with a cure that fits", {
  cures <- c("1,5" = "decimal commas", "1,234.5" = "thousands", "." = "na = ", "n/a" = "na = ")
  for (value in names(cures)) {
    for (as_type in list(as.character, factor)) {
      table <- with_dates(quarter_starts(5))
      table$gdp <- as_type(c("1", "", value, "4", "oops"))
      expect_refused(table, sprintf("`gdp` of `y`.*row 3 has \"%s\".*%s", value, cures[value]))
    }
  }
  expect_refused(as.matrix(with_dates(quarter_starts())), "`gdp` of `y` is text.*as.numeric")
  expect_refused(read.csv(text = "when;gdp\n1959Q1;1\n1959Q2;2"), "not split")
})

test_that("incomplete ends are trimmed with a message, and holes are errors", {
  values <- quarterly_values()
  values[1:2, "gdp"] <- NA
  values[24, "consumption"] <- NA
  series <- ts(values, start = 1959, frequency = 4)
  expect_message(
    data <- prepare_data(series),
    "2 observations at the start and 1 observation at the end.* 3 to 23 \\(1959 Q3 to 1964 Q3\\)"
  )
  expect_identical(data$y, values[3:23, ])
  expect_identical(time_row(data$time, c("row 10", "1961Q2")), c(8L, 8L))
  expect_equal(time_at(read_quietly(values)$time, 1), 3)
  series[10, "gdp"] <- NA
  expect_refused(series, "`gdp` of `y` is NA in row 10 \\(1961 Q2\\)")
  expect_refused(with_dates(quarter_starts(), series)[24:1, ], "NA in row 15 \\(1961 Q2\\)")
  expect_refused(cbind(values, none = NA), "no values for `none`")
  expect_warning(prepare_data(na.omit(as.data.frame(unclass(series)))), "removed row 10")
})

test_that("blank rows, padding columns and footnotes from a spreadsheet are passed over", {
  lines <- c(
    "date,gdp,consumption,", ",,,",
    sprintf("%s,%.17g,%.17g,", quarter_starts(), quarterly_values()[, 1], quarterly_values()[, 2]),
    ",,,", "Source: national accounts,,,"
  )
  expect_quarters(read.csv(text = lines))
  expect_quarters(read.csv(text = append(lines, ",,,", 10)))
  expect_refused(read.csv(text = replace(lines, 10, ",,,")), "no row for 1960 Q4")
})

test_that("seasonal dummies are centred and count from the first row", {
  expected <- rbind(diag(3), 0)[c(3, 4, 1), ] - 0.25
  expect_equal(seasonal_dummies(4, 7:9), `colnames<-`(expected, paste0("season", 1:3)))
  expect_equal(dim(seasonal_dummies(1, 1:5)), c(5, 0))
  expect_identical(prepare_data(with_dates(quarter_starts()), season = TRUE)$season, 4L)
  expect_refused(quarterly_values(), "needs dates", season = TRUE)
  expect_refused(quarterly_values(), "`season` must be one whole number", season = 2.5)
})

test_that("awkward series give finite results or a clear error", {
  withr::local_seed(1)
  walks <- apply(matrix(rnorm(600), 200), 2, cumsum)
  explosive <- function(root) apply(matrix(rnorm(600), 200), 2, stats::filter, root, "recursive")
  fitted <- list(
    explosive(1.05), cbind(walks[, 1], walks[, 1] + 1e-3 * walks[, 2]), replace(walks, 100, 1e8),
    replace(walks, 200, 1e6), walks * rep(c(1e-90, 1, 1e90), each = 200)
  )
  for (y in fitted) {
    fit <- cointbma(y, lags = 1:2, draws = 100, seed = 1)
    expect_true(all(is.finite(model_table(fit)$log_evidence)))
    expect_true(all(is.finite(predict(fit, horizon = 4)$median)))
  }
  expect_error(cointbma(explosive(1.5)), "logarithms of explosive", class = "cointbma_error")
})
