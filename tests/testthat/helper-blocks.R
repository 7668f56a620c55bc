# Exact inputs for the building blocks, and their derivatives.

random_matrix <- function(rows, cols) matrix(stats::rnorm(rows * cols), rows)

similar_matrices <- function(basis, values) {
  lapply(seq_len(nrow(values)), function(k) {
    basis %*% (values[k, ] * solve(basis))
  })
}

sum_of_products <- function(weights, factors) {
  terms <- lapply(seq_along(weights), function(j) {
    weights[j] * Reduce(outer, lapply(factors, function(factor) factor[, j]))
  })
  Reduce(`+`, terms)
}

submodels_of <- function(weights, factors, names) {
  ways <- lapply(strsplit(names, ","), as.integer)
  parts <- lapply(ways, function(kept) sum_of_products(weights, factors[kept]))
  stats::setNames(parts, names)
}

central_differences <- function(f, x, step = 1e-6) {
  sapply(seq_along(x), function(i) {
    nudge <- replace(0 * x, i, step)
    (f(x + nudge) - f(x - nudge)) / (2 * step)
  })
}

# The drawing must return its object, and leave the device as it found it.
expect_draws <- function(object, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar")
  testthat::expect_identical(plot(object, ...), object)
  testthat::expect_gt(length(grDevices::recordPlot()[[1L]]), 5)
  testthat::expect_identical(graphics::par("mfrow", "mar"), before)
}
