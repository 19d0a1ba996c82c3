# Which combinations of features are impossible, and which are one model.

# The case that each case amounts to with no relations, and with as many relations as series.
case_at_rank_zero <- c(1L, 1L, 3L, 3L, 5L)
case_at_full_rank <- c(1L, 3L, 3L, 5L, 5L)

# Matrices, cases by restrictions, of what the set needs to know about each restriction.
restriction_facts <- function(restrictions, design) {
  free <- resolve_beta(beta_free(), design)$cases[[1]]$blocks
  each <- function(fact) {
    vapply(restrictions, function(x) mapply(fact, x$cases, seq_along(x$cases)), numeric(5))
  }
  is_rest <- function(x) vapply(x$blocks, function(block) is.null(block$relations), NA)
  is_vector <- function(x) vapply(x$blocks, function(b) b$affine && ncol(b$basis) == 1, NA)
  has_free_term <- function(x, case) {
    vapply(x$blocks, function(b) (case == 2 && b$free_const) || (case == 4 && b$free_trend), NA)
  }
  list(
    smallest = each(function(x, case) x$ranks[1]),
    largest = each(function(x, case) x$ranks[2]),
    # The earliest restriction that says the same; 0 if it says nothing.
    twin = each(function(x, case) {
      earlier <- c(list(free), lapply(restrictions, function(other) other$cases[[case]]$blocks))
      Position(function(blocks) same_blocks(blocks, x$blocks), earlier) - 1
    }),
    # Whether it sets the case's restricted term to zero, which makes it the case before.
    lacks_term = each(function(x, case) {
      row <- ncol(design$y) + case %/% 2
      unused <- function(b) all(matrix(b$basis, length(relation_rows(design)))[row, ] == 0)
      case %% 2 == 0 && !any(has_free_term(x, case)) && all(vapply(x$blocks, unused, NA))
    }) == 1,
    single_span = each(function(x, case) all(is_rest(x))) == 1,
    vectors = each(function(x, case) all(is_rest(x) | is_vector(x))) == 1,
    exact = each(function(x, case) all(is_rest(x) | (is_vector(x) & !has_free_term(x, case)))) == 1,
    # Whether the restriction is void once there are as many relations as series.
    void_when_full = each(function(x, case) {
      leaves_terms <- vapply(x$blocks, function(b) b$free_const && b$free_trend, NA)
      design$long_run_exog == 0 && all(leaves_terms)
    }) == 1
  )
}

is_possible <- function(all, facts, exogeneity) {
  allowed <- function(case, beta) {
    cell <- cbind(case, beta)
    all$rank >= facts$smallest[cell] & all$rank <= facts$largest[cell]
  }
  adjusting <- vapply(exogeneity, function(form) ncol(form$adjusting), 0L)
  allowed(all$case, all$beta) & allowed(all$after, all$beta_after) &
    all$rank <= adjusting[all$exogeneity]
}

# Keeps the plainest of the combinations that are one model, and counts them in `combinations`.
# `void_beta` and `void_exogeneity` mark the models in which that hypothesis restricts nothing.
merge_duplicates <- function(all, facts, exogeneity, n) {
  plainer <- function(case, beta) case - (facts$lacks_term[cbind(case, beta)] & all$change != 2)
  case <- plainer(all$case, all$beta)
  after <- plainer(all$after, all$beta_after)
  cell <- cbind(case, all$beta)
  no_relations <- all$rank == 0
  # Known vectors cannot change, so a break in them is at most one in their mean.
  all_known <- facts$vectors[cell] & all$rank == facts$smallest[cell]
  change <- ifelse(all_known & all$change == 1, 2L * (case > 1 | after > 1), all$change)
  change[no_relations] <- 0L

  beta <- facts$twin[cell]
  beta_after <- facts$twin[cbind(after, all$beta_after)]
  void <- no_relations | (all$rank == n & facts$void_when_full[cell] & change == 0)
  beta[void] <- beta_after[void] <- 0

  full <- all$rank == n & beta == 0 & beta_after == 0 & after == case
  case[no_relations] <- case_at_rank_zero[case[no_relations]]
  case[full] <- case_at_full_rank[case[full]]
  after <- ifelse(change == 0 | full, case, after)

  fact <- function(name) vapply(exogeneity, function(form) isTRUE(form[[name]]), NA)[all$exogeneity]
  strong <- fact("strong") & all$lags > 1
  short_run <- fact("short_run")
  spaces <- c(list(diag(n)), lapply(exogeneity, `[[`, "adjusting"))
  twin <- vapply(spaces, function(a) Position(function(b) same_span(a, b), spaces), 0L)
  space <- ifelse(no_relations & !strong & !short_run, 1L, twin[all$exogeneity + 1])

  key <- paste(all$rank, all$lags, case, after, change, beta, beta_after, space, strong, short_run)
  model <- match(key, key)
  plainest <- order(
    all$change != change, facts$twin[cell] != beta, twin[all$exogeneity + 1] != space,
    fact("strong") != strong, all$case != case
  )
  kept <- sort(plainest[!duplicated(model[plainest])])
  all$void_beta <- beta == 0 & beta_after == 0
  all$void_exogeneity <- space == 1 & !strong & !short_run
  kinds <- take_rows(all, kept)
  kinds$combinations <- rowsum(all$dates, model)[as.character(model[kept]), 1]
  kinds
}
