test_that("idle punctuation does not make another answer", {
  x <- c(
    rep(c("Don't know", "Full-time", "Good"), 2),
    c("Dont know", "full time", "Good.")
  )
  outcome <- expect_input_warning(read_column(x), "\"Good.\"")
  expect_identical(outcome$levels, x[1:3])
  expect_identical(outcome$column, rep(1:3, 3))
  expect_identical(match_text("good.", outcome), 3L)
})

test_that("answers that differ stay apart, in silence", {
  pairs <- list(
    c("A", "A-"),
    c("yes", "YES!"),
    c("type A", "type B"),
    c("stage III", "stage II"),
    c("under 15", "under 16"),
    c("1.5 h", "15 h"),
    c("male", "female"),
    c("agree", "disagree")
  )
  for (pair in pairs) {
    outcome <- expect_silent(read_column(rep(pair, c(60, 1))))
    expect_setequal(outcome$levels, pair)
  }
  expect_silent(read_column(rep(c("Iran", "Iraq"), c(60, 30))))
})

test_that("a rare slip is named, and kept", {
  for (slip in c("Very god", "Vrey good", "Very goof")) {
    x <- rep(c("Very good", "Bad", slip), c(60, 30, 1))
    expect_length(expect_input_warning(read_column(x), slip)$levels, 3)
    expect_silent(read_column(x, types = c(x = "categorical")))
  }
})

test_that("boxes that are ticked or blank get advice", {
  boxes <- data.frame(a = c(1, NA, 1), b = c("x", "", ""), c = c("", "*", "*"))
  expect_input_error(read_mixture(boxes), "`a`, `b` and `c`.*recode the blanks")
  survey <- cbind(sample_survey(), box = c("x", ""))
  expect_input_warning(read_mixture(survey), "`box`.*recode the blanks")
})
