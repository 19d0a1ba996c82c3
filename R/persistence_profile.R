#' Persistence profiles
#'
#' How fast each cointegrating relation returns to equilibrium after a shock to the whole system
#' (Pesaran and Shin, 1996). The profile of a relation \eqn{b} is
#' \deqn{b' \Psi_h \Sigma \Psi_h' b / b' \Sigma b,}
#' where \eqn{\Psi_h} holds the responses to unit forecast errors. It starts at 1 and tends to 0,
#' and needs no identification of shocks.
#'
#' @details
#' The rank is fixed and all else is averaged over, as in [cointegrating_vectors()]. With several
#' relations, the profiles depend on how they are normalised.
#'
#' @inheritParams cointegrating_vectors
#' @inheritParams impulse_response
#' @param level Numbers between 0 and 1: the probability inside each band.
#' @return A data frame with `relation`, `horizon`, `mean`, `median`, `sd`, `lower` and `upper`.
#'   Several levels add the column `level`, and highest-density regions add `piece`.
#'
#'   With `draws = TRUE`, an array indexed by draw, horizon and relation.
#'
#'   `plot()` returns a ggplot.
#' @seealso [johansen_relations] for a maximum likelihood estimate.
#' @examples
#' y <- log(us_macro[, c("consumption", "investment", "gdp")])
#' fit <- cointbma(y, rank = 2, lags = 2, draws = 1000, seed = 1)
#' plot(persistence_profile(fit, horizon = 40))
#' @export
persistence_profile <- function(fit, ...) UseMethod("persistence_profile")

#' @export
persistence_profile.default <- function(fit, ...) refuse_object(fit)

#' @rdname persistence_profile
#' @export
persistence_profile.cointbma <- function(fit, horizon = 20, rank = NULL, normalize = NULL,
                                         level = 0.9, band = "equal_tailed", at = NULL,
                                         draws = FALSE, threads = NULL, progress = interactive(),
                                         ...) {
  check_no_dots(...)
  horizons <- check_horizons(horizon, 0L)
  report <- new_report(level, band, draws)
  run <- check_run(threads, progress)
  persistence_result(given_rank(fit, rank, normalize, run), horizons, at, report, run)
}

persistence_result <- function(given, horizons, at, report, run) {
  fit <- given$fit
  found <- trace_persistence(fit, given$variables, horizons, at, report, run)
  margins <- list(horizon = horizons, relation = seq_len(given$rank))
  if (report$draws) {
    return(draws_array(found, margins))
  }
  relation_result(
    band_table(rev(cross(margins)), found, report), "cointbma_persistence", given,
    paste0("Persistence profiles", band_phrase(report, fit)),
    notes = date_note(fit, check_sample_row(at, fit)), level = report$level
  )
}

# The profiles of the relations that are normalised on `variables`, in the draws of that rank.
trace_persistence <- function(fit, variables, horizons, at, report, run) {
  # The core makes its own shocks and weights; these only give the size of the result.
  shocks <- identify_shocks(fit, "cholesky", NULL, 1)
  request <- response_request(fit, shocks, diag(length(variables)), horizons + 1L, at, report)
  request$relations <- chosen_relations(fit, variables)
  describe_responses(core_persistence_profiles, fit, request, run, "Tracing relations")
}
