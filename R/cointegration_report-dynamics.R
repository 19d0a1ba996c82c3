# The sections of a report on forecasts and on responses to shocks.

forecasts_section <- function(study) {
  fit <- study$fit
  data <- fit$data
  horizon <- study$horizon
  future <- if (ncol(data$exog) > 0) future_dummies(data$exog)
  forecast <- plain_table(stats::predict(
    fit, horizon, level = c(0.5, 0.7, 0.9), exog = future[rep(1, horizon), , drop = FALSE],
    threads = study$threads, progress = FALSE
  ))
  # Quantiles, unlike means, carry over from logarithms to levels.
  limits <- c("median", "lower", "upper")
  forecast[limits] <- lapply(forecast[limits], original_units, study$logged[forecast$variable])
  latest <- original_units(data$y, study$logged[col(data$y)])
  widest <- forecast[forecast$level == 0.9, ]
  dates <- report_date(data$time, nrow(data$y) + c(0, seq_len(horizon)))
  # Each series has the decimals that its intervals need.
  decimals <- vapply(study$series, function(name) {
    widths <- (widest$upper - widest$lower)[widest$variable == name]
    widths <- widths[is.finite(widths) & widths > 0]
    if (length(widths) > 0) max(1:2 - floor(log10(range(widths)))) else 2
  }, 0)
  cells <- function(step) {
    rows <- widest[widest$horizon == step, ]
    estimate_lines(rows[match(study$series, rows$variable), limits], decimals, 5)
  }
  steps <- unique(c(1, if (horizon >= 8) horizon %/% 3, horizon))
  observed <- vapply(latest[nrow(latest), ], format, "", digits = 5, scientific = 6)
  below <- function(text) as.vector(rbind(text, ""))
  findings <- forecast_sentence(cells(horizon), study$series, dates[horizon + 1])
  report_section(
    report_text(
      "The forecasts average over all models. Their bands allow for future shocks, and for",
      "uncertainty about the parameters and about the model.", findings,
      if (!is.null(future)) {
        held <- colnames(future)[future != 0]
        if (length(held) == 0) {
          "The dummies are zero in the future."
        } else {
          paste0(
            sprintf("The forecasts hold the dummy for %s at its last value", in_words(held)),
            if (length(held) < ncol(future)) ", and set the others to zero", "."
          )
        }
      }
    ),
    report_table(
      c(
        list(Series = as_text(below(study$series))),
        stats::setNames(list(below(observed)), dates[1]),
        stats::setNames(lapply(steps, function(step) as.vector(cells(step))), dates[steps + 1])
      ),
      "The last observation and the median forecasts, in the original units",
      c(
        "90% intervals are in brackets.",
        if (!is.null(data[["ragged"]])) "A value without one has been observed already."
      )
    ),
    report_figure(
      report_fan(forecast, latest, data$time, max(20, 3 * horizon)),
      "Median forecasts with 50%, 70% and 90% bands, in the original units",
      panels_height(ncol(latest)) + 0.4
    ),
    findings = findings
  )
}

# `cells` has each series' median above its interval, which an observed value lacks.
forecast_sentence <- function(cells, series, date) {
  shown <- utils::head(which(nzchar(cells[2, ])), 3)
  intervals <- sub(", ", " to ", gsub("[][]", "", cells[2, shown]))
  if (length(shown) > 0) {
    sprintf(
      "For %s, the median forecast is %s.", date,
      in_words(sprintf(
        "%s for %s (%s%s)", cells[1, shown], series[shown],
        ifelse(shown == shown[1], "90% interval from ", ""), intervals
      ))
    )
  }
}

report_fan <- function(forecast, values, time, history) {
  rows <- utils::tail(seq_len(nrow(values)), history)
  past <- long_series(values[rows, , drop = FALSE], time_at(time, rows))
  past <- past[!is.na(past$value), ]
  last <- past[past$time == max(past$time), ]
  bands <- rbind(fan_origin(last, unique(forecast$level)), own_bands(forecast))
  centre <- unique(forecast[c("variable", "time", "median")])
  centre <- rbind(stats::setNames(last, names(centre)), centre)
  bands$variable <- factor(bands$variable, colnames(values))
  ggplot2::ggplot() + region_layers(bands, "time", centre) + series_line(past) +
    plot_facets("variable", ncol(values)) + time_axis(forecast$time) +
    ggplot2::labs(x = NULL, y = NULL) + plot_theme() +
    if (ncol(values) > 9) ggplot2::theme(axis.text.x = ggplot2::element_text(size = 6))
}

responses_section <- function(study) {
  fit <- study$fit
  series <- study$series
  n <- length(series)
  responses <- impulse_response(fit, study$horizon, threads = study$threads, progress = FALSE)
  place <- match(responses$response, series)
  logged <- study$logged[place]
  for (name in c("median", "lower", "upper")) {
    responses[[name]] <- responses[[name]] * ifelse(logged, 100, 1)
  }
  lasting <- response_sentence(plain_table(responses), study)
  responses$response <- paste0(responses$response, ifelse(logged, " (%)", ""))
  axis <- ggplot2::labs(x = sprintf("%ss after the shock", capitalised(study$unit)))
  # A page holds about seven series by five shocks.
  groups <- function(most) split(seq_len(n), ceiling(seq_len(n) / ceiling(n / ceiling(n / most))))
  pages <- cross(list(rows = seq_along(groups(7)), shocks = seq_along(groups(5))))
  caption <- "Median responses to shocks of one standard deviation, with 90% bands"
  figures <- Map(function(rows, shocks, first) {
    shown <- responses$shock %in% series[shocks] & place %in% rows
    report_figure(
      plot(responses[shown, ]) + axis, paste0(caption, if (!first) ", continued"),
      1.3 + 1.05 * length(rows)
    )
  }, groups(7)[pages$rows], groups(5)[pages$shocks], seq_len(nrow(pages)) == 1)
  report_section(
    report_text(
      "The responses average over all models.",
      if (n > 1) {
        c(
          sprintf("The shocks are identified recursively, in the order %s.", toString(series)),
          "So a shock has no effect within the period on the series that come before it. That is",
          "an assumption, and another order gives other responses."
        )
      },
      if (length(fit[["adaptive"]]) > 0) "The shocks have the size of a typical period.",
      if (any(study$logged)) "Series in logarithms respond in per cent.", lasting
    ),
    unname(figures), if (n > 1) variance_blocks(study)
  )
}

# What is left of the first shock at the horizon.
response_sentence <- function(responses, study) {
  last <- responses[responses$shock == study$series[1] & responses$horizon == study$horizon, ]
  moved <- function(rows, way) if (any(rows)) paste(in_words(last$response[rows]), way)
  clear <- c(moved(last$lower > 0, "higher"), moved(last$upper < 0, "lower"))
  sprintf(
    "After %s, a positive shock to %s leaves %s%s.", counted(study$horizon, study$unit),
    study$series[1],
    if (length(clear) > 0) paste(clear, collapse = ", and ") else "no clear trace",
    if (any(last$lower <= 0 & last$upper >= 0)) {
      sprintf("; %s 90%% bands include zero", if (length(clear) > 0) "the other" else "all")
    } else {
      ""
    }
  )
}

variance_blocks <- function(study) {
  shares <- variance_decomposition(
    study$fit, study$horizon, threads = study$threads, progress = FALSE
  )
  last <- plain_table(shares)[shares$horizon == study$horizon, ]
  share <- tapply(last$mean, list(in_order(last$variable), in_order(last$shock)), sum)
  share <- share[study$series, study$series]
  own <- diag(share)
  diag(share) <- -1
  other <- max.col(share, "first")
  list(
    report_text(sprintf(
      "Of the variance of the forecast errors %s ahead, a series' own shock explains %s.",
      counted(study$horizon, study$unit),
      sprintf(
        "from %.0f%% (%s) to %.0f%% (%s)", 100 * min(own), study$series[which.min(own)],
        100 * max(own), study$series[which.max(own)]
      )
    )),
    report_table(
      list(
        Series = as_text(study$labels), "Own shock (%)" = decimal_cells(100 * own, 0L),
        "Largest other shock" = as_text(study$series[other]),
        "Its share (%)" = decimal_cells(100 * share[cbind(seq_along(other), other)], 0L)
      ),
      paste(
        "Mean shares of the forecast error variance,", counted(study$horizon, study$unit), "ahead"
      )
    )
  )
}
