test_that("spellings of one answer are merged under the commonest", {
  x <- c("yes ", "Yes", "Yes", "YES", "No", "", " ")
  outcome <- expect_input_warning(read_column(x), "merged")
  expect_identical(outcome$levels, c("No", "Yes"))
  expect_identical(outcome$column, c(2L, 2L, 2L, 2L, 1L, NA, NA))
  expect_snapshot(show_message(read_column(x)))
})

test_that("marks for no value are missing, but answers are not", {
  x <- c("none", "some", "N/A", ".")
  outcome <- expect_input_warning(read_column(x), "N/A")
  expect_identical(outcome$column, c(1L, 2L, NA, NA))
  expect_identical(read_column(c("+", "-"))$column, 1:2)
  expect_identical(
    read_column(addNA(factor(c(1, 2, NA))))$column,
    c(1L, 2L, NA)
  )
})

test_that("one word in any encoding is one category, in any locale", {
  word <- "\u00e9t\u00e9"
  bytes <- function(...) rawToChar(as.raw(c(...)))
  x <- c(
    word,
    iconv(word, "UTF-8", "latin1"),
    bytes(0xe9, 0x74, 0xe9),
    bytes(0xc3, 0xa9, 0x74, 0xe9),
    bytes(charToRaw(word)),
    paste0("\ufeff", word, "\u00a0"),
    "\u00c9T\u00c9",
    "Zoo"
  )
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    withr::local_locale(LC_CTYPE = locale)
    outcome <- expect_input_warning(read_column(x), "merged")
    expect_identical(outcome$levels, c("Zoo", word))
    expect_identical(outcome$column, c(rep(2L, 7), 1L))
  }
})
