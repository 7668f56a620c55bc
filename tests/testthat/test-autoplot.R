skip_if_not_installed("ggplot2", "3.4.0")

test_that("every kind of panel is drawn in silence", {
  local_device()
  bare <- mixed_fit(control = list(standard_errors = FALSE))
  for (fit in list(mixed_fit(), bare, chain_fit())) {
    for (which in choose_panels(fit, NULL, NULL)) {
      expect_silent(print(ggplot2::autoplot(fit, which)))
    }
  }
})

test_that("the points are the fit's probabilities, in the classes' colours", {
  plot <- ggplot2::autoplot(fit_mixture(exact_table(), 2))
  points <- ggplot2::layer_data(plot, length(plot$layers))
  first <- points$x[points$colour == class_colours(2)[1]]
  expect_equal(sort(first), c(0.7, 0.8, 0.8, 0.9), tolerance = 1e-3)
})

test_that("selections and diagnoses are drawn in silence", {
  local_device()
  selection <- select_classes(exact_table(), classes = 1:3)
  diagnosis <- diagnose(selection$best)
  expect_silent(print(ggplot2::autoplot(selection)))
  expect_silent(print(ggplot2::autoplot(diagnosis)))
  expect_silent(print(ggplot2::autoplot(diagnosis, "classification")))
})
