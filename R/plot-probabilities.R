# Plots of the probabilities of models.

#' @rdname model_probs
#' @export
plot.cointbma_model_probs <- function(x, ...) {
  check_no_dots(...)
  by <- attr(x, "by")
  check_plottable(x, c(by, "prior", "posterior"))
  plot <- if (is_break_date(by) && !all(is.na(x[["break_time"]]))) {
    plot_break_dates(x)
  } else if (length(by) == 1) {
    probability_bars(plot_factor(x, by), x$prior, x$posterior) +
      ggplot2::labs(y = feature_title(by))
  } else {
    plot_heat_map(x, by)
  }
  plot + ggplot2::labs(title = attr(x, "heading")) + plot_caption(attr(x, "notes"))
}

# As `feature_factor()`, with the deterministic cases in words.
plot_factor <- function(x, name) {
  values <- feature_factor(x, name)
  levels(values) <- value_words(levels(values), name)
  values
}

feature_title <- function(names) {
  capitalised(chartr("_", " ", toString(feature_words(names))))
}

#' @rdname model_probs
#' @export
plot.cointbma_model_table <- function(x, rows = 15, ...) {
  check_no_dots(...)
  check_plottable(x, c("rank", "prior", "posterior"))
  best <- x[utils::head(order(x$posterior, decreasing = TRUE), check_count(rows, 1)), ]
  table <- model_descriptions(best, union("rank", shown_features(x)), attr(x, "time_index"))
  parts <- Map(function(values, name) {
    if (name == "deterministic") {
      values <- ifelse(values %in% names(case_words), sub("^an? ", "", case_words[values]), values)
    }
    part <- paste0(", ", if (name %in% c("rank", "lags", "break")) paste0(name, " "), values)
    replace(part, name %in% c("beta", "exogeneity", "break") & values %in% c("free", "none"), "")
  }, table, names(table))
  labels <- in_order(make.unique(substring(do.call(paste0, unname(parts)), 3)))
  probability_bars(labels, best$prior, best$posterior) +
    ggplot2::labs(title = "The most probable models") + plot_caption(attr(x, "notes"))
}

# Prior beside posterior for each level of the factor `labels`, from the top down.
probability_bars <- function(labels, prior, posterior, panel = NULL) {
  bars <- list2DF(list(
    label = factor(rep(labels, 2), rev(levels(labels))),
    stage = in_order(rep(c("posterior", "prior"), each = length(labels))),
    probability = c(posterior, prior)
  ))
  bars$panel <- rep(panel, 2)
  ggplot2::ggplot(bars, ggplot2::aes(.data$probability, .data$label, fill = .data$stage)) +
    ggplot2::geom_col(position = "dodge", width = 0.75, orientation = "y") +
    ggplot2::scale_fill_manual(
      NULL, values = plot_colours[c("prior", "posterior")], breaks = c("prior", "posterior")
    ) +
    ggplot2::scale_x_continuous(
      labels = function(x) as.character(signif(x, 6)), expand = ggplot2::expansion(c(0, 0.04))
    ) +
    ggplot2::labs(x = "Probability", y = NULL) +
    plot_theme() +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
}

# The first feature runs down and the second across, as in the printed table. Others make panels.
plot_heat_map <- function(x, by) {
  # Beside hundreds of dates, the models without a break would take all the colour.
  undated <- if (length(unique(x[["break_time"]])) > 25) is.na(x$break_time) else FALSE
  subtitle <- if (any(undated)) {
    sprintf("The probability of no break is %.3f.", sum(x$posterior[undated]))
  }
  x <- x[!undated, ]
  down <- plot_factor(x, by[1])
  cells <- list2DF(list(
    down = factor(down, rev(levels(down))),
    across = plot_factor(x, by[2]),
    posterior = x$posterior,
    text = ifelse(x$posterior < 0.005, "", sprintf("%.2f", x$posterior))
  ))
  panels <- lapply(by[-(1:2)], function(name) paste(name, feature_factor(x, name)))
  if (length(panels) > 0) {
    cells$panel <- in_order(do.call(paste, c(panels, sep = ", ")))
  }
  roomy <- nlevels(down) <= 25 && nlevels(cells$across) <= 15
  slanted <- length(panels) > 0 && max(nchar(levels(cells$across))) > 4
  ggplot2::ggplot(cells, ggplot2::aes(.data$across, .data$down)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$posterior), colour = if (roomy) "white" else NA) +
    list(
      if (roomy) ggplot2::geom_text(ggplot2::aes(label = .data$text), size = 3),
      if (length(panels) > 0) ggplot2::facet_wrap(ggplot2::vars(.data$panel))
    ) +
    ggplot2::scale_fill_gradient(
      "Posterior", low = "#E6F0F7", high = "#2F8CC1", limits = c(0, NA)
    ) +
    ggplot2::scale_x_discrete(
      feature_title(by[2]),
      labels = function(labels) if (slanted) labels else wrapped_names(labels),
      breaks = thin_ticks, guide = ggplot2::guide_axis(angle = if (slanted) 45)
    ) +
    ggplot2::scale_y_discrete(
      feature_title(by[1]), breaks = function(labels) rev(thin_ticks(rev(labels)))
    ) +
    ggplot2::labs(subtitle = subtitle) +
    plot_theme() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank(), legend.position = "right")
}

thin_ticks <- function(labels) {
  if (length(labels) <= 25) labels else labels[seq(1, length(labels), ceiling(length(labels) / 7))]
}

# The probability of each date, above the series.
plot_break_dates <- function(x) {
  time <- attr(x, "time_index")
  y <- attr(x, "series")
  series <- long_series(y, time_at(time, seq_len(nrow(y))))
  panels <- make.unique(c("Posterior probability of a break after this date", colnames(y)))
  levels(series$variable) <- panels[-1]
  series$variable <- factor(series$variable, panels)
  dated <- !is.na(x$break_time)
  dates <- list2DF(list(
    variable = factor(rep(panels[1], sum(dated)), panels),
    time = x$break_time[dated],
    posterior = x$posterior[dated]
  ))
  best <- which.max(dates$posterior)
  subtitle <- sprintf(
    "A break has probability %s. Its most probable date (dashed) is %s.",
    format_probability(sum(dates$posterior)), format_time(dates$time[best], time)
  )
  if (length(panels) > 5) {
    levels(series$variable)[1] <- levels(dates$variable)[1] <- "Probability of a break"
  }
  ggplot2::ggplot() +
    ggplot2::geom_vline(
      xintercept = dates$time[best], colour = plot_colours[["contrast"]], linetype = "dashed",
      linewidth = 0.4
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(.data$time, ymin = 0, ymax = .data$posterior), dates,
      colour = plot_colours[["posterior"]], linewidth = 0.9
    ) +
    series_line(series) +
    plot_facets("variable", if (length(panels) > 5) length(panels) else 1) +
    time_axis(series$time) +
    ggplot2::labs(x = NULL, y = NULL, subtitle = subtitle) +
    plot_theme()
}

#' @rdname bayes_factor
#' @export
plot.cointbma_bayes_factor <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("condition", "against", "prior_odds", "posterior_odds"))
  both_sides <- function(odds) as.vector(rbind(1 / (1 + 1 / odds), 1 / (1 + odds)))
  sides <- in_order(make.unique(as.vector(rbind(x$condition, rival_label(x)))))
  probability_bars(sides, both_sides(x$prior_odds), both_sides(x$posterior_odds)) +
    ggplot2::labs(
      x = "Probability, given one of the two",
      title = paste("Bayes factor:", toString(signif(x$bayes_factor, 3)))
    )
}

#' @rdname prior_sensitivity
#' @export
plot.cointbma_sensitivity <- function(x, ...) {
  check_no_dots(...)
  settings <- attr(x, "settings")
  check_plottable(x, c(settings, attr(x, "by"), "posterior"))
  along <- x[[settings[1]]]
  ticks <- sort(unique(along))
  is_wide <- all(is.finite(ticks) & ticks > 0) && max(ticks) > 5 * min(ticks)
  evenly <- function(values) match(values, ticks)
  place <- if (is_wide) log else if (all(is.finite(ticks))) identity else evenly
  points <- list2DF(list(x = place(along), y = x$posterior, outcome = sensitivity_outcomes(x)))
  labels <- lapply(settings[-1], function(name) paste(name, signif(x[[name]], 4)))
  points$panel <- if (length(labels) > 0) in_order(do.call(paste, c(labels, sep = ", ")))
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y, colour = .data$outcome)) +
    list(
      if (length(ticks) > 1) ggplot2::geom_line(linewidth = 0.6),
      if (length(labels) > 0) ggplot2::facet_wrap(ggplot2::vars(.data$panel))
    ) +
    ggplot2::geom_point(size = 1.3) +
    ggplot2::scale_x_continuous(
      breaks = place(ticks), labels = as.character(signif(ticks, 2)),
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::scale_colour_manual(
      feature_title(attr(x, "by")), values = plot_palette(nlevels(points$outcome))
    ) +
    ggplot2::coord_cartesian(ylim = 0:1) +
    ggplot2::labs(
      x = settings[1], y = "Posterior probability", title = attr(x, "heading"),
      caption = plot_text(attr(x, "notes"))
    ) +
    plot_theme()
}

#' @rdname print.cointbma
#' @export
plot.cointbma <- function(x, ...) {
  check_fit(x)
  check_no_dots(...)
  models <- model_features(x)
  features <- shown_features(models)
  if (length(features) == 0) {
    features <- "rank"
  }
  titles <- c(
    rank = "Cointegrating rank", lags = "Lags (in levels)", deterministic = "Deterministic terms",
    beta = "Restrictions on beta", exogeneity = "Exogeneity", break_type = "Break"
  )
  bars <- do.call(rbind, lapply(features, function(name) {
    margin <- sum_probabilities(models, name)
    label <- value_words(feature_labels(margin[[name]], name, x$data$time), name)
    # The same label may stand in two panels, in different places.
    data.frame(
      panel = if (name %in% names(titles)) titles[[name]] else name,
      key = paste(name, label), label, margin[c("prior", "posterior")]
    )
  }))
  probability_bars(in_order(bars$key), bars$prior, bars$posterior, in_order(bars$panel)) +
    ggplot2::facet_wrap(
      ggplot2::vars(.data$panel), scales = "free_y", ncol = if (length(features) == 4) 2 else 3
    ) +
    ggplot2::scale_y_discrete(labels = stats::setNames(bars$label, bars$key)) +
    ggplot2::labs(
      title = sprintf("What the data say about %s", counted(nrow(models), "model")),
      caption = plot_text(c(rank_zero_note(models, features), condition_note(x)))
    )
}
