uk_model <- function(deterministic = "const", rank = 2, bootstrap = 0, ...) {
  data <- urca_data("UKpppuip")
  johansen(data[1:5], 2, deterministic, 4, data[6:7], rank, bootstrap = bootstrap, ...)
}

uk_ca_jo <- function() {
  data <- urca_data("UKpppuip")
  urca::ca.jo(data[1:5], type = "trace", K = 2, season = 4, dumvar = data[6:7])
}

# The log likelihood at beta, less a constant, from urca's residuals. The rest is least squares.
concentrated <- function(z, beta, adjusting = seq_len(z@P)) {
  given <- cbind(z@RK %*% beta, z@R0[, -adjusting])
  -nrow(z@R0) / 2 * log(det(crossprod(qr.resid(qr(given), z@R0[, adjusting]))))
}

# The likelihood ratio at the best of several runs of a general optimiser.
optimised_ratio <- function(z, build, count, adjusting = seq_len(z@P), starts = 8) {
  height <- function(x) concentrated(z, build(x), adjusting)
  heights <- replicate(starts, -stats::nlminb(rnorm(count), function(x) -height(x))$objective)
  rank <- ncol(build(numeric(count)))
  marginal <- -nrow(z@R0) / 2 * log(det(crossprod(z@R0[, -adjusting, drop = FALSE])))
  2 * (concentrated(z, z@V[, seq_len(rank)]) - max(heights) - marginal)
}

vectors <- function(ml, column = "estimate", ...) {
  matrix(cointegrating_vectors(ml, ...)[[column]], ncol = ml$rank)
}

ppp_uip <- function() {
  beta_blocks(beta_in(~ p1 - p2 - e12, ~i1, ~i2), beta_in(~ i1 - i2, ~p1))
}

test_that("known relations match urca::bh5lrtest()", {
  for (known in list(c(1, -1, -1, 0, 0), c(0, 0, 0, 1, -1))) {
    ml <- uk_model(beta = beta_known(known))
    theirs <- urca::bh5lrtest(uk_ca_jo(), known, 2)
    tests <- ml$restriction_tests
    expect_within(c(tests$statistic, tests$p_asymptotic, tests$df), c(theirs@teststat, theirs@pval))
    expect_within(matrix(ml$draws$coefficients, 5)[, 1:5], theirs@PI)
    expect_identical(vectors(ml)[, 1], known)
    expect_equal(ml$identification$missing, 0:1)
  }
})

test_that("the maximum is that of a general optimiser from many starts", {
  set.seed(1)
  z <- uk_ca_jo()
  statistic <- function(...) utils::tail(uk_model(...)$restriction_tests$statistic, 1)
  partly <- uk_model(beta = beta_blocks(diag(5)[, 1:3], beta_free()))$restriction_tests
  expected <- optimised_ratio(z, function(x) cbind(c(1, x[1:2], 0, 0), c(0, x[3:5], 1)), 5)
  expect_within(partly$statistic, expected, 1e-6)
  expect_equal(partly$df, urca::bh6lrtest(z, diag(5)[, 1:3], 2, 1)@pval[2])

  build <- function(x) cbind(c(1, -1, -1, x[1:2]), c(x[3], 0, 0, 1, -1))
  expect_within(statistic(beta = ppp_uip()), optimised_ratio(z, build, 3), 1e-6)
  expect_within(
    statistic(beta = ppp_uip(), exogeneity = exo_weak("p2")),
    optimised_ratio(z, build, 3, c(1, 3:5)), 1e-6
  )
  shared <- function(x) cbind(c(1, -1, x[1], x[2], 0), c(0, x[2], 0, 1, -1))
  linear <- beta_linear(shared(0:1 * 0), apply(diag(2), 2, function(x) shared(x) - shared(0 * x)))
  ml <- uk_model(beta = linear)
  expect_within(ml$restriction_tests$statistic, optimised_ratio(z, shared, 2), 1e-6)
  expect_equal(ml$restriction_tests$df, 4)
  expect_equal(vectors(ml), shared(vectors(ml)[3:4, 1]))
})

test_that("degrees of freedom count the spaces that are lost, identified or not", {
  summary_of <- function(beta, ...) {
    ml <- uk_model(beta = beta, ...)
    list(ml$restriction_tests$df, ml$identification$missing)
  }
  expect_equal(summary_of(ppp_uip()), list(3, c(0, 0)))
  expect_equal(summary_of(ppp_uip(), deterministic = "restricted_trend"), list(3, c(0, 0)))
  expect_equal(summary_of(beta_known(~ i1 - i2 + 0 * trend), "restricted_trend"), list(4, 0:1))
  expect_equal(summary_of(beta_in(diag(5)[, 1:4])), list(2, c(1, 1)))
  # Every space of three dimensions meets one of four in a plane.
  loose <- beta_blocks(diag(5)[, 1:4], beta_free(), relations = 1:2)
  expect_equal(summary_of(loose, rank = 3), list(0, c(1, 2, 2)))
  expect_lt(uk_model(rank = 3, beta = loose)$restriction_tests$statistic, 1e-8)
  expect_output(print(uk_model(beta = beta_known(~ i1 - i2))), "Relation 2 is not identified")
})

test_that("the same model has the same estimate and errors however it is written", {
  for (case in c("none", "restricted_const", "restricted_trend")) {
    identity <- beta_linear(diag(5)[, 1:2], diag(10)[, c(3:5, 8:10)])
    free <- uk_model(case)
    written <- uk_model(case, beta = identity)
    for (table in c(cointegrating_vectors, cointegrating_loadings, coef)) {
      expect_equal(as.list(table(written))[-(1:2)], as.list(table(free))[-(1:2)], tolerance = 1e-6)
    }
    expect_identical(written$restriction_tests$p_asymptotic, NA_real_)
  }
  span <- diag(5)[, -2]
  expect_equal(
    vectors(uk_model(beta = beta_blocks(span, relations = 2)), "sd"),
    vectors(uk_model(beta = beta_in(span)), "sd"),
    tolerance = 1e-6
  )
})

test_that("standard errors are those of generalised least squares given the loadings", {
  ml <- uk_model(beta = ppp_uip())
  alpha <- matrix(cointegrating_loadings(ml, normalize = c("p1", "p1"))$estimate, 5)
  data <- urca_data("UKpppuip")
  z <- urca::ca.jo(data[1:5], K = 2, season = 4, dumvar = data[6:7], spec = "transitory")
  information <- crossprod(alpha, solve(ml$draws$sigma[, , 1], alpha)) %x% crossprod(z@RK)
  moves <- cbind(diag(10)[, 4:5], c(numeric(8), 1, -1))
  expected <- sqrt(diag(solve(t(moves) %*% information %*% moves)))
  expect_within(vectors(ml, "sd", normalize = c("p1", "p1"))[c(4, 5, 9)], expected, 1e-6)
})

test_that("normalising rescales a relation and keeps its restrictions", {
  ml <- uk_model(beta = ppp_uip())
  beta <- vectors(ml)
  expect_equal(attr(cointegrating_vectors(ml), "normalize"), c("p1", "i1"))
  expect_equal(vectors(ml, normalize = c("i2", "i1")), sweep(beta, 2, beta[c(5, 9)], "/"))
  expect_refusal(vectors(ml, normalize = c("p1", "e12")), "cannot be normalised")
  expect_refusal(uk_model(rank = 1, beta = ppp_uip()), "Give `rank = 2`")
  expect_refusal(
    uk_model(beta = ppp_uip(), exogeneity = exo_loadings(diag(5)[, 1])), "more relations than"
  )
})

test_that("restricted zeros are exact", {
  ml <- uk_model(beta = beta_in(~ p1 - 0.3 * p2, ~ e12 + 0.7 * i1, ~i2))
  expect_identical(vectors(ml)[c(4, 7)], c(0, 0))
})

test_that("large levels cost no digits", {
  y <- round(1000 * as.matrix(urca_data("UKpppuip")[1:5]))
  fit <- function(y) johansen(y, 2, "restricted_const", rank = 2, beta = ppp_uip(), bootstrap = 0)
  expect_equal(vectors(fit(y + 1e12))[1:5, ], vectors(fit(y))[1:5, ], tolerance = 1e-7)
})

test_that("strong and short-run exogeneity match iterated generalised least squares", {
  y <- as.matrix(danish_money())
  rows <- 3:nrow(y)
  changes <- y[rows, ] - y[rows - 1, ]
  for (form in list(c(TRUE, FALSE), c(TRUE, TRUE), c(FALSE, TRUE))) {
    hypothesis <- (if (form[1]) exo_strong else exo_weak)(c("LRY", "IDE"), short_run = form[2])
    ml <- johansen(y, rank = 1, exogeneity = hypothesis, bootstrap = 0)
    fit_at <- function(beta) {
      x <- cbind(y[rows - 1, ] %*% beta, 1, y[rows - 1, ] - y[rows - 2, ])
      free <- matrix(TRUE, 6, 4)
      free[c(1, if (form[1]) c(3, 5)), c(2, 4)] <- FALSE
      design <- (diag(4) %x% x)[, free]
      sigma <- cov(changes)
      for (step in 1:40) {
        white <- solve(t(chol(sigma))) %x% diag(length(rows))
        solved <- qr(white %*% design)
        values <- qr.coef(solved, white %*% c(changes))
        sigma <- crossprod(changes - matrix(design %*% values, ncol = 4)) / length(rows)
        sigma[outer(1:4, 1:4, "+") %% 2 == 1 & form[2]] <- 0
      }
      place <- function(values) t(replace(0 * free, free, values))[, 3:6]
      list(
        lagged = place(values), errors = place(sqrt(diag(chol2inv(qr.R(solved))))), sigma = sigma,
        log_likelihood = -length(rows) / 2 * (4 * (1 + log(2 * pi)) + log(det(sigma)))
      )
    }
    beta <- vectors(ml)
    expected <- fit_at(beta)
    expect_within(logLik(ml), expected$log_likelihood)
    expect_within(ml$draws$sigma, expected$sigma, 1e-12)
    expect_within(matrix(ml$draws$coefficients, 4)[, 7:10], expected$lagged)
    expect_within(ml$standard_errors[, 7:10], expected$errors)
    for (side in c(-1, 1)) {
      expect_lt(fit_at(beta + side * c(0, 1, 2, -1) / 500)$log_likelihood, expected$log_likelihood)
    }
    expect_equal(ml$restriction_tests$df, 2 + 4 * sum(form))
  }
})

test_that("anova() matches urca::lttest() and refuses models that are not nested", {
  for (case in list(list(danish_money(), 1), list(urca_data("finland"), 3))) {
    fit <- function(terms) johansen(case[[1]], 2, terms, 4, rank = case[[2]], bootstrap = 0)
    lambda <- function(ecdet) urca::ca.jo(case[[1]], ecdet = ecdet, K = 2, season = 4)@lambda
    small <- seq(case[[2]] + 1, 4)
    ratios <- (1 - lambda("const")[small]) / (1 - lambda("none")[small])
    test <- anova(fit("const"), fit("restricted_const"))
    expect_within(test$statistic, -nobs(fit("const")) * sum(log(ratios)))
    expect_equal(test$df, length(small))
  }
  wide <- uk_model(beta = beta_in(~ p1 - p2 - e12, ~i1, ~i2))
  narrow <- uk_model(beta = beta_known(~ p1 - p2 - e12, ~ i1 - i2))
  expect_equal(
    anova(narrow, wide)$statistic,
    narrow$restriction_tests$statistic - wide$restriction_tests$statistic
  )
  expect_equal(anova(narrow, uk_model(beta = ppp_uip()))$df, 3)
  expect_refusal(anova(uk_model(beta = beta_known(~p1, ~i1)), wide), "Neither model")
  expect_refusal(anova(narrow, uk_model(exogeneity = exo_weak("p2"))), "Neither model")
  expect_refusal(anova(narrow, uk_model(rank = 1)), "differ in their data, lag order or rank")
  expect_refusal(anova(narrow), "exactly two")
})

test_that("a profile limit is where the likelihood ratio reaches its critical value", {
  ratio <- function(ml, h, free) {
    fixed <- uk_model(ml$deterministic, ml$rank, beta = beta_linear(h, free))
    2 * as.vector(logLik(ml) - logLik(fixed))
  }
  ml <- uk_model(beta = ppp_uip())
  free <- uk_model("restricted_const", rank = 1)
  for (side in c("lower", "upper")) {
    limit <- vectors(ml, side, normalize = c("p1", "i1"), level = 0.8, interval = "profile")[6]
    h <- cbind(c(1, -1, -1, 0, 0), c(limit, 0, 0, 1, -1))
    expect_within(ratio(ml, h, diag(10)[, 4:5]), qchisq(0.8, 1), 1e-6)
    limit <- vectors(free, side, level = 0.5, interval = "profile")[6]
    h <- c(p1 = 1, p2 = 0, e12 = 0, i1 = 0, i2 = 0, const = limit)
    expect_within(ratio(free, h, diag(6)[, 2:5]), qchisq(0.5, 1), 1e-6)
  }
  # The data allow the deposit rate to be absent, so ratios to its coefficient have no bound.
  weak <- johansen(danish_money(), rank = 1, season = 4, bootstrap = 0)
  table <- cointegrating_vectors(weak, normalize = "IDE", level = 0.999, interval = "profile")
  without <- johansen(
    danish_money(), rank = 1, season = 4, beta = beta_in(diag(4)[, -4]), bootstrap = 0
  )
  expect_gt(without$restriction_tests$p_asymptotic, 0.001)
  expect_equal(table$lower[1], -Inf)
  expect_output(print(table), "infinite")
})

test_that("percentile-t intervals and bootstrap tests hold their level in short samples", {
  set.seed(1)
  truth <- beta_known(c(1, -1, 0.5))
  found <- replicate(200, {
    y <- simulate_vecm(50, c(-0.4, 0.1, 0), c(1, -1, 0.5), gamma = 0.2, drift = 0.1)
    ml <- johansen(y, rank = 1, bootstrap = 0)
    covers <- function(...) {
      table <- cointegrating_vectors(ml, level = 0.8, ..., threads = 1)
      table$lower[2] < -1 && -1 < table$upper[2]
    }
    true <- johansen(y, rank = 1, beta = truth, bootstrap = 0)
    test <- anova(true, ml, bootstrap = 19, threads = 1)
    c(covers(), covers(interval = "percentile_t", bootstrap = 39), test$p_bootstrap > 0.2)
  })
  expect_lt(max(abs(rowMeans(found)[2:3] - 0.8)), 3 * sqrt(0.16 / 200))
  expect_lt(mean(found[1, ]), mean(found[2, ]))
})

test_that("errors, profiles and history follow the estimate's own relations", {
  ml <- uk_model(beta = ppp_uip())
  y <- ml$data$y
  beta <- vectors(ml, normalize = c("p1", "i1"))
  errors <- equilibrium_errors(ml, centre = FALSE, bootstrap = 39, seed = 1)
  expect_within(errors$median, y %*% beta)
  expect_true(all(errors$lower < errors$upper))
  responses <- impulse_response(ml, 4, draws = TRUE)[1, , , ]
  variances <- apply(responses, 1, function(step) rowSums(crossprod(beta, step)^2))
  expect_within(persistence_profile(ml, 4)$median, t(variances / variances[, 1]))
  parts <- historical_decomposition(ml, variable = "i1")
  expect_within(tapply(parts$mean, parts$time, sum), y[-(1:2), "i1"])
  expect_refusal(equilibrium_errors(uk_model(rank = 0)), "rank 0")
})
