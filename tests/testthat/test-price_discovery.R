test_that("shares are those of the definitions, over all orders of the series", {
  fit <- varied_fits()$broken
  shares <- price_discovery(fit, draws = TRUE)
  orders <- list(1:3, c(1, 3, 2), c(2, 1, 3), c(2, 3, 1), c(3, 1, 2), 3:1)
  for (draw in checked_draws) {
    var <- plain_var(fit, draw)
    weights <- qr.Q(qr(var$alpha), complete = TRUE)[, 3]
    by_order <- vapply(orders, function(order) {
      parts <- drop(chol(var$sigma[order, order]) %*% weights[order])^2
      (parts / sum(parts))[order(order)]
    }, numeric(3))
    bounds <- t(apply(by_order, 1, range))
    expected <- cbind(weights / sum(weights), rowMeans(bounds), bounds)
    expect_equal(shares[draw, , ], expected, ignore_attr = TRUE)
  }
  table <- price_discovery(fit)
  expect_equal(table$median, as.vector(apply(shares, 2:3, stats::median)))
  expect_setequal(ggplot2::layer_data(plot(table), 1)$ymax, table$upper)
})

test_that("a weakly exogenous price has the whole component share", {
  expect_equal(price_discovery(varied_fits()$exogenous)$lower[1:3], c(1, 0, 0))
  withr::local_seed(1)
  y <- simulate_vecm(1000, c(-0.3, 0.1), c(1, -1))
  found <- price_discovery(
    johansen(y, 1, rank = 1, bootstrap = 0), level = 0.99, bootstrap = 199, seed = 1
  )
  truth <- c(0.25, 0.75, 0.1, 0.9)
  expect_true(all(found$lower[1:4] < truth & truth < found$upper[1:4]))
  expect_refusal(price_discovery(varied_fits()$one_lag), "one common trend")
  expect_refusal(price_discovery(varied_fits()$one_series), "2 to 12 series")
})
