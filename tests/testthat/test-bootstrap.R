test_that("the tables use bootstrap errors, near the analytic ones", {
  withr::local_seed(1)
  people <- normal_people()
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, method = method)
    booted <- bootstrap_fit(fit, 100)
    for (read in list(class_shares, function(fit) {
      class_means(fit, people$class + sin(1:500))
    })) {
      expect_equal(read(booted)$estimate, read(fit)$estimate)
      expect_equal(
        read(booted)$std.error / read(fit)$std.error,
        c(1, 1),
        tolerance = 0.25
      )
    }
    expect_equal(
      sqrt(vcov(booted)[1, 1]),
      sd(sapply(booted$draws, function(draw) draw$estimates$shares[1]))
    )
  }
})

test_that("labels stay aligned when the shares are equal", {
  withr::local_seed(1)
  y <- matrix(rnorm(900, 0:1 * 4), 300)
  booted <- bootstrap_fit(fit_mixture(y, 2), 30)
  expect_setequal(sapply(booted$draws, function(draw) draw$order[1]), 1:2)
  expect_lt(max(quantile(booted, 0.5)$std.error), 0.2)
})

test_that("what is resampled follows the data", {
  withr::local_seed(1)
  items <- binary_people(150)
  error <- function(fit) class_shares(bootstrap_fit(fit, 150))$std.error[1]
  copies <- items[rep(1:150, 4), ]
  once <- class_shares(fit_mixture(items, 2))$std.error[1]
  expect_equal(
    error(fit_mixture(copies, 2, cluster = rep(1:150, 4))) / once,
    1,
    tolerance = 0.25
  )
  expect_equal(
    error(fit_mixture(table(copies), 2)) / once,
    0.5,
    tolerance = 0.25
  )
  series <- fit_hmm(rnorm(3000, 3 * (cumsum(runif(3000) < 0.1) %% 2)), 2)
  expect_equal(
    error(series) / class_shares(series)$std.error[1],
    1,
    tolerance = 0.25
  )
})

test_that("the draws are the same on any number of workers", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  fit <- fit_mixture(binary_people(), 2)
  alone <- withr::with_seed(1, bootstrap_fit(fit, 6))
  local_plan(future::multisession, workers = 2)
  expect_identical(
    withr::with_seed(1, bootstrap_fit(fit, 6))$draws,
    alone$draws
  )
})

test_that("progress shows when it is asked for", {
  fit <- fit_mixture(binary_people(), 2)
  fit$control$verbose <- TRUE
  shown <- capture.output(invisible(bootstrap_fit(fit, 3)), type = "message")
  expect_match(paste(shown, collapse = ""), "100%")
})
