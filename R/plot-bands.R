# Plots of the tables that `band_table()` makes.

# A result as a plain data frame, whose `labels` columns keep their order in panels.
plot_table <- function(x, labels) {
  table <- list2DF(as.list(x)[names(x)])
  table[labels] <- lapply(table[labels], in_order)
  table
}

# Bands and medians against the column `x`. Ribbons cannot show a region in several pieces, or a
# single period, so those get a bar in each period.
region_layers <- function(table, x, centre = table) {
  positions <- sort(unique(as.numeric(table[[x]])))
  if (length(positions) == 1) {
    return(list(bar_layers(table, x, 0.1), centre_points(centre, x)))
  }
  whole <- all(table[["piece"]] == 1)
  list(
    if (whole) band_layers(table, x) else bar_layers(table, x, min(diff(positions)) / 2),
    centre_line(centre, x)
  )
}

# Bands and medians for each value of the factor `column`, side by side.
category_layers <- function(table, column) {
  labels <- levels(table[[column]])
  table$position <- as.integer(table[[column]])
  list(
    bar_layers(table, "position", 0.2), centre_points(table, "position"),
    ggplot2::scale_x_continuous(
      breaks = seq_along(labels), labels = labels, limits = c(0.5, length(labels) + 0.5),
      guide = ggplot2::guide_axis(n.dodge = 1 + (length(labels) > 4))
    )
  )
}

# As `band_layers()`, with a bar that reaches `half` to each side of `x` for each row.
bar_layers <- function(table, x, half) {
  bars <- ggplot2::aes(
    xmin = .data[[x]] - half, xmax = .data[[x]] + half, ymin = .data$lower, ymax = .data$upper
  )
  # A point mass is a bar without height.
  masses <- ggplot2::geom_rect(
    bars, table[table$lower == table$upper, ],
    colour = plot_colours[["posterior"]], linewidth = 0.4
  )
  if (is.null(table[["level"]])) {
    fill <- plot_colours[["posterior"]]
    return(list(ggplot2::geom_rect(bars, table, fill = fill, alpha = 0.25), masses))
  }
  widest_first <- table[order(-table$level), ]
  widest_first$level <- in_order(percent(widest_first$level))
  bars$fill <- ggplot2::aes(fill = .data$level)$fill
  list(ggplot2::geom_rect(bars, widest_first), band_layers(table, x)[[2]], masses)
}

centre_points <- function(table, x) {
  medians <- ggplot2::aes(.data[[x]], .data$median)
  ggplot2::geom_point(medians, table, colour = plot_colours[["median"]])
}

# One row of panels for each value of the column `rows`, and one column for each shock.
shock_facets <- function(rows, scales = "free_y") {
  ggplot2::facet_grid(
    ggplot2::vars(.data[[rows]]), ggplot2::vars(shock = .data$shock),
    scales = scales,
    labeller = ggplot2::labeller(
      .rows = wrapped_names,
      .cols = function(x) paste0(wrapped_names(x, if (length(x) > 6) 8 else 12), "\nshock")
    )
  )
}

# Names in short lines, so that nine series still fit. They break at spaces, and after dots and
# underscores, but never within a word.
wrapped_names <- function(names, width = 12) {
  piece <- sprintf(".{1,%d}$|.{3,%d}[._]|.+?[._]|.+", width, width - 1)
  lines <- lapply(strwrap(names, width, simplify = FALSE), function(lines) {
    unlist(regmatches(lines, gregexpr(piece, lines, perl = TRUE)))
  })
  vapply(lines, paste, "", collapse = "\n")
}

# Turns the names above `shock_facets()` on end if a word is wider than its column. It must follow
# the plot's theme.
shock_strips <- function(shocks) {
  shocks <- unique(as.character(shocks))
  words <- unlist(strsplit(wrapped_names(shocks, 8), "\n", fixed = TRUE))
  if (max(text_width(words)) > 72 / length(shocks)) {
    ggplot2::theme(strip.text.x = ggplot2::element_text(angle = 90, hjust = 0))
  }
}

# The title, notes and theme of a result's plot.
result_labels <- function(result, x = NULL, y = NULL, title = attr(result, "heading")) {
  list(
    ggplot2::labs(x = x, y = y), plot_heading(title), plot_caption(attr(result, "notes")),
    plot_theme()
  )
}
