test_that("every reader follows a new order and new names", {
  withr::local_seed(1)
  class <- sample(3, 900, replace = TRUE, prob = 3:1)
  people <- data.frame(
    replicate(3, rnorm(900, 3 * class)),
    item = runif(900) < class / 4,
    x = rnorm(900, class)
  )
  fit <- fit_mixture(cbind(X1, X2, X3, item) ~ x, people, 3)
  order <- c(3L, 1L, 2L)
  named <- relabel_classes(fit, order, c("high", "low", "middle"))
  readers <- list(
    class_shares,
    function(fit) subset(class_probs(fit), category == "TRUE"),
    function(fit) class_density(fit, "X1", 5),
    function(fit) quantile(fit, 0.3, "X2"),
    function(fit) class_means(fit, people$x),
    marginal_effects
  )
  for (read in readers) {
    expect_equal(
      read(named)[broom_columns],
      read(fit)[order, broom_columns],
      ignore_attr = TRUE
    )
    expect_equal(read(named)$label, c("high", "low", "middle"))
  }
  expect_equal(
    predict(named),
    `colnames<-`(predict(fit)[, order], named$labels)
  )
  expect_equal(
    order[predict(named, type = "class")],
    predict(fit, type = "class")
  )
  slopes <- c(0, coef(fit)[c("beta[x,2]", "beta[x,3]")])[order]
  expect_equal(
    unname(coef(named)[c("beta[x,2]", "beta[x,3]")]),
    unname(slopes[-1] - slopes[1])
  )
  expect_equal(
    vcov(relabel_classes(named, c("low", "middle", "high"))),
    vcov(fit)
  )
  expect_input_error(relabel_classes(fit, c(1, 1, 2)), "in some order")
  expect_input_error(
    relabel_classes(fit, names = c("a", "a", "b")),
    "3 different"
  )
})

test_that("classes are paired for the best total, not greedily", {
  agreement <- rbind(c(10, 9, 0), c(9, 0, 1), c(0, 1, 10))
  expect_equal(match_classes(agreement), c(2, 1, 3))
})

test_that("`like` lines classes up across samples, outcomes and partitions", {
  draw <- function(seed, shares) {
    withr::local_seed(seed)
    class <- sample(3, 600, TRUE, shares)
    rows <- as.data.frame(replicate(4, rnorm(600, 4 * class)))
    cbind(rows, item = runif(600) < class / 4)
  }
  names <- c("low", "middle", "high")
  first <- draw(1, 3:1)
  like <- relabel_classes(fit_mixture(first, 3), names = names)
  second <- draw(2, c(1, 3, 2))
  others <- list(second, second[2:4], partitions(split(second, 1:2), identity))
  for (other in others) {
    fit <- relabel_classes(fit_mixture(other, 3), like = like)
    medians <- quantile(fit, 0.5, "V2")
    expect_equal(medians$estimate, c(4, 8, 12), tolerance = 0.05)
    expect_equal(medians$label, names)
  }
  remote <- relabel_classes(
    fit_mixture(partitions(list(first), identity), 3),
    3:1
  )
  fit <- relabel_classes(fit, like = remote)
  expect_equal(quantile(fit, 0.5, "V2")$estimate, 3:1 * 4, tolerance = 0.05)
  expect_input_error(relabel_classes(like, 3:1, like = like), "not both")
  expect_input_error(relabel_classes(like, like = 3), "another fit")
  two <- fit_mixture(first, 2)
  expect_input_error(relabel_classes(like, like = two), "as many")
})
