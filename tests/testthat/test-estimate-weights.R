test_that("the weights are those of a regression", {
  withr::local_seed(1)
  components <- random_matrix(7, 3)
  margin <- stats::rnorm(7)
  regression <- stats::lm(margin ~ 0 + components)
  found <- estimate_weights(components, margin, diag(sigma(regression)^2, 7))
  expect_equal(found$weights, coef(regression), ignore_attr = TRUE)
  expect_equal(found$vcov, vcov(regression), ignore_attr = TRUE)
  expect_output(print(found), "3 components")
  expect_draws(found)
})

test_that("on the simplex, a weight may stop at zero", {
  found <- estimate_weights(diag(3), c(0.9, -0.3, 0.3), diag(3) / 100, TRUE)
  expect_equal(found$weights, c(0.8, 0, 0.2))
  expect_equal(
    unname(confint(found, 2)[1, ]),
    c(0, stats::qnorm(0.975) * sqrt(2 / 300))
  )
})

test_that("errors in the components count too", {
  withr::local_seed(2)
  components <- random_matrix(5, 2)
  entries <- c(components, components %*% c(0.4, 0.6) + stats::rnorm(5) / 10)
  given <- crossprod(random_matrix(15, 15))
  for (simplex in c(FALSE, TRUE)) {
    solve_for <- function(x, vcov = NULL) {
      estimate_weights(matrix(x[1:10], 5), x[11:15], vcov, simplex)
    }
    slopes <- central_differences(function(x) coef(solve_for(x)), entries)
    wanted <- slopes %*% given %*% t(slopes)
    expect_equal(solve_for(entries, given)$vcov, wanted, tolerance = 1e-6)
  }
})

test_that("trouble is named", {
  expect_error(
    estimate_weights(cbind(1:3, 2 * 1:3), 1:3),
    "linearly dependent",
    class = "triad_error_unidentified"
  )
  expect_input_error(estimate_weights(diag(2), 1:3), "3 values")
  expect_input_error(estimate_weights(diag(2), c(1, NA)), "`margin`")
  expect_input_error(estimate_weights(diag(2), 1:2, matrix(1:4, 2)), "symm")
  indefinite <- matrix(c(1, 2, 2, 1), 2)
  expect_input_error(
    estimate_weights(diag(2), 1:2, indefinite, TRUE),
    "semi-definite"
  )
  expect_input_error(confint(estimate_weights(diag(2), 1:2)), "`vcov`")
})
