test_that("empty periods do not crowd the answers out of the search", {
  withr::local_seed(2)
  rows <- data.frame(id = rep(1:30, each = 5), t = c(1:4, 2000))
  state <- rep(0:1, 15)[rows$id]
  rows$y <- 6 * state + rnorm(150)
  fit <- suppressWarnings(
    fit_hmm(y ~ 1, rows, 2, id = id, time = t, family = "normal")
  )
  means <- sort(subset(class_coefs(fit), term == "mean")$estimate)
  expect_equal(means, as.vector(tapply(rows$y, state, mean)), tolerance = 1e-3)
})
