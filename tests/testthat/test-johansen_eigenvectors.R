test_that("eigenvectors and loadings are urca's", {
  for (name in names(urca_ranks)) {
    z <- urca_model(name)
    found <- johansen_eigenvectors(johansen(z, bootstrap = 0))
    expect_equal(found$beta, z@V[, seq_len(z@P)], ignore_attr = TRUE, tolerance = 1e-7)
    expect_equal(found$alpha, z@W[, seq_len(z@P)], ignore_attr = TRUE, tolerance = 1e-7)
  }
  ml <- johansen(z, bootstrap = 0)
  expect_within(crossprod(z@RK %*% johansen_eigenvectors(ml, NULL)$beta) / nobs(ml), diag(5))
  expect_equal(johansen_eigenvectors(ml, "i1")$beta["i1", ], rep(1, 5))
  expect_refusal(johansen_eigenvectors(ml, 1:2), "one variable")
})
