test_that("the roots solve the VAR's characteristic equation", {
  ml <- urca_estimate("denmark")
  roots <- companion_roots(ml)
  coefficients <- matrix(ml$draws$coefficients, 4)
  pi <- coefficients[, 1:4]
  gamma <- coefficients[, ncol(coefficients) - 3:0]
  for (z in complex(real = roots$real, imaginary = roots$imaginary)) {
    expect_lt(min(svd(z * (z - 1) * diag(4) - z * pi - (z - 1) * gamma)$d), 1e-10)
  }
  expect_equal(roots$imposed, rep(c(TRUE, FALSE), c(3, 5)))
  expect_equal(roots$modulus[4], largest_roots(ml, 55L, check_run(1, FALSE)))
  expect_equal(ggplot2::layer_data(plot(roots), 2)$y, roots$imaginary)
})

test_that("one series with one lag has its autoregressive root", {
  y <- danish_money()[, "IBO", drop = FALSE]
  roots <- companion_roots(johansen(y, 1, rank = 1, bootstrap = 0))
  expect_equal(roots$real, coef(lm(y[-1, 1] ~ y[-55, 1]))[[2]])
  expect_refusal(companion_roots(cointbma(y, draws = 0)), "explosive_share")
})
