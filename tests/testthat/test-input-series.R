test_that("every layout of a panel gives the same sequences", {
  panel <- sample_panel()
  readings <- list(
    long = read_hmm(wage ~ 1, panel[40:1, ], id = person, time = year),
    long = read_hmm(panel[1:3], id = "person", time = "year"),
    long = read_hmm(panel$wage, id = factor(panel$person)),
    wide = read_hmm(matrix(panel$wage, ncol = 4, byrow = TRUE)),
    list = read_hmm(split(panel$wage, panel$person)),
    list = read_hmm(split(panel["wage"], panel$person))
  )
  for (i in seq_along(readings)) {
    expect_identical(readings[[i]]$columns, list(panel$wage))
    expect_identical(readings[[i]]$starts, 4L * 0:10)
    expect_identical(readings[[i]]$layout, names(readings)[i])
  }
  expect_identical(readings[[1]]$position, 40:1)
  expect_identical(readings[[1]]$ids, 101:110)
  expect_identical(readings[[1]]$id_name, quote(person))
})

test_that("one series keeps its own clock", {
  data <- read_hmm(AirPassengers)
  expect_named(data$outcomes, "y")
  expect_identical(data$starts, c(0L, 144L))
  expect_equal(data$times, as.vector(time(AirPassengers)))
  expect_named(read_hmm(EuStockMarkets)$outcomes, colnames(EuStockMarkets))
})

test_that("skipped and excluded periods become empty rows", {
  panel <- sample_panel()
  data <- read_hmm(wage ~ 1, panel[-c(2, 5), ], id = person, time = year)
  expect_identical(data$columns[[1]], replace(panel$wage, 2, NA)[-5])
  expect_equal(data$times[1:5], c(2001:2004, 2002))
  expect_identical(data$starts[1:3], c(0L, 4L, 7L))
  expect_identical(data$nobs, 38L)
  data <- read_hmm(panel$wage, subset = -2)
  expect_identical(data$columns[[1]], replace(panel$wage, 2, NA))
})

test_that("weights and clusters belong to whole series", {
  series <- list(a = c(0, 1, 1), b = 1:0, c = c(1, 1))
  data <- read_hmm(series, weights = c(2, 3, 0), cluster = c(2, 1, 1))
  expect_identical(data$ids, c("b", "a"))
  expect_identical(data$weights, c(3, 3, 2, 2, 2))
  expect_identical(data$cluster, c(1L, 1L, 2L, 2L, 2L))
  expect_identical(data$position, c(3:5, 1:2, NA, NA))
})

test_that("factors in a list are joined by their levels", {
  data <- read_hmm(list(factor(c("b", "b", "b")), factor(c("a", "b"))))
  expect_identical(data$columns[[1]], c(2L, 2L, 2L, 1L, 2L))
})

test_that("a table of paths is a panel with frequency weights", {
  data <- read_hmm(array(1:8, c(2, 2, 2)))
  expect_identical(data$columns[[1]][4:9], c(2L, 1L, 1L, 1L, 2L, 1L))
  expect_identical(data$weights, rep(as.double(1:8), each = 3))
  expect_true(data$frequency)
})

test_that("faults in a panel are named", {
  panel <- sample_panel()
  read <- function(data, ...) {
    read_hmm(wage ~ 1, data, id = person, time = year, ...)
  }
  expect_snapshot({
    show_message(read(panel[c(1:40, 6), ]))
    show_message(read(panel, subset = year < 2003))
    show_message(read(panel, weights = c(2, rep(1, 39))))
    show_message(read(panel, cluster = year))
    show_message(read(transform(panel, year = replace(year, 3, NA))))
    show_message(read_hmm(list(panel[3], panel[4])))
  })
})
