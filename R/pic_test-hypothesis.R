#' Hypotheses for Bayes models
#'
#' Linear restrictions on a VAR(p) + Tr(r), written with the names of the series, for [pic_test()]
#' and [pic_model()]. Join them with `&` to hold together.
#'
#' @details
#' They restrict the model
#' \deqn{y_t = K y_{t-1} + \sum_{i=1}^{p-1} \Phi_i \Delta y_{t-i} + C d_t + \epsilon_t.}
#'
#' * `pic_unit_root()`: the series' row of \eqn{K} is that of the identity, so no level explains its
#'   change. Phillips (1992) sets the diagonal element alone to one, in a diagonal \eqn{K}; for that
#'   test, pass `given = pic_no_comotion()`.
#' * `pic_no_comotion()`: the levels of `with` are absent from the equations of `series`. Odds
#'   against it are odds for co-motion, which is cointegration if the series are integrated.
#' * `pic_noncausal()`: no lag of `cause` enters the equations of `effect`.
#' * `pic_linear()`: `as.vector(coef(model))` is `basis %*% a + offset` for some `a`. This is the
#'   paper's \eqn{vec(\Pi) = S \alpha + s}, but stacked by columns as in R, not by rows.
#'
#' @param series Character: the series whose equations are restricted. `NULL` for all.
#' @param with Character: the series whose levels are absent. `NULL` for all others.
#' @param intercept `TRUE` or `FALSE`: whether the equations also lose their constant, as in the
#'   paper's test of co-motion.
#' @param cause,effect Character: names of series.
#' @param basis A numeric matrix of full column rank, with a row for each coefficient.
#' @param offset Numbers: one, or one for each coefficient.
#' @return A hypothesis.
#' @examples
#' pic_unit_root("gdp") & pic_noncausal(cause = "m1", effect = "gdp")
#' pic_no_comotion("m1", with = c("gdp", "cpi"))
#' @name pic_hypothesis
NULL

#' @rdname pic_hypothesis
#' @export
pic_unit_root <- function(series = NULL) {
  new_pic_hypothesis(kind = "unit_root", series = check_series_names(series, TRUE))
}

#' @rdname pic_hypothesis
#' @export
pic_no_comotion <- function(series = NULL, with = NULL, intercept = FALSE) {
  new_pic_hypothesis(
    kind = "no_comotion", series = check_series_names(series, TRUE),
    others = check_series_names(with, TRUE), intercept = check_flag(intercept)
  )
}

#' @rdname pic_hypothesis
#' @export
pic_noncausal <- function(cause, effect) {
  cause <- check_series_names(cause)
  effect <- check_series_names(effect)
  both <- intersect(cause, effect)
  if (length(both) > 0) {
    fail(sprintf("%s cannot be both `cause` and `effect`.", quoted(both)), "Name it in only one.")
  }
  new_pic_hypothesis(kind = "noncausal", series = effect, others = cause)
}

#' @rdname pic_hypothesis
#' @export
pic_linear <- function(basis, offset = 0) {
  if (length(basis) > 0 || !is.matrix(basis)) {
    basis <- as.matrix(check_numbers(basis))
  }
  storage.mode(basis) <- "double"
  offset <- as.vector(check_numbers(offset))
  if (qr(basis)$rank < ncol(basis)) {
    fail("The columns of `basis` are linearly dependent.", "Leave out those that repeat others.")
  }
  if (!length(offset) %in% c(1, nrow(basis))) {
    fail(sprintf("`offset` has %d values, but `basis` has %d rows.", length(offset), nrow(basis)))
  }
  new_pic_hypothesis(kind = "linear", basis = basis, offset = rep_len(offset, nrow(basis)))
}

# A hypothesis is a list of clauses that all hold.
new_pic_hypothesis <- function(..., clauses = list(list(...))) {
  structure(clauses, class = c("cointbma_pic_hypothesis", "cointbma_hypothesis"))
}

is_pic_hypothesis <- function(x) {
  inherits(x, "cointbma_pic_hypothesis")
}

# `NULL` restricts nothing.
check_pic_hypothesis <- function(x, arg = rlang::caller_arg(x)) {
  if (!is.null(x) && !is_pic_hypothesis(x)) {
    fail(
      sprintf("`%s` must be a hypothesis such as `pic_unit_root()`, not %s.", arg, describe(x)),
      "Join several with `&`. See `?pic_hypothesis`."
    )
  }
  x %||% new_pic_hypothesis(clauses = list())
}

# One hypothesis or a list of them, as a list named by the user or else by their descriptions.
pic_hypothesis_list <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  if (!is.list(x) || is.object(x)) {
    x <- list(x)
  }
  x <- lapply(Filter(Negate(is.null), x), check_pic_hypothesis, arg = arg)
  labels <- rlang::names2(x)
  labels[labels == ""] <- vapply(x[labels == ""], format, "")
  stats::setNames(x, make.unique(labels, " "))
}

#' @export
`&.cointbma_pic_hypothesis` <- function(e1, e2) {
  sides <- lapply(list(e1, e2), check_pic_hypothesis, arg = "&")
  new_pic_hypothesis(clauses = c(unclass(sides[[1]]), unclass(sides[[2]])))
}

#' @export
format.cointbma_pic_hypothesis <- function(x, ...) {
  named <- function(names, all) if (is.null(names)) all else toString(names)
  one <- function(clause) {
    series <- named(clause$series, "each series")
    switch(clause$kind,
      unit_root = paste("unit root in", series),
      no_comotion = paste0(
        "no co-motion", if (!is.null(clause$series)) paste(" of", series),
        if (!is.null(clause$others)) paste(" with", toString(clause$others)),
        if (clause$intercept) ", nor constant"
      ),
      noncausal = sprintf(
        "%s %s not cause %s", toString(clause$others),
        if (length(clause$others) > 1) "do" else "does", series
      ),
      linear = counted(nrow(clause$basis) - ncol(clause$basis), "linear restriction")
    )
  }
  paste(vapply(x, one, ""), collapse = " & ")
}

series_positions <- function(names, series) {
  absent <- setdiff(names, series)
  if (length(absent) > 0) {
    fail(
      sprintf("`y` has no series named %s.", quoted(absent, "or")),
      sprintf("Its series are %s.", quoted(series))
    )
  }
  match(names %||% series, series)
}

# Every `equation` of a clause with every other `series` that it names.
clause_pairs <- function(clause, series) {
  pairs <- cross(list(
    equation = series_positions(clause$series, series),
    series = series_positions(clause$others, series)
  ))
  take_rows(pairs, which(pairs$equation != pairs$series))
}

# The `cells` that a hypothesis holds at `values`, and the `spaces` in which it lies. The core
# explains differences, so its coefficients of the levels are K - I.
resolve_hypothesis <- function(hypothesis, design) {
  linear <- vapply(hypothesis, function(clause) clause$kind == "linear", TRUE)
  clauses <- unclass(hypothesis)
  cells <- as.integer(unlist(lapply(clauses[!linear], zero_cells, design)))
  list(
    cells = cells, values = numeric(length(cells)),
    spaces = lapply(clauses[linear], linear_space, design)
  )
}

zero_cells <- function(clause, design) {
  series <- colnames(design$y)
  n <- length(series)
  cells <- function(equations, columns) equations + n * (columns - 1)
  equations <- series_positions(clause$series, series)
  pairs <- clause_pairs(clause, series)
  blocks <- c(0, ncol(design$terms) + n * seq_len(design$lags - 1))
  switch(clause$kind,
    unit_root = outer(equations, seq_len(n), cells),
    no_comotion = c(
      cells(pairs$equation, pairs$series),
      if (clause$intercept && design$powers > 0) cells(equations, n + 1)
    ),
    noncausal = cells(pairs$equation, outer(pairs$series, blocks, "+"))
  )
}

linear_space <- function(clause, design) {
  n <- ncol(design$y)
  width <- length(pic_regressors(design))
  if (nrow(clause$basis) != n * width) {
    fail(
      sprintf(
        "`basis` has %d rows, but the model has %d coefficients: %s by %s.",
        nrow(clause$basis), n * width, counted(n, "equation"), counted(width, "regressor")
      ),
      "Give it a row for each element of `coef(pic_model(y, lags, trend))`."
    )
  }
  list(basis = clause$basis, offset = clause$offset - as.vector(diag(1, n, width)))
}
