# The terms of a formula on a path of steady growth, as polynomials in levels and growth rates.
#
# A polynomial is a named vector of coefficients. A name lists a product's factors, one to a line,
# and the constant's name is "1".

# The value of each left side of `steady`, by its label.
iv_read_steady <- function(steady) {
  if (inherits(steady, "formula")) {
    steady <- list(steady)
  }
  is_rule <- function(x) rlang::is_formula(x, lhs = TRUE)
  if (!rlang::is_bare_list(steady) || !all(vapply(steady, is_rule, NA))) {
    fail(
      sprintf("`steady` must be a list of formulas with two sides, not %s.", describe(steady)),
      "For example, `list(diff(log(p)) ~ f, diff(log(m)) ~ f + g)`."
    )
  }
  labels <- vapply(steady, function(rule) iv_label(rule[[2]]), "")
  if (anyDuplicated(labels)) {
    fail(sprintf("`steady` gives %s twice.", quoted(labels[duplicated(labels)][1])))
  }
  values <- lapply(steady, function(rule) steady_value(rule[[3]], 0, steady_path(list())))
  steady_path(stats::setNames(values, labels))
}

# `met` collects the labels of the variables that are looked up.
steady_path <- function(values) {
  list2env(list(values = values, met = character()))
}

# The coefficient of each term in the `response`, and a column of them for each of the `regressors`;
# each term's `factors`; and the response's `own` variables.
iv_steady_equation <- function(fit, response, path) {
  frame <- fit$model
  # Only a column of the data is between backticks in the names of coefficients.
  labels <- paste(c(response, names(fit$coefficients)), collapse = " ")
  expressions <- lapply(names(frame), function(name) {
    if (grepl(sprintf("`%s`", name), labels, fixed = TRUE)) as.name(name) else str2lang(name)
  })
  left <- steady_value(expressions[[1]], 0, path)
  own <- path$met
  columns <- lapply(seq_along(fit$assign), function(j) {
    if (fit$assign[j] == 0) {
      return(c("1" = 1))
    }
    used <- which(attr(fit$terms, "factors")[, fit$assign[j]] > 0)
    position <- sum(fit$assign[seq_len(j)] == fit$assign[j])
    steady_column(expressions[used], frame[used], position, names(fit$coefficients)[j], path)
  })
  unused <- setdiff(names(path$values), c(path$met, sprintf("diff(%s)", path$met)))
  if (length(unused) > 0) {
    fail(
      sprintf("`steady` gives %s, which the equation does not use.", quoted(unused[1])),
      sprintf("Its variables are %s; give those, or their `diff()`.", quoted(path$met, most = 20))
    )
  }
  terms <- unique(unlist(lapply(c(columns, list(left)), names)))
  spread <- function(x) replace(numeric(length(terms)), match(names(x), terms), x)
  factors <- strsplit(terms, "\n", fixed = TRUE)
  names <- replace(vapply(factors, product_label, ""), terms == "1", "(Intercept)")
  list(
    response = stats::setNames(spread(left), names), factors = factors, own = own,
    regressors = matrix(
      vapply(columns, spread, numeric(length(terms))), length(terms), dimnames = list(names, NULL)
    )
  )
}

# One regressor, called `name`: the column at `position` in the product of some variables.
steady_column <- function(expressions, values, position, name, path) {
  first <- expressions[[1]]
  if (all(vapply(values, function(x) is.numeric(x) && NCOL(x) == 1, NA))) {
    return(Reduce(polynomial_product, lapply(expressions, steady_value, 0, path)))
  }
  if (length(values) == 1 && rlang::is_call(first, "season")) {
    return(c("1" = 1 / nlevels(values[[1]])))
  }
  if (length(values) == 1 && rlang::is_call(first, "lag") && is.matrix(values[[1]])) {
    lag <- as.numeric(colnames(values[[1]])[position])
    return(steady_value(match.call(iv_lag, first)$x, -lag, path))
  }
  if (any(vapply(expressions, is_dynamic, NA))) {
    fail_not_steady(name)
  }
  steady_level(name, 0, path)
}

# The value of `expression`, `shift` periods from now.
steady_value <- function(expression, shift, path) {
  if (is.numeric(expression)) {
    return(polynomial_sum(c("1" = expression)))
  }
  at <- function(part, later = 0) steady_value(part, shift + later, path)
  parts <- as.list(expression)[-1]
  operator <- if (is.call(expression)) iv_label(expression[[1]]) else ""
  value <- switch(gsub("`", "", operator, fixed = TRUE),
    "(" = , I = at(parts[[1]]),
    "+" = do.call(polynomial_sum, lapply(unname(parts), at)),
    "-" = polynomial_sum(if (length(parts) > 1) at(parts[[1]]), -at(parts[[length(parts)]])),
    "*" = polynomial_product(at(parts[[1]]), at(parts[[2]])),
    "/" = if (is.numeric(parts[[2]])) at(parts[[1]]) / parts[[2]],
    "^" = if (is.numeric(parts[[2]]) && parts[[2]] %in% 1:9) {
      Reduce(polynomial_product, rep(list(at(parts[[1]])), parts[[2]]))
    },
    lag = {
      call <- match.call(iv_lag, expression)
      at(call$x, -steady_count(call[["k"]], expression))
    },
    diff = {
      call <- match.call(iv_diff, expression)
      lag <- steady_count(call[["lag"]], expression)
      order <- steady_count(call[["differences"]], expression)
      do.call(polynomial_sum, lapply(0:order, function(i) {
        (-1)^i * choose(order, i) * at(call$x, -i * lag)
      }))
    },
    log = if (length(parts) == 1 && !is.null(split_log(parts[[1]]))) at(split_log(parts[[1]]))
  )
  if (is.null(value) && is_dynamic(expression)) {
    fail_not_steady(iv_label(expression))
  }
  value %||% steady_level(iv_label(expression), shift, path)
}

# The logarithm of `inner` in simpler terms, or NULL if there are none.
split_log <- function(inner) {
  log_of <- function(i) call("log", inner[[i]])
  if (is.numeric(inner)) {
    log(inner)
  } else if (rlang::is_call(inner, "(")) {
    log_of(2)
  } else if (rlang::is_call(inner, c("*", "/"))) {
    call(if (rlang::is_call(inner, "*")) "+" else "-", log_of(2), log_of(3))
  } else if (rlang::is_call(inner, "lag")) {
    lagged <- match.call(iv_lag, inner)
    lagged$x <- call("log", lagged$x)
    lagged
  }
}

steady_level <- function(label, shift, path) {
  path$met <- union(path$met, label)
  growth <- path$values[[sprintf("diff(%s)", label)]]
  polynomial_sum(path$values[[label]] %||% stats::setNames(1, label), shift * growth)
}

steady_count <- function(count, expression) {
  if (!is.null(count) && !is.numeric(count)) {
    fail(
      sprintf("The length of the lag in %s is not known.", quoted(iv_label(expression))),
      "Write it as a number in the formula."
    )
  }
  count %||% 1
}

is_dynamic <- function(expression) {
  any(c("lag", "diff") %in% setdiff(all.names(expression), all.vars(expression)))
}

fail_not_steady <- function(label) {
  fail(
    sprintf("The steady state of %s cannot be worked out.", quoted(label)),
    "Make it a column of `data`, and give its value in `steady`."
  )
}

# Terms that cancel are dropped.
polynomial_sum <- function(...) {
  values <- c(numeric(), ...)
  terms <- factor(names(values), unique(names(values)))
  sums <- vapply(split(values, terms), sum, 0)
  sums[abs(sums) > 1e-12 * vapply(split(abs(values), terms), sum, 0)]
}

polynomial_product <- function(a, b) {
  name <- function(left, right) {
    factors <- unlist(strsplit(c(left, right), "\n", fixed = TRUE))
    factors <- sort(factors[factors != "1"], method = "radix")
    if (length(factors) == 0) "1" else paste(factors, collapse = "\n")
  }
  pairs <- cross(list(i = seq_along(a), j = seq_along(b)))
  names <- as.character(Map(name, names(a)[pairs$i], names(b)[pairs$j]))
  polynomial_sum(stats::setNames(a[pairs$i] * b[pairs$j], names))
}

product_label <- function(factors) {
  runs <- rle(factors)
  paste0(runs$values, ifelse(runs$lengths > 1, paste0("^", runs$lengths), ""), collapse = " * ")
}
