test_that("every coding of a binary item gives the same codes", {
  codes <- rep(c(2L, 1L, NA, 2L), 5)
  codings <- list(
    0:1,
    c(1, 9),
    c(-1, 1),
    c(FALSE, TRUE),
    c("no", "yes"),
    factor(c("z", "a"), c("z", "unused", "a"))
  )
  for (coding in codings) {
    outcome <- read_column(coding[codes])
    expect_identical(outcome$column, codes)
    expect_identical(outcome$levels, as.character(coding))
  }
})

test_that("an eleventh value, however late, makes numbers continuous", {
  ten <- rep(1:10, 1000)
  expect_identical(read_column(ten)$type, "categorical")
  expect_identical(read_column(c(ten, 11L))$column, as.double(c(ten, 11)))
})

test_that("rounding error does not split a category", {
  outcome <- read_column(c(0.1 + 0.2, 0.3, 1e5, -0))
  expect_identical(outcome$levels, c("0", "0.3", "100000"))
  expect_identical(outcome$column, c(2L, 2L, 3L, 1L))
})

test_that("a block shares its categories and its type", {
  frame <- data.frame(a = c(1, 2), b = c(2, 5), c = 1, d = c("u", "v"))
  data <- expect_silent(read_mixture(frame, blocks = c("r", "r", "r", "q")))
  expect_identical(data$columns, list(1:2, 2:3, c(1L, 1L), 1:2))
  expect_identical(data$outcomes$c$values, c(1, 2, 5))
  expect_identical(
    data$outcomes$d[c("block", "block_name")],
    list(block = 2L, block_name = "q")
  )

  frame <- data.frame(a = 1:6, b = 7:12, c = 1:6)
  data <- read_mixture(frame, blocks = c(1, 1, 2))
  expect_identical(data$columns, list(as.double(1:6), as.double(7:12), 1:6))
  expect_input_error(read_mixture(sample_survey(), blocks = c(1, 2, 1)), "type")
})

test_that("a block of text and numbers is matched by name", {
  frame <- data.frame(a = c(1, 2, 1, 2), b = c("2", "dk"), c = 0:1)
  data <- read_mixture(frame, blocks = c(1, 1, 2))
  expect_identical(data$outcomes$a$levels, c("1", "2", "dk"))
  expect_identical(data$columns[1:2], list(rep(1:2, 2), rep(2:3, 2)))
})
