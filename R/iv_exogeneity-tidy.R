#' Estimates and draws from an exogeneity analysis
#'
#' The results of [iv_exogeneity()] under the names that broom and posterior use.
#'
#' @details
#' | `term` | `parameter` | Meaning |
#' |---|---|---|
#' | `dp`, `dy` | `beta`, `gamma` | Structural coefficients of suspects, and of other regressors |
#' | `lambda[dp]` | `lambda` | The coefficient of the error of `dp` on the structural error |
#' | `sigma[dm]` | `sigma` | The standard deviation of an equation's error |
#' | `rho[dp,dr]` | `rho` | The correlation between the errors of two equations |
#' | `P[dp,dp1]` | `P` | The coefficient of `dp1` in the instrument equation for `dp` |
#'
#' A coefficient fixed by `beta` has its value in every draw. After importance sampling, means and
#' standard deviations come from the weighted draws. The draws that are kept, and that intervals
#' come from, have been resampled to equal weights, so some are repeated.
#'
#' @param x,object A result of [iv_exogeneity()].
#' @param exogenous `TRUE` or `FALSE`: whether to use the posterior with all of \eqn{\lambda} zero,
#'   in place of that with \eqn{\lambda} free.
#' @inheritParams tidy.cointbma
#' @param parm A character vector: terms, as in `tidy()`. By default, the structural coefficients.
#' @param level A number between 0 and 1: the probability inside the intervals.
#' @param ... Not used.
#' @return `tidy()`: a data frame with `term`, `parameter`, `estimate` (the posterior mean),
#'   `std.error` (the posterior standard deviation), `conf.low`, `conf.high`, `prior_mean`,
#'   `prior_sd`, and `error`, the numerical standard error of `estimate`. The prior is left out if
#'   `exogenous` is `TRUE`.
#'
#'   `glance()`: a data frame of one row. `prob_exogenous`, `bayes_factor`, `log_bayes_factor` and
#'   its `error` are for all suspects together. `log_evidence` is the log marginal likelihood of the
#'   model with \eqn{\lambda} free; given `beta`, it is the log of the paper's marginalised
#'   likelihood (17). `min_f` is the lowest F statistic of the instruments, or `NA` if `beta` fixes
#'   all. The rest are `method`, `draws`, their effective number `ess`, and `nobs`.
#'
#'   `coef()` and `vcov()`: the posterior mean and covariance of the structural coefficients.
#'   `confint()`: a matrix of posterior quantiles, with a row for each term.
#'   `fitted()` and `residuals()`: a vector for the structural equation at `coef()`, named by
#'   period. They add up to the response, less any offset.
#'   `nobs()`: the number of observations. `as_draws_df()`: a `draws_df` with a variable for each
#'   term.
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(m1)) ~ diff(log(cpi)) + lag(diff(log(m1))),
#'   diff(log(cpi)) ~ lag(diff(log(cpi)), 1:3), us_macro, seed = 1
#' )
#' tidy(x)[1:4, 1:4]
#' glance(x)$prob_exogenous
#' cbind(free = coef(x), exogenous = coef(x, exogenous = TRUE))
#' @method tidy cointbma_iv
#' @export
tidy.cointbma_iv <- function(x, conf.int = TRUE, conf.level = 0.9, # nolint: object_name.
                             exogenous = FALSE, ...) {
  iv_check(x)
  table <- iv_parameters(x, check_number(conf.level, 0, 1), check_flag(exogenous))
  list2DF(c(
    table[c("term", "parameter")], list(estimate = table$mean, std.error = table$sd),
    if (check_flag(conf.int)) list(conf.low = table$lower, conf.high = table$upper),
    if (!exogenous) table[c("prior_mean", "prior_sd")], table["error"]
  ))
}

#' @rdname tidy.cointbma_iv
#' @method glance cointbma_iv
#' @export
glance.cointbma_iv <- function(x, ...) {
  iv_check(x)
  joint <- take_rows(x$tests, 1)
  data.frame(
    prob_exogenous = joint$posterior, joint[c("bayes_factor", "log_bayes_factor", "error")],
    log_evidence = x$simulation$log_evidence,
    min_f = if (nrow(x$strength) > 0) min(x$strength$f) else NA_real_,
    method = x$method, draws = nrow(x$draws$free), ess = x$simulation$ess, nobs = x$time$length
  )
}

#' @rdname tidy.cointbma_iv
#' @export
coef.cointbma_iv <- function(object, exogenous = FALSE, ...) {
  iv_check(object)
  check_no_dots(...)
  table <- take_rows(object$parameters, iv_is_structural(object))
  stats::setNames(if (check_flag(exogenous)) table$exogenous_mean else table$mean, table$term)
}

#' @rdname tidy.cointbma_iv
#' @importFrom stats vcov
#' @export
vcov.cointbma_iv <- function(object, exogenous = FALSE, ...) {
  iv_check(object)
  check_no_dots(...)
  stats::cov(iv_draws(object, exogenous)[, iv_is_structural(object), drop = FALSE])
}

#' @rdname tidy.cointbma_iv
#' @importFrom stats confint
#' @export
confint.cointbma_iv <- function(object, parm = NULL, level = 0.9, exogenous = FALSE, ...) {
  iv_check(object)
  check_no_dots(...)
  table <- iv_parameters(object, check_number(level, 0, 1), check_flag(exogenous))
  rows <- if (is.null(parm)) iv_is_structural(object) else iv_match(parm, table$term, "parm")
  labels <- list(table$term[rows], paste(100 * (1 + c(-1, 1) * level) / 2, "%"))
  matrix(c(table$lower[rows], table$upper[rows]), ncol = 2, dimnames = labels)
}

#' @rdname tidy.cointbma_iv
#' @export
fitted.cointbma_iv <- function(object, exogenous = FALSE, ...) {
  coefficients <- coef.cointbma_iv(object, exogenous, ...)
  drop(stats::model.matrix(iv_equations(object)[[1]]) %*% coefficients)
}

#' @rdname tidy.cointbma_iv
#' @export
residuals.cointbma_iv <- function(object, exogenous = FALSE, ...) {
  explained <- fitted.cointbma_iv(object, exogenous, ...)
  object$equations[[1]]$model[[1]] - explained
}

#' @rdname tidy.cointbma_iv
#' @export
nobs.cointbma_iv <- function(object, ...) {
  iv_check(object)
  object$time$length
}

#' @rdname tidy.cointbma_iv
#' @method as_draws_df cointbma_iv
#' @exportS3Method posterior::as_draws_df cointbma_iv
as_draws_df.cointbma_iv <- function(x, exogenous = FALSE, ...) {
  iv_check(x)
  posterior::as_draws_df(iv_draws(x, exogenous))
}

#' @rdname tidy.cointbma_iv
#' @method as_draws cointbma_iv
#' @exportS3Method posterior::as_draws cointbma_iv
as_draws.cointbma_iv <- function(x, ...) {
  as_draws_df.cointbma_iv(x, ...)
}
