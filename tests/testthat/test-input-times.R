test_that("a skipped period is found at any spacing", {
  from <- function(start, by) seq(start, by = by, length.out = 6)
  noon <- as.POSIXct("2021-03-26 12:00", tz = "Europe/Paris")
  grids <- list(
    from(1990, 2),
    from(2020, 1 / 12),
    from(as.Date("2020-02-26"), "day"),
    from(as.Date("2020-02-01"), "week"),
    from(as.Date("2020-01-15"), "month"),
    from(as.Date("2020-01-01"), "month") - 1,
    from(as.Date("2020-01-01"), "quarter"),
    from(as.Date("2018-03-01"), "year"),
    from(noon, "15 min"),
    from(noon, "DSTday"),
    from(noon, "month")
  )
  for (times in grids) {
    data <- read_hmm(c(0, 1, 1, 0, 1), time = times[-4])
    expect_identical(data$columns[[1]], c(1L, 2L, 2L, NA, 1L, 2L))
    expect_equal(data$times, times)
  }
})

test_that("times written as text or as digits are read", {
  spellings <- list(
    c(202011, 202012, 202102),
    c(20201230, 20201231, 20210102),
    c(2020.833, 2020.917, 2021.083),
    c("2020-11", "2020-12", "2021-02"),
    c("2020Q3", "2020Q4", "2021Q2"),
    c("30/12/2020", "31/12/2020", "02/01/2021"),
    c("12/30/2020", "12/31/2020", "1/2/2021"),
    c("30 Dec 2020", "December 31, 2020", "02jan2021"),
    c("2020-12-31 22:00", "2020-12-31T23:00:00Z", "2021-01-01 01:00"),
    c("wave 8", "wave 9", "wave 11"),
    factor(c(8, 9, 11)),
    ordered(c("low", "mid", "top"), c("low", "mid", "high", "top"))
  )
  for (times in spellings) {
    data <- read_hmm(c(0, 1, 1), time = times)
    expect_identical(data$columns[[1]], c(1L, 2L, NA, 2L))
  }
})

test_that("the step is the greatest common one", {
  data <- read_hmm(c(0, 1, 1), time = c(0, 4, 10))
  expect_identical(data$time_step, 2)
  expect_identical(data$position, c(1L, 3L, 6L))
})

test_that("times that fit no grid are explained", {
  y <- c(0, 1, 1, 0)
  visits <- as.Date("2020-01-01") + c(0, 360, 741, 1100)
  expect_snapshot({
    show_message(read_hmm(y, time = visits))
    show_message(read_hmm(y, time = paste0("01/0", 1:4, "/2020")))
    show_message(read_hmm(y, time = c("spring", "summer", "autumn", "winter")))
    show_message(read_hmm(y, time = c(2001, 2002, 2003, 20004)))
  })
})
