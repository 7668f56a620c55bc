test_that("labels name the categories, and declared codes are missing", {
  skip_if_not_installed("haven")
  x <- haven::labelled_spss(
    c(2, 1, 9, 98, 3),
    c(Agree = 1, Disagree = 2, Refused = 9),
    na_values = 9,
    na_range = c(90, 99),
    label = "Opinion"
  )
  outcome <- read_column(x)
  expect_identical(outcome$column, c(2L, 1L, NA, NA, 3L))
  expect_identical(outcome$levels, c("Agree", "Disagree", "3"))
  expect_identical(outcome$values, c(1, 2, 3))
  expect_identical(outcome$label, "Opinion")

  refused <- haven::tagged_na("r")
  x <- haven::labelled(c(1, 2, refused), c(A = 1, A = 2, Refused = refused))
  expect_identical(read_column(x)$levels, c("A (1)", "A (2)"))
  x <- haven::labelled(c("m", "f"), c(Male = "m", Female = "f"))
  expect_identical(read_column(x)$levels, c("Female", "Male"))
})

test_that("a labelled scale is categorical, and a labelled amount is not", {
  scale <- structure(0:10, labels = c(Left = 0, Right = 10))
  expect_identical(read_column(scale)$levels, c("Left", 1:9, "Right"))
  amount <- structure(c(-9, 1:30 / 4), labels = c(Refused = -9))
  outcome <- expect_input_warning(read_column(amount), "Refused")
  expect_identical(outcome$type, "continuous")
})

test_that("64-bit integers are read by value", {
  integer64 <- function(low, high) {
    bytes <- writeBin(as.integer(rbind(low, high)), raw(), endian = "little")
    bits <- readBin(bytes, "double", length(low), endian = "little")
    structure(bits, class = "integer64")
  }
  x <- integer64(c(5, -3, NA, 1, 0), c(0, -1, 0, 2, NA))
  expect_identical(bare_vector(x, "x"), c(5, -3, 2^31, 2^33 + 1, NA))
  expect_identical(
    bare_row_variable(integer64(0:1, 2^28), "id"),
    c("1152921504606846976", "1152921504606846977")
  )
})

test_that("other column classes are unwrapped or refused", {
  x <- 1:20 / 3
  expect_identical(read_column(as.difftime(x, units = "mins"))$column, x)
  expect_identical(read_column(matrix(x))$column, x)
  expect_identical(read_column(c(as.list(x), list(NULL)))$column, c(x, NA))
  expect_input_error(read_column(list(1:2, 3)), "several values")
  expect_input_error(read_column(c(1i, 2)), "complex")
})
