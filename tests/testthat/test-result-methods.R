result <- new_result(
  list(
    variable = c("a_1 *b*", "{c} 5%"), time = c(2000, 2000.25), median = c(1234.56789, 1234.6),
    lower = c(1234.5, 1234.55), upper = c(1234.7, 1234.8)
  ),
  "cointbma_example",
  heading = "A heading", notes = "A `note_a`.", time_index = period_time(8, 1999, 4)
)

test_that("a result prints its heading, dates and enough digits for its intervals", {
  expect_equal(printed(result), c(
    "A heading",
    "variable     time    median     lower     upper",
    "a_1 *b*   2000 Q1  1234.568  1234.500  1234.700",
    "{c} 5%    2000 Q2  1234.600  1234.550  1234.800",
    "A `note_a`."
  ))
  expect_match(printed_text(result, rows = 1), "1 more row\\.")
})

test_that("parts of a result still print", {
  expect_s3_class(result[2, ], "cointbma_example")
  expect_false(inherits(result[, 1:2], "cointbma_example"))
  expect_match(printed_text(result[2, 1:2]), "A heading.*2000 Q2")
  expect_match(printed_text(result["time"]), "2000 Q1")
  expect_match(printed_text(result[0, ]), "0 rows")
  expect_match(printed_text(result[3, ]), "NA")
  expect_identical(result[, "median"], result$median)
})

test_that("very small and very large numbers keep their digits", {
  for (scale in c(1e-12, 1e-8, 1, 1e12)) {
    values <- list(median = 1.23456 * scale, lower = 1.2 * scale, upper = 1.26 * scale)
    expect_equal(as.numeric(format_columns(list2DF(values))$median) / scale, 1.2346)
  }
})

test_that("probabilities are not rounded to certainty", {
  expect_equal(
    format_probability(c(0, 1e-9, 0.5, 1 - 1e-9, 1)),
    c("0.000", "<0.001", "0.500", ">0.999", "1.000")
  )
})

test_that("wide tables wrap within the console", {
  withr::local_options(width = 30)
  lines <- printed(result)
  expect_lte(max(nchar(lines)), 30)
  expect_match(paste(lines, collapse = " "), "1234.568.*1234.800")
})

test_that("results become tables in R Markdown, with names as plain text", {
  skip_if_not_installed("knitr")
  text <- knitr::knit(text = "```{r, echo = FALSE}\nresult\n```", quiet = TRUE)
  expect_match(text, "Table: A heading", fixed = TRUE)
  expect_match(text, "|a\\_1 \\*b\\*", fixed = TRUE)
  expect_match(text, "A `note_a`.", fixed = TRUE)
})
