# Independent tasks, run under the user's `future::plan()`.
#
# With no plan, or a sequential one, the work stays in this process and the core uses threads. Under
# any other plan the workers share `threads` between them, and have one each by default. A task must
# carry its own seed, so that its result does not depend on where it runs. `run` is sent to the
# workers with its environment: give a function of the package, and its data through `...`.

# Returns the list of `run(task, ..., threads = )`. With `keep_errors`, a task that fails leaves its
# condition in the list (see `is_failure()`); otherwise the first failure is raised.
map_tasks <- function(tasks, run, ..., threads = NULL, progress = FALSE, label = "Working",
                      keep_errors = FALSE) {
  tasks <- as.list(tasks)
  shared <- list(run = run, arguments = list(...), keep_errors = keep_errors)
  if (plan_workers() > 0) {
    return(map_on_workers(tasks, run_each, shared, threads, progress, label))
  }
  bar <- if (progress) cli::cli_progress_bar(label, total = length(tasks))
  lapply(tasks, function(task) {
    result <- run_each(list(task), run, shared$arguments, keep_errors, threads)[[1]]
    if (progress) {
      cli::cli_progress_update(id = bar)
    }
    result
  })
}

# For tasks that the core spreads over threads itself: `run(tasks, ..., threads = , progress = )`
# takes a list of tasks and returns a list as long. In this process it is called once.
map_batches <- function(tasks, run, ..., threads = NULL, progress = FALSE, label = "Working") {
  tasks <- as.list(tasks)
  if (plan_workers() == 0) {
    return(run(tasks, ..., threads = threads, progress = progress))
  }
  map_on_workers(tasks, run, list(..., progress = FALSE), threads, progress, label)
}

is_failure <- function(result) {
  inherits(result, "error")
}

run_each <- function(tasks, run, arguments, keep_errors, threads) {
  attempt <- function(task) rlang::exec(run, task, !!!arguments, threads = threads)
  lapply(tasks, function(task) {
    check_not_cancelled()
    if (keep_errors) tryCatch(attempt(task), error = identity) else attempt(task)
  })
}

# Zero when the work stays here. A plan can be set by an option before future is loaded.
plan_workers <- function() {
  asked <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) ||
    nzchar(Sys.getenv("R_FUTURE_PLAN"))
  if (!asked || !requireNamespace("future", quietly = TRUE)) {
    return(0)
  }
  if (inherits(future::plan(), "sequential")) {
    return(0)
  }
  # Job schedulers report infinitely many.
  min(future::nbrOfWorkers(), 256)
}

map_on_workers <- function(tasks, run, arguments, threads, progress, label) {
  workers <- plan_workers()
  threads <- resolve_threads(threads %||% getOption("cointbma.threads", 1))
  arguments$threads <- max(1L, threads %/% as.integer(workers))
  # Dealt out like cards, because neighbouring tasks tend to cost the same.
  waiting <- split(seq_along(tasks), (seq_along(tasks) - 1) %% (4 * workers))
  running <- list()
  stop_file <- tempfile("cointbma-stop")
  on.exit(cancel_batches(running, stop_file), add = TRUE)
  results <- stats::setNames(vector("list", length(tasks)), names(tasks))
  bar <- if (progress) cli::cli_progress_bar(label, total = length(tasks))
  while (length(waiting) + length(running) > 0) {
    if (length(waiting) > 0 && length(running) < workers) {
      batch <- waiting[[1]]
      waiting <- waiting[-1]
      future <- launch_batch(run, c(list(tasks[batch]), arguments), stop_file)
      running <- c(running, list(list(batch = batch, future = future)))
      next
    }
    done <- vapply(running, function(job) future::resolved(job$future), logical(1))
    for (job in running[done]) {
      results[job$batch] <- future::value(job$future)
      if (progress) {
        cli::cli_progress_update(id = bar, inc = length(job$batch))
      }
    }
    running <- running[!done]
    if (!any(done)) {
      Sys.sleep(0.01)
    }
  }
  results
}

launch_batch <- function(run, arguments, stop_file) {
  future::future(
    quote(run_batch(run, arguments, stop_file)),
    substitute = FALSE, envir = baseenv(),
    globals = list(run_batch = run_batch, run = run, arguments = arguments, stop_file = stop_file),
    packages = "cointbma", seed = NULL
  )
}

run_batch <- function(run, arguments, stop_file) {
  rlang::local_options(cointbma.stop_file = stop_file)
  do.call(run, arguments, quote = TRUE)
}

# After a failure or Ctrl-C. Workers on this machine see the file and give up. Those elsewhere can
# be stopped only by versions of future that have `cancel()`.
cancel_batches <- function(running, stop_file, patience = 2) {
  if (length(running) == 0) {
    return(invisible())
  }
  file.create(stop_file)
  is_busy <- function(job) tryCatch(!future::resolved(job$future), error = function(e) FALSE)
  deadline <- Sys.time() + patience
  while (length(running <- Filter(is_busy, running)) > 0 && Sys.time() < deadline) {
    Sys.sleep(0.01)
  }
  if (length(running) == 0) {
    unlink(stop_file)
  } else if ("cancel" %in% getNamespaceExports("future")) {
    getExportedValue("future", "cancel")(lapply(running, `[[`, "future"))
  }
}

check_not_cancelled <- function(stop_file = getOption("cointbma.stop_file")) {
  if (!is.null(stop_file) && file.exists(stop_file)) {
    fail("This task was cancelled, because another failed or the user interrupted the work.")
  }
}
