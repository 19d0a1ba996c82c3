#' Plot a backtest
#'
#' Plots for a [backtest()] and for each of its [summaries][summary.cointbma_backtest].
#'
#' @param x A backtest, or a result of `summary()`, [backtest_joint()], [backtest_odds()] or
#'   [backtest_ranks()].
#' @param model A string: the model whose forecasts, bands and outcomes to show. `NULL` shows every
#'   model's forecast errors.
#' @param horizon A whole number: the horizon to show.
#' @param score A string: the column to show. Scores are shown relative to the benchmark's, but for
#'   `"coverage"`.
#' @param benchmark A string: the name of one of the models. `NULL` for the first.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' models <- list(var = spec_var(4), minnesota = spec_minnesota(4), pic = spec_pic())
#' test <- backtest(y, models, start = "2000Q1", horizon = 4)
#' plot(summary(test), "crps")
#' @export
plot.cointbma_backtest <- function(x, model = NULL, horizon = 1, ...) {
  check_no_dots(...)
  horizon <- check_count(horizon, 1, x$horizon)
  table <- as.data.frame(x)
  table <- table[table$horizon == horizon, ]
  check_plottable(table)
  ahead <- paste(counted(horizon, "period"), "ahead")
  if (is.null(model)) {
    table$error <- table$observed - table$mean
    return(path_plot(table, "error", "variable", paste("Forecast errors,", ahead), 0, "model"))
  }
  model <- check_choice(model, unique(table$model))
  title <- sprintf("Forecasts of %s, %s", model, ahead)
  plot_forecast_path(table[table$model == model, ], x$level, title)
}

#' @rdname plot.cointbma_backtest
#' @export
plot.cointbma_backtest_scores <- function(x, score = "rmse", benchmark = NULL, ...) {
  check_no_dots(...)
  score <- check_choice(score, c("rmse", "crps", "log_score", "coverage"))
  check_plottable(x, c("model", "variable", "horizon", score))
  table <- plain_table(x)
  table$value <- table[[score]]
  table <- table[!is.na(table$value), ]
  check_plottable(table)
  table$panel <- table$variable
  if (score == "coverage") {
    title <- sprintf("Share of outcomes inside the %s band", percent(attr(x, "level")))
    return(score_plot(table, title, attr(x, "level")))
  }
  benchmark <- check_choice(benchmark %||% table$model[1], unique(table$model), "benchmark")
  table <- beside_benchmark(table, benchmark, c("variable", "horizon"))
  if (score == "log_score") {
    table$value <- table$value - table$rival
    return(score_plot(table, sprintf("Log score less that of %s (higher is better)", benchmark), 0))
  }
  table$value <- table$value / table$rival
  score_plot(table, sprintf("%s relative to %s (lower is better)", toupper(score), benchmark), 1)
}

#' @rdname plot.cointbma_backtest
#' @export
plot.cointbma_backtest_joint <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("model", "horizon", "log_score", "tre"))
  table <- take_rows(plain_table(x), rep(seq_len(nrow(x)), 2))
  table$panel <- rep(
    c("Joint log score (higher is better)", "Total relative error (lower is better)"),
    each = nrow(x)
  )
  table$value <- c(x$log_score, x$tre)
  score_plot(table[!is.na(table$value), ], "Scores for all series together", NULL)
}

# Each model's `value` in each `panel`: against the horizon, or as dots if there is only one.
score_plot <- function(table, title, guide) {
  table$model <- in_order(table$model)
  table$panel <- in_order(table$panel)
  rule <- list(colour = plot_colours[["guide"]], linewidth = 0.3)
  plot <- if (varies(table$horizon)) {
    ggplot2::ggplot(table, ggplot2::aes(.data$horizon, .data$value, colour = .data$model)) +
      (if (!is.null(guide)) rlang::exec(ggplot2::geom_hline, yintercept = guide, !!!rule)) +
      path_layers(table, "horizon", points = TRUE) +
      category_colours(table$model) +
      plot_facets("panel", nlevels(table$panel)) +
      time_axis(table$horizon) +
      ggplot2::labs(x = "Horizon")
  } else {
    ggplot2::ggplot(table, ggplot2::aes(.data$value, .data$model)) +
      (if (!is.null(guide)) rlang::exec(ggplot2::geom_vline, xintercept = guide, !!!rule)) +
      ggplot2::geom_point(colour = plot_colours[["posterior"]], size = 2) +
      ggplot2::scale_y_discrete(limits = rev) +
      ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free_x") +
      ggplot2::labs(x = NULL)
  }
  plot + ggplot2::labs(y = NULL, title = title) + plot_theme()
}

#' @rdname plot.cointbma_backtest
#' @export
plot.cointbma_backtest_odds <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("model", "time", "log_odds"))
  title <- sprintf("Forecast-encompassing log odds against %s", attr(x, "benchmark"))
  table <- plain_table(x)
  # Each model keeps the colour that it has in plots with the benchmark.
  table$model <- factor(table$model, union(attr(x, "models"), table$model))
  path_plot(table, "log_odds", if ("variable" %in% names(x)) "variable", title, 0, "model")
}

#' @rdname plot.cointbma_backtest
#' @export
plot.cointbma_backtest_ranks <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("model", "origin", "rank", "probability"))
  table <- plain_table(x)
  table$model <- in_order(table$model)
  table$rank <- factor(table$rank)
  table$top <- stats::ave(table$probability, row_keys(table, c("model", "origin")), FUN = cumsum)
  half <- period_width(table$origin) / 2
  ggplot2::ggplot(table, ggplot2::aes(fill = .data$rank)) +
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$origin - half, xmax = .data$origin + half,
      ymin = .data$top - .data$probability, ymax = .data$top
    )) +
    ggplot2::scale_fill_manual("Rank", values = plot_palette(nlevels(table$rank))) +
    plot_facets("model", nlevels(table$model), "fixed") +
    time_axis(table$origin) +
    ggplot2::labs(x = "Origin", y = NULL, title = "Probability of each cointegrating rank") +
    plot_theme()
}
