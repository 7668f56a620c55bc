test_that("a data frame becomes typed columns", {
  survey <- sample_survey()
  data <- expect_silent(read_mixture(survey))
  expect_s3_class(data, "triad_data")
  expect_identical(
    data$columns,
    list(match(survey$smokes, c("no", "yes")), survey$rating, survey$income)
  )
  expect_identical(data$outcomes$smokes$levels, c("no", "yes"))
  expect_identical(data$outcomes$rating$values, as.double(1:5))
  expect_identical(data$outcomes$income$type, "continuous")
  expect_identical(data$outcomes$income$block, 3L)
  expect_identical(data$nobs, 60L)
  expect_null(data$position)
  expect_null(data$weights)
  expect_identical(data$input$data, survey)
})

test_that("a clean column of doubles is not copied", {
  skip_if_not(capabilities("profmem"))
  survey <- sample_survey()
  passed <- read_mixture(survey)$columns[[3]]
  expect_identical(tracemem(passed), tracemem(survey$income))
  untracemem(passed)
})

test_that("empty rows stay, but are not counted", {
  survey <- sample_survey()
  survey[cbind(1:60, rep(1:3, 20))] <- NA
  survey[7, ] <- NA
  data <- read_mixture(survey)
  expect_identical(lengths(data$columns), rep(60L, 3))
  expect_identical(data$nobs, 59L)
})

test_that("names come through unchanged", {
  survey <- sample_survey()
  names(survey) <- c("share %s", "{r\u00e9gion}", "a b")
  expect_named(read_mixture(survey)$outcomes, names(survey))
})

test_that("a mixture needs three outcomes", {
  error <- expect_input_error(read_mixture(sample_survey()[1:2]))
  expect_s3_class(error, "triad_error_unidentified")
  expect_snapshot(show_message(read_mixture(sample_survey()[1:2])))
})

test_that("a column of counts is not taken for an outcome in silence", {
  cells <- as.data.frame(Titanic)
  expect_input_warning(read_mixture(cells), "weights = Freq")
  data <- read_mixture(cells, weights = Freq, weight_type = "frequency")
  expect_identical(data$columns, read_mixture(Titanic)$columns)
  expect_identical(data$nobs, 2201)
})

test_that("degenerate data give valid columns or a classed condition", {
  withr::local_seed(3)
  pools <- list(
    NA,
    0,
    c(0, 1, NA),
    c(1e300, 1),
    c(5e-324, 0, NaN),
    c(Inf, 1),
    1:40 / 7,
    c("", " ", NA),
    c("a", "A", "1,5", "\xe9"),
    factor(c("u", NA, "v")),
    Sys.Date() + 0:2,
    1i,
    as.raw(1:2),
    list(1, NULL, "a"),
    c(TRUE, FALSE)
  )
  for (trial in 1:150) {
    size <- sample(c(0, 1, 2, 6, 30), 1)
    draw <- function(pool) pool[sample.int(length(pool), size, replace = TRUE)]
    frame <- list2DF(lapply(sample(pools, 4, replace = TRUE), draw))
    names(frame) <- c("a", "b", "c", "d")
    reading <- sample(
      expression(
        read_mixture(frame),
        read_mixture(frame, blocks = c(1, 1, 2, 2)),
        read_mixture(frame, weights = d),
        read_mixture(frame, cluster = d),
        read_mixture(cbind(a, b, c) ~ d, frame),
        read_hmm(frame$a),
        read_hmm(a ~ b, frame, id = c),
        read_hmm(a ~ 1, frame, id = c, time = d)
      ),
      1
    )[[1]]
    is_valid <- tryCatch(
      withCallingHandlers(
        all(is.finite(stats::na.omit(unlist(eval(reading)$columns)))),
        triad_warning = function(warning) invokeRestart("muffleWarning")
      ),
      triad_error = function(error) TRUE
    )
    expect_true(is_valid)
  }
})
