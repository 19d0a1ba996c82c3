# A user's own forecasting function, as a forecaster.

function_spec <- function(forecast) {
  new_spec("function", "A function of your own", 0L, forecast = forecast)
}

#' @export
spec_prepare.cointbma_spec_function <- function(spec, data) {
  if (plan_workers() > 0) {
    spec[c("forecast", "packages")] <- portable_function(spec$forecast)
  }
  spec
}

# The global environment is not sent to workers, so the function takes along what it uses from
# there, and the names of the attached packages that it needs.
portable_function <- function(forecast) {
  found <- future::getGlobalsAndPackages(quote(forecast), envir = environment())
  globals <- as.list(found$globals)
  globals <- globals[names(globals) != "forecast"]
  home <- new.env(parent = globalenv())
  rehoused <- function(value) {
    if (!rlang::is_closure(value) || !identical(topenv(environment(value)), globalenv())) {
      return(value)
    }
    environment(value) <- with_root(environment(value), home)
    value
  }
  for (name in intersect(names(globals), names(globalenv()))) {
    assign(name, rehoused(get(name, globalenv())), home)
  }
  list(rehoused(forecast), as.character(found$packages))
}

# A copy of a chain of environments, with `root` in the place of the global one.
with_root <- function(env, root) {
  if (identical(env, globalenv())) root else rlang::env_clone(env, with_root(parent.env(env), root))
}

#' @export
spec_score.cointbma_spec_function <- function(spec, data, ahead, run) {
  for (package in spec$packages) {
    library(package, character.only = TRUE)
  }
  extras <- if (ncol(data$exog) > 0) list(exog = data$exog, future_exog = ahead$exog)
  extras <- extras[intersect(names(extras), names(formals(spec$forecast)))]
  y <- as_dated(data$y, data$time)
  horizon <- nrow(ahead$outcomes)
  result <- with_own_seed(run$seed, rlang::exec(spec$forecast, y, horizon, !!!extras))
  score_own_forecast(result, ahead$outcomes, run$level)
}

# Runs `code` with the same random numbers in any process, and leaves R's generator as it was.
with_own_seed <- function(seed, code) {
  home <- globalenv()
  before <- home$.Random.seed
  on.exit(if (is.null(before)) rm(".Random.seed", envir = home) else home$.Random.seed <- before)
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

score_own_forecast <- function(result, outcomes, level) {
  if (!is.list(result) || is.data.frame(result)) {
    result <- list(mean = result)
  }
  shape <- dim(outcomes)
  series <- colnames(outcomes)
  if (is.null(result[["mean"]]) && is.null(result[["paths"]])) {
    fail("The function's result has neither `mean` nor `paths`.", own_forecast_cure)
  }
  unnamed <- own_order(own_labels(result[["mean"]]), series) %||% series
  part <- function(name, shape, by_series) {
    own_array(result[[name]], name, shape, by_series, series, unnamed)
  }
  if (!is.null(result[["paths"]])) {
    paths <- part("paths", c(max(2, NROW(result[["paths"]])), shape), 3)
    return(core_score_paths(paths, outcomes, level))
  }
  mean <- as.vector(t(part("mean", shape, 2)))
  n <- length(series)
  if (!is.null(result[["covariance"]])) {
    covariance <- part("covariance", c(n, n, shape[1]), 1:2)
    apply(covariance, 3, check_covariance, arg = "covariance")
    return(core_score_normals(list(mean = mean, covariance = covariance), outcomes, level))
  }
  # Unit variances stand in where none were given, and what rests on them is blanked.
  spread <- !is.null(result[["sd"]])
  sd <- if (spread) check_numbers(part("sd", shape, 2), 0, arg = "sd") else array(1, shape)
  covariance <- as.vector(apply(sd^2, 1, diag, nrow = n))
  scores <- core_score_normals(list(mean = mean, covariance = covariance), outcomes, level)
  if (!spread) {
    scores$cells[names(scores$cells) != "mean"] <- list(rep(NA_real_, length(mean)))
  }
  if (!spread || n > 1) {
    scores$joint[] <- NA
  }
  scores
}

# A part of a user's forecast as an array of the given `shape`, with its dimensions `by_series` in
# the order of `series`. Dimensions of length one may be missing. If it does not name the series,
# they are in the order `unnamed`.
own_array <- function(x, name, shape, by_series, series, unnamed) {
  if (is.data.frame(x)) {
    x <- as.matrix(x)
  }
  given <- dim(x) %||% length(x)
  if (!is.numeric(x) || !identical(as.double(given[given != 1]), as.double(shape[shape != 1]))) {
    fail(
      sprintf(
        "The function's `%s` must be numbers of size %s, not %s.",
        name, paste(shape, collapse = " by "),
        if (is.numeric(x)) paste(given, collapse = " by ") else describe(x)
      ),
      own_forecast_cure
    )
  }
  labels <- vector("list", length(shape))
  labels[shape != 1] <- own_labels(x)[given != 1]
  named <- vapply(labels, setequal, TRUE, series)
  if (any(named) && !any(named[by_series])) {
    fail(
      sprintf(
        "The function's `%s` has the series along dimension %d, not %d.",
        name, which(named)[1], by_series[1]
      ),
      own_forecast_cure
    )
  }
  # Names that R has mangled are harmless if the others are in their places.
  for (found in labels[by_series]) {
    if (!setequal(found, series) && any(found %in% series & found != series)) {
      fail(
        sprintf("The function's `%s` is for %s, not %s.", name, quoted(found), quoted(series)),
        "Give it the names of the series in `y`."
      )
    }
  }
  index <- lapply(shape, seq_len)
  index[by_series] <- list(match(series, own_order(labels[by_series], series) %||% unnamed))
  values <- array(check_numbers(as.vector(x), arg = name), shape)
  do.call(`[`, c(list(values), index, drop = FALSE))
}

own_forecast_cure <- "See the section on your own forecaster in `?backtest`."

# The names along each dimension.
own_labels <- function(x) {
  if (is.null(dim(x))) list(names(x)) else dimnames(x) %||% vector("list", length(dim(x)))
}

# The first of `labels` that names the series, or `NULL`.
own_order <- function(labels, series) {
  Find(function(names) setequal(names, series), labels)
}
