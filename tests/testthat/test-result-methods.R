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

knitted <- function(code, scope = parent.frame()) {
  knitr::knit(text = c("```{r, echo = FALSE}", code, "```"), quiet = TRUE, envir = scope)
}

# The cells of each row of the tables in `markdown`, as R Markdown shows them.
rendered_rows <- function(markdown) {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  files <- withr::local_tempfile(fileext = c(".md", ".html"))
  writeLines(markdown, files[1], useBytes = TRUE)
  rmarkdown::pandoc_convert(
    files[1], "html", rmarkdown::from_rmarkdown(), files[2], options = "--wrap=none"
  )
  html <- paste(readLines(files[2], encoding = "UTF-8"), collapse = "")
  rows <- regmatches(html, gregexpr("<tr.*?</tr>", html, perl = TRUE))[[1]]
  cells <- strsplit(sub("</tr>", "", rows), "</t[dh]>")
  lapply(cells, sub, pattern = ".*<t[dh][^>]*>", replacement = "")
}

test_that("names come through pandoc as typed, with each number under its heading", {
  names <- c(
    "GDP [bn EUR]", "lambda[diff(p)]", "Invest\n(real)", "a|b", "$x$", "\\(y\\)", "[a](b)", "x^2^",
    "it's -- so...", "`c` *d* @e"
  )
  odd <- new_result(list(variable = names, sd = seq_along(names) + 0.5), "cointbma_example")
  expected <- Map(c, c("Variable", sub("\n", " ", names)), c("Standard deviation", odd$sd))
  for (code in c("odd", "knitr::kable(odd)")) {
    rows <- lapply(rendered_rows(knitted(code)), sub, pattern = "([.]5)0+$", replacement = "\\1")
    expect_identical(rows, unname(expected))
  }
  expect_length(printed(odd), length(names) + 1)
})

test_that("kable() rounds as print() does, unless it is told how", {
  skip_if_not_installed("knitr")
  shares <- new_result(list(deterministic = c("none", "const"), posterior = 1:2 / 3), "example")
  expect_match(knitr::kable(shares)[1], "Deterministic terms *\\| *Posterior probability")
  expect_match(knitr::kable(shares)[4], "Unrestricted constant *\\| *0.667\\|")
  expect_match(knitr::kable(shares, digits = 5)[4], "const *\\| *0.66667\\|")
  expect_match(knitr::kable(shares, col.names = c("a", "b"))[4], "0.6666667")
  expect_identical(as.data.frame(shares)$posterior, 1:2 / 3)
  expect_identical(class(as.data.frame(shares)), "data.frame")
})

test_that("a fit knits as tables", {
  fit <- us_fit(lags = 1:2, draws = 0)
  text <- knitted("fit")
  expect_no_match(text, "```")
  rows <- rendered_rows(text)
  expect_identical(rows[[1]], c("Rank", "Prior probability", "Posterior probability"))
  expect_identical(rows[[3]][3], format_probability(model_probs(fit)$posterior)[2])
})

test_that("a summary knits as the fit and then its estimates", {
  skip_if_not_installed("knitr")
  fit <- us_fit(rank = 1, lags = 1:2, draws = 200)
  text <- knitted("summary(fit)")
  expect_no_match(text, "```", fixed = TRUE)
  expect_match(text, "Table: Probabilities by lags.*Table: Loadings.*Table: Long-run matrix")
  expect_match(knitted("summary(update(fit, draws = 0))"), "Table: Probabilities by lags")
})

test_that("documents give tests in words, and one column to a point estimate", {
  skip_if_not_installed("knitr")
  ml <- johansen(log(us_macro[, c("consumption", "gdp")]), rank = 1, bootstrap = 0)
  expect_match(knitted("ml"), "|Maximum eigenvalue", fixed = TRUE)
  expect_match(knitted("predict(ml, 1)"), "Time\\| *Estimate\\| *Standard deviation")
  expect_equal(value_words(c("trace", "both"), "beta"), c("trace", "both"))
})
