# Plots of the long-run relations.

#' @rdname cointegrating_vectors
#' @export
plot.cointbma_vectors <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "variable", "median", "lower", "upper"))
  if (all(classical_columns %in% names(x))) {
    return(plot.cointbma_compared_relations(x) + plot_heading(attr(x, "heading")))
  }
  interval_plot(x, x$variable, relation_labels(x), x[["regime"]]) +
    plot_heading(attr(x, "heading"))
}

relation_labels <- function(x) {
  sprintf("Relation %d (%s)", x$relation, attr(x, "normalize")[x$relation])
}

#' @rdname cointegrating_vectors
#' @export
plot.cointbma_space <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "variable", "estimate"))
  levels <- attr(x, "levels")
  panels <- relation_labels(x)
  if (!is.null(x[["regime"]])) {
    panels <- sprintf("%s, %s the break", panels, x$regime)
  }
  deviations <- vapply(split(seq_len(nrow(x)), in_order(panels)), function(rows) {
    relation <- drop(levels[, x$variable[rows], drop = FALSE] %*% x$estimate[rows])
    relation - mean(relation)
  }, numeric(nrow(levels)))
  series <- long_series(deviations, time_at(attr(x, "time_index"), seq_len(nrow(levels))))
  ggplot2::ggplot() +
    zero_line() +
    series_line(series) +
    plot_facets("variable", ncol(deviations)) +
    time_axis(series$time) +
    ggplot2::labs(x = NULL, y = "Deviation from the mean") +
    plot_heading(attr(x, "heading")) +
    plot_theme()
}

#' @rdname equilibrium_errors
#' @export
plot.cointbma_equilibrium <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "time", "median", "lower", "upper"))
  relation_plot(x, "time") + result_labels(x)
}

#' @rdname marginal_posterior
#' @export
plot.cointbma_marginals <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("parameter", "equation", "variable", "lower", "upper", "mode"))
  if (nrow(x) > 36) {
    fail(
      sprintf("%d densities are too many for one plot.", nrow(x)),
      "Plot at most 36 rows, such as `x[1:12, ]`."
    )
  }
  titles <- sprintf("%s: %s,\n%s", x$parameter, x$equation, x$variable)
  curves <- attr(x, "density")
  curves$row <- match(cell_names(curves), cell_names(x))
  curves <- take_rows(curves, !is.na(curves$row))
  curves$panel <- factor(titles[curves$row], titles)
  # The interval is shaded to its very ends, which lie between the points of the curve.
  band <- do.call(rbind, lapply(split(curves, curves$panel), function(curve) {
    row <- curve$row[1]
    ends <- seq(x$lower[row], x$upper[row], length.out = 100)
    shaded <- stats::approx(curve$value, curve$density, ends)
    stats::na.omit(data.frame(panel = curve$panel[1], value = shaded$x, density = shaded$y))
  }))
  modes <- data.frame(panel = in_order(titles), value = x$mode)
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$density)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = 0, ymax = .data$density), band,
      fill = plot_colours[["posterior"]], alpha = 0.25
    ) +
    ggplot2::geom_line(colour = plot_colours[["median"]], linewidth = 0.6) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$value), modes,
      colour = plot_colours[["contrast"]], linewidth = 0.4, linetype = "dashed"
    ) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free") +
    ggplot2::labs(
      x = NULL, y = "Density", title = attr(x, "heading"),
      subtitle = "The dashed line is the value at the joint mode.",
      caption = plot_text(attr(x, "notes"))
    ) +
    plot_theme() +
    ggplot2::theme(strip.text = ggplot2::element_text(size = 8))
}
