test_that("a right model passes, and a planted pair ranks first", {
  withr::local_seed(2)
  people <- normal_people(1000)
  people$item <- runif(1000) < people$class / 3
  for (method in both_methods) {
    right <- diagnose(fit_mixture(people[-4], 2, method = method))
    expect_gt(
      min(right$pairs$p.adjusted, right$overidentification$p.value),
      0.01
    )
    planted <- transform(people, item = item | y2 - 4 * (class - 1) > 1)
    wrong <- diagnose(fit_mixture(planted[-4], 2, method = method))
    expect_equal(
      unlist(wrong$pairs[1, 1:2], use.names = FALSE),
      c("y2", "item")
    )
    expect_lt(
      max(wrong$pairs$p.adjusted[1], wrong$overidentification$p.value),
      1e-4
    )
  }
})

test_that("a just-identified model leaves nothing to test", {
  checks <- diagnose(fit_mixture(binary_people(items = 3), 2))
  expect_equal(checks$pairs$df, c(0, 0, 0))
  expect_equal(checks$overidentification$p.value, 1)
})

test_that("with one class, a pair's test is near Pearson's", {
  items <- withr::with_seed(3, matrix(rbinom(6000, 1, 0.4), 2000))
  pair <- subset(
    diagnose(fit_mixture(items, 1))$pairs,
    outcome1 == "y1" & outcome2 == "y2"
  )
  pearson <- chisq.test(items[, 1], items[, 2], correct = FALSE)
  expect_equal(pair$statistic, unname(pearson$statistic), tolerance = 0.02)
})

test_that("dependence left over time is found", {
  withr::local_seed(1)
  level <- 5 * (cumsum(runif(2000) < 0.05) %% 2)
  expect_gt(
    min(diagnose(fit_hmm(level + rnorm(2000), 2))$serial$p.adjusted),
    0.01
  )
  serial <- diagnose(fit_hmm(
    level + c(arima.sim(list(ma = 0.5), 2000)),
    2
  ))$serial
  expect_true(serial$lag[1] == 1 && serial$p.value[1] < 1e-10)
})

test_that("the classification table foretells the real mistakes", {
  items <- binary_people(20000)
  fit <- fit_mixture(items, 2)
  real <- prop.table(
    table(attr(items, "true_class"), predict(fit, type = "class")),
    1
  )
  expect_lt(max(abs(diagnose(fit)$classification - real)), 0.01)
})

test_that("a pair of common answers keeps the power to rank first", {
  withr::local_seed(6)
  ranks_first <- function() {
    class <- rbinom(1000, 1, 0.4)
    chances <- outer(1 - class, c(0.8, 0.85, 0.75, 0.9, 0.7)) + 0.25 * class
    draws <- matrix(runif(5000), 1000)
    draws[1:333, 2] <- draws[1:333, 1]
    fit <- fit_mixture(as.data.frame(draws < chances), 2)
    first <- diagnose(fit)$pairs[1, ]
    first$outcome1 == "V1" && first$outcome2 == "V2"
  }
  expect_gt(mean(replicate(60, suppressWarnings(ranks_first()))), 0.8)
})
