share_error <- function(...) {
  class_shares(suppressWarnings(fit_mixture(..., classes = 2)))$std.error[1]
}

overlapping <- function(n, outcomes = 3, shift = 1.2) {
  withr::local_seed(3)
  class <- rbinom(n, 1, 0.35)
  as.data.frame(matrix(rnorm(outcomes * n), n) + shift * class)
}

unit_effects <- function(units, periods = 8) {
  withr::local_seed(1)
  id <- rep(seq_len(units), each = periods)
  data.frame(
    id,
    t = seq_len(periods),
    w = runif(units, 1, 3)[id],
    y = rnorm(units)[id] + rnorm(length(id), sd = 0.5)
  )
}

panel_errors <- function(rows, ...) {
  fit <- fit_mixture(
    y ~ 1,
    rows,
    1,
    id = "id",
    time = "t",
    weights = "w",
    family = "normal",
    ...
  )
  sqrt(diag(vcov(fit)))
}

test_that("a share's error is the same on both sides of the pilot's size", {
  rows <- overlapping(40000, shift = 1)
  expect_equal(share_error(rows) / share_error(rows[-1, ]), 1, tolerance = 0.05)
})

test_that("an assumption that says nothing of the shares leaves their error", {
  rows <- overlapping(1500)
  known <- replace(rep(NA, 1500), which.min(rowSums(rows)), 1)
  noisy <- withr::with_seed(1, {
    cbind(
      rows,
      a = rbinom(1500, 1, 0.5),
      b = rbinom(1500, 1, 0.5),
      z = rnorm(1500)
    )
  })
  errors <- c(
    share_error(rows, known = known),
    share_error(
      noisy[-(4:5)],
      family = c(z = "normal"),
      equal = c("mean", "sd")
    ),
    share_error(noisy[-6], fixed = c("prob[a=1,1]" = 0.5)),
    share_error(noisy[-6], dependence = list(c("a", "b")))
  )
  plain <- rep(c(share_error(rows), share_error(noisy[-6])), each = 2)
  expect_lt(max(abs(log(errors / plain))), 0.15)
})

test_that("a weighted panel of ten units or more has its errors by unit", {
  for (units in c(10, 39, 40)) {
    rows <- unit_effects(units)
    expect_equal(panel_errors(rows), panel_errors(rows, cluster = id))
  }
})

test_that("parts are grouped as the whole is, even where units are cut", {
  for (rows in list(unit_effects(60), unit_effects(4, 50))) {
    parts <- split_parts(rows, rows$id %% 4)
    expect_equal(panel_errors(parts), panel_errors(rows), tolerance = 1e-6)
  }
})

test_that("a sandwich of very few groups warns", {
  expect_warning(panel_errors(unit_effects(3, 3)), "3 independent groups")
})

test_that("an outside variable's class means allow for its units", {
  rows <- unit_effects(30)
  rows$far <- 20 * (rows$id %% 2) + withr::with_seed(2, rnorm(nrow(rows)))
  fit <- fit_mixture(far ~ 1, rows, 2, id = id, time = t, family = "normal")
  expect_equal(
    class_means(fit, rows["y"])$std.error,
    class_means(update(fit, cluster = id), rows["y"])$std.error
  )
})

test_that("a spectral fit leaves twelve long series whole", {
  withr::local_seed(1)
  state <- cumsum(runif(2400) < 0.2) %% 2
  rows <- data.frame(id = rep(1:12, each = 200), y = rnorm(2400, 4 * state))
  fit <- fit_hmm(y ~ 1, rows, 2, id = id, method = "spectral")
  expect_equal(vcov(fit), vcov(update(fit, cluster = id)))
})
