earners <- function(n = 200) {
  withr::local_seed(1)
  people <- simulate_design("normal", n)
  people$income <- people$class + rnorm(n)
  people
}

test_that("augment() gives each row its own class, in any order", {
  skip_if_not_installed("generics")
  people <- earners()
  fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2, family = "normal")
  own <- generics::augment(fit, people)$.fitted_class1
  for (rows in list(200:1, order(people$income), 50:11)) {
    moved <- people[rows, ]
    expect_equal(generics::augment(fit, moved)$.fitted_class1, own[rows])
    rownames(moved) <- NULL
    expect_equal(generics::augment(fit, moved)$.fitted_class1, own[rows])
  }
  rescaled <- transform(people, y1 = exp(y1), y2 = round(-y2))
  expect_equal(generics::augment(fit, rescaled)$.fitted_class1, own)
  expect_equal(
    generics::augment(fit, rescaled[200:1, ])$.fitted_class1,
    rev(own)
  )
  others <- transform(people, y1 = sin(y1))
  expect_input_error(generics::augment(fit, others), "`y1`")
  more <- rbind(people, others)
  expect_input_error(generics::augment(fit, more), "`newdata`")
})

test_that("class_means() lines up tables and vectors", {
  people <- earners()
  fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2, family = "normal")
  means <- function(...) class_means(fit, ...)$estimate
  right <- means(people$income)
  sorted <- people[order(people$income), ]
  expect_equal(means(sorted["income"]), right)
  expect_equal(means(data.frame(income = sorted$income)), right)
  expect_equal(class_means(fit, sorted$income)$estimate, right)
  # A column that has been recoded is no evidence of another order.
  expect_equal(means(data.frame(income = 2 * people$income)), 2 * right)
})

test_that("an order that nothing can confirm is refused", {
  people <- earners()
  fit <- fit_mixture(people[1:3], 2, family = "normal")
  sorted <- people[order(people$income), ]
  expect_input_error(class_means(fit, sorted["income"]), "another order")
  fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2, family = "normal")
  tied <- data.frame(class = sorted$class)
  expect_input_error(class_means(fit, tied), "tell every row apart")
})

test_that("row names line up what the fit never saw", {
  people <- earners()
  rownames(people) <- paste0("person", 1:200)
  fit <- fit_mixture(as.matrix(people[1:3]), 2, family = "normal")
  income <- stats::setNames(people$income, rownames(people))
  right <- class_means(fit, unname(income))$estimate
  expect_equal(class_means(fit, sort(income))$estimate, right)
  expect_equal(class_means(fit, people[200:1, 4:5])$estimate[3:4], right)
})

test_that("a panel's rows are found by unit and period, and drawn in place", {
  withr::local_seed(1)
  panel <- data.frame(id = rep(101:140, each = 6), year = 2001:2006)
  panel$x <- rnorm(240)
  panel$y <- 8 * rep(rbinom(80, 1, 0.4), each = 3) + panel$x + rnorm(240)
  panel$psu <- panel$id %% 13
  panel <- panel[sample(setdiff(1:240, c(3, 10))), ]
  rownames(panel) <- NULL
  fit <- fit_hmm(
    y ~ 1,
    panel,
    2,
    id = id,
    time = year,
    cluster = psu,
    family = "normal",
    common = ~x
  )
  drawn <- simulate(fit, seed = 1)
  expect_equal(drawn[c("id", "year", "x")], panel[1:3])
  expect_identical(drawn$time, panel$year - 2000L)
  expect_identical(nobs(update(fit, data = drawn, cluster = NULL)), 238L)
  expect_gt(abs(cor(drawn$y - drawn$x, attr(drawn, "classes"))), 0.9)
  skip_if_not_installed("generics")
  rows <- order(panel$year, panel$id)
  keys <- data.frame(id = panel$id[rows], year = panel$year[rows])
  expect_equal(
    as.integer(generics::augment(fit, keys)$.class),
    predict(fit, type = "class")[rows]
  )
})
