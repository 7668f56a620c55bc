test_that("coefficients and cross-validation follow the paper's formulas", {
  withr::local_seed(1)
  y <- stats::rnorm(40)
  weights <- stats::rnorm(40, 1)
  weights <- weights / mean(weights)
  hermite <- cbind(1, sqrt(2) * y, (2 * y^2 - 1) / sqrt(2)) * exp(-y^2 / 2)
  summands <- weights * hermite / pi^0.25
  found <- series_density(y, weights, terms = 3, standardize = FALSE)
  expect_equal(found$coefficients, colMeans(summands))
  others <- apply(summands, 2, function(one) sum(one %o% one) - sum(one^2))
  expect_equal(found$cv, cumsum(colMeans(summands)^2 - 2 * others / (40 * 39)))
  free <- series_density(y, weights)
  expect_identical(free$terms, which.min(free$cv))
})

test_that("every basis finds a proper density near the truth", {
  withr::local_seed(2)
  y <- 10 + 5 * stats::rbeta(20000, 3, 5)
  at <- seq(10, 15, length.out = 2001)
  for (basis in c("hermite", "legendre", "chebyshev1", "chebyshev2")) {
    for (smoothing in c("truncate", "shrink")) {
      found <- series_density(y, NULL, basis, NULL, c(10, 15), smoothing)
      heights <- predict(found, at)
      truth <- stats::dbeta((at - 10) / 5, 3, 5) / 5
      expect_lt(sqrt(mean((heights - truth)^2)), 0.01)
      expect_gte(min(heights), 0)
      expect_equal(mean(heights[-1]) * 5, 1, tolerance = 1e-3)
      expect_identical(predict(found, c(9, NA, Inf)), c(0, NA, 0))
    }
  }
})

test_that("a density may jump at a bound", {
  withr::local_seed(3)
  found <- series_density(stats::rexp(20000), support = c(0, Inf))
  at <- c(0.05, 1, 3)
  expect_equal(predict(found, at), stats::dexp(at), tolerance = 0.04)
  expect_output(print(found), "reflected at the bound")
})

test_that("the observation weights of a fit give its class density", {
  withr::local_seed(4)
  larger <- stats::runif(800) < 0.7
  outcomes <- data.frame(replicate(3, stats::rnorm(800, 3 * larger)))
  fit <- fit_mixture(outcomes, 2, method = "spectral")
  found <- series_density(outcomes$X1, observation_weights(fit, "X1")[, 2])
  table <- class_density(fit, "X1", at = -1:1)
  table <- table[table$class == 2, ]
  expect_equal(predict(found, -1:1), table$estimate)
  expect_equal(unname(confint(found, at = -1:1)[, 2]), table$conf.high)
  expect_draws(found, xlab = "X1")
})

test_that("missing values and zero weights drop out", {
  y <- faithful$eruptions
  expect_equal(
    series_density(c(y, NA, 50), c(rep(3, 272), 1, 0))$coefficients,
    series_density(y)$coefficients
  )
})

test_that("trouble is named", {
  expect_input_error(series_density(letters), "numeric vector")
  expect_input_error(series_density(c(1, 2, Inf)), "infinite")
  expect_input_error(series_density(rep(1, 9)), "two distinct")
  expect_input_error(series_density(1:3, c(1, -2, 0.5)), "positive sum")
  expect_input_error(series_density(1:3, 1:2), "3 values")
  expect_input_error(series_density(1:3, support = c(0, 2)), "outside")
  expect_input_error(series_density(1:3, basis = "fourier"), "`basis`")
  expect_input_error(series_density(4e4 + 1:9, standardize = FALSE), "vanish")
  expect_limit_error(series_density(1:3, terms = 1e6))
})
