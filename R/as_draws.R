#' Draws for the posterior and coda packages
#'
#' Hands the draws of a fit to the packages posterior and coda, for their summaries, checks and
#' plots.
#'
#' @details
#' The variables are `Pi[equation,variable]`, `Gamma1[equation,variable]` and so on,
#' `C[equation,term]`, `Sigma[series,series]`, `rank` and `lags`; see [coef.cointbma()]. A
#' coefficient that a draw's model lacks is zero. If the set has breaks, the coefficients are those
#' after the break, and `break_at` is its row, or 0 without one.
#'
#' In these names, a series' own commas become semicolons and its square brackets round ones, since
#' posterior would take them for indices. `posterior::as_draws_rvars()` keeps the names as they are.
#'
#' `coda::as.mcmc()` puts the chains end to end. The others keep them apart, and need equally long
#' chains, so they drop the last draw of any longer chain, with a message.
#'
#' @param x A fit from [cointbma()].
#' @param ... Not used.
#' @return A `draws_df`, a `draws_rvars`, an `mcmc` or an `mcmc.list`.
#' @examples
#' fit <- cointbma(log(us_macro[, c("consumption", "gdp")]), lags = 2, draws = 500, seed = 1)
#' draws <- posterior::as_draws_df(fit)
#' mean(draws[["Pi[gdp,gdp]"]] < 0)
#' @name cointbma_draws
#' @method as_draws_df cointbma
#' @exportS3Method posterior::as_draws_df cointbma
as_draws_df.cointbma <- function(x, ...) {
  posterior_draws(x, index_labels)
}

posterior_draws <- function(fit, label) {
  draws <- chain_draws(fit, label)
  columns <- lapply(seq_len(ncol(draws$values)), function(j) draws$values[, j])
  names(columns) <- colnames(draws$values)
  posterior::as_draws_df(list2DF(c(columns, list(.chain = draws$chain))))
}

# `names` as they can stand between the brackets of a variable's name, and still differ.
index_labels <- function(names) {
  labels <- chartr(",[]", ";()", names)
  kept_first <- order(labels != names)
  replace(labels, kept_first, make.unique(labels[kept_first]))
}

#' @rdname cointbma_draws
#' @method as_draws_rvars cointbma
#' @exportS3Method posterior::as_draws_rvars cointbma
as_draws_rvars.cointbma <- function(x, ...) {
  # posterior would also take a name such as "10" for a position, so it is shown stand-ins.
  names <- NULL
  stand_ins <- function(given) {
    names <<- given
    paste0("v", seq_along(given))
  }
  draws <- posterior::as_draws_rvars(posterior_draws(x, stand_ins))
  for (name in setdiff(names(draws), c("rank", "lags", "break_at"))) {
    restored <- lapply(dimnames(draws[[name]]), function(x) names[as.integer(substring(x, 2))])
    dimnames(draws[[name]]) <- restored
  }
  draws
}

#' @rdname cointbma_draws
#' @method as_draws cointbma
#' @exportS3Method posterior::as_draws cointbma
as_draws.cointbma <- function(x, ...) {
  as_draws_df.cointbma(x)
}

#' @rdname cointbma_draws
#' @method as.mcmc cointbma
#' @exportS3Method coda::as.mcmc cointbma
as.mcmc.cointbma <- function(x, ...) {
  coda::mcmc(draws_matrix(x))
}

#' @rdname cointbma_draws
#' @method as.mcmc.list cointbma
#' @exportS3Method coda::as.mcmc.list cointbma
as.mcmc.list.cointbma <- function(x, ...) {
  draws <- chain_draws(x)
  chains <- unname(split(seq_along(draws$chain), draws$chain))
  coda::mcmc.list(lapply(chains, function(rows) coda::mcmc(draws$values[rows, , drop = FALSE])))
}

# `label` gives the text that stands for each of the names of series and terms.
draws_matrix <- function(fit, label = identity) {
  check_fit(fit, draws = TRUE)
  cells <- list(coefficient_cells(fit), covariance_cells(fit, repeats = TRUE))
  names <- unique(c(cells[[1]]$equation, cells[[1]]$variable))
  labels <- label(names)
  cells <- lapply(cells, function(cells) {
    cells[c("equation", "variable")] <- lapply(cells[c("equation", "variable")], function(x) {
      labels[match(x, names)]
    })
    # By position, so that each matrix is in the column-major order that posterior expects.
    take_rows(cells, order(in_order(cells$parameter), cells$position))
  })
  break_at <- if (!all(is.na(fit$models$break_at))) model_features(fit)$break_at[fit$draws$model]
  cbind(
    cell_draws(fit$draws$coefficients, cells[[1]]), cell_draws(fit$draws$sigma, cells[[2]]),
    rank = fit$draws$rank, lags = fit$draws$lags,
    break_at = if (!is.null(break_at)) replace(break_at, is.na(break_at), 0)
  )
}

chain_draws <- function(fit, label = identity) {
  values <- draws_matrix(fit, label)
  rows <- balanced_draws(fit$draws$chain)
  if (length(rows) < nrow(values)) {
    tell(sprintf(
      "Dropped %s to make the chains equally long.", counted(nrow(values) - length(rows), "draw")
    ))
  }
  list(values = values[rows, , drop = FALSE], chain = as.integer(factor(fit$draws$chain[rows])))
}

# The positions of equally many draws from each chain, chain by chain.
balanced_draws <- function(chain) {
  chains <- split(seq_along(chain), chain)
  unlist(lapply(chains, utils::head, min(lengths(chains))), use.names = FALSE)
}
