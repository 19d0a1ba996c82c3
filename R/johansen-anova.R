#' Likelihood-ratio tests between two estimates
#'
#' Tests a model from [johansen()] against a larger one that contains it. This tests one restriction
#' given others, as Johansen and Juselius (1990) do, or one deterministic case against another:
#' `"restricted_const"` against `"const"` is the test for no linear trend of `urca::lttest()`.
#'
#' @details
#' The models must have the same data, lag order and rank. Tests of the rank are not chi-squared;
#' [johansen()] itself has those. The larger model must allow the smaller one's estimate, which is
#' checked.
#'
#' @param object A result of [johansen()] with a `rank`.
#' @param ... A second result of [johansen()]. Either may be the smaller.
#' @param bootstrap A whole number: the samples behind the bootstrap p-value, which are drawn from
#'   the smaller model. `NULL` for as many as it was given.
#' @param seed A whole number, or `NULL` for the smaller model's seed, if any.
#' @inheritParams johansen
#' @return A data frame of one row, like the `restriction_tests` of [johansen()].
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' drift <- johansen(y, rank = 1, bootstrap = 0)
#' anova(johansen(y, deterministic = "restricted_const", rank = 1, bootstrap = 0), drift)
#' @importFrom stats anova
#' @export
anova.cointbma_johansen <- function(object, ..., bootstrap = NULL, seed = NULL, threads = NULL,
                                    progress = interactive()) {
  fits <- list(object, ...)
  if (length(fits) != 2 || !inherits(fits[[2]], "cointbma_johansen")) {
    fail("`anova()` compares two results of `johansen()`.", "Give exactly two.")
  }
  lapply(fits, check_johansen)
  fits <- fits[order(vapply(fits, `[[`, 0, "parameters"))]
  small <- fits[[1]]
  large <- fits[[2]]
  if (!identical(small$design, large$design) || small$rank != large$rank) {
    fail(
      "The two models differ in their data, lag order or rank.",
      "Estimate both with the same `y`, `lags`, `season`, `exog` and `rank`."
    )
  }
  if (small$parameters == large$parameters || !is_nested(small, large)) {
    fail(
      "Neither model is the other with further restrictions.",
      "Test each against a model that contains it, or compare them with `AIC()` or `cointbma()`."
    )
  }
  settings <- bootstrap_settings(
    bootstrap %||% small$bootstrap$replications, small$bootstrap$wild,
    seed %||% small$bootstrap$seed
  )
  test <- likelihood_ratio_test(
    fitted_problem(small), fitted_problem(large), small$rank, settings, check_run(threads, progress)
  )
  new_result(
    c(list(test = "nested"), test), "cointbma_tests",
    heading = "Likelihood-ratio test of the smaller model against the larger"
  )
}

# An estimate is special in no way but its restrictions, so it speaks for its whole model.
is_nested <- function(small, large) {
  cases <- match(c(small$deterministic, large$deterministic), deterministic_cases)
  if (cases[1] > cases[2] || small$rank == 0) {
    return(cases[1] <= cases[2])
  }
  n <- ncol(small$design$y)
  adjusting <- lapply(list(small, large), function(fit) fit$restrictions$adjusting %||% diag(n))
  inner <- small$restrictions[["exogenous"]]
  outer <- large$restrictions[["exogenous"]]
  forms <- c("strong", "short_run")
  as_exogenous <- is.null(outer) ||
    (setequal(inner$series, outer$series) && all(unlist(inner[forms]) >= unlist(outer[forms])))
  as_exogenous && matrix_rank(do.call(cbind, adjusting)) == ncol(adjusting[[2]]) &&
    core_johansen_allows(fitted_problem(large), matrix(small$draws$beta, ncol = small$rank))
}
