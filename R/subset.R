#' Condition on some of the models
#'
#' Keeps the models that meet a condition, rescales their prior and posterior probabilities to sum
#' to one, and draws afresh from them. The marginal likelihoods are not computed again.
#'
#' @details
#' A model that several combinations of features describe is listed once, under the plainest. So no
#' model of rank 0 has a restriction, a break or a restricted term, and a condition such as
#' `deterministic == "restricted_trend"` also assumes that there is cointegration. A message says
#' so. To see the ranks' probabilities under one case or restriction, fit with that one alone.
#'
#' `break_time` can be compared with a date in any form that [cointbma_input] lists, as in
#' `break_time >= "1980 Q1"`.
#'
#' @param x A fit from [cointbma()].
#' @param subset A logical expression in the columns of [model_table()], such as `rank == 2`.
#'   `NA` counts as false. Leave it out to keep all models and draw again.
#' @param draws A whole number: how many draws to make. `NULL` for as many as `x` has.
#' @param seed A whole number, or `NULL` for the seed of `x`.
#' @param ... Not used.
#' @inheritParams cointbma
#' @return A fit of class `cointbma`.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "investment", "gdp")]), seed = 1)
#' subset(fit, rank == 2 & deterministic == "const")
#' @export
subset.cointbma <- function(x, subset, draws = NULL, seed = NULL, threads = NULL,
                            progress = interactive(), ...) {
  check_fit(x)
  check_no_dots(...)
  condition <- rlang::enquo(subset)
  draws <- check_draws(draws %||% draw_count(x), x$design)
  run <- check_run(threads, progress)
  x$seed <- resolve_seed(seed %||% x$seed)
  if (rlang::quo_is_missing(condition)) {
    return(keep_models(x, seq_len(nrow(x$models)), NULL, draws, run))
  }
  label <- condition_label(x, condition)
  rows <- which(models_meeting(x, condition))
  lost <- setdiff(x$models$rank, x$models$rank[rows])
  if (length(lost) > 0 && !mentions_rank(condition)) {
    tell(sprintf(
      "No model of rank %s is listed with `%s`, so the subset also rules out that rank. %s",
      paste(lost, collapse = " or "), label, "See ?subset.cointbma."
    ))
  }
  keep_models(x, rows, label, draws, run)
}

# The condition as text, with the values of the caller's short variables in place of their names.
condition_label <- function(fit, condition) {
  expression <- rlang::quo_squash(condition)
  outside <- setdiff(all.vars(expression), c(names(fit$models), "break_time", "has_break"))
  values <- mget(outside, rlang::quo_get_env(condition), inherits = TRUE, ifnotfound = list(NULL))
  is_short <- function(x) is.atomic(x) && !is.object(x) && length(x) %in% 1:4
  deparse1(do.call(substitute, list(expression, Filter(is_short, values))), control = NULL)
}

mentions_rank <- function(condition) {
  "rank" %in% all.vars(rlang::quo_squash(condition))
}

# The table as a data mask in which `break_time` is compared with text and dates by its row.
feature_mask <- function(fit, table) {
  if (is.null(table[["break_time"]])) {
    return(table)
  }
  by_row <- function(compare) {
    function(a, b) {
      sides <- list(a, b)
      is_time <- vapply(sides, identical, NA, table$break_time)
      other <- sides[[which.min(is_time)]]
      if (sum(is_time) == 1 && (is.character(other) || is.object(other))) {
        sides[is_time] <- list(fit$models$break_at)
        sides[!is_time] <- list(time_row(fit$data$time, other, "break_time"))
      }
      compare(sides[[1]], sides[[2]])
    }
  }
  operators <- mget(c("==", "!=", "<", "<=", ">", ">=", "%in%"), baseenv())
  top <- list2env(lapply(operators, by_row), parent = emptyenv())
  mask <- rlang::new_data_mask(list2env(table, parent = top), top)
  mask$.data <- rlang::as_data_pronoun(table)
  mask
}

# Whether each model meets a user's condition, which some model must.
models_meeting <- function(fit, condition) {
  label <- deparse1(rlang::quo_squash(condition))
  table <- model_features(fit)
  mask <- feature_mask(fit, table)
  meets <- tryCatch(rlang::eval_tidy(condition, mask), error = function(cause) {
    fail(
      sprintf("`%s` could not be evaluated: %s", label, conditionMessage(cause)),
      sprintf("It may use the columns %s.", quoted(names(table), most = 30))
    )
  })
  if (!is.logical(meets) || !length(meets) %in% c(1, nrow(table))) {
    fail(
      sprintf("`%s` must be TRUE or FALSE for each model, not %s.", label, describe(meets)),
      "Write a comparison, such as `rank == 1`."
    )
  }
  meets <- rep_len(meets %in% TRUE, nrow(table))
  if (!any(meets)) {
    fail(sprintf("No model has `%s`.", label), "`model_table()` lists the models in the set.")
  }
  meets
}

keep_models <- function(fit, rows, label, draws, run) {
  fit$models <- with_posterior(take_rows(fit$models, rows))
  fit$grid_weights <- fit$grid_weights[, rows, drop = FALSE]
  fit$conditions <- c(fit$conditions, label)
  fit["draws"] <- list(make_draws(fit, draws, run))
  fit
}
