# Whether the instruments identify the coefficients of the suspect regressors, and how well.

# A row for each suspect whose coefficient is unknown. Stops if one is not identified.
iv_strength <- function(sample, suspects) {
  regressors <- iv_exogenous_regressors(sample$blocks)
  x <- regressors[[1]]
  blocks <- sample$blocks[suspects]
  series <- sample$series[, suspects, drop = FALSE]
  residuals_of <- function(fits) {
    vapply(suspects, function(name) c(qr.resid(fits[[name]], blocks[[name]]$y)), numeric(nrow(x)))
  }
  iv_check_identified(x, series, residuals_of(lapply(blocks, function(block) iv_qr(block$x))))

  # Without `x` in the first stage, an instrument that only stands in for it would look strong.
  stages <- lapply(blocks, function(block) iv_widest(block$x, list(x)))
  errors <- residuals_of(stages)
  fitted <- series - errors
  news <- qr.resid(iv_qr(x), fitted)
  one <- function(j) {
    others <- iv_qr(news[, -j, drop = FALSE])
    explained <- sum(qr.resid(others, news[, j])^2)
    known <- cbind(x, fitted[, -j])
    count <- max(iv_qr(cbind(known, blocks[[j]]$x))$rank - ncol(known), 1)
    slopes <- qr.coef(others, news[, j])
    left <- errors[, j] - errors[, -j, drop = FALSE] %*% replace(slopes, is.na(slopes), 0)
    c(count, explained / count / (sum(left^2) / (nrow(x) - stages[[j]]$rank)))
  }
  found <- vapply(seq_along(suspects), one, numeric(2))
  omitted <- lapply(unname(blocks), iv_omitted, list(do.call(cbind, regressors), x))
  table <- list(
    regressor = suspects, instruments = found[1, ], f = found[2, ],
    p_omitted = vapply(omitted, `[[`, 0, "p"), omitted = vapply(omitted, `[[`, "", "name")
  )
  iv_caution_strength(table)
  list2DF(table)
}

iv_check_identified <- function(x, series, errors) {
  fitted <- series - errors
  news <- qr.resid(iv_qr(x), fitted)
  # A suspect with no instrument at all is named before any that merely share one.
  for (j in order(colSums(news^2) / colSums(errors^2))) {
    explained <- sum(qr.resid(iv_qr(news[, -j, drop = FALSE]), news[, j])^2)
    if (explained <= max(1e-14 * sum(errors[, j]^2), iv_tolerance^2 * sum(fitted[, j]^2))) {
      iv_fail_unidentified(colnames(series), j, news, explained)
    }
  }
}

# The QR decomposition of `x` with the first of `additions` that leaves some degrees of freedom.
iv_widest <- function(x, additions) {
  for (added in additions) {
    wider <- iv_qr(cbind(x, added))
    if (wider$rank + 3 <= nrow(x)) {
      return(wider)
    }
  }
  iv_qr(x)
}

iv_qr <- function(x) {
  qr(x, tol = iv_tolerance)
}

iv_fail_unidentified <- function(suspects, j, news, explained) {
  shared <- sum(news[, j]^2) > 1e6 * explained && length(suspects) > 1
  if (shared) {
    size <- sqrt(colSums(news^2))
    slopes <- qr.coef(iv_qr(news[, -j, drop = FALSE]), news[, j])
    rivals <- suspects[-j][which(abs(slopes) * size[-j] > 1e-6 * size[j])]
  }
  fail(
    sprintf(
      "The coefficient of %s is not identified: its instruments add nothing to %s.",
      quoted(suspects[j]),
      if (shared) paste("those of", quoted(rivals)) else "the regressors of the structural equation"
    ),
    "Give it an instrument of its own that `formula` leaves out, or fix it with `beta`.",
    class = "cointbma_error_unidentified"
  )
}

# The p-value `p` of the F test for adding regressors to an instrument equation, and the `name` of
# the one that helps most. Both are NA if there is none to add.
iv_omitted <- function(block, additions) {
  own <- iv_qr(block$x)
  wider <- iv_widest(block$x, additions)
  df <- c(wider$rank - own$rank, nrow(block$x) - wider$rank)
  if (df[1] < 1) {
    return(list(p = NA_real_, name = NA_character_))
  }
  errors <- qr.resid(own, block$y)
  ratio <- sum(errors^2) / sum(qr.resid(wider, block$y)^2)
  added <- additions[[1]]
  news <- qr.resid(own, added)
  size <- sqrt(colSums(news^2))
  gain <- abs(crossprod(errors, news)) / size * (size > iv_tolerance * sqrt(colSums(added^2)))
  list(
    p = stats::pf((ratio - 1) * df[2] / df[1], df[1], df[2], lower.tail = FALSE),
    name = colnames(added)[which.max(gain)]
  )
}

iv_omitted_note <- function(strength, level) {
  rows <- which(strength$p_omitted < level)
  vapply(rows, function(i) {
    sprintf(
      "The equation for %s leaves out regressors that help to predict it, such as %s (p < %s).",
      quoted(strength$regressor[i]), quoted(strength$omitted[i]), level
    )
  }, "")
}

iv_omitted_cure <- "That can bias the results: add them."

iv_weak_f <- 10

iv_weak_note <- function(strength) {
  weak <- strength$f < iv_weak_f
  if (any(weak)) {
    sprintf(
      "The instruments for %s are weak: F is %s, below %d.", quoted(strength$regressor[weak]),
      paste(sprintf("%.2f", strength$f[weak]), collapse = " and "), iv_weak_f
    )
  }
}

iv_caution_strength <- function(strength) {
  for (note in iv_omitted_note(strength, 0.001)) {
    caution(note, iv_omitted_cure, class = "cointbma_warning_omitted_regressors")
  }
  note <- iv_weak_note(strength)
  if (!is.null(note)) {
    caution(
      note, "The results will lean on the prior. Find better instruments, or try values of `beta`.",
      class = "cointbma_warning_weak_instruments"
    )
  }
}
