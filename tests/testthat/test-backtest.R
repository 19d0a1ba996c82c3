every_kind <- function() {
  list(
    var = spec_var(2, 1), averaging = spec_bma(lags = 1:2, draws = 100), pic = spec_pic(3),
    minnesota = spec_minnesota(2), johansen = spec_johansen(1:2), walk = spec_random_walk(TRUE),
    own = function(y, horizon) {
      list(paths = array(stats::rnorm(20 * horizon * ncol(y), mean(y)), c(20, horizon, ncol(y))))
    }
  )
}

predictions <- function(test, origins) {
  table <- as.data.frame(test)
  as.list(table[table$origin %in% origins, c("model", "mean", "median", "sd", "lower", "upper")])
}

test_that("data after an origin leave its forecast unchanged", {
  y <- money_and_income()
  exog <- cbind(z = sin(1:110))
  changed <- y
  changed[107:110, ] <- 3 * y[107:110, ] + 50 * cos(1:12)
  later <- exog
  later[109:110] <- 1e3
  for (window in list(NULL, 60)) {
    run <- function(y, exog) backtest(y, every_kind(), 106, 2, window, exog = exog, seed = 1)
    before <- run(y, exog)
    after <- run(changed, later)
    expect_identical(predictions(after, 105:106), predictions(before, 105:106))
    early <- before$ranks$origin < 107
    expect_identical(after$ranks[early, ], before$ranks[early, ])
    expect_true(all(predictions(after, 107)$mean != predictions(before, 107)$mean))
  }
})

test_that("a rolling window forgets earlier rows", {
  y <- money_and_income()
  models <- every_kind()[c("var", "pic", "minnesota", "johansen", "walk")]
  rolling <- backtest(y, models, 108, window = 50, season = 4)
  alone <- backtest(y[60:110, ], models, 51, season = 4)
  expect_identical(predictions(rolling, 109), predictions(alone, 50))
})

test_that("results depend on neither the plan, the threads, the start nor the other models", {
  y <- money_and_income()
  run <- function(models = every_kind(), start = 107, ...) {
    backtest(y, models, start, 2, seed = 1, ...)
  }
  withr::local_seed(1)
  state <- .Random.seed
  here <- run(threads = 1)
  expect_identical(.Random.seed, state)
  expect_identical(run(threads = 2), here)
  expect_identical(predictions(run(start = 109), 108), predictions(here, 108))
  expect_identical(run(every_kind()[2])$joint$log_score, here$joint$log_score[8:14])

  skip_if_not_installed("future")
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  previous <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(previous))
  expect_identical(run(), here)

  globals <- evalq(list(
    backtest_shift = 2, backtest_last = function(y) y[nrow(y), ] + backtest_shift
  ), globalenv())
  rlang::local_bindings(!!!globals, .env = globalenv())
  own <- evalq(function(y, horizon) c(backtest_last(y)[1:2], Sys.getpid()), globalenv())
  far <- backtest(y, list(own = own), 107)$forecasts
  expect_equal(far$mean[1:4], y[106:109, 1] + 2)
  expect_length(setdiff(far$mean[9:12], Sys.getpid()), 2)
})

test_that("a failed origin is reported, and the others are kept", {
  y <- ts(money_and_income(), 1959, frequency = 4)
  fragile <- function(y, horizon) if (nrow(y) == 105) stop("100% {broken}") else y[nrow(y), ]
  models <- list(walk = spec_random_walk(), fragile = fragile)
  expect_warning(
    test <- backtest(y, models, "1984Q1"),
    "`fragile` failed at 1 of 10 origins.*1985 Q1.*100% \\{broken",
    class = "cointbma_backtest_problem"
  )
  expect_equal(test$problems$origin, 1985)
  expect_match(printed_text(test$problems), "1985 Q1")
  expect_equal(summary(test)$forecasts, rep(c(10, 9), 3))
  expect_match(printed_text(summary(test)), "not comparable")
  expect_equal(summary(test, common = TRUE)$rmse[1], summary(test)$rmse[2])
  expect_equal(backtest_joint(test)$tre, c(1, 1))

  expect_warning(early <- backtest(y[1:30, ], list(var = spec_var(4)), 3), "Too few observations")
  expect_equal(min(early$forecasts$origin), 20)
  expect_refusal(backtest(y, list(bad = spec_bma(rank = 9)), 109), "No model gave.*rank")
  noisy <- function(y, horizon) y[1, ] + 0 * nchar(warning("careful"))
  expect_warning(test <- backtest(y, list(noisy = noisy), 109), "warned at 2 of 2")
  expect_equal(nrow(test$forecasts), 6)
})

test_that("a dummy for a later event fails no origin", {
  y <- money_and_income()
  test <- backtest(y, every_kind(), 107, exog = cbind(event = 1:110 == 108), seed = 1)
  expect_equal(nrow(test$problems), 0)
  plain <- backtest(y, every_kind(), 107, seed = 1)
  expect_identical(predictions(test, 106:107), predictions(plain, 106:107))
})

test_that("the summaries are what their definitions say", {
  test <- backtest(money_and_income(), every_kind(), 100, 3, level = 0.5, seed = 1)
  table <- as.data.frame(test)
  scores <- summary(test)
  cell <- table[table$model == "pic" & table$variable == "gdp" & table$horizon == 2, ]
  expect_equal(
    unlist(scores[scores$model == "pic" & scores$variable == "gdp" & scores$horizon == 2, -(1:3)]),
    with(cell, c(
      forecasts = 10, rmse = sqrt(mean((observed - mean)^2)), crps = mean(crps),
      log_score = mean(log_score), coverage = mean(abs(pit - 0.5) < 0.25)
    ))
  )
  joint <- backtest_joint(test, "walk")
  rmse <- function(model) scores$rmse[scores$model == model & scores$horizon == 3]
  expect_equal(joint$tre[joint$horizon == 3][3], prod(rmse("pic") / rmse("walk")))
  one_step <- with(test$joint[test$joint$horizon == 1, ], split(log_score, model))
  expect_equal(joint$log_score[3], mean(one_step$pic))
  odds <- backtest_odds(test, "walk")
  expect_equal(odds$log_odds[odds$model == "pic"], cumsum(one_step$pic - one_step$walk))
  each <- backtest_odds(test, "walk", by_variable = TRUE)
  mean_score <- function(model) scores$log_score[scores$model == model & scores$horizon == 1]
  expect_equal(
    each$log_odds[each$model == "pic" & each$time == 110],
    11 * (mean_score("pic") - mean_score("walk"))
  )
  ranks <- backtest_ranks(test)
  expect_equal(c(tapply(ranks$probability, ranks[c("model", "origin")], sum)), rep(1, 22))

  all <- as.data.frame(test)
  one <- all[all$horizon == 1, ]
  expect_plots(plot(test), x = one$time, y = one$observed - one$mean, where = one$variable)
  own <- all[all$horizon == 2 & all$model == "averaging", ]
  expect_plots(plot(test, "averaging", 2), x = own$time, ymin = own$lower, ymax = own$upper)
  relative <- ave(scores$rmse, scores$variable, scores$horizon, FUN = function(x) x / x[1])
  expect_plots(plot(scores), x = scores$horizon, y = relative, where = scores$variable)
  expect_plots(plot(scores, "coverage"), x = scores$horizon, y = scores$coverage)
  near <- scores[scores$horizon == 1 & !is.na(scores$log_score), ]
  gains <- ave(near$log_score, near$variable, FUN = function(x) x - x[1])
  expect_plots(plot(near, "log_score"), x = gains, where = paste(near$variable, near$model))
  expect_plots(plot(joint), x = joint$horizon, y = joint$tre, where = "relative error")
  expect_plots(plot(odds), x = odds$time, y = odds$log_odds)
  expect_plots(plot(each), x = each$time, y = each$log_odds, where = each$variable)
  lowest <- ranks[ranks$rank == 0, ]
  expect_plots(plot(ranks), ymin = 0, ymax = lowest$probability, where = lowest$model)
  expect_match(printed_text(test), "Backtest of 7 models on 3 series")
})

test_that("the true model's bands cover, and it wins", {
  withr::local_seed(1)
  y <- simulate_vecm(700, c(-0.4, 0.1), c(1, -1), gamma = 0.4)
  test <- backtest(y, list(walk = spec_random_walk(), true = spec_johansen(2, rank = 1)), 300, 2)
  true <- test$forecasts[test$forecasts$model == "true", ]
  expect_gt(ks.test(true$pit[true$horizon == 1 & true$variable == "a"], "punif")$p.value, 0.01)
  expect_lt(abs(mean(abs(true$pit[true$horizon == 2] - 0.5) < 0.45) - 0.9), 0.04)
  expect_gt(tail(backtest_odds(test)$log_odds, 1), 50)
})

test_that("bad backtests are refused", {
  y <- money_and_income()
  models <- list(var = spec_var(1))
  expect_refusal(backtest(y, spec_var(1), 100), "named list")
  expect_refusal(backtest(y, unname(models), 100), "name of its own")
  expect_refusal(backtest(y, list(var = spec_var), 100), "brackets")
  expect_refusal(backtest(y, models, 111), "start")
  expect_refusal(backtest(y, models, 1), "no data")
  expect_refusal(backtest(y, models, 109, 3), "2 periods")
  expect_refusal(backtest(y, models, 50, window = 60), "only 49 periods")
  with_sum <- cbind(y, sum = rowSums(y))
  expect_refusal(backtest(with_sum, every_kind()[1:6], 109), "No model gave.*collinear")
  test <- backtest(y, models, 109)
  expect_refusal(backtest_joint(test, "other"), "benchmark")
  expect_refusal(backtest_odds(test), "two models")
  expect_refusal(backtest_ranks(test), "rank")
})
