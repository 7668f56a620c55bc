sample_features <- function(names = NULL) {
  state <- cumsum(stats::runif(1500) < 0.05) %% 2
  features <- replicate(3, stats::rnorm(1500, 2 * state))
  colnames(features) <- names
  features
}

test_that("a frame whose names tell periods is the matrix's panel", {
  withr::local_seed(1)
  paths <- sample_paths(300, 4)
  months <- seq(as.Date("1999-11-01"), by = "month", length.out = 4)
  headers <- list(
    list(paste0("wave", 1:4), 1:4),
    list(paste0("y_", 1990:1993), 1990:1993),
    list(paste0("X", c(1976, 1978, 1980, 1982)), c(1976, 1978, 1980, 1982)),
    list(paste0("a", 15:18), 15:18),
    list(paste0("w", 1:4, "_job"), 1:4),
    list(c("Nov.99", "Dec.99", "Jan.00", "Feb.00"), months),
    list(c("X1999.11", "X1999.12", "X2000.01", "X2000.02"), months),
    list(c("Nov", "Dec", "Jan", "Feb"), 1:4)
  )
  for (header in headers) {
    frame <- stats::setNames(as.data.frame(paths), header[[1]])
    data <- expect_silent(read_hmm(frame))
    expect_identical(data$columns, read_hmm(paths)$columns)
    expect_identical(data$starts, 4L * 0:300)
    expect_equal(data$times[5:8], header[[2]])
    expect_silent(read_hmm(as.matrix(frame)))
  }
})

test_that("the names set the order of a frame's columns, but not a matrix's", {
  withr::local_seed(5)
  for (names in list(
    paste0("wave", 8:11),
    paste0(month.abb[1:4], ".94"),
    month.abb[1:4]
  )) {
    paths <- sample_paths(50, 4, names)
    shuffled <- paths[, c(3, 1, 4, 2)]
    expect_identical(
      read_hmm(as.data.frame(shuffled))$columns,
      read_hmm(paths)$columns
    )
    expect_input_warning(read_hmm(shuffled), "order given")
  }
})

test_that("a wide frame's stems, units, order and gaps are understood", {
  frame <- data.frame(
    id = c("p", "q", "r"),
    job_2004 = factor(c("out", "in", "in")),
    job_2001 = factor(c("in", "in", "in")),
    job_2002 = factor(c("out", "in", "out"), c("out", "in")),
    kids_2001 = c(0, 1, 2),
    kids_2004 = c(1, 1, 3),
    size = c(1, 2, 3)
  )
  data <- expect_input_warning(read_hmm(frame), "no period: `size`")
  rows <- decoded_rows(data)
  expect_identical(rows$.id, rep(c("p", "q", "r"), each = 3))
  expect_equal(data$times[1:4], 2001:2004)
  expect_identical(as.character(rows$job[1:3]), c("in", "out", "out"))
  expect_identical(as.character(rows$kids[7:9]), c("2", NA, "3"))
  data <- read_hmm(frame, id = id, weights = size, subset = -2)
  expect_identical(data$ids, c("p", "r"))
  expect_identical(data$weights, rep(c(1, 3), each = 4))
})

test_that("a fit to a wide frame predicts for one", {
  withr::local_seed(2)
  frame <- as.data.frame(sample_paths(400, 5, paste0("wave", 1:5)))
  fit <- fit_hmm(frame, 2)
  expect_equal(coef(fit), coef(fit_hmm(as.matrix(frame), 2)))
  expect_equal(predict(fit, frame[2:3, 5:1]), predict(fit)[6:15, ])
})

test_that("the padding of sequences is missing", {
  paths <- rbind(c("a", "*", "b", "b"), c("b", "a", "a", "%"))
  codes <- c(1L, NA, 2L, 2L, 2L, 1L, 1L, NA)
  data <- expect_input_warning(read_hmm(paths), "as missing")
  expect_identical(data$columns[[1]], codes)
  sequences <- structure(
    lapply(as.data.frame(chartr("%*", "VN", paths)), factor),
    class = c("stslist", "data.frame"),
    row.names = c("ann", "bob"),
    void = "V",
    nr = "N"
  )
  data <- expect_silent(read_hmm(sequences))
  expect_identical(data$columns[[1]], codes)
  expect_identical(data$ids, c("ann", "bob"))
  attr(sequences, "weights") <- 1:2
  expect_input_warning(read_hmm(sequences), "carry weights")
  expect_identical(read_column(c("*", "**", "***"))$column, 1:3)
})

test_that("a doubtful frame keeps its meaning, with a warning", {
  withr::local_seed(3)
  frame <- as.data.frame(sample_paths(500, 4))
  data <- expect_input_warning(read_hmm(frame), "as.matrix")
  expect_named(data$outcomes, names(frame))
  expect_input_warning(read_hmm(frame[do.call(order, frame), ]), "as.matrix")
  expect_input_warning(read_hmm(cbind(V1, V2, V3) ~ 1, frame), "as.matrix")
  expect_silent(read_hmm(frame, time = 1:500))
  names(frame) <- c("first", "second", "third", "last")
  expect_input_warning(read_hmm(frame), "look like units")
})

test_that("a series of several outcomes is one in a frame, but not a matrix", {
  withr::local_seed(4)
  headers <- list(NULL, c("y1", "y2", "y3"), c("return", "range", "volume"))
  for (names in headers) {
    features <- sample_features(names)
    expect_length(expect_silent(read_hmm(as.data.frame(features)))$outcomes, 3)
    expect_input_warning(read_hmm(features), "as.data.frame")
  }
  sensors <- as.data.frame(sample_features(c("t1", "t2", "t3")))
  expect_length(expect_silent(read_hmm(sensors))$outcomes, 3)
  paths <- sample_paths(300, 4, paste0("wave", 1:4))
  expect_silent(read_hmm(unname(paths[order(paths[, 1]), ])))
  expect_input_warning(read_hmm(cbind(id = 1:300, paths)), "even `id`")
})

test_that("a panel without its `id` is noticed, and plm's index is used", {
  skip_if_not_installed("plm")
  utils::data("Wages", "Males", package = "plm", envir = environment())
  expect_input_warning(read_hmm(lwage ~ 1, Wages), "1:595, each = 7")
  expect_input_warning(read_hmm(wage ~ 1, Males[-3, ]), "`nr` changes")
  expect_silent(read_hmm(as.vector(datasets::nottem)))
  panel <- plm::pdata.frame(Wages, index = 595)
  expect_identical(read_hmm(lwage ~ 1, panel)$starts, 7L * 0:595)
  expect_identical(read_hmm(panel$lwage)$starts, 7L * 0:595)
})
