# Forecasts from model averaging against each rival, on real data, with default settings.
#
#   Rscript bench/study_forecasts.R [sets.rds]
#
# Needs urca and AER for their data. Prints the tables of docs/studies.md. A file replaces the data
# sets: it holds a named list, each element a list of the matrix `y` and any `season`.

source("bench/common.R")

columns <- function(name, package, series) as.matrix(package_data(name, package)[, series])
with_rate <- function(logged, rate) cbind(log(logged), rate = rate / 100)
us <- unclass(us_macro)
greene <- unclass(package_data("USMacroG", "AER"))

data_sets <- list(
  "US great ratios" = list(y = log(us[, c("consumption", "investment", "gdp")])),
  "US money" = list(y = with_rate(us[, c("m1", "gdp", "unemployment", "cpi")], us[, "tbill"])),
  "denmark" = list(y = columns("denmark", "urca", c("LRM", "LRY", "IBO", "IDE")), season = 4),
  "finland" = list(y = columns("finland", "urca", c("lrm1", "lny", "lnmr", "difp")), season = 4),
  "UKpppuip" = list(y = columns("UKpppuip", "urca", c("p1", "p2", "e12", "i1", "i2")), season = 4),
  "UKconinc" = list(y = columns("UKconinc", "urca", c("conl", "incl")), season = 4),
  "Raotbl3" = list(y = columns("Raotbl3", "urca", c("lc", "li", "lw"))),
  "USMacroG" = list(y = with_rate(greene[, c("consumption", "dpi")], greene[, "tbill"])),
  "USMoney" = list(y = log(columns("USMoney", "AER", c("gnp", "m1", "deflator")))),
  "PepperPrice" = list(y = log(columns("PepperPrice", "AER", c("black", "white"))))
)

if (length(commandArgs(trailingOnly = TRUE)) > 0) {
  data_sets <- readRDS(commandArgs(trailingOnly = TRUE))
}

models <- list(
  Averaging = spec_bma(), BVAR = spec_bvar(), PIC = spec_pic(), VAR = spec_var(),
  Minnesota = spec_minnesota(), Johansen = spec_johansen(), Walk = spec_random_walk(),
  Drift = spec_random_walk(drift = TRUE)
)
horizons <- c(1, 4)

# Newey and West's standard error of a mean over origins, whose forecasts overlap.
mean_error <- function(x, horizon) {
  covariances <- stats::acf(x, horizon - 1, "covariance", plot = FALSE)$acf
  weights <- c(1, 2 * (1 - seq_len(horizon - 1) / horizon))
  sqrt(sum(weights * covariances) / (length(x) - 1))
}

# Each model's scores beside those of averaging, at the origins where all models have a forecast.
scores_at <- function(test, horizon) {
  complete <- function(table) {
    table <- as.data.frame(table)[table$horizon == horizon, ]
    count <- stats::ave(seq_len(nrow(table)), table$origin, FUN = length)
    split(table[count == max(count), ], factor(table$model[count == max(count)], names(models)))
  }
  joint <- sapply(complete(test$joint), `[[`, "log_score")
  gains <- joint - joint[, 1]
  by_series <- function(loss) {
    means <- function(x) mean(log(tapply(loss(x), x$variable, mean)))
    logs <- vapply(complete(test$forecasts), means, 0)
    logs - logs[1]
  }
  inside <- function(x) mean(x$observed >= x$lower & x$observed <= x$upper)
  rbind(
    log_score = colMeans(gains), error = apply(gains, 2, mean_error, horizon),
    log_rmse = by_series(function(x) (x$observed - x$mean)^2) / 2,
    log_crps = by_series(function(x) x$crps),
    coverage = vapply(complete(test$forecasts), inside, 0)
  )
}

# The last third of each data set is forecast, but the first fit has at least 48 observations.
compare <- function(set) {
  rows <- nrow(set$y)
  start <- max(49, rows - rows %/% 3 + 1)
  test <- backtest(
    set$y, models, sprintf("row %d", start), max(horizons), season = set$season, seed = 1
  )
  list(
    size = c(series = ncol(set$y), origins = rows - start + 1, problems = nrow(test$problems)),
    scores = lapply(horizons, scores_at, test = test)
  )
}

began <- proc.time()
results <- lapply(data_sets, compare)
used <- proc.time() - began

with_error <- function(value, error, digits = 2) {
  replace(value, TRUE, sprintf("%.*f (%.*f)", digits, value, digits, error))
}
over_sets <- function(x, transform = identity, digits = 2) {
  with_error(transform(colMeans(x)), apply(x, 2, stats::sd) / sqrt(nrow(x)), digits)
}
show <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(knitr::kable(table, align = "r"))
}

print(t(sapply(results, `[[`, "size")))
for (i in seq_along(horizons)) {
  # Data sets by models.
  gather <- function(name) t(sapply(results, function(x) x$scores[[i]][name, ]))
  log_score <- gather("log_score")
  log_rmse <- gather("log_rmse")
  show(
    sprintf("Horizon %d: mean joint log score, less that of averaging", horizons[i]),
    with_error(log_score, gather("error"))[, -1]
  )
  show(
    sprintf("Horizon %d: RMSE over that of averaging (geometric means)", horizons[i]),
    round(exp(log_rmse), 2)[, -1]
  )
  show(sprintf("Horizon %d: all data sets, with standard errors over them", horizons[i]), rbind(
    "Averaging wins on log score" = colSums(log_score < 0),
    "Averaging wins on RMSE" = colSums(log_rmse > 0),
    "Log score less that of averaging" = over_sets(log_score),
    "RMSE over that of averaging" = over_sets(log_rmse, exp, 3),
    "CRPS over that of averaging" = over_sets(gather("log_crps"), exp, 3),
    "Coverage of 90% bands" = over_sets(gather("coverage"))
  ))
}
report("\nThe study", used[["user.self"]] + used[["sys.self"]], "CPU s")
