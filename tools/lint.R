# Lints all the R code in the tree, or the files after `--only`. Run it from the top, with the
# package installed.

# The linter looks up the functions that tests call, so it needs what the tests have.
library(testthat)
library(cointbma)
helpers <- new.env(parent = asNamespace("cointbma"))
invisible(source_test_helpers("tests/testthat", helpers))
invisible(list2env(as.list(helpers), globalenv()))

source("bench/common.R")
source("bench/baselines.R")
source("bench/rank_designs.R")

# lintr takes a method for a badly named function unless its generic is in the same file.
registered <- getNamespaceInfo("cointbma", "S3methods")
methods <- paste(registered[, 1], registered[, 2], sep = ".")
names_a_method <- function(lint) {
  lint$linter == "object_name_linter" && sub(" <-.*", "", lint$line) %in% methods
}
given <- commandArgs(trailingOnly = TRUE)
lints <- if (length(given) == 0) {
  lintr::lint_dir(".")
} else {
  as.list(unlist(lapply(Filter(file.exists, given[-1]), lintr::lint), recursive = FALSE))
}
lints <- lints[!vapply(lints, names_a_method, NA)]
print(lints)

# All of R/ shares one namespace, where a second definition silently replaces the first. Test
# helpers would hide the package's functions in the same way.
defined_in <- function(file) {
  assignments <- Filter(function(call) rlang::is_call(call, "<-"), as.list(parse(file)))
  unique(as.character(Filter(is.name, lapply(assignments, `[[`, 2))))
}
files <- Sys.glob(c("R/*.R", "tests/testthat/helper*.R"))
definitions <- lapply(files, defined_in)
homes <- split(rep(files, lengths(definitions)), unlist(definitions))
clashes <- homes[lengths(homes) > 1]
for (name in names(clashes)) {
  cat(sprintf("`%s` is defined more than once: %s\n", name, toString(clashes[[name]])))
}

quit(status = as.integer(length(lints) + length(clashes) > 0))
