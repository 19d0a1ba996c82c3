# From a user's choice of shocks, responses and date to a request for the core.
#
# Here and in the verbs built on it, `fit` is any list with `data`, `design` and `draws`.

# The core's `shocks`, with their `names` and a `note` on the scheme. With `group`, permanent and
# transitory shocks count as two groups; `NULL` groups them if the draws differ in rank. The last
# three arguments serve `shock_restrictions()`: with `rest`, unidentified shocks form a group.
identify_shocks <- function(fit, identify, order, shock, group = FALSE, at = NULL, run = NULL,
                            rest = FALSE) {
  series <- colnames(fit$design$y)
  scheme <- identify
  identify <- check_identify(identify)
  if (!is.null(order) && !identify %in% c("cholesky", "permanent")) {
    fail(
      sprintf("`order` has no effect when `identify` is %s.", identify_label(identify)),
      "Leave it out."
    )
  }
  if (!is.null(group) && check_flag(group) && identify != "permanent") {
    fail("Only permanent and transitory shocks come in groups.", "Use `identify = \"permanent\"`.")
  }
  if (identify == "restrictions") {
    return(structural_shocks(fit, scheme, shock, rest, check_sample_row(at, fit), run))
  }
  order <- check_order(order, series)
  shocks <- if (identify == "permanent") {
    permanent_shocks(fit, shock, group)
  } else {
    chosen <- if (is.null(shock)) seq_along(series) else check_positions(shock, series)
    list(chosen = chosen, names = series[chosen])
  }
  ordering <- listed(series[order], 200)
  note <- switch(identify,
    cholesky = sprintf("Shocks are one standard deviation, in the Cholesky order %s.", ordering),
    unit = "Each shock is the forecast error of one series alone.",
    generalised = "Shocks are generalised, and one standard deviation in size.",
    permanent = if (any(shocks$chosen <= length(series))) {
      sprintf(
        "Shocks are one standard deviation, permanent or transitory at rank %d, in the order %s.",
        fit$draws$rank[1], ordering
      )
    }
  )
  c(shocks, list(identify = identify, order = order, note = note))
}

# The name of the scheme, which is "restrictions" for those of `shock_restrictions()`.
check_identify <- function(identify) {
  if (inherits(identify, "cointbma_shock_restrictions")) {
    return("restrictions")
  }
  if (is.matrix(identify) || is.list(identify)) {
    fail(
      sprintf("`identify` must be a string or restrictions, not %s.", describe(identify)),
      "Pass matrices of zeros and signs to `shock_restrictions()`."
    )
  }
  schemes <- c("cholesky", "unit", "generalised", "generalized", "permanent")
  sub("ized", "ised", check_choice(identify, schemes), fixed = TRUE)
}

identify_label <- function(identify) {
  if (identify == "restrictions") "`shock_restrictions()`" else sprintf("\"%s\"", identify)
}

# As `identify_shocks()`, for changes of one unit in columns of `exog`. `changes` has what each adds
# to the model's terms in the first `periods`.
exog_shocks <- function(fit, shock, order, change, periods) {
  names <- colnames(fit$data$exog)
  if (!all(shock %in% names) || !is.null(order)) {
    fail(
      "Changes in `exog` cannot be combined with other shocks, or with `order`.",
      "Ask for their responses in a call of their own."
    )
  }
  shock <- unique(shock)
  terms <- function(name) {
    path <- matrix(0, periods + 1, length(names), dimnames = list(NULL, names))
    rows <- 1 + seq_len(periods)
    baseline <- design_terms(fit$data, rows, path)
    path[if (change == "permanent") rows else 2, name] <- 1
    design_terms(fit$data, rows, path) - baseline
  }
  list(
    identify = "unit", order = seq_len(ncol(fit$design$y)), chosen = rep(1L, length(shock)),
    names = shock, changes = lapply(shock, terms),
    note = sprintf(
      "Each shock raises a column of `exog` by one unit, %s.",
      if (change == "permanent") "for good" else "for one period"
    )
  )
}

permanent_shocks <- function(fit, shock, group) {
  n <- ncol(fit$design$y)
  ranks <- tabulate(fit$draws$rank + 1L)
  mixed <- sum(ranks > 0) > 1
  groups <- c("permanent", "transitory")
  if (group %||% ((mixed || is.character(shock)) && all(shock %in% groups))) {
    chosen <- if (is.null(shock)) 1:2 else check_positions(shock, groups)
    return(list(chosen = n + chosen, names = groups[chosen]))
  }
  if (mixed) {
    fail(
      sprintf(
        "The number of permanent shocks differs between models: the draws have ranks %s.",
        toString(which(ranks > 0) - 1)
      ),
      c(
        sprintf("Condition on one rank, as in `subset(fit, rank == %d)`.", which.max(ranks) - 1),
        "`permanent_share()` gives the share of all permanent shocks, averaged over ranks."
      ),
      class = "cointbma_error_rank"
    )
  }
  sizes <- c(n - fit$draws$rank[1], fit$draws$rank[1])
  kinds <- rep(groups, sizes)
  names <- paste0(kinds, ifelse(rep(sizes, sizes) > 1, sequence(sizes), ""))
  if (is.character(shock)) {
    members <- function(name) if (name %in% kinds) names[kinds == name] else name
    shock <- as.character(unlist(lapply(shock, members)))
  }
  chosen <- if (is.null(shock)) seq_len(n) else check_positions(shock, names)
  list(chosen = chosen, names = names[chosen])
}

# Names or numbers among `names`, as positions.
check_positions <- function(x, names, arg = rlang::caller_arg(x)) {
  if (is.numeric(x)) {
    return(unique(check_integers(x, 1, length(names), arg)))
  }
  match(check_choices(x, names, arg), names)
}

# Series that `order` leaves out follow in the order of the data.
check_order <- function(order, series) {
  first <- if (!is.null(order)) check_positions(order, series)
  if (length(first) != length(order)) {
    fail("`order` names a series twice.", "Name each series once.")
  }
  c(first, setdiff(seq_along(series), first))
}

# A matrix with one named column of weights for each series or combination in `x`.
check_combinations <- function(x, series, arg = rlang::caller_arg(x)) {
  if (!is.list(x)) {
    if (is.numeric(x) && !is.null(names(x))) {
      fail(
        sprintf("`%s` has weights, which must be in a named list.", arg),
        sprintf("Write `%s = list(name = %s)`.", arg, deparse1(x))
      )
    }
    chosen <- if (is.null(x)) seq_along(series) else check_positions(x, series, arg)
    weights <- diag(length(series))[, chosen, drop = FALSE]
    return(structure(weights, dimnames = list(NULL, series[chosen])))
  }
  cure <- sprintf("For example, `%s = list(twice = c(%s = 2))`.", arg, quoted_name(series[1]))
  if (length(x) == 0 || !rlang::is_named(x) || anyDuplicated(names(x))) {
    fail(sprintf("Each combination in `%s` needs a name of its own.", arg), cure)
  }
  one <- function(weights, name) {
    label <- sprintf("%s$%s", arg, name)
    weights <- check_numbers(weights, arg = label)
    if (!rlang::is_named(weights) || anyDuplicated(names(weights)) || all(weights == 0)) {
      fail(sprintf("`%s` must be weights, not all zero, each named after a series.", label), cure)
    }
    replace(numeric(length(series)), check_positions(names(weights), series, label), weights)
  }
  do.call(cbind, Map(one, x, names(x)))
}

quoted_name <- function(name) {
  deparse1(as.name(name), backtick = TRUE)
}

# The row of the sample that `at` names; the last by default.
check_sample_row <- function(at, fit, arg = rlang::caller_arg(at)) {
  last <- nrow(fit$design$y)
  if (is.null(at)) {
    return(last)
  }
  row <- time_row(fit$data$time, at, arg)
  if (length(row) != 1 || row <= fit$design$lags) {
    fail(
      sprintf(
        "`%s` must be one period of the estimation sample, %s.",
        arg, time_span(fit$data$time, fit$design$lags + 1, last)
      ),
      "The observations before the sample serve only as lags."
    )
  }
  row
}

has_volatility <- function(fit) {
  !is.null(fit$draws[["volatility"]])
}

# Says which date a result is for, if that can matter.
date_note <- function(fit, row) {
  changing <- c(
    "relations"[any(fit$draws$break_at > 0, na.rm = TRUE)], "volatility"[has_volatility(fit)]
  )
  if (length(changing) > 0) {
    date <- time_label(fit$data$time, row)
    sprintf("These results use the %s of %s.", paste(changing, collapse = " and "), date)
  }
}

# What the core's routines for responses read. Period 1 is that of the shock.
response_request <- function(fit, shocks, weights, periods, at, report, cumulative = FALSE,
                             difference = FALSE) {
  if (check_flag(cumulative) + check_flag(difference) == 2) {
    fail(
      "`cumulative` and `difference` cannot both be TRUE.",
      "Cumulated differences are the levels: leave both out."
    )
  }
  if (!is.null(at) && is_adaptive(fit) && shocks$identify != "unit") {
    shocks$note <- c(
      shocks$note,
      "Under adaptive volatility the shocks are those of a typical period, whatever the date."
    )
  }
  list(
    shocks = shocks, weights = weights, periods = periods, row = check_sample_row(at, fit),
    transform = if (cumulative) "cumulative" else if (difference) "difference" else "level",
    report = report
  )
}

# Runs one of the core's routines on a request, with the covariance of its row.
describe_responses <- function(routine, fit, request, run, label) {
  fit$draws$sigma <- covariance_at(fit, request$row)
  fit$draws <- request$shocks[["draws"]] %||% fit$draws
  cells <- prod(length(request$shocks$chosen), ncol(request$weights), length(request$periods))
  describe_cells(routine, fit, request, cells, run, label)
}

# The draws or the result for `margins`, a named list of labels with the slowest first.
response_result <- function(found, margins, fit, request, class, title, notes = NULL,
                            moments = TRUE) {
  report <- request$report
  identification <- request$shocks$identification
  if (report$draws) {
    return(structure(draws_array(found, rev(margins)), identification = identification))
  }
  new_result(
    band_table(rev(cross(rev(margins))), found, report, moments), class,
    heading = paste0(title, band_phrase(report, fit)),
    notes = c(request$shocks$note, notes, date_note(fit, request$row), condition_note(fit)),
    level = report$level, identify = request$shocks$identify, transform = request$transform,
    identification = identification
  )
}
