# Whether Markov chains have mixed.

# The elements of Pi and the variances, with a row for each draw.
mixing_values <- function(draws) {
  n <- nrow(draws$sigma)
  t(rbind(
    matrix(draws$coefficients[, seq_len(n), ], n * n),
    matrix(draws$sigma, n * n)[seq(1, n * n, by = n + 1), , drop = FALSE]
  ))
}

# Warns if a column of `values` mixes poorly. Diagnosing every one would take longer than drawing,
# so batch means pick the worst two.
check_mixing <- function(values, chain, cure = "`summary()` shows each parameter.") {
  count <- length(chain)
  chains <- max(chain)
  length <- count %/% chains
  if (length < 100) {
    return(invisible())
  }
  rows <- rep(match(seq_len(chains), chain) - 1, each = length) + seq_len(length)
  values <- scale(values[rows, , drop = FALSE], scale = FALSE)
  spread <- sqrt(colSums(values^2))
  worst <- function(batches) {
    sums <- rowsum(values, (seq_along(rows) * batches - 1) %/% length(rows), reorder = FALSE)
    column <- which.max(sqrt(colSums(sums^2)) / spread)
    matrix(values[, column] / spread[column], length)
  }
  # posterior warns when it caps an effective size, which does no harm here.
  ess <- suppressWarnings(posterior::ess_bulk(worst(chains * floor(sqrt(length)))))
  rhat <- posterior::rhat(worst(2 * chains))
  if (!isTRUE(rhat <= 1.05 && ess >= min(400, count / 10))) {
    warn(
      sprintf(
        "The chains mix poorly: R-hat is up to %.2f, and %s draws are worth %.0f independent ones.",
        rhat, with_commas(count), ess
      ),
      paste("Raise `draws` and `burn_in`, or change `sampler`.", cure),
      class = "cointbma_warning_mixing"
    )
  }
}

# The same for a list of draws that may have no moments, and whose intervals rest on their tails.
check_tail_mixing <- function(draws, chain) {
  scores <- stats::qnorm((vapply(draws, rank, as.double(chain)) - 0.5) / length(chain))
  check_mixing(cbind(scores, abs(scores)), chain, "Until then, do not trust the intervals.")
}
