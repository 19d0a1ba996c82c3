year <- rep(1959:1964, each = 4)
quarter <- rep(1:4, 6)

test_that("quarters are read however they are written", {
  starts <- quarter_starts()
  ends <- quarter_starts(25)[-1] - 1
  month <- 3 * quarter - 2
  spellings <- list(
    starts, ends, format(starts), factor(format(ends)), paste(starts, "00:00:00"),
    paste0(starts, "T00:00:00Z"), as.POSIXct(format(starts), tz = "Pacific/Auckland"),
    paste0(year, "Q", quarter), paste0(year, " Q", quarter), paste0(" ", year, "-q", quarter),
    paste0("Q", quarter, " ", year), paste0(year, ":", quarter), sprintf("%dM%02d", year, month),
    format(starts, "%Y-%m"), paste(month.abb[month], year), paste0(month, "/1/", year),
    format(starts, "%d/%m/%Y"), format(ends, "%m/%d/%Y"), format(ends, "%d/%m/%Y"),
    format(starts, "%d.%m.%Y"), paste0("1-", month.abb[month], "-", year),
    paste0(month.name[month], " 1, ", year), year + (quarter - 1) / 4, year + quarter / 10,
    10 * year + quarter, 100 * year + month, as.integer(format(ends, "%Y%m%d"))
  )
  for (date in spellings) {
    for (name in c("date", "anything")) {
      table <- stats::setNames(with_dates(date), c(name, "gdp", "consumption"))
      expect_quarters(table)
      expect_quarters(table[24:1, 3:1][c(2, 1, 3)])
    }
  }
})

test_that("months are read however they are written", {
  months <- 0:23 %% 12 + 1
  years <- 2000 + 0:23 %/% 12
  spellings <- list(
    sprintf("%dM%02d", years, months), paste0(years, "m", months), paste0(years, ":", months),
    sprintf("1/%d/%d", months, years), sprintf("%d/1/%d", months, years), years + months / 100,
    round(2000 + 0:23 / 12, 2), sprintf("%02d.%d", months, years), months + years / 1e4
  )
  for (date in spellings) {
    for (name in c("date", "anything")) {
      data <- read_quietly(stats::setNames(with_dates(date), c(name, "gdp", "consumption")))
      expect_equal(time_label(data$time, 25), "2002 M01")
    }
  }
})

test_that("years, quarters and row numbers never become series", {
  values <- quarterly_values()
  expect_message(prepare_data(data.frame(year, quarter, values)), "`year` and `quarter` are read")
  expect_quarters(data.frame(year, quarter, values))
  expect_quarters(cbind(year, q = quarter, values))
  expect_quarters(data.frame(Year = year, Qtr = paste0("Q", quarter), values))
  expect_quarters(data.frame(year, month = month.name[3 * quarter], day = 1, values))
  expect_quarters(data.frame(X = 1:24, date = quarter_starts(), year, quarter, values))
  expect_quarters(ts(cbind(year, quarter, values), start = 1959, frequency = 4))
  expect_message(annual <- prepare_data(cbind(when = 1971:1994, values)), "`when` is read as")
  expect_equal(time_at(annual$time, 25), 1995)
  expect_message(counted <- prepare_data(data.frame(obs = 1:24, values)), "`obs` is read as")
  expect_identical(counted, prepare_data(values))
  expect_refused(data.frame(year, values), "more than one row for `1959`.*\"quarter\"")
  expect_refused(data.frame(obs = c(1:9, 11:25), values), "no row for 10, between 9 and 11")
  expect_refused(with_dates(round(2000 + 0:23 / 52, 2)), "Cannot read the numbers in column `date`")
  expect_refused(with_dates(as.numeric(quarter_starts()) + 25569), "21551.*1899-12-30")
})

test_that("`time` names the dates, whatever their columns are called", {
  values <- quarterly_values()
  expected <- prepare_data(ts(values, start = 1959, frequency = 4))
  parts <- cbind(a = year, b = quarter, values)
  expect_refused(parts, "years in column `a` of `y` repeat.*`time = c")
  expect_identical(expect_silent(prepare_data(parts, time = c("a", "b"))), expected)
  expect_identical(prepare_data(parts, time = c("b", "a")), expected)
  days <- data.frame(a = year, b = 3 * quarter, c = 15, values)
  expect_equal(prepare_data(days, time = c("a", "b", "c"))$time$dates[2], as.Date("1959-06-15"))
  two <- data.frame(issued = quarter_starts(25)[-1], about = quarter_starts(), values)
  expect_equal(read_quietly(two, time = "about")$time$dates, quarter_starts())

  annual <- data.frame(when = 1971:1994, values)
  oil <- data.frame(when = 1996:1970, oil = sin(1996:1970))
  data <- prepare_data(annual, oil, time = "when")
  expect_equal(data$exog, cbind(oil = sin(1971:1994)))
  expect_equal(suppressMessages(future_exog(data, oil, 2)), cbind(oil = sin(1995:1996)))

  expect_refused(annual, "`time` names `date`, but `y` has no such column", time = "date")
  expect_refused(annual, "Cannot read the numbers in column `gdp`", time = "gdp")
  expect_refused(annual, "`time` must be the names", time = 1971:1994)
})

test_that("what is named or steps like a date is never fitted silently", {
  months <- seq(as.Date("2000-01-01"), by = "month", length.out = 24)
  days <- as.Date("2024-12-02") + outer(0:4, 7 * 0:4, "+")[1:24]
  clocks <- list(
    86400 * as.numeric(months), 8.64e7 * as.numeric(days), as.numeric(days) + 25569,
    2000 + 7 * (0:23) / 365.25, 1.6e9 + 3600 * (0:23) + round(20 * sin(1:24)), rep(1:12, 2)
  )
  for (clock in clocks) {
    for (rows in list(1:24, 24:1)) {
      table <- data.frame(stamp = clock, quarterly_values())[rows, ]
      expect_refused(table, "numbers in column `stamp`.*step as dates do.*`time = FALSE`")
    }
  }
  expect_refused(with_dates(clocks[[1]]), "946684800.*Unix")
  expect_refused(cbind(with_dates(months), stamp = clocks[[1]]), "column `stamp`")
  rates <- data.frame(month = sin(1:24), year = cos(1:24)^3)
  expect_refused(rates, "column `month`.*named as their column")
  expect_equal(colnames(expect_silent(prepare_data(rates, time = FALSE))$y), c("month", "year"))
})

test_that("smooth series can be fitted", {
  table <- data.frame(
    population = round(us_macro[, "population"] * 6), gdp = sort(us_macro[, "gdp"]) / 10 + 1000,
    index = round(as.numeric(us_macro[, "cpi"])), time_deposits = sin(1:203), x = round(sin(1:203))
  )
  expect_equal(colnames(expect_silent(prepare_data(table))$y), names(table))
  smooth <- cbind(population = 200 + cumsum(1 + 0.08 * sin(1:24 / 4)), quarterly_values())
  expect_refused(smooth, "`population`.*`time = FALSE`")
  expect_identical(expect_silent(prepare_data(smooth, time = FALSE))$y, smooth)
  dated <- with_dates(quarter_starts(), smooth)
  expect_message(expect_identical(prepare_data(dated)$y, smooth), "`population`.*a series")
  expect_identical(expect_silent(prepare_data(dated, time = "date"))$y, smooth)
})

test_that("years in row names put the rows in order", {
  values <- quarterly_values()
  expected <- prepare_data(ts(values, start = 1971))
  newest <- data.frame(values[24:1, ], row.names = 1994:1971)
  expect_message(expect_message(data <- prepare_data(newest), "read as years"), "newest first")
  expect_identical(data, expected)
  expect_identical(read_quietly(as.matrix(newest)), expected)
  expect_identical(prepare_data(newest, time = FALSE)$y, values[24:1, ])
  expect_identical(prepare_data(data.frame(values, row.names = 124:101)), prepare_data(values))
  expect_refused(`rownames<-`(values, rep(1971:1982, 2)), "years in the row names of `y` repeat")
  expect_refused(read.csv(text = "date;gdp\n1959Q1;1,5\n1959Q2;2,25"), "decimal commas")
})

test_that("panels and long tables are refused with a call that pivots them", {
  for (countries in c(2, 4, 12)) {
    panel <- data.frame(country = seq_len(countries), year = rep(1981:1992, each = countries))
    panel$gdp <- sin(seq_len(nrow(panel)))
    cure <- "years in column `year` of `y` repeat.*names_from = \"country\", values_from = \"gdp\""
    expect_refused(panel, cure)
    expect_refused(panel[order(panel$country), ], cure)
  }
  y <- data.frame(
    date = quarter_starts(), name = rep(c("gdp", "consumption"), each = 24),
    value = c(quarterly_values())
  )
  message <- tryCatch(prepare_data(y), cointbma_error = conditionMessage)
  skip_if_not_installed("tidyr")
  expect_quarters(eval(str2lang(sub(".*\n", "", message))))
})

test_that("times within a day are read from text", {
  values <- quarterly_values()
  hours <- as.POSIXct("2023-06-12 18:00", tz = "UTC") + 3600 * 0:23
  expected <- prepare_data(with_dates(hours))
  clock <- as.POSIXlt(hours)$hour
  spellings <- list(
    format(hours), format(hours, "%Y-%m-%dT%H:%M:%SZ"), format(hours, "%d.%m.%Y %H:%M"),
    paste(format(hours, "%m/%d/%Y %I:%M"), ifelse(clock < 12, "AM", "PM"))
  )
  for (text in spellings) {
    expect_identical(read_quietly(with_dates(text)[24:1, ]), expected)
  }
  split <- data.frame(Date = as.Date(hours), Time = format(hours, "%H:%M"), values)
  expect_identical(read_quietly(split[24:1, ]), expected)
  # When clocks go back, only the offset tells two hours apart.
  autumn <- paste0("2023-10-29 0", c(1, 2, 2, 3), ":00+0", c(2, 2, 1, 1), ":00")
  expect_identical(read_quietly(with_dates(autumn)[4:1, ])$y, values[1:4, ])
  expect_refused(with_dates(format(hours))[c(1:24, 3), ], "row for `2023-06-12 20:00:00`")
  oil <- data.frame(date = hours, oil = sin(1:24))
  expect_identical(read_quietly(with_dates(hours)[24:1, ], oil)$exog, cbind(oil = sin(1:24)))
})

test_that("ISO weeks have a week 53, and Stata's do not", {
  mondays <- as.Date("2020-11-02") + 7 * 0:23
  iso <- list(
    with_dates(format(mondays, "%G-W%V")), with_dates(format(mondays, "%GW%V")),
    data.frame(year = rep(2020:2021, c(9, 15)), week = c(45:53, 1:15), quarterly_values())
  )
  for (table in iso) {
    expect_identical(read_quietly(table), prepare_data(with_dates(mondays)))
  }
  expect_refused(iso[[1]][-9, ], "no row for 2020-12-28")
  expect_refused(with_dates(c("2021-W52", "2021-W53")), "row 2 has")
  stata <- prepare_data(with_dates(paste0(rep(2020:2021, c(8, 16)), "w", c(45:52, 1:16))))
  expect_equal(stata, prepare_data(ts(quarterly_values(), start = c(2020, 45), frequency = 52)))
  expect_identical(time_row(stata$time, "2021w1"), 9L)
})

test_that("the layouts of the BLS and the World Bank are read", {
  values <- quarterly_values()
  bls <- data.frame(Year = rep(2000:2001, each = 12), Period = sprintf("M%02d", 1:12), values)
  expect_identical(read_quietly(bls), prepare_data(ts(values, start = 2000, frequency = 12)))
  expect_quarters(data.frame(Year = year, Period = sprintf("Q%02d", quarter), values))
  bls[13, "Period"] <- "M13"
  expect_refused(bls, "row 13.*year's average")
  bank <- data.frame(Time = 1971:1994, Time.Code = paste0("YR", 1971:1994), values)
  expect_identical(read_quietly(bank), prepare_data(ts(values, start = 1971)))
  expect_identical(read_quietly(bank[-1]), read_quietly(bank))
})

test_that("the classes of haven, data.table and tsibble are read", {
  values <- quarterly_values()
  labelled <- function(x, ...) structure(x, ..., class = c("haven_labelled", "vctrs_vctr"))
  stata <- list2DF(list(
    t = structure(-4:19, format.stata = "%tq"), gdp = labelled(values[, 1], labels = c(none = 0)),
    consumption = structure(values[, 2], label = "Real consumption", format.stata = "%10.0g")
  ))
  expect_quarters(stata)
  coded <- labelled(c(-99, values[, 1], 999), na_values = -99, na_range = c(900, Inf))
  expect_identical(read_quietly(list(gdp = coded))$y, values[, 1, drop = FALSE])

  expect_quarters(data.table::data.table(when = data.table::as.IDate(quarter_starts()), values))

  # A tsibble stores a period as the days from 1970 to its start.
  index <- structure(as.numeric(quarter_starts()), class = c("yearquarter", "vctrs_vctr"))
  tsibble <- structure(
    list2DF(list(when = index, land = rep("US", 24), gdp = values[, 1], consumption = values[, 2])),
    class = c("tbl_ts", "data.frame"), index = structure("when", ordered = TRUE),
    key = list2DF(list(land = "US", .rows = list(1:24)))
  )
  expect_identical(prepare_data(tsibble), prepare_data(ts(values, start = 1959, frequency = 4)))
})

test_that("rows out of order are sorted with a message", {
  table <- with_dates(quarter_starts())
  expect_message(prepare_data(table[24:1, ]), "newest first")
  expect_message(data <- prepare_data(table[c(13:24, 1:12), ]), "out of order")
  expect_identical(data, prepare_data(table))
})

test_that("gaps, repeats and unreadable dates are named", {
  table <- with_dates(quarter_starts())
  text <- with_dates(paste0(year, "Q", quarter))
  expect_refused(table[-6, ], "gap in column `date` of `y`: no row for 1960 Q2 \\(1960-04-01\\)")
  expect_refused(text[-c(6:8, 20), ], "no row for 1960 Q2 to 1960 Q4.*no row for 1963 Q4")
  expect_refused(table[c(1:6, 6:24), ], "more than one row for `1960-04-01`")
  expect_refused(text[c(1:24, 3), ], "more than one row for `1959 Q3`")
  expect_refused(within(table, date[5] <- NA), "Row 5 of `y` has values, but no date")
  expect_refused(within(table, date[5] <- date[5] + 31), "not the usual one")
  expect_refused(within(text, date[7] <- "1960Q5"), "row 7 has \"1960Q5\"")
  expect_refused(with_dates(format(quarter_starts(), "%m/%d/%y")), "four-digit years")
  expect_refused(with_dates(paste0("1/7/", 1971:1994)), "could be 1971-01-07 or 1971-07-01")
})

test_that("two columns of dates must agree", {
  table <- with_dates(quarter_starts())
  expect_quarters(cbind(table, end = quarter_starts(25)[-1] - 1, vintage = as.Date("2020-01-01")))
  expect_refused(cbind(table, DATE = quarter_starts(25)[-1]), "Row 1.*1959-01-01.*1959-04-01")
})

test_that("weekends and holidays are not gaps in daily data", {
  days <- as.Date("2024-12-02") + 0:59
  weekday <- as.POSIXlt(days)$wday
  daily <- function(date) data.frame(date, price = sin(as.numeric(date)))
  working <- days[weekday %in% 1:5]
  holidays <- working %in% as.Date(c("2024-12-24", "2024-12-25", "2024-12-26", "2025-01-01"))
  data <- expect_silent(prepare_data(daily(working[!holidays])))
  expect_equal(time_at(data$time, nrow(data$y) + 1:2), as.Date(c("2025-01-31", "2025-02-03")))
  blanks <- within(daily(working), price[holidays] <- NA)
  expect_message(expect_identical(prepare_data(blanks), data), "4 days with no values")
  expect_warning(prepare_data(daily(working[-(11:15)])), "2024-12-16 to 2024-12-20")
  expect_refused(daily(working[-(11:20)]), "no row for 2024-12-16 to 2024-12-27")
  expect_warning(prepare_data(daily(days[-10])), "no row for 2024-12-11")

  from_sunday <- expect_silent(prepare_data(daily(days[weekday %in% 0:4])))
  expect_equal(time_at(from_sunday$time, nrow(from_sunday$y) + 1), as.Date("2025-02-02"))
  fridays <- days[weekday == 5]
  expect_equal(prepare_data(daily(replace(fridays, 3, fridays[3] - 1)))$time$frequency, 52)
  expect_refused(daily(fridays[-3]), "no row for 2024-12-20")
  hours <- as.POSIXct("2024-12-02", tz = "UTC") + 3600 * (47:0)
  expect_equal(read_quietly(daily(hours))$y[, 1], sin(as.numeric(rev(hours))))
})
