test_that("right families pass, and each has a panel", {
  diagnosis <- diagnose(fit_people())
  expect_setequal(diagnosis$shape$outcome, names(people_families))
  expect_true(all(diagnosis$shape$df > 0 & diagnosis$shape$p.adjusted > 0.05))
  panels <- diagnosis_panels(diagnosis, "shape")
  expect_length(panels, 5)
  withr::local_pdf(NULL)
  expect_no_error(plot(diagnosis))
})

test_that("a skewed class that is fitted as normal is found and shown", {
  people <- normal_people(600)
  skewed <- people$class == 1
  people$y2[skewed] <- withr::with_seed(1, rgamma(sum(skewed), 2) - 2)
  diagnosis <- diagnose(fit_mixture(
    people[1:3],
    classes = 2,
    family = "normal"
  ))
  expect_equal(diagnosis$shape$outcome[1], "y2")
  expect_equal(diagnosis$shape$p.adjusted < 0.01, c(TRUE, FALSE, FALSE))
  expect_output(print(diagnosis), "reject the `family` of `y2`")
  panel <- diagnosis$comparison$panels[[1]]
  expect_equal(nlevels(panel$curves$class), 2)
  skip_if_not_installed("ggplot2")
  expect_no_warning(ggplot2::ggplot_build(ggplot2::autoplot(diagnosis)))
})

test_that("one outcome is compared with the law of all rows", {
  fit <- fit_mixture(
    claims ~ 1,
    family_people(),
    classes = 2,
    family = "poisson"
  )
  diagnosis <- diagnose(fit)
  expect_lt(diagnosis$shape$p.value, 1e-4)
  expect_equal(diagnosis$comparison$key, "all rows (100%)")
})

test_that("a family that restricts nothing has nothing to test", {
  fit <- fit_mixture(
    binary_people(),
    classes = 2,
    family = "binomial",
    trials = 1
  )
  expect_equal(diagnose(fit)$shape$p.value, rep(1, 5))
})
