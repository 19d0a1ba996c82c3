# Checks of the data that plots draw.

# Draws the plot, and checks that one of its layers has a mark for each row of the aesthetics in
# `...`. An element `where` is text that the mark's panel or its label on the y axis must hold.
# Without `...`, `plot` must be a call `plot(result)`, and the marks are those of `marks_of()`.
expect_plots <- function(plot, ...) {
  call <- substitute(plot)
  marks <- list(list(...))
  if (...length() == 0) {
    stopifnot("Say what the plot must draw." = rlang::is_call(call, "plot"))
    arguments <- lapply(as.list(call)[-1], eval, parent.frame())
    plot <- do.call("plot", arguments)
    marks <- do.call(marks_of, arguments)
  }
  withr::local_pdf(NULL)
  built <- expect_silent(ggplot2::ggplot_build(plot))
  expect_silent(grid::grid.draw(ggplot2::ggplot_gtable(built)))
  for (mark in marks) {
    drawn <- vapply(built$data, has_marks, NA, mark, built$layout)
    expect(any(drawn), sprintf("No layer draws the expected %s.", toString(names(mark))))
  }
}

has_marks <- function(layer, mark, layout) {
  aesthetics <- setdiff(names(mark), "where")
  if (!all(aesthetics %in% names(layer)) || any(lengths(mark) == 0)) {
    return(FALSE)
  }
  keys <- function(x) do.call(paste, lapply(x[aesthetics], function(v) round(as.numeric(v), 7)))
  places <- split(mark_places(layer, layout), keys(layer))[keys(mark)]
  is_there <- function(text, places) any(grepl(text, places, fixed = TRUE))
  all(mapply(is_there, gsub("\\s", "", mark$where %||% ""), places))
}

mark_places <- function(layer, layout) {
  panel <- as.integer(layer$PANEL)
  facets <- layout$layout[setdiff(names(layout$layout), c("ROW", "COL", "SCALE_X", "SCALE_Y"))]
  places <- do.call(paste, facets)[panel]
  if (layout$panel_scales_y[[1]]$is_discrete() && !is.null(layer[["y"]])) {
    label <- function(i, y) unlist(layout$panel_params[[i]]$y$get_labels())[round(y)]
    places <- paste(places, mapply(label, panel, layer[["y"]]))
  }
  gsub("\\s", "", places)
}

# What the plot of a result must draw, as lists of aesthetics.
marks_of <- function(x, type = NULL, ...) {
  kinds <- sub("^cointbma_", "", class(x))
  kind <- intersect(kinds, names(plot_marks))[1]
  if (!is.na(kind)) plot_marks[[kind]](x, type) else band_marks(x)
}

band_marks <- function(x) {
  stopifnot("Say what the plot must draw." = c("median", "lower", "upper") %in% names(x))
  along <- x[["time"]] %||% x[["horizon"]]
  where <- if (!is.null(along)) x[["response"]] %||% x[["variable"]]
  centres <- Filter(length, list(y = x$median, x = along, where = where))
  bands <- Filter(length, list(ymin = x$lower, ymax = x$upper, where = where))
  list(centres, bands)
}

interval_marks <- function(x, type) {
  if (!is.null(x[["parameter"]])) {
    x <- x[x$parameter == x$parameter[1], ]
  }
  centre <- x[["median"]] %||% x$estimate
  list(list(x = centre, xmin = x$lower, xmax = x$upper, where = x$variable))
}

stacked_marks <- function(x, type) {
  x <- x[!x$shock %in% attr(x, "baseline"), ]
  if (identical(type, "bands")) {
    return(band_marks(x))
  }
  along <- x[["time"]] %||% x$horizon
  # Positive means pile up from zero, in the order of the shocks.
  tops <- stats::ave(pmax(x$mean, 0), x$variable, along, FUN = cumsum)
  list(list(x = along, ymax = tops, where = x$variable))
}

probability_marks <- function(x, type) {
  by <- attr(x, "by")
  if (length(by) > 1) {
    return(list(list(label = round(x$posterior[x$posterior >= 0.005], 2))))
  }
  dated <- !is.na(x[["break_time"]])
  if (any(dated)) {
    return(list(list(x = x$break_time[dated], ymax = x$posterior[dated])))
  }
  labels <- if (anyNA(x[[by]])) "" else value_words(as.character(x[[by]]), by)
  list(list(xmax = x$posterior, where = labels), list(xmax = x$prior, where = labels))
}

path_marks <- function(x, y, where) {
  known <- !is.na(y)
  list(list(x = x$time[known], y = y[known], where = where[known]))
}

evolving_marks <- function(x, type) {
  models <- x$models
  forecasts <- x$forecasts
  switch(type %||% "model",
    model = path_marks(models, models$lags - 0.025, models$variable),
    long_run = path_marks(models, models$long_run, models$variable),
    unit_root = path_marks(models, models$log_odds, models$variable),
    tests = path_marks(x$tests, x$tests$log_odds, x$tests$hypothesis),
    comotion = list(list(y = x$levels[x$spec$comotion$equation[1], x$spec$comotion$series[1], ])),
    forecast = path_marks(forecasts, forecasts$mean, forecasts$variable),
    errors = path_marks(forecasts, forecasts$observed - forecasts$mean, forecasts$variable),
    encompassing = path_marks(forecasts, forecasts$log_odds, forecasts$variable)
  )
}

plot_marks <- list(
  cointbma = function(x, type) probability_marks(model_probs(x)),
  model_probs = probability_marks,
  model_table = function(x, type) list(list(xmax = utils::head(sort(x$posterior, TRUE), 15))),
  bayes_factor = function(x, type) list(list(xmax = x$posterior_odds / (1 + x$posterior_odds))),
  coef = interval_marks,
  vectors = interval_marks,
  compared_relations = interval_marks,
  ml_estimates = interval_marks,
  volatility = function(x, type) {
    if (length(unique(x[["weight"]])) > 1) {
      x <- x[x$variable == x$variable[1], ]
    }
    if (length(unique(x[["weight"]])) > 2) {
      x[c("median", "lower", "upper")] <- log10(x[c("median", "lower", "upper")])
    }
    dots <- if (any(x[["outlier"]])) list(list(x = x$time[x$outlier], y = x$median[x$outlier]))
    c(band_marks(x), dots)
  },
  history = stacked_marks,
  variance_shares = stacked_marks,
  space = function(x, type) {
    one <- x[seq_len(length(unique(x$variable))), ]
    relation <- attr(x, "levels")[, one$variable] %*% one$estimate
    list(list(y = relation - mean(relation), where = "Relation 1"))
  },
  events = function(x, type) {
    c(path_marks(x, x$probability, x$event), path_marks(x, x$cumulative, x$event))
  },
  paths = function(x, type) {
    x <- x[x$path == 1, ]
    path_marks(x, x$value, x$variable)
  },
  density = function(x, type) list(list(x = x$value, y = x$density)),
  checks = function(x, type) list(list(x = x$probability, where = paste(x$check, x$variable))),
  pic_evolve = evolving_marks,
  pic_order = function(x, type) list(list(x = x$lags, y = log1p(x$log_pic - min(x$log_pic)))),
  pic_test = function(x, type) {
    if (length(unique(x$time)) > 1) {
      return(path_marks(x, x$log_odds, x$hypothesis))
    }
    list(list(xmin = pmin(x$log_odds, 0), xmax = pmax(x$log_odds, 0), where = x$hypothesis))
  }
)
