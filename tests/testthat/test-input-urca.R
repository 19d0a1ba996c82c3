test_that("a ca.jo object gives its data and settings, unless the call has others", {
  uk <- urca_data("UKpppuip")
  theirs <- urca::ca.jo(uk[1:5], K = 3, ecdet = "trend", season = 4, dumvar = uk[6:7])
  fit <- function(...) replace(johansen(..., rank = 1, bootstrap = 0), "arguments", NULL)
  expect_equal(fit(theirs), fit(uk[1:5], 3, "restricted_trend", 4, uk[6:7]))
  expect_within(fit(theirs)$eigenvalues, theirs@lambda[1:5])
  expect_equal(fit(theirs, lags = 1, exog = NULL), fit(uk[1:5], 1, "restricted_trend", 4))
})

test_that("cointbma() takes the same settings, and averages over the rank", {
  theirs <- urca_model("denmark")
  expect_equal(
    model_table(cointbma(theirs, draws = 0)),
    model_table(cointbma(danish_money(), NULL, 2, "restricted_const", season = 4, draws = 0))
  )
  expect_equal(model_probs(cointbma(theirs, lags = 1:3, draws = 0), "lags")$lags, 1:3)
})

test_that("dates survive", {
  skip_if_not_installed("urca")
  theirs <- urca::ca.jo(ts(danish_money(), start = 1974, frequency = 4))
  expect_equal(predict(johansen(theirs, rank = 1, bootstrap = 0), 1)$time[1], 1987.75)
})

test_that("rows that ca.jo() dropped are accepted at the ends alone", {
  y <- danish_money()
  y[c(1, 55), 2] <- NA
  theirs <- urca::ca.jo(y, season = 4)
  expect_within(johansen(theirs, bootstrap = 0)$eigenvalues, theirs@lambda)
  y[20, 1] <- NA
  expect_refusal(johansen(urca::ca.jo(y)), "dropped row 20")
  expect_refusal(johansen(urca::cajolst(danish_money())), "cajolst")
})
