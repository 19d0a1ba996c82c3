#' Plot an exogeneity analysis
#'
#' Either the prior and posterior densities of \eqn{\lambda}, or the posterior densities of the
#' structural coefficients with and without exogeneity. If exogeneity is harmless, the two densities
#' of each coefficient have much the same centre, and the one that assumes it is narrower.
#'
#' @param x A result of [iv_exogeneity()].
#' @param type A string: `"lambda"` or `"coefficients"`.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' x <- iv_exogeneity(
#'   diff(log(m1)) ~ diff(log(cpi)) + lag(diff(log(m1))),
#'   diff(log(cpi)) ~ lag(diff(log(cpi)), 1:3), us_macro, draws = 1000, seed = 1
#' )
#' plot(x)
#' @export
plot.cointbma_iv <- function(x, type = "lambda", ...) {
  iv_check(x)
  check_no_dots(...)
  if (check_choice(type, c("lambda", "coefficients")) == "lambda") {
    iv_plot_lambda(x)
  } else {
    iv_plot_coefficients(x)
  }
}

iv_plot_lambda <- function(x) {
  # Each element of lambda has a Student t prior.
  df <- x$prior$nu0 - length(x$suspects) + 1
  curves <- lapply(which(x$parameters$parameter == "lambda"), function(j) {
    row <- take_rows(x$parameters, j)
    scale <- row$prior_sd * sqrt((df - 2) / df)
    ends <- range(0, row$prior_mean + c(-2, 2) * scale, iv_bulk(x$draws$free[, j]))
    posterior <- iv_density(x$draws$free[, j], ends, row$term, "Posterior")
    prior <- posterior
    prior$density <- stats::dt((prior$value - row$prior_mean) / scale, df) / scale
    prior$curve <- "Prior"
    rbind(prior, posterior)
  })
  iv_density_plot(curves, c(Prior = "guide", Posterior = "posterior")) +
    ggplot2::geom_vline(xintercept = 0, colour = plot_colours[["data"]], linewidth = 0.3) +
    ggplot2::labs(
      title = "Lambda, which is zero under exogeneity",
      subtitle = sprintf(
        "Posterior probability that %s zero: %s",
        if (length(x$suspects) > 1) "all are" else "it is", format_probability(x$tests$posterior[1])
      )
    )
}

iv_plot_coefficients <- function(x) {
  varying <- which(iv_is_structural(x) & x$parameters$sd > 0)
  if (length(varying) == 0) {
    fail("There is nothing to plot: `beta` fixes every structural coefficient.")
  }
  colours <- c("Not assumed exogenous" = "posterior", "Assumed exogenous" = "contrast")
  curves <- lapply(varying, function(j) {
    draws <- lapply(x$draws[c("free", "exogenous")], function(draws) draws[, j])
    ends <- range(vapply(draws, iv_bulk, numeric(2)))
    do.call(rbind, Map(iv_density, draws, list(ends), x$parameters$term[j], names(colours)))
  })
  iv_density_plot(curves, colours) +
    ggplot2::labs(title = sprintf("Coefficients in the equation for %s", x$response))
}

iv_bulk <- function(draws) {
  stats::quantile(draws, c(0.001, 0.999), names = FALSE)
}

iv_density <- function(draws, ends, term, curve) {
  smooth <- stats::density(draws, adjust = 1.5, from = ends[1], to = ends[2])
  data.frame(term, curve, value = smooth$x, density = smooth$y)
}

# `colours` names a colour of `plot_colours` for each curve.
iv_density_plot <- function(curves, colours) {
  data <- do.call(rbind, curves)
  data$term <- in_order(data$term)
  data$curve <- factor(data$curve, names(colours))
  values <- stats::setNames(plot_colours[colours], names(colours))
  mapping <- ggplot2::aes(.data$value, .data$density, colour = .data$curve, fill = .data$curve)
  ggplot2::ggplot(data, mapping) +
    ggplot2::geom_area(position = "identity", alpha = 0.2, linewidth = 0.5) +
    ggplot2::scale_colour_manual(NULL, values = values, aesthetics = c("colour", "fill")) +
    ggplot2::scale_x_continuous(guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::facet_wrap(ggplot2::vars(.data$term), scales = "free") +
    ggplot2::labs(x = NULL, y = "Density") +
    plot_theme()
}
