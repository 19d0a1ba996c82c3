# What a saved result must still say in a later version. Nothing here draws random numbers.
saved_figures <- function(x) {
  if (inherits(x, "cointbma_iv")) {
    return(list(estimates = tidy(x)$estimate, probability = glance(x)$prob_exogenous))
  }
  if (inherits(x, "cointbma_johansen")) {
    return(list(coefficients = tidy(x)$estimate, forecasts = predict(x)$mean))
  }
  figures <- list(
    probabilities = model_probs(x, c("rank", "deterministic"))$posterior,
    coefficients = coef(x)$mean,
    residuals = residuals(x)$mean,
    times = format(residuals(x)$time),
    responses = impulse_response(x, horizon = 3, at = 10)$median
  )
  if (x$format_version >= 2) {
    figures$weights <- weights(x)
    figures$volatility <- volatility(x)$median
  }
  figures
}
