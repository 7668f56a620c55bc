skip_if_not_installed("xts")

test_that("a dated series is the series with its dates as `time`", {
  withr::local_seed(1)
  days <- as.Date("2020-01-01") + sort(sample(90, 60))
  y <- stats::rnorm(60)
  expected <- read_hmm(y, time = days)[c("columns", "times", "position")]
  for (series in list(zoo::zoo(y, days), xts::xts(y, days))) {
    expect_equal(read_hmm(series)[names(expected)], expected)
  }
  expect_equal(read_hmm(y ~ 1, xts::xts(cbind(y), days))$times, expected$times)
  both <- read_hmm(list(zoo::zoo(y, days), zoo::zoo(y, days + 400)))
  expect_equal(both$times, c(expected$times, expected$times + 400))
})

test_that("weekends and short months are no gaps, but a holiday is", {
  days <- as.Date("2021-01-04") + c(0:4, 7:11, 14:18)
  data <- read_hmm(zoo::zoo(sqrt(1:14), days[-6]))
  expect_equal(data$times, days)
  expect_identical(which(is.na(data$columns[[1]])), 6L)
  closes <- as.Date(c("2021-01-29", "2021-02-26", "2021-03-31", "2021-05-28"))
  expect_identical(read_hmm(zoo::zoo(1:4, closes))$position, c(1:3, 5L))
  months <- zoo::as.yearmon(2020 + c(0, 1, 3) / 12)
  expect_identical(read_hmm(zoo::zoo(1:3, months))$position, c(1L, 2L, 4L))
})

test_that("times on no grid are consecutive, and kept", {
  times <- as.POSIXct("2020-01-01", tz = "UTC") + c(0, 7, 7, 1000, 1003)
  data <- expect_input_warning(read_hmm(xts::xts(1:5, times)), "consecutive")
  expect_equal(data$times, times)
})

test_that("dates reach `augment()` and the plot", {
  skip_if_not_installed("generics")
  withr::local_seed(2)
  state <- cumsum(stats::runif(400) < 0.1) %% 2
  values <- cbind(
    a = stats::rnorm(400, 3 * state),
    b = stats::rnorm(400, state)
  )
  months <- zoo::as.yearmon(1980 + (1:401)[-9] / 12)
  for (series in list(
    zoo::zoo(values[, 1], months),
    xts::xts(values, months)
  )) {
    fit <- fit_hmm(series, 2)
    expect_equal(generics::augment(fit)$.time, months)
    recent <- generics::augment(fit, newdata = utils::tail(series, 3))
    expect_equal(recent$.time, months[398:400])
    expect_true("1990-01-01" %in% time_axis(fit$data, 1:300, 401)$labels)
  }
})
