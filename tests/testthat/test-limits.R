test_that("input past a limit is refused", {
  expect_limit_error(read_mixture(matrix(0, 2, 5001)), "5,001 outcomes")
  expect_limit_error(read_column(factor(rep(1:1001, 3), labels = "c")))
  expect_limit_error(read_column(paste0("name", 1:20000)))
  expect_limit_error(read_column(1:1001, types = c(x = "categorical")))
  expect_limit_error(read_hmm(c(0, 1, 0, 1), time = c(1, 2, 3, 1e9)), "gap")
})

test_that("a huge model matrix is refused before it is built", {
  survey <- sample_survey(2000)
  survey$town <- factor(rep_len(1:400, 2000), labels = "town")
  survey$firm <- rev(survey$town)
  expect_limit_error(
    read_mixture(cbind(smokes, rating, income) ~ town * firm, survey),
    "159,999 columns"
  )
})

test_that("a size at its limit passes", {
  expect_identical(check_limit(5, 5, "things", "Use fewer."), 5)
  expect_snapshot(show_message(check_limit(1e9, 1e8, "cells", "Use fewer.")))
})
