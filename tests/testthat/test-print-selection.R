test_that("a selection marks the best fit and the unidentified one", {
  text <- printed_text(select_classes(exact_table(), classes = 1:3))
  expect_match(text, " 2 \\* -[0-9]+.* 3 \\? -[0-9]+")
  expect_match(text, "3 classes: This model is not identified")
  expect_match(text, "BIC prefers 2 classes")
  expect_no_match(text, "try more")
})

test_that("a selection says when to look further, and when nothing serves", {
  expect_match(printed_text(select_classes(exact_table(), 1:2)), "try more")
  expect_match(
    printed_text(select_classes(exact_table(), 3)),
    "No fit is identified"
  )
})
