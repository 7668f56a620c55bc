test_that("a summary prints errors and fit statistics", {
  report <- summary(fit_mixture(exact_table(), classes = 2), level = 0.9)
  report$starts <- NULL
  expect_snapshot(report)
})

test_that("a summary holds the readers' figures", {
  fit <- relabel_classes(mixed_fit(), order = 2:1)
  report <- summary(fit, level = 0.8)
  expect_equal(report$shares, class_shares(fit, 0.8))
  medians <- report$profiles[report$profiles$feature == "median", ]
  expect_equal(medians$estimate, quantile(fit, 0.5)$estimate)
  expect_match(printed_text(report), "income: exactly 0 ")
})

test_that("a summary lists covariate effects and durations", {
  fit <- covariate_fit()
  expect_equal(
    summary(fit)$coefficients$estimate[2],
    coef(fit)[["beta[age,2]"]]
  )
  expect_match(printed_text(summary(fit)), "log-odds of class2 against class1")
  expect_match(printed_text(summary(chain_fit())), "Expected length of a stay")
})

test_that("one class and the spectral estimator have summaries", {
  single <- summary(fit_mixture(exact_table(), classes = 1))
  expect_match(printed_text(single), "Mixture of 1 class,")
  spectral <- summary(mixed_fit(method = "spectral"))
  expect_match(printed_text(spectral), "2 classes, spectral estimator")
})
