# The forecasting exercise of Phillips (1992), timed: its Tables 2 and 3, for 1984 Q1 to 1992 Q1.
#
#   Rscript bench/pic.R [file.csv]
#
# Without a file it uses `us_macro`, whose price index is the CPI and not the paper's GDP deflator.
# A file needs a column of quarters, then the T-bill rate, M1, real GDP, the unemployment rate and
# the price index, in levels and in that order.

source("bench/common.R")

path <- commandArgs(trailingOnly = TRUE)
raw <- if (length(path) > 0) {
  table <- utils::read.csv(path[1])
  first <- as.numeric(regmatches(table[1, 1], gregexpr("[0-9]+", table[1, 1]))[[1]])
  stats::ts(table[2:6], start = first, frequency = 4)
} else {
  us_macro[, c("tbill", "m1", "gdp", "unemployment", "cpi")]
}
raw <- stats::window(raw, c(1959, 1), c(1992, 1))
y <- log(raw)
y[, 1] <- 1 / raw[, 1]
colnames(y) <- c("1/tbill", "m1", "gdp", "unemployment", "prices")
start <- "1984Q1"

evolving <- function(variant) {
  spec_pic(
    variant = variant, comotion = list(m1 = c("1/tbill", "gdp", "prices")),
    noncausal = list(pic_noncausal("unemployment", "m1"), pic_noncausal("m1", "gdp"))
  )
}
variants <- c("B(i)", "B(ii)", "B(iii)", "B(iv)", "B(v)", "univariate")
models <- c(
  lapply(stats::setNames(nm = variants), evolving),
  list(
    "VAR(2)+Tr(-1)" = spec_var(2, -1), "VAR(4)+Tr(-1)" = spec_var(4, -1),
    "VAR(4)+Tr(0)" = spec_var(4, 0), "VAR(4)+Tr(1)" = spec_var(4, 1),
    "Minnesota+Tr(0)" = spec_minnesota(4, 0), "Minnesota+Tr(1)" = spec_minnesota(4, 1)
  )
)

table_2 <- function() {
  alone <- pic_evolve(y, start, variant = "univariate")
  in_levels <- summary(pic_evolve(raw[, 1, drop = FALSE], start, variant = "univariate"))
  rate <- alone$forecasts[alone$forecasts$variable == "1/tbill", ]
  inverted <- function(mean) sqrt(mean((1 / rate$observed - 1 / mean)^2))
  in_levels$variable <- "tbill"
  list(
    series = rbind(as.data.frame(summary(alone)), as.data.frame(in_levels)),
    tbill_from_reciprocals = c(evolving = inverted(rate$mean), fixed = inverted(rate$fixed))
  )
}

table_3 <- function(models) {
  test <- backtest(y, models, start, seed = 1)
  scores <- summary(test)
  joint <- backtest_joint(test, "VAR(4)+Tr(1)")
  odds <- backtest_odds(test, "VAR(4)+Tr(1)")
  last <- odds[odds$time == max(odds$time), ]
  data.frame(
    matrix(scores$rmse, length(models), dimnames = list(names(models), colnames(y))),
    tre = joint$tre, log_odds = last$log_odds[match(joint$model, last$model)], check.names = FALSE
  )
}

with_averaging <- c(models, list(averaging = spec_bma()))
options(width = 130)
cat("Table 2: each series alone, against AR(4) + Tr(1)\n")
print(table_2(), digits = 4)
cat("\nTable 3: root mean squared errors, and TRE and log odds against VAR(4) + Tr(1)\n")
print(table_3(c(with_averaging, list(BVAR = spec_bvar()))), digits = 3)
cat("\n")

exercises <- list(
  without = function() list(table_2(), table_3(models)),
  with = function() list(table_2(), table_3(with_averaging))
)
for (clock in c("elapsed", "cpu")) {
  seconds <- time_calls(exercises, rounds = 3, clock = clock)
  report(sprintf("Tables 2 and 3 (%s)", clock), seconds[["without"]], "s", at_most = 1)
  report(sprintf("The same with spec_bma() (%s)", clock), seconds[["with"]], "s", at_most = 10)
}
