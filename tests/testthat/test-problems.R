test_that("a fit that is cut short says so, and can be read", {
  people <- withr::with_seed(1, matrix(rnorm(1500), 500) + rbinom(500, 1, 0.4))
  expect_warning(
    fit <- suppressWarnings(
      fit_mixture(people, 2, control = list(max_iterations = 0)),
      "triad_warning_weak"
    ),
    "did not converge",
    class = "triad_warning_convergence"
  )
  expect_false(fit$converged)
  expect_true(all(is.finite(as.matrix(class_shares(fit)))))
})

test_that("outcomes that do not tell the classes apart are named", {
  people <- normal_people()
  people$y3 <- withr::with_seed(2, rnorm(500))
  expect_warning(
    fit_mixture(people[1:3], 2),
    "look alike on `y3`",
    class = "triad_warning_weak"
  )
  expect_snapshot(show_message(fit_mixture(people[1:3], 2)))
})

test_that("a covariate that settles the class is named", {
  people <- normal_people()
  people$flag <- people$class == 1 & seq_len(500) < 200
  people$age <- seq_len(500) %% 50
  expect_warning(
    fit <- fit_mixture(cbind(y1, y2, y3) ~ age + flag, people, 2),
    "Separation: `flagTRUE` can",
    class = "triad_warning_boundary"
  )
  expect_true(all(is.finite(confint(fit))))
})

test_that("repeated binary items identify only so many classes", {
  items <- binary_people(items = 4)
  expect_false(quietly(fit_mixture(items, 3, blocks = rep(1, 4)))$identified)
  expect_true(quietly(fit_mixture(items, 2, blocks = rep(1, 4)))$identified)
})

test_that("a handful of clusters is reported", {
  expect_input_warning(
    fit_mixture(binary_people(), 2, cluster = rep(1:5, 80)),
    "only 5 clusters"
  )
})

test_that("classes found in pure noise are reported as weak", {
  noise <- withr::with_seed(1, matrix(rnorm(6000), 2000))
  expect_warning(fit_mixture(noise, 4), "weakly", class = "triad_warning_weak")
})
