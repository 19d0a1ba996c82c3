test_that("responses equal the recursion in levels, in every kind of model and regime", {
  for (fit in varied_fits()) {
    order <- rev(seq_len(ncol(fit$data$y)))
    impacts <- list(
      unit = function(sigma) diag(nrow(sigma)),
      generalised = function(sigma) sweep(sigma, 2, sqrt(diag(sigma)), "/"),
      cholesky = function(sigma) t(chol(sigma[order, order]))[order, order]
    )
    for (identify in names(impacts)) {
      for (at in c(30, 31, 70)) {
        found <- impulse_response(
          fit, 6, identify, if (identify == "cholesky") order, at = at, draws = TRUE
        )
        expected <- lapply(checked_draws, function(draw) {
          var <- plain_var(fit, draw, at)
          stacked_matrices(lapply(plain_psi(var, 6), `%*%`, impacts[[identify]](var$sigma)))
        })
        expect_equal(lapply(checked_draws, one_draw, values = found), expected, tolerance = 1e-10)
      }
    }
  }
})

test_that("the date picks the regime", {
  fit <- varied_fits()$broken
  changed <- function(from, to) {
    paths <- function(at) impulse_response(fit, at = at, draws = TRUE)
    apply(paths(from) != paths(to), 1, any)
  }
  expect_true(any(changed(30, 31)))
  expect_equal(changed(30, 31), fit$draws$break_at %in% 30)
  expect_match(attr(impulse_response(fit, at = 30), "notes"), "relations of row 30", all = FALSE)
})

test_that("the table summarises the draws, one row for each cell", {
  fit <- cointbma(macro_series(), lags = 2, draws = 700, seed = 1)
  table <- impulse_response(fit, 300, level = 0.8, threads = 2)
  values <- matrix(impulse_response(fit, 300, draws = TRUE, threads = 1), 700)
  expect_named(table, c("shock", "response", "horizon", "mean", "median", "sd", "lower", "upper"))
  expect_identical(table$horizon, rep(0:300, 9))
  expect_identical(table$response, rep(colnames(fit$data$y), 3, each = 301))
  expect_identical(table$shock, rep(colnames(fit$data$y), each = 903))
  expect_equal(table$mean, colMeans(values))
  expect_equal(table$upper, apply(values, 2, stats::quantile, 0.9, names = FALSE))
  var <- plain_var(fit, 700)
  last <- plain_psi(var, 300)[[301]] %*% t(chol(var$sigma))
  expect_equal(values[700, table$horizon == 300], as.vector(last))

  some <- impulse_response(fit, c(290, 3), shock = "gdp", response = 2:1, level = 0.8)
  key <- function(x) paste(x$shock, x$response, x$horizon)
  expect_equal(nrow(some), 4)
  expect_equal(some$lower, table$lower[match(key(some), key(table))])
})

test_that("sums, differences and combinations are taken draw by draw", {
  fit <- varied_fits()$mixed
  paths <- function(...) impulse_response(fit, 5, shock = 1, draws = TRUE, ...)
  levels <- paths()
  gdp <- unname(levels[, , "gdp", 1])
  expect_equal(unname(paths(cumulative = TRUE)[, , "gdp", 1]), t(apply(gdp, 1, cumsum)))
  expect_equal(unname(paths(difference = TRUE)[, , "gdp", 1]), gdp - cbind(0, gdp[, -6]))
  ratio <- paths(response = list(ratio = c(gdp = -1, consumption = 1)))
  expect_equal(ratio[, , "ratio", 1], levels[, , "consumption", 1] - levels[, , "gdp", 1])
})

test_that("permanent and transitory shocks are uncorrelated, and only the first kind lasts", {
  for (fit in varied_fits()[c("no_rank", "full_rank", "one_lag", "exogenous", "exog", "broken")]) {
    for (at in c(20, 70)) {
      found <- impulse_response(fit, c(0, 1500), "permanent", order = 3:1, at = at, draws = TRUE)
      stable <- which(vapply(1:37, plain_largest_root, 0, fit, at) < 0.98)
      expect_gt(length(stable), 2)
      trends <- 3 - fit$draws$rank[1]
      for (draw in utils::head(stable, 3)) {
        expect_equal(unname(tcrossprod(found[draw, 1, , ])), draw_slice(fit, "sigma", draw))
        lasting <- found[draw, 2, 3:1, ]
        expect_lt(max(abs(lasting[upper.tri(lasting) | col(lasting) > trends])), 1e-8)
        expect_true(all(diag(lasting)[seq_len(trends)] > 0))
      }
    }
  }
})

test_that("a series that transitory shocks cannot move on impact is passed over", {
  impact <- impulse_response(varied_fits()$exogenous, 0, "permanent", draws = TRUE)[, 1, , ]
  expect_identical(dimnames(impact)$shock, c("permanent", "transitory1", "transitory2"))
  expect_lt(max(abs(impact[, "consumption", -1]), abs(impact[, "investment", 3])), 1e-10)
  expect_true(all(impact[, "investment", 2] > 0 & impact[, "gdp", 3] > 0))
})

test_that("responses follow the series into any units", {
  units <- c(1e-7, 1, 1e8)
  trace <- function(y) {
    fit <- cointbma(y, rank = 1, lags = 2, deterministic = "const", draws = 2000, seed = 1)
    impulse_response(fit, 4, "permanent")
  }
  plain <- trace(macro_series())
  scaled <- trace(sweep(macro_series(), 2, units, "*"))
  expect_equal(scaled$median / rep(units, 3, each = 5), plain$median, tolerance = 1e-3)
})

test_that("a list with one draw is enough", {
  fit <- repeated_draw(varied_fits()$exog, 3, 1)
  bare <- unclass(fit)[c("data", "design", "draws")]
  for (band in c("equal_tailed", "hpd")) {
    found <- responses_of(bare, 3, "unit", band = band)
    expect_equal(found$median, as.vector(stacked_matrices(plain_psi(plain_var(fit, 1), 3))))
    expect_identical(found$lower, found$upper)
  }
})

test_that("bad requests are refused with a cure", {
  fit <- varied_fits()$mixed
  expect_refusal(impulse_response(fit, identify = "permanent"), "subset\\(fit, rank == ")
  expect_refusal(impulse_response(fit, identify = "sign"), "Choose from")
  expect_refusal(impulse_response(fit, identify = "unit", order = 3:1), "no effect")
  expect_refusal(impulse_response(fit, order = c(1, 1, 2)), "twice")
  expect_refusal(impulse_response(fit, shock = "oil"), "`shock` cannot be `oil`")
  expect_refusal(impulse_response(fit, response = c(gdp = 1)), "named list")
  expect_refusal(impulse_response(fit, response = list(a = c(gdp = 0))), "not all zero")
  expect_refusal(impulse_response(fit, cumulative = TRUE, difference = TRUE), "both")
  expect_refusal(impulse_response(fit, at = 2), "estimation sample")
  expect_refusal(impulse_response(fit, horizon = -1), "`horizon`")
  expect_refusal(impulse_response(fit, level = 90), "`level`")
  expect_refusal(impulse_response(fit, n.ahead = 3), "n.ahead")
  expect_refusal(impulse_response(1:3), "must be a fit")
  expect_refusal(impulse_response(subset(fit, draws = 0)), "no posterior draws")
  expect_identical(
    impulse_response(fit, identify = "generalized"), impulse_response(fit, identify = "generalised")
  )
})

test_that("responses print and plot", {
  fit <- varied_fits()$mixed
  expect_output(print(impulse_response(fit, 2)), "Impulse responses with 90% bands")
  expect_plots(plot(impulse_response(fit, 4, shock = 1, level = c(0.5, 0.9), band = "hpd")))
  expect_plots(plot(impulse_response(fit, 0, shock = 1, level = c(0.5, 0.9))))
})

test_that("with stochastic volatility, shocks have the size of the period asked for", {
  y <- stats::window(macro_series(), start = 1975)[, c("consumption", "gdp")]
  fit <- suppressWarnings(cointbma(
    y, rank = 1, lags = 2, deterministic = "const", volatility = "stochastic", draws = 101,
    burn_in = 30, evidence_draws = 30, seed = 1
  ))
  sizes <- volatility(fit)
  for (at in c(1980.25, 2004, 2009.5)) {
    impact <- impulse_response(fit, 0, "generalised", at = at)
    expect_equal(impact$median[impact$shock == impact$response], sizes$median[sizes$time == at])
  }
  parts <- historical_decomposition(fit, "unit", draws = TRUE)
  expect_equal(rowSums(parts, dims = 3)[7, , ], fit$data$y[-(1:2), ], ignore_attr = TRUE)
})

test_that("a date under adaptive volatility gets a note that it does not size the shocks", {
  fit <- us_fit(rank = 1, lags = 2, draws = 50)
  expect_match(printed_text(impulse_response(fit, 1, at = "1980Q1")), "a typical period")
  expect_no_match(printed_text(impulse_response(fit, 1)), "a typical period")
})
