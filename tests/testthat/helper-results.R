# Fits and checks for the tests of results.

us_fit <- function(...) {
  cointbma(log(cointbma::us_macro[, c("consumption", "investment", "gdp")]), ..., seed = 1)
}

# Three series with the one relation `a - 2 b + 3`, to which `a` and `b` adjust.
one_relation <- function(rows = 300, seed = 1) {
  withr::local_seed(seed)
  y <- matrix(0, rows, 3, dimnames = list(NULL, c("a", "b", "c")))
  for (t in 2:rows) {
    gap <- y[t - 1, "a"] - 2 * y[t - 1, "b"] + 3
    y[t, ] <- y[t - 1, ] + c(-0.3, 0.1, 0) * gap + stats::rnorm(3)
  }
  y
}

printed <- function(x, ...) {
  utils::capture.output(print(x, ...))
}

printed_text <- function(x, ...) {
  paste(printed(x, ...), collapse = " ")
}

quantile_band <- function(x, level = 0.9) {
  stats::quantile(x, c(0.5, (1 - level) / 2, (1 + level) / 2), names = FALSE)
}

band_of <- function(result, row) {
  c(result$median[row], result$lower[row], result$upper[row])
}

expect_one_screen <- function(fit) {
  lines <- printed(fit)
  expect_lte(length(lines), 30)
  expect_lte(max(nchar(lines)), 80)
}

# Each draw's fitted change in row `t`, written out from the model's definition.
fitted_changes <- function(fit, t) {
  y <- fit$data$y
  lagged <- lapply(seq_len(fit$design$lags - 1), function(lag) y[t - lag, ] - y[t - lag - 1, ])
  regressors <- c(y[t - 1, ], fit$design$terms[t, ], unlist(lagged))
  draws <- fit$draws
  vapply(seq_along(draws$rank), function(i) {
    change <- matrix(draws$coefficients[, , i], ncol(y)) %*% regressors
    if (isTRUE(t <= draws$break_at[i])) {
      shift <- crossprod(draws$early_beta[, , i] - draws$beta[, , i], head(regressors, ncol(y) + 2))
      change <- change + draws$alpha[, , i] %*% shift
    }
    drop(change)
  }, numeric(ncol(y)))
}

expect_fitted_rows <- function(fit, rows) {
  table <- fitted(fit, "differences", level = 0.8)
  for (t in rows) {
    row <- which(table$variable == "investment" & table$time == 1959 + (t - 1) / 4)
    changes <- fitted_changes(fit, t)[2, ]
    expect_equal(band_of(table, row), quantile_band(changes, 0.8))
    expect_equal(c(table$mean[row], table$sd[row]), c(mean(changes), sd(changes)))
  }
}
