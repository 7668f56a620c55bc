test_that("numbers with one reading are converted", {
  x <- c(-1234567.5, 0.25, 1000.5 + 1:20)
  spell <- function(big, decimal) {
    formatC(x, format = "f", digits = 2, big.mark = big, decimal.mark = decimal)
  }
  spellings <- list(
    spell("", ","),
    spell(",", "."),
    spell(".", ","),
    spell(" ", ","),
    spell("\u00a0", ","),
    spell("'", "."),
    paste0("$", spell(",", ".")),
    paste(spell(".", ","), "\u20ac"),
    paste0(spell("", "."), "%"),
    sub("-", "\u2212", spell("", ".")),
    sub("-(.*)", "(\\1)", spell(",", ".")),
    sub("-(.*)", "\\1-", spell("", ".")),
    factor(spell("", ","))
  )
  for (text in spellings) {
    expect_identical(expect_silent(read_column(text))$column, x)
  }
})

test_that("dollars have commas between thousands", {
  dollars <- paste0("$", 40:60, ",000")
  expect_identical(read_column(dollars)$column, 1000 * 40:60)
})

test_that("a mark for no value does not turn numbers into categories", {
  for (mark in c("n/a", ".", "#DIV/0!", "-", "")) {
    expect_identical(read_column(c(1:20 / 8, mark))$column, c(1:20 / 8, NA))
    expect_identical(read_column(c("10", "9", mark))$values, c(9, 10))
  }
  outcome <- expect_input_warning(read_column(c(1, 2, "unknown")), "unknown")
  expect_identical(outcome$column, c(1L, 2L, NA))
})

test_that("numbers with two readings, or none, are refused", {
  expect_input_error(read_column(c("950", paste0(1:20, ".250"), "n/a")))
  expect_input_error(read_column(c(paste0(1:20, "%"), "0.5")), "0.5")
  expect_input_error(read_column(c(paste0(1:20, ",5"), "2.5")), "2.5")
  expect_snapshot({
    show_message(read_column(paste0(1:20, ",250")))
    show_message(read_column(c(1:20 / 4, "about 3")))
  })
})

test_that("a factor of codes stays categorical", {
  expect_identical(read_column(factor(12:1, 12:1))$column, 1:12)
})
