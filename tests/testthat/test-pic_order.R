test_that("log PIC is the ratio of the measures (16), with either divisor", {
  y <- money_and_income()
  exog <- cbind(wave = sin(1:110))
  rows <- 4:110
  largest <- levels_form(y, 3, 2, rows, exog)
  for (divisor in c("df", "rows")) {
    sigma <- least_squares_sigma(largest, length(rows) - (divisor == "df") * ncol(largest$x))
    scores <- pic_order(y, 3, 2, exog = exog, divisor = divisor)
    measure <- function(lags, trend) {
      dense_log_measure(levels_form(y, lags, trend, rows, exog), sigma)
    }
    expect_equal(nrow(scores), 16)
    expect_equal(scores$log_pic, measure(3, 2) - mapply(measure, scores$lags, scores$trend))
    expect_false(is.unsorted(scores$log_pic))
  }
})

test_that("log PICF is the sum of the predictive densities (19)", {
  y <- money_and_income()[1:50, 1:2]
  largest <- levels_form(y, 2, 1)
  sigma <- least_squares_sigma(largest)
  total <- function(lags, trend) {
    form <- levels_form(y, lags, trend, 3:50)
    sum(vapply(7:48, dense_log_predictive, 0, form = form, sigma = sigma))
  }
  scores <- pic_order(y, 2, 1, "picf")
  expected <- total(2, 1) - mapply(total, scores$lags, scores$trend)
  expect_lt(max(abs(scores$log_pic - expected) / (1 + abs(expected))), 1e-8)
  expect_equal(pic_order(y %*% diag(c(1e-3, 50)), 2, 1, "picf")$log_pic, scores$log_pic)
})

test_that("PICF compares the rows before a late dummy too", {
  y <- money_and_income()[1:50, 1:2]
  late <- cbind(late = as.double(1:50 >= 46))
  sigma <- least_squares_sigma(levels_form(y, 2, 1, exog = late))
  total <- function(lags, trend) {
    densities <- function(rows, exog) {
      form <- levels_form(y, lags, trend, 3:50, exog)
      sum(vapply(rows - 2, dense_log_predictive, 0, form = form, sigma = sigma))
    }
    densities(9:45, NULL) + densities(47:50, late)
  }
  scores <- pic_order(y, 2, 1, "picf", exog = late)
  expected <- total(2, 1) - mapply(total, scores$lags, scores$trend)
  expect_lt(max(abs(scores$log_pic - expected) / (1 + abs(expected))), 1e-8)
  expect_match(printed_text(scores), "observations 9 to 50")

  # Until it ends, a dummy of ones is the constant.
  expect_warning(pic_order(y, 2, 1, "picf", exog = 1 - late), "only 4 observations.*before row 46")
  expect_refusal(pic_order(y, 2, 1, "picf", exog = cbind(early = 1:50 < 50)), "only 0 observations")
})

test_that("PIC finds the order of stationary and integrated VARs", {
  withr::local_seed(1)
  second <- matrix(c(-0.4, 0.1, 0, -0.35), 2)
  cointegrated <- diag(2) + c(-0.3, 0.1) %o% c(1, -1)
  cases <- list(
    list(order = c(2, 0), list(diag(0.6, 2), second), constant = 2),
    list(order = c(1, 1), list(diag(0.5, 2)), slope = 0.05),
    list(order = c(1, -1), list(diag(2))),
    list(order = c(2, -1), list(cointegrated - second, second)),
    list(order = c(3, -1), list(1.3, 0.1, -0.4)),
    list(order = c(0, 0), list(diag(0, 2)), constant = 1)
  )
  for (case in cases) {
    found <- replicate(20, {
      y <- do.call(simulate_var, c(400, case[-1]))
      best <- function(y, ...) unlist(pic_order(y, 5, 1, ...)[1, 1:2])
      c(best(y), best(y, "picf")[1], best(y / 100)[2]) == case$order[c(1, 2, 1, 2)]
    })
    expect_gte(mean(found[1, ]), 0.85)
    # Next to a unit root, a constant's t ratio has heavy tails, so the trend settles more slowly.
    expect_gt(mean(found[2, ]), if (case$order[2] == -1) 0.5 else 0.85)
    expect_gte(mean(found[3, ]), 0.7)
    # With errors as small as those of logarithms, a needless constant costs more.
    if (case$order[2] == -1) {
      expect_gte(mean(found[4, ]), 0.95)
    }
  }
})

test_that("rank and lag order are found together", {
  withr::local_seed(2)
  relations <- cbind(c(1, -1, 0), c(0, 1, -1), c(0, 0, 1))
  for (rank in 0:3) {
    kept <- seq_len(rank)
    found <- replicate(10, {
      y <- simulate_vecm(500, -0.4 * diag(3)[, kept], relations[, kept], gamma = 0.4)
      unlist(pic_order(y, 4, 0, rank = TRUE)[1, c("lags", "rank")])
    })
    expect_gte(mean(found[1, ] == 2 & found[2, ] == rank), 0.9)
  }
})

test_that("a rank is scored as the plane that touches it", {
  y <- money_and_income()
  form <- levels_form(y, 2, 0)
  # In units of the errors, where the plane's basis is orthonormal.
  white <- y %*% solve(chol(least_squares_sigma(form)))
  form <- levels_form(white, 2, 0)
  others <- qr(form$x[, -(1:3)])
  levels <- qr.resid(others, form$x[, 1:3])
  fitted <- qr.fitted(qr(levels), qr.resid(others, form$y - form$x[, 1:3]))
  alpha <- svd(fitted)$v[, 1]
  beta <- qr.coef(qr(levels), fitted %*% alpha)
  tangent <- svd(cbind(diag(3) %x% alpha, beta %x% diag(3)))$u[, 1:5]
  basis <- rbind(cbind(tangent, matrix(0, 9, 12)), cbind(matrix(0, 12, 5), diag(12)))
  plane <- pic_test(white, pic_linear(basis, c(diag(1, 3, 7))), lags = 2, trend = 0)

  scores <- pic_order(y, 2, 0, rank = TRUE)
  scores <- scores[scores$lags == 2 & scores$trend == 0, ]
  expect_equal(scores$log_pic[scores$rank == 1], -plane$log_odds)
  expect_equal(scores$log_pic[scores$rank == 3], 0)
  expect_equal(
    scores$log_pic[scores$rank == 0], -pic_test(y, pic_unit_root(), lags = 2, trend = 0)$log_odds
  )
})

test_that("orders plot, and bad input is refused", {
  y <- money_and_income()
  expect_plots(plot(pic_order(y)))
  expect_plots(plot(pic_order(y, 2, rank = TRUE)))
  expect_refusal(pic_order(y, max_trend = -2), "max_trend")
  expect_refusal(pic_order(y, criterion = "picf", rank = TRUE), "PICF")
  expect_refusal(pic_order(y[1:20, ]), "Too few observations")
  expect_refusal(pic_order(cbind(y, twice = 2 * y[, 1])), "collinear")
})
