test_that("the levels form reproduces the residuals in every case", {
  y <- as.matrix(danish_money())
  for (case in deterministic_cases) {
    ml <- johansen(
      y[, 1:3], 1 + nchar(case) %% 3, case, 4, y[, 4, drop = FALSE], 1,
      long_run_exog = "IDE", bootstrap = 0
    )
    v <- as_vec2var(ml)
    fitted <- v$datamat[, -(1:3)] %*% t(do.call(cbind, c(list(v$deterministic), v$A)))
    expect_within(v$datamat[, 1:3] - fitted, residuals(ml))
  }
  expect_refusal(as_vec2var(johansen(y[, 1, drop = FALSE], rank = 1, bootstrap = 0)), "one series")
})

test_that("vars finds the object that it would have made", {
  skip_if_not_installed("vars")
  for (name in names(urca_ranks)) {
    ours <- as_vec2var(urca_estimate(name))
    theirs <- vars::vec2var(urca_model(name), urca_ranks[[name]])
    expect_equal(ours[c("A", "deterministic")], theirs[c("A", "deterministic")], tolerance = 1e-7)
    future <- if (name == "UKpppuip") cbind(doilp0 = numeric(5), doilp1 = 0)
    results <- function(v) {
      list(
        predict(v, n.ahead = 5, dumvar = future)$fcst, vars::fevd(v), logLik(v),
        vars::irf(v, n.ahead = 2, runs = 3, seed = 1)[1:3],
        vars::serial.test(v, type = "BG")$serial$statistic
      )
    }
    expect_equal(results(ours), results(theirs), tolerance = 1e-6)
  }
})

test_that("vars's bands keep the restrictions", {
  skip_if_not_installed("vars")
  ml <- urca_estimate("denmark", exogeneity = exo_strong("IDE"))
  bands <- vars::irf(as_vec2var(ml), "LRM", "IDE", ortho = FALSE, runs = 20, seed = 1)
  expect_equal(max(abs(bands$Upper$LRM)), 0)
  expect_within(predict(as_vec2var(ml), n.ahead = 3)$fcst$LRM[, 1], predict(ml, 3)$mean[1:3])
})
