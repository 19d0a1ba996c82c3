test_that("seeded calls that name their prior keep their numbers", {
  # Chains amplify the rounding that differs between processors.
  skip_on_cran()
  recorded <- readRDS(test_path("fixtures", "recorded.rds"))
  found <- recorded_results()
  expect_named(found, names(recorded))
  for (name in names(recorded)) {
    expect_equal(found[[name]], recorded[[name]], tolerance = 1e-7, label = name)
  }
})

test_that("simulated marginal likelihoods do not depend on the order of the hypotheses", {
  beta <- list(known = beta_known(~ consumption - gdp), free = beta_free())
  exogeneity <- list(weak = exo_weak("gdp"), none = exo_none())
  table <- function(arrange) {
    models <- model_table(recorded_fit(
      2, 1, "restricted_const", beta = arrange(beta), exogeneity = arrange(exogeneity),
      prior = prior_strachan2004(), draws = 0
    ))
    models[order(models$beta, models$exogeneity), ]
  }
  expect_gt(max(table(identity)$error), 1e-4)
  expect_identical(table(rev)$log_evidence, table(identity)$log_evidence)
})
