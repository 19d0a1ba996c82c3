# Whether the instruments identify the coefficients of the suspect regressors, and how well.

# A row for each suspect whose coefficient is unknown. Stops if one is not identified.
iv_strength <- function(sample, suspects) {
  regressors <- iv_exogenous_regressors(sample$blocks)
  all <- do.call(cbind, regressors)
  own <- list(equations = sample$blocks[suspects], series = sample$series[, suspects, drop = FALSE])
  found <- core_iv_first_stages(own, regressors[[1]], all)
  if (!is.null(found[["unidentified"]])) {
    iv_fail_unidentified(suspects[found$unidentified], suspects[found$rivals])
  }
  found$omitted <- as.character(colnames(all))[found$omitted]
  table <- c(list(regressor = suspects), found)
  iv_caution_strength(table)
  list2DF(table)
}

iv_fail_unidentified <- function(suspect, rivals) {
  shared <- length(rivals) > 0
  fail(
    sprintf(
      "The coefficient of %s is not identified: its instruments add nothing to %s.",
      quoted(suspect),
      if (shared) paste("those of", quoted(rivals)) else "the regressors of the structural equation"
    ),
    "Give it an instrument of its own that `formula` leaves out, or fix it with `beta`.",
    class = "cointbma_error_unidentified"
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
    warn(note, iv_omitted_cure, class = "cointbma_warning_omitted_regressors")
  }
  note <- iv_weak_note(strength)
  if (!is.null(note)) {
    warn(
      note, "The results will lean on the prior. Find better instruments, or try values of `beta`.",
      class = "cointbma_warning_weak_instruments"
    )
  }
}
