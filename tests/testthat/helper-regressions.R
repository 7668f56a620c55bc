# Data for the tests of regressions within a class.

# One class, with an outcome of every family.
regression_people <- function(n = 300) {
  withr::local_seed(1)
  x <- stats::rnorm(n, 50, 10)
  group <- factor(sample(c("a", "b", "c"), n, replace = TRUE))
  years <- stats::runif(n, 1, 9)
  total <- sample(3:9, n, replace = TRUE)
  y <- 0.1 * x + (group == "b") + stats::rnorm(n)
  data.frame(
    x,
    group,
    years,
    total,
    y,
    visits = stats::rnbinom(n, mu = years * exp(0.02 * x - 1), size = 3),
    passed = stats::rbinom(n, total, stats::plogis(0.05 * x - 2)),
    grade = cut(y, c(-Inf, 4.5, 6, Inf), c("low", "middle", "high")),
    high = y > 5.5
  )
}

# Two autoregressive types, of shares 0.6 and 0.4 and slopes 0.8 and 0.2.
typed_panel <- function(units = 150, periods = 5, error = stats::rnorm) {
  withr::local_seed(2)
  type <- 1L + (stats::runif(units) < 0.4)
  x <- matrix(stats::rnorm(units * periods), units)
  y <- matrix(stats::rnorm(units, type), units, periods)
  for (t in 2:periods) {
    y[, t] <- c(0, 1.5)[type] +
      c(0.8, 0.2)[type] * y[, t - 1] +
      0.5 * (x[, t] + error(units))
  }
  data.frame(
    id = as.vector(row(y)),
    year = 2000 + 2 * as.vector(col(y)),
    y = as.vector(y),
    x = as.vector(x),
    type
  )
}

fit_types <- function(panel, ..., varying = ~ lag(y), classes = 2) {
  fit_mixture(
    y ~ 1,
    panel,
    classes,
    id = "id",
    time = "year",
    varying = varying,
    ...
  )
}

# A variable in the same unit's period before, found without the package.
year_before <- function(panel, name) {
  key <- function(year) paste(panel$id, year)
  panel[[name]][match(key(panel$year - 2), key(panel$year))]
}

flexmix_data <- function(name) {
  testthat::skip_if(!nzchar(system.file(package = "flexmix")), "no flexmix")
  get(utils::data(list = name, package = "flexmix", envir = environment()))
}
