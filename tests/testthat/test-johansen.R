# The regressors of a model, and its reduced-rank regression by canonical correlations.
plain_johansen <- function(y, lags, deterministic, rank) {
  n <- ncol(y)
  rows <- (lags + 1):nrow(y)
  changes <- embed(diff(y), lags)
  terms <- cbind(1, rows)
  case <- match(deterministic, deterministic_cases)
  z0 <- changes[, 1:n, drop = FALSE]
  z1 <- cbind(y[rows - 1, ], terms[, if (case %% 2 == 0) case / 2 else 0])
  z2 <- cbind(terms[, seq_len((case - 1) %/% 2)], changes[, -(1:n)])
  rest <- function(x, on) if (ncol(on) > 0) qr.resid(qr(on), x) else x
  found <- cancor(rest(z1, z2), rest(z0, z2), xcenter = FALSE, ycenter = FALSE)
  errors <- rest(z0, cbind(z2, z1 %*% found$xcoef[, seq_len(rank)]))
  sigma <- crossprod(errors) / length(rows)
  list(
    eigenvalues = found$cor^2, residuals = errors,
    log_likelihood = -length(rows) / 2 * (n * (1 + log(2 * pi)) + log(det(sigma)))
  )
}

test_that("every case, lag order, rank and number of series matches canonical correlations", {
  for (n in c(1, 3)) {
    y <- unclass(great_ratios())[, seq_len(n), drop = FALSE]
    models <- cross(list(rank = 0:n, lags = c(1, 3), case = deterministic_cases))
    for (i in seq_len(nrow(models))) {
      model <- models[i, ]
      ml <- johansen(y, model$lags, model$case, rank = model$rank, bootstrap = 0)
      plain <- plain_johansen(y, model$lags, model$case, model$rank)
      expect_within(
        c(ml$eigenvalues, residuals(ml), logLik(ml)),
        c(plain$eigenvalues, plain$residuals, plain$log_likelihood)
      )
    }
  }
})

test_that("statistics and estimates match ca.jo() and cajorls()", {
  for (name in names(urca_ranks)) {
    theirs <- urca_model(name)
    ml <- urca_estimate(name)
    expect_within(ml$eigenvalues, theirs@lambda[seq_len(theirs@P)])
    expect_within(
      ml$rank_tests$statistic, c(rev(theirs@teststat), rev(urca_model(name, "eigen")@teststat))
    )
    regression <- urca::cajorls(theirs, r = ml$rank)
    expect_within(cointegrating_vectors(ml)$estimate, regression$beta, 1e-7)
    expect_within(residuals(ml), residuals(regression$rlm))

    correction <- sqrt(regression$rlm$df.residual / nobs(ml))
    errors <- sapply(summary(regression$rlm), function(x) coef(x)[, 2]) * correction
    loadings <- cointegrating_loadings(ml)
    expect_within(loadings$estimate, t(coef(regression$rlm)[seq_len(ml$rank), ]))
    expect_within(loadings$sd, t(errors[seq_len(ml$rank), ]))
    table <- coef(ml)
    expect_within(table$sd[table$parameter == "Gamma1"], errors[grep("dl1", rownames(errors)), ])
    if (name == "finland") {
      expect_within(table$sd[table$variable == "const"], errors["constant", ])
    }
  }
})

test_that("restrictions match blrtest(), alrtest() and ablrtest()", {
  for (name in names(urca_ranks)) {
    theirs <- urca_model(name)
    n <- theirs@P
    rank <- urca_ranks[[name]]
    span <- cbind(c(1, -1, numeric(n - 2)), diag(n)[, -(1:2)])
    with_term <- if (name == "finland") span else cbind(rbind(span, 0), c(numeric(n), 1))
    loadings <- cbind(c(1, 2, numeric(n - 3), -1), diag(n)[, 2:3])
    expected <- list(
      urca::blrtest(theirs, with_term, rank), urca::alrtest(theirs, loadings, rank),
      urca::ablrtest(theirs, with_term, loadings, rank)
    )
    ml <- urca_estimate(name, beta = beta_in(span), exogeneity = exo_loadings(loadings))
    tests <- ml$restriction_tests
    expect_equal(tests$test, c("beta", "exogeneity", "both"))
    expect_within(tests$statistic, sapply(expected, function(x) x@teststat))
    # ablrtest() leaves a restricted term out of its degrees of freedom.
    right <- if (name == "finland") 1:3 else 1:2
    expect_within(
      rbind(tests$p_asymptotic, tests$df)[, right], sapply(expected[right], function(x) x@pval)
    )
    expect_equal(tests$df[3], tests$df[1] + tests$df[2])
    expect_within(ml$draws$coefficients[, 1:n, 1], expected[[3]]@PI[, 1:n])
    sigma <- crossprod(residuals(ml)) / nobs(ml)
    expect_within(logLik(ml), -nobs(ml) / 2 * (n * (1 + log(2 * pi)) + log(det(sigma))))

    weak <- urca_estimate(name, exogeneity = exo_weak(colnames(theirs@x)[2]))
    expect_within(
      weak$restriction_tests$statistic, urca::alrtest(theirs, diag(n)[, -2], rank)@teststat
    )
    expect_true(all(weak$draws$coefficients[2, 1:n, 1] == 0))
  }
})

test_that("a restriction can name the restricted term", {
  no_trend <- beta_in(~p1, ~p2, ~e12, ~i1, ~ i2 + 0 * trend)
  ml <- urca_estimate("UKpppuip", beta = no_trend)
  expect_within(logLik(ml), logLik(urca_estimate("UKpppuip", deterministic = "const")))
  expect_equal(ml$restriction_tests$df, 2)

  ml <- urca_estimate("denmark", beta = beta_in(~ LRM - LRY - 6 * const, ~IBO, ~IDE))
  span <- cbind(c(1, -1, 0, 0, -6), diag(5)[, 3:4])
  expect_within(
    ml$restriction_tests$statistic, urca::blrtest(urca_model("denmark"), span, 1)@teststat
  )
})

test_that("the standard errors of beta are those of the mixed normal limit", {
  ml <- urca_estimate("finland")
  alpha <- matrix(cointegrating_loadings(ml)$estimate, 4)
  information <- crossprod(alpha, solve(ml$draws$sigma[, , 1], alpha))
  levels <- crossprod(urca_model("finland")@RK[, 3:4])
  vectors <- cointegrating_vectors(ml)
  expected <- sqrt(diag(solve(information %x% levels)))
  expect_equal(vectors$sd[vectors$variable %in% c("lnmr", "difp")], expected, tolerance = 1e-8)
  expect_true(all(vectors$sd[vectors$variable %in% c("lrm1", "lny")] == 0))
})

test_that("results do not depend on the units or origin of the series", {
  y <- unclass(great_ratios())
  scale <- c(1e9, 1, 1e-6)
  moved <- sweep(y + 1e4, 2, scale, "*")
  fit <- function(y, scale) {
    johansen(
      y, 3, "restricted_const",
      rank = 2, exogeneity = exo_loadings(cbind(c(1, 1, 0), c(0, 1, 1)) * scale),
      beta = beta_in(cbind(c(1, 0, -1), c(0, 1, -1)) / scale), bootstrap = 19, seed = 1
    )
  }
  plain <- fit(y, 1)
  other <- fit(moved, scale)
  expect_equal(other$rank_tests, plain$rank_tests, tolerance = 1e-6)
  expect_equal(other$restriction_tests, plain$restriction_tests, tolerance = 1e-6)
  own_error <- function(ml) cointegrating_loadings(ml)$sd[1]
  expect_equal(own_error(other), own_error(plain), tolerance = 1e-6)
})

test_that("an exogenous variable in the relations gives the partial system", {
  y <- unclass(great_ratios())
  full <- johansen(y, 1, rank = 1, exogeneity = exo_weak("gdp"), bootstrap = 0)
  partial <- johansen(
    y[, 1:2], 1,
    exog = y[, 3, drop = FALSE], long_run_exog = "gdp", rank = 1, bootstrap = 19, seed = 1
  )
  expect_within(cointegrating_vectors(partial)$estimate, cointegrating_vectors(full)$estimate)
  expect_true(all(is.na(partial$rank_tests$p_asymptotic)))
  expect_false(anyNA(partial$rank_tests$p_bootstrap))
})

test_that("the bootstrap follows the seed, not the threads, and can be skipped", {
  p_values <- function(...) johansen(great_ratios(), bootstrap = 99, ...)$rank_tests$p_bootstrap
  expect_identical(p_values(seed = 1, threads = 1), p_values(seed = 1, threads = 2))
  expect_false(identical(p_values(seed = 1), p_values(seed = 2)))
  expect_false(identical(p_values(seed = 1), p_values(seed = 1, wild = TRUE)))
  set.seed(1)
  before <- .Random.seed
  expect_true(all(is.na(johansen(great_ratios(), bootstrap = 0)$rank_tests$p_bootstrap)))
  expect_identical(.Random.seed, before)
})

test_that("there is no limit of 11 series", {
  set.seed(1)
  y <- simulate_vecm(400, c(-0.8, numeric(13)), c(1, -1, numeric(12)), drift = 0.2)
  ml <- johansen(y, lags = 1, bootstrap = 39, seed = 1)
  expect_false(anyNA(ml$rank_tests))
  expect_equal(glance(ml)$tested_rank, 1)
})

test_that("bad requests name their cause", {
  y <- great_ratios()
  fit <- function(...) johansen(y, bootstrap = 0, ...)
  gap <- beta_in(~ consumption - gdp)
  expect_refusal(fit(lags = 1:2), "`lags` must be one whole number")
  expect_refusal(fit(deterministic = c("const", "trend")), "`deterministic` must be one of")
  expect_refusal(fit(rank = 4), "`rank` cannot be 4")
  expect_refusal(fit(beta = gap), "Give `rank = 1`")
  expect_refusal(fit(rank = 2, beta = gap), "Give `rank = 1`")
  expect_refusal(fit(rank = 3, exogeneity = exo_weak("gdp")), "from 1 to 2")
  expect_refusal(fit(rank = 1, beta = list(a = gap)), "`beta` must be one hypothesis")
  expect_refusal(fit(rank = 1, exogeneity = "gdp"), "`exogeneity` must be one")
  expect_refusal(fit(rank = 1, beta = beta_in(diag(3))), "restricts nothing")
  expect_refusal(fit(rank = 1, beta = beta_in(~ gdp - trend)), "cannot hold")
  expect_refusal(predict(fit()), "chooses `rank = ")
  expect_refusal(cointegrating_vectors(fit(rank = 0)), "rank 0")
  expect_refusal(cointegrating_vectors(fit(rank = 1, beta = gap), normalize = 2), "normalised")
  expect_refusal(johansen(y, bootstrap = -1), "`bootstrap`")
})

test_that("every method works at every rank, and a saved result is the same", {
  y <- great_ratios()
  for (rank in list(NULL, 0, 1, 3)) {
    ml <- johansen(y, rank = rank, bootstrap = 19, seed = 1)
    expect_identical(unserialize(serialize(ml, NULL)), ml)
    expect_output(print(ml), "max_eigenvalue")
    expect_output(print(summary(ml)), if (is.null(rank)) "its `rank`" else "Coefficients")
    expect_equal(is.na(glance(ml)$AIC), is.null(rank))
    panels <- ggplot2::ggplot_build(plot(ml))$layout$layout
    expect_equal(nrow(panels), if (identical(rank, 1)) 1 else 3)
  }
  expect_equal(fitted(ml) + residuals(ml), unclass(y)[-(1:2), ], ignore_attr = TRUE)
  expect_equal(fitted(ml, "differences") + residuals(ml), diff(y)[-1, ], ignore_attr = TRUE)
  expect_equal(attr(logLik(ml), "df"), 3 * 7 + 6)
  expect_equal(tidy(ml)$estimate, coef(ml)$estimate)
  for (result in list(coef(ml), ml$rank_tests, cointegrating_loadings(ml), predict(ml))) {
    expect_s3_class(ggplot2::ggplot_build(plot(result)), "ggplot_built")
  }
})
