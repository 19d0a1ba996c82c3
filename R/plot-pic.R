#' Plot an evolving Bayes model
#'
#' Shows how the model, the odds behind it and its forecasts change from period to period.
#'
#' @param x A result of [pic_evolve()].
#' @param type A string:
#' * `"model"`: each equation's lags, trend degree and unit root;
#' * `"long_run"`: the coefficient of each series' own level;
#' * `"unit_root"`: the log odds on a unit root;
#' * `"tests"`: the log odds on co-motion and non-causality;
#' * `"comotion"`: the coefficients of the levels named in `comotion`, zero when they are left out;
#' * `"forecast"`: the one-step forecasts, their bands and the data;
#' * `"errors"`: the forecast errors of the evolving model and of the fixed one;
#' * `"encompassing"`: the log odds so far on the evolving model against the fixed one.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' evolving <- pic_evolve(log(us_macro[, c("m1", "gdp")]), start = "1995Q1")
#' plot(evolving, "forecast")
#' @export
plot.cointbma_pic_evolve <- function(x, type = "model", ...) {
  check_no_dots(...)
  type <- check_choice(type, c(
    "model", "long_run", "unit_root", "tests", "comotion", "forecast", "errors", "encompassing"
  ))
  models <- plain_table(x$models)
  forecasts <- plain_table(x$forecasts)
  tests <- plain_table(x$tests)
  switch(type,
    model = plot_model_path(models),
    long_run = path_plot(models, "long_run", "variable", "Long-run autoregressive coefficient", 1),
    unit_root = path_plot(models, "log_odds", "variable", "Log odds on a unit root", 0),
    tests = path_plot(tests, "log_odds", "hypothesis", "Log odds on each hypothesis", 0),
    comotion = plot_comotion_path(x),
    forecast = plot_forecast_path(forecasts, x$level, "One-step forecasts"),
    errors = path_plot(
      stacked(forecasts, list(forecasts$mean, forecasts$fixed), c("Evolving", x$fixed), TRUE),
      "value", "variable", "One-step forecast errors", 0, line = "line"
    ),
    encompassing = plot_encompassing_path(x, forecasts)
  )
}

# `table`'s variables and times once for each of `values`, which `line` names.
stacked <- function(table, values, names, as_errors = FALSE) {
  long <- take_rows(table[c("variable", "time")], rep(seq_len(nrow(table)), length(values)))
  long$line <- rep(names, each = nrow(table))
  long$value <- if (as_errors) table$observed - unlist(values) else unlist(values)
  long
}

plot_model_path <- function(models) {
  parts <- c(Lags = "lags", "Trend degree" = "trend", Rank = "rank")
  parts <- parts[parts %in% names(models)]
  long <- stacked(models, models[parts], names(parts))
  long$variable <- in_order(long$variable)
  long$line <- in_order(long$line)
  roots <- models[models$unit_root, ]
  roots$variable <- factor(roots$variable, levels(long$variable))
  # Lines that coincide stay visible.
  long$value <- long$value + 0.05 * (as.integer(long$line) - 1.5)
  width <- period_width(models$time)
  ggplot2::ggplot(long, ggplot2::aes(.data$time, .data$value, colour = .data$line)) +
    (if (nrow(roots) > 0) {
      list(
        ggplot2::geom_rect(
          ggplot2::aes(
            xmin = .data$time - width / 2, xmax = .data$time + width / 2, fill = "Unit root"
          ),
          roots, ymin = -Inf, ymax = Inf, inherit.aes = FALSE
        ),
        ggplot2::scale_fill_manual(NULL, values = "grey88")
      )
    }) +
    (if (varies(models$time)) ggplot2::geom_step(direction = "mid") else ggplot2::geom_point()) +
    category_colours(long$line) +
    ggplot2::scale_y_continuous(breaks = function(ends) unique(round(pretty(ends)))) +
    plot_facets("variable", nlevels(long$variable), "fixed") +
    time_axis(long$time) +
    ggplot2::labs(x = NULL, y = NULL, title = "The best Bayes model in each period") +
    plot_theme()
}

# The width of bars that leave no gap between neighbouring periods, though months differ in length.
period_width <- function(time) {
  steps <- diff(sort(unique(as.numeric(time))))
  if (length(steps) == 0) 1 else max(steps[steps < 1.2 * min(steps)])
}

plot_comotion_path <- function(x) {
  pairs <- x$spec$comotion
  series <- colnames(x$data$y)
  cells <- cross(list(period = seq_len(nrow(x$encompassing)), pair = seq_len(nrow(pairs))))
  pairs <- take_rows(pairs, cells$pair)
  table <- list2DF(list(
    term = sprintf("%s in the equation of %s", series[pairs$series], series[pairs$equation]),
    time = x$encompassing$time[cells$period],
    value = x$levels[cbind(pairs$equation, pairs$series, cells$period)]
  ))
  path_plot(table, "value", "term", "Coefficients of co-motion", 0)
}

plot_encompassing_path <- function(x, forecasts) {
  table <- forecasts[c("variable", "time", "log_odds")]
  if (ncol(x$data$y) > 1) {
    table <- rbind(table, data.frame(variable = "All jointly", plain_table(x$encompassing)))
  }
  title <- paste("Log odds on the evolving model against", x$fixed)
  path_plot(table, "log_odds", "variable", title, 0)
}

# Forecasts made at many origins, with their bands and the `observed` values.
plot_forecast_path <- function(forecasts, level, title) {
  forecasts$variable <- in_order(forecasts$variable)
  banded <- !anyNA(forecasts$lower)
  ggplot2::ggplot(forecasts, ggplot2::aes(.data$time, .data$observed)) +
    (if (varies(forecasts$time)) {
      list(if (banded) band_layers(forecasts, "time"), centre_line(forecasts, "time", "mean"))
    } else if (banded) {
      ggplot2::geom_pointrange(
        ggplot2::aes(y = .data$mean, ymin = .data$lower, ymax = .data$upper),
        colour = plot_colours[["posterior"]]
      )
    }) +
    ggplot2::geom_point(size = 0.7, colour = plot_colours[["contrast"]]) +
    plot_facets("variable", nlevels(forecasts$variable)) +
    time_axis(forecasts$time) +
    ggplot2::labs(
      x = NULL, y = NULL, title = title,
      subtitle = paste("Dots are the data.", if (banded) sprintf("Bands hold %s.", percent(level)))
    ) +
    plot_theme()
}

# The column `y` over time, with a panel for each value of the column `panel` and a colour for each
# of `line`; either may be `NULL`. `guide` is the height of a reference line.
path_plot <- function(table, y, panel, title, guide = NULL, line = NULL, caption = NULL) {
  table <- table[!is.na(table[[y]]), ]
  if (nrow(table) == 0) {
    fail("There is nothing to plot: these models have no such values.", "Choose another `type`.")
  }
  lines <- if (is.null(line)) character(nrow(table)) else table[[line]]
  table$line <- if (is.factor(lines)) lines else in_order(lines)
  table$panel <- in_order(if (is.null(panel)) character(nrow(table)) else table[[panel]])
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data[[y]], colour = .data$line)) +
    (if (!is.null(guide)) {
      ggplot2::geom_hline(yintercept = guide, colour = plot_colours[["guide"]], linewidth = 0.3)
    }) +
    path_layers(table, "time") +
    category_colours(table$line, shown = !is.null(line)) +
    (if (!is.null(panel)) plot_facets("panel", nlevels(table$panel))) +
    time_axis(table$time) +
    ggplot2::labs(x = NULL, y = NULL, title = title, caption = plot_text(caption)) +
    plot_theme()
}

# Lines, or points where there is one value of the column `x`.
path_layers <- function(table, x, points = FALSE) {
  list(
    if (varies(table[[x]])) ggplot2::geom_line(linewidth = 0.55),
    if (points || !varies(table[[x]])) ggplot2::geom_point(size = 1.4)
  )
}

category_colours <- function(categories, name = NULL, shown = TRUE) {
  colours <- plot_palette(nlevels(categories))[sort(unique(as.integer(categories)))]
  ggplot2::scale_colour_manual(name, values = colours, guide = if (shown) "legend" else "none")
}

plain_table <- function(x) {
  list2DF(as.list(x)[names(x)])
}

#' @rdname pic_order
#' @param x A result of `pic_order()`.
#' @param ... Not used.
#' @export
plot.cointbma_pic_order <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("lags", "trend", "log_pic"))
  table <- plain_table(x)
  table$gap <- table$log_pic - min(table$log_pic)
  table$trend <- factor(sprintf("Tr(%d)", table$trend), sprintf("Tr(%d)", sort(unique(x$trend))))
  by_rank <- "rank" %in% names(table)
  table$line <- if (by_rank) factor(table$rank) else table$trend
  # Trending series make models without lags hopeless, which would flatten the rest.
  top <- max(table$gap[table$lags >= min(1, max(table$lags))], 1)
  ticks <- c(0, c(1, 3) %o% 10^(0:8))
  ggplot2::ggplot(table, ggplot2::aes(.data$lags, .data$gap, colour = .data$line)) +
    path_layers(table, "lags", points = TRUE) +
    category_colours(table$line, if (by_rank) "Rank") +
    (if (by_rank) ggplot2::facet_wrap(ggplot2::vars(.data$trend), nrow = 1)) +
    log1p_axis(breaks = ticks, labels = with_commas) +
    ggplot2::coord_cartesian(ylim = c(0, top)) +
    time_axis(table$lags) +
    ggplot2::labs(
      x = "Lags", y = NULL,
      title = sprintf("Log %s above that of the best model", toupper(attr(x, "criterion")))
    ) +
    plot_theme()
}

#' @rdname pic_test
#' @param x A result of `pic_test()`.
#' @param ... Not used.
#' @export
plot.cointbma_pic_test <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("hypothesis", "time", "log_odds"))
  table <- plain_table(x)
  title <- "Log odds on each hypothesis"
  if (varies(table$time)) {
    return(path_plot(table, "log_odds", "hypothesis", title, guide = 0, caption = attr(x, "notes")))
  }
  table$hypothesis <- factor(table$hypothesis, rev(unique(table$hypothesis)))
  ggplot2::ggplot(table, ggplot2::aes(.data$log_odds, .data$hypothesis)) +
    ggplot2::geom_col(fill = plot_colours[["posterior"]], width = 0.6) +
    ggplot2::labs(x = NULL, y = NULL, title = title, caption = plot_text(attr(x, "notes"))) +
    plot_theme()
}

# ggplot2 3.5 renamed the argument `trans` to `transform`.
log1p_axis <- function(...) {
  name <- intersect(c("transform", "trans"), names(formals(ggplot2::scale_y_continuous)))[1]
  rlang::exec(ggplot2::scale_y_continuous, ..., !!!stats::setNames(list("log1p"), name))
}
