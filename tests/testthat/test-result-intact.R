element_paths <- function(x, path = NULL) {
  inner <- if (is.list(x) && length(path) < 3) {
    lapply(names(x), function(name) element_paths(x[[name]], c(path, name)))
  }
  c(if (!is.null(path)) list(path), unlist(inner, recursive = FALSE))
}

# Keeps the classes on the way, which `[[<-` on a data frame would enforce.
with_element <- function(x, path, change) {
  classes <- oldClass(x)
  x <- unclass(x)
  old <- x[[path[1]]]
  x[[path[1]]] <- if (length(path) > 1) with_element(old, path[-1], change) else change(old)
  structure(x, class = classes)
}

damages <- list(
  missing = function(x) NULL,
  type = function(x) if (is.character(x)) 1 else "text",
  size = function(x) if (length(x) > 1) x[-1] else c(x, x),
  range = function(x) if (is.numeric(x) && length(x) > 0) replace(x, 1, NaN) else x,
  negative = function(x) if (is.integer(x) && length(x) > 0) replace(x, 1, -99999L) else x
)

# The damages that led to an obscure error, or to numbers that differ without an error.
unnoticed_damage <- function(fit, use) {
  expected <- use(fit)
  faults <- lapply(element_paths(fit), function(path) {
    outcome <- function(damage) {
      damaged <- with_element(fit, path, damage)
      tryCatch(
        if (!identical(damaged, fit) && !identical(use(damaged), expected)) "a different result",
        cointbma_error = function(e) if (grepl("internal error", e$message)) e$message,
        error = conditionMessage
      )
    }
    # Any integer will do as a seed.
    kinds <- setdiff(names(damages), if (identical(path, "seed")) "negative")
    found <- unlist(lapply(damages[kinds], outcome))
    sprintf("%s (%s): %s", paste(path, collapse = "$"), names(found), found)
  })
  as.character(unlist(faults))
}

use_fit <- function(fit) {
  utils::capture.output(print(fit))
  again <- suppressWarnings(subset(fit, rank == 1, draws = 4))
  future <- if (ncol(fit$data$exog) > 0) data.frame(rate = 1)
  list(
    model_probs(fit)$posterior, coef(fit)$mean, predict(fit, 1, exog = future)$mean,
    impulse_response(fit, 1)$mean, again$draws$sigma
  )
}

test_that("damage to any element of a fit gives a clear error, or does not matter", {
  y <- stats::window(great_ratios()[, -2], end = 1975)
  y[40, ] <- y[40, ] + 0.1
  fit <- cointbma(y, lags = 1:2, deterministic = "const", volatility = "adaptive", draws = 20)
  expect_gt(length(fit$adaptive), 0)
  expect_identical(unnoticed_damage(fit, use_fit), character())
})

test_that("the error names the element", {
  fit <- cointbma(great_ratios(), lags = 2, draws = 20)
  blames <- function(path, damage) {
    expect_refusal(predict(with_element(fit, path, damage)), paste(c("fit", path), collapse = "."))
  }
  blames(c("draws", "coefficients"), damages$range)
  blames(c("draws", "lags"), damages$negative)
  blames(c("design", "terms"), damages$size)
  blames(c("models", "posterior"), damages$missing)
})

test_that("a panic in the core keeps its message", {
  outcomes <- matrix(0, 0, 0)
  expect_refusal(core_score_paths(1, outcomes, 0.9), "internal error .attempt to divide by zero")
})
