test_that("NaN is missing", {
  column <- read_column(c(NaN, 1:20 / 3))$column
  expect_identical(is.na(column) & !is.nan(column), 1:21 == 1)
})

test_that("unusable numbers are refused by column and input row", {
  x <- 1:20 / 3
  expect_input_error(read_column(c(x, Inf), subset = -1), "Inf in row 21")
  expect_input_error(read_column(c(0, 1, -Inf)), "-Inf in row 3")
  expect_input_error(read_column(c(x, 1e200, -1e200)), "row 21")
  expect_input_error(read_hmm(rbind(x, c(1, Inf))), "period 2 of series 2")
  expect_identical(read_column(x * 1e149)$column, x * 1e149)
  expect_snapshot({
    show_message(read_column(c(x, Inf)))
    show_message(read_column(c(x, 1e200)))
    show_message(read_column(x, support = list(x = c(0, 5))))
  })
})

test_that("the ends of the support are inside it", {
  x <- c(0, 0.5, NA, 1)
  expect_identical(read_column(x, support = list(x = c(0, 1)))$column, x)
})
