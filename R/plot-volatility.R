# Plots of volatility and of the liquidity trap.

#' @rdname liquidity_trap
#' @export
plot.cointbma_liquidity_trap <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("time", "rate", "threshold", "probability"))
  panels <- in_order(c("Probability of a trap (%)", "Interest rate (%)"))
  risk <- data.frame(
    panel = panels[1], time = x$time, value = 100 * x$probability,
    threshold = in_order(paste0(signif(x$threshold, 3), "%"))
  )
  rate <- unique(data.frame(panel = panels[2], time = x$time, value = x$rate))
  mark <- if (nrow(rate) > 1) ggplot2::geom_line else ggplot2::geom_point
  ggplot2::ggplot(mapping = ggplot2::aes(.data$time, .data$value)) +
    zero_line() +
    mark(ggplot2::aes(colour = .data$threshold), risk) +
    mark(data = rate, colour = plot_colours[["data"]]) +
    ggplot2::scale_colour_manual("Threshold", values = plot_palette(nlevels(risk$threshold))) +
    plot_facets("panel", 2) +
    time_axis(x$time) +
    ggplot2::labs(
      x = NULL, y = NULL, title = "The risk of a liquidity trap", subtitle = attr(x, "heading"),
      caption = plot_text(attr(x, "notes"))
    ) +
    plot_theme()
}

#' @rdname smooth_transition
#' @export
plot.cointbma_smooth_transition <- function(x, ...) {
  check_no_dots(...)
  ggplot2::ggplot(data.frame(threshold = x$threshold_draws)) +
    ggplot2::geom_histogram(
      ggplot2::aes(.data$threshold, ggplot2::after_stat(.data$density)),
      breaks = seq(0, x$max_threshold, length.out = 41), fill = plot_colours[["posterior"]]
    ) +
    ggplot2::geom_hline(yintercept = 1 / x$max_threshold, colour = plot_colours[["contrast"]]) +
    ggplot2::labs(
      x = "Threshold (%)", y = "Density", title = "The threshold, if there is a transition",
      subtitle = sprintf(
        "The line is its prior. The probability of no transition is %s.",
        format_probability(x$probability_zero)
      )
    ) +
    plot_theme()
}

#' @rdname volatility
#' @param x A result of `volatility()`.
#' @param ... Not used.
#' @export
plot.cointbma_volatility <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "time", "median", "lower", "upper"))
  paired <- !is.null(x[["with"]])
  # Weights scale all series alike, so one panel shows them.
  first <- x$variable == x$variable[1]
  is_shared <- length(unique(x[["weight"]])) > 1 && !all(first) && all(x$time %in% x$time[first])
  if (is_shared) {
    x <- x[first, ]
  }
  bands <- list2DF(as.list(x)[c("time", "median", "lower", "upper")])
  bands$panel <- in_order(if (paired) paste(x$variable, "and", x$with) else x$variable)
  # On a linear axis one crisis would flatten the rest of the path.
  logarithmic <- length(unique(x[["weight"]])) > 2
  outliers <- take_rows(bands, which(x[["outlier"]] %||% FALSE))
  marks <- ggplot2::geom_point(
    ggplot2::aes(.data$time, .data$median), outliers,
    colour = plot_colours[["contrast"]], size = 1.4
  )
  attr(x, "notes") <- c(
    attr(x, "notes"), if (nrow(outliers) > 0) "Dots mark the outliers.",
    if (is_shared) "The other series have the same path, each on its own scale."
  )
  ggplot2::ggplot() +
    (if (paired) zero_line() else if (!logarithmic) ggplot2::expand_limits(y = 0)) +
    (if (logarithmic) ggplot2::scale_y_log10()) +
    band_layers(bands, "time") +
    centre_line(bands, "time") +
    (if (nrow(outliers) > 0) marks) +
    plot_facets("panel", nlevels(bands$panel), if (paired) "fixed" else "free_y") +
    time_axis(x$time) +
    result_labels(x, y = if (logarithmic) "Logarithmic scale")
}
