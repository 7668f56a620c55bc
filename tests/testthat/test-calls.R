test_that("a formula may be text, be named, or follow piped data", {
  people <- applied_people(300)
  expected <- coef(fit_mixture(five_items, people, 2))
  forward <- function(...) fit_mixture(...)
  reads <- 0
  counted <- function() {
    reads <<- reads + 1
    people
  }
  fits <- list(
    fit_mixture("cbind(V1, V2, V3, V4, V5) ~ 1", people, 2),
    fit_mixture(formula = five_items, data = people, classes = 2),
    fit_mixture(formula = five_items, people, 2),
    forward(classes = 2, formula = deparse(five_items), people),
    counted() |> fit_mixture(five_items, classes = 2),
    people |> fit_mixture(five_items, 2),
    (people |> select_classes(five_items, 2))$best
  )
  for (fit in fits) {
    expect_equal(coef(fit), expected)
  }
  expect_equal(reads, 1)
  power <- 2
  expect_equal(
    weights(people |> fit_mixture(five_items, 2, weights = y^power)),
    people$y^2
  )
  long <- applied_panel()
  expect_equal((long |> fit_markov("state ~ 1", 1, id = id))$df, 3)
  expect_equal(update(fits[[1]], . ~ x)$df, 12)
  expect_equal(people |> rank_test(five_items), rank_test(five_items, people))
  expect_equal(
    coef(faithful |> fit_hmm(waiting ~ 1, 1)),
    coef(select_states(formula = "waiting ~ 1", faithful, 1)$best)
  )
  expect_input_error(fit_mixture(formula = people, classes = 2), "`formula`")
  expect_input_error(fit_mixture(V1 ~ 1, formula = five_items), "one formula")
})

test_that("update() finds what a function or a loop has put out of sight", {
  people <- applied_people(300)
  halves <- split(people, 1:2)
  expected <- fit_mixture(update(five_items, . ~ x), halves[[1]], 2)
  same <- function(fit) expect_equal(coef(update(fit, . ~ x)), coef(expected))
  same(lapply(1:2, function(k) fit_mixture(five_items, halves[[1]], k))[[2]])
  same(lapply(1:2, fit_mixture, x = five_items, data = halves[[1]])[[2]])
  same(lapply(halves, function(people) fit_mixture(five_items, people, 2))[[1]])
  same(lapply(1:2, \(i) select_classes(five_items, halves[[i]], 2))[[1]]$best)
  fits <- list()
  for (k in 2:1) {
    formula <- if (k == 2) five_items else cbind(V1, V2, V3) ~ 1
    fits[[k]] <- fit_mixture(formula, halves[[1]], k)
  }
  same(fits[[2]])

  inside <- function(rows, law, w) {
    fit_mixture(rows, 1, family = law, weights = w)
  }
  fit <- inside(people["count"], "poisson", rep(1:2, 150))
  expect_equal(coef(update(fit)), coef(fit))
  law <- "normal"
  expect_equal(update(fit, family = law)$df, 2)
})

test_that("update() reads data that are still in sight afresh", {
  people <- applied_people(300)
  fit <- fit_mixture(five_items, people, 2)
  people <- people[1:200, ]
  expect_equal(nobs(update(fit)), 200)
  expect_equal(update(fit, classes = 3, evaluate = FALSE)$classes, 3)
})

test_that("update() never drops a design in silence", {
  fit <- (function(sample) fit_mixture(five_items, sample, 2))(applied_design())
  expect_error(update(fit, classes = 1), "`data`")
  expect_equal(df.residual(update(fit, data = applied_design())), 40)
})
