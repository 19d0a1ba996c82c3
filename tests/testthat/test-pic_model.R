test_that("an unrestricted model is least squares, with its prediction variance", {
  y <- money_and_income()
  form <- levels_form(y, 3, 1)
  model <- pic_model(y, 3, 1)
  regression <- lm(form$y ~ form$x - 1)
  expect_equal(coef(model), t(coef(regression)), ignore_attr = TRUE)
  expect_equal(model$sigma, least_squares_sigma(form))
  expect_equal(model$log_measure, dense_log_measure(form, model$sigma))
  expect_equal(vcov(model), chol2inv(qr.R(qr(form$x))) %x% model$sigma, ignore_attr = TRUE)

  x <- levels_form(rbind(y, 0), 3, 1, 111)$x
  alone <- predict(lm(y ~ x - 1, list(y = form$y[, 2], x = form$x)), list(x = x), se.fit = TRUE)
  forecast <- predict(model)
  expect_equal(forecast$mean[2], unname(alone$fit))
  expect_equal(forecast$sd[2]^2, unname(alone$se.fit^2 + alone$residual.scale^2))
  expect_plots(plot(predict(model, 4)))
  expect_match(printed_text(model), "VAR(3) + Tr(1)", fixed = TRUE)
})

test_that("no lags and no terms are models too", {
  y <- money_and_income()
  expect_equal(predict(pic_model(y, 0, 0))$mean, unname(colMeans(y[-1, ])))
  walk <- predict(pic_model(y, 1, -1, pic_unit_root()), 3)
  expect_equal(walk$mean, rep(unname(y[110, ]), each = 3))
  expect_equal(walk$sd^2, c(1:3 %o% colMeans(diff(y)^2)))
})

test_that("general restrictions give (10) and (21), and a normal prior its posterior", {
  withr::local_seed(1)
  y <- simulate_var(40, list(diag(0.7, 2)), constant = 1)
  form <- levels_form(y, 1, 0)
  sigma <- matrix(c(1, 0.4, 0.4, 2), 2)
  basis <- matrix(rnorm(18), 6)
  offset <- rnorm(6) / 4
  design <- form$x %x% diag(2) %*% basis
  response <- c(t(form$y)) - form$x %x% diag(2) %*% offset
  noise <- diag(39) %x% sigma
  following <- t(c(y[40, ], 1)) %x% diag(2)
  prior <- list(mean = c(0.1, -0.2, 0.3), variance = diag(0.01, 3) + 0.005)
  for (precision in list(matrix(0, 3, 3), solve(prior$variance))) {
    variance <- solve(precision + crossprod(design, solve(noise, design)))
    estimate <- variance %*% (precision %*% prior$mean + crossprod(design, solve(noise, response)))
    model <- pic_model(y, 1, 0, pic_linear(basis, offset), if (any(precision != 0)) prior, sigma)
    forecast <- predict(model)
    spread <- following %*% basis
    expect_equal(c(coef(model)), c(basis %*% estimate + offset))
    expect_equal(forecast$mean, c(following %*% c(coef(model))))
    expect_equal(c(attr(forecast, "covariance")), c(sigma + spread %*% variance %*% t(spread)))
  }
  expect_equal(model$log_measure, log_normal_density(
    response - design %*% prior$mean, noise + design %*% prior$variance %*% t(design)
  ))
})

test_that("successive measures differ by the predictive density", {
  y <- money_and_income()
  restrict <- pic_unit_root("gdp") & pic_noncausal("unemployment", "m1")
  sigma <- pic_model(y, 2)$sigma
  for (prior in list(NULL, list(mean = 0.2, variance = 4))) {
    before <- pic_model(y[-110, ], 2, 0, restrict, prior, sigma)
    forecast <- predict(before)
    expect_equal(
      pic_model(y, 2, 0, restrict, prior, sigma)$log_measure - before$log_measure,
      log_normal_density(y[110, ] - forecast$mean, attr(forecast, "covariance")[, , 1])
    )
  }
})

test_that("a tight prior on the free coefficients pins them", {
  prior <- list(mean = c(0.9, 3), variance = 1e-14)
  model <- pic_model(money_and_income()[, 2], 1, 0, prior = prior)
  expect_equal(c(coef(model)), c(0.9, 3), tolerance = 1e-5)
})

test_that("later periods add the linearised uncertainty of the coefficients", {
  y <- money_and_income()[, 1:2]
  model <- pic_model(y, 3, 1, pic_noncausal("m1", "gdp"))
  # The fourth period as a function of the coefficients and of the four errors.
  fourth <- function(inputs) {
    errors <- matrix(inputs[-(1:16)], 2)
    for (t in 111:114) {
      x <- levels_form(rbind(y, 0), 3, 1, t)$x
      y <- rbind(y, c(matrix(inputs[1:16], 2) %*% t(x)) + errors[, t - 110])
    }
    y[114, ]
  }
  centre <- c(coef(model), numeric(8))
  slopes <- apply(diag(1e-5, 24), 2, function(step) fourth(centre + step) - fourth(centre - step))
  covariance <- rbind(
    cbind(vcov(model), matrix(0, 16, 8)), cbind(matrix(0, 8, 16), diag(4) %x% model$sigma)
  )
  forecast <- predict(model, 4)
  expect_equal(forecast$mean[c(4, 8)], unname(fourth(centre)))
  expected <- slopes %*% covariance %*% t(slopes) / 4e-10
  expect_equal(attr(forecast, "covariance")[, , 4], expected, tolerance = 1e-5)
})

test_that("bad models are refused", {
  y <- money_and_income()
  expect_refusal(pic_model(y, 1, restrict = pic_linear(diag(5))), "12 coefficients")
  expect_refusal(pic_model(y, 0, restrict = pic_unit_root("gdp")), "contradict")
  expect_refusal(pic_model(y, 1, prior = list(mean = 1:2, variance = 1)), "has 12")
  expect_refusal(pic_model(y, 1, prior = list(mean = 0, variance = -1)), "variance")
  expect_refusal(pic_model(y, 1, sigma = diag(2)), "3 series")
  expect_refusal(pic_linear(cbind(1:3, 2 * 1:3)), "dependent")
  expect_refusal(predict(pic_model(y, 1, exog = cbind(z = sin(1:110)))), "future values")
})

test_that("fitted values and residuals are those of least squares", {
  y <- 100 * log(us_macro[, c("consumption", "gdp")])
  lagged <- embed(y, 4)
  reference <- lm(lagged[, 1:2] ~ lagged[, -(1:2)] + seq_len(nrow(lagged)))
  model <- pic_model(y, lags = 3, trend = 1)
  expect_equal(unname(fitted(model)), unname(fitted(reference)))
  expect_equal(unname(residuals(model)), unname(residuals(reference)), tolerance = 1e-6)
  expect_equal(residuals(model)["1959 Q4", "gdp"], residuals(reference)[[1, 2]], tolerance = 1e-6)
  rate <- as.vector(us_macro[, "unemployment"])[-1]
  expect_equal(as.vector(residuals(pic_model(c(0, rate), lags = 0))), rate - mean(rate))
})

test_that("a missing `lags` or `start` is refused with a cure", {
  y <- log(us_macro[, c("consumption", "gdp")])
  expect_refusal(pic_model(y), "`lags` is missing.\nGive one whole number")
  expect_refusal(pic_evolve(y), "`start` is missing.\nIt is the first period to forecast")
  expect_refusal(backtest(y, list(var = spec_var(1))), "`start` is missing")
})
