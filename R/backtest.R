#' Compare forecasters out of sample
#'
#' Refits every model at each forecast origin, on the data up to that origin alone, and scores its
#' forecasts against what happened next.
#'
#' @section What each origin knows:
#' Models, orders, ranks and the scales of priors all come from the observations up to the origin.
#' The one exception is `exog`, whose values in the periods forecast count as known. That suits
#' dummies; lag anything else by `horizon` first. A column of `exog` that is constant over an
#' origin's sample, like a dummy for a later event, is left out at that origin.
#'
#' [spec_bma()] allows missing values inside `y`, and the other forecasters do not. A forecast is
#' left out if it needs such a value as a lag, or reaches or passes its date.
#'
#' @section Scores:
#' Every score is for the levels of `y`, in its units, so models can be compared.
#'
#' * `log_score` is the log of the predictive density at the outcome. Higher is better.
#' * `crps`, the continuous ranked probability score, is \eqn{E|X - y| - E|X - X'| / 2} for
#'   independent forecasts \eqn{X} and \eqn{X'} and the outcome \eqn{y}. Lower is better.
#' * `pit` is the predictive probability of a value below the outcome.
#'
#' For [spec_bma()] and [spec_bvar()], the future is normal given one posterior draw and, where the
#' volatility changes, one simulated path of the covariance. The density is the average of those
#' normal densities over the draws, and `mean` the average of their means. One step ahead, Student
#' errors enter with their exact density. Bands, `crps` and `pit` come from one simulated path for
#' each draw. An outcome far in the tails needs many draws for an accurate `log_score`, which
#' otherwise tends to be too low.
#'
#' The other forecasters are normal, and their scores exact. One step ahead they are Bayes models in
#' the sense of Phillips (1992): the covariance is that of the errors plus that due to the estimated
#' coefficients; see [pic_model()]. Further ahead the second part is linearised. Each model
#' estimates the errors' covariance from its own residuals, with their degrees of freedom, and takes
#' it as known, along with its chosen form and any cointegrating vectors. Their tails are therefore
#' thinner than those of [spec_bma()].
#'
#' @section Your own forecaster:
#' A function in `models` is called as `f(y, horizon)`, with the observations up to the origin as a
#' matrix, which is a `ts` if they are dated by period. If it has arguments named `exog` or
#' `future_exog`, it gets those matrices too. `horizon` shrinks at the last origins, where the data
#' run out. R's generator is seeded for each origin. The function returns one of these:
#'
#' | Result | Size | Scores |
#' |---|---|---|
#' | A matrix of forecasts | `horizon` by series | `rmse` |
#' | `list(mean, sd)` | both `horizon` by series | All but the joint log score |
#' | `list(mean, covariance)` | series by series by `horizon` | All |
#' | `list(paths)` | draws by `horizon` by series | All but log scores |
#'
#' Series are matched by name. Without names they follow the order of `mean`, or else of `y`.
#'
#' @section Many machines:
#' Origins follow the plan set by `future::plan()`: `multisession`, `cluster`, or a scheduler such
#' as Slurm through future.batchtools. Workers need cointbma installed. They share `threads`, and
#' use one each by default. Results are the same under every plan.
#'
#' A model that fails at an origin is reported in a warning and in `problems`. Its other origins,
#' and the other models, are kept.
#'
#' @inheritParams pic_order
#' @inheritParams cointbma
#' @param models A named list of [forecasters][backtest_specs], such as `spec_bma()`, or functions.
#' @param start A date or row number: the first period to forecast. The first origin is the period
#'   before it, and the last origin the last period but one.
#' @param horizon A whole number: forecasts are scored from 1 to this many periods ahead, as far as
#'   the data go.
#' @param window A whole number: the most observations in each fit, lags included, for a rolling
#'   window. `NULL` for a window that expands.
#' @param level A number between 0 and 1: the probability inside the bands.
#' @param season A whole number or `NULL`: the seasons in a year, for centred seasonal dummies. If
#'   you leave it out, [spec_bma()] has its prior's default and the other forecasters have none.
#' @param exog A numeric matrix, `ts` or data frame with the rows of `y`, or `NULL`: further
#'   regressors for every model.
#' @return A list of class `cointbma_backtest`, with these data frames:
#' * `forecasts`: `model`, `variable`, `origin`, `horizon`, `time`, `observed`, `mean`, `median`,
#'   `sd`, `lower`, `upper`, `pit`, `crps` and `log_score`. `as.data.frame()` returns it too.
#' * `joint`: the `log_score` of all series together, by `model`, `origin` and `horizon`.
#' * `ranks`: see [backtest_ranks()].
#' * `problems`: the `model`, `origin`, `type` (`"error"` or `"warning"`) and `message` of each.
#' @inherit pic_order references
#' @seealso [summary.cointbma_backtest()] for the comparisons, and `vignette("backtests")`.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "gdp")])
#' last_year <- function(y, horizon) y[nrow(y) - 4 + seq_len(horizon), , drop = FALSE]
#' models <- list(
#'   var = spec_var(lags = 4), averaging = spec_bma(lags = 1:2, draws = 500),
#'   pic = spec_pic(), last_year = last_year
#' )
#' test <- backtest(y, models, start = "2006Q1", horizon = 2, seed = 1)
#' test
#' summary(test)
#' @export
backtest <- function(y, models, start, horizon = 1, window = NULL, level = 0.9, season = NULL,
                     exog = NULL, seed = NULL, threads = NULL, progress = interactive(),
                     time = NULL) {
  models <- check_forecasters(models)
  data <- prepare_data(y, exog, season, time = time, gaps = TRUE)
  data$ragged <- NULL
  # `spec_bma()` then has its prior's own default.
  data$season_left_out <- missing(season)
  models <- lapply(models, spec_prepare, data)
  origins <- (start_row(data, start) - 1L):(nrow(data$y) - 1L)
  settings <- list(
    horizon = check_count(horizon, 1, longest_normal_forecast),
    window = if (!is.null(window)) check_count(window, 2),
    level = check_number(level, 0, 1), seed = resolve_seed(seed)
  )
  check_backtest_span(data, origins, settings)
  origins <- observed_origins(data, origins, models)
  check_memory(
    14 * length(models) * length(origins) * as.double(settings$horizon) * ncol(data$y),
    "The table of forecasts", "Use a later `start`, a shorter `horizon` or fewer models."
  )
  run <- check_run(threads, progress)
  results <- map_tasks(
    origins, score_origin, data = data, models = models, settings = settings,
    threads = run$threads, progress = run$progress, label = "Forecasting from each origin"
  )
  described <- list(
    models = vapply(models, `[[`, "", "label"), origins = origins, data = data,
    format_version = format_version
  )
  tables <- backtest_tables(results, names(models), origins, data, settings$level)
  report_problems(structure(c(tables, described, settings), class = "cointbma_backtest"))
}

check_forecasters <- function(models) {
  cure <- "For example: `list(averaging = spec_bma(), var = spec_var(4))`."
  if (!is.list(models) || is.object(models) || length(models) == 0) {
    fail(sprintf("`models` must be a named list of forecasters, not %s.", describe(models)), cure)
  }
  if (!rlang::is_named(models) || anyDuplicated(names(models))) {
    fail("Each of `models` needs a name of its own.", cure)
  }
  makers <- list(
    spec_bma, spec_bvar, spec_pic, spec_var, spec_minnesota, spec_johansen, spec_random_walk
  )
  one <- function(model, name) {
    if (inherits(model, "cointbma_spec")) {
      return(model)
    }
    if (!is.function(model)) {
      fail(sprintf("Model %s is %s, not a forecaster.", quoted(name), describe(model)), cure)
    }
    if (any(vapply(makers, identical, TRUE, model))) {
      fail(sprintf("Model %s lacks its brackets.", quoted(name)), cure)
    }
    takes <- names(formals(args(model)))
    if (length(takes) < 2 && !"..." %in% takes) {
      fail(
        sprintf("The function %s must take the data and a horizon.", quoted(name)),
        "Write it as `function(y, horizon)`."
      )
    }
    function_spec(model)
  }
  Map(one, models, names(models))
}

check_backtest_span <- function(data, origins, settings) {
  if (settings$horizon > length(origins)) {
    fail(
      sprintf(
        "`horizon` is %d, but the data have %s from `start` on.",
        settings$horizon, counted(length(origins), "period")
      ),
      "Choose an earlier `start` or a shorter `horizon`."
    )
  }
  if (isTRUE(settings$window > origins[1])) {
    fail(
      sprintf("`window` is %d, but only %d periods precede `start`.", settings$window, origins[1]),
      "Choose a later `start` or a shorter `window`."
    )
  }
}

# The origins whose next period is observed in full, as are its lags.
observed_origins <- function(data, origins, models) {
  check_finite(data$exog, data$time, "exog", input_row(data$time, seq_len(nrow(data$y))))
  complete <- stats::complete.cases(data$y)
  if (all(complete)) {
    return(origins)
  }
  dates <- listed_dates(data$time, which(!complete))
  others <- names(Filter(function(spec) !inherits(spec, "cointbma_spec_bma"), models))
  if (length(others) > 0) {
    fail(
      sprintf("`y` has missing values in %s, which %s cannot use.", dates, quoted(others)),
      "Of the forecasters, `spec_bma()` allows them. For the others, use a span without any."
    )
  }
  lags <- max(vapply(models, `[[`, 0, "lags"))
  kept <- origins[!needs_missing(data$y, data$exog, lags)[origins + 1]]
  if (length(kept) == 0) {
    fail("Every forecast would need a missing value.", "Choose an earlier `start`.")
  }
  tell(sprintf(
    "Values are missing in %s. Forecasts that need, reach or pass them are left out.", dates
  ))
  kept
}

# Every model's `scores` from the origin in row `origin`, and its `error` and `warnings`.
score_origin <- function(origin, data, models, settings, threads) {
  first <- if (is.null(settings$window)) 1L else origin - settings$window + 1L
  rows <- origin + seq_len(min(settings$horizon, nrow(data$y) - origin))
  rows <- rows[cumsum(!stats::complete.cases(data$y[rows, , drop = FALSE])) == 0]
  ahead <- list(outcomes = data$y[rows, , drop = FALSE], exog = data$exog[rows, , drop = FALSE])
  # The seed depends on the origin alone, so neither `start` nor the other models change a result.
  seed <- as.integer((settings$seed + 7919 * origin) %% .Machine$integer.max)
  run <- list(level = settings$level, seed = seed, threads = threads)
  known <- data_rows(data, first:origin)
  lapply(models, function(spec) recorded(spec_score(spec, known, ahead, run)))
}

recorded <- function(code) {
  warnings <- character()
  keep <- function(warning) {
    warnings <<- union(warnings, conditionMessage(warning))
    tryInvokeRestart("muffleWarning")
  }
  quiet <- function(message) tryInvokeRestart("muffleMessage")
  result <- tryCatch(
    list(scores = withCallingHandlers(code, warning = keep, cointbma_message = quiet)),
    error = function(error) list(error = conditionMessage(error))
  )
  c(result, list(warnings = warnings))
}

report_problems <- function(test) {
  problems <- test$problems
  first <- function(rows) {
    sprintf(
      "At %s, %s said: %s", format_time(problems$origin[rows[1]], test$data$time),
      quoted(problems$model[rows[1]]), problems$message[rows[1]]
    )
  }
  if (nrow(test$forecasts) == 0) {
    fail("No model gave a forecast at any origin.", first(which(problems$type == "error")))
  }
  for (type in unique(problems$type)) {
    warn(
      problem_counts(test, type),
      c(first(which(problems$type == type)), "The element `problems` lists them all."),
      class = "cointbma_backtest_problem"
    )
  }
  test
}

# "`var` failed at 3 of 40 origins."
problem_counts <- function(test, type) {
  problems <- unique(plain_table(test$problems)[test$problems$type == type, c("model", "origin")])
  counts <- table(in_order(problems$model))
  verb <- if (type == "error") "failed" else "warned"
  origins <- counted(length(test$origins), "origin")
  paste(sprintf("`%s` %s at %d of %s.", names(counts), verb, counts, origins), collapse = " ")
}
