# Times the larger models beside a peer, or beside a plainer fit of our own.
# Everything runs on one thread, and our fits include their standard errors.
#
#   Rscript bench/speed-models.R [--rows=1,2,...] [--times=3]

source("bench/timing.R")
if (installed("mclust")) {
  suppressPackageStartupMessages(library(mclust))
}
times <- option("times", 3)

# Normal outcomes, whose class means are drawn with a deviation of `spread`.
wide_rows <- function(rows, outcomes, classes, spread = 1) {
  set.seed(1)
  means <- matrix(rnorm(classes * outcomes, sd = spread), classes)
  class <- sample(classes, rows, TRUE, prob = classes:1 + classes / 2)
  as.data.frame(means[class, ] + matrix(rnorm(rows * outcomes), rows))
}

against_mclust <- function(rows, outcomes, classes) {
  work <- sprintf("%d x %d, %d classes", rows, outcomes, classes)
  comparison(work, "mclust", installed("mclust"), function() {
    y <- wide_rows(rows, outcomes, classes)
    found <- new.env()
    result <- paired(
      function() found$ours <- fit_mixture(y, classes),
      function() found$peer <- Mclust(y, classes, "VVI", verbose = FALSE),
      times
    )
    gain <- logLik(found$ours) - found$peer$loglik
    notes <- c(sprintf("log-likelihood %+.0f", gain), "mclust finds no fit")
    replace(result, "note", notes[1])
  })
}

selection <- function(dependence, models) {
  y <- wide_rows(2000, 6, 3, spread = 1.5)
  paired(
    function() select_classes(y, 1:8, dependence = dependence),
    function() Mclust(y, 1:8, models, verbose = FALSE),
    times
  )
}

widths <- function() {
  y <- lapply(c(100, 10), wide_rows, rows = 5000, classes = 5)
  paired(\() fit_mixture(y[[1]], 5), \() fit_mixture(y[[2]], 5), 1)
}

million_rows <- function() {
  set.seed(1)
  rows <- data.frame(x1 = rnorm(1e6), x2 = rbinom(1e6, 1, 0.5))
  class <- rbinom(1e6, 1, plogis(-0.5 + 0.8 * rows$x1 + 0.5 * rows$x2))
  cbind(rows, y = outer(class, c(2, 2, 2.5)) + rnorm(3e6))
}

covariates <- function() {
  rows <- million_rows()
  paired(
    function() fit_mixture(cbind(y.1, y.2, y.3) ~ x1 + x2, rows, 2),
    function() fit_mixture(cbind(y.1, y.2, y.3) ~ 1, rows, 2),
    times
  )
}

diagnosis <- function() {
  y <- million_rows()[3:5]
  fit <- fit_mixture(y, 2)
  paired(function() diagnose(fit), function() fit_mixture(y, 2), times)
}

panel_covariates <- function() {
  set.seed(1)
  panel <- expand.grid(id = 1:5000, time = 1:10)
  panel[c("x1", "x2", "x3")] <- matrix(rnorm(3 * nrow(panel)), ncol = 3)
  pull <- matrix(0.5 * panel$x1 - 0.4 * panel$x2, 5000)
  state <- matrix(rbinom(5000, 1, 0.4), 5000, 10)
  for (t in 2:10) {
    state[, t] <- rbinom(5000, 1, plogis(4 * state[, t - 1] - 2 + pull[, t]))
  }
  panel$y <- rnorm(nrow(panel), 2 * state)
  fit <- function(formula) fit_hmm(formula, panel, 2, id = "id", time = "time")
  paired(function() fit(y ~ x1 + x2 + x3), function() fit(y ~ 1), times)
}

regressions <- function() {
  set.seed(1)
  class <- sample(3, 5e4, TRUE, prob = c(0.5, 0.3, 0.2))
  rows <- data.frame(x1 = rnorm(5e4), x2 = rnorm(5e4))
  rows$y <- c(0, 3, -2)[class] +
    c(1, -1, 2)[class] * rows$x1 +
    c(0.5, 1, -1)[class] * rows$x2 +
    rnorm(5e4)
  paired(
    \() fit_mixture(y ~ 1, rows, 3, family = "normal", varying = ~ x1 + x2),
    \() flexmix::stepFlexmix(y ~ x1 + x2, rows, k = 3, verbose = FALSE),
    times
  )
}

switching <- function(periods) {
  set.seed(1)
  state <- 1 + cumsum(runif(periods) < 0.05) %% 2
  step <- function(y, own) {
    rnorm(1, c(0, 1)[own] + c(0.8, 0.3)[own] * y, c(0.5, 1)[own])
  }
  series <- data.frame(y = Reduce(step, state, 0, accumulate = TRUE))
  paired(
    \() fit_hmm(y ~ 1, series, 2, family = "normal", varying = ~ lag(y)),
    \() in_python("switching", series$y)[1],
    times,
    self_timed = TRUE
  )
}

one_series <- function(periods) {
  set.seed(1)
  y <- as.vector(draw_series(chains$gaussian, 1, periods)$y)
  fit <- function(count) fit_hmm(y, 3, control = triad_control(threads = count))
  paired(function() fit(2), function() fit(1), times)
}

against_statsmodels <- function(periods) {
  work <- sprintf("switching AR, %d periods", periods)
  present <- python_has("statsmodels")
  comparison(work, "statsmodels", present, \() switching(periods))
}

against_one_thread <- function(periods) {
  work <- sprintf("%d periods, two threads", periods)
  comparison(work, "one thread", TRUE, \() one_series(periods))
}

report_timings(list(
  against_mclust(5000, 10, 5),
  against_mclust(5000, 25, 5),
  against_mclust(5000, 50, 6),
  against_mclust(100000, 10, 5),
  comparison("1 to 8 classes", "mclust", installed("mclust"), function() {
    selection(NULL, "VVI")
  }),
  comparison("the same, auto", "mclust", installed("mclust"), function() {
    selection("auto", NULL)
  }),
  comparison("100 outcomes", "10 outcomes", TRUE, widths),
  comparison("1e6 rows, 2 covariates", "none", TRUE, covariates),
  comparison("diagnose(), 1e6 rows", "the fit", TRUE, diagnosis),
  comparison("panel, 3 covariates", "none", TRUE, panel_covariates),
  comparison("3 regressions", "flexmix", installed("flexmix"), regressions),
  against_statsmodels(2000),
  against_statsmodels(20000),
  against_one_thread(1e6),
  against_one_thread(4e6)
))
