# Small data sets for the tests of reading.

sample_survey <- function(n = 60) {
  withr::local_seed(1)
  data.frame(
    smokes = sample(c("no", "yes"), n, replace = TRUE),
    rating = sample(5L, n, replace = TRUE),
    income = round(stats::rlnorm(n, 10, 0.5), 2)
  )
}

sample_panel <- function(units = 10) {
  withr::local_seed(2)
  data.frame(
    person = rep(100L + seq_len(units), each = 4),
    year = rep(2001:2004, units),
    wage = round(stats::rlnorm(4 * units, 7.5, 0.5), 2),
    union = sample(c("no", "yes"), 4 * units, replace = TRUE)
  )
}

# Reads `x` as the first of three outcomes, and returns that one.
read_column <- function(x, ...) {
  size <- NROW(x)
  frame <- data.frame(b = rep_len(0:1, size), c = rep_len(1:2, size))
  frame$x <- x
  data <- read_mixture(frame[c("x", "b", "c")], ...)
  c(data$outcomes$x, list(column = data$columns[[1]]))
}

expect_input_error <- function(object, regexp = NULL) {
  expect_error(object, regexp, class = "triad_error_input")
}

expect_limit_error <- function(object, regexp = NULL) {
  expect_error(object, regexp, class = "triad_error_limit")
}

# Returns the value, so that it can be checked too.
expect_input_warning <- function(object, regexp = NULL) {
  expect_warning(value <- object, regexp, class = "triad_warning_input")
  invisible(value)
}

# Shows a condition's text alone, which no version of testthat reformats.
show_message <- function(object) {
  cat(tryCatch(object, condition = conditionMessage), "\n", sep = "")
}

# A row per unit of a sticky two-state chain, seen with 10% error.
sample_paths <- function(units, periods, names = NULL) {
  state <- matrix(stats::rbinom(units, 1, 0.4), units, periods)
  for (period in 2:periods) {
    moves <- stats::runif(units) < 0.1
    state[, period] <- abs(state[, period - 1] - moves)
  }
  paths <- abs(state - (stats::runif(length(state)) < 0.1))
  colnames(paths) <- names
  paths
}

# Binary items from two classes.
sample_items <- function(n, count) {
  chance <- c(0.15, 0.85)[1 + stats::rbinom(n, 1, 0.4)]
  as.data.frame(replicate(count, stats::rbinom(n, 1, chance)))
}
