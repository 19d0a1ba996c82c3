# Under this prior both restricted terms have enough weight to be shown.
fit <- us_fit(rank = 2, lags = 2, prior = prior_invariant(), draws = 1000)

test_that("vectors and loadings are quantiles of the normalised draws", {
  on <- c("gdp", "consumption")
  each_draw <- function(f) {
    sapply(1:1000, function(i) f(fit$draws$beta[, , i], fit$draws$alpha[, , i]))
  }
  beta <- each_draw(function(beta, alpha) (beta %*% solve(beta[c(3, 1), ]))[, 2])
  vectors <- cointegrating_vectors(fit, normalize = on)
  second <- vectors[vectors$relation == 2, ]
  expect_equal(second$variable, c("consumption", "investment", "gdp", "const", "trend"))
  expect_identical(second$median[c(1, 3)], c(1, 0))
  expect_equal(band_of(second, 2), quantile_band(beta[2, ]))

  case <- fit$models$deterministic[fit$draws$model]
  expect_equal(band_of(second, 4), quantile_band(beta[4, case == "restricted_const"]))
  expect_equal(band_of(second, 5), quantile_band(beta[5, case == "restricted_trend"]))
  expect_equal(second$inclusion[4:5], model_probs(fit, "deterministic")$posterior[c(2, 4)])

  # With the identity in its rows of beta, a variable's column of Pi is a column of alpha.
  loadings <- cointegrating_loadings(fit, normalize = on)
  expect_equal(band_of(loadings, 2), quantile_band(fit$draws$coefficients[2, 3, ]))
  expect_equal(band_of(loadings, 6), quantile_band(fit$draws$coefficients[3, 1, ]))
  expect_equal(cointegrating_vectors(fit, normalize = c(3, 1)), vectors)
  expect_plots(plot(vectors))
})

test_that("in a long sample all three agree with Johansen's estimates", {
  skip_if_not_installed("urca")
  y <- one_relation(2000)
  ml <- urca::cajorls(urca::ca.jo(y, K = 2, ecdet = "const", spec = "transitory"), r = 1)
  long <- cointbma(y, lags = 2, deterministic = "restricted_const", draws = 1000, seed = 1)
  expect_lt(max(abs(cointegrating_vectors(long)$median - ml$beta)), 0.02)
  expect_lt(max(abs(cointegrating_loadings(long)$median - coef(ml$rlm)[1, ])), 0.005)
  expect_lt(max(abs(cointegrating_space(long)$estimate - ml$beta[1:3])), 0.002)
})

test_that("the space follows a recombination of the series, in any units", {
  space <- cointegrating_space(fit)
  mix <- matrix(c(1, 2, 0, -1, 1, 3, 1, 0, 1), 3) %*% diag(c(1e-8, 1, 1e12))
  unmix <- diag(c(1e8, 1, 1e-12)) %*% solve(matrix(c(1, 2, 0, -1, 1, 3, 1, 0, 1), 3))
  mixed <- fit
  mixed$data$y[] <- mixed$design$y[] <- fit$design$y %*% mix
  mixed$draws$beta[1:3, , ] <- unmix %*% matrix(fit$draws$beta[1:3, , ], 3)
  found <- cointegrating_space(mixed)
  back <- mix %*% matrix(found$estimate, 3) %*% diag(c(1e8, 1))
  expect_equal(as.vector(back %*% solve(back[1:2, ])), space$estimate, tolerance = 1e-8)
  expect_equal(attr(found, "variation"), attr(space, "variation"), tolerance = 1e-8)
  expect_identical(cointegrating_space(fit, threads = 1), cointegrating_space(fit, threads = 2))
  expect_plots(plot(space))
})

test_that("the variation is near 1 for uniform spaces and 0 for a fixed one", {
  withr::local_seed(1)
  root <- chol(cov(diff(fit$data$y)))
  fit$draws$beta[1:3, , ] <- solve(root, matrix(rnorm(6000), 3))
  expect_gt(attr(cointegrating_space(fit), "variation"), 0.9)
  fit$draws$beta[1:3, , ] <- cbind(c(1, 0, -1), c(0, 1, -1)) %*% matrix(rnorm(4000), 2)
  expect_equal(cointegrating_space(fit)$estimate, c(1, 0, -1, 0, 1, -1))
  expect_lt(attr(cointegrating_space(fit), "variation"), 1e-12)
})

test_that("a rare rank is drawn afresh, and rank 0 is passed over with a message", {
  wide <- us_fit(lags = 2, draws = 500)
  expect_equal(
    cointegrating_vectors(wide, 2)$lower, cointegrating_vectors(subset(wide, rank == 2))$lower
  )
  expect_message(vectors <- cointegrating_vectors(wide), "Rank 0")
  expect_equal(attr(vectors, "rank"), 1)
  expect_equal(cointegrating_space(wide, 3)$estimate, as.vector(diag(3)))
  expect_error(cointegrating_vectors(wide, 0), "cannot be 0", class = "cointbma_error")
  expect_error(cointegrating_vectors(wide, 4), "1, 2, 3", class = "cointbma_error")
  expect_error(cointegrating_vectors(subset(wide, rank == 0)), "only", class = "cointbma_error")
})

test_that("a normalisation that is wrong or impossible is refused", {
  expect_error(cointegrating_vectors(fit, 2, "gdp"), "2 different", class = "cointbma_error")
  expect_error(cointegrating_vectors(fit, 2, c("gdp", "gdp")), class = "cointbma_error")
  expect_error(cointegrating_vectors(fit, 2, c("gdp", "m1")), "`m1`", class = "cointbma_error")
  fit$draws$beta[2, , ] <- -0.3 * fit$draws$beta[1, , ]
  expect_error(cointegrating_vectors(fit, 2, 1:2), "rule that out", class = "cointbma_error")
  vectors <- cointegrating_vectors(fit)
  expect_equal(attr(vectors, "normalize"), c("consumption", "gdp"))
  expect_equal(band_of(vectors, 2), rep(-0.3, 3))
  expect_identical(band_of(vectors, 7), rep(0, 3))
})

# `a` is `b`, plus noise, up to row 150, and `after(b)` from then on.
changing_relation <- function(after) {
  withr::local_seed(2)
  b <- cumsum(rnorm(300))
  previous <- c(0, b[-300])
  cbind(a = ifelse(1:300 <= 150, previous, after(previous)) + rnorm(300, sd = 0.3), b = b)
}

test_that("a break in the relation shows both regimes", {
  y <- changing_relation(function(b) 2 * b - 4)
  broken <- cointbma(y, 1, 1, "restricted_const", breaks = 150, draws = 500, seed = 1)
  vectors <- cointegrating_vectors(broken)
  expect_equal(vectors$regime, rep(c("before", "after"), each = 3))
  expect_lt(max(abs(vectors$median - c(1, -1, 0, 1, -2, 4))), 0.25)
  space <- cointegrating_space(broken)
  expect_lt(max(abs(space$estimate - c(1, -1, 1, -2))), 0.05)
  expect_plots(plot(vectors))
  expect_plots(plot(space))
})

test_that("a shift in the mean shows even when the constant is unrestricted", {
  y <- changing_relation(function(b) b + 2)
  shifted <- cointbma(y, 1, 1, "const", breaks = breaks_in("mean", 150), draws = 500, seed = 1)
  vectors <- cointegrating_vectors(shifted)
  expect_equal(vectors$variable, c("a", "b", "a", "b", "const_shift"))
  expect_lt(abs(vectors$median[5] + 2), 0.2)

  y <- changing_relation(function(b) b + 2 + 0.03 * (1:300 - 150))
  bent <- cointbma(y, 1, 1, "trend", breaks = breaks_in("mean", 150), draws = 500, seed = 1)
  shifts <- utils::tail(cointegrating_vectors(bent), 2)
  expect_lt(max(abs(shifts$median / c(-2, -0.03) - 1)), 0.1)
})

test_that("exogenous variables inside the relations have rows, and can be normalised on", {
  y <- one_relation(1000)
  partial <- cointbma(
    y[, c("a", "c")], 1, 1, "const",
    exog = y[, "b", drop = FALSE], long_run_exog = "b", draws = 500, seed = 1
  )
  vectors <- cointegrating_vectors(partial, normalize = "b")
  expect_equal(vectors$variable, c("a", "c", "b"))
  expect_lt(max(abs(vectors$median - c(-0.5, 0, 1))), 0.02)
  space <- cointegrating_space(partial)
  expect_lt(max(abs(space$estimate - c(1, 0, -2))), 0.04)
  expect_equal(attr(space, "levels")[, "b"], y[, "b"])
})

test_that("normalising on a variable outside the relation is pointed out", {
  simple <- cointbma(one_relation(), 1, 1, "const", draws = 500, seed = 1)
  expect_match(printed_text(cointegrating_vectors(simple, normalize = "c")), "far more than `c`")
  expect_no_match(printed_text(cointegrating_vectors(simple)), "far more")
  expect_error(cointegrating_vectors(1), "must be a fit", class = "cointbma_error")
})

test_that("dates carry through to the tables and plots", {
  dated <- cointbma(one_relation(), 1, 1, "const", breaks = c(100, 200), draws = 50, seed = 1)
  months <- seq(as.Date("1990-01-01"), by = "month", length.out = 300)
  dated$data$time <- date_time(months, "month", 1)
  expect_match(printed_text(model_probs(dated, "break_at")), "1998-04-01")
  expect_match(printed(residuals(dated))[3], "1990-02-01")
  expect_plots(plot(model_probs(dated, "break_at")))
  expect_plots(plot(cointegrating_space(dated)))
  expect_plots(plot(predict(dated)))
})

test_that("vectors and loadings are set by series and relation, with ML beside them if asked", {
  fit <- us_fit(rank = 2, lags = 2, deterministic = "restricted_trend", draws = 200)
  ml <- johansen(fit$data$y, 2, "restricted_trend", rank = 2, bootstrap = 0)
  for (verb in list(cointegrating_vectors, cointegrating_loadings)) {
    both <- verb(fit, classical = TRUE)
    expect_equal(both$median, verb(fit)$median)
    expect_equal(unname(as.list(both)[classical_columns]), unname(as.list(verb(ml))[c(3, 5, 6)]))
    table <- result_table(both, 3, 40)
    expect_named(table, c("Variable", paste0("Relation ", rep(1:2, each = 2), c("", ", ML"))))
    cell <- both[both$variable == "gdp" & both$relation == 2, ]
    expect_rounded <- function(heading, values) {
      text <- table[[heading]][which(table$Variable == "gdp") + 0:1]
      text <- unlist(strsplit(gsub("[][ ]", "", text), ","))
      expect_equal(as.numeric(text), round(values, nchar(sub(".*[.]", "", text))))
    }
    expect_rounded("Relation 2", band_of(cell, 1))
    expect_rounded("Relation 2, ML", unname(unlist(cell[classical_columns])))
    expect_plots(plot(both))
  }
  expect_match(printed(cointegrating_vectors(fit)), "^consumption +1 +0$", all = FALSE)
})
