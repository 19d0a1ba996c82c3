#' How model probabilities depend on the prior
#'
#' Computes the probabilities of a fit's models again at every combination of the given values of
#' its prior's settings. Warne (2006) finds the rank sensitive to them, so look before you report
#' one.
#'
#' @details
#' The data, the models, their prior probabilities, `method` and the seed stay as in `fit`. So do
#' the settings that you do not name. One that the prior averages over takes each of your values
#' alone. A `scale` is a multiple of the identity; that of [prior_reverting()] and
#' [prior_invariant()] is a matrix, and cannot be varied. Seasonal dummies and adaptive
#' weights stay as in `fit`. A fit whose `method` ignores the prior, such as `"bic"`, is refused.
#'
#' @param fit A fit from [cointbma()].
#' @param ... For `prior_sensitivity()`, named numeric vectors: values for arguments of the function
#'   that made the prior, such as `loading` or `scale`, or for `sd` or `tau` of its [space_near()].
#'   For `plot()`, not used.
#' @param by Character: the features whose probabilities are wanted, as in [model_probs()].
#' @inheritParams cointbma
#' @param x A result of `prior_sensitivity()`.
#' @return A data frame with the named settings, the `by` columns, `prior`, `posterior` and `error`.
#'   `plot()` returns a ggplot, with the first setting along the axis and a panel for each
#'   combination of the others.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, prior = prior_warne(), draws = 0)
#' ranks <- prior_sensitivity(fit, loading = c(0.05, 0.1, 0.2, 0.4, 0.8), short_run = c(0.3, 1.5))
#' ranks
#' plot(ranks)
#' @order 1
#' @export
prior_sensitivity <- function(fit, ..., by = "rank", threads = NULL, progress = interactive()) {
  check_fit(fit)
  if (isTRUE(fit$engine[["method"]] %in% criteria)) {
    fail(
      sprintf("`method = \"%s\"` ignores the prior, so no setting changes it.", fit$engine$method),
      "Fit the models again with `method = \"auto\"`."
    )
  }
  by <- check_choices(by, feature_names(model_features(fit)))
  run <- check_run(threads, progress)
  settings <- sensitivity_grid(list(...), fit$prior)
  priors <- lapply(seq_len(nrow(settings)), function(i) {
    with_settings(fit$prior, as.list(take_rows(settings, i)))
  })
  bar <- if (run$progress) cli::cli_progress_bar("Trying each prior", total = length(priors))
  run$progress <- FALSE
  fit$models[c("log_evidence", "error", "method", "posterior")] <- NULL
  tables <- lapply(priors, function(prior) {
    fit$prior <- prior
    check_comparable(fit)
    table <- sum_probabilities(model_features(with_evidence(fit, build_problem(fit), run)), by)
    if (!is.null(bar)) {
      cli::cli_progress_update(id = bar)
    }
    table
  })
  rows <- rep(seq_along(tables), vapply(tables, nrow, 0L))
  new_result(
    c(take_rows(settings, rows), do.call(rbind, tables)), "cointbma_sensitivity",
    heading = sprintf("Probabilities by %s under other priors", and_list(feature_words(by))),
    notes = condition_note(fit), time_index = fit$data$time, by = by, settings = names(settings)
  )
}

prior_constructor <- function(prior) {
  get(paste0("prior_", prior_name(prior)), mode = "function")
}

sensitivity_grid <- function(values, prior) {
  not_numbers <- c("normalize", "space", if (is_unit_free(prior)) "scale")
  offered <- setdiff(names(formals(prior_constructor(prior))), not_numbers)
  offered <- c(offered, if (!is.null(prior$space)) c("sd", "tau"))
  names <- rlang::names2(values)
  if (length(values) == 0 || !all(names %in% offered) || anyDuplicated(names)) {
    fail(
      sprintf("Name the prior's settings to vary, each once. It has %s.", quoted(offered)),
      sprintf("For example, add `%s = c(0.2, 0.5, 1)`.", offered[1])
    )
  }
  is_usable <- vapply(values, function(x) is.vector(x, "numeric") && length(x) > 0, NA)
  if (!all(is_usable)) {
    fail(sprintf("%s must be a vector of numbers.", quoted(names[!is_usable][1])))
  }
  values <- lapply(values, function(x) unique(as.double(x)))
  if (prod(lengths(values)) > 1e4) {
    count <- with_commas(prod(lengths(values)))
    fail(sprintf("These values make %s priors; the limit is 10,000.", count), "Give fewer values.")
  }
  cross(values)
}

# The prior made again, so that its constructor checks the new values.
with_settings <- function(prior, settings) {
  make <- prior_constructor(prior)
  arguments <- unclass(prior)[intersect(names(prior), names(formals(make)))]
  of_space <- names(settings) %in% c("sd", "tau")
  arguments[names(settings)[!of_space]] <- settings[!of_space]
  if (any(of_space)) {
    arguments$space <- do.call(space_near, c(list(prior$space$basis), settings[of_space]))
  }
  do.call(make, arguments)
}

# The `by` columns as one factor.
sensitivity_outcomes <- function(x) {
  factors <- lapply(attr(x, "by"), feature_factor, x = x)
  interaction(factors, drop = TRUE, sep = ", ", lex.order = TRUE)
}

#' @export
result_table.cointbma_sensitivity <- function(x, digits, rows) {
  outcomes <- sensitivity_outcomes(x)
  if (nlevels(outcomes) > 10 || nrow(x) == 0) {
    return(NextMethod())
  }
  settings <- as.list(x)[attr(x, "settings")]
  groups <- group_rows(settings, nrow(x))
  shown <- seq_len(min(rows, length(groups$first)))
  cells <- tapply(x$posterior, list(groups$id, outcomes), sum)[shown, , drop = FALSE]
  text <- matrix(ifelse(is.na(cells), "-", format_probability(cells, digits)), length(shown))
  columns <- c(
    lapply(settings, function(values) as.character(signif(values[groups$first[shown]], 4))),
    stats::setNames(split(text, col(text)), levels(outcomes))
  )
  structure(
    list2DF(columns),
    hidden = length(groups$first) - length(shown),
    notes = c(
      sprintf("Cells are posterior probabilities, with %s across the top.", quoted(attr(x, "by"))),
      if (!isTRUE(all(x$error < 10^-digits / 2))) error_note(x$error)
    )
  )
}
