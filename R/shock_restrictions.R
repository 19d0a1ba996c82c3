#' Identify shocks by zeros and signs
#'
#' Describes structural shocks by what they do and do not move. Pass the result as `identify` to
#' [impulse_response()], [variance_decomposition()], [historical_decomposition()],
#' [long_run_impact()] or [response_density()]. The shocks are uncorrelated and of one standard
#' deviation.
#'
#' @details
#' Each matrix has a row for each series and a column for each shock, with `NA` where an effect is
#' free. Row names, where given, are matched to the series, and a series that has no row is free.
#' Column names are matched to the shocks. There may be fewer shocks than series, and a vector
#' stands for one shock. `short_run` and `long_run` are `SR` and `LR` of `vars::SVEC()`.
#'
#' @section Zeros:
#' Zeros identify \eqn{n} shocks exactly if, in some order, the shocks have \eqn{n - 1}, \eqn{n -
#' 2}, ..., 0 independent zeros (Rubio-Ramirez, Waggoner and Zha, 2010). At rank \eqn{r} only \eqn{n
#' - r} of a shock's long-run zeros are independent, and that many make it transitory. Restrictions
#' on the relations or loadings can make further zeros redundant. So a scheme may suit some models
#' and not others. Results are averaged over those that it suits, and state their probability. If it
#' suits none, the error says how many zeros are missing, and where.
#'
#' Zeros do not say which way a shock points. To choose, give it one sign in `signs`. Otherwise, in
#' a recursive scheme, each shock raises the diagonal of the triangle, as those of `"cholesky"` and
#' `"permanent"` do. In any other scheme, shock \eqn{j} raises series \eqn{j} on impact in the
#' typical draw, and the other draws are turned to resemble it (Waggoner and Zha, 2003).
#'
#' @section Signs:
#' Signs narrow a shock down to a set. The prior is uniform over the rotations of the Cholesky
#' factor that meet the zeros. Every posterior draw gets equally many of them, and those that meet
#' the signs are kept. So models in which the signs are more likely gain weight. The result states
#' the acceptance rate, in which a shock or its opposite counts, and the change in the weights.
#' The data never say which member of the set is right, so the bands reflect this prior however long
#' the sample is (Baumeister and Hamilton, 2015).
#'
#' With zeros too, shocks are drawn in turn and given importance weights, as in Arias, Rubio-Ramirez
#' and Waggoner (2018). Their volume element is taken over all structural parameters. Here it is
#' taken over the rotations of each draw. Results then do not depend on the units of the series, and
#' zeros that every draw can meet leave the models' probabilities alone.
#'
#' A shock that has no signs, and that the zeros do not determine, is unidentified. It has no
#' responses. Decompositions show all such shocks together as `"unidentified"`.
#'
#' The rotations follow from the fit's seed, so all results for one scheme describe the same shocks.
#' The search stops after about a million rotations if none has met the signs, and in any case after
#' about 67 million.
#'
#' @section Maximum likelihood:
#' For [johansen()], the zeros may over-identify the shocks. As in vars, the impact matrix then
#' maximises the likelihood given the other estimates, and the result states the likelihood-ratio
#' test. Its chi-squared p-value takes the long-run impact matrix as known, and so rejects true
#' long-run zeros too often. The bootstrap p-value allows for that matrix's uncertainty.
#'
#' Under signs, the estimate is the median of 1,000 rotations of the estimated model. The bands mix
#' rotations with bootstrap samples, and are not confidence intervals.
#'
#' @param short_run A matrix of `0` and `NA`, or `NULL`: the effects that are zero on impact.
#' @param long_run A matrix of `0` and `NA`, or `NULL`: the effects that are zero in the long run.
#' @param signs A matrix of `1`, `-1` and `NA`, or `NULL`: the signs of the levels' responses at all
#'   `horizons`. For signs that differ between horizons, an array with one such matrix for each.
#' @param horizons Whole numbers: the periods after the shock in which `signs` hold, from 0. `Inf`
#'   stands for the long run.
#' @param names Character: the shocks' names. `NULL` for the column names, or else `shock1`,
#'   `shock2` and so on.
#' @return A list of class `cointbma_shock_restrictions`.
#'
#'   Results that use it have an attribute `identification`, a list with those of these that apply:
#'   * `probability`: that of the models which the scheme suits, if it does not suit all;
#'   * `acceptance`, `accepted` and `effective_draws`: the share of rotations that met the signs,
#'     how many are used, and how many equally weighted posterior draws they are worth;
#'   * `models`: a data frame of the models that have draws, with their weights `before` and `after`
#'     the signs;
#'   * `test`: a data frame with the `statistic`, `df`, `p_asymptotic` and `p_bootstrap` of
#'     over-identifying zeros.
#' @references
#' Arias, J. E., Rubio-Ramirez, J. F. and Waggoner, D. F. (2018). Inference based on structural
#' vector autoregressions identified with sign and zero restrictions. *Econometrica*, 86, 685-720.
#'
#' Baumeister, C. and Hamilton, J. D. (2015). Sign restrictions, structural vector autoregressions,
#' and useful prior information. *Econometrica*, 83, 1963-1999.
#'
#' Rubio-Ramirez, J. F., Waggoner, D. F. and Zha, T. (2010). Structural vector autoregressions:
#' theory of identification and algorithms for inference. *Review of Economic Studies*, 77, 665-696.
#'
#' Waggoner, D. F. and Zha, T. (2003). Likelihood preserving normalization in multiple equation
#' models. *Journal of Econometrics*, 114, 329-347.
#' @seealso `vignette("structural-shocks")`.
#' @examples
#' y <- 100 * log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, lags = 2, draws = 1000, seed = 1)
#'
#' # Two transitory shocks, of which the second does not move consumption on impact
#' zeros <- shock_restrictions(
#'   short_run = rbind(consumption = c(NA, NA, 0)), long_run = rbind(gdp = c(NA, 0, 0)),
#'   names = c("trend", "spending", "investment")
#' )
#' impulse_response(fit, horizon = c(0, 8), identify = zeros, response = "gdp")
#'
#' # One shock that moves investment and consumption apart for a year
#' signs <- shock_restrictions(signs = c(investment = 1, consumption = -1), horizons = 0:3)
#' variance_decomposition(fit, horizon = c(1, 8), identify = signs, variable = "gdp")
#' @export
shock_restrictions <- function(short_run = NULL, long_run = NULL, signs = NULL, horizons = 0,
                               names = NULL) {
  if (is.null(signs) && !missing(horizons)) {
    fail("`horizons` says when `signs` hold, but there are no `signs`.", "Leave it out.")
  }
  horizons <- check_sign_horizons(horizons)
  patterns <- Filter(Negate(is.null), list(
    short_run = check_pattern(short_run, 0, 0), long_run = check_pattern(long_run, 0, Inf),
    signs = check_pattern(signs, c(1, -1), horizons)
  ))
  if (length(patterns) == 0) {
    fail("There are no restrictions.", "Give `short_run`, `long_run` or `signs`.")
  }
  names <- shock_names(names, patterns)
  patterns <- Map(with_shock_columns, patterns, base::names(patterns), list(names))
  structure(list(patterns = patterns, names = names), class = "cointbma_shock_restrictions")
}

check_sign_horizons <- function(horizons) {
  finite <- if (is.numeric(horizons)) replace(horizons, horizons %in% Inf, 0) else horizons
  check_integers(finite, 0, limits$horizon, "horizons")
  if (anyDuplicated(horizons)) {
    fail("`horizons` has a period twice.", "Give each once.")
  }
  as.double(horizons)
}

# An array of series by shocks by `horizons`.
check_pattern <- function(x, allowed, horizons, arg = rlang::caller_arg(x)) {
  force(arg)
  if (is.null(x)) {
    return(NULL)
  }
  if (is.data.frame(x) || (is.atomic(x) && length(dim(x)) < 2)) {
    x <- as.matrix(x)
  }
  numbers <- is.numeric(x) || (is.logical(x) && all(is.na(x)))
  if (!numbers || length(x) == 0 || !length(dim(x)) %in% 2:3) {
    fail(sprintf("`%s` must be a numeric matrix of series by shocks, not %s.", arg, describe(x)))
  }
  wrong <- x[!x %in% c(allowed, NA)]
  if (length(wrong) > 0) {
    fail(
      sprintf("`%s` may hold only %s and NA, not %s.", arg, toString(allowed), format(wrong[1])),
      "Use NA for a free effect. Zeros belong in `short_run` or `long_run`, and signs in `signs`."
    )
  }
  if (length(dim(x)) == 3 && dim(x)[3] != length(horizons)) {
    fail(
      sprintf("`%s` has %d matrices for %s.", arg, dim(x)[3], counted(length(horizons), "horizon")),
      "Give one matrix, or for `signs` one for each of `horizons`."
    )
  }
  if (anyDuplicated(rownames(x)) + anyDuplicated(colnames(x)) > 0) {
    fail(sprintf("`%s` has a row or column name twice.", arg), "Name each series and shock once.")
  }
  array(as.double(x), c(dim(x)[1:2], length(horizons)), list(rownames(x), colnames(x), horizons))
}

shock_names <- function(names, patterns) {
  names <- names %||% unique(unlist(lapply(patterns, colnames))) %||%
    paste0("shock", seq_len(ncol(patterns[[1]])))
  if (!is.character(names) || anyNA(names) || !all(nzchar(names)) || anyDuplicated(names)) {
    fail(sprintf("Each shock needs a name of its own, not %s.", describe(names)), "Give `names`.")
  }
  names
}

# The pattern with one column for each shock, in their order.
with_shock_columns <- function(x, arg, names) {
  columns <- match(colnames(x), names)
  if (all(is.na(columns)) && ncol(x) == length(names)) {
    columns <- seq_along(names)
  }
  if (length(columns) == 0 || anyNA(columns)) {
    fail(
      sprintf(
        "The %s of `%s` cannot be matched to the shocks %s.", counted(ncol(x), "column"), arg,
        quoted(names)
      ),
      "Give every matrix one column for each shock, or name its columns after them."
    )
  }
  whole <- array(NA_real_, replace(dim(x), 2, length(names)), replace(dimnames(x), 2, list(names)))
  whole[, columns, ] <- x
  whole
}

#' @export
print.cointbma_shock_restrictions <- function(x, ...) {
  writeLines(sprintf("Restrictions on %s", counted(length(x$names), "shock")))
  for (kind in names(x$patterns)) {
    pattern <- x$patterns[[kind]]
    slices <- asplit(pattern, 3)
    for (slice in unique(slices)) {
      when <- names(slices)[vapply(slices, identical, NA, slice)]
      writeLines(c("", switch(kind,
        short_run = "Zeros on impact:", long_run = "Zeros in the long run:",
        signs = sprintf(
          "Signs at %s %s:", if (length(when) > 1) "horizons" else "horizon", toString(when)
        )
      )))
      symbols <- c("-", "0", "+", ".")[replace(slice, is.na(slice), 2) + 2]
      print(noquote(array(symbols, dim(slice), dimnames(slice))), right = TRUE)
    }
  }
  invisible(x)
}

# One row for each restriction: `series`, `shock`, `horizon` and `sign`, which is 0 for a zero.
restriction_table <- function(scheme, series) {
  if (length(scheme$names) > length(series)) {
    fail(
      sprintf(
        "The restrictions have %d shocks, but the model has %d series.", length(scheme$names),
        length(series)
      ),
      "There can be at most one shock for each series."
    )
  }
  listed <- function(pattern, arg) {
    if (is.null(rownames(pattern)) && nrow(pattern) != length(series)) {
      fail(
        sprintf(
          "`%s` has %s, but the model has %d series.", arg, counted(nrow(pattern), "row"),
          length(series)
        ),
        "Give it one row for each series, or name its rows."
      )
    }
    rows <- check_positions(rownames(pattern) %||% series, series, sprintf("rownames(%s)", arg))
    cells <- unname(which(!is.na(pattern), arr.ind = TRUE))
    horizons <- as.double(dimnames(pattern)[[3]])
    list(
      series = rows[cells[, 1]], shock = cells[, 2], horizon = horizons[cells[, 3]],
      sign = pattern[cells]
    )
  }
  parts <- unname(Map(listed, scheme$patterns, names(scheme$patterns)))
  table <- list2DF(do.call(Map, c(list(c), parts)))
  twice <- anyDuplicated(paste(table$series, table$shock, table$horizon))
  if (twice > 0) {
    fail(
      sprintf(
        "The effect of %s on %s cannot both be zero and have a sign %s.",
        quoted(scheme$names[table$shock[twice]]), quoted(series[table$series[twice]]),
        if (table$horizon[twice] == 0) "on impact" else "in the long run"
      ),
      "Drop one of the two. For a sign at later horizons alone, make `signs` an array by horizon.",
      class = "cointbma_error_signs"
    )
  }
  table
}
