#' Hand an estimate to vars
#'
#' Writes the estimate of [johansen()] as a VAR in levels, in the object that `vars::vec2var()`
#' returns. vars's `predict()`, `irf()`, `fevd()`, `Phi()`, `Psi()`, `serial.test()`,
#' `normality.test()` and `arch.test()` then work on it. The estimate keeps its restrictions.
#'
#' @details
#' The terms have urca's names and conventions: `constant`, `trend.l1` (the row number less 1), and
#' the centred seasonals `sd1`, `sd2` and so on, counted from the first row. vars needs a constant,
#' so under `deterministic = "none"` it gets one that is zero. A variable in `long_run_exog` becomes
#' two columns of `dumvar`: its lagged level and its difference.
#'
#' vars bootstraps responses by calling `urca::ca.jo()`, which would drop any restrictions and knows
#' only three deterministic cases. For a model that `ca.jo()` cannot estimate, `irf()` therefore
#' uses the bootstrap of [johansen()]. The element `vecm` holds only the model's settings.
#'
#' @param fit A result of [johansen()] with a `rank`, for two or more series without missing values.
#' @return A list of class `vec2var`. Its element `A` has the matrices of the lagged levels, and
#'   `deterministic` the other coefficients. It needs the package urca, on which vars depends.
#' @seealso [vars_methods], for `irf()` and `fevd()` without a conversion.
#' @examplesIf requireNamespace("urca", quietly = TRUE)
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), rank = 1, bootstrap = 0)
#' as_vec2var(ml)$A
#' @export
as_vec2var <- function(fit) {
  refuse_unless_johansen(fit, cure = "`vars::irf()` and `vars::fevd()` take it as it is.")
  check_johansen(fit)
  if (!requireNamespace("urca", quietly = TRUE)) {
    fail("`as_vec2var()` needs the package urca.", "Install vars, which brings it.")
  }
  # Loading vars registers its methods, such as that of `predict()`.
  requireNamespace("vars", quietly = TRUE)
  y <- fit$design$y
  rows <- sample_rows(fit)
  if (ncol(y) < 2 || nobs(fit) < length(rows)) {
    fail(
      "vars cannot work with one series, or with missing values.",
      "Use `predict()`, `impulse_response()` and `residual_tests()` on the result of `johansen()`."
    )
  }
  series <- colnames(y)
  lags <- seq_len(fit$design$lags)
  terms <- urca_terms(fit)
  name_columns <- function(x, lag) `colnames<-`(x, sprintf("%s.l%d", series, lag))
  lagged <- lapply(lags, function(lag) name_columns(y[rows - lag, ], lag))
  matrices <- Map(name_columns, lapply(levels_coefficients(fit), `rownames<-`, series), lags)
  settings <- methods::new(
    methods::getClass("ca.jo", where = asNamespace("urca")),
    x = y, P = ncol(y), lag = fit$design$lags, spec = "transitory",
    ecdet = c("const", "const", "none", "trend", "trend")[fit$deterministic == deterministic_cases],
    season = if (fit$data$season > 1) fit$data$season, dumvar = terms$dumvar
  )
  result <- list(
    deterministic = terms$coefficients, A = stats::setNames(matrices, paste0("A", lags)),
    p = fit$design$lags, K = ncol(y), y = y, obs = length(rows), totobs = nrow(y),
    call = match.call(), vecm = settings,
    datamat = do.call(cbind, c(list(y[rows, ], terms$values[rows, , drop = FALSE]), lagged)),
    resid = `colnames<-`(fit$residuals, paste("resids of", series)), r = fit$rank
  )
  within_urca <- length(fit$restrictions) == 0 && length(lags) > 1 &&
    fit$rank %in% seq_len(ncol(y) - 1) && !fit$deterministic %in% c("none", "trend") &&
    fit$design$long_run_exog == 0
  if (within_urca) {
    return(structure(result, class = "vec2var"))
  }
  structure(c(result, list(johansen = fit)), class = c("cointbma_vec2var", "vec2var"))
}

# The model's terms in urca's conventions: their `values`, their `coefficients`, and `dumvar`.
urca_terms <- function(fit) {
  terms <- fit$design$terms
  n <- ncol(fit$design$y)
  ours <- matrix(fit$draws$coefficients, n)[, n + seq_len(ncol(terms)), drop = FALSE]
  seasonal <- 2 + fit$design$long_run_exog + seq_len(fit$data$season - 1)
  other <- setdiff(seq_len(ncol(terms)), c(1:2, seasonal))
  has_trend <- fit$deterministic %in% c("restricted_trend", "trend")
  dummies <- terms[, seasonal, drop = FALSE]
  colnames(dummies) <- sprintf("sd%d", seq_along(seasonal))
  dumvar <- terms[, other, drop = FALSE]
  values <- cbind(constant = 1, trend.l1 = if (has_trend) terms[, 2] - 1, dummies, dumvar)
  coefficients <- cbind(
    ours[, 1] + ours[, 2], ours[, c(if (has_trend) 2, seasonal, other), drop = FALSE]
  )
  dimnames(coefficients) <- list(colnames(fit$design$y), colnames(values))
  list(values = values, coefficients = coefficients, dumvar = if (length(other) > 0) dumvar)
}

#' @exportS3Method vars::irf
irf.cointbma_vec2var <- function(x, ...) { # nolint: object_name.
  irf.cointbma_johansen(x$johansen, ...)
}
