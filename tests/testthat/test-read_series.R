clean <- data.frame(
  quarter = paste0(rep(2000:2001, each = 4), " Q", 1:4),
  gdp = c(1351.4, 1373.88, 1378.36, 1378.8, 11385.67, 1401.5, 1404, 1415.125),
  rate = c(0.5, -0.25, 1, 2.125, 3, 2.5, 2, 1.75)
)

clean_lines <- function(sep = ",", big = "", decimal = ".", quote = "") {
  number <- function(x) {
    text <- vapply(x, format, "", big.mark = big, decimal.mark = decimal, digits = 10)
    paste0(quote, text, quote)
  }
  c(
    paste(names(clean), collapse = sep),
    paste(clean$quarter, number(clean$gdp), number(clean$rate), sep = sep)
  )
}

saved <- function(lines, encoding = "UTF-8", end = "\n") {
  file <- tempfile(fileext = ".csv")
  writeBin(iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], file)
  file
}

read_lines <- function(lines, ...) suppressMessages(read_series(saved(lines), ...))

expect_unread <- function(lines, pattern, ...) {
  testthat::expect_error(read_lines(lines, ...), pattern, class = "cointbma_error")
}

test_that("separators, decimal marks and thousands marks are detected", {
  forms <- list(
    clean_lines(), clean_lines(";"), clean_lines("\t"), clean_lines("|"), clean_lines(", "),
    clean_lines(big = ",", quote = "\""), clean_lines(decimal = ",", quote = "\""),
    clean_lines(";", decimal = ","), clean_lines(";", ".", ","), clean_lines(";", "\u00a0", ","),
    clean_lines(";", "'"), clean_lines("\t", ","), c("sep=;", clean_lines(";")),
    paste0(clean_lines(), ",,"), sub(" Q", "Q", clean_lines("   ")),
    sub("-", "\u2212", sub("(\\d)$", "\\1%", clean_lines()))
  )
  for (lines in forms) {
    expect_identical(expect_silent(read_series(saved(lines))), clean)
  }
  expect_identical(read_lines(sub(";[^;]*$", "", clean_lines(";", decimal = ","))), clean[1:2])
})

test_that("encodings and line ends do not matter", {
  lines <- sub("gdp", "PIB r\u00e9el \u20ac", clean_lines())
  expected <- stats::setNames(clean, c("quarter", "PIB r\u00e9el \u20ac", "rate"))
  marked <- c(paste0("\ufeff", lines[1]), lines[-1])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    expect_identical(read_series(saved(marked, encoding, "\r\n")), expected)
    expect_identical(read_series(saved(lines, encoding, "\r")), expected)
  }
  expect_message(expect_identical(read_series(saved(lines, "CP1252")), expected), "windows-1252")
  polish <- saved(sub("gdp", "wska\u017anik", clean_lines()), "CP1250")
  expect_named(read_series(polish, encoding = "CP1250"), c("quarter", "wska\u017anik", "rate"))
  packed <- withr::local_tempfile(fileext = ".csv.gz")
  withr::with_connection(list(out = gzfile(packed, "w")), writeLines(clean_lines(), out))
  expect_identical(read_series(packed), clean)
})

test_that("titles, units, totals, notes and remarks are left out with a message", {
  lines <- clean_lines()
  forms <- list(
    c("Accounts,,", ",,", lines), c("# Exported: 2020-10-16", "Base year,2017", lines),
    c(",Output,Money", lines), append(lines, ",bn USD,%", 1), append(lines, ",-,-", 1),
    c(lines, "Total,21090.735,12.625"), c(lines, "", "Source: made up, 2024"),
    paste0(lines, c(",Remarks", rep(",checked", 8)))
  )
  for (form in forms) {
    expect_message(expect_identical(read_series(saved(form)), clean), "The table omits")
  }
  expect_identical(read_lines(append(lines, c(",,", "  "), 4)), clean)
  expect_identical(read_lines(lines[c(1, 9:2)]), clean)
  expect_named(read_lines(c("date,1,10", lines[-1])), c("date", "1", "10"))
  expect_named(read_lines(lines[-1]), c("date", "y1", "y2"))
  quoted <- c("quarter,\"GDP, \"\"real\"\"\",\"Rate", "(%)\"", lines[-1])
  expect_named(read_lines(quoted), c("quarter", "GDP, \"real\"", "Rate\n(%)"))
})

test_that("no observation is lost or misread without an error", {
  lines <- clean_lines()
  for (mark in c("", ".", "n/a", "#N/A", "..", "-999")) {
    table <- read_lines(sub("1351.4", mark, lines), na = -999)
    expect_identical(table, within(clean, gdp[1] <- NA))
  }
  expect_unread(sub("1351.4", "about 1351", lines), "Row 2 in column `gdp`.*\"about 1351\"")
  expect_unread(sub("1.75", "#DIV/0!", lines), "Row 9 in column `rate`.*na = \"#DIV/0!\"")
  expect_unread(sub("2001 Q4", "2001 Q4 (p)", lines), "row 9 has \"2001 Q4 \\(p\\)\"")
  expect_unread(sub("2000 Q1", "2000 Q1*", lines), "row 2 has")
  expect_unread(sub("2001 Q4", "", lines), "Row 9 .* has values, but no date")
  expect_unread(clean_lines(big = ",")[1:9], "Column 4 .* has numbers, but no name")
  expect_unread(c(clean_lines(";"), "2002 Q1;1420,5;2"), "Row 10 .* no number if \".\" is the")
  expect_identical(read_lines(c("a,b", "1.5,2", ",", "0.5,4"))$a, c(1.5, NA, 0.5))
  expect_unread(lines[1], "no rows of numbers")
  expect_unread("", "is empty")
  expect_error(read_series("absent.csv"), "no file", class = "cointbma_error")
})

test_that("an ambiguous file is refused, and an argument settles it", {
  lines <- c("year;jobs", "2000;52.478", "2001;52.688", "2002;53.014")
  expect_unread(lines, "Row 2 .*could be 52.478 or 52478.*`decimal")
  expect_identical(read_lines(lines, decimal = ",")$jobs, c(52478, 52688, 53014))
  expect_identical(read_lines(chartr(";", ",", lines))$jobs, c(52.478, 52.688, 53.014))
  lines <- c("date,gdp", paste0("1/7/", 1971:1975, ",", c(3, 1, 4, 1, 5)))
  expect_unread(lines, "could be 1971-01-07 or 1971-07-01.*`date_format")
  expect_equal(read_lines(lines, date_format = "%d/%m/%Y")$date[1], as.Date("1971-07-01"))
  expect_unread(lines, "does not fit `date_format`", date_format = "%Y-%m-%d")
  lines <- c("gdp", "2182,681", "2176,892", "2172,432")
  expect_unread(lines, "`sep`")
  expect_identical(read_lines(lines, sep = ";")$gdp, c(2182.681, 2176.892, 2172.432))
  serial <- as.numeric(quarter_starts(8)) + 25569
  expect_unread(c("when,gdp", paste0(serial, ",", clean$gdp)), "spreadsheet's day numbers")
})

test_that("the tables of the World Bank and the BLS are turned into series", {
  bank <- c(
    toString(c("Country Name,Series Name,Series Code", sprintf("%1$d [YR%1$d]", 2000:2005))),
    "Chile,GDP,NY.GDP,1.5,2.5,2,4,3,5", "Chile,Prices,FP.CPI,..,7,9,8,6,7", ",,", "Source: WDI"
  )
  expect_identical(
    read_lines(bank),
    data.frame(date = 2000 + 0:5, GDP = c(1.5, 2.5, 2, 4, 3, 5), Prices = c(NA, 7, 9, 8, 6, 7))
  )
  value <- round(sin(1:14), 2)
  months <- data.frame(date = period_label(24000 + 0:13, 12), value)
  years <- rep(2000:2001, c(13, 2))
  rows <- sprintf("CUUR0000SA0,%d,M%02d,%s", years, c(1:13, 1:2), append(value, 9, 12))
  expect_identical(read_lines(c("Series ID,Year,Period,value", rows)), months)
  wide <- c(
    "Series Id:,CUUR0000SA0", "", toString(c("Year", month.abb, "Annual")),
    toString(c(2000, value[1:12], 9)), toString(c(2001, value[13:14]))
  )
  expect_identical(read_lines(wide), months)
})

test_that("a long table is returned whole, with the call that pivots it", {
  rows <- paste(clean$quarter, rep(c("a", "b"), each = 8), sin(1:16), sep = ",")
  lines <- c("quarter,name,value", rows)
  expect_warning(long <- read_lines(lines), "pivot_wider.*names_from = \"name\"")
  expect_equal(dim(long), c(16, 3))
  expect_refused(long, "repeat")
})

test_that("workbooks are read cell by cell", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  table <- data.frame(date = quarter_starts(8), gdp = clean$gdp, rate = round(clean$rate / 3, 12))
  sheets <- list(Notes = data.frame(about = "Made up"), Data = table)
  book <- openxlsx::buildWorkbook(sheets, startRow = 3)
  openxlsx::writeData(book, "Data", "National accounts")
  openxlsx::writeData(book, "Data", "n/a", startCol = 2, startRow = 4)
  file <- withr::local_tempfile(fileext = ".XLS")
  openxlsx::saveWorkbook(book, file)
  expect_message(found <- read_series(file), "1 \\(\"National accounts\"\\)")
  expect_equal(found, within(table, gdp[1] <- NA), tolerance = 1e-15)
  openxlsx::cloneWorksheet(book, "Copy", "Data")
  openxlsx::saveWorkbook(book, file, overwrite = TRUE)
  expect_error(read_series(file), "Choose `Data` or `Copy` with `sheet`", class = "cointbma_error")
  expect_identical(suppressMessages(read_series(file, sheet = "Copy")), found)
})

test_that("codes under the names, months without days and stray quotes are dealt with", {
  months <- seq(as.Date("2020-01-01"), by = "month", length.out = 8)
  rows <- paste0(month.abb[1:8], "-20,", clean$gdp)
  withr::local_locale(c(LC_TIME = "C"))
  found <- read_lines(c("sasdate,gdp", "Transform:,5", rows), date_format = "%b-%y")
  expect_identical(found, data.frame(sasdate = months, gdp = clean$gdp))
  expect_identical(read_lines(clean_lines(), time = FALSE), clean[-1])
  remarks <- paste0(clean_lines(), c(",Remarks", rep(",fine", 4), ",\"revised", rep(",fine", 3)))
  expect_unread(remarks, "quotation mark")
})
