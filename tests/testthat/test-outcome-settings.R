test_that("`types` overrules the guess", {
  data <- read_mixture(sample_survey(), types = c(rating = "continuous"))
  expect_identical(data$columns[[2]], as.double(sample_survey()$rating))
  outcome <- read_column(rep(1:12, 2), types = c(x = "categorical"))
  expect_identical(outcome$levels, as.character(1:12))
  outcome <- read_column(factor(c(10, 20)), types = c(x = "continuous"))
  expect_identical(outcome$column, c(10, 20))
})

test_that("a support makes an outcome continuous, and spreads over its block", {
  data <- read_mixture(
    data.frame(a = 1:3, b = 2:4, c = 1:3),
    support = list(a = c(0, Inf)),
    blocks = c(c = "v", a = "u", b = "u")
  )
  expect_identical(data$outcomes$b$support, c(0, Inf))
  expect_identical(data$columns, list(c(1, 2, 3), c(2, 3, 4), 1:3))
})

test_that("wrong settings are explained", {
  survey <- sample_survey()
  ranges <- list(rating = c(0, 9), income = c(0, Inf))
  expect_snapshot({
    show_message(read_mixture(survey, types = c(wage = "continuous")))
    show_message(read_mixture(survey, types = c(income = "normal")))
    show_message(read_mixture(survey, types = c(smokes = "continuous")))
    show_message(read_mixture(survey, support = list(income = c(1, 0))))
    show_message(read_mixture(survey, support = ranges, types = "categorical"))
    show_message(read_mixture(survey, support = ranges, blocks = c(1, 2, 2)))
    show_message(read_mixture(survey, blocks = 1:2))
  })
})
