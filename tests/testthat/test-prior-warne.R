warne_denmark <- function(...) {
  cointbma(100 * danish_money(), season = 4, prior = prior_warne(), draws = 0, ...)
}

test_that("the exact evidence matches reference values", {
  # Ranks 0 to 4 for each of 1, 2 and 3 lags.
  expected <- c(
    -394.4322088, -391.0265614, -394.3132813, -399.0493808, -405.5872064,
    -404.3720612, -406.0735760, -410.9025525, -416.4904681, -423.2246653,
    -422.9595939, -425.4459587, -429.4800779, -434.6855068, -440.9338819
  )
  models <- warne_denmark(lags = 1:3)$models
  expect_setequal(models$deterministic, "const")
  expect_setequal(models$method, "exact")
  expect_lt(max(abs(models$log_evidence[order(models$lags, models$rank)] - expected)), 1e-4)
})

test_that("lag probabilities at full rank follow Warne's Corollary 1", {
  y <- 100 * great_ratios()
  broken_trend <- cbind(broken = pmax(seq_len(nrow(y)) - 150, 0))
  prior <- prior_warne(loading = 0.4, short_run = 0.8, decay = 0.5, scale = 0.3, df = 7)
  fit <- cointbma(y, rank = 3, lags = 1:3, exog = broken_trend, prior = prior, draws = 0)
  changes <- stats::embed(diff(y), 3)
  rows <- 4:nrow(y)
  clean <- function(x) qr.resid(qr(cbind(1, broken_trend[rows])), x)
  log_det <- function(x) c(determinant(x)$modulus)
  expected <- vapply(1:3, function(k) {
    precision <- c(rep(seq_len(k - 1) / 0.8^2, each = 3), rep(1 / 0.4^2, 3))
    x <- clean(cbind(changes[, 3 + seq_len(3 * (k - 1))], unclass(y)[rows - 1, ]))
    z <- clean(changes[, 1:3])
    inner <- crossprod(x) + diag(precision)
    squares <- diag(0.3, 3) + crossprod(z) - crossprod(z, x) %*% solve(inner, crossprod(x, z))
    1.5 * (sum(log(precision)) - log_det(inner)) - (length(rows) + 5) / 2 * log_det(squares)
  }, 0)
  expect_equal(diff(fit$models$log_evidence), diff(expected), tolerance = 1e-9)
  weights <- exp(expected - max(expected))
  expect_equal(model_probs(fit, by = "lags")$posterior, weights / sum(weights), tolerance = 1e-7)
})

test_that("with breaks, known relations or long-run exog, the evidence is the prior's mean", {
  set.seed(3)
  y <- simulate_vecm(30, c(0, 0, 0), c(1, -1, 0)) / 2 + 2
  x <- cbind(x = cumsum(stats::rnorm(30)) / 2)
  levels <- y[-30, ]
  late <- 2:30 > 15
  log_det <- function(x) c(determinant(x)$modulus)
  # The log Bayes factor against rank 0, given beta.
  gain <- function(beta, z1, flat) {
    z0 <- qr.resid(flat, diff(y))
    relations <- qr.resid(flat, z1 %*% beta)
    precision <- crossprod(beta) / 0.15^2
    inner <- crossprod(relations) + precision
    cross <- crossprod(relations, z0)
    squares <- diag(0.2, 3) + crossprod(z0)
    left <- squares - crossprod(cross, solve(inner, cross))
    1.5 * (log_det(precision) - log_det(inner)) +
      (29 - flat$rank + 5) / 2 * (log_det(squares) - log_det(left))
  }
  check <- function(z1, ..., beta = beta_free(), flat = NULL,
                    first = function() stats::rnorm(ncol(z1))) {
    models <- cointbma(
      y, c(0, 2), 1, beta = unique(list(beta_free(), beta)), prior = prior_warne(0.15), draws = 0,
      seed = 1, ...
    )$models
    found <- models[nrow(models), ]
    flat <- qr(cbind(rep(1, 29), flat))
    gains <- replicate(1500, gain(cbind(first(), stats::rnorm(ncol(z1))), z1, flat))
    ratios <- exp(gains - found$log_evidence + models$log_evidence[1])
    error <- sqrt(stats::var(ratios) / length(ratios) + found$error^2)
    expect_lt(error, 0.04)
    expect_lt(abs(mean(ratios) - 1), 4 * error)
  }
  check(cbind(levels, x[-30]), exog = x, long_run_exog = "x", flat = diff(x))
  check(cbind(levels, late), breaks = breaks_in("mean", 15))
  regimes <- cbind(levels * !late, levels * late, late)
  check(regimes, breaks = 15)
  known <- function() c(c(1, -1, 0, 1, -1, 0) / 2 * stats::rnorm(1), stats::rnorm(1))
  check(regimes, breaks = 15, beta = beta_known(~ a - b), first = known)
})

test_that("comparisons under a flat prior are refused as Bartlett's paradox", {
  y <- 100 * great_ratios()
  flat <- prior_warne(short_run = Inf)
  refused <- function(...) expect_refusal(cointbma(y, draws = 0, ...), "Bartlett's paradox")
  refused(prior = flat)
  refused(prior = prior_warne(), deterministic = c("const", "trend"))
  refused(prior = flat, lags = 2, exogeneity = list(exo_none(), exo_strong("gdp")))
  refused(prior = prior_strachan2004(), exogeneity = list(exo_none(), exo_weak("gdp", TRUE)))
  expect_refusal(prior_warne(short_run = c(1, Inf)), "Bartlett's paradox")
  expect_equal(nrow(cointbma(y, lags = 2, prior = flat, draws = 0)$models), 4)
})

test_that("a prior whose scale outweighs the data draws a warning", {
  weigh <- function(y, prior) cointbma(y, 0, 2, "none", prior = prior, draws = 0)
  outweighs <- function(y, prior, pattern) {
    expect_warning(weigh(y, prior), pattern, class = "cointbma_warning_prior_scale")
  }
  outweighs(great_ratios(), prior_warne(), "covariance of `consumption` and `gdp`")
  outweighs(great_ratios(), prior_strachan2004(), "the lags of")
  outweighs(great_ratios(), prior_invariant(scale = diag(3)), "covariance")
  one_lag <- function(y) cointbma(y, 0, 1, "none", prior = prior_strachan2004(), draws = 0)
  expect_warning(one_lag(danish_money()), "the levels of", class = "cointbma_warning_prior_scale")
  expect_silent(one_lag(100 * danish_money()))
  expect_silent(weigh(100 * great_ratios(), prior_warne()))
  expect_silent(weigh(100 * great_ratios(), prior_strachan2004()))
})

test_that("bad settings are refused", {
  expect_refusal(prior_warne(decay = -1), "`decay`")
  expect_refusal(prior_warne(scale = -1), "`scale`")
  expect_refusal(prior_warne(scale = 0, df = 5), "degrees of freedom")
  expect_refusal(prior_warne(normalize = c("a", "a")), "rank deficient")
  expect_refusal(prior_warne(space = diag(2)), "space_near")
  expect_refusal(prior_strachan2004(precision = 0), "`precision`")
  expect_refusal(cointbma(100 * great_ratios(), prior = prior_warne(df = 2)), "`df`")
})
