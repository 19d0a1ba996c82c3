# Plots of responses and decompositions.

#' @rdname historical_decomposition
#' @export
plot.cointbma_history <- function(x, type = "stacked", ...) {
  check_no_dots(...)
  check_plottable(x, c("shock", "variable", "time", "mean", "median", "lower", "upper"))
  is_shock <- x$shock != attr(x, "baseline")
  table <- plot_table(if (any(is_shock)) x[is_shock, ] else x, c("shock", "variable"))
  if (check_choice(type, c("stacked", "bands")) == "bands") {
    layers <- list(
      region_layers(table, "time"), shock_facets("variable"), result_labels(x),
      shock_strips(table$shock)
    )
  } else {
    table <- table[!duplicated(table[c("shock", "variable", "time")]), ]
    totals <- stats::aggregate(list(value = table$mean), table[c("variable", "time")], sum)
    layers <- list(
      stacked_means(table, "time"),
      if (length(unique(totals$time)) > 1) series_line(totals),
      plot_facets("variable", nlevels(table$variable)),
      result_labels(x, y = "Deviation from the baseline", title = "Mean effects of past shocks")
    )
  }
  ggplot2::ggplot() + layers + zero_line() + time_axis(x$time)
}

#' @rdname impulse_response
#' @export
plot.cointbma_responses <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("shock", "response", "horizon", "median", "lower", "upper"))
  ggplot2::ggplot() +
    region_layers(plot_table(x, c("shock", "response")), "horizon") +
    zero_line() +
    shock_facets("response") +
    time_axis(x$horizon) +
    result_labels(x, "Periods after the shock") +
    shock_strips(x$shock)
}

#' @rdname long_run_impact
#' @export
plot.cointbma_long_run <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("shock", "response", "median", "lower", "upper"))
  table <- plot_table(x, c("shock", "response"))
  ggplot2::ggplot() +
    zero_line() +
    category_layers(table, "shock") +
    plot_facets("response", nlevels(table$response)) +
    result_labels(x, "Shock")
}

#' @rdname permanent_share
#' @export
plot.cointbma_permanent_share <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "median", "lower", "upper"))
  table <- plot_table(x, "variable")
  canvas <- ggplot2::ggplot() + ggplot2::expand_limits(y = 0:1)
  if (is.null(table[["horizon"]])) {
    return(canvas + category_layers(table, "variable") + result_labels(x))
  }
  canvas +
    region_layers(table, "horizon") +
    plot_facets("variable", nlevels(table$variable), "fixed") +
    time_axis(x$horizon) +
    result_labels(x, "Periods ahead")
}

#' @rdname persistence_profile
#' @export
plot.cointbma_persistence <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("relation", "horizon", "median", "lower", "upper"))
  relation_plot(x, "horizon") + result_labels(x, "Periods after the shock")
}

# One panel for each relation, against the column `along`.
relation_plot <- function(x, along) {
  table <- plot_table(x, character())
  table$relation <- in_order(relation_labels(x))
  ggplot2::ggplot() +
    region_layers(table, along) +
    zero_line() +
    plot_facets("relation", nlevels(table$relation)) +
    time_axis(x[[along]])
}

#' @rdname response_density
#' @export
plot.cointbma_density <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("horizon", "value", "density"))
  labels <- intersect(c("response", "variable", "shock"), names(x))
  panel <- function(table) {
    if (length(labels) == 1) {
      return(table[[labels]])
    }
    sprintf("%s\n%s shock", table$response, table$shock)
  }
  masses <- attr(x, "masses")
  masses <- masses[panel(masses) %in% panel(x), ]
  panels <- unique(panel(take_rows(x, order(in_order(x[[labels[1]]])))))
  horizons <- sort(unique(c(x$horizon, masses$horizon)))
  prepared <- function(table) {
    table <- plot_table(table, character())
    table$panel <- factor(panel(table), panels)
    table$horizon <- factor(table$horizon, horizons)
    table
  }
  attr(x, "notes") <- sub("^Point masses.*", "Dashed lines mark point masses.", attr(x, "notes"))
  ggplot2::ggplot(prepared(x), ggplot2::aes(.data$value, .data$density, colour = .data$horizon)) +
    ggplot2::geom_line() +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$value, colour = .data$horizon), prepared(masses),
      linetype = "dashed", show.legend = FALSE
    ) +
    ggplot2::scale_colour_manual("Horizon", values = plot_palette(length(horizons)), drop = FALSE) +
    plot_facets("panel", length(panels), "free") +
    result_labels(x, y = "Density")
}

#' @rdname variance_decomposition
#' @export
plot.cointbma_variance_shares <- function(x, type = "stacked", ...) {
  check_no_dots(...)
  check_plottable(x, c("shock", "variable", "horizon", "mean", "median", "lower", "upper"))
  table <- plot_table(x, c("shock", "variable"))
  if (check_choice(type, c("stacked", "bands")) == "bands") {
    layers <- list(region_layers(table, "horizon"), shock_facets("variable", "fixed"))
  } else {
    attr(x, "heading") <- sub("^Shares", "Mean shares", sub(" with .*", "", attr(x, "heading")))
    layers <- list(
      stacked_means(table, "horizon"), plot_facets("variable", nlevels(table$variable), "fixed")
    )
  }
  ggplot2::ggplot() + layers + time_axis(x$horizon) + result_labels(x, "Periods ahead") +
    if (type == "bands") shock_strips(x$shock)
}

# One bar for each value of the column `x`, made of the shocks' means.
stacked_means <- function(table, x, width = NULL) {
  table <- table[!duplicated(table[c("shock", "variable", x)]), ]
  list(
    ggplot2::geom_col(
      ggplot2::aes(.data[[x]], .data$mean, fill = .data$shock), table,
      position = ggplot2::position_stack(reverse = TRUE), width = width
    ),
    ggplot2::scale_fill_manual("Shock", values = plot_palette(nlevels(table$shock)))
  )
}

# vars would call the posterior bands a bootstrap.
#' @export
plot.cointbma_varirf <- function(x, ..., sub = NULL) {
  if (is.null(sub) && x$boot) {
    sub <- sprintf("Median and %s posterior band, %s", percent(1 - x$ci), counted(x$runs, "draw"))
  }
  plot(structure(x, class = "varirf"), ..., sub = sub)
}
