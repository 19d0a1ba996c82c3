# The simulated systems of bench/study_rank.R. A system is a VECM of order two: `pi`, `gamma`, the
# `constant`, the `root` of the errors' covariance, its `rank`, `rows`, and true deterministic
# `case`. It starts from `start` if it has one, and otherwise after a burn-in.

other_roots <- function(pi, gamma, rank) {
  n <- nrow(pi)
  companion <- rbind(cbind(diag(n) + pi + gamma, -gamma), diag(1, n, 2 * n))
  roots <- eigen(companion, only.values = TRUE)$values
  Mod(roots[order(Mod(roots - 1))][seq(n - rank + 1, 2 * n)])
}

# A: random relations, loadings of 0.1 to 0.5, correlated errors, and drift in half of the systems.
random_system <- function(n, rank, rows, drift) {
  kept <- seq_len(rank)
  repeat {
    axes <- qr.Q(qr(matrix(stats::rnorm(n * n), n)))
    beta <- axes[, kept, drop = FALSE]
    across <- axes[, rank + seq_len(n - rank), drop = FALSE]
    alpha <- -beta %*% diag(stats::runif(rank, 0.1, 0.5), rank) +
      across %*% matrix(stats::rnorm((n - rank) * rank, sd = 0.1), n - rank, rank)
    gamma <- diag(stats::runif(n, 0, 0.5))
    if (all(other_roots(alpha %*% t(beta), gamma, rank) <= 0.98)) break
  }
  list(
    pi = alpha %*% t(beta), gamma = gamma, root = chol(diag(0.7, n) + 0.3), rank = rank,
    constant = if (drift) stats::rnorm(n, sd = 0.3) else 0, rows = rows,
    case = if (drift) "const" else "restricted_const"
  )
}

# About `count` cells: each size has the same share, spread evenly over its ranks and the `others`.
spread_cells <- function(count, sizes, others) {
  do.call(rbind, lapply(sizes, function(n) {
    cells <- expand.grid(c(list(rank = 0:n), others, n = n))
    cells[rep_len(seq_len(nrow(cells)), count / length(sizes)), ]
  }))
}

design_a <- function(count) {
  cells <- spread_cells(count, c(3, 6), list(rows = c(60, 120, 250), drift = c(FALSE, TRUE)))
  Map(random_system, cells$n, cells$rank, cells$rows, cells$drift)
}

real_series <- function() {
  columns <- function(name, package, columns) as.matrix(package_data(name, package)[, columns])
  us <- cbind(
    log(us_macro[, c("consumption", "investment", "gdp", "m1", "cpi")]),
    us_macro[, c("unemployment", "tbill")]
  )
  colnames(us) <- c("c", "i", "y", "m", "p", "unemployment", "tbill")
  greene <- package_data("USMacroG", "AER")
  list(
    list(y = us[, c("c", "i", "y")]),
    list(y = us[, c("m", "y", "unemployment", "p", "tbill")]),
    list(y = us[, c("c", "i", "y", "m", "p", "tbill")]),
    list(y = columns("denmark", "urca", c("LRM", "LRY", "IBO", "IDE")), season = 4),
    list(y = columns("finland", "urca", c("lrm1", "lny", "lnmr", "difp")), season = 4),
    list(y = columns("UKpppuip", "urca", c("p1", "p2", "e12", "i1", "i2")), season = 4),
    list(y = columns("UKconinc", "urca", c("conl", "incl")), season = 4),
    list(y = columns("Raotbl3", "urca", c("lc", "li", "lw"))),
    list(y = cbind(log(greene[, c("consumption", "dpi")]), greene[, "tbill"])),
    list(y = log(columns("USMoney", "AER", c("gnp", "m1", "deflator")))),
    list(y = log(columns("PepperPrice", "AER", c("black", "white"))))
  )
}

# Johansen's estimate with two lags and a constant. Seasonal means are estimated, then dropped.
fitted_system <- function(y, rank, season = NULL) {
  y <- matrix(y, nrow(y))
  n <- ncol(y)
  rows <- seq(3, nrow(y))
  change <- y[rows, ] - y[rows - 1, ]
  dummies <- if (!is.null(season)) outer(rows %% season, seq_len(season - 1), "==") - 1 / season
  short <- qr(cbind(y[rows - 1, ] - y[rows - 2, ], 1, dummies))
  levels <- qr.resid(short, y[rows - 1, ])
  beta <- stats::cancor(levels, qr.resid(short, change))$xcoef[, seq_len(rank), drop = FALSE]
  # The canonical variates are orthonormal.
  pi <- crossprod(change, levels %*% beta) %*% t(beta)
  adjusted <- change - y[rows - 1, ] %*% t(pi)
  phi <- qr.coef(short, adjusted)
  list(
    pi = pi, beta = beta, gamma = t(phi[seq_len(n), ]), constant = phi[n + 1, ], rank = rank,
    root = chol(crossprod(qr.resid(short, adjusted)) / length(rows)), rows = nrow(y),
    start = y[1:2, ], case = "const"
  )
}

# B: real systems of 2 to 6 series at each rank, if their other roots are below 0.97.
design_b <- function(count) {
  systems <- unlist(recursive = FALSE, lapply(real_series(), function(real) {
    lapply(0:ncol(real$y), fitted_system, y = real$y, season = real[["season"]])
  }))
  is_stable <- function(system) all(other_roots(system$pi, system$gamma, system$rank) < 0.97)
  rep_len(Filter(is_stable, systems), count)
}

# C: autoregressions beside random walks, with errors correlated across the groups, then mixed.
mixed_system <- function(n, rank, rows) {
  correlation <- diag(n)
  pairs <- seq_len(min(rank, n - rank))
  correlation[cbind(pairs, rank + pairs)] <- sample(c(0, 0.4, 0.8), 1)
  mixing <- matrix(stats::rnorm(n * n), n)
  loadings <- rep(c(sample(c(0.7, 0.8, 0.9), 1) - 1, 0), c(rank, n - rank))
  list(
    pi = mixing %*% (loadings * solve(mixing)), gamma = diag(0, n), constant = 0, rank = rank,
    root = chol(correlation) %*% t(mixing), rows = rows, case = "restricted_const"
  )
}

design_c <- function(count) {
  cells <- spread_cells(count, c(2, 4), list(rows = c(50, 100, 200)))
  Map(mixed_system, cells$n, cells$rank, cells$rows)
}

# Two daily prices: unrelated, or one a random walk and the other that walk plus a reverting gap.
daily_pairs <- function(count) {
  cells <- expand.grid(rank = 0:1, half_life = c(5, 10, 20, 40, 100), rows = c(1000, 2500))
  pair <- function(rank, half_life, rows) {
    list(
      pi = rank * (1 - 0.5^(1 / half_life)) * rbind(0, c(1, -1)), gamma = diag(0, 2), constant = 0,
      root = rbind(1, c(0, 1)), rank = rank, rows = rows, case = "restricted_const",
      half_life = half_life
    )
  }
  rep_len(Map(pair, cells$rank, cells$half_life, cells$rows), count)
}

error_kinds <- c(
  normal = "Normal", student = "Student, 4 degrees of freedom", fall = "Size falls by two thirds",
  shock = "One shock of 12 times the usual size"
)

# Standardised errors, of which the last `rows` are those of the sample.
draw_errors <- function(total, rows, n, kind) {
  errors <- matrix(stats::rnorm(total * n), total)
  row_at <- function(from, to) total - rows + round(rows * stats::runif(1, from, to))
  if (kind == "student") {
    errors <- errors * sqrt(2 / stats::rchisq(total, 4))
  } else if (kind == "fall") {
    errors <- errors / ifelse(seq_len(total) > row_at(0.2, 0.6), 3, 1)
  } else if (kind == "shock") {
    row <- row_at(0.88, 0.96)
    errors[row, ] <- 12 * errors[row, ]
    errors[row + 1, ] <- errors[row + 1, ] - 0.7 * errors[row, ]
  }
  errors
}

simulate_series <- function(system, kind = "normal") {
  n <- nrow(system$pi)
  burn_in <- if (is.null(system[["start"]])) 50 else 0
  total <- system$rows + burn_in
  y <- t(draw_errors(total, system$rows, n, kind) %*% system$root) + system$constant
  y[, 1:2] <- if (burn_in == 0) t(system$start) else 0
  first <- diag(n) + system$pi + system$gamma
  for (t in 3:total) {
    y[, t] <- y[, t] + first %*% y[, t - 1] - system$gamma %*% y[, t - 2]
  }
  # Real series do not start at zero.
  y <- t(y[, burn_in + seq_len(system$rows)] + if (burn_in > 0) stats::rnorm(n, sd = 10) else 0)
  colnames(y) <- paste0("y", seq_len(n))
  y
}
