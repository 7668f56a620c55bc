# No search may skip work that would change its answer.

test_that("\"auto\" finds a correlation whose sign differs between classes", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    side <- sample(c(-1, 1), 600, TRUE)
    people <- data.frame(a = rnorm(600), c = rnorm(600, 2.5 * side))
    people$b <- 0.8 * side * people$a + 0.6 * rnorm(600)
    fit <- suppressWarnings(fit_mixture(people, 2, dependence = "auto"))
    expect_identical(fit_groups(fit), list(c("a", "b")))
  }
})

test_that("\"auto\" finds such a pair among many items, or with a score", {
  withr::local_seed(1)
  class <- rbinom(1000, 1, 0.5)
  people <- data.frame(replicate(6, rbinom(1000, 1, 0.1 + 0.8 * class)))
  people$a <- rbinom(1000, 1, 0.5)
  agrees <- people$a == class
  items <- cbind(people, b = rbinom(1000, 1, 0.2 + 0.6 * agrees))
  scored <- cbind(people, b = rnorm(1000, agrees))
  for (rows in list(items, scored)) {
    fit <- suppressWarnings(fit_mixture(rows, 2, dependence = "auto"))
    expect_identical(fit_groups(fit), list(c("a", "b")))
  }
})

test_that("\"auto\" searches more outcomes than one group can hold", {
  withr::local_seed(1)
  scores <- matrix(rnorm(300 * 33), 300) + 2 * rbinom(300, 1, 0.4)
  scores[, 2] <- scores[, 1] + rnorm(300, sd = 0.5)
  fit <- fit_mixture(scores, 2, dependence = "auto")
  expect_identical(fit_groups(fit), list(outcome_names(fit)[1:2]))
})

test_that("the association within one class is Pearson's statistic", {
  people <- withr::with_seed(1, data.frame(replicate(3, sample(3, 200, TRUE))))
  fit <- fit_mixture(as.data.frame(lapply(people, factor)), 1)
  own <- class_products(fit, c("X1", "X2"), fit$data)[[1]]
  expect_equal(
    sum(own$products[1:3, 4:6]^2) / own$size,
    unname(chisq.test(people$X1, people$X2)$statistic)
  )
})

test_that("a selection searches each number as a fit of its own does", {
  people <- withr::with_seed(2, simulate_design("student", 400))[1:3]
  choice <- select_classes(people, 1:5)
  for (count in 2:5) {
    alone <- suppressWarnings(fit_mixture(people, count))
    expect_identical(choice$fits[[count]]$starts, alone$starts)
    expect_gte(c(logLik(choice$fits[[count]])), c(logLik(alone)))
    expect_lte(BIC(choice$fits[[count]]), BIC(alone))
  }
})

test_that("a selection finds dependence that fewer classes did not show", {
  withr::local_seed(1)
  side <- sample(c(-1, 1), 600, TRUE)
  people <- data.frame(a = rnorm(600), c = rnorm(600, 2.5 * side))
  people$b <- 0.8 * side * people$a + 0.6 * rnorm(600)
  choice <- select_classes(people, 1:2, dependence = "auto")
  expect_identical(choice$table$dependence, c("none", "a + b"))
})

test_that("a draw of the bootstrap test has the ratio of two full searches", {
  fits <- select_classes(binary_people(), 1:2)$fits
  frame <- simulation_frame(fits[[1]])
  drawn <- withr::with_seed(1, draw_data(fits[[1]], frame))
  ratio <- withr::with_seed(
    1,
    simulated_ratio(fits[[1]], frame, lapply(fits, request_of))
  )
  rows <- as.data.frame(lapply(drawn$columns, factor))
  expect_equal(ratio, diff(select_classes(rows, 1:2)$table$logLik))
})

test_that("standard errors and threads do not change the estimates", {
  withr::local_seed(1)
  class <- sample(4, 500, TRUE)
  items <- as.data.frame(replicate(
    20,
    factor(rbinom(500, 3, runif(4, 0.35, 0.65)[class]))
  ))
  estimates <- function(...) {
    coef(suppressWarnings(fit_mixture(items, 4, control = triad_control(...))))
  }
  usual <- estimates(threads = 1)
  expect_identical(estimates(threads = 1, standard_errors = FALSE), usual)
  expect_identical(estimates(threads = 2), usual)
})
