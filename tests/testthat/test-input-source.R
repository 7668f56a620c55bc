test_that("every kind of data frame is read alike", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("data.table")
  survey <- sample_survey()
  clean <- read_mixture(survey)[c("columns", "outcomes")]
  kinds <- list(
    dplyr::as_tibble(survey),
    dplyr::group_by(survey, smokes),
    data.table::as.data.table(survey),
    as.list(survey),
    as.matrix(survey)
  )
  for (kind in kinds) {
    expect_identical(read_mixture(kind)$columns, clean$columns)
    expect_named(read_mixture(kind)$outcomes, names(survey))
  }
})

test_that("a table gives its filled cells with frequency weights", {
  data <- read_mixture(Titanic)
  cells <- subset(as.data.frame(Titanic), Freq > 0)
  expect_identical(data$columns, unname(lapply(cells[1:4], as.integer)))
  expect_identical(data$weights, cells$Freq)
  expect_true(data$frequency)
  expect_identical(read_mixture(ftable(Titanic))$weights, cells$Freq)
  expect_identical(read_mixture(Titanic, subset = Class != "Crew")$nobs, 1316)

  population <- read_mixture(array(1:8 / 36, c(2, 2, 2)))
  expect_named(population$outcomes, c("y1", "y2", "y3"))
  expect_identical(population$columns[[3]], rep(1:2, each = 4))
  expect_identical(population$weights, 1:8 / 36)
})

test_that("a byte-order mark or Latin-1 bytes in a name are repaired", {
  survey <- sample_survey()
  names(survey) <- c("\ufeffa", rawToChar(as.raw(0xe9)), "c")
  expect_named(read_mixture(survey)$outcomes, c("a", "\u00e9", "c"))
})

test_that("what is not data is explained", {
  survey <- sample_survey()
  expect_snapshot({
    show_message(read_mixture(NULL))
    show_message(read_mixture("survey.csv"))
    show_message(read_mixture(survey[0, ]))
    show_message(read_mixture(survey, survey))
    show_message(read_mixture(cbind(survey, survey[1])))
    show_message(read_mixture(-Titanic))
    show_message(read_mixture(addmargins(Titanic)))
    show_message(read_mixture(Titanic, weights = 1:24))
  })
})
