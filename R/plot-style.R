# The look that all plots share. Call ggplot2 with `::`, so that it loads only when a plot is made.

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
plot_colours <- c(
  posterior = "#0072B2", contrast = "#D55E00", prior = "#BBBBBB", data = "#222222",
  median = "#003A5C", guide = "#777777"
)

# `count` colours for categories. Yellow is hard to see on white, so it comes last.
plot_palette <- function(count) {
  okabe_ito <- c(
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#000000", "#999999",
    "#F0E442"
  )
  if (count <= length(okabe_ito)) okabe_ito[seq_len(count)] else grDevices::hcl.colors(count)
}

plot_theme <- function() {
  text <- ggplot2::element_text
  ggplot2::theme_minimal(base_size = 11) + ggplot2::theme(
    plot.background = ggplot2::element_rect(fill = "white", colour = NA),
    plot.title = text(size = 12, face = "bold"),
    plot.title.position = "plot",
    plot.subtitle = text(size = 9.5, colour = "grey30"),
    plot.caption = text(hjust = 0, colour = "grey30"),
    plot.caption.position = "plot",
    panel.grid.minor = ggplot2::element_blank(),
    panel.grid.major = ggplot2::element_line(colour = "grey92", linewidth = 0.35),
    panel.spacing = ggplot2::unit(0.9, "lines"),
    strip.text = text(face = "bold", hjust = 0, margin = ggplot2::margin(2, 2, 3, 2)),
    strip.text.y = text(angle = 0),
    strip.clip = "off",
    axis.text = text(size = 8),
    axis.title = text(size = 9.5),
    legend.position = "bottom",
    legend.title = text(size = 9.5),
    legend.key.size = ggplot2::unit(0.9, "lines"),
    legend.margin = ggplot2::margin()
  )
}

# A result's heading as the title. Its condition, and its bands if it is long, go in the subtitle.
plot_heading <- function(heading) {
  heading <- heading %||% ""
  is_long <- text_width(sub(", given .*", "", heading)) > 60
  cut <- regexpr(if (is_long) ",? with |, given " else ", given ", heading)
  if (cut < 0) {
    return(ggplot2::labs(title = plot_text(heading, 64)))
  }
  ggplot2::labs(
    title = plot_text(substr(heading, 1, cut - 1), 64),
    subtitle = plot_text(capitalised(sub("^,? ", "", substring(heading, cut))), 85)
  )
}

# Sentences as lines for a plot, which has no type for code. Conditions read as in a paper.
plot_text <- function(text, width = 95) {
  if (!any(nzchar(text))) {
    return(NULL)
  }
  text <- paste(text, collapse = " ")
  code <- gregexpr("`[^`]*`", text)
  regmatches(text, code) <- lapply(regmatches(text, code), function(spans) {
    compares <- grepl("[=<>]|%in%", spans)
    words <- c(" == " = " = ", " & " = " and ", " | " = " or ", " %in% " = " in ")
    for (symbol in names(words)) {
      spans[compares] <- gsub(symbol, words[[symbol]], spans[compares], fixed = TRUE)
    }
    gsub("`", "", spans, fixed = TRUE)
  })
  paste(strwrap(text, width), collapse = "\n")
}

plot_caption <- function(notes) {
  ggplot2::labs(caption = plot_text(notes))
}

# A factor that keeps panels and legends in the order of the data.
in_order <- function(x) {
  factor(x, levels = unique(x))
}

# One panel for each of the `count` values of a column: stacked up to three, then in a near square.
plot_facets <- function(column, count, scales = "free_y") {
  columns <- if (count <= 3) 1 else ceiling(sqrt(count))
  ggplot2::facet_wrap(ggplot2::vars(.data[[column]]), ncol = columns, scales = scales)
}

# The x axis for values of `time_at()`, or for horizons. Years and rows get whole-number ticks.
time_axis <- function(values) {
  if (inherits(values, "Date")) {
    return(ggplot2::scale_x_date(
      labels = date_ticks, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ))
  }
  whole_ticks <- function(limits) {
    ticks <- pretty(limits, n = 4)
    whole <- ticks[ticks == round(ticks)]
    if (any(whole >= limits[1] & whole <= limits[2])) whole else ticks
  }
  ggplot2::scale_x_continuous(
    breaks = whole_ticks, guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

# ggplot2's own labels leave out the year when the dates span only months.
date_ticks <- function(dates) {
  days <- format(dates[!is.na(dates)], "%m-%d")
  within_year <- if (all(endsWith(days, "-01"))) "%b" else "%b %d"
  format(dates, if (all(days == "01-01")) "%Y" else paste0(within_year, "\n%Y"))
}

zero_line <- function() {
  ggplot2::geom_hline(yintercept = 0, colour = plot_colours[["guide"]], linewidth = 0.3)
}

percent <- function(level) {
  paste0(signif(100 * level, 6), "%")
}

# The levels of a fan whose outer band is `level`, from the narrowest.
fan_levels <- function(level) {
  inner <- c(0.3, 0.5, 0.7, 0.9)
  c(inner[inner < level - 0.04], level)
}

# Layers for one band or a fan. `bands` has `lower`, `upper`, the column that `x` names, and any
# facet columns. With a column `level` the bands nest, darker inwards, and get a legend.
band_layers <- function(bands, x) {
  if (is.null(bands[["level"]])) {
    return(ggplot2::geom_ribbon(
      ggplot2::aes(x = .data[[x]], ymin = .data$lower, ymax = .data$upper), bands,
      fill = plot_colours[["posterior"]], alpha = 0.25, inherit.aes = FALSE
    ))
  }
  widest_first <- sort(unique(bands$level), decreasing = TRUE)
  bands$level <- factor(percent(bands$level), percent(widest_first))
  shades <- grDevices::colorRampPalette(c("#CFE5F2", "#4C9CC9"))(length(widest_first))
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(x = .data[[x]], ymin = .data$lower, ymax = .data$upper, fill = .data$level),
      bands,
      inherit.aes = FALSE
    ),
    ggplot2::scale_fill_manual(
      "Probability", values = shades, guide = ggplot2::guide_legend(reverse = TRUE)
    )
  )
}

# The line through the column `y` of `data`, to go on top of `band_layers()`.
centre_line <- function(data, x, y = "median") {
  ggplot2::geom_line(
    ggplot2::aes(x = .data[[x]], y = .data[[y]]), data,
    colour = plot_colours[["median"]], linewidth = 0.6, inherit.aes = FALSE
  )
}

# The columns of a matrix as `variable`, `time` and `value`, for `series_line()`.
long_series <- function(y, times) {
  list2DF(list(
    variable = in_order(rep(colnames(y), each = nrow(y))),
    time = rep(times, ncol(y)),
    value = as.vector(y)
  ))
}

series_line <- function(series) {
  ggplot2::geom_line(
    ggplot2::aes(x = .data$time, y = .data$value), series,
    colour = plot_colours[["data"]], linewidth = 0.45, inherit.aes = FALSE
  )
}

# Every plot method starts with this: `[` can leave a result without rows.
check_plottable <- function(x, columns = NULL) {
  if (nrow(x) == 0) {
    fail("There is nothing to plot: the result has no rows.")
  }
  absent <- setdiff(columns, names(x))
  if (length(absent) > 0) {
    fail(sprintf("The plot needs the column %s.", quoted(absent)), "Plot the whole result.")
  }
}
