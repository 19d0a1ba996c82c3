# What every benchmark shares. Run benchmarks from the package's root, with the package installed.

library(cointbma)

# The median seconds of one call to each function. The functions take turns, so that a change in
# the machine's speed affects them all alike.
time_calls <- function(calls, rounds = 7, clock = c("elapsed", "cpu"), least = 0.1) {
  clock <- match.arg(clock)
  seconds <- function(call, repeats) {
    used <- system.time(for (i in seq_len(repeats)) call(), gcFirst = FALSE)
    if (clock == "cpu") used[["user.self"]] + used[["sys.self"]] else used[["elapsed"]]
  }
  repeats <- vapply(calls, function(call) {
    call()
    ceiling(least / max(seconds(call, 1), 0.001))
  }, 0)
  times <- replicate(rounds, unlist(Map(seconds, calls, repeats)) / repeats)
  stats::setNames(apply(matrix(times, length(calls)), 1, stats::median), names(calls))
}

# Megabytes by which `code` raises the peak resident memory of a new R process, over what that
# process uses after `setup`. Linux only.
peak_megabytes <- function(setup, code) {
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  writeLines(c(
    "source('bench/common.R')",
    "status <- function(field) {",
    "  line <- grep(field, readLines('/proc/self/status'), value = TRUE)",
    "  as.numeric(gsub('[^0-9]', '', line)) / 1024",
    "}",
    paste("prepared <-", deparse1(substitute(setup), "\n")),
    "before <- status('VmRSS')",
    paste("result <-", deparse1(substitute(code), "\n")),
    "cat(status('VmHWM') - before)"
  ), script)
  as.numeric(system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE))
}

# The median seconds of `code` under this build and under version 0.1.0, which take turns in new R
# processes. The second is NA unless COINTBMA_BASELINE names a library that holds that version.
against_release <- function(setup, code, rounds = 3) {
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  writeLines(c(
    "library(cointbma, lib.loc = c(commandArgs(TRUE), .libPaths()))",
    "source('bench/common.R')",
    paste("prepared <-", deparse1(substitute(setup), "\n")),
    paste("job <- function()", deparse1(substitute(code), "\n")),
    "cat(time_calls(list(job), rounds = 1))"
  ), script)
  seconds <- function(library) {
    as.numeric(system2(file.path(R.home("bin"), "Rscript"), c(script, library), stdout = TRUE))
  }
  baseline <- Sys.getenv("COINTBMA_BASELINE")
  times <- replicate(rounds, c(
    now = seconds(NULL), release = if (nzchar(baseline)) seconds(shQuote(baseline)) else NA
  ))
  apply(times, 1, stats::median)
}

report_against_release <- function(times, at_most) {
  if (!is.na(times[["release"]])) {
    ratio <- times[["now"]] / times[["release"]]
    report("  against version 0.1.0 under its own default", ratio, "x", at_most = at_most)
  }
}

# Prints one figure, beside its target if it has one.
report <- function(what, value, unit = "", at_most = NULL, at_least = NULL) {
  met <- c(value <= at_most, value >= at_least)
  target <- c(sprintf("at most %g", at_most), sprintf("at least %g", at_least))
  verdict <- sprintf("  [%s: %s]", target, ifelse(met, "met", "MISSED"))
  figure <- format(signif(value, 3), big.mark = ",", scientific = FALSE)
  cat(sprintf("%-68s %10s %s%s\n", what, figure, unit, paste(verdict, collapse = "")))
}

# A system in which each of the first `rank` series adjusts to its gap from the next.
simulate_system <- function(n, rows, rank, seed = 1) {
  set.seed(seed)
  y <- matrix(0, rows + 2, n, dimnames = list(NULL, paste0("y", seq_len(n))))
  adjusting <- seq_len(rank)
  for (t in 3:nrow(y)) {
    change <- 0.1 + 0.3 * (y[t - 1, ] - y[t - 2, ]) + stats::rnorm(n)
    gap <- y[t - 1, adjusting] - y[t - 1, adjusting + 1]
    change[adjusting] <- change[adjusting] - 0.25 * gap
    y[t, ] <- y[t - 1, ] + change
  }
  y[-(1:2), ]
}

package_data <- function(name, package) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  home[[name]]
}

# Four single models, each with an unrestricted constant.
bench_case <- function(name) {
  switch(name,
    a = list(
      y = as.matrix(package_data("denmark", "urca")[, c("LRM", "LRY", "IBO", "IDE")]),
      lags = 2, rank = 1
    ),
    b = list(
      y = 100 * log(package_data("USMacroG", "AER")[, c("consumption", "invest", "gdp")]),
      lags = 4, rank = 2
    ),
    c = list(y = simulate_system(9, 140, 3), lags = 2, rank = 3),
    d = list(y = simulate_system(6, 1000, 2), lags = 2, rank = 2)
  )
}

# ca.jo() is three times quicker on a plain matrix than on a ts.
johansen_baseline <- function(case) {
  y <- matrix(case$y, nrow(case$y), dimnames = list(NULL, colnames(case$y)))
  function() urca::ca.jo(y, K = case$lags, ecdet = "none", spec = "transitory")
}

# The smallest bulk effective sample size over the columns of a matrix of draws.
smallest_ess <- function(draws) {
  min(apply(draws, 2, posterior::ess_bulk))
}

# The draws of Pi, one in each row.
pi_draws <- function(fit) {
  draws <- posterior::as_draws_matrix(posterior::as_draws_df(fit))
  unclass(draws)[, startsWith(colnames(draws), "Pi["), drop = FALSE]
}

# Effective draws of Pi per CPU second. `extract` turns the result of `sample()` into those draws.
ess_per_second <- function(sample, extract = identity) {
  used <- system.time(result <- sample())
  smallest_ess(extract(result)) / (used[["user.self"]] + used[["sys.self"]])
}
