#' Priors for the exogeneity analysis of one equation
#'
#' The recursive extended natural conjugate prior of [iv_exogeneity()]: an inverse Wishart
#' distribution for the covariance \eqn{\Sigma} of the errors, and normal coefficients given
#' \eqn{\Sigma}, with any means and covariances.
#'
#' @section Types:
#' * `"invariant"` gives the same answers whatever the units of the variables and, in equations with
#'   an intercept, their origins. The expected \eqn{\Sigma} is the covariance of the least squares
#'   residuals, with zeros between the structural error and the others, so that \eqn{\lambda} is
#'   centred on zero. The equations' coefficients are independent. Those of an equation with
#'   response \eqn{y} and \eqn{T} observations of the regressors \eqn{X} are centred on the values
#'   that fit the mean of \eqn{y} alone, with covariance \eqn{100 s^2 (X'X / T)^{-1}}, where
#'   \eqn{s^2} is the mean square of \eqn{y} about its mean. Without an intercept, zero takes the
#'   place of that mean.
#' * `"baseline"` is that of Steel and Richard (1989, section 3.4). The expected \eqn{\Sigma} is 60%
#'   of the sample covariance of the response and the suspects. The coefficients have means 0,
#'   variances 100 and covariances 50. This centres \eqn{\lambda} away from zero, so a Bayes factor
#'   can favour exogeneity merely because that centre is wrong.
#' * `"weak_exogeneity"` is their other prior. It is the baseline with zeros between the structural
#'   equation and the others, in both covariance matrices.
#'
#' All three take their scale from the data unless `errors` is given. The paper's two suit growth
#' rates written as fractions, in equations that leave much unexplained. There is a warning if they
#' outweigh or contradict the data.
#'
#' @section The recursion:
#' Put the structural equation first, and the others in the order of `instruments`. Let
#' \eqn{\omega_i^2} be the variance of error \eqn{i} given the errors before it, and take a normal
#' distribution with the stated means and covariances. The coefficients \eqn{\beta} of the suspects
#' have its marginal distribution. The other coefficients of equation \eqn{i} have its conditional
#' distribution given \eqn{\beta} and the equations before, with the covariance multiplied by
#' \eqn{\omega_i^2 / E(\omega_i^2)}. The stated moments therefore hold exactly. The order of
#' `instruments` has a slight effect when the equations differ in size.
#'
#' If all equations have the same regressors in the same order, `beta` is fixed, and `covariance` is
#' the Kronecker product of the expected \eqn{\Sigma} and some matrix, the prior is the natural
#' conjugate one with those moments.
#'
#' @section Departures from the paper:
#' The paper describes this prior in words, and refers to Richard and Steel (1988) for its formulas.
#' The recursion above has the properties that the paper states, but may differ from that source in
#' detail.
#'
#' The paper's text puts the inverse Wishart on the covariance of the reduced form. Its tables show
#' the same prior for \eqn{\lambda} at every \eqn{\beta}, which holds only if it is on \eqn{\Sigma},
#' as it is here. The paper has no prior for \eqn{\beta}: under its two types, the elements are
#' independent of all else, with mean 0 and variance 100.
#'
#' @param type A string: `"invariant"`, `"baseline"` or `"weak_exogeneity"`.
#' @param nu0 A number: the degrees of freedom of the inverse Wishart distribution, above
#'   \eqn{n + 1} for \eqn{n} equations. Larger values hold \eqn{\lambda} closer to its prior mean,
#'   which brings Bayes factors nearer to 1. `NULL` means \eqn{n + 2} for `"invariant"`, and 10 for
#'   the other types. The paper uses 10 and 30.
#' @param mean A named numeric vector: the prior means of any coefficients, named as in
#'   [tidy.cointbma_iv()], such as `dp` or `P[dp,dp1]`. Each needs a variance in `covariance`.
#' @param covariance A numeric vector of variances, or a covariance matrix, with the names of the
#'   coefficients, or in the order of `mean`. Means that `mean` leaves out are 0. The other
#'   coefficients keep the distribution that `type` gives them, conditional on these.
#' @param errors A numeric matrix: the expected \eqn{\Sigma}, in place of that of `type`. Its rows
#'   are matched to the equations by name if it has names.
#' @param prob_exogenous A number between 0 and 1: the prior probability of each hypothesis of
#'   exogeneity, against the model in which \eqn{\lambda} is free.
#' @return A prior of class `cointbma_iv_prior`.
#' @references Steel, M. F. J. and Richard, J.-F. (1989). Bayesian multivariate exogeneity analysis:
#'   an application to a UK money demand equation. CentER Discussion Paper 8929.
#' @examples
#' iv_prior("weak_exogeneity", nu0 = 30)
#'
#' # The coefficient of dp is 1, give or take 0.2.
#' iv_prior(mean = c(dp = 1), covariance = 0.2^2)
#' @export
iv_prior <- function(type = "invariant", nu0 = NULL, mean = NULL, covariance = NULL, errors = NULL,
                     prob_exogenous = 0.5) {
  prior <- list(
    type = check_choice(type, c("invariant", "baseline", "weak_exogeneity")),
    nu0 = if (!is.null(nu0)) check_number(nu0, 3, 1e6),
    errors = if (!is.null(errors)) check_covariance(errors),
    prob_exogenous = check_number(prob_exogenous, 0, 1)
  )
  structure(c(prior, iv_stated_moments(mean, covariance)), class = "cointbma_iv_prior")
}

iv_stated_moments <- function(mean, covariance) {
  if (!is.null(mean)) {
    mean <- check_numbers(mean)
    iv_check_names(names(mean), "mean")
  }
  names <- if (is.matrix(covariance)) iv_matrix_names(covariance) else names(covariance)
  names <- names %||% if (!is.null(covariance)) names(mean)
  bare <- setdiff(names(mean), names)
  if (length(bare) > 0) {
    fail(sprintf("%s has a prior mean but no variance in `covariance`.", quoted(bare[1])))
  }
  if (is.null(covariance)) {
    return(list(mean = NULL, covariance = NULL))
  }
  iv_check_names(names, "covariance")
  if (!is.matrix(covariance)) {
    covariance <- diag(check_numbers(covariance, above = 0), length(covariance))
  }
  covariance <- check_covariance(covariance)
  if (nrow(covariance) != length(names)) {
    fail(sprintf("`covariance` must cover the %s in `mean`.", counted(length(names), "element")))
  }
  dimnames(covariance) <- list(names, names)
  means <- stats::setNames(numeric(length(names)), names)
  list(mean = replace(means, names(mean), mean), covariance = covariance)
}

iv_matrix_names <- function(x, arg = rlang::caller_arg(x)) {
  if (!is.null(rownames(x)) && !is.null(colnames(x)) && !identical(rownames(x), colnames(x))) {
    fail(sprintf("The rows and columns of `%s` must have the same names.", arg))
  }
  rownames(x) %||% colnames(x)
}

iv_check_names <- function(names, arg) {
  if (is.null(names) || anyNA(names) || !all(nzchar(names)) || anyDuplicated(names)) {
    fail(sprintf("Each element of `%s` needs a name of its own, as in `c(dp = 0.5)`.", arg))
  }
}

# The places of `names` among `terms`, in which names that are not syntactic have backticks.
iv_match <- function(names, terms, arg) {
  bare <- function(x) gsub("`", "", x, fixed = TRUE)
  check_choices(bare(names), bare(terms), arg)
  match(bare(names), bare(terms))
}

#' @export
format.cointbma_iv_prior <- function(x, ...) {
  stated <- c(
    sprintf("nu0 = %s", x$nu0), "stated error covariance"[!is.null(x$errors)],
    if (!is.null(x$mean)) paste("stated moments for", listed(names(x$mean), 40)),
    if (x$prob_exogenous != 0.5) paste("probability of exogeneity", x$prob_exogenous)
  )
  paste0("Prior: ", toString(c(x$type, stated)), ".")
}

#' @export
print.cointbma_iv_prior <- function(x, ...) {
  writeLines(wrap_lines(format(x)))
  invisible(x)
}
