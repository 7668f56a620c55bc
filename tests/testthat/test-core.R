# The boundary between R and Rust. `make valgrind` runs this file.

tortured <- function(code) {
  gctorture2(
    if (nzchar(Sys.getenv("VALGRIND_LAUNCHER", Sys.getenv("LD_PRELOAD")))) {
      200
    } else {
      1
    }
  )
  on.exit(gctorture2(0))
  code
}

# The call as `core()` makes it, so that only the boundary is under torture.
boundary_call <- function(...) list(..., threads = 2, progress_after = Inf)

test_that("values cross whole while the collector runs at every step", {
  data <- read_mixture(cbind(
    normal_people(40)[1:2],
    binary_people(40, items = 1)
  ))
  rows <- boundary_call(columns = data$columns, schema = data_schema(data))
  census <- run_core("census", rows)
  request <- c(
    rows,
    list(
      census = census$value,
      classes = 1,
      link = list(classes = 1, terms = 1, dynamics = "none"),
      settings = triad_control()
    )
  )
  fit <- run_core("fit_refined", request)
  expect_equal(
    fit$value$estimates$masses[[3]],
    matrix(tabulate(data$columns[[3]]) / 40),
    tolerance = 1e-6
  )
  skip_on_cran()
  expect_identical(tortured(run_core("census", rows)), census)
  expect_identical(tortured(run_core("fit_refined", request)), fit)
})

test_that("the core calls back into R, and survives a failure there", {
  data <- read_mixture(binary_people(40, items = 3))
  rows <- boundary_call(columns = data$columns, schema = data_schema(data))
  one_part <- function(name, pass) {
    left <- run_core(name, c(rows, list(pass = pass)))$value
    function() {
      on.exit(left <<- NULL)
      left
    }
  }
  with_parts <- function(run, sizes = 40) {
    run_core(
      "census",
      boundary_call(schema = rows$schema, run_parts = run, part_sizes = sizes)
    )
  }
  expected <- run_core("census", rows)
  expect_equal(with_parts(function(name, pass) NULL)$failure, "part")
  expect_equal(with_parts(function(name, pass) \() NULL)$failure, "part")
  expect_equal(with_parts(one_part, sizes = c(40, 40))$failure, "part")
  failure <- errorCondition("lost", class = "own_error")
  failing <- function(name, pass) function() stop(failure)
  expect_identical(with_parts(failing), list(condition = failure))
  skip_on_cran()
  expect_identical(tortured(with_parts(one_part)), expected)
})

test_that("whole fits of each kind cross the boundary", {
  panel <- withr::with_seed(1, as.matrix(simulate_design("hmm", 100)[1:3]))
  for (method in both_methods) {
    fit <- quietly(fit_hmm(panel, 2, method = method))
    expect_near_truth(transitions(fit), c(0.8, 0.2, 0.2, 0.8))
    expect_equal(dim(predict(fit)), c(300, 2))
    expect_equal(nrow(class_density(fit, at = 0:1)), 4)
  }
})

test_that("a damaged fit gives a classed error, not a crash", {
  fit <- fit_mixture(binary_people(100), 2)
  expect_input_error(predict(replace(fit, "census", list(list()))), "damaged")
  shortened <- fit
  shortened$model$refined$model$theta <- 1
  expect_error(predict(shortened), class = "triad_error")
  mismatched <- fit
  mismatched$data$columns[[1]][1] <- 99L
  expect_input_error(predict(mismatched), "do not match")
  expect_input_error(core("100%s%n"), "100%s%n")
})
