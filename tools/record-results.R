# Records the named results of tests/testthat/helper-recorded.R and leaves the others as they are.
# Run it from the top, with the package installed, for a new call or a corrected result.

library(cointbma)
source("tests/testthat/helper-recorded.R")

file <- "tests/testthat/fixtures/recorded.rds"
found <- recorded_results()
recorded <- readRDS(file)
named <- commandArgs(trailingOnly = TRUE)
stopifnot("Name the results to record." = length(named) > 0 && all(named %in% names(found)))
recorded[named] <- found[named]
saveRDS(recorded[names(found)], file, compress = "xz")
