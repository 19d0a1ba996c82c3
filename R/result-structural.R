# From `shock_restrictions()` to draws that each have an impact matrix.

# As `identify_shocks()`. The result also has the `draws` that take part, their `impacts` with the
# `identified` shocks first, and the attribute `identification` of the result.
structural_shocks <- function(fit, scheme, shock, rest, row, run) {
  series <- colnames(fit$design$y)
  n <- length(series)
  table <- restriction_table(scheme, series)
  has_signs <- any(table$sign != 0)
  problem <- list(
    table = table, names = scheme$names, signed = seq_len(n) %in% table$shock[table$sign != 0],
    request = c(table, list(
      row = row, seed = if (has_signs) resolve_seed(fit[["seed"]]) else 1L
    )),
    run = run
  )
  found <- if (inherits(fit, "cointbma")) {
    posterior_shocks(fit, problem)
  } else {
    ml_shocks(fit, problem)
  }
  known <- which((found$determined | problem$signed)[seq_along(scheme$names)])
  others <- n - length(known)
  names <- make.unique(c(scheme$names[known], if (rest && others > 0) "unidentified"))
  if (is.numeric(shock)) {
    shock <- scheme$names[check_positions(shock, scheme$names)]
  }
  unknown <- intersect(shock, setdiff(scheme$names, names))
  if (length(unknown) > 0) {
    fail(
      sprintf("The shock %s is not identified.", quoted(unknown[1])),
      "Give it signs, or more zeros."
    )
  }
  chosen <- if (is.null(shock)) seq_along(names) else check_positions(shock, names)
  list(
    identify = "restrictions", order = seq_len(n), names = names[chosen],
    chosen = replace(chosen, chosen > length(known), n + 3L), identified = length(known),
    impacts = found$impacts[, c(known, setdiff(seq_len(n), known)), , drop = FALSE],
    draws = take_draws(found$draws, found$source),
    identification = if (length(found$identification) > 0) found$identification,
    note = c(
      sprintf(
        "Shocks are one standard deviation, and identified by %s.",
        if (!has_signs) "zeros" else if (any(table$sign == 0)) "zeros and signs" else "signs"
      ),
      if (others > 0) sprintf("This leaves %s unidentified.", counted(others, "shock")),
      found$notes
    )
  )
}

# Calls one of the core's routines, with the covariance of the problem's row.
run_structural <- function(routine, fit, problem, ...) {
  fit$draws$sigma <- covariance_at(fit, problem$request$row)
  request <- c(problem$request, list(...))
  routine(fit, request, problem$run$threads, problem$run$progress, "Identifying shocks")
}

# The core's accepted draws, of which there must be some.
accepted_shocks <- function(fit, problem, wanted, ...) {
  check_memory(4 * wanted * ncol(fit$design$y)^2, "The shocks", "Use fewer draws.")
  found <- run_structural(core_identify_shocks, fit, problem, wanted = wanted, ...)
  if (length(found$source) == 0) {
    fail(
      "No shocks were found that meet the signs. They are impossible in this model, or nearly so.",
      c(
        "Look for signs that contradict each other, the zeros or the cointegrating relations.",
        "Then drop some, or impose them at fewer `horizons`."
      ),
      class = "cointbma_error_signs"
    )
  }
  fit$draws$sigma <- covariance_at(fit, problem$request$row)
  c(found, list(draws = fit$draws))
}

posterior_shocks <- function(fit, problem) {
  suited <- suited_models(fit, problem)
  fit <- suited$fit
  usable <- suited$rows[fit$draws$model]
  wanted <- draw_count(fit)
  if (!all(usable)) {
    model <- fit$draws$model[usable]
    fit$draws$sigma <- covariance_at(fit, problem$request$row)
    fit$draws <- c(take_draws(fit$draws, which(usable)), list(model = model))
  }
  found <- accepted_shocks(fit, problem, wanted)
  found$determined <- suited$determined
  if (!is.null(suited$probability)) {
    ranks <- sort(unique(fit$models$rank[suited$rows]))
    found$identification$probability <- suited$probability
    found$notes <- sprintf(
      "The restrictions suit %s of rank %s, which have probability %s. Only those are used.",
      if (suited$whole_ranks) "the models" else "some models", paste(ranks, collapse = " or "),
      format_probability(suited$probability)
    )
  }
  if (any(problem$signed)) with_model_weights(with_acceptance(found), fit) else found
}

# Which `rows` of the models of a `fit` the restrictions suit, their `probability` unless that is
# all, and the shocks that are `determined` in each. The fit is drawn again if few draws suit.
suited_models <- function(fit, problem, redraw = TRUE) {
  n <- ncol(fit$design$y)
  first <- which(!duplicated(fit$draws$model))
  found <- run_structural(core_diagnose_shocks, fit, problem, chosen = first)
  by_count <- vapply(0:n, function(rank) counts_suit(problem, n, rank), NA)
  rows <- by_count[fit$models$rank + 1] & fit$models$prior > 0
  loose <- colSums(!found$determined[must_be_determined(problem), , drop = FALSE])
  suits <- found$feasible & loose == 0
  if (any(problem$signed) && !any(suits)) {
    suits <- found$feasible
  }
  rows[fit$draws$model[first]] <- suits
  enough <- sum(rows[fit$draws$model]) >= min(1000, draw_count(fit) / 2)
  if (!any(rows) || !(redraw || any(suits))) {
    usual <- which.max(tabulate(fit$draws$model)[fit$draws$model[first]])
    refuse_scheme(problem, found, usual, fit$draws$rank[first[usual]], which(by_count) - 1)
  }
  result <- list(
    fit = fit, rows = rows, determined = rowSums(!found$determined[, suits, drop = FALSE]) == 0,
    probability = if (!all(rows | fit$models$prior == 0)) sum(fit$models$posterior[rows]),
    whole_ranks = !any(fit$models$rank[!rows & fit$models$prior > 0] %in% fit$models$rank[rows])
  )
  if (enough || !redraw) {
    return(result)
  }
  kept <- keep_models(fit, which(rows), NULL, draw_count(fit), problem$run)
  again <- suited_models(kept, problem, redraw = FALSE)
  again$probability <- result$probability * (again$probability %||% 1)
  again$whole_ranks <- again$whole_ranks && result$whole_ranks
  again
}

# Without signs, every shock that was named. With them, those that have only zeros.
must_be_determined <- function(problem) {
  if (any(problem$signed)) {
    setdiff(problem$table$shock, which(problem$signed))
  } else {
    seq_along(problem$names)
  }
}

# Whether the numbers of zeros suit a model of this rank that has no restrictions of its own.
counts_suit <- function(problem, n, rank) {
  count <- function(horizon) {
    tabulate(problem$table$shock[problem$table$sign == 0 & problem$table$horizon == horizon], n)
  }
  zeros <- count(0) + pmin(count(Inf), n - rank)
  spare <- n - seq_len(n) - sort(zeros, decreasing = TRUE)
  all(spare >= 0) && (any(problem$signed) || all(spare[seq_along(problem$names)] == 0))
}

# Says why the model in column `at` of the core's diagnosis is not identified.
refuse_scheme <- function(problem, found, at, rank, other_ranks) {
  n <- nrow(found$zeros)
  named <- seq_along(problem$names)
  zeros <- found$zeros[named, at]
  spare <- (n - base::rank(-zeros, ties.method = "last")) - zeros
  loose <- named[!found$determined[named, at]]
  # The shocks that have no column need not be told apart.
  missing <- found$missing[at] - if (found$feasible[at]) choose(n - length(named), 2) else 0
  shortfall <- function(count, shocks) {
    sprintf(
      "%s missing, %s %s", counted(count, "restriction is", "restrictions are"),
      if (length(shocks) > 1) "among the shocks" else "for the shock", quoted(problem$names[shocks])
    )
  }
  cause <- if (missing > 0) {
    sprintf("the zeros do not identify the shocks: %s", shortfall(missing, loose))
  } else {
    paste0(
      sprintf(
        "the zeros cannot all hold: %s too many, on %s",
        counted(max(1, -sum(spare[spare < 0])), "restriction is", "restrictions are"),
        quoted(problem$names[if (any(spare < 0)) zeros %in% zeros[spare < 0] else named], "or")
      ),
      if (any(spare > 0) && !any(problem$signed)) {
        paste(", and", shortfall(sum(spare[spare > 0]), which(zeros %in% zeros[spare > 0])))
      }
    )
  }
  other_ranks <- setdiff(other_ranks, rank)
  fail(
    sprintf("At rank %d %s.", rank, cause),
    c(
      sprintf(
        "The shocks' independent zeros number %s. In some order they must number %s%s.",
        toString(sprintf("%d for `%s`", zeros, problem$names)),
        if (any(problem$signed)) "at most " else "", toString(n - named)
      ),
      if (any(problem$table$horizon == Inf)) {
        sprintf("At this rank, at most %d of a shock's long-run zeros count.", n - rank)
      },
      if (length(other_ranks) > 0) {
        sprintf("The numbers would suit rank %s.", paste(other_ranks, collapse = " or "))
      }
    ),
    class = "cointbma_error_identification"
  )
}

# Adds what the signs did to the core's accepted draws.
with_acceptance <- function(found) {
  rates <- found$acceptance
  accepted <- length(found$source)
  effective <- if (length(rates) > 1) min(sum(rates)^2 / sum(rates^2), accepted) else accepted
  found$identification[c("acceptance", "accepted", "effective_draws")] <- list(
    mean(rates), accepted, effective
  )
  worth <- sprintf(
    "%s are worth %s equally weighted ones", counted(accepted, "accepted draw"),
    with_commas(round(effective))
  )
  if (effective < min(100, length(rates) / 2)) {
    warn(
      sprintf("Few draws meet the signs: the %s.", worth),
      "The result is imprecise. Drop some signs, or use more draws.",
      class = "cointbma_warning_weights"
    )
  }
  if (all(rates == 1)) {
    return(found)
  }
  found$notes <- c(found$notes, sprintf(
    "The acceptance rate of the signs is %s%%%s.", format(
      signif(100 * mean(rates), 3), scientific = FALSE
    ),
    if (length(rates) > 1) paste(", and the", worth) else ""
  ))
  found
}

with_model_weights <- function(found, fit) {
  model <- fit$draws$model
  weights <- rowsum(cbind(1 / length(model), found$acceptance / sum(found$acceptance)), model)
  features <- take_rows(model_features(fit), sort(unique(model)))
  features[c("log_evidence", "error", "method", "prior", "posterior")] <- NULL
  found$identification$models <- list2DF(
    c(features, list(before = unname(weights[, 1]), after = unname(weights[, 2])))
  )
  by_rank <- rowsum(weights, features$rank)
  changes <- sprintf("rank %s from %.3f to %.3f", rownames(by_rank), by_rank[, 1], by_rank[, 2])
  found$notes <- c(found$notes, if (nrow(weights) > 1 && any(found$acceptance < 1)) {
    sprintf(
      "Imposing the signs moves %.1f%% of the draws between models%s.", 50 * sum(
        abs(weights[, 1] - weights[, 2])
      ),
      if (nrow(by_rank) > 1) paste0(", and takes the share of ", toString(changes)) else ""
    )
  })
  found
}

# Rotations of the estimate under signs.
estimate_rotations <- 1000L

# `fit` is from `johansen()`. If its draws are the bootstrap's, `estimate` holds the original.
ml_shocks <- function(fit, problem) {
  n <- ncol(fit$design$y)
  original <- replace(fit, "draws", list(fit[["estimate"]] %||% fit$draws))
  diagnosis <- run_structural(
    core_diagnose_shocks, original, problem, chosen = 1L, by_likelihood = TRUE
  )
  rotates <- diagnosis$feasible
  determined <- diagnosis$determined[, 1]
  if (!rotates) {
    # The likelihood needs all the shocks, named or not.
    problem$names <- c(problem$names, paste0("shock", seq_len(n))[-seq_along(problem$names)])
  }
  if (!(rotates && any(problem$signed)) && !all(determined[seq_along(problem$names)])) {
    ranks <- Filter(function(rank) counts_suit(problem, n, rank), 0:n)
    refuse_scheme(problem, diagnosis, 1, fit$rank, ranks)
  }
  estimate <- found <- accepted_shocks(
    original, problem, estimate_rotations, by_likelihood = !rotates
  )
  if (!is.null(fit[["estimate"]])) {
    found <- accepted_shocks(
      fit, problem, draw_count(fit), by_likelihood = !rotates, reference = estimate$directions
    )
  }
  found$determined <- determined
  if (any(problem$signed)) {
    found <- with_acceptance(found)
  }
  if (!all(determined[problem$signed])) {
    found$notes <- c(
      found$notes, "The estimate is the middle of the rotations that meet the signs."
    )
  }
  if (rotates) {
    found
  } else {
    with_zeros_test(found, estimate, fit, problem, sum(diagnosis$zeros) - choose(n, 2))
  }
}

# Adds the likelihood-ratio test of zeros that no rotation meets.
with_zeros_test <- function(found, estimate, fit, problem, df) {
  statistic <- stats::nobs(fit) * estimate$deviance
  if (df == 0) {
    found$notes <- c(found$notes, if (statistic > 1e-6) {
      sprintf("No shocks with these zeros fit exactly; the likelihood ratio is %.2f.", statistic)
    } else {
      "These zeros identify the shocks only locally: other shocks may fit as well."
    })
    return(found)
  }
  test <- data.frame(
    statistic = statistic, df = df, p_asymptotic = stats::pchisq(statistic, df, lower.tail = FALSE),
    p_bootstrap = NA_real_
  )
  if (!is.null(fit[["estimate"]])) {
    # The samples' covariances are moved to lie around one that meets the zeros.
    move <- crossprod(
      chol(tcrossprod(estimate$impacts[, , 1])), solve(t(chol(fit$estimate$sigma[, , 1])), tol = 0)
    )
    fit$draws$sigma[] <- apply(fit$draws$sigma, 3, function(sigma) move %*% sigma %*% t(move))
    null <- run_structural(
      core_identify_shocks, fit, problem, by_likelihood = TRUE, reference = estimate$directions
    )
    test$p_bootstrap <- mean(c(TRUE, null$deviance >= estimate$deviance))
  }
  found$identification$test <- test
  found$notes <- c(found$notes, sprintf(
    "The likelihood-ratio test of the %s gives %.2f, with an asymptotic p-value of %s%s.",
    counted(df, "over-identifying zero"), statistic, format_probability(test$p_asymptotic),
    if (is.na(test$p_bootstrap)) {
      ""
    } else {
      paste(" and a bootstrap p-value of", format_probability(test$p_bootstrap))
    }
  ))
  found
}
