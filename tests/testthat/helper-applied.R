# Data with known answers, for the steps of an applied paper.

# Five binary items, right with chance `sure`, and variables around the class.
applied_people <- function(n = 1000, seed = 1, sure = 0.8, shift = 0) {
  withr::local_seed(seed)
  x <- stats::rnorm(n)
  class <- 1L + (stats::runif(n) < stats::plogis(-0.6 + 0.8 * x + shift))
  items <- replicate(5, stats::rbinom(n, 1, c(1 - sure, sure)[class]))
  data.frame(
    as.data.frame(items),
    class,
    x,
    noise = stats::rnorm(n),
    y = 1 + 2 * (class == 2) + x + stats::rexp(n),
    count = stats::rpois(n, exp(0.7 * (class == 2) + 0.3 * x))
  )
}

five_items <- cbind(V1, V2, V3, V4, V5) ~ 1

# Three clusters in each of 20 strata, numbered within them, in no order.
applied_survey <- function(seed = 2) {
  withr::local_seed(seed)
  cluster <- sample(rep(1:60, each = 25))
  stratum <- (cluster - 1L) %/% 3L + 1L
  shift <- stats::rnorm(20, 0, 0.8)[stratum] + stats::rnorm(60, 0, 0.6)[cluster]
  data.frame(
    applied_people(1500, seed + 1, shift = shift),
    stratum,
    psu = (cluster - 1L) %% 3L + 1L,
    w = stats::runif(1500, 1, 3) * (1 + stratum %% 2)
  )
}

applied_design <- function(people = applied_survey(), ...) {
  testthat::skip_if_not_installed("survey")
  survey::svydesign(
    ~psu,
    strata = ~stratum,
    weights = ~w,
    nest = TRUE,
    data = people,
    ...
  )
}

standard_errors <- function(model) unname(sqrt(diag(stats::vcov(model))))

expect_ratios_within <- function(values, reference, margin) {
  testthat::expect_lt(max(abs(values / reference - 1)), margin)
}

# Six periods of 600 units: a chain of states, and a wage on its own lag.
applied_panel <- function(seed = 5) {
  withr::local_seed(seed)
  units <- applied_people(600, seed + 1)[c("class", "x", "y")]
  state <- matrix(stats::rbinom(600, 1, 0.5), 600, 6)
  wage <- matrix(stats::rnorm(600, units$class), 600, 6)
  for (t in 2:6) {
    moves <- stats::runif(600) < c(0.1, 0.7)[units$class]
    state[, t] <- abs(state[, t - 1] - moves)
    wage[, t] <- stats::rnorm(600, units$class + 0.4 * wage[, t - 1])
  }
  data.frame(
    units,
    id = 1:600,
    group = 1:600 %% 10,
    time = rep(1:6, each = 600),
    state = c(state),
    wage = c(wage),
    row.names = NULL
  )
}

panel_fits <- function(long, formula = . ~ 1, ...) {
  list(
    fit_markov(
      update(state ~ 1, formula),
      long,
      2,
      id = "id",
      time = "time",
      ...
    ),
    fit_mixture(
      update(wage ~ 1, formula),
      long,
      2,
      id = "id",
      time = "time",
      family = "normal",
      varying = ~ lag(wage),
      ...
    )
  )
}

gappy_people <- function() {
  people <- applied_people(600)
  people$group <- 1:600 %% 40
  people$V1[1:50] <- NA
  people[7, 1:5] <- NA
  people
}
