test_that("every function that takes data takes `time`", {
  values <- 100 * log(stats::window(us_macro, start = 1995)[, c("consumption", "gdp")])
  table <- data.frame(a = floor(stats::time(values)), b = stats::cycle(values), values)
  table <- list2DF(lapply(table, function(column) rev(as.vector(column))))
  calls <- list(
    cointbma = function(y, ...) model_table(cointbma(y, lags = 1, draws = 0, ...)),
    backtest = function(y, ...) {
      backtest(y, list(walk = spec_random_walk()), "2009Q1", seed = 1, ...)$forecasts
    },
    johansen = function(y, ...) johansen(y, bootstrap = 0, ...)$rank_tests,
    pic_order = function(y, ...) pic_order(y, 2, ...),
    pic_model = function(y, ...) predict(pic_model(y, 1, ...)),
    pic_test = function(y, ...) pic_test(y, lags = 1, trend = 0, ...),
    pic_evolve = function(y, ...) pic_evolve(y, "2009Q1", max_lags = 2, ...)$models,
    iv_exogeneity = function(y, ...) {
      instruments <- diff(gdp) ~ lag(diff(consumption), 1:2)
      coef(iv_exogeneity(diff(consumption) ~ diff(gdp), instruments, y, draws = 200, seed = 1, ...))
    }
  )
  quietly <- function(code) suppressWarnings(suppressMessages(code), classes = "cointbma_warning")
  for (call in calls) {
    expect_equal(quietly(call(table, time = c("a", "b"))), quietly(call(values)))
  }
})
