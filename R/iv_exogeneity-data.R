# From the formulas and data of `iv_exogeneity()` to least squares fits on one common sample.

# Returns `equations`, an `lm` for each equation; `blocks`, their responses `y` and regressors `x`;
# `series`, the responses before any offset is taken off; and the index `time`.
iv_prepare <- function(formula, instruments, data, time = NULL) {
  columns <- iv_columns(data)
  is_date <- vapply(columns, inherits, TRUE, c("Date", "POSIXt", "yearqtr", "yearmon")) |
    names(columns) %in% if (is.character(time)) time
  models <- iv_read_formulas(formula, instruments, names(columns)[!is_date])
  used <- iv_used_columns(models, columns, attr(data, "tsp"))
  sample <- iv_arrange(data, used, iv_uses_order(models), time)
  if (is.unsorted(sample$rows)) {
    iv_check_sorted(models, names(used))
  }
  values <- lapply(models, function(model) {
    variables <- iv_variables(model)
    values <- lapply(variables, iv_evaluate, sample$columns, sample$time, model$home)
    stats::setNames(values, vapply(variables, iv_label, ""))
  })
  kept <- iv_trim(unlist(unname(values), recursive = FALSE), sample)
  time <- time_rows(sample$time, kept)
  values <- lapply(values, lapply, iv_rows, kept)
  labels <- if (time$kind == "row") sample$rows[kept] else time_label(time, seq_along(kept))
  equations <- Map(iv_fit_equation, models, values, list(labels))
  blocks <- lapply(equations, function(fit) {
    x <- stats::model.matrix(fit)
    names <- names(fit$coefficients)
    list(y = matrix(fit$model[[1]]), x = matrix(x, nrow(x), dimnames = list(NULL, names)))
  })
  coded <- setdiff(names(blocks)[-1], colnames(blocks[[1]]$x))
  if (length(coded) > 0) {
    fail(sprintf("The regressor %s must be numeric.", quoted(coded[1])), "Use `as.numeric()`.")
  }
  iv_check_errors(blocks)
  series <- vapply(values, function(value) as.double(value[[1]]), numeric(length(kept)))
  list(equations = equations, blocks = blocks, series = series, time = time)
}

# Plain columns: the times of a `ts` or zoo would come back into the arithmetic of a formula.
iv_columns <- function(data) {
  columns <- as_columns(data, "data")
  if (is.list(data)) {
    columns <- lapply(data, plain_column)
  }
  lapply(columns[nzchar(rlang::names2(columns))], iv_without_times)
}

iv_without_times <- function(x) {
  if (!inherits(x, c("ts", "zoo"))) {
    return(x)
  }
  if (NCOL(x) == 1) as.vector(x) else matrix(x, nrow(x), dimnames = list(NULL, colnames(x)))
}

# The columns that the formulas use. Variables from outside `data` join them, so that they are
# sorted and trimmed in the same way. `span` is the `tsp` of `data`, if it has one.
iv_used_columns <- function(models, columns, span) {
  if (length(columns) == 0) {
    fail("`data` has no named columns.", "Give it the column names that the formulas use.")
  }
  used <- list()
  for (model in models) {
    variables <- iv_variables(model)
    for (name in unique(unlist(lapply(variables, all.vars)))) {
      value <- columns[[name]] %||% get0(name, model$home)
      in_part <- any(grepl("$", vapply(variables, iv_label, ""), fixed = TRUE))
      if (is.null(value) && !in_part) {
        fail(
          sprintf("`data` has no column named %s.", quoted(name)),
          sprintf("Its columns are %s.", quoted(names(columns), most = 20))
        )
      }
      if (!is.function(value) && NROW(value) == NROW(columns[[1]])) {
        iv_check_unshifted(value, name, span)
        used[[name]] <- iv_without_times(value)
      }
    }
  }
  iv_check_text(used)
  used
}

# Text that is seldom repeated is no set of categories, but numbers that were misread.
iv_check_text <- function(columns) {
  for (name in names(Filter(is.character, columns))) {
    text <- trimmed_text(columns[[name]])
    digits <- mean(grepl("^[-+$]?[0-9.,]+%?$", text)) > 0.5
    if (digits && length(unique(text)) > length(text) / 2) {
      as_numbers(columns[[name]], name, "data")
    }
  }
}

# The columns in date order, without the rows at either end that hold nothing. Rows that are only
# incomplete stay for now, as they may serve as lags. `ordered` says whether the order matters.
iv_arrange <- function(data, columns, ordered, time) {
  if (length(columns) == 0) {
    fail("The formulas use no column of `data`.", "Write them in the names of its columns.")
  }
  present <- lapply(columns, function(x) ifelse(rowSums(!is.na(as.matrix(x))) > 0, 0, NA))
  empty <- names(Filter(function(x) all(is.na(x)), present))
  if (length(empty) > 0) {
    fail(sprintf("`data` has no values for %s.", quoted(empty)))
  }
  arrange <- function(series) {
    table <- suppressMessages(read_table(data, "data", needed = series, time = time))
    table$values <- cbind(data = ifelse(rowSums(!is.na(do.call(cbind, present))) > 0, 0, NA))
    arrange_rows(table, "data")
  }
  # A regressor such as `year` or `quarter` still dates the rows, unless it cannot and need not.
  numbers <- names(Filter(is.numeric, columns))
  series <- numbers[!is_named_date(numbers)]
  sample <- if (ordered) {
    arrange(series)
  } else {
    tryCatch(arrange(series), cointbma_error = function(e) arrange(numbers))
  }
  sample$columns <- lapply(columns, iv_rows, sample$rows)
  sample
}

iv_uses_order <- function(models) {
  variables <- as.expression(unlist(lapply(unname(models), iv_variables)))
  called <- setdiff(all.names(variables), all.vars(variables))
  any(c("lag", "diff", "season", "trend") %in% called)
}

# What is taken out of a list, as by `residuals(fit)`, cannot have been sorted with the data.
iv_check_sorted <- function(models, sorted) {
  for (model in models) {
    for (name in setdiff(unlist(lapply(iv_variables(model), all.vars)), sorted)) {
      value <- get0(name, model$home)
      if (is.list(value) || is.environment(value)) {
        fail(
          sprintf("The rows of `data` had to be sorted, but %s cannot be.", quoted(name)),
          "Put what the formulas take from it in a column of `data`."
        )
      }
    }
  }
}

# The rows from the first that has every variable to the last. A gap between them is an error.
iv_trim <- function(values, sample) {
  values <- values[!duplicated(names(values))]
  marks <- iv_marks(values)
  if (all(rowSums(is.na(marks)) > 0)) {
    fail(
      "No period has a value for every term of the formulas.",
      "Check that the series cover the same dates, and that the lags are shorter than the sample."
    )
  }
  kept <- complete_span(marks, "data")
  time <- time_rows(sample$time, kept)
  if (!all(is.finite(marks[kept, ]))) {
    # The column that has the gap is more use to know than a lag of it.
    before <- seq_len(max(kept))
    for (name in intersect(names(sample$columns), iv_names_in(colnames(marks), marks[kept, ]))) {
      column <- iv_marks(sample$columns[name])[before, , drop = FALSE]
      inner <- complete_span(column, "data")
      check_finite(
        column[inner, , drop = FALSE], time_rows(sample$time, inner), "data", sample$rows[inner]
      )
    }
    check_finite(marks[kept, , drop = FALSE], time, "data", sample$rows[kept])
  }
  check_magnitude(marks[kept, , drop = FALSE], "data")
  # The terms that set the ends of the sample are those missing just outside it.
  outside <- marks[intersect(range(kept) + c(-1, 1), seq_len(nrow(marks))), , drop = FALSE]
  short <- colnames(marks)[nrow(outside) == 0 | colSums(is.na(outside)) > 0]
  tell_trimmed(time, sample$after + nrow(marks) - max(kept), short)
  kept
}

# The columns of the data behind those of `marks` that are not finite throughout.
iv_names_in <- function(labels, marks) {
  faulty <- labels[colSums(!is.finite(matrix(marks, ncol = length(labels)))) > 0]
  unlist(lapply(faulty, function(label) all.vars(str2lang(label))))
}

# One number for each row of each variable, which is finite only if the whole row is.
iv_marks <- function(values) {
  mark <- function(x) {
    if (is.data.frame(x) || !is.numeric(x)) {
      return(ifelse(stats::complete.cases(x), 0, NA_real_))
    }
    if (is.matrix(x)) rowSums(x) else as.double(x)
  }
  do.call(cbind, lapply(values, mark))
}

# Each variable becomes a column named by its expression. The fit then needs no environment, and
# its formula works with its model frame, which is what lmtest and strucchange rely on.
iv_fit_equation <- function(model, values, labels) {
  name <- iv_label(model$response)
  values[[1]] <- iv_response(values, c(name, vapply(model$offsets, iv_label, "")))
  variables <- iv_variables(model)
  if (length(model$offsets) > 0) {
    variables[[1]] <- Reduce(function(a, b) call("-", a, b), model$offsets, model$response)
  }
  symbols <- lapply(variables, function(x) if (is.name(x)) x else as.name(iv_label(x)))
  names(symbols) <- names(values)
  terms <- lapply(model$terms, function(term) {
    Reduce(function(a, b) call(":", a, b), symbols[vapply(term, iv_label, "")])
  })
  terms <- c(if (!model$intercept) 0 else if (length(terms) == 0) 1, terms)
  formula <- call("~", symbols[[1]], Reduce(function(a, b) call("+", a, b), terms))
  frame <- structure(
    unname(values), names = unname(vapply(symbols, as.character, "")),
    row.names = labels, class = "data.frame"
  )
  iv_check_levels(frame, name)
  fit <- stats::lm(eval(formula, baseenv()), frame, tol = iv_tolerance)
  fit$call <- call("lm", formula = formula)
  names <- as.character(names(fit$coefficients))
  for (j in which(!vapply(variables, is.name, TRUE))) {
    names <- gsub(iv_label(symbols[[j]]), as.character(symbols[[j]]), names, fixed = TRUE)
  }
  # A suspect `q2` keeps its name beside level 2 of a factor `q`.
  first <- order(names != c("", iv_term_labels(model))[fit$assign + 1])
  names(fit$coefficients)[first] <- make.unique(names[first])
  iv_check_rank(fit, name)
  fit
}

# The share of a column that other columns may leave unexplained and still count as collinear.
iv_tolerance <- 1e-10

# The first of the named variables, less the others.
iv_response <- function(values, names) {
  for (name in names) {
    if (!(is.numeric(values[[name]]) || is.logical(values[[name]])) || NCOL(values[[name]]) > 1) {
      fail(
        sprintf("%s must be one numeric variable, not %s.", quoted(name), describe(values[[name]])),
        "The errors of the response and of the suspect regressors are taken to be normal."
      )
    }
  }
  Reduce(`-`, lapply(values[names], as.double))
}

iv_check_levels <- function(frame, equation) {
  for (name in names(Filter(is_textual, frame))) {
    if (length(unique(frame[[name]])) < 2) {
      fail(
        sprintf("%s has only one category in the sample.", quoted(name)),
        sprintf("Leave it out of the equation for %s.", quoted(equation))
      )
    }
  }
}

iv_check_rank <- function(fit, equation) {
  count <- length(fit$coefficients)
  if (length(fit$residuals) < count + 3) {
    fail(
      sprintf(
        "Too few observations: the equation for %s has %s and needs %d, but the sample has %d.",
        quoted(equation), counted(count, "coefficient"), count + 3, length(fit$residuals)
      ),
      "Use fewer regressors or shorter lags."
    )
  }
  aliased <- names(which(is.na(fit$coefficients)))
  if (length(aliased) > 0) {
    fail(
      sprintf(
        "In the equation for %s, %s is zero or collinear with the regressors before it.",
        quoted(equation), quoted(aliased[1])
      ),
      "Leave it out."
    )
  }
}

# Each equation needs errors of its own, also given the regressors of the others.
iv_check_errors <- function(blocks) {
  given <- iv_exogenous_regressors(blocks)
  y <- do.call(cbind, lapply(blocks, `[[`, "y"))
  n <- ncol(y)
  for (i in n:1) {
    sets <- list(blocks[[i]]$x, cbind(do.call(cbind, given), y[, seq_len(n) > i]))
    for (x in sets) {
      fit <- qr(x, tol = iv_tolerance)
      left <- sum(qr.resid(fit, y[, i])^2)
      if (fit$rank < nrow(y) && left <= iv_tolerance^2 * sum(y[, i]^2)) {
        fail(
          sprintf("%s is an exact linear function of other variables.", quoted(names(blocks)[i])),
          "Look for an identity, or for a regressor that holds its current value."
        )
      }
    }
  }
}

# The regressors of each equation, without the suspects.
iv_exogenous_regressors <- function(blocks) {
  x <- lapply(blocks, `[[`, "x")
  x[[1]] <- x[[1]][, !colnames(x[[1]]) %in% names(blocks)[-1], drop = FALSE]
  x
}
