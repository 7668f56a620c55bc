test_that("new data are encoded under the fitted categories", {
  survey <- sample_survey()
  data <- read_mixture(survey)
  template <- data_template(data)
  expect_null(template$columns)
  expect_identical(
    read_new(template, cbind(extra = 1, survey[3:1]))$columns,
    data$columns
  )
  rows <- list(
    data.frame(income = 5.5, rating = 4, smokes = "yes"),
    data.frame(income = "5,5", rating = factor(4), smokes = " YES"),
    list(smokes = "yes", rating = 4, income = 5.5),
    c("yes", "4", "5.5")
  )
  for (row in rows) {
    new <- expect_silent(read_new(template, row))
    expect_identical(new$columns, list(2L, 4L, 5.5))
  }
  empty <- read_new(template, data.frame(smokes = NA, rating = NA, income = NA))
  expect_identical(empty$columns, list(NA_integer_, NA_integer_, NA_real_))
})

test_that("what the fit cannot use is missing, with a warning", {
  survey <- sample_survey()
  data <- read_mixture(survey, support = list(income = c(0, Inf)))
  changes <- list(list(smokes = "pipe"), list(rating = 7), list(income = -1))
  for (i in 1:3) {
    row <- replace(survey[1, ], i, changes[[i]])
    new <- expect_input_warning(read_new(data, row), names(survey)[i])
    expect_identical(is.na(unlist(new$columns)), 1:3 == i)
  }
  expect_snapshot({
    show_message(read_new(data, transform(survey, smokes = "pipe")))
    show_message(read_new(data, survey[-2]))
    show_message(read_new(data, survey[0, ]))
  })
})

test_that("a labelled outcome is matched by value or by label", {
  x <- structure(c(1, 5, 5), labels = c(Low = 1, High = 5))
  data <- read_hmm(x)
  expect_identical(read_new(data, c(5, 1))$columns, list(2:1))
  expect_identical(read_new(data, c("High", "Low"))$columns, list(2:1))
})

test_that("a formula's outcomes never come from outside the new data", {
  income <- sample_survey()$income
  survey <- sample_survey()[1:2]
  data <- read_mixture(cbind(smokes, rating, w = log(income)) ~ 1, survey)
  expect_input_error(read_new(data, survey), "`income`")
  expect_identical(read_new(data, cbind(survey[1, ], w = 2))$columns[[3]], 2)
})

test_that("new covariates give the fitted design, or a row of NA", {
  survey <- cbind(sample_survey(), age = 1:60, region = c("a", "b", "c"))
  data <- read_mixture(
    cbind(smokes, rating, income) ~ poly(age, 2) + region,
    survey
  )
  template <- data_template(data)
  expect_equal(
    new_design(template, list(age = c(3, 6), region = "c")),
    data$design[c(3, 6), ]
  )
  survey$age[2] <- NA
  survey$region[3] <- "d"
  new <- expect_input_warning(read_new(template, survey[1:3, ]), "region")
  expect_equal(new$design, rbind(data$design[1, ], NA, NA))
  expect_input_error(new_design(template, survey["age"]), "`region`")
})

test_that("a hidden Markov model predicts for any layout", {
  panel <- sample_panel()
  template <- data_template(read_hmm(wage ~ 1, panel, id = person, time = year))
  long <- read_new(template, panel[c(3, 1, 5), ])
  expect_identical(long$columns[[1]], panel$wage[c(1, NA, 3, 5)])
  expect_identical(long$position, c(3L, 1L, 4L))
  expect_identical(read_new(template, panel[7, ])$starts, 0:1)
  expect_identical(read_new(template, 1:3)$starts, c(0L, 3L))
  expect_identical(read_new(template, list(1:3, 4))$starts, c(0L, 3L, 4L))
  expect_identical(read_new(template, diag(2))$starts, c(0L, 2L, 4L))
  panel$person[2] <- NA
  loose <- expect_input_warning(read_new(template, panel[1:3, ]), "1 row")
  expect_identical(loose$position, c(1L, 4L, 3L))
  expect_input_warning(read_new(template, panel[5:8, -1]), "`person`")
})

test_that("every input row of a fit can be prepared", {
  survey <- sample_survey()
  data <- read_mixture(survey)
  expect_identical(input_rows(data), data)
  all_rows <- input_rows(read_mixture(survey, weights = 0:59, cluster = 60:1))
  expect_identical(all_rows$columns, data$columns)
  expect_null(all_rows$weights)

  panel <- sample_panel()[c(1:40, 1), ]
  for (left_out in list(41, c(1, 2, 41))) {
    data <- read_hmm(
      wage ~ 1,
      panel,
      id = person,
      time = year,
      subset = -left_out
    )
    all_rows <- input_rows(data)
    expect_identical(
      take_rows(all_rows$columns[[1]], all_rows$position),
      panel$wage
    )
  }
})
