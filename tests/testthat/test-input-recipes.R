test_that("a template keeps the user's functions but not the user's data", {
  read_in_function <- function() {
    survey <- cbind(sample_survey(), age = 1:60 / 3)
    ballast <- seq_len(1e5) / 3
    base <- 10
    shrink <- function(x) log(x, base)
    formula <- cbind(smokes, rating, y = shrink(income)) ~ shrink(age)
    data_template(read_mixture(formula, survey, subset = ballast[1:60] > 0))
  }
  saved <- serialize(read_in_function(), NULL)
  expect_lt(length(saved), 2e4)
  row <- data.frame(smokes = "no", rating = 1, income = 1000, age = 100)
  data <- read_new(unserialize(saved), row)
  expect_equal(data$columns[[3]], 3)
  expect_equal(unname(data$design), cbind(1, 2))
})

test_that("a scaled outcome keeps the fitted centre and scale", {
  survey <- sample_survey()
  data <- read_mixture(cbind(smokes, rating, z = scale(income)) ~ 1, survey)
  expect_equal(read_new(data, survey[5, ])$columns[[3]], data$columns[[3]][5])
})
