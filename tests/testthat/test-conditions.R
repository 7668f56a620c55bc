test_that("each signaller has its class, and never formats its text", {
  errors <- list(
    input = abort_input,
    unidentified = abort_unidentified,
    limit = abort_limit
  )
  for (kind in names(errors)) {
    error <- expect_error(errors[[kind]]("100%s {x} ", 2))
    classes <- c(paste0("triad_error_", kind), "triad_error", "error")
    expect_s3_class(error, c(classes, "condition"), exact = TRUE)
    expect_identical(conditionMessage(error), "100%s {x} 2")
  }
  warnings <- list(
    input = warn_input,
    weak = warn_weak,
    boundary = warn_boundary,
    convergence = warn_convergence
  )
  for (kind in names(warnings)) {
    warning <- expect_warning(warnings[[kind]]("%d"), "%d")
    classes <- c(paste0("triad_warning_", kind), "triad_warning", "warning")
    expect_s3_class(warning, c(classes, "condition"), exact = TRUE)
  }
})

test_that("a condition blames the user's call, without its data", {
  error <- expect_error(read_mixture(cars[, 1:2]))
  expect_identical(conditionCall(error), quote(read_mixture(cars[, 1:2])))
  error <- expect_error(do.call(read_mixture, list(matrix(0.5, 1e5, 2))))
  expect_lt(length(serialize(conditionCall(error), NULL)), 2000)
})

test_that("names and values are listed briefly", {
  expect_identical(quote_names("a b"), "`a b`")
  expect_identical(quote_names(letters, 2), "`a`, `b` and 24 more")
  expect_identical(list_values(c(1e5, 0.5)), "100000 and 0.5")
  expect_identical(list_values(factor("a ")), "\"a \"")
  expect_identical(list_values(as.Date("2020-01-31")), "2020-01-31")
  expect_identical(nchar(list_values(strrep("x", 1e4))), 42L)
})
