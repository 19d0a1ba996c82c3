# Plots of maximum likelihood results.

#' @rdname compare_classical
#' @export
plot.cointbma_comparison <- function(x, ...) {
  check_no_dots(...)
  ranks <- x$rank
  resampled <- !all(is.na(ranks$p_bootstrap))
  p_values <- if (resampled) ranks$p_bootstrap else ranks$p_asymptotic
  tests <- ifelse(is.na(p_values), "", sprintf(" (p-value %s)", format_p_value(p_values, 3L)))
  zero_if_absent <- function(p) replace(p, is.na(p), 0)
  probability_bars(
    in_order(paste0("Rank ", ranks$rank, tests)),
    zero_if_absent(ranks$prior), zero_if_absent(ranks$posterior)
  ) +
    ggplot2::labs(
      title = sprintf(
        "Probabilities of the ranks, with %s trace tests",
        if (resampled) "bootstrap" else "asymptotic"
      ),
      caption = plot_text(attr(ranks, "notes"))
    )
}

#' @rdname compare_classical
#' @export
plot.cointbma_compared_relations <- function(x, ...) {
  check_no_dots(...)
  classical <- c("ml_estimate", "ml_lower", "ml_upper")
  bayesian <- c("median", "lower", "upper")
  check_plottable(x, c("relation", "variable", bayesian, classical))
  once <- which(!duplicated(x[c("relation", "variable")]) & !is.na(x$ml_estimate))
  rows <- c(once, seq_len(nrow(x)))
  posterior <- if (is.null(x[["regime"]])) "posterior" else paste("posterior,", x$regime)
  interval_plot(
    stats::setNames(Map(c, take_rows(as.list(x)[classical], once), as.list(x)[bayesian]), bayesian),
    x$variable[rows], relation_labels(x)[rows],
    c(rep("maximum likelihood", length(once)), rep_len(posterior, nrow(x)))
  ) +
    ggplot2::labs(title = sub(":.*", "", attr(x, "heading")))
}

#' @rdname print.cointbma_johansen
#' @export
plot.cointbma_johansen <- function(x, ...) {
  check_johansen(x, estimate = FALSE)
  check_no_dots(...)
  if (isTRUE(x$rank > 0)) {
    found <- normalised_relations(x)
    beta <- found$beta
    labels <- sprintf("Relation %d (%s)", seq_len(x$rank), found$names)
    title <- sprintf("Cointegrating relations at rank %d", x$rank)
  } else {
    n <- ncol(x$data$y)
    full <- core_johansen_estimate(fitted_problem(x), n)
    beta <- matrix(full$arrays$beta, ncol = n)
    labels <- sprintf("Relation %d (eigenvalue %.3f)", seq_len(n), x$eigenvalues)
    title <- "Candidate relations, from the most clearly stationary"
  }
  # The terms of a row go with the levels of the row before.
  rows <- seq_len(nrow(x$data$y) - 1)
  levels <- cbind(x$design$y[rows, , drop = FALSE], x$design$terms[rows + 1, , drop = FALSE])
  relations <- scale(levels[, seq_len(nrow(beta))], scale = FALSE) %*% beta
  colnames(relations) <- labels
  series <- long_series(relations, time_at(x$data$time, rows))
  ggplot2::ggplot() +
    zero_line() +
    series_line(series) +
    plot_facets("variable", ncol(relations)) +
    time_axis(series$time) +
    ggplot2::labs(x = NULL, y = "Deviation from the mean", title = title) +
    plot_theme()
}

#' @rdname print.cointbma_johansen
#' @export
plot.cointbma_tests <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("test", "rank", "p_asymptotic", "p_bootstrap"))
  points <- data.frame(
    test = in_order(x$test), rank = factor(x$rank), p_value = c(x$p_asymptotic, x$p_bootstrap),
    kind = rep(c("asymptotic", "bootstrap"), each = nrow(x))
  )
  points <- points[!is.na(points$p_value), ]
  check_plottable(points)
  ggplot2::ggplot(points, ggplot2::aes(.data$rank, .data$p_value, colour = .data$kind)) +
    ggplot2::geom_hline(yintercept = 0.05, colour = plot_colours[["guide"]], linetype = "dashed") +
    ggplot2::geom_point(position = ggplot2::position_dodge(0.4), size = 2) +
    ggplot2::scale_colour_manual(NULL, values = plot_palette(2)) +
    ggplot2::expand_limits(y = 0:1) +
    ggplot2::facet_wrap(ggplot2::vars(.data$test)) +
    ggplot2::labs(x = "Rank", y = "p-value (dashes at 5%)", title = attr(x, "heading")) +
    plot_theme()
}

# Missing bands would make ggplot2 warn, so they are drawn with no width.
#' @export
plot.cointbma_unbanded <- function(x, ...) {
  x$lower <- x$upper <- x$median
  NextMethod()
}

#' @rdname johansen_estimates
#' @export
plot.cointbma_ml_estimates <- function(x, ...) {
  check_no_dots(...)
  check_plottable(x, c("variable", "estimate", "lower", "upper"))
  x$median <- x$estimate
  if (is.null(x[["relation"]])) plot.cointbma_coef(x) else plot.cointbma_vectors(x)
}
