test_that("cbind() is taken apart, so that classes and names survive", {
  survey <- sample_survey()
  survey$smokes <- factor(survey$smokes, c("yes", "no"))
  data <- read_mixture(cbind(smokes, rating, w = log(income)) ~ 1, survey)
  expect_named(data$outcomes, c("smokes", "rating", "w"))
  expect_identical(data$outcomes$smokes$levels, c("yes", "no"))
  expect_identical(data$columns[[3]], log(survey$income))
  expect_identical(
    read_mixture(. ~ 1, survey)$columns,
    read_mixture(survey)$columns
  )
})

test_that("outcomes may be a matrix, or live outside any data frame", {
  items <- cbind(a = 0:1, b = 1:0, c = 2:3)
  expect_identical(read_mixture(items ~ 1)$columns, list(1:2, 2:1, 1:2))
  data <- read_mixture(items ~ 1, list(w = c(2, 3)), weights = "w")
  expect_identical(data$weights, c(2, 3))
})

test_that("numbers held as text are converted before any arithmetic", {
  survey <- sample_survey()
  text <- transform(survey, income = sub(".", ",", income, fixed = TRUE))
  formula <- cbind(smokes, rating, log(income)) ~ 1
  expect_equal(
    read_mixture(formula, text, subset = income > 9000)$columns,
    read_mixture(formula, survey, subset = income > 9000)$columns
  )
})

test_that("row arguments are found through forwarded dots", {
  fit <- function(x, data = NULL, ...) read_mixture(x, data, ...)
  survey <- cbind(sample_survey(), w = 1:60 / 7)
  formula <- cbind(smokes, rating, income) ~ 1
  from_function <- function(x, data = NULL) {
    factor <- 2
    fit(x, data, weights = factor * w)
  }
  readings <- list(
    fit(formula, survey, weights = 2 * w),
    from_function(formula, survey),
    from_function(survey),
    do.call(fit, list(survey[1:3], weights = 2 * survey$w))
  )
  for (data in readings) {
    expect_identical(data$weights, 2 * survey$w)
    expect_named(data$outcomes, c("smokes", "rating", "income"))
  }
})

test_that("a column that weights the rows is not also an outcome", {
  survey <- cbind(sample_survey(), w = 1:60 / 7)
  expect_length(read_mixture(survey, weights = w)$columns, 3)
  expect_length(read_mixture(survey, weights = "w")$columns, 3)
  expect_length(read_mixture(survey, weights = survey$w)$columns, 3)
  expect_length(read_mixture(survey, subset = rating > 1)$columns, 4)
  expect_input_warning(read_mixture(survey, weights = 1 / rating), "rating")
})

test_that("mistakes in a formula are explained", {
  survey <- sample_survey()
  short <- 1:3
  expect_snapshot({
    show_message(read_mixture(smokes + rating + income ~ 1, survey))
    show_message(read_mixture(cbind(Smokes, rating, income) ~ 1, survey))
    show_message(read_mixture(cbind(short, rating, income) ~ 1, survey))
    show_message(read_mixture(survey, weights = wt))
    show_message(read_mixture(survey, cluster = ~rating))
    show_message(read_hmm(income ~ 1, survey, time = time))
  })
})
