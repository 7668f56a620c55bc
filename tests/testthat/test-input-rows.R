test_that("weight 0 and `subset` equal dropping the row", {
  survey <- sample_survey()
  survey$smokes[1] <- "rare"
  survey$income[1] <- Inf
  fields <- c("columns", "outcomes", "nobs")
  dropped <- read_mixture(survey[-1, ])[fields]
  readings <- list(
    read_mixture(survey, weights = 0:59),
    read_mixture(survey, subset = -1),
    read_mixture(survey, subset = c(NA, rep(TRUE, 59))),
    read_mixture(survey, subset = is.finite(income), weights = c(NA, 1:59))
  )
  for (data in readings) {
    expect_identical(data[fields], dropped)
    expect_identical(data$position, c(NA, 1:59))
  }
})

test_that("only frequency weights count towards nobs", {
  survey <- sample_survey()
  weights <- rep(2.5, 60)
  expect_identical(read_mixture(survey, weights = weights)$nobs, 60L)
  data <- read_mixture(survey, weights = weights, weight_type = "frequency")
  expect_identical(data$nobs, 150)
  expect_identical(
    read_mixture(survey, weights = factor(weights))$weights,
    weights
  )
})

test_that("clusters are made contiguous, and positions lead back", {
  survey <- sample_survey()
  data <- read_mixture(survey, cluster = rep(c("b", "a"), 30), weights = 1:60)
  expect_identical(data$cluster, rep(1:2, each = 30))
  expect_identical(data$columns[[3]][data$position], survey$income)
  expect_identical(data$weights[data$position], as.double(1:60))
})

test_that("a blank line needs no weight or cluster", {
  survey <- rbind(cbind(sample_survey(), w = 2, town = 1:2), NA)
  data <- expect_silent(read_mixture(survey, weights = w, cluster = town))
  expect_identical(which(is.na(data$position)), 61L)
})

test_that("wrong row arguments are explained", {
  survey <- sample_survey()
  expect_snapshot({
    show_message(read_mixture(survey, weights = 1:3))
    show_message(read_mixture(survey, weights = c(1:59, -1)))
    show_message(read_mixture(survey, weights = c(1:59, Inf)))
    show_message(read_mixture(survey, weights = c(1:58, NA, NA)))
    show_message(read_mixture(survey, weights = rep(0, 60)))
    show_message(read_mixture(survey, cluster = rep(1, 60)))
    show_message(read_mixture(survey, cluster = c(NA, 1:59)))
    show_message(read_mixture(survey, cluster = rep(c("a", "A"), 30)))
    show_message(read_mixture(survey, subset = c(1, 1)))
  })
})
