#' Fan charts
#'
#' Plots each series' recent history, the median forecast, and nested bands out to the `level` that
#' [predict.cointbma()] was given. If that had several levels, or highest-density regions, the plot
#' shows just those.
#'
#' @details
#' Take rows of the forecast to plot some series or horizons. If you change its numbers, with
#' `exp()` for example, the plot shows your `median`, `lower` and `upper` alone.
#'
#' @param x A forecast from [predict.cointbma()].
#' @param history A whole number: how many past periods to show. `NULL` for three times the
#'   horizon, and at least 20.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 1000, seed = 1)
#' plot(predict(fit, horizon = 12))
#' @export
plot.cointbma_forecast <- function(x, history = NULL, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "horizon", "time", "median", "lower", "upper"))
  history <- check_count(history %||% max(20, 3 * max(x$horizon)), arg = "history")
  centre <- list2DF(as.list(x)[c("variable", "time", "median")])
  bands <- forecast_bands(x)
  past <- NULL
  if (is.null(bands)) {
    bands <- own_bands(x)
  } else if (history > 0) {
    y <- attr(x, "history")[, unique(x$variable), drop = FALSE]
    rows <- utils::tail(seq_len(nrow(y)), history)
    past <- long_series(y[rows, , drop = FALSE], time_at(attr(x, "time_index"), rows))
    # The fan opens from the last observation.
    if (min(x$horizon) == 1 && all(bands$piece == 1)) {
      last <- past[past$time == max(past$time), ]
      centre <- rbind(stats::setNames(last, names(centre)), centre)
      bands <- rbind(fan_origin(last, unique(bands$level)), bands)
    }
  }
  panels <- unique(x$variable)
  centre$variable <- factor(centre$variable, panels)
  bands$variable <- factor(bands$variable, panels)
  ggplot2::ggplot() +
    region_layers(bands, "time", centre) +
    (if (!is.null(past) && history > 1) series_line(past)) +
    plot_facets("variable", length(panels)) +
    time_axis(x$time) +
    result_labels(x, title = sub(" with .*", "", attr(x, "heading")))
}

# The bands in a table's own rows, with any `level` and `piece` that go without saying filled in.
own_bands <- function(table, level = attr(table, "level")) {
  bands <- as.list(table)[c("variable", "horizon", "time", "lower", "upper")]
  bands$level <- rep_len(table[["level"]] %||% level, nrow(table))
  bands$piece <- rep_len(table[["piece"]] %||% 1L, nrow(table))
  list2DF(bands)
}

# The stored bands for the rows of `x`, or `NULL` if its numbers are no longer those of the bands.
forecast_bands <- function(x) {
  if (is.null(attr(x, "bands"))) {
    return(NULL)
  }
  own <- own_bands(x)
  bands <- own_bands(attr(x, "bands"), attr(x, "level"))
  cell <- function(table) paste(table$horizon, table$variable)
  key <- function(table) paste(cell(table), table$level, table$piece)
  same <- function(name) identical(bands[[name]][match(key(own), key(bands))], own[[name]])
  if (same("lower") && same("upper") && same("time")) {
    if (is.null(x[["level"]])) bands[cell(bands) %in% cell(own), ] else own
  }
}

fan_origin <- function(last, levels) {
  cells <- cross(list(row = seq_len(nrow(last)), level = levels))
  last <- take_rows(last, cells$row)
  data.frame(
    variable = last$variable, horizon = 0L, time = last$time, lower = last$value,
    upper = last$value, level = cells$level, piece = 1L
  )
}

#' @rdname event_probability
#' @export
plot.cointbma_events <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("event", "time", "probability", "error", "cumulative", "cumulative_error"))
  kinds <- c("in the period", "at least once by then")
  table <- list2DF(list(
    event = in_order(rep(x$event, 2)), time = rep(x$time, 2),
    kind = in_order(rep(kinds, each = nrow(x))), value = c(x$probability, x$cumulative),
    margin = 2 * c(x$error, x$cumulative_error)
  ))
  limits <- ggplot2::aes(
    ymin = pmax(.data$value - .data$margin, 0), ymax = pmin(.data$value + .data$margin, 1)
  )
  attr(x, "notes") <- c(attr(x, "notes"), "Bars span two standard errors on each side.")
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$value, colour = .data$kind)) +
    zero_line() +
    (if (length(unique(x$time)) > 1) ggplot2::geom_line()) +
    ggplot2::geom_pointrange(limits, size = 0.15) +
    ggplot2::scale_colour_manual(NULL, values = unname(plot_colours[c("posterior", "contrast")])) +
    plot_facets("event", nlevels(table$event)) +
    time_axis(x$time) +
    result_labels(x, y = "Probability")
}

#' @rdname simulate.cointbma
#' @export
plot.cointbma_paths <- function(x, paths = 100, ...) {
  check_no_dots(...)
  check_plottable(x, c("path", "variable", "time", "value"))
  all <- unique(x$path)
  shown <- all[round(seq(1, length(all), length.out = min(check_count(paths, 1), length(all))))]
  table <- plot_table(take_rows(x, x$path %in% shown), "variable")
  mark <- if (length(unique(table$time)) > 1) ggplot2::geom_line else ggplot2::geom_point
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$value, group = .data$path)) +
    mark(colour = plot_colours[["posterior"]], alpha = min(1, 2 / sqrt(length(shown)))) +
    plot_facets("variable", nlevels(table$variable)) +
    time_axis(table$time) +
    result_labels(x)
}
