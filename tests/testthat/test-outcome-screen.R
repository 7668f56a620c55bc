test_that("identifiers and dates are refused by name", {
  survey <- sample_survey()
  expect_snapshot({
    show_message(read_mixture(cbind(survey, case = 60:1)))
    show_message(read_mixture(cbind(survey, hh_id = rep(1:20 * 7, 3))))
    show_message(read_mixture(cbind(survey, name = paste0("p", 1:60))))
    show_message(read_mixture(cbind(survey, day = as.Date("2020-01-01"))))
    show_message(read_mixture(cbind(survey, day = "31/01/2020")))
    show_message(read_column(rep(paste(1:60, "kg"), 3)))
  })
  outcome <- read_column(60:1, types = c(x = "continuous"))
  expect_identical(outcome$column, as.double(60:1))
})

test_that("constant, empty and row-name columns are left out by name", {
  survey <- sample_survey()
  clean <- read_mixture(survey)$columns
  extras <- list(list(wave = 1), list(note = NA), list(X = 1:60))
  for (extra in extras) {
    data <- expect_input_warning(
      read_mixture(cbind(extra, survey)),
      names(extra)
    )
    expect_identical(data$columns, clean)
  }
  expect_snapshot({
    show_message(read_mixture(cbind(survey, wave = 1, note = "")))
    show_message(read_hmm(rep(1, 10)))
  })
})

test_that("likely slips in a column are reported", {
  expect_input_warning(read_column(c(1, 2, 1, 2, "l")), "\"l\" once")
  expect_input_warning(read_column(c(950, 870, 1 + 1:20 / 8)), "thousands")
})
