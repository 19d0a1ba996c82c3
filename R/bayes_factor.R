#' Bayes factor for a feature
#'
#' How many times better the models that meet a condition predict the data than the others do. It
#' is the posterior odds divided by the prior odds.
#'
#' @details
#' The marginal likelihood of each side is the average over its models, weighted by their prior
#' probabilities. The total prior probability of each side does not matter.
#'
#' Without `against`, the alternative is every other model in the set. A condition that is `NA` for
#' a model is not met. Unless a condition names `rank`, the two sides are compared at the ranks that
#' both have. A restriction or a break is so compared with its absence, and not also with having no
#' relations at all.
#'
#' @param fit A fit from [cointbma()].
#' @param condition A logical expression in the columns of [model_table()], such as `rank == 1`.
#' @param against A logical expression like `condition`. Leave it out for all models that fail
#'   `condition`.
#' @param x A result of `bayes_factor()`.
#' @param ... Not used.
#' @return A data frame of one row: `condition` and `against` as text, `bayes_factor`,
#'   `log_bayes_factor` (natural logarithm), its numerical `error` (`NA` if unknown), `prior_odds`
#'   and `posterior_odds`. A factor beyond the range of numbers is `Inf` or 0, but its logarithm is
#'   finite. `plot()` returns a ggplot of the two sides' probabilities.
#' @seealso [model_probs()]
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "investment", "gdp")]), draws = 0)
#' bayes_factor(fit, rank > 0)
#' bayes_factor(fit, rank == 1, against = rank == 2)
#' @export
bayes_factor <- function(fit, condition, against) {
  check_fit(fit)
  condition <- rlang::enquo(condition)
  against <- rlang::enquo(against)
  if (rlang::quo_is_missing(condition)) {
    fail("`condition` is missing.", "Write a comparison, such as `rank == 1`.")
  }
  label <- function(quosure) condition_label(fit, quosure)
  meets <- models_meeting(fit, condition)
  has_rival <- !rlang::quo_is_missing(against)
  rivals <- if (has_rival) models_meeting(fit, against) else !meets
  labels <- c(label(condition), if (has_rival) label(against) else "all other models")
  if (!any(rivals)) {
    fail(
      sprintf("Every model has `%s`, so there is nothing to compare it with.", labels[1]),
      "Fit a set that also holds models without it."
    )
  }
  models <- fit$models
  ranks <- intersect(models$rank[meets], models$rank[rivals])
  narrowed <- !mentions_rank(condition) && !(has_rival && mentions_rank(against)) &&
    length(ranks) > 0 && !all(models$rank[meets | rivals] %in% ranks)
  if (narrowed) {
    meets <- meets & models$rank %in% ranks
    rivals <- rivals & models$rank %in% ranks
  }
  priors <- c(sum(models$prior[meets]), sum(models$prior[rivals]))
  if (any(priors == 0)) {
    fail(
      sprintf("Models with `%s` have no prior probability.", labels[priors == 0][1]),
      "Give them some weight in `model_prior`."
    )
  }
  first <- pooled_evidence(models, meets)
  second <- pooled_evidence(models, rivals)
  log_factor <- first$log_evidence - second$log_evidence
  new_result(
    list(
      condition = labels[1], against = labels[2],
      bayes_factor = exp(log_factor), log_bayes_factor = log_factor,
      error = sqrt(sum(evidence_variances(first$weights - second$weights, models$error))),
      prior_odds = priors[1] / priors[2],
      posterior_odds = exp(log_factor + log(priors[1]) - log(priors[2]))
    ),
    "cointbma_bayes_factor",
    heading = "Bayes factor", narrowed = narrowed && !has_rival,
    notes = c(
      "A Bayes factor above 1 means that the data favour the condition.",
      if (narrowed) sprintf("Only the ranks that both sides have count: %s.", and_list(ranks)),
      condition_note(fit)
    )
  )
}

# The `log_evidence` of the models that `meets` marks, and all models' `weights` given them.
pooled_evidence <- function(models, meets) {
  log_weights <- replace(log(models$prior) + models$log_evidence, !meets, -Inf)
  largest <- max(log_weights)
  weights <- exp(log_weights - largest)
  list(
    log_evidence = largest + log(sum(weights)) - log(sum(models$prior[meets])),
    weights = weights / sum(weights)
  )
}

rival_label <- function(x) {
  narrowed <- isTRUE(attr(x, "narrowed")) & x$against == "all other models"
  replace(x$against, narrowed, "others of equal rank")
}

#' @export
result_table.cointbma_bayes_factor <- function(x, digits, rows) {
  table <- NextMethod()
  if (!is.null(table[["against"]])) {
    table$against[] <- one_line(utils::head(rival_label(x), rows))
  }
  if (isTRUE(all(x[["error"]] < 10^-digits / 2))) {
    table$error <- NULL
  }
  without_to_fit(table, c("prior_odds", "posterior_odds"))
}
