codes_in <- function(x) {
  values <- sort(unique(as.double(x)))
  missing_codes(values, tabulate(match(x, values)))
}

test_that("the usual codes are found beside any kind of outcome", {
  withr::local_seed(1)
  cases <- list(
    list(sample(0:10, 900, TRUE), c(77, 88, 99)),
    list(sample(0:10, 900, TRUE), c(-9, -8)),
    list(sample(1:5, 900, TRUE), c(8, 9)),
    list(sample(1:7, 900, TRUE), 9),
    list(sample(1:2, 900, TRUE), c(-9, -1)),
    list(stats::rpois(900, 4), c(997, 998, 999)),
    list(stats::rnorm(900), -99),
    list(stats::rexp(900), -1),
    list(100 * stats::rpois(900, 1), -1),
    list(100 * stats::rpois(900, 3), c(-9, -8)),
    list(sample(0:10, 900, TRUE), c(-2, -1)),
    list(round(stats::rlnorm(900, 8, 1)), 9999)
  )
  for (case in cases) {
    expect_equal(codes_in(c(case[[1]], rep(case[[2]], 20))), case[[2]])
  }
  expect_equal(codes_in(c(rep(1:5, 100), 9)), 9)
  expect_equal(codes_in(c(rep(0:10, 50), rep(-1, 30))), -1)
})

test_that("scales and tails are not taken for codes", {
  withr::local_seed(2)
  scales <- list(-3:3, c(-2, -1, 1, 2), -1:1, 1:9, c(1, 3, 5, 7, 9), 7:12, 0:99)
  for (scale in scales) {
    expect_length(codes_in(rep(scale, 100)), 0)
  }
  expect_length(codes_in(c(rep(1:9, 100), 7.1, 7.4, 7.8, 8.2, 8.3)), 0)
  laws <- list(
    \(n) stats::rpois(n, 1.5),
    \(n) stats::rnbinom(n, 0.5, mu = 10),
    \(n) round(stats::rnorm(n, 3, 1.5)),
    \(n) round(stats::rlnorm(n, 2, 1)),
    \(n) round(stats::rt(n, 2)),
    \(n) pmin(round(stats::rnorm(n, 50, 15)), 85)
  )
  for (law in laws) {
    expect_lt(mean(replicate(100, length(codes_in(law(1000))) > 0)), 0.03)
  }
})

test_that("one warning names the outcomes that share their codes", {
  withr::local_seed(3)
  items <- sample_items(400, 4)
  items$V1[1:9] <- 9
  items$V2 <- factor(replace(items$V2, 11:19, 9))
  expect_input_warning(rank_test(items), "`V1` and `V2` repeat 9")
})
