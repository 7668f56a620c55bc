with_covariates <- function() {
  cbind(
    sample_survey(),
    age = 20 + (1:60)^1.1,
    region = c("east", "north", "west"),
    grade = ordered(rep(1:3, each = 20))
  )
}

read_on <- function(right, data) {
  read_mixture(stats::update(right, cbind(smokes, rating, income) ~ .), data)
}

test_that("the design is that of lm()", {
  survey <- with_covariates()
  for (right in c(~age, ~ log(age) * region, ~ poly(age, 2) + grade)) {
    expected <- stats::model.matrix(right, survey)
    design <- read_on(right, survey)$design
    expect_equal(design, expected, ignore_attr = TRUE)
    expect_identical(colnames(design), colnames(expected))
  }
  data <- read_mixture(cbind(smokes, rating, income) ~ . - grade, survey)
  expect_named(data$covariates$frame, c("age", "region"))
  expect_null(read_on(~1, survey)$design)
})

test_that("covariates are cleaned as outcomes are", {
  survey <- with_covariates()
  messy <- transform(survey, age = sub(".", ",", age, fixed = TRUE))
  messy$region[1] <- "East "
  data <- expect_input_warning(read_on(~ age + region, messy), "merged")
  expect_equal(data$design, read_on(~ age + region, survey)$design)
  survey$sex <- structure(rep(1:2, 30), labels = c(Man = 1, Woman = 2))
  expect_identical(colnames(read_on(~sex, survey)$design)[2], "sexWoman")
})

test_that("rows with a missing covariate are dropped before anything else", {
  survey <- with_covariates()
  survey$age[2:3] <- NA
  survey$region[2] <- "south"
  survey$smokes[3] <- "rare"
  right <- ~ poly(age, 2) + region
  data <- expect_input_warning(read_on(right, survey), "2 rows")
  fields <- c("columns", "outcomes", "design")
  expect_equal(data[fields], read_on(right, survey[-(2:3), ])[fields])
  expect_identical(data$position, c(1L, NA, NA, 2:58))
  expect_identical(expect_silent(read_on(~ is.na(age), survey))$nobs, 60L)
})

test_that("a series carries covariates from the unit's nearest period", {
  panel <- cbind(sample_panel(), x = 1:40)
  read <- function(data) read_hmm(wage ~ x, data, id = person, time = year)
  expect_equal(expect_silent(read(panel[-2, ]))$design[1:4, 2], c(1, 1, 3, 4))
  panel$x[5] <- NA
  data <- expect_input_warning(read(panel), "1 row")
  expect_equal(data$design[4:6, 2], c(4, 6, 6))
  expect_identical(data$columns[[1]], panel$wage)
  panel$x[5:8] <- NA
  data <- expect_input_warning(read(panel), "every period")
  expect_identical(data$ids, c(101L, 103:110))
})

test_that("unusable covariates are named", {
  survey <- cbind(with_covariates(), wave = "first", zero = 0:59)
  expect_snapshot({
    show_message(read_on(~ age + I(2 * age), survey))
    show_message(read_on(~wave, survey))
    show_message(read_on(~ log(zero), survey))
    show_message(read_on(~ age - 1, survey))
    show_message(read_on(~ age + (1 | region), survey))
    show_message(read_on(~agee, survey))
  })
})

test_that("a condition in brackets stays one term", {
  people <- cbind(normal_people(50), x = sin(1:50), z = cos(1:50))
  expect_equal(
    read_mixture(cbind(y1, y2, y3) ~ x * (z > 0), people)$design,
    model.matrix(~ x * (z > 0), people),
    ignore_attr = TRUE
  )
})
