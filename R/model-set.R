# The set of models: every combination of the features, less the impossible and the repeated.

deterministic_cases <- c("none", "restricted_const", "const", "restricted_trend", "trend")

# The other case with the same unrestricted terms, to which a break can lead.
case_after_switch <- c(2L, 1L, 4L, 3L, NA)

check_rank <- function(rank, n) {
  if (is.null(rank)) {
    return(0:n)
  }
  outside <- if (is.numeric(rank)) rank[which(rank > n | rank < 0)]
  if (length(outside) > 0) {
    fail(
      sprintf("`rank` cannot be %s with %d series.", format(outside[1]), n),
      sprintf("The rank counts the cointegrating relations, so choose it from 0 to %d.", n)
    )
  }
  sort(unique(check_integers(rank)))
}

# One hypothesis or a list of them, as a list with distinct names.
hypothesis_list <- function(x, default, arg) {
  class <- class(default)[1]
  if (is.null(x) || inherits(x, class)) {
    x <- list(x %||% default)
  }
  if (!is.list(x) || length(x) == 0 || !all(vapply(x, inherits, NA, class))) {
    fail(
      sprintf("`%s` must be a hypothesis or a list of them, not %s.", arg, describe(x)),
      paste("Use a function such as", if (arg == "beta") "`beta_in()`." else "`exo_weak()`.")
    )
  }
  given <- rlang::names2(x)
  if (anyDuplicated(given[nzchar(given)])) {
    fail(sprintf("The hypotheses in `%s` must have different names.", arg))
  }
  labels <- ifelse(nzchar(given), given, vapply(x, `[[`, "", "kind"))
  named_first <- order(!nzchar(given))
  labels[named_first] <- make.unique(labels[named_first], sep = "_")
  stats::setNames(x, labels)
}

# The hypotheses of a set, in the form that the core reads.
resolve_structure <- function(beta, exogeneity, design) {
  list(
    beta = lapply(hypothesis_list(beta, beta_free(), "beta"), resolve_beta, design),
    exogeneity = lapply(
      hypothesis_list(exogeneity, exo_none(), "exogeneity"), resolve_exogeneity, colnames(design$y)
    )
  )
}

# The distinct `models` with their prior probabilities, how many combinations were `left_out`, and
# the `structure` that the models' labels refer to.
model_set <- function(rank, lags, deterministic, structure, breaks, model_prior, design) {
  all <- feature_combinations(rank, lags, deterministic, structure, breaks)
  facts <- restriction_facts(structure$beta, design)
  model_prior <- name_weights(model_prior, list(rank = rank, lags = lags))
  if (isTRUE(breaks$change_beta) && !all(facts$single_span)) {
    fail(
      "With `change_beta = TRUE`, every hypothesis in `beta` must restrict all relations alike.",
      "Use `beta_free()` and `beta_in()` alone, or keep the restrictions the same in both regimes."
    )
  }
  all <- take_rows(all, has_weight(labelled(all, structure), model_prior))
  possible <- is_possible(all, facts, structure$exogeneity)
  if (!any(possible)) {
    fail(
      "No model is possible: the ranks conflict with `beta`, `exogeneity` or `deterministic`.",
      "Leave `rank` as NULL to consider every rank that the restrictions allow."
    )
  }
  kinds <- merge_duplicates(take_rows(all, possible), facts, structure$exogeneity, ncol(design$y))
  left_out <- c(
    duplicate = sum(kinds$combinations) - sum(kinds$dates), impossible = sum(all$dates[!possible])
  )
  report_void_breaks(take_rows(all, possible), kinds, facts)
  kinds <- labelled(kinds, structure)
  kinds$prior <- kind_probabilities(kinds, model_prior) / kinds$dates
  kinds$dates[kinds$prior == 0] <- 0
  check_set_size(sum(kinds$dates))

  for (feature in names(structure)) {
    # A model in which several hypotheses come to nothing is evidence for none of them.
    void <- kinds[[paste0("void_", feature)]]
    if (length(structure[[feature]]) > 1 && any(void)) {
      plain <- resolve_structure(NULL, NULL, design)[[feature]]
      found <- Position(function(x) identical(x, plain[[1]]), structure[[feature]])
      if (is.na(found)) {
        found <- length(structure[[feature]]) + 1
        labels <- make.unique(c(names(structure[[feature]]), names(plain)), sep = "_")
        structure[[feature]] <- stats::setNames(c(structure[[feature]], plain), labels)
      }
      kinds[void, intersect(paste0(feature, c("", "_after")), names(kinds))] <-
        names(structure[[feature]])[found]
    }
  }

  columns <- c("rank", "lags", "deterministic", "beta", "exogeneity")
  rows <- rep(seq_len(nrow(kinds)), kinds$dates)
  models <- take_rows(kinds[columns], rows)
  models$break_at <- NA_integer_
  if (!is.null(breaks)) {
    models$break_at[kinds$change[rows] > 0] <- breaks$at
    models$break_type <- kinds$break_type[rows]
    models$deterministic_after <- as.character(kinds$deterministic_after[rows])
    if (isTRUE(breaks$change_beta)) {
      models$beta_after <- ifelse(kinds$change > 0, kinds$beta_after, NA_character_)[rows]
    }
  }
  models$prior <- kinds$prior[rows]
  list(models = models, left_out = left_out, structure = structure)
}

# Features by name instead of by number.
labelled <- function(kinds, structure) {
  kinds$deterministic <- deterministic_cases[kinds$case]
  kinds$deterministic_after <- ifelse(kinds$change > 0, deterministic_cases[kinds$after], NA)
  kinds$break_type <- c(NA, "relation", "mean")[kinds$change + 1]
  kinds$beta <- names(structure$beta)[kinds$beta]
  kinds$beta_after <- names(structure$beta)[kinds$beta_after]
  kinds$exogeneity <- names(structure$exogeneity)[kinds$exogeneity]
  kinds
}

check_set_size <- function(models) {
  if (models > limits$models) {
    size <- with_commas(c(models, limits$models))
    fail(
      sprintf("The set has %s models; the limit is %s.", size[1], size[2]),
      "Use fewer `lags`, ranks, deterministic cases, hypotheses or break dates."
    )
  }
}

# Known vectors without a constant have nothing that a break in the relation could change.
report_void_breaks <- function(all, kinds, facts) {
  cell <- cbind(all$case, all$beta)
  void <- all$change == 1 & all$case == 1 & all$after == 1 & all$rank > 0 &
    facts$vectors[cell] & all$rank == facts$smallest[cell]
  left <- paste(all$rank, all$beta)[void] %in% paste(kinds$rank, kinds$beta)[kinds$change > 0]
  if (all(left)) {
    return(invisible())
  }
  cause <- sprintf(
    "At rank %d the relations are all known and have no constant, so no break can change them.",
    all$rank[void][!left][1]
  )
  cure <- "To let a constant enter at the break, use `breaks_in(\"mean\")`."
  if (any(kinds$change > 0)) {
    return(tell(paste(cause, "Those models appear only without a break.", cure)))
  }
  warn(paste(cause, "No model in the set has a break."), cure, "cointbma_warning_no_break")
}

# Features as integers. `change` is 0 for no break, 1 for one in the relation and 2 for one in the
# mean; `after` and `beta_after` are the case and the restriction after it; `dates` is how many
# models the row stands for.
feature_combinations <- function(rank, lags, deterministic, structure, breaks) {
  cases <- match(deterministic, deterministic_cases)
  values <- list(
    case = cases, lags = lags, beta = seq_along(structure$beta),
    exogeneity = seq_along(structure$exogeneity), rank = rank
  )
  check_set_size(prod(lengths(values)))
  values$switch <- c(FALSE, TRUE[isTRUE(breaks$change_deterministic)])
  values$change <- c(0L, match(breaks$type, c("relation", "mean")))
  values$beta_after <- if (isTRUE(breaks$change_beta)) values$beta
  all <- cross(values)
  all$beta_after <- all[["beta_after"]] %||% all$beta
  all$after <- ifelse(all$switch, case_after_switch[all$case], all$case)
  in_mean <- all$change == 2
  # A break in the mean always leaves a constant, so it has no switch to or from `none`.
  offered <- !all$switch | (all$change > 0 & all$after %in% cases & !(in_mean & all$case <= 2))
  offered <- offered & (all$change == 1 | all$beta_after == all$beta)
  all$after[in_mean & all$case == 1] <- 2L
  all$dates <- ifelse(all$change > 0, as.double(length(breaks$at)), 1)
  take_rows(all, offered)
}

# The features of models as the integers that the core reads.
model_codes <- function(fit, rows = seq_len(nrow(fit$models))) {
  models <- take_rows(fit$models, rows)
  case <- match(models$deterministic, deterministic_cases)
  after <- match(models[["deterministic_after"]] %||% models$deterministic, deterministic_cases)
  beta <- match(models$beta, names(fit$structure$beta))
  beta_after <- match(models[["beta_after"]] %||% models$beta, names(fit$structure$beta))
  list(
    rank = models$rank,
    lags = models$lags,
    deterministic = case,
    beta = beta,
    exogeneity = match(models$exogeneity, names(fit$structure$exogeneity)),
    break_at = models$break_at,
    break_in_mean = as.integer(rep_len(models[["break_type"]] %||% NA, length(rows)) %in% "mean"),
    deterministic_after = ifelse(is.na(after), case, after),
    beta_after = ifelse(is.na(beta_after), beta, beta_after)
  )
}

# `fit$models` as users see it, in the same order.
model_features <- function(fit) {
  models <- fit$models
  if (is.null(models[["break_type"]])) {
    return(models)
  }
  dates <- unique(models$break_at[!is.na(models$break_at)])
  shown <- list(
    break_time = time_at(fit$data$time, dates)[match(models$break_at, dates)],
    has_break = !is.na(models$break_at)
  )
  models$break_at <- as.integer(input_row(fit$data$time, models$break_at))
  list2DF(append(as.list(models), shown, after = match("deterministic_after", names(models))))
}

# Rescales the prior to sum to one over the models present, and applies Bayes's rule.
with_posterior <- function(models) {
  models$prior <- models$prior / sum(models$prior)
  log_weight <- log(models$prior) + (models$log_evidence - max(models$log_evidence))
  weight <- exp(log_weight - max(log_weight))
  models$posterior <- weight / sum(weight)
  models
}
