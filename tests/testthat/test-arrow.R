skip_if_not_installed("arrow")
skip_if_not_installed("dplyr")

people <- scale_covariates()
folder <- withr::local_tempdir()
arrow::write_dataset(people, folder, partitioning = "region")
by_age <- function(data) fit_mixture(cbind(a, b, y1) ~ age, data, 2)

test_that("a table or a batch is read as a data frame is", {
  wanted <- fit_mixture(people[4:6], 2)
  for (as_arrow in c(arrow::arrow_table, arrow::record_batch)) {
    fit <- fit_mixture(as_arrow(people[4:6]), 2)
    expect_identical(coef(fit), coef(wanted))
    expect_equal(predict(fit, as_arrow(people)), predict(wanted))
  }
  expect_same_model(people, arrow::arrow_table(people), by_age)
})

test_that("Parquet files are parts, as data frames or as tables", {
  files <- list.files(folder, recursive = TRUE, full.names = TRUE)
  as_arrow <- function(file) arrow::read_parquet(file, as_data_frame = FALSE)
  for (read in c(arrow::read_parquet, as_arrow, arrow::open_dataset)) {
    expect_same_model(people, partitions(files, read), by_age)
  }
})

test_that("a data set is read in runs of rows, with its folders' column", {
  withr::local_options(triad.part_rows = 450)
  data_set <- arrow::open_dataset(folder)
  fits <- expect_same_model(people, data_set, function(data) {
    fit_mixture(cbind(a, b, y1) ~ region, data, 2)
  })
  expect_equal(fits$found$data$parts$sizes, c(450, 450, 450, 450, 200))
  expect_same_model(people, data_set, function(data) {
    fit_mixture(cbind(a, b, c) ~ 1, data, 2, weights = w, cluster = village)
  })
  query <- dplyr::filter(data_set, .data$age > 35)
  expect_same_model(people[people$age > 35, ], query, by_age)
  expect_input_error(
    by_age(dplyr::filter(data_set, .data$age > 999)),
    "No part"
  )
})
