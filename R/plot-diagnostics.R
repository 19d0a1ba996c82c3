# Plots of the checks of a maximum likelihood estimate.

#' @rdname residual_tests
#' @export
plot.cointbma_residual_tests <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("equation", "test", "p_value"))
  points <- data.frame(label = x$equation, test = x$test, value = x$p_value, kind = "p-value")
  p_value_plot(points, attr(x, "heading")) + ggplot2::guides(colour = "none")
}

#' @rdname series_tests
#' @export
plot.cointbma_series_tests <- function(x, ...) {
  check_no_dots(...)
  kinds <- c(
    p_asymptotic = "asymptotic p-value", p_bootstrap = "bootstrap p-value",
    posterior = "posterior probability"
  )
  check_plottable(x, c("variable", "test", names(kinds)))
  points <- data.frame(
    label = x$variable, test = x$test, value = unlist(as.list(x)[names(kinds)], use.names = FALSE),
    kind = rep(unname(kinds), each = nrow(x))
  )
  p_value_plot(points, attr(x, "heading"))
}

# `points` has a `value` between 0 and 1 for each `label`, `test` and `kind`.
p_value_plot <- function(points, title) {
  points[c("label", "test", "kind")] <- lapply(points[c("label", "test", "kind")], in_order)
  points <- points[!is.na(points$value), ]
  check_plottable(points)
  ggplot2::ggplot(points, ggplot2::aes(.data$value, .data$label, colour = .data$kind)) +
    ggplot2::geom_vline(xintercept = 0.05, colour = plot_colours[["guide"]], linetype = "dashed") +
    ggplot2::geom_point(position = ggplot2::position_dodge(0.5), size = 2) +
    ggplot2::scale_colour_manual(NULL, values = plot_palette(3)) +
    ggplot2::scale_x_continuous(limits = 0:1, breaks = c(0, 0.5, 1), labels = as.character) +
    ggplot2::scale_y_discrete(limits = rev) +
    ggplot2::facet_wrap(ggplot2::vars(.data$test), nrow = 1) +
    ggplot2::labs(x = "Probability (dashes at 5%)", y = NULL, title = title) +
    plot_theme()
}

#' @rdname companion_roots
#' @export
plot.cointbma_roots <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("real", "imaginary", "imposed"))
  angle <- seq(0, 2 * pi, length.out = 201)
  kinds <- c("estimated", counted(sum(x$imposed), "imposed unit root"))
  roots <- data.frame(x[c("real", "imaginary")], kind = factor(kinds[x$imposed + 1], kinds))
  ggplot2::ggplot(roots, ggplot2::aes(.data$real, .data$imaginary)) +
    ggplot2::geom_path(
      data = data.frame(real = cos(angle), imaginary = sin(angle)), colour = plot_colours[["guide"]]
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind), size = 2) +
    ggplot2::scale_colour_manual(
      NULL, values = stats::setNames(plot_colours[c("posterior", "contrast")], kinds)
    ) +
    ggplot2::coord_equal() +
    ggplot2::labs(x = "Real part", y = "Imaginary part", title = attr(x, "heading")) +
    plot_theme()
}

#' @rdname constancy_tests
#' @export
plot.cointbma_recursive <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "time", "estimate", "lower", "upper"))
  paths <- as.data.frame(x)
  paths$panel <- in_order(paste("Eigenvalue", x$relation))
  ggplot2::ggplot() +
    band_layers(paths, "time") +
    centre_line(paths, "time", "estimate") +
    ggplot2::expand_limits(y = 0) +
    plot_facets("panel", nlevels(paths$panel)) +
    time_axis(paths$time) +
    ggplot2::labs(x = "End of the sample", y = NULL, title = attr(x, "heading")) +
    plot_theme()
}

#' @rdname constancy_tests
#' @export
plot.cointbma_constancy <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("parameter", "test", "critical"))
  tests <- take_rows(x, x$test != "nyblom_mean")
  check_plottable(tests)
  tests$panel <- in_order(paste(
    ifelse(tests$test == "fluctuation", "Fluctuation of", "Nyblom's statistic for"), tests$parameter
  ))
  paths <- attr(x, "paths")
  paths$panel <- tests$panel[match(paths$parameter, tests$parameter)]
  paths <- take_rows(paths, !is.na(paths$panel))
  ggplot2::ggplot() +
    centre_line(paths, "time", "statistic") +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$critical), tests,
      colour = plot_colours[["contrast"]], linetype = "dashed"
    ) +
    ggplot2::expand_limits(y = 0) +
    plot_facets("panel", nrow(tests)) +
    time_axis(paths$time) +
    ggplot2::labs(
      x = "End of the sample", y = NULL, title = attr(x, "heading"),
      subtitle = "A path that crosses the dashes rejects constancy at the 5% level."
    ) +
    plot_theme()
}
