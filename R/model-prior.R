# Prior probabilities of the models in a set.

model_prior_rules <- c("rank", "strachan2004", "strachan2008")

# The prior probability of each row of `kinds`, the distinct models before their break dates are
# filled in. A row stands for `dates` models, and for `combinations` of the features in all.
kind_probabilities <- function(kinds, model_prior) {
  weight <- if (is.list(model_prior)) {
    weighted_by_feature(kinds, model_prior)
  } else {
    switch(check_choice(model_prior, model_prior_rules),
      rank = weighted_by_feature(kinds, list()),
      strachan2004 = kinds$combinations,
      strachan2008 = kinds$dates
    )
  }
  weight / sum(weight)
}

weighted_features <- c("lags", "deterministic", "beta", "exogeneity", "break_type")

# The product of a user's weights for the given features.
weight_product <- function(kinds, weights, features) {
  weight <- rep(1, nrow(kinds))
  for (feature in intersect(features, names(weights))) {
    weight <- weight * feature_weights(kinds[[feature]], weights[[feature]], feature)
  }
  weight
}

# Whether each combination of features has any weight. Those without must go before duplicates are
# merged, or a model could be lost with the one label that it was given.
has_weight <- function(combinations, weights) {
  if (!is.list(weights) || length(weights) == 0) {
    return(TRUE)
  }
  features <- c("rank", weighted_features)
  check_choices(rlang::names2(weights), c(features, "breaks"), "names(model_prior)")
  positive <- weight_product(combinations, weights, features) > 0
  if (!any(positive)) {
    fail("`model_prior` gives no possible model any weight.", "Give more values a positive weight.")
  }
  positive
}

# Weights that come in the order of the values get their names while all the values are present.
name_weights <- function(weights, values) {
  for (feature in if (is.list(weights)) intersect(names(values), names(weights))) {
    given <- weights[[feature]]
    if (is.null(names(given)) && length(given) == length(values[[feature]])) {
      names(weights[[feature]]) <- values[[feature]]
    }
  }
  weights
}

# Each rank's mass is split between breaks and none, and then by the other features' weights.
weighted_by_feature <- function(kinds, weights) {
  break_share <- check_number(weights[["breaks"]] %||% 0.5, arg = "model_prior$breaks")
  if (break_share < 0 || break_share > 1) {
    fail("`model_prior$breaks` is the probability of a break, so it must be from 0 to 1.")
  }
  shares <- function(x, group) {
    group <- match(group, unique(group))
    ifelse(x > 0, x / rowsum(x, group)[group], 0)
  }
  has_break <- !is.na(kinds$break_type)
  weight <- shares(weight_product(kinds, weights, weighted_features), 2 * kinds$rank + has_break)
  unbroken_share <- ifelse(kinds$rank %in% kinds$rank[has_break], 1 - break_share, 1)
  weight <- shares(weight * ifelse(has_break, break_share, unbroken_share), kinds$rank)
  weight * weight_product(kinds, weights, "rank")
}

feature_weights <- function(values, weights, feature) {
  arg <- paste0("model_prior$", feature)
  weights <- check_numbers(weights, arg = arg)
  present <- sort(unique(values))
  if (any(weights < 0) || !all(present %in% names(weights))) {
    fail(
      sprintf("`%s` must give a weight of 0 or more to each of %s.", arg, quoted(present)),
      sprintf("Name the weights, like `c(%s = 2, ...)`.", deparse1(as.character(present[1])))
    )
  }
  ifelse(is.na(values), 1, weights[as.character(values)] / max(weights, .Machine$double.xmin))
}
