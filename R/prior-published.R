# What the papers' priors share, and the checks of a prior against the models and the data.

new_published_prior <- function(name, settings) {
  structure(settings, class = c(paste0("cointbma_prior_", name), "cointbma_prior"))
}

# The name of a prior's constructor, without `prior_`.
prior_name <- function(prior) {
  sub("^cointbma_prior_", "", class(prior)[1])
}

check_scale <- function(scale) {
  if (length(scale) == 1) check_number(scale, 1e-100, 1e100) else check_covariance(scale)
}

is_diffuse <- function(prior) {
  identical(prior$scale, 0)
}

format_scale <- function(prior) {
  if (is_diffuse(prior)) {
    return("diffuse covariance")
  }
  sprintf(
    "scale %s; df %s", if (is.matrix(prior$scale)) "given" else signif(prior$scale, 3),
    if (is.null(prior$df)) "n + 2" else signif(prior$df, 3)
  )
}

# The roots of a prior whose precisions are diagonal. `lags` has an element, and `relations` a
# number, for each tightness.
diagonal_roots <- function(prior, design, terms, lags, relations, repeats_terms) {
  series <- colnames(design$y)
  n <- length(series)
  df <- if (is_diffuse(prior)) 0 else prior$df %||% (n + 2)
  if (!is_diffuse(prior) && df <= n - 1) {
    fail(
      sprintf("The prior's `df` is %g, but %d series need more than %d.", df, n, n - 1),
      sprintf("Raise `df`, to %d for example.", n + 2)
    )
  }
  short_root <- function(lags) {
    diag(c(numeric(n), rep(terms, ncol(design$terms)), rep_len(lags, n * (design$lags - 1))))
  }
  long_run <- lapply(relations, diag, nrow = length(relation_rows(design)))
  list(
    covariance_root = if (is.matrix(prior$scale)) {
      chol(match_series(prior$scale, series, "scale"))
    } else {
      diag(sqrt(prior$scale), n)
    },
    covariance_df = df,
    short_run = lapply(lags, short_root),
    long_run = centred_roots(long_run, prior$space, design),
    origin_rows = 0L,
    repeats_terms = repeats_terms
  )
}

# Refuses a set whose models differ in the parameters that have an improper prior.
check_comparable <- function(fit) {
  prior <- fit$prior
  models <- fit$models
  refuse <- function(what, cure) {
    fail(
      sprintf(
        "%s: the Bayes factors between them would be arbitrary (Bartlett's paradox).", what
      ),
      cure,
      class = "cointbma_error_bartlett"
    )
  }
  # For each model, the exogenous series if its form of exogeneity has a property.
  exogenous_if <- function(property) {
    describe_form <- function(form) if (isTRUE(form[[property]])) toString(form$exogenous) else ""
    unname(vapply(fit$structure$exogeneity, describe_form, "")[models$exogeneity])
  }
  if (prior_name(prior) == "warne") {
    if (varies((match(models$deterministic, deterministic_cases) - 1) %/% 2)) {
      refuse(
        "The cases in `deterministic` differ in their unrestricted terms, whose prior is flat",
        "Give one case, or use a prior that is proper on them, such as `prior_reverting()`."
      )
    }
    if (is.infinite(prior$short_run[1]) && varies(models$lags)) {
      refuse(
        "The models differ in their `lags`, whose prior is flat",
        "Give one lag order, or a finite `short_run`."
      )
    }
    if (is.infinite(prior$short_run[1]) && models$lags[1] > 1 && varies(exogenous_if("strong"))) {
      refuse(
        "Strong exogeneity drops lags from some of the models, and their prior is flat",
        "Use `exo_weak()`, or a finite `short_run`."
      )
    }
  }
  if (is_diffuse(prior) && varies(exogenous_if("short_run"))) {
    refuse(
      "Exogeneity for the short run drops covariances from some models, and their prior is diffuse",
      "Use a prior that is proper on the covariance, such as `prior_reverting()`."
    )
  }
}

# Warns if a prior in fixed units contributes more to the posterior than the data do.
check_prior_scale <- function(fit) {
  if (is.null(fit$prior$scale)) {
    return(invisible())
  }
  problem <- build_problem(fit)
  series <- colnames(fit$design$y)
  n <- length(series)
  rows <- nrow(fit$design$y) - fit$design$lags
  regressors <- ncol(problem$factor) - n
  last <- regressors + seq_len(n)
  squares <- function(root, columns) colSums(root[, columns, drop = FALSE]^2)
  residual <- squares(problem$factor[last, , drop = FALSE], last) * rows / (rows - regressors)
  share <- list(`the covariance` = squares(problem$prior$covariance_root, seq_len(n)) / residual)
  if (!is_unit_free(fit$prior) && fit$design$lags > 1) {
    first_lag <- n + ncol(fit$design$terms) + seq_len(n)
    loosest <- do.call(pmin, lapply(problem$prior$short_run, squares, first_lag))
    share$`the lags` <- loosest / squares(problem$factor, first_lag)
  }
  if (prior_name(fit$prior) == "strachan2004" && fit$design$lags == 1) {
    # This prior then has no covariance or lags to show its scale.
    variation <- apply(fit$design$y, 2, stats::var) * rows
    share$`the levels` <- fit$prior$precision / variation
  }
  share <- Filter(function(ratio) any(ratio > 1), share)
  if (length(share) > 0) {
    parts <- vapply(share, function(ratio) {
      sprintf("%s (up to %s times)", quoted(series[ratio > 1]), with_commas(signif(max(ratio), 2)))
    }, "")
    warn(
      sprintf(
        "The prior's scale outweighs the data on %s.",
        paste(names(share), "of", parts, collapse = ", and on ")
      ),
      "This prior depends on units. Loosen it, or rescale the series, say to 100 times their logs.",
      class = "cointbma_warning_prior_scale"
    )
  }
}
