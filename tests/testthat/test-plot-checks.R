test_that("a selection's plot rings the best fit", {
  local_device()
  selection <- select_classes(exact_table(), classes = 1:3)
  expect_equal(criteria_panel(selection)$best$value, BIC(selection$best))
  expect_silent(plot(selection))
})

test_that("a diagnosis's plot shows its tests and its classification", {
  local_device()
  for (fit in list(mixed_fit(), chain_fit())) {
    diagnosis <- diagnose(fit)
    cells <- diagnosis_panels(diagnosis, "classification")[[1]]$cells
    expect_equal(cells$value, as.vector(diagnosis$classification))
    expect_silent(plot(diagnosis))
  }
})
