#' Tests of the residuals
#'
#' Tests a VECM's residuals for autocorrelation, normality and ARCH, in the system and in each
#' equation. The system's tests are those of `vars::serial.test()`, `normality.test()` and
#' `arch.test()`.
#'
#' @details
#' * `"portmanteau"` sums the squared autocorrelations up to that lag, with the adjustment for small
#'   samples. With \eqn{n} series, \eqn{h} lags in the test and \eqn{p} in the VAR, it has
#'   \eqn{n^2 (h - p) + n} degrees of freedom, as in vars. Brüggemann, Lütkepohl and Saikkonen
#'   (2006) derive \eqn{n^2 (h - p + 1) - n r} for rank \eqn{r}. The two agree at rank \eqn{n - 1};
#'   at other ranks a note under the table gives the second p-value too. One equation has
#'   \eqn{h - p + 1}, which is only a guide.
#' * `"lm"` is the Breusch-Godfrey test, which regresses the residuals on their lags and on the
#'   regressors of the unrestricted VAR. One equation is tested against its own lags.
#' * `"normality"` is the Jarque-Bera test. In the system the residuals are first made uncorrelated
#'   by their Cholesky factor, so the statistic depends on the order of the series.
#' * `"arch"` regresses the squares and cross products of the residuals on their lags.
#'
#' All p-values come from the chi-squared distribution, and hold in large samples. The LM test
#' rejects too often when the sample is short beside the number of regressors. A test for which the
#' observations are too few is `NA`, with a note.
#'
#' For a fit from [cointbma()], the residuals are those of maximum likelihood in the most probable
#' rank, lag order and deterministic case, without restrictions, breaks or changing volatility.
#' [predictive_checks()] tests the average over models itself.
#'
#' @param fit A result of [johansen()] with a `rank`, or a fit from [cointbma()].
#' @param portmanteau A whole number: the lags in the portmanteau test. `NULL` for 16, or twice the
#'   VAR's lag order if that is more.
#' @param lm A whole number: the lags in the LM test for autocorrelation.
#' @param arch A whole number: the lags in the test for ARCH.
#' @param x A result of `residual_tests()`.
#' @param ... Not used.
#' @return A data frame with `equation` (`"system"` or a series), `test`, `statistic`, `df` and
#'   `p_value`. The system comes first. `plot()` returns a ggplot of the p-values.
#' @references
#' Lütkepohl, H. (2005). *New Introduction to Multiple Time Series Analysis*. Springer.
#' @seealso [companion_roots()] and [constancy_tests()] for other checks of the model, and
#'   [residual_tests.cointbma_iv()] for the equations of an exogeneity analysis.
#' @examples
#' ml <- johansen(log(us_macro[, c("consumption", "gdp")]), lags = 3, rank = 1, bootstrap = 0)
#' residual_tests(ml, portmanteau = 12, lm = 2, arch = 2)
#' @order 1
#' @export
residual_tests <- function(fit, portmanteau = NULL, lm = 4, arch = 2, ...) {
  UseMethod("residual_tests")
}

#' @export
residual_tests.default <- function(fit, portmanteau = NULL, lm = 4, arch = 2, ...) {
  refuse_unless_johansen(fit, "or `cointbma()` or `iv_exogeneity()`")
}

#' @export
residual_tests.cointbma_johansen <- function(fit, portmanteau = NULL, lm = 4, arch = 2, ...) {
  check_johansen(fit)
  check_no_dots(...)
  p <- fit$design$lags
  residuals <- residuals.cointbma_johansen(fit)
  n <- ncol(residuals)
  tests <- residual_test_table(residuals, levels_regressors(fit), portmanteau, lm, arch, p)
  df <- tests$df[1] + n * (n - 1L - fit$rank)
  if (df != tests$df[1] && df > 0 && !is.na(tests$statistic[1])) {
    attr(tests, "notes") <- c(attr(tests, "notes"), sprintf(
      "The portmanteau test has the degrees of freedom that vars uses. %s and a p-value of %s.",
      sprintf("Allowing for rank %d gives %d", fit$rank, df),
      format_p_value(stats::pchisq(tests$statistic[1], df, lower.tail = FALSE), 3L)
    ))
  }
  tests
}

#' @export
residual_tests.cointbma <- function(fit, portmanteau = NULL, lm = 4, arch = 2, ...) {
  check_fit(fit)
  ml <- most_probable_estimate(fit, most_probable(fit$models, "rank"))
  tests <- residual_tests.cointbma_johansen(ml, portmanteau, lm, arch, ...)
  attr(tests, "notes") <- c(
    sprintf("The residuals are those of maximum likelihood with %s.", model_phrase(ml)),
    attr(tests, "notes")
  )
  tests
}

# Columns that span the regressors of the unrestricted VAR, in the periods of the sample.
levels_regressors <- function(fit) {
  y <- fit$design$y
  rows <- sample_rows(fit)
  if (fit$deterministic != "none") {
    y <- sweep(y, 2, y[rows[1], ])
  }
  lagged <- lapply(seq_len(fit$design$lags), function(lag) y[rows - lag, , drop = FALSE])
  do.call(cbind, c(list(model_terms(fit)[rows, , drop = FALSE]), lagged))
}

# The columns of the design's terms that the deterministic case has.
model_terms <- function(fit) {
  terms <- fit$design$terms
  powers <- match(fit$deterministic, deterministic_cases) %/% 2
  terms[, setdiff(seq_len(ncol(terms)), setdiff(1:2, seq_len(powers))), drop = FALSE]
}

# The tests of a matrix of `residuals` with named columns, which are NA in periods left out. Their
# equations share the `regressors`, and have `order` lags in levels; 1 costs no degree of freedom.
residual_test_table <- function(residuals, regressors, portmanteau, lm, arch, order = 1L) {
  most <- nrow(residuals) - 1L
  lags <- list(
    portmanteau = if (is.null(portmanteau)) {
      max(min(max(16L, 2L * order), most), order)
    } else {
      check_count(portmanteau, order, max(most, order))
    },
    lm = check_count(lm, 1, most), arch = check_count(arch, 1, most)
  )
  one <- function(equation, columns) {
    n <- length(columns)
    statistic <- nan_to_na(
      core_residual_statistics(residuals[, columns, drop = FALSE], regressors, lags)
    )
    df <- c(
      n^2 * (lags$portmanteau - order) + n, n^2 * lags$lm, 2 * n, (n * (n + 1) / 2)^2 * lags$arch
    )
    data.frame(
      equation,
      test = c("portmanteau", "lm", "normality", "arch"), statistic, df = as.integer(df),
      p_value = stats::pchisq(statistic, df, lower.tail = FALSE)
    )
  }
  each <- seq_len(ncol(residuals))
  sets <- c(if (length(each) > 1) list(each), as.list(each))
  labels <- make.unique(c(if (length(each) > 1) "system", colnames(residuals)))
  table <- do.call(rbind, Map(one, labels, sets, USE.NAMES = FALSE))
  lacking <- unique(table$test[is.na(table$statistic)])
  new_result(
    table, "cointbma_residual_tests",
    heading = sprintf(
      "Tests of the residuals (lags: portmanteau %d, LM %d, ARCH %d)",
      lags$portmanteau, lags$lm, lags$arch
    ),
    notes = if (length(lacking) > 0) {
      sprintf(
        "A test is NA where the observations are too few for its lags. Try a lower %s.",
        quoted(lacking)
      )
    }
  )
}

#' @export
result_table.cointbma_residual_tests <- function(x, digits, rows) {
  table <- format_tests(NextMethod(), x, digits)
  table[["df2"]] <- if ("df2" %in% names(x)) sub("NA", "", table[["df2"]], fixed = TRUE)
  table
}
