fit <- us_fit(rank = 1:2, lags = 1:2, draws = 100)

test_that("draws are named after the series", {
  draws <- posterior::as_draws_df(fit)
  expect_equal(draws[["Pi[gdp,investment]"]], fit$draws$coefficients[3, 2, ])
  expect_equal(draws[["Gamma1[consumption,gdp]"]], fit$draws$coefficients[1, 8, ])
  expect_equal(draws[["C[investment,trend]"]], fit$draws$coefficients[2, 5, ])
  expect_equal(draws[["Sigma[gdp,consumption]"]], fit$draws$sigma[3, 1, ])
  expect_equal(draws$rank, fit$draws$rank)
  expect_identical(posterior::as_draws(fit), draws)
  long_run <- posterior::draws_of(posterior::as_draws_rvars(fit)$Pi)
  expect_equal(unname(long_run[7, , ]), fit$draws$coefficients[, 1:3, 7])
})

test_that("chains stay apart and equally long", {
  fit$engine$chains <- 3L
  fit$draws$chain <- rep(1:3, c(34, 33, 33))
  expect_message(draws <- posterior::as_draws_df(fit), "Dropped 1 draw")
  expect_equal(c(posterior::nchains(draws), posterior::niterations(draws)), c(3, 33))
  expect_equal(draws[["Sigma[gdp,gdp]"]], fit$draws$sigma[3, 3, -34])
  skip_if_not_installed("coda")
  expect_equal(as.vector(coda::as.mcmc(fit)[, "Sigma[gdp,gdp]"]), fit$draws$sigma[3, 3, ])
  chains <- suppressMessages(coda::as.mcmc.list(fit))
  expect_equal(as.vector(chains[[2]][, "Sigma[gdp,gdp]"]), fit$draws$sigma[3, 3, 35:67])
})

test_that("commas, brackets and numbers in names leave the matrices whole", {
  names <- c("GDP, real [bn]", "GDP; real (bn)", "10")
  y <- `colnames<-`(one_relation(60), names)
  fit <- cointbma(y, rank = 1, lags = 2, deterministic = "const", draws = 20, seed = 1)
  long_run <- posterior::draws_of(posterior::as_draws_rvars(fit)$Pi)
  expect_equal(long_run[7, , ], `dimnames<-`(fit$draws$coefficients[, 1:3, 7], list(names, names)))
  by_name <- posterior::as_draws_rvars(posterior::as_draws_df(fit))
  expect_equal(unname(posterior::draws_of(by_name$Sigma)[7, , ]), fit$draws$sigma[, , 7])
})
