#' Exogeneity of several regressors in one equation
#'
#' Asks whether some regressors of one structural equation, such as prices and the interest rate in
#' the demand for money, can be treated as weakly exogenous, by the Bayesian instrumental variables
#' analysis of Steel and Richard (1989). For the adjustment of a series to the long-run relations of
#' a system, see [exo_weak()] instead.
#'
#' @section Model:
#' A *suspect* is a regressor that may be endogenous. The structural equation and the instrument
#' equation of each suspect \eqn{Y_j} are
#' \deqn{y = Y \beta + X \gamma + u, \qquad Y_j = W_j P_j + v_j.}{
#'   y = Y beta + X gamma + u,   Y_j = W_j P_j + v_j.}
#' The errors are normal, independent over time, and independent of all of \eqn{X} and \eqn{W}. The
#' suspects are exogenous if \eqn{\lambda = Cov(v, u) / Var(u)} is zero, and the structural equation
#' can then be analysed alone.
#'
#' Each \eqn{W_j} holds just what its formula names. Unlike in two-stage least squares, \eqn{X} is
#' not added, so **include every regressor that helps to predict the suspect**. An F test checks
#' whether the regressors that only the other equations have would help. If so, the printed result
#' says so at the 1% level, and there is a warning at 0.1%.
#'
#' @section Formulas and data:
#' Formulas are those of [lm()], with factors, interactions, `I()`, `offset()` and `0 +`. These
#' functions have their own meaning in them, and can be nested:
#'
#' | Term | Meaning |
#' |---|---|
#' | `lag(x)`, `lag(x, 4)` | `x` one or four periods earlier, unlike in [stats::lag()]. |
#' | `lag(x, 1:4)` | Four regressors. |
#' | `diff(x)`, `diff(x, 4)` | The change over one or four periods. It also takes `differences`. |
#' | `season()`, `season(4)` | The season as a factor. By default the dates give the period. |
#' | `trend()` | 1, 2, ... from the first observation. |
#'
#' Dates are read, and rows sorted, as in [cointbma_input]. All equations use the same observations.
#' Those at either end that lack a term are trimmed, with a message; a missing value between is an
#' error. So is a regressor that holds the current value of an endogenous variable, such as `I(m -
#' p)` in an equation for `diff(m)`, unless it has an instrument equation of its own.
#'
#' @section Bayes factors:
#' Each compares a model in which some elements of \eqn{\lambda} are zero with the model in which
#' all are free. Its prior is the free model's, conditional on those zeros. Like any test of a
#' point, it depends on the prior's width: see `nu0` in [iv_prior()].
#'
#' When all of \eqn{\lambda} is zero and the prior makes the structural coefficients independent of
#' the others, as the default does, the suspects are jointly weakly exogenous. When only a subset is
#' zero, those regressors are predetermined, but may not be weakly exogenous: their equations can
#' still inform the structural one through the errors of the other suspects, unless the correlations
#' `rho` between the two groups are zero (section 2.2 of the paper).
#'
#' @section Identification:
#' It is an error if the fitted values of a suspect are collinear with \eqn{X} and those of the
#' other suspects. There is a warning if its F statistic is below 10. With one suspect this is the
#' usual first-stage statistic of the excluded instruments, given all of \eqn{X}; with several, it
#' counts only what they explain beyond the fitted values of the others. A coefficient fixed by
#' `beta` needs no instrument.
#'
#' @section Computation:
#' Given the covariance of the errors, all coefficients are normal and integrate out, so only that
#' covariance needs simulation. `"importance"` draws it from an importance function that is refitted
#' until its weights stop improving. `"gibbs"` alternates between it and the coefficients, with
#' Metropolis steps that keep the chain moving when instruments are weak, and finds each model's
#' marginal likelihood by bridge sampling. Every hypothesis is simulated separately, so that very
#' small Bayes factors are accurate too.
#'
#' The paper conditions on \eqn{\beta}, and leaves the integration over it for later; here that is
#' the default. Its importance function is an inverse Wishart, which cannot hold part of
#' \eqn{\lambda} at zero; here it is a Student t on transformed parameters. Its \eqn{\beta} and
#' \eqn{\gamma} in equation (1) have the opposite sign to those in its tables, which are used here.
#'
#' @param formula A formula: the structural equation.
#' @param instruments A list of formulas, or one formula: an equation for each suspect regressor,
#'   which stands on its left, written as in `formula`. There can be up to 10.
#' @param data A data frame, tibble, matrix, `ts`, zoo or xts object with named columns.
#' @param beta A named numeric vector: values at which to fix the coefficients of some or all of the
#'   suspects. By default all are unknown.
#' @param prior A prior from [iv_prior()].
#' @param subsets A list of character vectors: groups of suspects to test, besides all together.
#'   `NULL` means every group if there are up to four suspects, and otherwise each one alone.
#' @param method A string: `"gibbs"`, `"importance"`, or `"auto"`, which is importance sampling if
#'   `beta` fixes every suspect's coefficient, and Gibbs sampling otherwise.
#' @param draws A whole number, at least 100: the draws with and without exogeneity. Each subset
#'   takes a quarter as many, if that is above 1,000.
#' @inheritParams cointbma
#' @return A plain list of class `cointbma_iv`, which can be saved. Read it with
#'   [summary.cointbma_iv()], [tidy.cointbma_iv()] and [plot.cointbma_iv()].
#'   [iv_equations()] gives its equations as `lm` objects, for specification tests.
#' @inherit iv_prior references
#' @seealso `vignette("iv-exogeneity")`.
#' @examples
#' d <- cbind(
#'   m = 100 * log(us_macro[, "m1"]), p = 100 * log(us_macro[, "cpi"]),
#'   r = us_macro[, "tbill"]
#' )
#' x <- iv_exogeneity(
#'   diff(m) ~ diff(p) + lag(diff(m)) + lag(diff(r)),
#'   instruments = diff(p) ~ lag(diff(p), 1:3) + lag(diff(m)) + lag(diff(r)),
#'   data = d, seed = 1
#' )
#' x
#' @export
iv_exogeneity <- function(formula, instruments, data, beta = NULL, prior = iv_prior(),
                          subsets = NULL, method = "auto", draws = 4000, seed = NULL,
                          threads = NULL, progress = interactive(), time = NULL) {
  absent <- c(formula = missing(formula), instruments = missing(instruments), data = missing(data))
  if (any(absent)) {
    fail(sprintf("`iv_exogeneity()` needs %s.", quoted(names(which(absent)))))
  }
  if (!inherits(prior, "cointbma_iv_prior")) {
    fail(sprintf("`prior` must come from `iv_prior()`, not be %s.", describe(prior)))
  }
  method <- check_choice(method, c("auto", "gibbs", "importance"))
  draws <- check_count(draws, 100, limits$draws)
  progress <- check_flag(progress)
  seed <- resolve_seed(seed)

  sample <- iv_prepare(formula, instruments, data, time)
  suspects <- names(sample$blocks)[-1]
  terms <- iv_terms(sample$blocks, beta)
  groups <- iv_groups(subsets, suspects)
  unknown <- terms$term[terms$suspect & is.na(terms$fixed)]
  strength <- iv_strength(sample, unknown)
  resolved <- iv_resolve_prior(prior, sample, terms)
  if (method == "auto") {
    method <- if (length(unknown) == 0) "importance" else "gibbs"
  }
  counts <- c(draws, draws, rep(max(draws %/% 4L, min(draws, 1000L)), length(groups) - 1))
  size <- nrow(terms) + (length(suspects) + 2)^2 / 2
  check_memory(4 * size * sum(as.double(counts)), "The draws", "Lower `draws`.")

  job <- list(
    equations = iv_given_beta(sample$blocks, terms), suspects = length(unknown), prior = resolved,
    hypotheses = Map(
      function(group, count) list(exogenous = group + 1L, draws = count),
      c(list(integer()), groups), counts
    ),
    method = method
  )
  found <- core_iv_simulate(job, seed, threads, progress, "Drawing")
  prior$nu0 <- resolved$nu0
  result <- c(
    list(format_version = iv_format_version, response = names(sample$blocks)[1]),
    list(suspects = suspects, beta = iv_fixed(terms), prior = prior, linked = resolved$linked),
    iv_collect(found, resolved, terms, names(sample$blocks)),
    list(
      tests = iv_tests(found$simulations, groups, suspects, prior$prob_exogenous),
      strength = strength, equations = sample$equations, time = sample$time,
      method = method, seed = seed
    )
  )
  iv_caution_accuracy(result)
  structure(result, class = "cointbma_iv")
}

# The layout of a saved result.
iv_format_version <- 1L

# A row for each coefficient, in the core's order: equation by equation, with the suspects first.
iv_terms <- function(blocks, beta) {
  names <- lapply(blocks, function(block) as.character(colnames(block$x)))
  suspects <- names(blocks)[-1]
  first <- match(suspects, names[[1]])
  columns <- lapply(names, seq_along)
  columns[[1]] <- c(first, setdiff(columns[[1]], first))
  equation <- rep(seq_along(blocks), lengths(columns))
  term <- unlist(Map(`[`, names, columns), use.names = FALSE)
  fixed <- rep(NA_real_, length(term))
  if (!is.null(beta)) {
    beta <- check_numbers(beta)
    iv_check_names(names(beta), "beta")
    fixed[iv_match(names(beta), suspects, "names(beta)")] <- beta
  }
  list2DF(list(
    term = ifelse(equation == 1, term, sprintf("P[%s,%s]", names(blocks)[equation], term)),
    equation = equation, column = unlist(columns, use.names = FALSE),
    suspect = seq_along(term) <= length(suspects), fixed = fixed
  ))
}

iv_fixed <- function(terms) {
  stats::setNames(terms$fixed, terms$term)[!is.na(terms$fixed)]
}

# The equations, with the part of the response that `beta` fixes taken off.
iv_given_beta <- function(blocks, terms) {
  terms <- take_rows(terms, terms$equation == 1)
  x <- blocks[[1]]$x[, terms$column, drop = FALSE]
  free <- is.na(terms$fixed)
  known <- x[, !free, drop = FALSE] %*% terms$fixed[!free]
  blocks[[1]] <- list(y = blocks[[1]]$y - known, x = x[, free, drop = FALSE])
  blocks
}

# The places among `suspects` of each group to test, beginning with all of them.
iv_groups <- function(subsets, suspects) {
  count <- length(suspects)
  groups <- if (is.null(subsets)) {
    sizes <- if (count <= 4) seq_len(count - 1) else 1
    unlist(lapply(sizes, utils::combn, x = count, simplify = FALSE), recursive = FALSE)
  } else if (rlang::is_bare_list(subsets) && all(vapply(subsets, is.character, TRUE))) {
    lapply(subsets, function(names) sort(unique(iv_match(names, suspects, "subsets"))))
  } else {
    fail(
      sprintf("`subsets` must be a list of character vectors, not %s.", describe(subsets)),
      sprintf("For example, `list(\"%s\")`.", suspects[1])
    )
  }
  unique(c(list(seq_len(count)), unname(groups)))
}

# The table of `parameters`, their `draws` with and without exogeneity, and the `simulation`.
iv_collect <- function(found, prior, terms, equations) {
  pairs <- utils::combn(equations, 2)
  pairs <- paste0(pairs[1, ], ",", pairs[2, ])
  errors <- list(lambda = equations[-1], sigma = equations, rho = pairs)
  kinds <- rep(names(errors), lengths(errors))
  term <- c(terms$term, sprintf("%s[%s]", kinds, unlist(errors)))
  kind <- c(ifelse(terms$suspect, "beta", ifelse(terms$equation == 1, "gamma", "P")), kinds)
  fixed <- c(terms$fixed, rep(NA, length(kinds)))
  structural <- which(terms$equation == 1)
  shown <- c(
    structural[order(terms$column[structural])], nrow(terms) + seq_along(kinds), which(kind == "P")
  )
  centres <- function(x) replace(fixed, is.na(fixed), x)[shown]
  spreads <- function(x) replace(numeric(length(fixed)), is.na(fixed), x)[shown]
  draws <- function(run) {
    values <- matrix(fixed, nrow(run$draws), length(fixed), byrow = TRUE, list(NULL, term))
    values[, is.na(fixed)] <- run$draws
    values[, shown]
  }
  free <- found$simulations[[1]]
  exogenous <- found$simulations[[2]]
  list(
    parameters = list2DF(list(
      term = term[shown], parameter = kind[shown],
      prior_mean = centres(c(prior$mean, found$prior_mean)),
      prior_sd = spreads(c(prior$sd, found$prior_sd)),
      mean = centres(free$mean), sd = spreads(free$sd), error = spreads(free$error),
      exogenous_mean = centres(exogenous$mean), exogenous_sd = spreads(exogenous$sd),
      exogenous_error = spreads(exogenous$error)
    )),
    draws = list(free = draws(free), exogenous = draws(exogenous)),
    simulation = free[c("log_evidence", "evidence_error", "refinements", "ess")]
  )
}

iv_tests <- function(simulations, groups, suspects, prior) {
  evidence <- vapply(simulations, `[[`, 0, "log_evidence")
  error <- vapply(simulations, `[[`, 0, "evidence_error")
  log_factor <- evidence[-1] - evidence[1]
  list2DF(list(
    exogenous = vapply(groups, function(group) toString(suspects[group]), ""),
    bayes_factor = exp(log_factor), log_bayes_factor = log_factor,
    error = sqrt(error[-1]^2 + error[1]^2), prior = rep(prior, length(groups)),
    posterior = stats::plogis(log_factor + stats::qlogis(prior))
  ))
}

iv_caution_accuracy <- function(x) {
  draws <- nrow(x$draws$free)
  error <- max(x$tests$error)
  if (x$simulation$ess < min(draws / 10, 400) || error > 0.25) {
    warn(
      sprintf(
        paste(
          "The simulation is imprecise: %s are worth %.0f independent ones, and the log Bayes",
          "factors have standard errors of up to %.2f."
        ),
        counted(draws, "draw"), x$simulation$ess, error
      ),
      paste0("Raise `draws`", if (x$method == "importance") ", or use `method = \"gibbs\"`", ".")
    )
  }
}

iv_check <- function(x, arg = rlang::caller_arg(x)) {
  if (!inherits(x, "cointbma_iv")) {
    fail(sprintf("`%s` must be a result of `iv_exogeneity()`, not %s.", arg, describe(x)))
  }
  check_format(x, iv_format_version, arg)
}
