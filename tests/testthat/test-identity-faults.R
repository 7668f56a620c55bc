# Faults that the random combinations of test-identities.R came upon.

test_that("answers that spell their columns' names are no header", {
  answers <- expand.grid(X1 = factor(1:3), X2 = factor(1:3), X3 = factor(1:3))
  expect_equal(nobs(expect_silent(fit_mixture(answers, 1))), 27)
})
