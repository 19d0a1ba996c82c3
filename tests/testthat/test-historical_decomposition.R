test_that("the parts add up to the data in every draw of every kind of model", {
  for (fit in varied_fits()) {
    for (identify in c("cholesky", "unit", "permanent")) {
      for (from in list(NULL, 35)) {
        parts <- historical_decomposition(fit, identify, from = from, draws = TRUE)
        y <- utils::tail(fit$data$y, dim(parts)[2])
        expect_lt(max(abs(sweep(rowSums(parts, dims = 3), 2:3, y))), 1e-8)
      }
    }
  }
})

test_that("a shock's part is its past values times the responses", {
  fit <- varied_fits()$exog
  for (identify in c("cholesky", "unit", "permanent")) {
    order <- if (identify != "unit") c(2, 3, 1)
    parts <- historical_decomposition(fit, identify, order, draws = TRUE)
    responses <- impulse_response(fit, 67, identify, order, draws = TRUE)[8, , , ]
    shocks <- plain_errors(fit, 8) %*% t(solve(responses[1, , ]))
    expected <- vapply(1:3, function(j) drop(rev(shocks[, j]) %*% responses[, , j]), numeric(3))
    expect_equal(unname(parts[8, 68, , 1:3]), unname(expected))
  }
})

test_that("a shock before a break goes on under the relations after it", {
  fit <- varied_fits()$broken
  draw <- which(fit$draws$break_at == 30)[1]
  errors <- rbind(0, 0, plain_errors(fit, draw))
  part <- matrix(0, 70, 3)
  for (row in 3:70) {
    var <- plain_var(fit, draw, row)
    transitory <- transitory_covariance(var) %*% solve(var$sigma, errors[row, ])
    part[row, ] <- var$a[[1]] %*% part[row - 1, ] + var$a[[2]] %*% part[row - 2, ] + transitory
  }
  found <- historical_decomposition(fit, "permanent", group = TRUE, draws = TRUE)
  expect_equal(unname(found[draw, , , "transitory"]), part[-(1:2), ])
})

test_that("a sample longer than one stride adds up, and the table holds the means", {
  y <- one_relation(600)
  fit <- evenly_drawn(y, rank = 1, lags = 2, breaks = 400)
  table <- historical_decomposition(fit, "permanent", variable = "b")
  expect_identical(unique(table$shock), c("permanent1", "permanent2", "transitory", "baseline"))
  expect_equal(as.vector(rowsum(table$mean, table$time)), y[-(1:2), "b"])
  expect_plots(plot(table[table$time > 580, ]))
  expect_plots(plot(table[table$time > 580, ], type = "bands"))
})

test_that("decompositions that would not add up are refused", {
  fit <- varied_fits()$mixed
  expect_refusal(historical_decomposition(fit, "generalised"), "do not add up")
  expect_refusal(historical_decomposition(stochastic_fit()), "constant or adaptive")
  expect_refusal(historical_decomposition(fit, from = 1), "`from`")
})
