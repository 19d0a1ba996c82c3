#' One Bayes model in the sense of Phillips
#'
#' Fits a VAR(p) + Tr(r), a VAR with a polynomial trend of degree r, under linear restrictions, and
#' gives its Bayes measure and its predictive distribution, as in section 3 of Phillips (1992).
#'
#' @details
#' The model is
#' \deqn{y_t = K y_{t-1} + C d_t + \sum_{i=1}^{p-1} \Phi_i \Delta y_{t-i} + \epsilon_t,}
#' and `coef()` has its matrices side by side in that order. \eqn{d_t} holds the powers of time, the
#' seasonals and `exog`. With `lags = 0`, \eqn{K} is zero. The model explains the observations after
#' the first `lags`, and never the very first.
#'
#' The errors' covariance \eqn{\Sigma} counts as known. The free parameters \eqn{a} then have a
#' normal posterior, whose mean under the flat prior is the generalised least squares estimate. If
#' \eqn{V} is its covariance and \eqn{W a} the part of the next observation that \eqn{a} explains,
#' that observation is normal with covariance \eqn{\Sigma + W V W'}. Further ahead, the mean
#' iterates the model, and the covariance is linearised in the coefficients.
#'
#' `log_measure` is the log density of the data. Two models' values are comparable if they have the
#' same observations and the same `sigma`. The flat prior has density \eqn{(2\pi)^{-q/2}} for
#' \eqn{q} parameters in an orthonormal basis, so rescaling the basis of [pic_linear()] changes
#' nothing.
#'
#' Under a normal prior with covariance \eqn{V_0}, \eqn{V = (V_0^{-1} + A)^{-1}}, where \eqn{A} is
#' the information in the data. The paper's Remark 3.4(i) gives the sampling variance of the
#' posterior mean in its place, which is too small.
#'
#' @inheritParams pic_order
#' @param lags A whole number: the order in levels.
#' @param trend A whole number from -1 to 4: the degree of the trend. 0 is a constant, and -1 none.
#' @param restrict A [hypothesis][pic_hypothesis], or `NULL` for no restrictions.
#' @param prior A list of the `mean` and `variance` of a normal prior, or `NULL` for the flat one.
#'   They describe the free elements of `as.vector(coef(model))`, or the parameters `a` of
#'   [pic_linear()]. Each may be one number or one for each parameter, and `variance` a matrix.
#' @param sigma A matrix: the errors' covariance. `NULL` estimates it from this model's residuals
#'   under the flat prior.
#' @return `pic_model()` returns a list with `coefficients`, their `covariance`, `sigma`, the number
#'   of free `parameters` and `log_measure`. It has `coef()`, `vcov()` and `predict()` methods.
#'   `fitted()` and `residuals()` return matrices in levels, with a row for each period.
#'
#'   `predict()` returns a data frame like that of [predict.cointbma()]. Its attribute `covariance`
#'   holds the series' predictive covariance at each horizon.
#' @inherit pic_order references
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' model <- pic_model(y, lags = 2, trend = 0, restrict = pic_unit_root("consumption"))
#' model
#' predict(model)
#'
#' # An AR(1) whose coefficient is thought to be near one.
#' rate <- us_macro[, "unemployment"]
#' pic_model(rate, 1, 0, prior = list(mean = c(1, 0), variance = c(0.01, 1)^2))
#' @export
pic_model <- function(y, lags, trend = 0, restrict = NULL, prior = NULL, sigma = NULL,
                      season = NULL, exog = NULL, divisor = "df", time = NULL) {
  data <- prepare_data(y, exog, season, time = time)
  lags <- check_count(lags, 0, limits$lags)
  trend <- check_trend(trend)
  restrict <- check_pic_hypothesis(restrict)
  design <- pic_design(data, lags, trend, check_divisor(divisor))
  check_sample(data, design$lags)
  check_pic_memory(design)
  series <- colnames(data$y)
  identity <- diag(1, length(series), length(pic_regressors(design)))
  hypothesis <- resolve_hypothesis(restrict, design)
  if (lags == 0) {
    levels <- seq_len(length(series)^2)
    hypothesis$cells <- c(hypothesis$cells, levels)
    hypothesis$values <- c(hypothesis$values, -identity[levels])
  }
  settings <- list(
    hypothesis = hypothesis, sigma = check_pic_sigma(sigma, series),
    prior = resolve_normal_prior(prior, hypothesis, identity)
  )
  fit <- core_pic_fit(design, settings)
  fit$coefficients <- fit$coefficients + identity
  dimnames(fit$coefficients) <- list(series, pic_regressors(design))
  dimnames(fit$sigma) <- list(series, series)
  cells <- as.vector(outer(series, pic_regressors(design), paste, sep = ":"))
  dimnames(fit$covariance) <- list(cells, cells)
  described <- list(
    lags = lags, trend = trend, restrict = restrict, data = data, design = design,
    settings = settings, format_version = format_version
  )
  structure(c(fit, described), class = "cointbma_pic_model")
}

check_pic_sigma <- function(sigma, series) {
  if (is.null(sigma)) {
    return(NULL)
  }
  sigma <- check_covariance(sigma)
  if (nrow(sigma) != length(series)) {
    fail(sprintf("`sigma` has %d rows, but `y` has %d series.", nrow(sigma), length(series)))
  }
  if (length(series) > 1 && setequal(colnames(sigma), series)) {
    by_name <- match(series, colnames(sigma))
    sigma <- sigma[by_name, by_name]
  }
  sigma
}

# The prior for the core's parameters. `identity` is what its coefficients lack of the user's.
resolve_normal_prior <- function(prior, hypothesis, identity) {
  if (is.null(prior)) {
    return(NULL)
  }
  if (!is.list(prior) || !setequal(names(prior), c("mean", "variance"))) {
    fail(sprintf("`prior` must be a list of `mean` and `variance`, not %s.", describe(prior)))
  }
  spaces <- hypothesis$spaces
  if (length(spaces) > 1 || (length(spaces) == 1 && length(hypothesis$cells) > 0)) {
    fail(
      "A prior's parameters are ambiguous when `pic_linear()` is joined to other restrictions.",
      "Write them all as one `pic_linear()`."
    )
  }
  shift <- if (length(spaces) == 1) {
    numeric(ncol(spaces[[1]]$basis))
  } else {
    identity[setdiff(seq_along(identity), hypothesis$cells)]
  }
  count <- length(shift)
  if (count == 0) {
    fail("The restrictions leave no parameter for `prior` to describe.", "Leave `prior` out.")
  }
  mean <- check_numbers(prior$mean, arg = "prior$mean")
  variance <- prior$variance
  sizes <- c(length(mean), NROW(variance))
  if (!all(sizes %in% c(1, count))) {
    fail(
      sprintf("`prior` describes %d parameters, but the model has %d.", max(sizes), count),
      "Give one value, or one for each free coefficient."
    )
  }
  if (length(variance) == sizes[2]) {
    variance <- diag(as.vector(check_numbers(variance, 0, arg = "prior$variance")), count)
  }
  list(mean = as.vector(mean) - shift, variance = check_covariance(variance, "prior$variance"))
}

#' @rdname pic_model
#' @param object A result of `pic_model()`.
#' @param horizon A whole number: how many periods to forecast.
#' @param level A number between 0 and 1: the probability inside the band.
#' @param ... Not used.
#' @export
predict.cointbma_pic_model <- function(object, horizon = 1, level = 0.9, exog = NULL, ...) {
  check_no_dots(...)
  exog <- future_exog(object$data, exog, check_count(horizon, 1, longest_normal_forecast))
  future <- pic_future_terms(object$data, object$trend, exog)
  normals <- core_pic_fit_forecast(object$design, object$settings, future)
  normal_forecast_table(normals, object$data, check_number(level, 0, 1))
}

# The work grows with the square of the horizon.
longest_normal_forecast <- 400

#' @export
fitted.cointbma_pic_model <- function(object, ...) {
  check_no_dots(...)
  y <- object$design$y
  rows <- sample_rows(object)
  before <- function(lag) y[rows - lag, , drop = FALSE]
  changes <- lapply(seq_len(object$design$lags - 1), function(lag) before(lag) - before(lag + 1))
  x <- do.call(cbind, c(list(before(1), object$design$terms[rows, , drop = FALSE]), changes))
  rownames(x) <- time_label(object$data$time, rows)
  tcrossprod(x, object$coefficients)
}

#' @export
residuals.cointbma_pic_model <- function(object, ...) {
  explained <- fitted.cointbma_pic_model(object, ...)
  unname(object$design$y)[sample_rows(object), , drop = FALSE] - explained
}

#' @export
vcov.cointbma_pic_model <- function(object, ...) {
  check_no_dots(...)
  object$covariance
}

#' @export
print.cointbma_pic_model <- function(x, digits = 4, ...) {
  writeLines(wrap_lines(c(
    sprintf(
      "Bayes model %s with a %s prior, for %s", order_label(x$lags, x$trend, ncol(x$data$y)),
      if (is.null(x$settings$prior)) "flat" else "normal",
      time_span(x$data$time, x$design$lags + 1, nrow(x$data$y))
    ),
    if (length(x$restrict) > 0) paste("Restricted:", format(x$restrict)),
    sprintf(
      "It has %s, and the log density of the data is %.2f.",
      counted(x$parameters, "free parameter"), x$log_measure
    ),
    "", "Coefficients, one equation in each column:"
  )))
  print(t(x$coefficients), digits = check_count(digits, 1, 15))
  invisible(x)
}
