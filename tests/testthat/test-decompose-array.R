random_profiles <- function(extents, rank) {
  lapply(extents, function(rows) {
    proportions(matrix(stats::rexp(rows * rank), rows), 2)
  })
}

expect_terms <- function(found, weights, factors) {
  errors <- c(found$weights - weights, unlist(found$factors) - unlist(factors))
  testthat::expect_lt(max(abs(errors)), 1e-8)
}

test_that("exact arrays of every shape give back their terms", {
  withr::local_seed(1)
  cases <- list(
    list(c(3, 1, 2), 1),
    list(c(2, 2, 2), 2),
    list(c(2, 5, 6), 4),
    list(c(3, 2, 2, 3), 3),
    list(rep(2, 5), 4),
    list(rep(2, 11), 9),
    list(c(20, 20, 20), 20),
    list(c(300, 25, 3), 20)
  )
  for (case in cases) {
    factors <- random_profiles(case[[1]], case[[2]])
    weights <- proportions(1 + case[[2]]:1)
    found <- decompose_array(sum_of_products(weights, factors), case[[2]])
    expect_terms(found, weights, factors)
    expect_lt(found$residual, 1e-10)
  }
})

test_that("submodels fix scales that sums cannot", {
  withr::local_seed(2)
  weights <- c(2, 0.5, -1)
  factors <- lapply(c(4, 5, 3, 2), random_matrix, 3)
  factors[[1]][, 1] <- c(1, -1, 2, -2)
  x <- sum_of_products(weights, factors)
  expect_input_error(decompose_array(x, 3), "way 1 sums to zero")
  enough <- list(
    c("1,2,3", "1,2,4", "1,3,4", "2,3,4"),
    c("1", "2", "1,2", "1,2,3")
  )
  for (names in enough) {
    found <- decompose_array(x, 3, submodels_of(weights, factors, names))
    expect_terms(found, weights, factors)
  }
  expect_input_error(
    decompose_array(x, 3, submodels_of(weights, factors, "2,3,4")),
    "scale of way 2.*\"1,3,4\""
  )
})

test_that("with a submodel, vectors need only differ (Theorem 1)", {
  withr::local_seed(3)
  factors <- list(random_matrix(3, 2), random_matrix(3, 2), c(1, 2) %o% c(1, 3))
  x <- sum_of_products(2:1, factors)
  expect_error(decompose_array(x, 2), class = "triad_error_unidentified")
  pairs <- submodels_of(2:1, factors, c("1,2", "1,3", "2,3"))
  expect_terms(decompose_array(x, 2, pairs), 2:1, factors)
})

test_that("noise costs little more than least squares must", {
  withr::local_seed(4)
  exact <- sum_of_products(rep(1, 6), lapply(rep(30, 3), random_matrix, 6))
  found <- decompose_array(exact + stats::rnorm(30^3, sd = 0.3), 6)
  missed <- sum((sum_of_products(found$weights, found$factors) - exact)^2)
  expect_lt(missed, 1.2 * 0.3^2 * 6 * (90 - 2))
})

test_that("standard errors match the spread over samples", {
  withr::local_seed(5)
  profile <- cbind(c(0.7, 0.2, 0.1), c(0.1, 0.3, 0.6))
  p <- sum_of_products(c(0.6, 0.4), rep(list(profile), 3))
  draws <- apply(stats::rmultinom(500, 5000, p) / 5000, 2, function(table) {
    coef(decompose_array(array(table, dim(p)), 2))
  })
  found <- decompose_array(p, 2, vcov = (diag(c(p)) - c(p) %o% c(p)) / 5000)
  ratios <- sqrt(diag(found$vcov)) / apply(draws, 1, stats::sd)
  expect_lt(max(abs(ratios - 1)), 0.12)
  expect_identical(rownames(confint(found)), names(coef(found)))
  expect_draws(found)
})

test_that("a table keeps its labels", {
  found <- decompose_array(HairEyeColor, 2)
  expect_identical(lapply(found$factors, rownames), dimnames(HairEyeColor))
  expect_output(print(found), "4 x 4 x 2 array as a sum of 2 outer products")
})

test_that("trouble is named", {
  x <- array(1, c(3, 3, 3))
  unidentified <- "triad_error_unidentified"
  expect_error(decompose_array(x, 2), "singular", class = unidentified)
  expect_error(decompose_array(0 * x, 1), "singular", class = unidentified)
  expect_error(decompose_array(x, 4), "extents", class = unidentified)
  expect_input_error(decompose_array(diag(3), 1), "three ways")
  expect_input_error(decompose_array(x / 0, 1), "infinite")
  expect_input_error(decompose_array(x, 1, list(1:3)), "names")
  expect_input_error(decompose_array(x, 1, list("2,1" = diag(3))), "order")
  expect_input_error(decompose_array(x, 1, list("1" = 1:2)), "is 2, but")
  expect_limit_error(decompose_array(array(1, rep(17, 3)), 1, vcov = 1))
  expect_input_error(confint(decompose_array(x, 1)), "`vcov`")
})
