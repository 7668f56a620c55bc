test_that("twenty columns are recovered though every matrix has ties", {
  withr::local_seed(1)
  values <- sapply(20:1, function(j) j %/% 2^(4:0) %% 2)
  joint <- joint_diag(similar_matrices(random_matrix(20, 20), values))
  expect_true(joint$converged)
  expect_lt(max(abs(joint$values - values)), 1e-8)
  expect_equal(det(joint$vectors), 1)
  expect_lt(stats::sd(colSums(joint$vectors^2)), 1e-10)
})

test_that("a general optimiser cannot lower the criterion", {
  withr::local_seed(2)
  exact <- similar_matrices(random_matrix(3, 3), random_matrix(5, 3))
  noisy <- lapply(exact, `+`, random_matrix(3, 3) / 10)
  criterion <- function(entries) {
    basis <- matrix(entries, 3)
    basis <- sweep(basis, 2, sqrt(colSums(basis^2)), "/")
    rotated <- lapply(noisy, function(one) solve(basis, one %*% basis))
    sum(unlist(rotated)^2 * c(1 - diag(3)))
  }
  joint <- joint_diag(simplify2array(noisy))
  expect_equal(joint$criterion, criterion(joint$vectors))
  best <- stats::optim(joint$vectors, criterion, method = "BFGS")$value
  expect_equal(joint$criterion, best, tolerance = 1e-8)
})

test_that("the covariance is that of the delta method", {
  withr::local_seed(3)
  entries <- unlist(similar_matrices(random_matrix(3, 3), random_matrix(2, 3)))
  solve_for <- function(x, ...) joint_diag(array(x, c(3, 3, 2)), ...)
  slopes <- central_differences(function(x) coef(solve_for(x)), entries)
  given <- crossprod(random_matrix(18, 18))
  joint <- solve_for(entries, vcov = given)
  expect_equal(joint$vcov, slopes %*% given %*% t(slopes), tolerance = 1e-4)
  expect_equal(
    unname(confint(joint, "value[2,1]", 0.9)[1, ]),
    joint$values[2, 1] + stats::qnorm(c(0.05, 0.95)) * sqrt(joint$vcov[2, 2])
  )
  expect_draws(joint, main = "A title")
  expect_output(print(joint), "2 matrices of size 3 x 3")
})

test_that("the names of the matrices label the eigenvalues", {
  labels <- list(c("a", "b"), c("a", "b"), c("x", "y", "z"))
  joint <- joint_diag(array(c(diag(2:1), diag(2), diag(2)), c(2, 2, 3), labels))
  expect_identical(rownames(joint$values), labels[[3]])
  expect_identical(rownames(joint$vectors), labels[[1]])
})

test_that("trouble is named", {
  expect_input_error(joint_diag(list(diag(2), diag(3))), "is 3 x 3")
  expect_input_error(joint_diag(list(matrix(1, 2, 3))), "square")
  expect_input_error(joint_diag(list(diag(c(1, NA)))), "missing or infinite")
  expect_input_error(joint_diag(diag(2)), "a list of numeric matrices")
  expect_input_error(joint_diag(list(diag(2:1)), diag(3)), "must be 4 x 4")
  expect_limit_error(joint_diag(list(diag(201))))
  expect_input_error(confint(joint_diag(list(diag(2:1)))), "`vcov`")
  expect_input_error(confint(joint_diag(list(diag(2:1)), diag(4)), 7), "`parm`")
  expect_warning(joint_diag(list(diag(2))), class = "triad_warning_weak")
  expect_error(
    joint_diag(list(diag(2)), diag(4)),
    class = "triad_error_unidentified"
  )
  expect_warning(
    joint_diag(list(diag(2:1), matrix(1:4, 2)), max_iterations = 0),
    class = "triad_warning_convergence"
  )
})
