recent <- stats::window(us_macro, start = 1995)
per_cent <- cbind(prices = log(recent[, "cpi"]), tbill = recent[, "tbill"])
logged <- cbind(prices = log(recent[, "cpi"]), tbill = log_rate(recent[, "tbill"]))
one_model <- list(rank = 0, lags = 2, deterministic = "const", seed = 1)
constant_fit <- function(y, ...) {
  do.call(cointbma, c(list(y, ..., volatility = "constant"), one_model))
}
fit <- constant_fit(logged)

test_that("the probability is that of a run in joint paths", {
  walk <- fit
  walk$draws$coefficients[] <- 0
  walk$draws$sigma[] <- diag(2)
  set.seed(1)
  paths <- t(apply(matrix(stats::rnorm(8e4), 4), 2, cumsum)) < 0
  start <- recent[30, "tbill"]
  risk <- function(...) liquidity_trap(walk, "tbill", start, at = 30, ...)$probability
  expect_equal(risk(), mean(rowSums(paths[, -1] & paths[, -4]) > 0), tolerance = 0.05)
  # Sparre Andersen's law for a walk that stays on one side.
  expect_equal(risk(running = 4), choose(8, 4) / 4^4, tolerance = 0.08)
  expect_equal(risk(running = 1), 1 - choose(8, 4) / 4^4, tolerance = 0.03)
})

test_that("paths start from their own date's volatility", {
  walk <- do.call(quick_fit, c(list(logged, draws = 1000), one_model))
  walk$draws$coefficients[] <- 0
  walk$draws$volatility$steps[] <- 0
  walk$draws$volatility$states[] <- 0
  walk$draws$volatility$states[2, 30 - 2, ] <- log(2)
  walk$draws$volatility$units <- diag(2)
  risk <- function(row) {
    threshold <- recent[row, "tbill"] * exp(-1)
    liquidity_trap(walk, "tbill", threshold, running = 1, horizon = 1, at = row)$probability
  }
  expect_lt(max(abs(sapply(29:31, risk) - stats::pnorm(-c(1, 0.5, 1)))), 0.04)
})

test_that("data in per cent, a fit in logs and a fit in scaled logs agree", {
  risk <- liquidity_trap(fit, "tbill", c(0.25, 0.5))
  expect_named(risk, c("time", "rate", "threshold", "probability", "sample"))
  expect_equal(risk$rate, rep(as.vector(recent[-(1:2), "tbill"]), 2))
  expect_gt(utils::tail(risk$probability, 1), 0.8)
  expect_output(print(risk), "full sample")
  direct <- list(per_cent, "tbill", c(0.25, 0.5), volatility = "constant")
  expect_equal(do.call(liquidity_trap, c(direct, one_model)), risk, ignore_attr = "notes")
  direct[[1]] <- as.data.frame(per_cent)
  expect_equal(do.call(liquidity_trap, c(direct, one_model))$probability, risk$probability)
  scaled <- constant_fit(100 * logged)
  expect_equal(liquidity_trap(scaled, recent[, "tbill"], c(0.25, 0.5)), risk, ignore_attr = "notes")
  expect_refusal(liquidity_trap(scaled, "tbill"), "does not look like the log")
  expect_refusal(liquidity_trap(scaled, recent[, "tbill"], shift = 1), "No series of the fit")
  expect_s3_class(ggplot2::ggplot_build(plot(risk)), "ggplot_built")
})

test_that("a named series shows how it was read, and one in doubtful units is warned of", {
  risk <- function(series, ...) {
    y <- cbind(prices = logged[, "prices"], tbill = series)
    liquidity_trap(constant_fit(y, draws = 20), "tbill", ...)
  }
  rate <- recent[, "tbill"]
  notes <- function(...) attr(expect_no_warning(risk(log_rate(rate, 1), ...)), "notes")
  expect_match(notes(), "log(rate), so the rate ranges from 1.12% to", fixed = TRUE, all = FALSE)
  expect_match(notes(shift = 1), "log\\(rate \\+ 1\\), .* from 0.12% to", all = FALSE)
  for (series in list(log(rate / 100), log(1 + rate / 100), rate / 100, pmin(rate, 4))) {
    expect_warning(risk(series), class = "cointbma_warning_rate")
  }
  fraction <- list(per_cent / 100, "tbill", volatility = "constant", draws = 20)
  expect_warning(do.call(liquidity_trap, c(fraction, one_model)), "multiply it by 100")
  expect_refusal(liquidity_trap(logged, "tbill"), "logs already")
  expect_refusal(log_rate(c(1, -Inf)), "infinite")
  expect_refusal(liquidity_trap(johansen(logged, lags = 2), "tbill"), "classical fit")
})

test_that("trimmed rows and lists of series keep the rate in step", {
  ragged <- as.data.frame(per_cent)
  ragged$prices[c(1:2, nrow(ragged))] <- NA
  arguments <- c(list(as.list(ragged), "tbill", volatility = "constant"), one_model)
  expect_length(capture_messages(direct <- do.call(liquidity_trap, arguments)), 1)
  expect_equal(direct$rate, ragged$tbill[5:(nrow(ragged) - 1)])
  in_logs <- transform(ragged, tbill = log(tbill))
  trimmed <- suppressMessages(constant_fit(in_logs))
  expect_equal(liquidity_trap(trimmed, ragged$tbill), direct)
  expect_refusal(liquidity_trap(trimmed, ragged$tbill[1:20]), "has 20 values")
  expect_refusal(liquidity_trap(fit, us_macro[, "tbill"]), "No series of the fit")
})

test_that("in real time, a probability uses no later data", {
  risk <- liquidity_trap(fit, "tbill", 1, sample = "real_time", at = c("2002Q4", "2008Q3"))
  early <- constant_fit(stats::window(logged, end = c(2002, 4)))
  expect_equal(risk$probability[1], liquidity_trap(early, "tbill", 1, at = "2002Q4")$probability)
  expect_false(risk$probability[1] == liquidity_trap(fit, "tbill", 1, at = "2002Q4")$probability)
  expect_output(print(risk), "only the data up to its date")
  expect_refusal(liquidity_trap(fit, "tbill", sample = "real_time", at = 4), "Start `at` later")
})

test_that("a rate of zero or less needs a shift, which leaves the units alone", {
  lowered <- per_cent
  lowered[, "tbill"] <- lowered[, "tbill"] - 1
  expect_refusal(liquidity_trap(lowered, "tbill"), "`shift = 1.5` models log\\(rate \\+ 1.5\\)")
  expect_refusal(log_rate(c(1, 0)), "`shift = 0.5`")
  arguments <- list(lowered, "tbill", -0.75, shift = 1, volatility = "constant")
  shifted <- do.call(liquidity_trap, c(arguments, one_model))
  expect_equal(shifted$probability, liquidity_trap(fit, "tbill")$probability)
  expect_equal(min(shifted$rate), min(lowered[, "tbill"]))
})

test_that("exog limits the dates unless its future is given, and bad input is refused", {
  exog <- cbind(step = as.numeric(seq_len(nrow(logged)) > 30))
  with_exog <- do.call(cointbma, c(list(logged, exog = exog, draws = 50), one_model))
  expect_equal(nrow(liquidity_trap(with_exog, "tbill")), nrow(logged) - 6)
  future <- cbind(step = rep(1, 4))
  expect_equal(nrow(liquidity_trap(with_exog, "tbill", future_exog = future)), nrow(logged) - 2)
  expect_refusal(liquidity_trap(fit), "`rate` is missing")
  expect_refusal(liquidity_trap(fit, "gdp"), "`rate` cannot be `gdp`")
  expect_refusal(liquidity_trap(fit, "tbill", 0), "`threshold` must be above 0")
  expect_refusal(liquidity_trap(fit, "tbill", running = 5), "`running` must be between 1 and 4")
  expect_refusal(liquidity_trap(fit, "tbill", at = 1), "`at` must be within")
  expect_refusal(liquidity_trap(fit, "tbill", lags = 2), "Unknown argument `lags`")
  broken <- cointbma(logged, lags = 1, breaks = 30, draws = 10)
  expect_refusal(liquidity_trap(broken, "tbill"), "`breaks`")
})
