# Faults that the random combinations of test-identities.R came upon.

test_that("answers that spell their columns' names are no header", {
  answers <- expand.grid(X1 = factor(1:3), X2 = factor(1:3), X3 = factor(1:3))
  expect_equal(nobs(expect_silent(fit_mixture(answers, 1))), 27)
})

test_that("data in parts choose their dependence beside a regression", {
  people <- regression_people()
  people$twin <- people$years + people$x / 5
  formula <- cbind(y, years, twin) ~ 1
  fit <- function(data) {
    fit_mixture(formula, data, 1, common = list(y = ~x), dependence = "auto")
  }
  parts <- partitions(split(people, people$group), identity)
  expect_equal(coef(fit(parts)), coef(fit(people)), tolerance = 1e-4)
})

test_that("a regressor's unit does not change the starts", {
  people <- regression_people()
  fit <- function(unit) {
    terms <- ~ I(x * unit)
    suppressWarnings(fit_mixture(
      y ~ 1,
      people,
      3,
      family = "normal",
      varying = terms
    ))
  }
  expect_identical(fit(2.54)$starts, fit(1)$starts)
  expect_equal(logLik(fit(2.54)), logLik(fit(1)))
})
