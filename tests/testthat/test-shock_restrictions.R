zeros_at <- function(n, ...) replace(matrix(NA, n, n), rbind(...), 0)
upper_zeros <- function(n) replace(matrix(NA, n, n), upper.tri(diag(n)), 0)

canada <- function(...) {
  skip_if_not_installed("vars")
  y <- vars::Canada[, c("prod", "e", "U", "rw")]
  johansen(y, lags = 3, deterministic = "restricted_trend", rank = 1, bootstrap = 0, ...)
}
labour_market <- function(...) {
  long_run <- zeros_at(4, cbind(1, 2:4), cbind(2:4, 4), ...)
  shock_restrictions(short_run = zeros_at(4, c(4, 2)), long_run = long_run)
}

test_that("the structural VECM of the Canadian labour market is that of vars", {
  ml <- canada()
  impact <- impulse_response(ml, 0, labour_market())$median
  expect_equal(
    impact[c(1, 6, 7, 12, 16)], c(0.584017, 0.261440, -0.267197, 0.483771, 0.487908),
    tolerance = 1e-5
  )
  lasting <- long_run_impact(ml, labour_market())$median
  expect_equal(lasting[c(1, 6, 10)], c(0.791015, 0.576861, -0.492293), tolerance = 1e-5)
  expect_identical(lasting[c(5, 9, 13:16)], numeric(6))

  over <- impulse_response(ml, 0, labour_market(c(3, 3)), bootstrap = 99, seed = 1)
  test <- attr(over, "identification")$test
  expect_equal(c(test$statistic, test$df), c(6.0745, 1), tolerance = 1e-4)
  expect_lt(max(over$sd), 1)
  expect_gt(test$p_bootstrap, test$p_asymptotic)
  expect_output(print(over), "likelihood-ratio test of the 1 over-identifying")
})

test_that("over-identified shocks maximise the likelihood", {
  ml <- johansen(macro_series(), rank = 1, bootstrap = 0)
  sigma <- ml$draws$sigma[, , 1]
  free <- is.na(zeros_at(3, c(1, 2), c(1, 3), c(2, 3), c(2, 1)))
  found <- impulse_response(ml, 0, shock_restrictions(ifelse(free, NA, 0)))
  deviance <- function(values) {
    fitted <- tcrossprod(replace(0 * sigma, free, values))
    nobs(ml) * (log(det(fitted) / det(sigma)) + sum(diag(solve(fitted, sigma))) - 3)
  }
  best <- stats::optim(
    t(chol(sigma))[free], deviance, method = "BFGS", control = list(reltol = 1e-14)
  )
  expect_equal(found$median[free], best$par, tolerance = 1e-4)
  expect_equal(attr(found, "identification")$test$statistic, best$value, tolerance = 1e-6)
})

test_that("recursive schemes equal the Cholesky and permanent shocks in every verb", {
  fits <- varied_fits()
  verbs <- list(impulse_response, variance_decomposition, long_run_impact, historical_decomposition)
  same <- function(fit, scheme, ...) {
    for (verb in verbs) {
      expect_equal(
        as.vector(
          verb(fit, identify = scheme, draws = TRUE)
        ), as.vector(verb(fit, ..., draws = TRUE)),
        tolerance = 1e-9
      )
    }
  }
  same(fits$mixed, shock_restrictions(upper_zeros(3)), identify = "cholesky")
  same(
    fits$broken, shock_restrictions(zeros_at(3, c(3, 1), c(3, 2), c(1, 2))), identify = "cholesky",
    order = c(3, 1)
  )
  same(fits$no_rank, shock_restrictions(long_run = upper_zeros(3)), identify = "permanent")
  same(
    fits$exog, shock_restrictions(long_run = zeros_at(3, c(1, 2), cbind(1:3, 3))),
    identify = "permanent"
  )
  one_trend <- shock_restrictions(zeros_at(3, c(1, 3)), zeros_at(3, cbind(1:3, 2), cbind(1:3, 3)))
  fit <- subset(fits$mixed, rank == 2)
  same(fit, one_trend, identify = "permanent")
  expect_equal(
    response_density(fit, 4, one_trend)$density, response_density(fit, 4, "permanent")$density
  )
  ml <- johansen(macro_series(), rank = 2, bootstrap = 0)
  bands <- function(identify) {
    impulse_response(ml, 4, identify, bootstrap = 30, seed = 1)[c("median", "lower")]
  }
  expect_equal(bands(one_trend), bands("permanent"), ignore_attr = TRUE)
})

test_that("every draw meets its zeros and signs, and reproduces its covariance", {
  scheme <- shock_restrictions(
    short_run = rbind(gdp = c(NA, 0)), long_run = rbind(consumption = c(0, NA)),
    signs = rbind(investment = c(1, -1), consumption = c(NA, 1)), horizons = 0:2
  )
  for (fit in varied_fits()[c("mixed", "exog", "broken")]) {
    found <- identify_shocks(fit, scheme, NULL, NULL, run = check_run(1, FALSE))
    fit$draws <- found$draws
    for (draw in seq_along(fit$draws$rank)) {
      impacts <- found$impacts[, , draw]
      var <- plain_var(fit, draw)
      responses <- stacked_matrices(lapply(plain_psi(var, 2), `%*%`, impacts))
      expect_true(
        max(abs(c(
          tcrossprod(impacts) - var$sigma, impacts[3, 2],
          long_run_limit(fit, draw, nrow(fit$data$y), impacts)[1, 1]
        ))) < 1e-10 && all(responses[, 2, 1] > 0, responses[, 2, 2] < 0, responses[, 1, 2] > 0)
      )
    }
  }
})

# Uniform rotations of three shocks, as a list of matrices with one direction in each row.
uniform_rotations <- function(count) {
  unit <- function(x) x / sqrt(rowSums(x^2))
  first <- unit(matrix(stats::rnorm(3 * count), count))
  second <- matrix(stats::rnorm(3 * count), count)
  list(first, unit(second - first * rowSums(first * second)))
}

test_that("zeros and signs give the uniform rotations that come close to the zeros", {
  withr::local_seed(1)
  fit <- repeated_draw(varied_fits()$one_lag, 1, 4000)
  sigma <- matrix(c(1, 0.3, 0.2, 0.3, 1, -0.4, 0.2, -0.4, 1), 3)
  fit$draws$sigma[] <- sigma
  effects <- lapply(uniform_rotations(1.5e6), `%*%`, chol(sigma))
  effects <- lapply(effects, function(x) x * sign(x[, 3]))
  near <- abs(effects[[1]][, 1]) < 0.05 & abs(effects[[2]][, 2]) < 0.05
  kept <- near & effects[[2]][, 1] > 0
  zeros <- zeros_at(3, c(1, 1), c(2, 2))[, 1:2]
  signs <- cbind(c(NA, NA, 1), c(1, NA, 1))
  # The shock that is drawn first must not matter.
  for (order in list(1:2, 2:1)) {
    scheme <- shock_restrictions(zeros[, order], signs = signs[, order])
    found <- impulse_response(fit, 0, scheme, draws = TRUE)
    for (shock in 1:2) {
      gap <- suppressWarnings(
        stats::ks.test(found[, 1, 3, order[shock]], effects[[shock]][kept, 3])
      )
      expect_lt(gap$statistic, 0.05)
    }
    expect_equal(attr(found, "identification")$acceptance, sum(kept) / sum(near), tolerance = 0.06)
  }
})

test_that("signs reweight the models by the probability of meeting them", {
  fit <- evenly_drawn(
    macro_series()[, 1:2], rank = 0:1, lags = 1, deterministic = "const", draws = 4000
  )
  correlation <- ifelse(fit$draws$rank == 0, -0.5, 0.5)
  fit$draws$sigma[] <- rbind(1, correlation, correlation, 1)
  found <- impulse_response(fit, 0, shock_restrictions(signs = c(1, 1)), draws = TRUE)
  # Two effects agree in sign with probability 1/2 + asin(correlation) / pi.
  identification <- attr(found, "identification")
  expect_equal(identification$acceptance, 1 / 2, tolerance = 0.03)
  expect_equal(identification$models$after, c(1, 2) / 3, tolerance = 0.04)
  expect_identical(dim(found), c(4000L, 1L, 2L, 1L))
  # Given the correlation, the angle is uniform over an arc that starts where one effect is zero.
  arc <- function(width) (1 - cos(width)) / width
  expect_equal(mean(found), arc(pi / 3) / 3 + 2 * arc(2 * pi / 3) / 3, tolerance = 0.02)
  expect_identical(
    found, impulse_response(fit, 0, shock_restrictions(signs = c(1, 1)), draws = TRUE, threads = 1)
  )
})

test_that("unidentified shocks have no responses, and one part in decompositions", {
  fit <- varied_fits()$mixed
  scheme <- shock_restrictions(signs = cbind(NA, c(1, 1, NA), NA), names = c("a", "demand", "b"))
  expect_identical(unique(impulse_response(fit, 1, scheme)$shock), "demand")
  expect_refusal(impulse_response(fit, 1, scheme, shock = "a"), "not identified")
  shares <- variance_decomposition(fit, 3, scheme, draws = TRUE)
  expect_identical(dimnames(shares)$shock, c("demand", "unidentified"))
  expect_equal(range(rowSums(shares, dims = 3)), c(1, 1))
  parts <- historical_decomposition(fit, scheme, from = 60, draws = TRUE)
  expect_equal(rowSums(parts, dims = 3)[5, , ], fit$data$y[60:70, ], ignore_attr = TRUE)
  ml <- johansen(macro_series(), rank = 1, bootstrap = 0)
  shares <- variance_decomposition(ml, 1, scheme, variable = "gdp", bootstrap = 200, seed = 1)
  expect_equal(sum(shares$mean), 1)
})

test_that("a scheme is averaged over the ranks that it suits", {
  fit <- cointbma(macro_series(), lags = 2, draws = 300, seed = 1)
  probabilities <- model_probs(fit)$posterior
  scheme <- shock_restrictions(long_run = zeros_at(3, c(1, 2), cbind(1:3, 3)))
  found <- long_run_impact(fit, scheme)
  expect_equal(attr(found, "identification")$probability, probabilities[2])
  expect_match(attr(found, "notes"), "suit the models of rank 1", all = FALSE)
  both <- long_run_impact(fit, shock_restrictions(long_run = upper_zeros(3)))
  expect_equal(attr(both, "identification")$probability, sum(probabilities[1:2]))
})

test_that("a scheme that does not identify says what is missing", {
  fits <- varied_fits()
  refused <- function(fit, pattern, ...) {
    expect_refusal(impulse_response(fit, 1, shock_restrictions(...)), pattern)
  }
  transitory <- zeros_at(3, cbind(1:3, 3))
  refused(
    fits$one_lag, "rank 1.*1 restriction is missing, among the shocks `shock1` and `shock2`",
    long_run = transitory
  )
  refused(fits$full_rank, "3 restrictions are missing", long_run = transitory)
  refused(fits$no_rank, "1 restriction is too many, on `shock3`", long_run = transitory)
  refused(fits$mixed, "1 restriction is missing, for the shock", short_run = c(gdp = 0))
  # Transitory shocks never move a weakly exogenous series on impact, so that zero adds nothing.
  refused(
    fits$exogenous, "1 restriction is missing", zeros_at(3, c(1, 3)), zeros_at(3, c(3, 2), c(3, 3))
  )
  ml <- johansen(macro_series(), rank = 1, bootstrap = 0)
  refused(ml, "rank 1.*1 restriction is missing", long_run = transitory)
  refused(ml, "cannot all hold", short_run = transitory)
  cyclic <- shock_restrictions(zeros_at(3, c(1, 2), c(2, 3), c(3, 1)))
  expect_match(attr(impulse_response(ml, 0, cyclic), "notes"), "locally|exactly", all = FALSE)
})

test_that("impossible signs and bad input are refused", {
  fit <- varied_fits()$one_lag
  same_signs <- shock_restrictions(signs = cbind(c(1, -1, NA), c(1, -1, NA), c(1, -1, NA)))
  fit$draws$sigma[] <- 0.5 + diag(3)
  expect_refusal(impulse_response(fit, 1, same_signs), "impossible")
  expect_refusal(
    impulse_response(fit, 1, shock_restrictions(c(gdp = 0), signs = c(gdp = 1))), "both be zero"
  )
  expect_refusal(impulse_response(fit, 1, shock_restrictions(c(oil = 0))), "rownames")
  expect_refusal(impulse_response(fit, 1, shock_restrictions(upper_zeros(2))), "2 rows")
  expect_refusal(impulse_response(fit, 1, upper_zeros(3)), "shock_restrictions")
  expect_refusal(impulse_response(fit, 1, same_signs, order = 2), "no effect")
  expect_refusal(shock_restrictions(), "no restrictions")
  expect_refusal(shock_restrictions(diag(2)), "only 0 and NA")
  expect_refusal(shock_restrictions(signs = c(1, 0)), "Zeros belong")
  expect_refusal(shock_restrictions(upper_zeros(2), signs = 1:1), "cannot be matched")
  expect_refusal(shock_restrictions(upper_zeros(2), horizons = 1), "no `signs`")
  expect_output(
    print(shock_restrictions(signs = c(a = 1, b = -1), horizons = 0:1)), "horizons 0, 1"
  )
})

test_that("responses to `exog` are differences between forecasts", {
  fit <- varied_fits()$exog
  flat <- cbind(oil = rep(1, 6), strike = 0)
  for (name in colnames(flat)) {
    for (change in c("temporary", "permanent")) {
      moved <- flat
      rows <- if (change == "temporary") 1 else 1:6
      moved[rows, name] <- moved[rows, name] + 1
      expected <- plain_future(fit, 8, 6, moved)$mean - plain_future(fit, 8, 6, flat)$mean
      traced <- function(...) {
        impulse_response(fit, 5, shock = name, change = change, draws = TRUE, ...)[8, , , 1]
      }
      expect_equal(as.vector(traced()), expected)
      expect_equal(traced(cumulative = TRUE), apply(traced(), 2, cumsum), ignore_attr = TRUE)
      expect_equal(traced(difference = TRUE), diff(rbind(0, traced())), ignore_attr = TRUE)
    }
  }
  ml <- johansen(fit$data$y, rank = 1, exog = fit$data$exog, bootstrap = 0)
  expect_equal(
    impulse_response(ml, 0, shock = "oil", change = "permanent")$median,
    with(coef(ml), estimate[variable == "oil"])
  )
  expect_refusal(impulse_response(fit, shock = c("oil", "gdp")), "cannot be combined")
  expect_refusal(impulse_response(fit, change = "permanent"), "only to changes in `exog`")
})
