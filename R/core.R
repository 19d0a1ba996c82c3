# Calling the Rust core.

# Makes the `control` argument of a core routine and passes it to `routine`, a function that does
# the `.Call()`. The core calls `control$report()` ten times a second, which is where R notices
# Ctrl-C and draws the progress bar.
run_core <- function(routine, threads = NULL, progress = FALSE, label = "Working") {
  frame <- environment()
  bar <- NULL
  stop_file <- getOption("cointbma.stop_file")
  report <- function(share) {
    Sys.sleep(0)
    check_not_cancelled(stop_file)
    if (progress) {
      bar <<- bar %||% cli::cli_progress_bar(label, total = 1000, .envir = frame)
      cli::cli_progress_update(id = bar, set = min(round(1000 * share), 999))
    }
  }
  from_core(routine(list(threads = resolve_threads(threads), report = report)))
}

# The core returns its errors as values, because text raised from compiled code goes through printf.
# It also holds back any jump that R began inside it, until it has freed its memory.
from_core <- function(result) {
  if (inherits(result, "cointbma_core_error")) {
    if (!is.null(result$jump)) {
      .Call(wrap__resume_jump, result$jump)
    }
    fail(result$message)
  }
  result
}

# Garbage may be all that is in the way.
can_allocate <- function(bytes) {
  bytes < 5e7 || .Call(wrap__can_allocate, bytes) ||
    (is.matrix(gc()) && .Call(wrap__can_allocate, bytes))
}

# Zero asks the core for one thread per processor. future sets `mc.cores` in each of its workers to
# the number that the worker may use.
resolve_threads <- function(threads) {
  threads <- threads %||% getOption("cointbma.threads")
  if (!is.null(threads)) {
    return(check_count(threads, 1, limits$threads))
  }
  allowed <- suppressWarnings(as.integer(getOption("mc.cores", NA)[1]))
  most <- if (nzchar(Sys.getenv("_R_CHECK_LIMIT_CORES_"))) 2L else 0L
  if (is.na(allowed)) most else as.integer(min(max(allowed, 1), limits$threads, most[most > 0]))
}

# Without a seed, one comes from R's generator, so that `set.seed()` works.
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  check_count(seed, -.Machine$integer.max)
}
