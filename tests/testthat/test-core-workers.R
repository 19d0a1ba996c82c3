scaled <- function(task, by, threads) {
  if (task == 3) {
    stop("Task 3 failed.")
  }
  list(value = task * by, threads = threads, process = Sys.getpid())
}
all_scaled <- function(tasks, by, threads, progress) lapply(tasks, function(task) task * by)
environment(scaled) <- environment(all_scaled) <- baseenv()
field <- function(results, name) unname(unlist(lapply(results, `[[`, name)))

test_that("without a plan, tasks run here with every thread", {
  results <- map_tasks(c(a = 1, b = 2), scaled, by = 10, threads = 2)
  expect_named(results, c("a", "b"))
  expect_equal(field(results, "value"), c(10, 20))
  expect_equal(field(results, "threads"), c(2, 2))
  expect_equal(unique(field(results, "process")), Sys.getpid())
  expect_error(map_tasks(1:4, scaled, by = 10), "Task 3 failed")
  kept <- map_tasks(1:4, scaled, by = 10, keep_errors = TRUE)
  expect_equal(vapply(kept, is_failure, logical(1)), 1:4 == 3)
})

test_that("under a plan, tasks run on the workers, in order, and share the threads", {
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  before <- future::plan(future::multicore, workers = I(2))
  on.exit(future::plan(before))
  kept <- map_tasks(1:11, scaled, by = 10, threads = 4, keep_errors = TRUE)
  expect_match(conditionMessage(kept[[3]]), "Task 3 failed")
  expect_equal(field(kept[-3], "value"), 10 * (1:11)[-3])
  expect_equal(unique(field(kept[-3], "threads")), 2)
  expect_false(Sys.getpid() %in% field(kept[-3], "process"))
  expect_equal(field(map_tasks(1, scaled, by = 1), "threads"), 1)
  expect_error(map_tasks(3, scaled, by = 10), "Task 3 failed")
  expect_equal(unlist(map_batches(1:3, all_scaled, by = 2)), c(2, 4, 6))
})

test_that("a worker keeps to its allowance, and a failed task stops the others", {
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  withr::local_options(cointbma.threads = NULL)
  before <- future::plan(future::multicore, workers = I(2))
  on.exit(future::plan(before), add = TRUE)
  expect_identical(future::value(future::future(resolve_threads(NULL))), 1L)

  ending <- withr::local_tempfile()
  work <- function(task, ending, threads) {
    if (task == 2) {
      stop("Task 2 failed.")
    }
    fit <- johansen(great_ratios(), lags = 2, rank = 1, bootstrap = 0)
    outcome <- try(impulse_response(fit, 1, bootstrap = 5e5, seed = 1), silent = TRUE)
    writeLines(if (is.character(outcome)) outcome else "finished", ending)
  }
  expect_error(map_tasks(1:2, work, ending = ending), "Task 2 failed")
  # Both workers are free again once two more futures have run at once.
  future::value(list(future::future(Sys.sleep(0.2)), future::future(1)))
  expect_match(readLines(ending), "cancelled", all = FALSE)
})
