test_that("irf() and fevd() of johansen() are those of vec2var()", {
  skip_if_not_installed("vars")
  theirs <- vars::vec2var(urca_model("finland"), r = 2)
  ours <- urca_estimate("finland")
  calls <- list(
    list(), list(ortho = FALSE, n.ahead = 3), list(impulse = "lny", response = "difp"),
    list(impulse = c("lnmr", "lrm1"), response = c("difp", "lny"), cumulative = TRUE)
  )
  for (arguments in calls) {
    responses <- function(x) do.call(vars::irf, c(list(x, boot = FALSE), arguments))
    expect_equal(responses(ours), responses(theirs), tolerance = 1e-8)
  }
  for (horizon in c(1, 6)) {
    expect_equal(vars::fevd(ours, horizon), vars::fevd(theirs, horizon), tolerance = 1e-8)
  }
  banded <- vars::irf(ours, ci = 0.8, runs = 50, seed = 1)
  table <- impulse_response(ours, 10, level = 0.8, bootstrap = 50, seed = 1)
  expect_equal(unlist(banded$Lower, use.names = FALSE), table$lower)
})

test_that("a Bayesian fit gives posterior summaries that vars can print and plot", {
  skip_if_not_installed("vars")
  fit <- cointbma(great_ratios(), lags = 2, draws = 500, seed = 1)
  responses <- vars::irf(fit, impulse = "gdp", n.ahead = 4, ci = 0.8)
  table <- impulse_response(fit, 4, shock = "gdp", level = 0.8)
  expect_equal(
    lapply(responses[1:3], unlist, use.names = FALSE),
    list(irf = table$median, Lower = table$lower, Upper = table$upper)
  )
  expect_equal(vars::irf(fit, runs = 200)$runs, 200)
  expect_false(identical(vars::irf(fit, seed = 2)$irf, vars::irf(fit)$irf))
  shares <- vars::fevd(fit, n.ahead = 4)
  expect_equal(rowSums(shares$gdp), rep(1, 4))
  expect_output(print(responses), "Lower Band, CI= 0.8")
  withr::local_pdf(NULL)
  expect_silent(plot(responses))
  expect_silent(plot(vars::irf(fit, "gdp", "gdp", boot = FALSE), plot.type = "single"))
  expect_silent(plot(shares))
  expect_refusal(vars::irf(fit, impulse = "money"), "`impulse` cannot be `money`")
})

test_that("the package masks neither generic", {
  expect_false(any(c("irf", "fevd") %in% getNamespaceExports("cointbma")))
})
