# Plots of coefficients, residuals and checks.

#' @rdname coef.cointbma
#' @export
plot.cointbma_coef <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("parameter", "equation", "variable", "median", "lower", "upper"))
  title <- attr(x, "heading")
  caption <- attr(x, "caption")
  panel_rows <- interval_panel_rows(length(unique(x$equation)))
  if (panel_rows * max(table(x$equation)) > 30 || "Sigma" %in% x$parameter) {
    x <- x[x$parameter == x$parameter[1], ]
    title <- paste0(title, ": ", x$parameter[1])
  }
  labels <- if (varies(x$parameter)) paste0(x$parameter, ": ", x$variable) else x$variable
  interval_plot(x, labels, paste("Change in", x$equation)) +
    ggplot2::labs(title = title) + plot_caption(caption)
}

# Medians and intervals, one for each of `labels` from the top down, in `panels`. `groups` that
# share a label stand side by side.
interval_plot <- function(x, labels, panels, groups = NULL) {
  points <- list2DF(c(
    as.list(x)[c("median", "lower", "upper")],
    list(label = factor(labels, rev(unique(labels))), panel = in_order(panels))
  ))
  points$group <- factor(groups %||% "all", rev(unique(groups %||% "all")))
  colours <- stats::setNames(plot_palette(nlevels(points$group)), levels(points$group))
  panel_rows <- interval_panel_rows(nlevels(points$panel))
  ggplot2::ggplot(points, ggplot2::aes(.data$median, .data$label, colour = .data$group)) +
    ggplot2::geom_vline(xintercept = 0, colour = plot_colours[["guide"]], linewidth = 0.3) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      position = ggplot2::position_dodge(0.5), orientation = "y", size = 0.25, linewidth = 0.6,
      show.legend = !is.null(groups)
    ) +
    ggplot2::scale_colour_manual(NULL, values = colours, breaks = rev(names(colours))) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free_x", nrow = panel_rows) +
    ggplot2::labs(x = NULL, y = NULL) +
    plot_theme()
}

#' @rdname explosive_share
#' @export
plot.cointbma_explosive <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("rank", "probability", "median", "lower", "upper"))
  table <- plot_table(x, character())
  table$rank <- in_order(
    sprintf("%s\n%s explosive", rank_labels(x$rank), percent(signif(x$probability, 2)))
  )
  ggplot2::ggplot() +
    category_layers(table, "rank") +
    ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["contrast"]]) +
    result_labels(x, "Rank", "Largest root")
}

#' @rdname predictive_checks
#' @export
plot.cointbma_checks <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("check", "variable", "probability"))
  table <- plot_table(x, c("check", "variable"))
  ggplot2::ggplot(table, ggplot2::aes(.data$probability, .data$variable)) +
    ggplot2::geom_vline(xintercept = 0.05, colour = plot_colours[["guide"]], linetype = "dashed") +
    ggplot2::geom_point(colour = plot_colours[["posterior"]], size = 2) +
    ggplot2::scale_y_discrete(limits = rev) +
    ggplot2::expand_limits(x = 0:1) +
    plot_facets("check", nlevels(table$check), "fixed") +
    result_labels(x, "Probability of a larger statistic")
}

#' @rdname fitted.cointbma
#' @export
plot.cointbma_fitted <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "time", "observed", "median", "lower", "upper"))
  lines <- list2DF(list(
    variable = in_order(rep(x$variable, 2)),
    time = rep(x$time, 2),
    value = c(x$observed, x$median),
    line = in_order(rep(c("observed", "fitted"), each = nrow(x)))
  ))
  colours <- c(observed = plot_colours[["guide"]], fitted = plot_colours[["posterior"]])
  sample_plot(x) +
    ggplot2::geom_line(
      ggplot2::aes(.data$time, .data$value, colour = .data$line), lines,
      linewidth = 0.4
    ) +
    ggplot2::scale_colour_manual(NULL, values = colours)
}

#' @rdname fitted.cointbma
#' @export
plot.cointbma_residuals <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "time", "median", "lower", "upper"))
  medians <- list2DF(list(variable = in_order(x$variable), time = x$time, value = x$median))
  sample_plot(x) + zero_line() + series_line(medians)
}

sample_plot <- function(x) {
  bands <- list2DF(as.list(x)[c("variable", "time", "lower", "upper")])
  bands$variable <- in_order(bands$variable)
  ggplot2::ggplot() +
    band_layers(bands, "time") +
    plot_facets("variable", nlevels(bands$variable)) +
    time_axis(x$time) +
    result_labels(x)
}
