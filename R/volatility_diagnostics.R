#' Has the volatility's sampler mixed?
#'
#' Effective sample sizes and split R-hats of a fit with stochastic volatility. [cointbma()] warns
#' if an `ess` is below 100 or an `rhat` above 1.1.
#'
#' @details
#' The draws of a fit take turns among the models, which would hide their autocorrelation. So here
#' each chain's draws are put back in the order in which they were made, and the mean of each model
#' and tightness is removed.
#'
#' @param fit A fit from [cointbma()] with stochastic volatility.
#' @return A data frame with `quantity`, `variable`, `ess` and `rhat`. The quantities are each
#'   shock's log standard deviation, on average and in the last period; the log size of its steps;
#'   that of the steps of its row of \eqn{A_t}; and the diagonal of \eqn{\Pi}.
#' @seealso [volatility_stochastic()]
#' @examples
#' fit <- cointbma(log(window(us_macro, start = 1985)[, "gdp"]),
#'   rank = 0, lags = 2, deterministic = "const", volatility = "stochastic",
#'   draws = 1000, evidence_draws = 100, seed = 1
#' )
#' volatility_diagnostics(fit)
#' @export
volatility_diagnostics <- function(fit) {
  check_fit(fit, draws = TRUE)
  if (!has_volatility(fit)) {
    fail("This fit has no stochastic volatility.", "`summary()` has its diagnostics.")
  }
  new_result(
    mixing_table(fit$draws, colnames(fit$data$y)), "cointbma_volatility_diagnostics",
    heading = sprintf("How well the sampler mixed in %s", counted(draw_count(fit), "draw")),
    notes = "`ess` is the effective number of draws. `rhat` compares chains, and should be near 1."
  )
}

mixing_table <- function(draws, series) {
  n <- length(series)
  states <- draws$volatility$states
  sizes <- c(n, seq_len(n - 1))
  squares <- draws$volatility$steps^2
  block <- rep(seq_len(n), sizes^2)
  each <- function(indices, value) do.call(rbind, lapply(indices, value))
  values <- list(
    `average log sd` = each(seq_len(n), function(i) colMeans(states[i, , ])),
    `last log sd` = each(seq_len(n), function(i) states[i, ncol(states), ]),
    `step of log sd` = log(rowsum(squares[block == 1, , drop = FALSE], rep(seq_len(n), n))),
    `step of slopes` = log(rowsum(squares, block))[-1, , drop = FALSE],
    Pi = each(seq_len(n), function(i) draws$coefficients[i, i, ]),
    threshold = draws[["transition"]][1, , drop = FALSE]
  )
  labels <- list(series, series, series, series[-1], series, ""[!is.null(values$threshold)])
  measures <- apply(do.call(rbind, values), 1, chain_measures, draws = draws)
  table <- list(
    quantity = rep(names(values), lengths(labels)), variable = unlist(labels),
    ess = round(unname(measures[1, ])), rhat = unname(measures[2, ])
  )
  take_rows(table, !is.na(table$ess))
}

chain_measures <- function(x, draws) {
  made <- order(draws$chain, draws$model, draws$point)
  cell <- as.integer(draws$model * max(draws$point) + draws$point)
  chains <- split((x - stats::ave(x, cell))[made], draws$chain[made])
  chains <- do.call(cbind, lapply(chains, utils::head, min(lengths(chains))))
  if (nrow(chains) < 6 || all(chains == 0)) {
    return(c(NA_real_, NA_real_))
  }
  chains <- chains / max(abs(chains))
  # posterior warns when it caps an estimate, which is no sign of poor mixing.
  suppressWarnings(c(posterior::ess_basic(chains), posterior::rhat_basic(chains)))
}

warn_of_mixing <- function(table) {
  poor <- which(table$ess < 100 | table$rhat > 1.1)
  if (length(poor) > 0) {
    worst <- poor[which.min(table$ess[poor])]
    name <- c(table$quantity[worst], quoted(table$variable[worst])[nzchar(table$variable[worst])])
    warn(
      sprintf(
        "The volatility's sampler has mixed poorly: the %s has only %s and an R-hat of %.2f.",
        paste(name, collapse = " of "), counted(table$ess[worst], "effective draw"),
        table$rhat[worst]
      ),
      "Raise `draws`, `burn_in` or the volatility's `thin`; see `volatility_diagnostics()`.",
      class = "cointbma_warning_mixing"
    )
  }
}
