# Levels whose logarithms obey a = 2 b - 3, to which `a` adjusts by 0.3 and `b` by 0.1.
levels <- exp(one_relation(160) / 10)
table <- data.frame(quarter = paste0(rep(1980:2019, each = 4), "Q", 1:4), levels)

quick_report <- function(data = table, ..., max_lags = 1, horizon = 4) {
  cointegration_report(data, ..., max_lags = max_lags, horizon = horizon, bootstrap = 0)
}

block_of <- function(section, pattern) {
  Find(function(block) grepl(pattern, paste(block$caption, block$text)), section)
}

report <- quick_report(log = TRUE, theory = c(true = "a - 2 * b", "a - c"))

test_that("the summary says what the results are", {
  summary <- printed_text(report$summary)
  expect_match(summary, "log a, log b and log c over 160 quarters, from 1980 Q1 to 2019 Q4")
  expect_match(summary, "appear to be cointegrated.*Rank 1, with 1 long-run relation and 2 common")
  slope <- as.numeric(sub(".*log a = ([0-9.]+) log b.*", "\\1", summary))
  ml <- johansen(log(levels), 1, "restricted_const", rank = 1, bootstrap = 0)
  expect_equal(slope, -cointegrating_vectors(ml)$estimate[2], tolerance = 0.03)
  # The gap is an autoregression with coefficient 0.5.
  life <- as.numeric(sub(".*half-life of ([0-9.]+) quarters.*", "\\1", summary))
  expect_equal(life, 1, tolerance = 0.3)
  expect_match(summary, "favour the hypothesis that log a \u2013 2 log b \\(true\\) is stationary")
  expect_match(summary, "strongly against the hypothesis that log a \u2013 log c is stationary")
  expect_match(printed_text(report$relations), "too high, log a falls, and log b rises")
})

test_that("the verdict is no firmer than the probabilities", {
  verdict <- function(...) paste(rank_sentences(c(...)), collapse = " ")
  expect_match(verdict(0.95, 0.05, 0), "against cointegration")
  expect_match(verdict(0.48, 0.45, 0.07), "do not decide.*is 0.52.*ranks 0 and 1 to cover")
  expect_match(verdict(0, 0.05, 0.95), "appear to be stationary")
  expect_match(verdict(0, 0.5, 0.5), "do not decide.*includes 0.50 for full rank")
  expect_match(verdict(0.8, 0.2, 0), "lean against")
  expect_no_match(rank_sentences(c(0, 0, 1), explosive = TRUE), "appear")
  expect_identical(probability_cells(c(0, 0.5, 1, NA)), c("<0.01", "0.50", ">0.99", ""))
  posterior <- rbind(c(0.1, 0.9), c(0.2, 0.8), c(0.7, 0.3))
  expect_match(
    paste(sensitivity_sentences(posterior, c("", "A", "Fast adjustment (80%)")), collapse = " "),
    "Rank 1 .* 1 of 2 .* With fast adjustment, it gives way to rank 0 \\(0.70\\).*0.30 to 0.90"
  )
})

test_that("the summary gives no relation that the data speak against or leave open", {
  withr::local_seed(2)
  walks <- apply(matrix(stats::rnorm(600), 300, dimnames = list(NULL, c("a", "b"))), 2, cumsum)
  none <- quick_report(walks, theory = "a - b")
  expect_match(printed_text(none$summary), "against cointegration.*supposes rank 1")
  expect_no_match(printed_text(none$summary), "half-life|hypothesis")
  expect_match(printed_text(none$relations), "Rank 0 is more probable")
  expect_match(printed_text(quick_report(walks, rank = 1)$summary), "If the rank is 1 .probab")
  walks[, "a"] <- stats::rnorm(300)
  expect_match(printed_text(quick_report(walks)$summary), "for a, which may be stationary")
  expect_no_match(printed_text(report$summary), "by itself|say little")
})

test_that("series take the names given, and missing values are counted", {
  table$a[50] <- NA
  table$b[160] <- NA
  named <- suppressMessages(quick_report(
    table, c(Spending = "a", Income = "b"), log = c("a", "Income"), theory = "a - 2 * Income",
    normalize = "b", dummies = "from 2000Q1"
  ))
  expect_match(printed_text(named$summary), "log Income = 0[.][45]\\d* log Spending")
  expect_match(printed_text(named$summary), "log Spending \u2013 2 log Income is stationary")
  # Of 159 quarters, one is a lag, one is missing, and one has that for its lag.
  expect_match(printed_text(named$data), "same 156 observations.*later values.*leave out 2 other")
  expect_match(printed_text(named$forecasts), "hold the dummy for a step from 2000 Q1")
  shown <- block_of(named$forecasts, "median forecasts")$table[["2019 Q4"]]
  expect_equal(as.numeric(shown[1:2]), c(table$a[160], NA), tolerance = 1e-5)
})

test_that("forecasts are in the original units", {
  forecast <- predict(report$fit, 4)
  shown <- block_of(report$forecasts, "median forecasts")$table
  expect_equal(as.numeric(shown[["2019 Q4"]][c(1, 3, 5)]), unname(levels[160, ]), tolerance = 1e-4)
  expected <- exp(forecast$median[forecast$horizon == 4])
  expect_equal(as.numeric(shown[["2020 Q4"]][c(1, 3, 5)]), expected, tolerance = 0.02)
})

test_that("series, logarithms and dummies follow the dates of a file that is newest first", {
  file <- withr::local_tempfile(fileext = ".csv")
  annual <- data.frame(year = 1860:2019, levels, war = as.numeric(1860:2019 %in% 1914:1918))
  annual$b[100] <- -1
  utils::write.csv2(annual[160:1, ], file, row.names = FALSE)
  dummies <- list("war", 1929, "from 1973")
  study <- suppressMessages(report_data(file, c("b", "a"), "b", dummies, NULL))
  data <- read_quietly(study$table, study$exog, gaps = TRUE)
  expect_equal(data$y, cbind(b = log(replace(annual$b, 100, NA)), a = annual$a))
  expect_equal(unname(data$exog), cbind(annual$war, annual$year == 1929, annual$year >= 1973))
  expect_equal(unname(future_dummies(data$exog)), cbind(0, 0, 1))
  expect_match(study$notes, "logarithm of b is treated as missing.*1959")
})

test_that("one series is enough", {
  expect_match(printed_text(quick_report(series = "c")$summary), "that the series is stationary")
})

test_that("wrong arguments are refused", {
  refused <- function(pattern, ...) {
    expect_error(quick_report(...), pattern, class = "cointbma_error")
  }
  refused("`series` cannot be `d`", series = c("a", "d"))
  refused("logarithm of `a`.*`log`", data = one_relation(), log = TRUE)
  refused("`theory` has `d`", theory = "a - d")
  refused("not a combination", theory = "a -")
  refused("`dummies` has 1979Q1", dummies = "1979Q1")
  refused("more than three values", dummies = "c")
  expect_error(write_report(table, "report.txt"), "end in .html", class = "cointbma_error")
})

test_that("the document has text, tables and figures, and nothing of R", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  file <- withr::local_tempfile(fileext = ".html")
  write_report(report, file, title = "O'Neill's [draft]")
  lines <- readLines(file, encoding = "UTF-8")
  # Patterns are slow on the megabyte of images.
  html <- paste(sub("<img src=\"data:[^\"]*\"", "<img", lines, perl = TRUE), collapse = " ")
  body <- sub(".*<body>", "", html)
  blocks <- unlist(lapply(report[-1], vapply, `[[`, "", "kind"))
  count <- function(tag) lengths(gregexpr(tag, body, fixed = TRUE))
  expect_identical(count("<img"), sum(blocks == "figure"))
  expect_identical(count("<table"), sum(blocks == "table"))
  expect_match(body, "O.Neill.s \\[draft\\]</h1>")
  words <- gsub("<style.*?</style>|<script.*?</script>|<[^>]*>", " ", body, perl = TRUE)
  expect_no_match(body, "<pre|<code")
  expect_no_match(words, "`|##|[a-z]_[a-z]|\\(\\)|\\bNA\\b")
})

test_that("a Word document has the tables' cells as they are", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  withr::local_dir(withr::local_tempdir())
  table <- list2DF(list("R&D <x>" = as_text("a [b] *c*"), p = "<0.01"))
  writeLines(word_table(table, "Caption", "A note."), "a.md")
  rmarkdown::pandoc_convert("a.md", output = "a.docx")
  rmarkdown::pandoc_convert("a.docx", "plain", output = "a.txt")
  expect_match(toString(readLines("a.txt")), "R&D <x> +p.*a \\[b\\] \\*c\\* +<0.01.*Note: A note")
})

test_that("a name's line break never splits a row, and a classical fit knits as tables", {
  skip_if_not_installed("knitr")
  y <- `colnames<-`(log(levels), c("a [x]", "b\n(real)", "c"))
  ml <- johansen(y, 1, rank = 1, bootstrap = 0)
  lines <- knitr::kable(cointegrating_loadings(ml), digits = 2)
  expect_match(lines[1], "Lower limit")
  expect_match(lines[4], "b \\(real\\) *\\| *0[.]\\d\\d?\\|")
  text <- knitr::knit(text = c("```{r, echo = FALSE}", "ml", "```"), quiet = TRUE)
  expect_match(text, "Asymptotic p-value.*Relation 1")
  expect_no_match(text, "##")
})

test_that("a fit comes back whole from knitr's cache", {
  skip_if_not_installed("knitr")
  withr::local_dir(withr::local_tempdir())
  chunk <- c("```{r, cache = TRUE}", "fit <- cointbma(great_ratios(), draws = 50)", "```")
  writeLines(chunk, "a.Rmd")
  knit <- function() {
    scope <- new.env()
    knitr::knit("a.Rmd", envir = scope, quiet = TRUE)
    scope$fit
  }
  first <- knit()
  expect_identical(predict(knit()), predict(first))
})
