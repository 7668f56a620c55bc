shifted_outcomes <- function(n, means) {
  centre <- sample(means, n, replace = TRUE)
  data.frame(replicate(3, stats::rnorm(n, centre)))
}

test_that("a population table has its own rank", {
  profile <- cbind(c(7, 1, 1, 1), c(1, 6, 2, 1), c(1, 1, 3, 5)) / 10
  p <- sum_of_products(c(0.5, 0.3, 0.2), rep(list(profile), 3))
  test <- rank_test(as.table(round(1e4 * p)))
  expect_identical(test$classes, 3L)
  expect_lt(test$table$correlation[3], 1e-8)
})

test_that("the test holds its size and has power", {
  withr::local_seed(1)
  p <- replicate(300, rank_test(shifted_outcomes(500, c(0, 2)))$table$p.value)
  expect_lt(max(p[1, ]), 0.05)
  expect_gt(stats::ks.test(p[2, ], "punif")$p.value, 0.01)
})

test_that("weights count, and copies within a cluster do not", {
  withr::local_seed(2)
  rows <- shifted_outcomes(600, c(0, 2))
  thrice <- rows[rep(1:600, 3), ]
  counted <- rank_test(rows, weights = rep(3, 600), weight_type = "frequency")
  expect_equal(counted$table, rank_test(thrice)$table, tolerance = 1e-3)
  clustered <- rank_test(thrice, cluster = rep(1:600, 3))
  expect_equal(
    clustered$table$p.value[2],
    rank_test(rows)$table$p.value[2],
    tolerance = 0.25
  )
  expect_lt(counted$table$p.value[2], clustered$table$p.value[2] / 10)
})

test_that("data, a formula and a fit give one answer", {
  withr::local_seed(3)
  rows <- shifted_outcomes(1000, c(0, 3, 6))
  test <- rank_test(rows)
  expect_identical(test$classes, 3L)
  expect_equal(rank_test(cbind(X1, X2, X3) ~ 1, rows), test)
  expect_equal(rank_test(fit_mixture(rows, 2, method = "spectral")), test)
  expect_equal(rank_test(1e3 * rows[3:1])$table, test$table)
  expect_output(print(test), "at least 3 classes")
  expect_output(print(rank_test(rows, max_rank = 1)), "No higher")
  expect_draws(test)
})

test_that("parts give the answer of the whole", {
  withr::local_seed(6)
  rows <- shifted_outcomes(900, c(0, 3))
  parts <- partitions(1:3, function(part) rows[300 * (part - 1) + 1:300, ])
  expect_equal(rank_test(parts)$table, rank_test(rows)$table)
})

test_that("a series or a panel is tested as a chain", {
  withr::local_seed(4)
  state <- cumsum(stats::runif(4000) < 0.2) %% 3
  panel <- data.frame(y = stats::rnorm(4000, 3 * state), unit = 0:3999 %/% 5)
  expect_identical(rank_test(panel$y)$classes, 3L)
  expect_output(print(rank_test(y ~ 1, panel, id = unit)), "at least 3 states")
  wide <- matrix(panel$y, ncol = 5, byrow = TRUE)
  expect_identical(rank_test(wide, model = "hmm")$classes, 3L)
})

test_that("trouble is named", {
  withr::local_seed(5)
  rows <- shifted_outcomes(100, 0)
  expect_input_error(rank_test(rows, alpha = 2), "`alpha`")
  expect_input_error(rank_test(rows, wieghts = 1), "`wieghts`")
  rows[cbind(1:100, rep_len(1:3, 100))] <- NA
  rows[cbind(1:100, rep_len(c(2, 3, 1), 100))] <- NA
  expect_error(rank_test(rows), "each pair", class = "triad_error_unidentified")
})

test_that("the size holds where gaps depend on other answers", {
  withr::local_seed(7)
  routed <- function(count, is_skipped) {
    items <- sample_items(1500, count)
    items[is_skipped(items), 3:4] <- NA
    items
  }
  p_values <- function(count, is_skipped) {
    replicate(100, {
      suppressWarnings(rank_test(routed(count, is_skipped)))$table$p.value[2]
    })
  }
  either <- function(items) items$V1 + items$V2 == 0
  first <- function(items) items$V1 == 0
  expect_gt(stats::ks.test(p_values(6, either), "punif")$p.value, 0.01)
  expect_gt(stats::ks.test(p_values(5, first), "punif")$p.value, 0.01)
  test <- expect_silent(rank_test(routed(6, first)))
  expect_identical(test$selective, c("V3", "V4"))
  expect_output(print(test), "gaps in `V3` and `V4`")
  expect_input_warning(rank_test(routed(5, first)), "only complete rows")
})

test_that("the size holds where units drop out after a high value", {
  withr::local_seed(8)
  p <- replicate(100, {
    panel <- 3 * sample_paths(1000, 3) + stats::rnorm(3000)
    panel[panel[, 1] > 2 & stats::runif(1000) < 0.6, 2:3] <- NA
    rank_test(panel, model = "hmm")$table$p.value[2]
  })
  expect_gt(stats::ks.test(p, "punif")$p.value, 0.01)
})
