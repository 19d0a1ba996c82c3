quarterly <- function(y) stats::ts(y, start = 1960, frequency = 4)

sound_pair <- function(rows = 160) {
  quarterly(withr::with_seed(1, simulate_vecm(rows, c(-0.2, 0.1), c(1, -1), 0.2, 0.2)))
}

checks_of <- function(y, ..., draws = 0) {
  checks <- model_checks(suppressMessages(cointbma(y, ..., draws = draws, seed = 1)))
  split(as.data.frame(checks), checks$check)
}

expect_alarm <- function(check, detail, cure = ".") {
  expect_false(check$passed)
  expect_match(check$detail, detail)
  expect_match(check$cure, cure)
}

test_that("a well-specified system passes every check, and its print mentions none", {
  fit <- cointbma(sound_pair(), draws = 100, seed = 1)
  checks <- model_checks(fit)
  expect_named(checks, c("check", "passed", "detail", "cure"))
  expect_identical(checks$passed, rep(TRUE, 11))
  expect_false(any(grepl("check", utils::capture.output(print(fit)))))
  expect_output(print(checks), "lag length +passed")
  expect_output(print(checks[c("check", "passed")]), "lag length")
  expect_refusal(model_checks(1), "must be a fit")
})

test_that("wild values are named by series and date, until they are left out", {
  y <- sound_pair()
  y[42, "b"] <- -999
  expect_alarm(checks_of(y)$`wild values`, "b is -999 in 1970 Q2", "NA")
  expect_true(checks_of(y, leave_out = "1970 Q2 to 1971 Q2")$`wild values`$passed)
  y[42, "b"] <- NA
  expect_true(checks_of(y)$`wild values`$passed)
  y[160, "a"] <- 10 * y[160, "a"]
  expect_alarm(checks_of(y)$`wild values`, "a is .* in 1999 Q4")
  y <- sound_pair()
  y[1:20, "a"] <- -99
  expect_alarm(checks_of(y)$`wild values`, "a is -99 in 1960 Q1 to 1964 Q4")
})

test_that("neither a level shift nor an ordinary 99 is a wild value", {
  y <- round(sound_pair() + 90, 1)
  y[which.min(abs(y[, "a"] - 99)), "a"] <- 99
  y[80:160, "b"] <- y[80:160, "b"] + 100
  expect_true(checks_of(y)$`wild values`$passed)
})

test_that("straight and spline interpolation are found, also after rounding", {
  y <- sound_pair(161)
  known <- seq(1, 161, by = 4)
  y[, "a"] <- round(stats::approx(known, y[known, "a"], 1:161)$y, 3)
  expect_alarm(checks_of(y)$interpolation, " a follows")
  y[, "a"] <- stats::spline(known, y[known, "a"], xout = 1:161)$y
  expect_alarm(checks_of(y)$interpolation, " a follows")
})

test_that("a peg is found, with or without a narrow band", {
  y <- sound_pair()
  y[1:110, "b"] <- y[110, "b"]
  expect_alarm(checks_of(y)$pegs, "b in 6.%")
  y[1:110, "b"] <- y[1:110, "b"] + withr::with_seed(1, stats::rnorm(110, 0, 1e-3))
  expect_alarm(checks_of(y)$pegs, "b in [67].%")
})

test_that("explosive series are not called stationary", {
  shocks <- withr::with_seed(1, matrix(stats::rnorm(120, 0.02, 0.02), 60))
  prices <- stats::filter(shocks[, 1], 1.2, "recursive")
  y <- cbind(p = c(prices), m = c(prices) + shocks[, 2])
  for (prior in list(prior_invariant(), prior_reverting())) {
    fit <- cointbma(y, prior = prior, draws = 0)
    printed <- paste(utils::capture.output(print(fit)), collapse = " ")
    expect_match(printed, "explosive (root 1.2)", fixed = TRUE)
    expect_no_match(printed, "stationary")
  }
})

test_that("a series that is I(2) is named", {
  y <- sound_pair()
  y[, "b"] <- withr::with_seed(2, cumsum(cumsum(stats::rnorm(160))))
  expect_alarm(checks_of(y)$`I(2) series`, "differences of b ")
})

test_that("the root and the Dickey-Fuller statistics are those of least squares", {
  y <- unclass(great_ratios())
  fit <- cointbma(y, lags = 3, volatility = "constant", season = NULL, draws = 0)
  found <- core_persistence_statistics(fit$design, 3, 4, FALSE)
  lagged <- stats::embed(y, 4)
  slopes <- t(stats::coef(stats::lm(lagged[, 1:3] ~ lagged[, -(1:3)]))[-1, ])
  expect_equal(found$root, max(Mod(eigen(rbind(slopes, diag(1, 6, 9)))$values)))
  skip_if_not_installed("urca")
  test <- urca::ur.df(diff(y[, 2]), "drift", lags = 4)
  expect_equal(found$statistic[2], test@teststat[1])
  expect_equal(found$persistence[2], 1 + test@testreg$coefficients["z.lag.1", 1])
})

test_that("seasonality that is left out is found, with or without dates", {
  y <- sound_pair() + c(2, 0, -1, -1)
  expect_alarm(checks_of(y, season = NULL)$seasonality, "4 seasons", "season = 4")
  undated <- matrix(y, ncol = 2)
  expect_alarm(checks_of(undated)$seasonality, "4 seasons")
  expect_true(checks_of(y, season = 4)$seasonality$passed)
  dummies <- outer(1:160 %% 4, 1:3, `==`) + 0
  expect_true(checks_of(undated, exog = dummies)$seasonality$passed)
})

test_that("changing volatility is an alarm only if the model ignores it", {
  errors <- withr::with_seed(1, matrix(stats::rnorm(320), 160)) * rep(c(4, 1), each = 80)
  y <- quarterly(apply(errors, 2, cumsum))
  expect_alarm(checks_of(y, volatility = "constant")$volatility, "Volatility changes", "adaptive")
  expect_true(checks_of(y, volatility = "adaptive")$volatility$passed)
})

test_that("the gain from longer lags is the one that a fit with them finds", {
  errors <- withr::with_seed(1, matrix(stats::rnorm(480), 240))
  y <- quarterly(apply(stats::filter(errors, c(0, 0, 0, 0, 0.6), "recursive"), 2, cumsum))
  fit_with <- function(lags) cointbma(y, 0, lags, "none", prior = prior_invariant(), draws = 0)
  check <- model_checks(fit_with(4))[8, ]
  expect_alarm(check, "With 8 lags", "lags = 1:8")
  longer <- model_table(cointbma(y, c(0, 2), c(4, 6, 8), "none", prior = prior_invariant()))
  evidence <- tapply(exp(longer$log_evidence + 700), longer$lags, mean)
  expect_match(check$detail, sprintf("is %.1f higher", log(evidence[["8"]] / evidence[["4"]])))
  expect_true(model_checks(fit_with(1:6))$passed[8])
})

test_that("a crowded end of the prior's grid is an alarm only if going further helps", {
  y <- withr::with_seed(1, simulate_vecm(300, c(-0.5, 0.2), c(1, -1)))
  narrow <- prior_invariant(loading = c(0.005, 0.01))
  expect_alarm(checks_of(y, 1, 1, prior = narrow)$`prior grid`, "at 0.01.* 0.1 fits", "`loading`")
  fit <- cointbma(y, lags = 4, prior = prior_invariant(short_run = c(0.05, 0.15)), draws = 0)
  expect_gt(sum((fit$grid_weights %*% fit$models$posterior)[1:5]), 0.9)
  expect_true(model_checks(fit)$passed[9])
})

test_that("chains that disagree are an alarm", {
  fit <- cointbma(
    100 * great_ratios(), 1, 2, "const",
    prior = prior_warne(), sampler = "marginal_gibbs", draws = 1000, seed = 1
  )
  expect_true(model_checks(fit)$passed[10])
  first <- fit$draws$chain == 1
  fit$draws$sigma[, , first] <- 2 * fit$draws$sigma[, , first]
  expect_alarm(model_checks(fit)[10, ], "R-hat", "burn_in")
})

test_that("a relation that stands in for the drift is an alarm", {
  y <- withr::with_seed(1, 100 + apply(matrix(stats::rnorm(300, 0.5), 150), 2, cumsum))
  alarm <- checks_of(y, deterministic = c("none", "restricted_const"))$drift
  expect_alarm(alarm, "drift in y1, y2", "restricted_trend")
  expect_true(checks_of(y, deterministic = "const")$drift$passed)
  seasonal <- y + rep_len(c(3, -3, 2, -2), 150)
  expect_false(checks_of(seasonal, deterministic = "none", season = 4)$drift$passed)
  calm <- withr::with_seed(1, simulate_vecm(160, c(-0.2, 0.1), c(1, -1)))
  expect_true(checks_of(calm, deterministic = "none")$drift$passed)
})

test_that("stochastic volatility counts as changing volatility, also without draws", {
  checks <- model_checks(quick_fit(tripling_system(60), 0, 1, "const"))
  expect_match(checks$detail[checks$check == "volatility"], "allows the volatility to change")
})

test_that("every saved fit can be checked, and the checks leave the random numbers alone", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$objects
  withr::local_seed(1)
  before <- .Random.seed
  for (fit in Filter(function(x) inherits(x, "cointbma"), saved)) {
    expect_false(anyNA(model_checks(fit)$passed[1:9]))
  }
  expect_identical(.Random.seed, before)
})

test_that("many failures still print on one screen, each on one line", {
  y <- great_ratios() + rep_len(c(0.05, 0, 0, -0.05), nrow(us_macro))
  y[50, "gdp"] <- -999
  y[1:130, "investment"] <- y[130, "investment"]
  fit <- cointbma(y, season = NULL, volatility = "constant", draws = 0)
  lines <- utils::capture.output(print(fit))
  expect_gte(sum(!model_checks(fit)$passed), 4)
  expect_equal(sum(startsWith(lines, "! ")), sum(!model_checks(fit)$passed))
  expect_lte(length(lines), 30)
  expect_lte(max(nchar(lines)), 80)
})
