# Data whose futures are known.

# Two autoregressive types with skewed errors, and one regressor.
earners <- function(n = 300, periods = 8, seed = 1) {
  withr::local_seed(seed)
  class <- 1L + (stats::runif(n) < 0.4)
  x <- matrix(stats::rnorm(n * periods), n)
  y <- matrix(stats::rnorm(n, c(0, 2)[class]), n, periods)
  for (t in seq_len(periods)[-1]) {
    error <- c(0.3, 0.7)[class] * (stats::rgamma(n, 3) - 3) / sqrt(3)
    y[, t] <- c(0, 1)[class] +
      c(0.8, 0.3)[class] * y[, t - 1] +
      0.5 * x[, t] +
      error
  }
  data.frame(person = c(row(y)), year = c(col(y)), x = c(x), y = c(y))
}

# Units in two regimes with skewed errors. `memory` is the slope on the lag.
switchers <- function(n, periods, memory = 0, seed = 1) {
  withr::local_seed(seed)
  state <- 1L + (stats::runif(n) < 0.4)
  y <- matrix(0, n, periods + 1)
  for (t in seq_len(periods) + 1) {
    state <- ifelse(stats::runif(n) < c(0.1, 0.15)[state], 3L - state, state)
    error <- c(0.5, 1)[state] * (stats::rgamma(n, 3) - 3) / sqrt(3)
    y[, t] <- c(0, 3)[state] + memory * y[, t - 1] + error
  }
  y <- y[, -1, drop = FALSE]
  data.frame(person = c(row(y)), year = c(col(y)), y = c(y))
}

# The share of the later rows of `all` that are within their intervals.
forecast_coverage <- function(ahead, all, last) {
  y <- all$y[match(
    paste(ahead$id, last + ahead$step),
    paste(all$person, all$year)
  )]
  mean(ahead$conf.low <= y & y <= ahead$conf.high)
}
