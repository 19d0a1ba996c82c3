# Plots of half-lives, price discovery and Granger causality.

#' @rdname half_life
#' @export
plot.cointbma_half_life <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "median", "lower", "upper"))
  table <- plot_table(x, character())
  table$relation <- in_order(relation_labels(x))
  ggplot2::ggplot() +
    category_layers(table, "relation") +
    ggplot2::expand_limits(y = 0) +
    result_labels(x, y = "Periods")
}

#' @rdname price_discovery
#' @export
plot.cointbma_price_discovery <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("measure", "variable", "median", "lower", "upper"))
  table <- plot_table(x, "variable")
  table$measure <- in_order(unname(discovery_measures[table$measure]))
  ggplot2::ggplot() +
    category_layers(table, "variable") +
    plot_facets("measure", nlevels(table$measure)) +
    ggplot2::expand_limits(y = 0:1) +
    result_labels(x, y = "Share")
}

#' @rdname granger_causality
#' @export
plot.cointbma_causality <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, "through")
  table <- plot_table(x, "through")
  if (is.null(table[["p_value"]])) {
    check_plottable(x, c("probability", "lower", "upper"))
    table$median <- table$probability
    layers <- list(category_layers(table, "through"), result_labels(x, "Through", "Probability"))
  } else {
    table$median <- table$p_value
    layers <- list(
      ggplot2::geom_hline(yintercept = 0.05, colour = plot_colours[["guide"]], linetype = "dashed"),
      centre_points(table[!is.na(table$p_value), ], "through"),
      result_labels(x, "Through", "p-value, with a line at 5%")
    )
  }
  ggplot2::ggplot() + layers + ggplot2::expand_limits(y = 0:1)
}
