test_that("simulated data follow the fit", {
  people <- cbind(
    normal_people(400)[1:2],
    item = letters[1 + binary_people()$V1]
  )
  fit <- quietly(fit_mixture(people, 2))
  drawn <- simulate(fit, seed = 1, n = 50000)
  class <- attr(drawn, "classes")
  expect_named(drawn, names(people))
  expect_equal(mean(class == 1), coef(fit)[["share[1]"]], tolerance = 0.01)
  expect_equal(
    mean(drawn$item[class == 1] == "b"),
    coef(fit)[["prob[item=b,1]"]],
    tolerance = 0.02
  )
  expect_equal(
    mean(drawn$y1[class == 1] <= 2.5),
    class_density(fit, "y1", 2.5, type = "cdf")$estimate[1],
    tolerance = 0.03
  )
})

test_that("a seed repeats the draw and leaves the stream alone", {
  fit <- quietly(fit_mixture(Titanic, 2))
  withr::local_seed(5)
  before <- .Random.seed
  draws <- simulate(fit, 2, seed = 1)
  expect_identical(.Random.seed, before)
  expect_identical(draws$sim_1, simulate(fit, seed = 1))
  expect_equal(nrow(draws$sim_2), sum(Titanic))
})

test_that("a simulated chain moves as fitted", {
  emissions <- cbind(c(0.8, 0.1, 0.1), c(0.2, 0.7, 0.1), c(0.1, 0.2, 0.7))
  fit <- fit_hmm(population_paths(three_moves, emissions, 3), 3)
  states <- attr(simulate(fit, seed = 1, n = 1e5), "classes")
  moves <- prop.table(table(head(states, -1), states[-1]), 1)
  expect_lt(max(abs(moves - three_moves)), 0.015)
})

test_that("the paper's designs match their own densities", {
  withr::local_seed(1)
  for (design in c("normal", "student", "hmm")) {
    drawn <- simulate_design(design, 20000)
    class <- drawn[[if (design == "hmm") "state2" else "class"]]
    for (j in 1:2) {
      middle <- median(drawn$y2[class == j])
      mass <- integrate(
        attr(drawn, "density"),
        -30,
        middle,
        class = j,
        outcome = 2
      )
      expect_equal(mass$value, 0.5, tolerance = 0.04)
    }
  }
  expect_equal(mean(drawn$state1 == drawn$state2), 0.8, tolerance = 0.02)
})
