test_that("the distribution function, the quantiles and the density agree", {
  for (method in both_methods) {
    fit <- fit_mixture(normal_people(1000)[1:3], 2, method = method)
    cdf <- function(y) class_density(fit, "y1", y, type = "cdf")
    slopes <- (cdf(2.51)$estimate - cdf(2.49)$estimate) / 0.02
    expect_equal(
      slopes,
      class_density(fit, "y1", 2.5)$estimate,
      tolerance = 1e-3
    )
    quartiles <- quantile(fit, c(0.25, 0.75), "y1")
    expect_equal(
      cdf(quartiles$estimate[1:2])$estimate[1:2],
      c(0.25, 0.75),
      tolerance = 1e-3
    )
    expect_near_truth(quartiles, qnorm(c(0.25, 0.75), c(3, 3, 0, 0)))
    expect_near_truth(cdf(3)[1, ], 0.5)
    # The median of 700 normal values has this standard error.
    expect_equal(
      quantile(fit, 0.5, "y1")$std.error[1],
      sqrt(pi / 2 / 700),
      tolerance = 0.2
    )
  }
})

test_that("a simultaneous band is wider, but not as wide as Bonferroni's", {
  fit <- fit_mixture(normal_people()[1:3], 2)
  width <- function(...) {
    with(
      class_density(fit, "y1", seq(2, 4, 0.1), ...)[1:21, ],
      conf.high - conf.low
    )
  }
  expect_true(all(width(band = "simultaneous") > width()))
  expect_true(all(width(band = "simultaneous") < width(level = 1 - 0.05 / 21)))
})

test_that("points come back in the order given, repeats included", {
  fit <- fit_mixture(normal_people()[1:3], 2)
  table <- class_density(fit, c("y2", "y1"), c(3, 0, 3))
  expect_named(table, c("outcome", "class", "y", broom_columns))
  expect_equal(table$y, rep(c(3, 0, 3), 4))
  expect_equal(
    table$estimate[c(7, 9)],
    rep(class_density(fit, "y1", 3)$estimate[1], 2)
  )
})

test_that("the paper's own series and formula are for spectral fits", {
  people <- normal_people()[1:3]
  fit <- fit_mixture(people, 2, method = "spectral")
  expect_lt(min(class_density(fit, type = "raw")$estimate), 0)
  paper <- class_density(fit, "y1", 3, se = "paper")[1, ]
  expect_equal(
    paper$conf.high - paper$conf.low,
    2 * qnorm(0.975) * paper$std.error
  )
  expect_snapshot({
    show_message(class_density(fit_mixture(people, 2), se = "paper"))
    show_message(class_density(fit, "y9"))
    show_message(class_density(fit, at = c(1, NA)))
    show_message(class_density(fit_mixture(binary_people(), 2)))
    show_message(quantile(fit, 2))
  })
})
