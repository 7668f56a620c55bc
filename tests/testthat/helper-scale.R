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

# The survey with covariates that go with the class, and two counts.
scale_covariates <- function(n = 2000) {
  people <- scale_survey(n)
  withr::local_seed(5)
  is_high <- people$y1 + people$y2 + people$y3 > 3.75
  people$age <- stats::rnorm(n, 40 + 4 * is_high, 10)
  people$region <- sample(c("east", "north", "south"), n, replace = TRUE)
  people$visits <- stats::rpois(n, 1 + 3 * is_high)
  people$tries <- sample(3:9, n, replace = TRUE)
  people$hits <- stats::rbinom(n, people$tries, 0.2 + 0.5 * is_high)
  people$label <- ifelse(stats::runif(n) < 0.1, 2L - is_high, NA)
  people
}

# Returns both fits.
expect_same_model <- function(frame, remote, fit, tolerance = 1e-4) {
  found <- fit(remote)
  wanted <- fit(frame)
  expect_equal(coef(found), coef(wanted), tolerance = tolerance)
  expect_equal(vcov(found), vcov(wanted), tolerance = 10 * tolerance)
  expect_equal(nobs(found), nobs(wanted))
  invisible(list(found = found, wanted = wanted))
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
