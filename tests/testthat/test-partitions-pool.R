survey <- scale_survey(600)
halves <- rep(1:2, each = 300)

describe_parts <- function(...) {
  read_mixture(partitions(list(...), identity))$outcomes
}

test_that("types and categories are those of the whole data", {
  frame <- data.frame(
    score = rep(1:16, each = 5),
    wave = rep(1:2, each = 40),
    answer = rep(c("yes", "no", "maybe", "no"), each = 20),
    grade = factor(rep(c("b", "a"), each = 40), c("b", "a", "unused")),
    price = c(rep("1.250", 40), paste0(1:40, ",5"))
  )
  pooled <- describe_parts(frame[1:40, ], frame[41:80, ])
  expect_identical(pooled, read_mixture(frame)$outcomes)
  expect_equal(pooled$score$type, "continuous")
  expect_equal(pooled$price$decimal_mark, ",")
})

test_that("value labels are pooled", {
  part <- function(value, labels) {
    frame <- survey[1:20, c("a", "b")]
    frame$q <- structure(rep(value, 20), labels = labels)
    frame
  }
  pooled <- describe_parts(part(2, c(no = 2)), part(1, c(yes = 1)))
  expect_equal(pooled$q$levels, c("yes", "no"))
})

test_that("each warning is given once in a whole fit", {
  frame <- transform(survey[4:6], same = 1)
  frame$b[c(1, 400)] <- "n/a"
  read <- function(rows) {
    warning("the file is old")
    rows
  }
  warnings <- capture_warnings(fit_mixture(
    partitions(split(frame, halves), read),
    2
  ))
  expect_length(warnings, 3)
  expect_equal(warnings[1], "In part 1 (1) and 1 more: the file is old")
  expect_match(warnings[2], "\"n/a\" as missing")
  expect_match(warnings[3], "Left out of the outcomes: `same`")
})

test_that("faults in the columns name their part", {
  first <- survey[1:3]
  second <- survey[1:50, 1:3]
  expect_part_error(describe_parts(first, second[1:2]), "part 2 lacks `y3`")
  expect_part_error(
    describe_parts(first, cbind(second, z = 1)),
    "part 2 has `z`"
  )
  second$y1[7] <- Inf
  expect_part_error(
    fit_mixture(partitions(list(first, second), identity), 2),
    "In part 2: `y1` is Inf in row 7"
  )
  second$y1[7] <- "three"
  expect_input_error(describe_parts(first, second), "first in part 2")
})

test_that("a serial number is no outcome", {
  frame <- cbind(scale_survey()[1:3], line = 1:6000)
  expect_input_error(
    describe_parts(frame[1:3000, ], frame[-(1:3000), ]),
    "`line` looks like an identifier"
  )
})

test_that("units and clusters may not span parts", {
  panel <- scale_panel()
  read <- function(by) {
    read_hmm(y ~ 1, split_parts(panel, by), id = person, time = year)
  }
  expect_part_error(read(panel$year > 2002), "`id` is 1 in both part 1")
  expect_part_error(read(seq_len(6000) > 3002), "`id` is 751 in both")
  by_village <- function(frame, by) {
    read_mixture(cbind(a, b, c) ~ 1, split_parts(frame, by), cluster = village)
  }
  expect_part_error(by_village(survey, survey$a), "`cluster` is 1 in both")
  expect_true(by_village(survey, survey$village)$clustered)
  expect_input_error(by_village(survey[1:10, ], 1), "`cluster` has one value")
})

test_that("a part that skips periods takes the finer grid of the others", {
  panel <- scale_panel()
  sparse <- panel$person > 700
  panel$year[sparse] <- 2 * panel$year[sparse]
  fit <- function(data) fit_hmm(y ~ 1, data, 2, id = person, time = year)
  expect_same_fit(fit(split_parts(panel, sparse)), fit(panel), transitions)
})

test_that("a chain needs three periods in some part", {
  expect_error(
    fit_hmm(partitions(list(c(1, 2), c(2, 1)), identity), 2),
    "the longest has 2",
    class = "triad_error_unidentified"
  )
})

test_that("what parts cannot compute is refused", {
  parts <- split_parts(survey, halves)
  read <- function(formula = cbind(y1, y2, y3) ~ 1, ...) {
    read_mixture(formula, parts, ...)
  }
  outside <- rep(1, 300)
  expect_input_error(
    read(cbind(scale(y1), y2, y3) ~ 1),
    "depends on other rows"
  )
  expect_input_error(read(subset = y1 > max(y1) - 2), "depends on other rows")
  expect_input_error(read(weights = outside), "must use their columns")
  expect_input_error(read(subset = 1:10), "must use their columns")
})
