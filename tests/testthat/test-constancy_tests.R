test_that("recursive eigenvalues are those of the shorter samples", {
  y <- as.matrix(urca_data("finland"))
  ml <- johansen(y, season = 4, rank = 2, bootstrap = 0)
  again <- recursive_eigenvalues(ml, 60, "recursive")
  shorter <- johansen(y[1:70, ], season = 4, bootstrap = 0)
  expect_within(again$estimate[again$time == 70], shorter$eigenvalues[1:2])
  z <- urca_model("finland")
  fixed <- recursive_eigenvalues(ml, 60)
  correlations <- cancor(z@R0[1:68, ], z@RK[1:68, ], FALSE, FALSE)$cor
  expect_within(fixed$estimate[fixed$time == 70], correlations[1:2]^2)
  expect_equal(ggplot2::layer_data(plot(fixed), 2)$y, fixed$estimate)
  expect_refusal(recursive_eigenvalues(ml, 5), "Give a date from")
  expect_refusal(constancy_tests(johansen(y, rank = 0, bootstrap = 0)), "rank 0")
})

test_that("Nyblom's statistic is the quadratic form of the cumulated scores", {
  ml <- urca_estimate("finland")
  z <- urca_model("finland")
  beta <- z@V[, 1:2]
  alpha <- z@W[, 1:2]
  errors <- z@R0 - z@RK %*% beta %*% t(alpha)
  weights <- solve(crossprod(errors) / 104, alpha)
  trends <- z@RK %*% z@V[, 3:4]
  score <- crossprod(trends[1:68, ], errors[1:68, ] %*% weights)
  expected <- solve(crossprod(alpha, weights), t(score)) %*% solve(crossprod(trends), score)
  tests <- constancy_tests(ml, bootstrap = 19, seed = 1)
  paths <- attr(tests, "paths")
  expect_within(paths$statistic[paths$parameter == "beta" & paths$time == 70], sum(diag(expected)))
  expect_equal(tests$statistic[3], max(paths$statistic[paths$parameter == "beta"]))
  expect_equal(ggplot2::layer_data(plot(tests), 1)$y, paths$statistic)
})

test_that("the tests hold their size and the bands their level, and a change is found", {
  set.seed(1)
  draw <- function(rows, slope = -1) simulate_vecm(rows, c(-0.4, 0.1), c(1, slope), drift = 0.1)
  found <- replicate(150, {
    ml <- johansen(draw(300), 1, rank = 1, bootstrap = 0)
    band <- utils::tail(recursive_eigenvalues(ml), 1)
    c(
      constancy_tests(ml, bootstrap = 19, threads = 1)$p_value <= 0.2, qlogis(band$estimate),
      (qlogis(band$upper) - qlogis(band$estimate)) / qnorm(0.95)
    )
  })
  expect_lt(max(abs(rowMeans(found[1:3, ]) - 0.2)), 3 * sqrt(0.16 / 150))
  expect_equal(mean(found[5, ]), sd(found[4, ]), tolerance = 3 / sqrt(2 * 150))

  y <- draw(300)
  y[151:300, 1] <- y[151:300, 1] + 0.3 * (y[151:300, 2] - y[150, 2])
  changed <- constancy_tests(johansen(y, 1, rank = 1, bootstrap = 0), bootstrap = 99, seed = 1)
  expect_lt(changed$p_value[2], 0.05)
})
