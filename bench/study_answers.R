# How often 90% intervals cover half-lives and price-discovery shares, and how Granger causality
# behaves, on simulated pairs.

source("bench/common.R")
options(cointbma.threads = 1)

# Two prices with one trend, whose gap has this half-life. `share` of the adjustment is the first's.
simulate_pair <- function(rows, half_life, share, correlation) {
  speed <- 1 - 0.5^(1 / half_life)
  alpha <- speed * c(-share, 1 - share)
  root <- chol(matrix(c(1, correlation, correlation, 1), 2))
  errors <- matrix(stats::rnorm(2 * rows), rows) %*% root
  gap <- stats::filter(errors[, 1] - errors[, 2], 1 - speed, "recursive")
  y <- apply(errors + outer(c(0, gap[-rows]), alpha), 2, cumsum)
  weights <- c(1 - share, share)
  first <- drop(root %*% weights)^2
  last <- drop(root %*% rev(weights))^2
  list(
    y = cbind(a = y[, 1], b = y[, 2]),
    truth = c(half_life, weights[1], mean(c(first[1], last[2])) / sum(first))
  )
}

covers <- function(fit, truth) {
  shares <- price_discovery(fit)
  columns <- c("lower", "upper")
  limits <- rbind(
    as.data.frame(half_life(fit, rank = 1))[columns], as.data.frame(shares)[c(1, 3), columns]
  )
  stats::setNames(
    limits$lower <= truth & truth <= limits$upper, c("half_life", "component", "information")
  )
}

systems <- 200
designs <- list(c(rows = 200, life = 3), c(rows = 1000, life = 10), c(rows = 1000, life = 30))
for (design in designs) {
  set.seed(design[["life"]])
  found <- replicate(systems, {
    pair <- simulate_pair(
      design[["rows"]], design[["life"]], stats::runif(1, 0.15, 0.85), stats::runif(1, 0, 0.6)
    )
    fit <- cointbma(pair$y, rank = 1, lags = 1:2, draws = 500)
    ml <- johansen(pair$y, 2, "restricted_const", rank = 1, bootstrap = 0)
    ml$bootstrap$replications <- 199L
    c(posterior = covers(fit, pair$truth), bootstrap = covers(ml, pair$truth))
  })
  cat(sprintf("Coverage with %d observations and a half-life of %d\n", design[[1]], design[[2]]))
  print(round(rowMeans(found), 2))
}

set.seed(1)
found <- replicate(systems, {
  y <- simulate_pair(200, 3, 1, stats::runif(1, 0, 0.6))$y
  fit <- cointbma(y, lags = 1:3, draws = 200)
  ml <- johansen(y, 2, "restricted_const", rank = 1, bootstrap = 0)
  answers <- function(cause) {
    tests <- granger_causality(ml, cause)
    c(
      probability = granger_causality(fit, cause)$probability[4],
      stats::setNames(tests$p_value < 0.05, tests$through)
    )
  }
  c(absent = answers("a"), through_relations = answers("b"))
})
cat("Granger causality: the mean probability, and how often each 5% test rejects\n")
print(round(rowMeans(found), 2))
