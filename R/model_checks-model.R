# Checks on the model. `best` is the most probable row of `fit$models`.

# The fit's design for another order or other seasonals. `adaptive` has a weight for each row of the
# fit's sample.
wider_design <- function(fit, lags, season = fit$data$season, adaptive = fit[["adaptive"]]) {
  fit$data$season <- season
  design <- new_design(fit$data, lags)
  if (length(adaptive) > 0) {
    design$weights <- (design[["weights"]] %||% 1) * c(rep(1, fit$design$lags), adaptive$weights)
  }
  # A dummy for one of the first dates is idle in the shorter sample.
  terms <- design$terms[used_rows(list(data = fit$data, design = design)), , drop = FALSE]
  is_idle <- colSums(terms != rep(terms[1, ], each = nrow(terms))) == 0
  is_idle[seq_len(2 + design$long_run_exog)] <- FALSE
  design$terms <- design$terms[, !is_idle, drop = FALSE]
  design
}

# The `log_evidence` of each of `lags`, averaged over `ranks`, and the `grid_weights` of the models.
plain_evidence <- function(fit, design, best, lags, ranks = c(best$rank, ncol(design$y))) {
  models <- cross(list(rank = unique(as.integer(ranks)), lags = as.integer(lags)))
  models <- list2DF(lapply(
    c(models, deterministic = best$deterministic, beta = "free", exogeneity = "none",
      break_at = NA_integer_, prior = 1),
    rep_len, nrow(models)
  ))
  plain <- list(
    data = fit$data, design = design, structure = resolve_structure(NULL, NULL, design),
    prior = if (is_unit_free(fit$prior)) fit$prior else prior_invariant(),
    models = models, seed = 1L, engine = list(chains = 1L)
  )
  run <- list(threads = 1, progress = FALSE)
  found <- engine_evidence(plain$engine, plain, build_problem(plain), run)
  each <- matrix(found$log_evidence, ncol = length(lags))
  top <- apply(each, 2, max)
  found$log_evidence <- top + log(colMeans(exp(each - rep(top, each = nrow(each)))))
  found
}

persistence_statistics <- function(fit, best) {
  frequency <- time_frequency(fit$data$time)
  lags <- min(if (isTRUE(frequency == 12)) 12 else 4, length(used_rows(fit)) %/% 15)
  trend <- best$deterministic == "trend"
  # Weights would hide the very observations that an explosion makes large.
  design <- fit$design
  design$weights <- if (!is.null(design[["weights"]])) as.double(design$weights > 0)
  c(core_persistence_statistics(design, best$lags, lags, trend), trend = trend)
}

explosive_check <- function(fit, found) {
  root <- found$root
  is_explosive <- root > 1 + 4 / length(used_rows(fit)) || (root > 1 && explosive_draws(fit) > 0.95)
  if (!is_explosive) {
    return(check_passed("The largest root, %.3f, is not clearly explosive.", root))
  }
  root <- format(root, digits = if (root < 1.05) 4 else 2)
  check_failed(
    sprintf("The series are explosive, with a root of %s, so the rank is misleading.", root),
    "Take logarithms or differences, or end the sample before the explosive episode.",
    sprintf("The series are explosive (root %s). Take logs or differences.", root)
  )
}

# The share among evenly spaced draws, of which a large model can afford fewer.
explosive_draws <- function(fit) {
  count <- draw_count(fit)
  if (count < 20) {
    return(0)
  }
  size <- if (ncol(fit$design$y) * fit$design$lags > 40) 20 else 100
  kept <- unique(round(seq(1, count, length.out = size)))
  few <- list(design = fit$design, draws = take_draws(fit$draws, kept))
  mean(largest_roots(few, nrow(fit$design$y), list(threads = 1, progress = FALSE)) > 1 + 1e-10)
}

second_order_check <- function(fit, found) {
  # The 5% points of the Dickey-Fuller t statistic (Fuller 1976).
  suspects <- which(found$persistence > 0.8 & found$statistic > if (found$trend) -3.41 else -2.86)
  if (length(suspects) == 0) {
    return(check_passed("The differences of every series look stationary."))
  }
  names <- colnames(fit$data$y)[suspects]
  sums <- sprintf("%s (%.2f)", names, found$persistence[suspects])
  check_failed(
    sprintf(
      "The differences of %s are so persistent that they may have a unit root.", listed(sums, 70)
    ),
    "Use growth rates, such as inflation, and real values or ratios in place of nominal levels.",
    sprintf("%s looks I(2). Use its growth rate, or a real value or ratio.", first_name(names))
  )
}

drift_check <- function(fit) {
  models <- fit$models
  driftless <- models$deterministic %in% c("none", "restricted_const")
  share <- sum(models$posterior[driftless & models$rank > 0])
  rows <- used_rows(fit)
  growth <- fit$design$y[rows, , drop = FALSE] - fit$design$y[rows - 1, , drop = FALSE]
  # The mean's standard error is that of a first-order autoregression, net of any seasonal means.
  drifts <- function(x) {
    x <- x - stats::ave(x, rows %% fit$data$season) + mean(x)
    correlation <- max(stats::acf(x, 1, plot = FALSE)$acf[2], 0)
    isTRUE(length(x) * mean(x)^2 * (1 - correlation) > 9 * stats::var(x) * (1 + correlation))
  }
  names <- if (share > 1 / 3) colnames(fit$data$y)[apply(growth, 2, drifts)]
  if (length(names) == 0) {
    return(check_passed("No relation seems to stand in for a drift in the series."))
  }
  check_failed(
    sprintf(
      "There is a drift in %s, yet models with relations and no drift have probability %.2f.",
      listed(names, 60), share
    ),
    "Use `deterministic = c(\"const\", \"restricted_trend\", \"trend\")`.",
    "A relation may stand in for the drift. Allow only the cases with drift."
  )
}

seasonality_check <- function(fit, best) {
  data <- fit$data
  if (data$season > 1) {
    return(check_passed("The model has seasonal dummies."))
  }
  if (isTRUE(data[["season_chosen"]])) {
    return(check_passed("The data favour the model without seasonal dummies."))
  }
  periods <- if (data$time$kind == "row") c(4, 12) else time_frequency(data$time)
  periods <- periods[periods %in% 2:12 & 4 * periods <= length(used_rows(fit))]
  if (length(periods) == 0) {
    return(check_passed("The data have no seasons, or too few years to tell."))
  }
  evidence <- function(season) {
    design <- wider_design(fit, fit$design$lags, season)
    plain_evidence(fit, design, best, min(fit$models$lags), best$rank)$log_evidence
  }
  # Long lags can stand in for the dummies, so the shortest order is the one to compare. A period
  # is passed over if `exog` holds its dummies already.
  gains <- vapply(periods, function(period) {
    terms <- design_terms(replace(data, "season", period), sample_rows(fit), data$exog)
    if (qr(stats::na.omit(terms))$rank < ncol(terms)) -Inf else evidence(period)
  }, 0) - evidence(1)
  if (max(gains) <= 3) {
    return(check_passed("Seasonal dummies would not fit clearly better."))
  }
  season <- periods[which.max(gains)]
  check_failed(
    sprintf(
      "Dummies for %d seasons raise the log marginal likelihood by %.1f.", season, max(gains)
    ),
    sprintf("Use `season = %d`.", season),
    sprintf("The series are seasonal. Use season = %d.", season)
  )
}

volatility_check <- function(fit, adaptive) {
  if (volatility_kind(fit) != "constant") {
    return(check_passed("The model allows the volatility to change."))
  }
  if (has_unequal_weights(fit)) {
    detail <- "Your own weights set the volatility; `predictive_checks()` can judge them."
    return(list(passed = NA, detail = detail, cure = ""))
  }
  fit$adaptive <- adaptive
  if (length(adaptive) == 0 || !(volatility_moves(fit) || any(adaptive$weights < 0.5))) {
    return(check_passed("The errors look normal with one variance."))
  }
  finding <- if (volatility_moves(fit)) "Volatility changes" else "The errors have outliers"
  rows <- used_rows(fit)
  worst <- time_label(fit$data$time, rows[which.min(adaptive$weights[rows - fit$design$lags])])
  check_failed(
    sprintf("%s, which the model ignores. The errors are largest around %s.", finding, worst),
    "Use `volatility = \"adaptive\"`.",
    sprintf("%s, which the model ignores. Use volatility = \"adaptive\".", finding)
  )
}

# Orders beyond the fit's that the sample can bear, and that stay cheap to try.
longer_lags <- function(fit) {
  n <- ncol(fit$design$y)
  lags <- fit$design$lags
  rows <- length(used_rows(fit))
  frequency <- if (fit$data$time$kind == "row") 12 else time_frequency(fit$data$time)
  usual <- if (isTRUE(frequency <= 4)) 4 + frequency else 24
  most <- min(
    max(min(usual, rows %/% 12, 150 %/% n), lags + 2), limits$lags, 500 %/% n,
    (rows + lags - ncol(fit$design$terms)) %/% (2 * n + 1)
  )
  longer <- sort(unique(c(lags + 1:2, 4, 6, 8, 13, 18, most)))
  longer <- longer[longer > lags & longer <= most]
  # Each missing value costs as many observations as there are lags.
  if (anyNA(fit$data$y)) {
    left <- vapply(longer, function(p) sum(!needs_missing(fit$data$y, fit$design$terms, p)) - p, 0)
    longer <- longer[left >= pmax(rows / 2, 2 * n * longer)]
  }
  longer
}

lag_check <- function(fit, best, adaptive) {
  longer <- longer_lags(fit)
  if (length(longer) == 0) {
    return(check_passed("The sample is too short, or the system too large, for longer lags."))
  }
  own <- unique(c(best$lags, max(fit$models$lags)))
  weights <- if (volatility_kind(fit) == "stochastic") adaptive else fit[["adaptive"]]
  design <- wider_design(fit, max(longer), adaptive = weights)
  evidence <- plain_evidence(fit, design, best, c(own, longer))$log_evidence
  gains <- evidence[-seq_along(own)] - max(evidence[seq_along(own)])
  if (max(gains) <= 5) {
    return(check_passed("No lag order up to %d fits clearly better.", max(longer)))
  }
  # The shortest order that is nearly as good as any.
  enough <- which(gains > max(max(gains) - 1, 5))[1]
  lags <- longer[enough]
  check_failed(
    sprintf(
      "With %d lags the log marginal likelihood is %.1f higher than with %s.", lags, gains[enough],
      if (length(unique(fit$models$lags)) > 1) sprintf("up to %d", max(own)) else max(own)
    ),
    sprintf("Use `lags = 1:%d`.", lags),
    sprintf(
      "%1$d lags fit better (log Bayes factor %2$.0f). Use lags = 1:%1$d.", lags, gains[enough]
    )
  )
}

grid_check <- function(fit, best) {
  if (!is_unit_free(fit$prior) || isTRUE(fit$engine[["method"]] %in% criteria)) {
    return(check_passed("The results do not average over settings of the prior."))
  }
  grid <- prior_grid(fit$prior)
  weights <- drop(fit$grid_weights %*% fit$models$posterior)
  ends <- Filter(length, Map(crowded_end, grid, names(grid), list(weights)))
  ends$tau <- NULL
  if (length(ends) > 0) {
    # Only the values with some weight are needed beside the new ones.
    for (name in setdiff(names(grid), "tau")) {
      shares <- vapply(fit$prior[[name]], function(x) sum(weights[grid[[name]] == x]), 0)
      kept <- fit$prior[[name]][shares >= min(0.1, max(shares))]
      fit$prior[[name]] <- ends[[name]] %||% kept
    }
    wider <- prior_grid(fit$prior)
    weights <- plain_evidence(fit, fit$design, best, best$lags, best$rank)$grid_weights
    shares <- Map(function(end, x) rowsum(weights, match(x, end)), ends, wider[names(ends)])
    gains <- vapply(shares, function(share) log(max(share) / share[1]), 0)
  }
  if (length(ends) == 0 || max(gains) <= 5) {
    return(check_passed("The prior's range of settings is wide enough for the data."))
  }
  name <- names(ends)[which.max(gains)]
  end <- signif(ends[[name]][c(1, which.max(shares[[name]]))], 2)
  meaning <- c(
    loading = "the speed of adjustment", spread = "the spread of the adjustment",
    short_run = "the size of the short-run coefficients", persistence = "the persistence of growth"
  )
  check_failed(
    sprintf(
      "The posterior piles up at %g, where the prior's grid for %s ends. %g fits clearly better.",
      end[1], meaning[[name]], end[2]
    ),
    sprintf("Add %g to `%s` in `prior_%s()`.", end[2], name, prior_name(fit$prior)),
    sprintf(
      "The prior's range is too narrow. Add %g to %s in prior_%s().", end[2], name,
      prior_name(fit$prior)
    )
  )
}

# The end of a setting's grid that holds nearly all the weight, and then values beyond it.
crowded_end <- function(setting, name, weights) {
  values <- sort(unique(setting))
  shares <- vapply(values, function(x) sum(weights[setting == x]), 0)
  # Loadings that are all far too small fit about equally badly, so there a lean is enough.
  crowded <- shares > if (name == "loading") 0.5 else 0.9
  if (length(values) < 2 || !any(crowded[c(1, length(values))])) {
    return(NULL)
  }
  way <- if (crowded[1]) -1 else 1
  last <- way * max(way * values)
  beyond <- if (name == "persistence") pmax(pmin(last + way * 0.4, 1), -1) else last * c(3, 10)^way
  # A relation that closes more than its whole gap in a period overshoots.
  if (name == "loading" && last <= 1) {
    beyond <- pmin(beyond, 1)
  }
  if (any(beyond != last)) unique(c(last, beyond))
}

# The engines warn of poor mixing when they draw. The same tests serve here.
mixing_check <- function(fit) {
  if (is.null(fit$draws)) {
    return(check_passed("The fit has no draws."))
  }
  if (!has_volatility(fit) && !isTRUE(fit$engine[["is_chain"]])) {
    return(check_passed("The draws are nearly independent by construction."))
  }
  tryCatch(
    {
      if (has_volatility(fit)) {
        warn_of_mixing(mixing_table(fit$draws, colnames(fit$data$y)))
      } else if (draw_count(fit) < 100 * max(fit$draws$chain)) {
        return(list(passed = NA, detail = "The chains are too short to judge.", cure = ""))
      } else {
        check_mixing(mixing_values(fit$draws), fit$draws$chain)
      }
      check_passed("The chains agree, and give enough effective draws.")
    },
    cointbma_warning_mixing = function(warning) {
      parts <- strsplit(conditionMessage(warning), "\n", fixed = TRUE)[[1]]
      check_failed(
        gsub("`", "", parts[1]), parts[2], "The chains mix poorly. Raise draws and burn_in."
      )
    }
  )
}
