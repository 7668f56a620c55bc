overlapping_people <- function(n) {
  withr::local_seed(1)
  class <- rbinom(n, 1, 0.3)
  people <- as.data.frame(matrix(rnorm(3 * n, 1.5 * class), n))
  cbind(people, outside = rnorm(n, 10 * class))
}

test_that("an outside variable's means lack the bias of posterior weights", {
  people <- overlapping_people(5000)
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, method = method)
    means <- class_means(fit, people["outside"])
    expect_near_truth(means, c(0, 10))
    blurred <- weighted.mean(people$outside, predict(fit)[, 2])
    expect_gt(10 - blurred, 4 * means$std.error[2])
    expect_lt(means$p.value[1], 1e-10)
  }
})

test_that("with certain classes, the means are the groups' own", {
  people <- normal_people()
  people[1:3] <- people[1:3] + 20 * people$class
  outside <- data.frame(x = replace(sin(1:500), 1:9, NA), g = c("a", "b"))
  fit <- fit_mixture(people[1:3], 2)
  means <- class_means(fit, outside)
  groups <- lapply(split(outside$x, -people$class), na.omit)
  expect_equal(unique(means$variable), c("x", "g=a", "g=b"))
  expect_equal(
    means$estimate[1:2],
    unname(sapply(groups, mean)),
    tolerance = 1e-6
  )
  expect_equal(
    means$std.error[1:2],
    unname(sapply(groups, sd) / sqrt(lengths(groups))),
    tolerance = 0.01
  )
  expect_equal(
    means$p.value[1],
    t.test(groups[[1]], groups[[2]])$p.value,
    tolerance = 0.01
  )
  squares <- class_means(fit, function(y) y^2)
  expect_equal(
    squares$estimate[1:2],
    as.vector(tapply(people$y1^2, -people$class, mean)),
    tolerance = 1e-6
  )
})

test_that("values follow the input's rows when the fit sorts or drops some", {
  people <- overlapping_people(600)
  fit <- fit_mixture(people[1:3], 2, cluster = rep(1:200, 3), subset = 1:500)
  plain <- fit_mixture(people[1:500, 1:3], 2)
  expect_equal(
    class_means(fit, people$outside)$estimate,
    class_means(plain, people$outside[1:500])$estimate,
    tolerance = 1e-6
  )
})

test_that("unusable values are explained", {
  fit <- fit_mixture(normal_people()[1:3], 2)
  expect_snapshot({
    show_message(class_means(fit, 1:3))
    show_message(class_means(fit, mean))
    show_message(class_means(fit, data.frame(x = rep(Inf, 500))))
  })
})
