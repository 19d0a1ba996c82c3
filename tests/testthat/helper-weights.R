# Two series with one relation, whose errors are normal times `size` in each row.
scaled_system <- function(size, seed = 1) {
  withr::local_seed(seed)
  y <- matrix(0, length(size), 2, dimnames = list(NULL, c("a", "b")))
  for (t in 2:nrow(y)) {
    y[t, ] <- y[t - 1, ] + c(-0.3, 0.1) * (y[t - 1, 1] - y[t - 1, 2]) + size[t] * stats::rnorm(2)
  }
  y
}

# Calm, then a crisis like that of 2020 in the last rows.
crisis_system <- function() {
  y <- scaled_system(rep(c(2, 1), each = 60))
  y[119:120, ] <- y[119:120, ] - c(20, 6)
  y
}

# A fit whose draws are all its first, so that a forecast has known parameters.
with_one_draw <- function(fit, count) {
  fit$draws <- take_draws(fit$draws, rep(1L, count))
  fit
}
