ratios <- function() beta_in(~ consumption - gdp, ~ investment - gdp)
set_of <- function(..., lags = 2) cointbma(great_ratios(), lags = lags, draws = 0, ...)
prior_by <- function(fit, feature) c(tapply(fit$models$prior, fit$models[[feature]], sum))

test_that("duplicates count once, and the second of each pair is kept", {
  fit <- set_of(lags = 1:6)
  expect_identical(nrow(fit$models), 96L)
  cases <- function(fit, rank) unique(fit$models$deterministic[fit$models$rank == rank])
  expect_identical(cases(fit, 0), c("none", "const", "trend"))
  expect_identical(cases(fit, 3), c("none", "const", "trend"))
  expect_equal(fit$left_out, c(duplicate = 24, impossible = 0))
  alone <- set_of(deterministic = "restricted_const")
  expect_identical(alone$models$rank, 0:3)
})

test_that("three series and a two-column restriction give 26 models per lag order", {
  fit <- set_of(lags = 1:2, beta = list(ratios = ratios(), free = beta_free()))
  expect_identical(c(table(fit$models$lags)), c(`1` = 26L, `2` = 26L))
  expect_identical(unique(fit$models$beta[fit$models$rank %in% c(0, 3)]), "free")
  expect_equal(fit$left_out, c(duplicate = 18, impossible = 10))
})

test_that("a hypothesis written twice, or that restricts nothing, is merged", {
  again <- beta_in(cbind(c(1, -1, 0), c(2, 0, -2)))
  fit <- set_of(beta = list(beta_free(), ratios(), again, beta_in(diag(3))))
  expect_identical(nrow(fit$models), 26L)
  forms <- list(
    strong = exo_strong("gdp"), weak = exo_weak("gdp"), same = exo_loadings(diag(3)[, 1:2]),
    none = exo_none()
  )
  models <- set_of(lags = 1:2, rank = 0:1, deterministic = "const", exogeneity = forms)$models
  expect_identical(
    split(models$exogeneity, paste(models$rank, models$lags)),
    list(
      `0 1` = "none", `0 2` = c("strong", "none"), `1 1` = c("weak", "none"),
      `1 2` = c("strong", "weak", "none")
    )
  )
})

test_that("merged models really have the same evidence", {
  evidence <- function(...) set_of(deterministic = "const", ...)$models$log_evidence
  expect_equal(evidence(rank = 0, exogeneity = exo_weak("gdp")), evidence(rank = 0))
  expect_equal(evidence(rank = 0, breaks = 100), evidence(rank = 0))
  expect_equal(
    evidence(rank = 1, lags = 1, exogeneity = exo_strong("gdp")),
    evidence(rank = 1, lags = 1, exogeneity = exo_weak("gdp"))
  )
})

test_that("the default prior is even over ranks, and gives breaks half", {
  fit <- set_of(beta = list(beta_free(), ratios()), breaks = c(50, 100, 150))
  expect_equal(unname(prior_by(fit, "rank")), rep(0.25, 4))
  one <- fit$models[fit$models$rank == 1, ]
  expect_equal(one$prior, ifelse(is.na(one$break_at), 0.125 / 10, 0.125 / 30))
})

test_that("the papers' rules weigh distinct models, or combinations, equally", {
  both <- list(beta_free(), ratios())
  expect_equal(set_of(beta = both, model_prior = "strachan2008")$models$prior, rep(1 / 26, 26))
  models <- set_of(beta = both, model_prior = "strachan2004")$models
  expect_equal(models$prior[models$rank == 0], c(4, 4, 2) / 35)
  expect_equal(models$prior[models$rank == 1], rep(1 / 35, 10))
  expect_equal(models$prior[models$rank == 3], c(1, 2, 2) / 35)
})

test_that("a user's weights set the prior of each feature", {
  fit <- set_of(
    rank = 1:2, lags = 1:3, beta = list(free = beta_free(), ratios = ratios()), breaks = 100,
    model_prior = list(
      rank = c(1, 3), lags = c(`3` = 0, `2` = 4, `1` = 1), beta = c(ratios = 9, free = 1),
      breaks = 0.2
    )
  )
  expect_equal(prior_by(fit, "rank"), c(`1` = 0.25, `2` = 0.75))
  expect_equal(prior_by(fit, "lags"), c(`1` = 0.2, `2` = 0.8))
  expect_equal(prior_by(fit, "beta"), c(free = 0.1, ratios = 0.9))
  expect_equal(prior_by(fit, "break_at"), c(`100` = 0.2))
  expect_refusal(set_of(model_prior = list(rank = 1:2)), "to each of `0`, `1`, `2` and `3`")
  expect_refusal(set_of(model_prior = list(order = 1)), "cannot be `order`")
  expect_refusal(set_of(model_prior = list(rank = rep(0, 4))), "no possible model")
})

test_that("impossible and oversized sets are refused", {
  expect_refusal(set_of(rank = 3, beta = ratios()), "No model is possible")
  withr::local_seed(1)
  y <- apply(matrix(rnorm(6 * 6000), ncol = 6), 2, cumsum)
  expect_refusal(cointbma(y, lags = 1:24, breaks = TRUE), "4,0..,... models.*2,000,000")
  expect_refusal(
    cointbma(y, breaks = TRUE, beta = beta_known(c(1, -1, 0, 0, 0, 0))), "Simulating the marg"
  )
})

test_that("a weight of zero is the same as leaving the value out", {
  both <- list(free = beta_free(), ratios = ratios())
  weighted <- set_of(beta = both, model_prior = list(beta = c(free = 0, ratios = 1)))
  expect_equal(prior_by(weighted, "rank"), prior_by(set_of(beta = ratios()), "rank"))
  expect_equal(weighted$models$posterior, set_of(beta = ratios())$models$posterior)
  forced <- set_of(breaks = 100, model_prior = list(breaks = 1))
  expect_equal(unname(prior_by(forced, "rank")), rep(0.25, 4))
  expect_identical(is.na(forced$models$break_at), forced$models$rank == 0)
})

test_that("a model without relations belongs to none of several hypotheses", {
  forms <- list(a = exo_weak("gdp"), b = exo_weak("investment"))
  shares <- function(forms) {
    models <- set_of(exogeneity = forms)$models
    expect_identical(unique(models$exogeneity[models$rank == 0]), "none")
    tapply(models$posterior, models$exogeneity, sum)
  }
  expect_equal(shares(rev(forms)), shares(forms))
})

test_that("excluding a restricted term, or reordering known vectors, makes no new model", {
  no_trend <- beta_in(~ consumption - gdp + 0 * trend)
  expect_false("restricted_trend" %in% set_of(beta = no_trend)$models$deterministic)
  first <- ~ consumption - gdp
  second <- ~ investment - gdp
  both <- list(beta_known(first, second), beta_known(second, first))
  expect_identical(nrow(set_of(rank = 2, deterministic = "const", beta = both)$models), 1L)
})
