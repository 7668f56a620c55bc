test_that("checkers return clean values", {
  expect_identical(check_count(c(a = 3), "k"), 3L)
  expect_identical(check_count(0, "k", minimum = 0), 0L)
  expect_identical(check_flag(c(a = FALSE), "f"), FALSE)
  expect_identical(check_choice("b", c("a", "b"), "m"), "b")
  expect_identical(check_choice(c("a", "b"), c("a", "b"), "m"), "a")
  expect_identical(check_level(0.9), 0.9)
  expect_identical(check_number(1L, "t", 0, 1), 1)
  expect_null(check_no_dots())
})

test_that("checkers refuse every other value by name", {
  for (bad in list(NULL, NA, NaN, Inf, "2", 1:2, list(1), sum, -1)) {
    expect_input_error(check_count(bad, "k"), "`k`")
    expect_input_error(check_flag(bad, "f"), "`f`")
    expect_input_error(check_choice(bad, "a", "m"), "`m`")
    expect_input_error(check_level(bad), "`level`")
    expect_input_error(check_number(bad, "t", lower = 0), "`t`")
  }
  expect_limit_error(check_count(65, "k", limit = 64))
  expect_limit_error(check_count(1e300, "k"))
})

test_that("checkers say what they want", {
  expect_snapshot({
    show_message(check_count(2.5, "classes"))
    show_message(check_count(name = "classes"))
    show_message(check_count(100, "classes", limit = 64))
    show_message(check_choice("em", c("refined", "spectral"), "method"))
    show_message(check_level(95))
    show_message(check_number(2, "share", 0, 1))
    show_message(check_no_dots(weight = stop("unevaluated")))
    show_message(check_no_dots(1))
  })
})
