# Saves small results in the current format, with figures that later versions must reproduce. Run it
# once for each new format version, from the top, with the package installed.

library(cointbma)
source("tests/testthat/helper-saved.R")

y <- 100 * log(window(us_macro, start = 2000)[, c("consumption", "gdp")])
dates <- seq(as.Date("2000-01-01"), by = "quarter", length.out = nrow(y))
exog <- cbind(rate = as.vector(window(us_macro, start = 2000)[, "tbill"]))
small <- function(y, ...) suppressWarnings(cointbma(y, ..., draws = 20, seed = 1))

# A gap inside the sample, one among the last lags, and a series that is published late.
incomplete <- replace(y, cbind(c(12, nrow(y) - 2, nrow(y)), c(1, 1, 2)), NA)
crisis <- replace(y, cbind(30, 1:2), y[30, ] - 10)

objects <- list(
  plain = small(y, lags = 1:2),
  structured = small(
    data.frame(date = dates, y), rank = 1, lags = 2, deterministic = c("const", "restricted_trend"),
    beta = list(beta_free(), beta_in(~ consumption - gdp, ~rate)),
    exogeneity = list(exo_none(), exo_strong("gdp")), breaks = breaks_in(c("relation", "mean"), 20),
    season = 4, exog = exog, long_run_exog = "rate"
  ),
  blocks = small(y, 1, 1, "restricted_const", beta = beta_known(~ consumption - gdp)),
  warne = small(y, lags = 1, prior = prior_warne(), method = "chib", evidence_draws = 200),
  strachan = small(y, 1, 1, "const", prior = prior_strachan2008(scale = 1)),
  volatility = small(y, 0:1, 1, "const", volatility = "stochastic", evidence_draws = 100),
  invariant = small(y, lags = 1:2, prior = prior_invariant()),
  adaptive = small(crisis, lags = 1:2),
  weighted = small(
    y, lags = 1, volatility = "constant", weights = 0.97^rev(seq_along(dates)), leave_out = "2001Q3"
  ),
  incomplete = suppressMessages(small(incomplete, lags = 2)),
  johansen = johansen(y, rank = 1, bootstrap = 19, seed = 1),
  iv = suppressWarnings(iv_exogeneity(
    diff(consumption) ~ diff(gdp), diff(gdp) ~ lag(diff(consumption)), y, draws = 200, seed = 1
  ))
)
stopifnot("The adaptive fit found no outlier." = any(objects$adaptive$adaptive$outliers))
file <- sprintf("tests/testthat/fixtures/format-%d.rds", objects$plain$format_version)
stopifnot("This format has its fixture already." = !file.exists(file))
saveRDS(list(objects = objects, figures = lapply(objects, saved_figures)), file, compress = "xz")
