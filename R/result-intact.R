# Whether a fit is as `cointbma()` left it. The core vouches for the parts that it reads.

check_intact <- function(fit) {
  core_check_fit(fit)
  rows <- nrow(fit$design$y)
  require_intact(is.character(colnames(fit$design$y)), "design$y")
  require_intact(is.character(colnames(fit$design$terms)), "design$terms")
  require_elements(fit, "",
    data = is.list, prior = is_sound_prior, models = is.data.frame, engine = is.list,
    left_out = function(x) is.numeric(x) && !anyNA(x) && all(x >= 0) && !is.null(names(x)),
    conditions = is.character, seed = whole_between(-.Machine$integer.max)
  )
  check_intact_data(fit$data, fit$design)
  check_intact_models(fit)
  require_elements(fit$engine, "engine", chains = whole_between(1, 100))
  if (!is.null(fit$engine[["sampler"]])) {
    require_elements(fit$engine, "engine", is_chain = rlang::is_bool)
  }
  if (!is.null(fit[["draws"]])) {
    count <- draw_count(fit)
    require_elements(fit$draws, "draws",
      model = whole_between(1, nrow(fit$models), count),
      point = whole_between(1, nrow(fit$grid_weights), count),
      chain = whole_between(1, fit$engine$chains, count)
    )
    require_intact(identical(fit$models$rank[fit$draws$model], fit$draws$rank), "draws$rank")
    require_intact(has_volatility(fit) == !is.null(fit$engine[["volatility"]]), "draws$volatility")
  }
  if (length(fit[["adaptive"]]) > 0) {
    used <- rows - fit$design$lags
    require_elements(fit$adaptive, "adaptive",
      weights = numbers_between(0, Inf, used), scales = numbers_between(0, Inf, used + 1),
      outliers = function(x) is.logical(x) && length(x) == used && !anyNA(x)
    )
    require_elements(fit$adaptive[["process"]], "adaptive$process",
      df = numbers_between(2, Inf), reaction = numbers_between(0, Inf),
      persistence = numbers_between(0, 1), level = numbers_between(-Inf, Inf)
    )
    require_elements(fit, "", future_scale = is.list)
    require_elements(fit$design, "design", weights = is.double)
  }
}

check_intact_data <- function(data, design) {
  rows <- nrow(design$y)
  is_table <- function(x) is.matrix(x) && is.numeric(x) && nrow(x) == rows
  require_elements(data, "data",
    y = function(x) {
      is_table(x) && identical(colnames(x), colnames(design$y)) && all(x == design$y, na.rm = TRUE)
    },
    exog = is_table, season = whole_between(1)
  )
  terms <- 1 + design$long_run_exog + data$season + ncol(data$exog)
  require_intact(ncol(design$terms) == terms, "data$season")
  time <- data[["time"]]
  require_elements(time, "data$time",
    kind = one_of(c("row", "period", "date")), length = whole_between(rows),
    offset = whole_between(0), frequency = function(x) is.numeric(x) && length(x) == 1
  )
  switch(time$kind,
    period = require_elements(time, "data$time",
      start = numbers_between(-Inf, Inf), frequency = numbers_between(0, Inf)
    ),
    date = require_elements(time, "data$time",
      dates = function(x) inherits(x, "Date") && length(x) >= rows && !anyNA(x),
      unit = one_of(c("month", "day", "weekday")), step = numbers_between(0, Inf)
    )
  )
}

check_intact_models <- function(fit) {
  count <- nrow(fit$models)
  require_intact(count > 0, "models")
  shares <- function(x) numbers_between(0, 1 + 1e-9, count)(x) && sum(x) > 0
  require_elements(fit$models, "models",
    rank = whole_between(0, ncol(fit$design$y), count),
    lags = whole_between(1, fit$design$lags, count),
    deterministic = one_of(deterministic_cases, count),
    beta = one_of(names(fit$structure$beta), count),
    exogeneity = one_of(names(fit$structure$exogeneity), count),
    break_at = function(x) {
      is.integer(x) && length(x) == count && all(x > 0 & x < nrow(fit$design$y), na.rm = TRUE)
    },
    log_evidence = numbers_between(-Inf, Inf, count),
    error = function(x) is.double(x) && length(x) == count && all(x >= 0, na.rm = TRUE),
    method = function(x) is.character(x) && length(x) == count && !anyNA(x),
    prior = shares, posterior = shares
  )
  if (!all(is.na(fit$models$break_at))) {
    require_elements(fit$models, "models",
      break_type = one_of(c("mean", "relation", NA), count),
      deterministic_after = one_of(c(deterministic_cases, NA), count)
    )
  }
  points <- nrow(prior_grid(fit$prior))
  require_elements(fit, "", grid_weights = function(x) {
    identical(dim(x), c(points, count)) && numbers_between(0, 1 + 1e-9, length(x))(x)
  })
}

# Every setting that is averaged over must be there, and none may be missing.
is_sound_prior <- function(prior) {
  if (!is.list(prior) || !inherits(prior, "cointbma_prior") || anyNA(unclass(prior), TRUE)) {
    return(FALSE)
  }
  if (is_unit_free(prior) && !is.null(prior[["scale"]]) && !is.matrix(prior$scale)) {
    return(FALSE)
  }
  grid <- tryCatch(prior_grid(prior), error = function(cause) NULL)
  isTRUE(nrow(grid) > 0) && all(vapply(grid, is.numeric, NA))
}

# Each of `...` is a test for the element of its name.
require_elements <- function(x, path, ...) {
  require_intact(is.list(x), path)
  tests <- list(...)
  for (name in names(tests)) {
    require_intact(tests[[name]](x[[name]]), paste0(path, if (nzchar(path)) "$", name))
  }
}

require_intact <- function(condition, path) {
  if (!isTRUE(condition)) {
    fail(
      sprintf("The element `fit%s%s` is missing or damaged.", if (nzchar(path)) "$" else "", path),
      "If you changed the object by hand, make it again."
    )
  }
}

numbers_between <- function(least, most, count = 1) {
  function(x) is.numeric(x) && length(x) == count && min(x) >= least && max(x) <= most
}

whole_between <- function(least, most = .Machine$integer.max, count = 1) {
  function(x) numbers_between(least, most, count)(x) && (is.integer(x) || all(x == round(x)))
}

one_of <- function(choices, count = 1) {
  function(x) is.character(x) && length(x) == count && all(x %in% choices)
}
