quarters <- function(rows) paste0(1980 + (rows - 1) %/% 4, "Q", (rows - 1) %% 4 + 1)

lagged_fit <- function(data, ...) {
  suppressMessages(iv_fit(data, formula = dm ~ dp + dr + lag(x) + season(4), ...))
}

test_that("lags and differences equal columns made by hand", {
  d <- iv_sample()
  back <- function(x, k) c(rep(NA, k), utils::head(x, -k))
  levels <- transform(d, m = cumsum(dm), p = cumsum(dp))
  expect_message(
    x <- iv_fit(
      levels,
      formula = diff(m) ~ diff(p) + lag(x, 1:2) + lag(diff(z3, 2)) + diff(z4, differences = 2),
      instruments = diff(p) ~ z1 + lag(z2, 0:1)
    ),
    "omits 3 observations at the start, where `lag(diff(z3, 2))` is missing", fixed = TRUE
  )
  d <- transform(
    d, x1 = back(x, 1), x2 = back(x, 2), a = back(z3, 1) - back(z3, 3),
    b = z4 - 2 * back(z4, 1) + back(z4, 2), z21 = back(z2, 1)
  )
  by_hand <- iv_fit(
    d[-(1:3), ], formula = dm ~ dp + x1 + x2 + a + b, instruments = dp ~ z1 + z2 + z21
  )
  expect_equal(tidy(x)$estimate, tidy(by_hand)$estimate, tolerance = 1e-8)
  expect_equal(nobs(x), 97)
  expect_true(all(c("lambda[diff(p)]", "lag(x, 1:2)2") %in% tidy(x)$term))
})

test_that("an incomplete first row still serves as a lag", {
  d <- iv_sample()
  d$dm[1] <- NA
  d$x[100] <- NA
  expect_identical(tidy(lagged_fit(d)), tidy(lagged_fit(iv_sample())))
})

test_that("formulas follow lm()", {
  d <- iv_sample()
  d$group <- factor(rep(c("a", "b", "c"), length.out = 100), c("a", "b", "c", "unused"))
  d$kind <- rep(c("u", "v"), each = 50)
  d$`odd name` <- d$z4^2
  formulas <- list(
    dm ~ dp + group * x + I(x^2), dm ~ 0 + kind + dp, dm ~ poly(x, 2) + dp + I(z4 > 0) - 1,
    dm ~ dp + `odd name` + log(`odd name`), dm ~ dp + x + offset(2 * z3), I(dm - dp) ~ dp + x
  )
  for (formula in formulas) {
    x <- iv_fit(d, formula = formula, instruments = dp ~ z1 + z2, draws = 1000)
    expected <- coef(lm(formula, d))
    expect_named(coef(x), names(expected))
    expect_equal(unname(coef(iv_equations(x)[[1]])), unname(expected))
    errors <- iv_row(x, names(expected), "std.error", exogenous = TRUE)
    expect_lt(max(abs(coef(x, exogenous = TRUE) - expected) / errors), 0.15)
  }
  dot <- iv_fit(d[c("dm", "dp", "x", "z1")], formula = dm ~ . - z1, instruments = dp ~ z1)
  expect_named(coef(dot), c("(Intercept)", "dp", "x"))
  names(d)[names(d) == "dp"] <- "d p"
  spaced <- iv_fit(d, formula = dm ~ `d p`, instruments = `d p` ~ z1, beta = c("d p" = 1))
  expect_equal(coef(spaced)[[2]], 1)
})

test_that("every form of data gives the same result", {
  d <- iv_sample()
  expected <- tidy(lagged_fit(d))
  series <- ts(d, start = 1980, frequency = 4)
  dated <- cbind(date = quarters(1:100), d, note = "text")
  for (form in list(as.matrix(d), series, dated, dated[100:1, ], as.list(d))) {
    expect_identical(tidy(lagged_fit(form)), expected)
  }
  expect_match(printed_text(lagged_fit(dated)), "1980 Q2 to 2004 Q4")
  for (package in c("tibble", "zoo", "xts")) skip_if_not_installed(package)
  for (form in list(tibble::as_tibble(dated), zoo::as.zoo(series), xts::as.xts(series))) {
    expect_identical(tidy(lagged_fit(form)), expected)
  }
})

test_that("variables from outside the data are sorted with it", {
  d <- cbind(date = quarters(1:100), iv_sample())
  outside <- rev(d$x)
  order <- 2
  x <- suppressMessages(iv_fit(d[100:1, ], formula = dm ~ dp + dr + lag(outside, order)))
  inside <- suppressMessages(iv_fit(d, formula = dm ~ dp + dr + lag(x, 2)))
  expect_equal(unname(coef(x)), unname(coef(inside)))
})

test_that("what cannot be sorted with the data is refused", {
  d <- cbind(date = quarters(1:100), iv_sample())[100:1, ]
  long_run <- lm(x ~ z1, d)
  expect_iv_error(iv_fit(d, formula = dm ~ dp + dr + residuals(long_run)), "`long_run` cannot be")
})

test_that("a regressor that is part of the date still dates the rows", {
  d <- cbind(year = rep(1980:2004, each = 4), quarter = 1:4, iv_sample())
  run <- function(d, formula = dm ~ dp + dr + lag(x) + year + factor(quarter)) {
    suppressMessages(iv_fit(d, formula = formula))
  }
  expect_match(printed_text(run(d)), "1980 Q2 to 2004 Q4")
  expect_identical(tidy(run(d[100:1, ])), tidy(run(d)))
  expect_iv_error(run(d[-41, ]), "1990 Q1")
  expect_equal(nobs(run(d[-1], dm ~ dp + dr + lag(x) + factor(quarter))), 99)
  expect_equal(nobs(run(d[-2], dm ~ dp + dr + factor(year))), 100)
})

test_that("a suspect may share its name with the level of a factor", {
  d <- transform(iv_sample(), q = gl(2, 50), q2 = dp)
  x <- iv_fit(d, formula = dm ~ q + q2, instruments = q2 ~ z1 + z2)
  plain <- iv_fit(d, formula = dm ~ q + dp, instruments = dp ~ z1 + z2)
  expect_equal(coef(x)[["q2"]], coef(plain)[["dp"]])
})

test_that("the current level of an endogenous difference is refused", {
  d <- transform(iv_sample(), m = cumsum(dm), p = exp(cumsum(dp) / 100))
  run <- function(formula, instruments = I(100 * diff(log(p))) ~ z1 + z2) {
    suppressMessages(iv_fit(d, formula = formula, instruments = instruments))
  }
  expect_iv_error(run(diff(m) ~ I(100 * diff(log(p))) + I(m - x)), "current value of `diff(m)`")
  expect_iv_error(run(diff(m) ~ diff(p), diff(p) ~ z1 + log(p)), "`log(p)` uses the current")
  expect_iv_error(run(diff(m) ~ I(100 * diff(log(p))) + p), "`p` uses the current")
  expect_equal(nobs(run(diff(m) ~ I(100 * diff(log(p))) + lag(m - log(p)) + seq_along(m))), 99)
})

test_that("season() follows the calendar and trend() the rows", {
  series <- ts(iv_sample(), start = c(1980, 3), frequency = 4)
  x <- iv_fit(series, formula = dm ~ dp + dr + season() + trend())
  frame <- model.frame(iv_equations(x)[[1]])
  expect_equal(as.integer(frame[["season()"]]), as.integer(cycle(series)))
  expect_equal(frame[["trend()"]], 1:100)
  expect_equal(rownames(frame)[1], "1980 Q3")
  expect_iv_error(iv_fit(formula = dm ~ dp + dr + season()), "as in `season(4)`")
})

test_that("a gap inside the sample is an error that names it", {
  d <- cbind(date = quarters(1:100), iv_sample(), group = gl(2, 50), unused = NA)
  gap <- function(name, value = NA) replace(d, name, replace(d[[name]], 41, value))
  expect_iv_error(lagged_fit(gap("x")), "Column `x` of `data` is NA in row 41 (1990 Q1)")
  expect_iv_error(lagged_fit(gap("z3", Inf)), "Column `z3` of `data` is Inf in row 41")
  expect_iv_error(iv_fit(gap("group"), formula = dm ~ dp + dr + group), "`group` of `data` is NA")
  expect_iv_error(iv_fit(gap("x", 0), formula = dm ~ dp + dr + I(1 / x)), "`I(1/x)` of `data` is")
  expect_iv_error(lagged_fit(d[-41, ]), "1990 Q1")
  expect_iv_error(lagged_fit(gap("x", "n/a")), "row 41 has \"n/a\"")
  expect_iv_error(iv_fit(d, formula = dm ~ dp + dr + unused), "no values for `unused`")
})

test_that("R's own lag() and diff() are refused", {
  with_term <- function(term) iv_fit(formula = eval(bquote(dm ~ dp + dr + .(substitute(term)))))
  expect_iv_error(with_term(stats::lag(x, -1)), "out of line")
  expect_iv_error(with_term(base::diff(x)), "out of line")
  expect_iv_error(with_term(lag(x, -1)), "cannot be negative")
  expect_iv_error(with_term(lag(x, 200)), "shorter than the sample")
  expect_iv_error(with_term(x[-1]), "one value for each row")
  previous <- function(x) stats::lag(x, -1)
  expect_iv_error(with_term(previous(x)), "`previous(x)` are out of line")
  d <- iv_sample()
  d$x <- previous(d$x)
  expect_iv_error(iv_fit(d), "`x` are out of line")
  series <- ts(iv_sample(), start = 1980, frequency = 4)
  outside <- previous(series[, "x"])
  expect_iv_error(iv_fit(series, formula = dm ~ dp + dr + outside), "`outside` are out of line")
})

test_that("models that make no sense are refused", {
  d <- transform(iv_sample(), copy = dm, one = "a", total = dp + z1, flag = dp > 0)
  expect_iv_error(iv_fit(formula = ~dp), "two sides")
  expect_iv_error(iv_fit(formula = dm ~ dp + dr | z1), "has a `|`")
  expect_iv_error(iv_fit(instruments = list(~z1)), "`instruments[[1]]`")
  expect_iv_error(iv_fit(instruments = list()), "list of formulas")
  expect_iv_error(iv_fit(instruments = list(dp ~ z1, dp ~ z2)), "two instrument equations")
  expect_iv_error(iv_fit(instruments = z2 ~ z1), "`z2` has an instrument equation")
  expect_iv_error(iv_fit(instruments = dp ~ absent), "no column named `absent`")
  expect_iv_error(iv_fit(instruments = list(dp ~ dr, dr ~ z3)), "current value of `dr`")
  expect_iv_error(iv_fit(instruments = dp ~ z1 + diff(dm)), "current value of `dm`")
  expect_iv_error(iv_fit(formula = dm ~ dp * x + dr), "`dp:x` uses the current value of `dp`")
  expect_iv_error(iv_fit(formula = dm ~ dp + dr + I(dp^2)), "its own instrument equation")
  expect_iv_error(iv_fit(d, instruments = dp ~ z1 + copy), "`dm` is an exact linear function")
  expect_iv_error(iv_fit(d, formula = dm ~ dp + dr + total), "`dp` is an exact linear function")
  expect_iv_error(iv_fit(formula = dm ~ dp + dr + x + I(2 * x)), "`I(2 * x)` is zero or collinear")
  expect_iv_error(iv_fit(d, formula = dm ~ dp + dr + one), "only one category")
  expect_iv_error(iv_fit(d, formula = dm ~ one, instruments = one ~ z1), "`one`")
  expect_iv_error(iv_fit(d, formula = dm ~ flag, instruments = flag ~ z1), "must be numeric")
  expect_iv_error(iv_fit(d[1:5, ]), "Too few observations")
  expect_iv_error(iv_fit(unname(as.matrix(iv_sample()))), "no named columns")
})
