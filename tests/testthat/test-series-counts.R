counts <- function(n, means) {
  withr::local_seed(1)
  class <- 1 + (stats::runif(n) < 0.3)
  as.data.frame(replicate(3, stats::rpois(n, means[class])))
}

poisson_log_likelihood <- function(y, means) {
  chance <- function(mean) exp(rowSums(stats::dpois(as.matrix(y), mean, TRUE)))
  sum(log(0.7 * chance(means[1]) + 0.3 * chance(means[2])))
}

test_that("the spectral estimator gives small counts their probabilities", {
  y <- counts(50000, c(1, 4))
  fit <- fit_mixture(y, 2, method = "spectral")
  truth <- c(stats::dpois(0:4, 1), stats::dpois(0:4, 4))
  found <- class_density(fit, "V1", 0:4)
  expect_near_truth(found, truth)
  expect_lt(max(found$std.error), 0.01)
  expect_equal(
    sum(class_density(fit, "V1", 0:30)$estimate),
    2,
    tolerance = 1e-4
  )
  expect_equal(quantile(fit, 0.5, "V1")$estimate, c(1, 4))
  gap <- logLik(fit)[1] - poisson_log_likelihood(y, c(1, 4))
  expect_lt(abs(gap), 100)
})

test_that("the paper's series warns of small counts, and predicts chances", {
  y <- counts(50000, c(2, 7))
  messages <- capture_warnings(fit <- fit_mixture(y, 2, method = "paper"))
  expect_match(messages, "only a few whole numbers")
  chances <- matrix(class_density(fit, at = 3)$estimate, nrow = 2)
  wanted <- sum(
    proportions(class_shares(fit)$estimate) * apply(chances, 1, prod)
  )
  row <- data.frame(V1 = 3, V2 = 3, V3 = 3)
  expect_close(predict(fit, row, type = "density") / wanted, 1, 0.05)
})
