# Data and comparisons for the tests of partitions and databases.

# Two classes behind three amounts, three answers and some row variables.
scale_survey <- function(n = 6000) {
  withr::local_seed(3)
  class <- stats::rbinom(n, 1, 0.35)
  amount <- function(shift) stats::rnorm(n, shift * class)
  answer <- function() 1L + stats::rbinom(n, 2, 0.2 + 0.6 * class)
  data.frame(
    y1 = amount(2),
    y2 = amount(2.5),
    y3 = amount(3),
    a = answer(),
    b = c("low", "mid", "top")[answer()],
    c = answer() > 1L,
    w = sample(3L, n, replace = TRUE),
    village = rep(seq_len(n / 10), each = 10)
  )
}

scale_panel <- function(units = 1500) {
  withr::local_seed(4)
  wide <- simulate_design("hmm", units, periods = 4)
  data.frame(
    person = rep(seq_len(units), each = 4),
    year = rep(2001:2004, units),
    y = c(t(wide[1:4])),
    w = rep(sample(3L, units, replace = TRUE), each = 4)
  )
}

split_parts <- function(frame, by) partitions(split(frame, by), identity)

expect_same_fit <- function(fit, reference, table = class_shares) {
  found <- table(fit)
  wanted <- table(reference)
  expect_lt(max(abs(found$estimate - wanted$estimate)), 0.001)
  expect_lt(max(abs(found$std.error / wanted$std.error - 1)), 0.02)
  expect_equal(nobs(fit), nobs(reference))
}

expect_part_error <- function(object, regexp) {
  expect_error(object, regexp, class = "triad_error_part")
}

local_plan <- function(..., frame = parent.frame()) {
  skip_if_not_installed("future")
  old <- future::plan(...)
  withr::defer(future::plan(old), frame)
}
