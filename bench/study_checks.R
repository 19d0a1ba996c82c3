# How often model_checks() raises a false alarm on well-specified systems.
# Usage: Rscript bench/study_checks.R [systems for each design] [seed]

library(cointbma)

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
systems <- c(arguments, 200)[1]
set.seed(c(arguments[-1], 1)[1])

# A VECM is a list of `pi`, `gammas`, `const` and `root`, a factor of the errors' covariance.
simulate_system <- function(model, rows) {
  n <- nrow(model$pi)
  y <- matrix(0, rows + 54, n, dimnames = list(NULL, letters[seq_len(n)]))
  for (t in 5:nrow(y)) {
    change <- model$pi %*% y[t - 1, ] + model$const + model$root %*% rnorm(n)
    for (lag in seq_along(model$gammas)) {
      change <- change + model$gammas[[lag]] %*% (y[t - lag, ] - y[t - lag - 1, ])
    }
    y[t, ] <- y[t - 1, ] + change
  }
  y[-(1:54), , drop = FALSE]
}

# Whether the roots other than the unit roots are below 0.97.
is_stable <- function(model, rank) {
  n <- nrow(model$pi)
  gammas <- c(list(-diag(n) - model$pi), model$gammas, list(matrix(0, n, n)))
  levels <- do.call(cbind, Map(`-`, gammas[-1], gammas[-length(gammas)]))
  roots <- Mod(eigen(rbind(levels, diag(1, ncol(levels) - n, ncol(levels))))$values)
  sum(roots > 0.97) == n - rank && max(roots) < 1 + 1e-6
}

draw_stable <- function(draw) {
  repeat {
    model <- draw()
    if (is_stable(model, model$rank)) {
      return(model)
    }
  }
}

designs <- list(
  # Autoregressions and random walks, mixed by a random matrix.
  mixed = function() {
    n <- sample(2:5, 1)
    rank <- sample(0:n, 1)
    mix <- matrix(rnorm(n^2), n)
    speeds <- diag(c(-runif(rank, 0.05, 0.5), numeric(n - rank)), n)
    const <- mix %*% rnorm(n, 0, 0.2)
    list(pi = mix %*% speeds %*% solve(mix), const = const, root = mix, rank = rank)
  },
  # Random loadings and up to three lagged differences.
  dynamic = function() {
    n <- sample(2:6, 1)
    rank <- sample(0:(n - 1), 1)
    beta <- qr.Q(qr(matrix(rnorm(n^2), n)))[, seq_len(rank), drop = FALSE]
    alpha <- -runif(1, 0.05, 0.4) * beta + rnorm(n * rank, 0, 0.05)
    gamma <- function(lag) (diag(runif(n, -0.1, 0.6)) + rnorm(n^2, 0, 0.1)) / lag
    list(
      pi = alpha %*% t(beta), gammas = lapply(seq_len(sample(0:3, 1)), gamma),
      const = rnorm(n, 0, 0.3), root = t(chol(0.6 * diag(n) + 0.4)), rank = rank
    )
  },
  # Maximum likelihood estimates for US series.
  estimated = function() {
    y <- log(us_macro[, c("consumption", "investment", "gdp")])[, sample(3, sample(2:3, 1))]
    n <- ncol(y)
    rank <- sample(0:(n - 1), 1)
    lags <- sample(2:4, 1)
    fit <- johansen(y, rank = rank, lags = lags, deterministic = "const", bootstrap = 0)$draws
    slopes <- fit$coefficients[, , 1]
    list(
      pi = slopes[, 1:n], const = slopes[, n + 1] + slopes[, 1:n] %*% y[1, ], rank = rank,
      gammas = lapply(seq_len(lags - 1), function(lag) slopes[, n * lag + 2 + 1:n]),
      root = t(chol(fit$sigma[, , 1]))
    )
  }
)

failures <- function(design) {
  y <- simulate_system(draw_stable(design), sample(c(60, 100, 200, 400), 1))
  frequency <- sample(c(NA, 1, 4, 12), 1)
  if (!is.na(frequency)) {
    y <- ts(y, start = 1600, frequency = frequency)
  }
  checks <- model_checks(cointbma(y, draws = 200, threads = 1))
  failed <- setNames(checks$passed %in% FALSE, checks$check)
  c(failed, any = any(failed), `not run` = anyNA(checks$passed))
}

shares <- sapply(designs, function(design) rowMeans(replicate(systems, failures(design))))
cat(sprintf("Share of %d systems of each design that fail:\n", systems))
print(round(cbind(shares, all = rowMeans(shares)), 3))
