# Fits that the tests of responses and scenarios share, and plain R versions of the calculations.

macro_series <- function() 100 * log(us_macro[, c("consumption", "investment", "gdp")])

# A fit with normal errors whose draws, one or two from each model, weigh all its models alike.
evenly_drawn <- function(..., draws = 37) {
  fit <- cointbma(..., volatility = "constant", draws = 0, seed = 1)
  fit$models$log_evidence[] <- 0
  subset(fit, draws = draws)
}

# Small fits that between them have every kind of model.
varied_fits <- local({
  fits <- NULL
  function() {
    if (is.null(fits)) {
      y <- macro_series()[1:70, ]
      x <- withr::with_seed(1, cbind(oil = cumsum(stats::rnorm(70)), strike = stats::rnorm(70)))
      fits <<- list(
        mixed = evenly_drawn(y, lags = 1:3),
        no_rank = evenly_drawn(y, rank = 0, lags = 2),
        full_rank = evenly_drawn(y, rank = 3, lags = 2),
        one_lag = evenly_drawn(y, rank = 1, lags = 1),
        one_series = evenly_drawn(y[, "gdp", drop = FALSE], lags = 1:2),
        exogenous = evenly_drawn(y, rank = 2, lags = 2, exogeneity = exo_weak("consumption")),
        exog = evenly_drawn(y, rank = 1, lags = 2, exog = x, long_run_exog = "oil", season = 4),
        broken = evenly_drawn(y, rank = 2, lags = 1:2, breaks = c(30, 40))
      )
    }
    fits
  }
})

future_exog_for <- function(fit, horizon) {
  if (ncol(fit$data$exog) > 0) cbind(oil = seq_len(horizon), strike = cos(seq_len(horizon)))
}

draw_slice <- function(fit, name, draw) {
  values <- fit$draws[[name]]
  matrix(values[, , draw], nrow(values))
}

# One draw's beta, coefficients, lag matrices in levels and covariance, in one row of the data.
plain_var <- function(fit, draw, row = nrow(fit$design$y)) {
  n <- ncol(fit$design$y)
  relations <- seq_len(fit$draws$rank[draw])
  alpha <- draw_slice(fit, "alpha", draw)[, relations, drop = FALSE]
  beta <- draw_slice(fit, "beta", draw)[, relations, drop = FALSE]
  coefficients <- draw_slice(fit, "coefficients", draw)
  if (isTRUE(row <= fit$draws$break_at[draw])) {
    early <- draw_slice(fit, "early_beta", draw)[, relations, drop = FALSE]
    leading <- seq_len(nrow(beta))
    coefficients[, leading] <- coefficients[, leading] + alpha %*% t(early - beta)
    beta <- early
  }
  terms <- ncol(fit$design$terms)
  gammas <- lapply(seq_len(fit$design$lags - 1), function(lag) {
    coefficients[, terms + n * lag + 1:n, drop = FALSE]
  })
  padded <- c(list(-diag(n) - coefficients[, 1:n]), gammas, list(matrix(0, n, n)))
  list(
    alpha = alpha, beta = beta, gammas = gammas, a = Map(`-`, padded[-1], padded[-length(padded)]),
    terms = coefficients[, n + seq_len(terms), drop = FALSE], sigma = draw_slice(fit, "sigma", draw)
  )
}

# The moving-average matrices from horizon 0.
plain_psi <- function(var, horizon) {
  psi <- list(diag(nrow(var$sigma)))
  for (h in seq_len(horizon)) {
    lags <- seq_len(min(h, length(var$a)))
    psi[[h + 1]] <- Reduce(`+`, Map(`%*%`, var$a[lags], psi[h + 1 - lags]))
  }
  psi
}

# A list of matrices as an array whose first index is the position in the list.
stacked_matrices <- function(matrices) {
  aperm(array(unlist(matrices), c(dim(matrices[[1]]), length(matrices))), c(3, 1, 2))
}

one_draw <- function(values, draw) {
  array(values[slice.index(values, 1) == draw], dim(values)[-1])
}

# The part of the errors' covariance that is due to transitory shocks.
transitory_covariance <- function(var) {
  if (ncol(var$alpha) == 0) {
    return(0 * var$sigma)
  }
  var$alpha %*% solve(t(var$alpha) %*% solve(var$sigma, var$alpha), t(var$alpha))
}

# A fit in which every draw is the draw numbered `draw`.
repeated_draw <- function(fit, draw, times) {
  fit$draws <- lapply(fit$draws, function(x) {
    if (is.array(x)) x[, , rep(draw, length.out = times), drop = FALSE] else rep_len(x[draw], times)
  })
  fit
}

checked_draws <- c(1, 8, 20, 37)

# The long-run effects of shocks with these impacts, by Granger's representation theorem.
long_run_limit <- function(fit, draw, row, impacts) {
  var <- plain_var(fit, draw, row)
  n <- nrow(var$sigma)
  gamma <- diag(n) - Reduce(`+`, var$gammas, 0)
  rank <- ncol(var$alpha)
  bordered <- rbind(
    cbind(gamma, var$alpha), cbind(t(var$beta[1:n, , drop = FALSE]), matrix(0, rank, rank))
  )
  solve(bordered)[1:n, 1:n] %*% impacts
}

# The largest root of the companion matrix in levels, apart from the unit roots that the rank sets.
plain_largest_root <- function(draw, fit, row = nrow(fit$design$y)) {
  var <- plain_var(fit, draw, row)
  n <- nrow(var$sigma)
  top <- do.call(cbind, var$a)
  roots <- eigen(rbind(top, diag(1, ncol(top) - n, ncol(top))), only.values = TRUE)$values
  max(0, Mod(roots[rank(Mod(roots - 1), ties.method = "first") > n - ncol(var$alpha)]))
}

# The mean and covariance of one draw's future, stacked series by series.
plain_future <- function(fit, draw, horizon, exog = NULL) {
  var <- plain_var(fit, draw)
  y <- fit$data$y
  terms <- future_terms(fit$data, horizon, exog)
  for (h in seq_len(horizon)) {
    past <- lapply(seq_along(var$a), function(lag) var$a[[lag]] %*% y[nrow(y) + 1 - lag, ])
    y <- rbind(y, t(Reduce(`+`, past) + var$terms %*% terms[h, ]))
  }
  psi <- plain_psi(var, horizon - 1)
  effects <- Reduce(`+`, lapply(seq_len(horizon), function(h) {
    kronecker(psi[[h]], 1 * (outer(seq_len(horizon), seq_len(horizon), "-") == h - 1))
  }))
  list(
    mean = as.vector(utils::tail(y, horizon)),
    covariance = effects %*% kronecker(var$sigma, diag(horizon)) %*% t(effects)
  )
}

# One draw's residuals over the sample.
plain_errors <- function(fit, draw) {
  y <- fit$data$y
  do.call(rbind, lapply(sample_rows(fit), function(row) {
    var <- plain_var(fit, draw, row)
    past <- lapply(seq_along(var$a), function(lag) var$a[[lag]] %*% y[row - lag, ])
    y[row, ] - drop(Reduce(`+`, past) + var$terms %*% fit$design$terms[row, ])
  }))
}

# A fit that claims changing volatility, for the functions that must refuse one.
stochastic_fit <- function() {
  quick_fit(macro_series()[1:40, ], 1, 2, "const", draws = 20)
}
