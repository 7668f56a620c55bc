test_that("a sound fit needs nothing", {
  text <- printed_text(diagnose(fit_mixture(exact_table(), classes = 2)))
  expect_match(text, "The model is identified")
  expect_match(text, "find no fault")
})

test_that("a dependent pair is named, by its adjusted p-value", {
  withr::local_seed(1)
  people <- simulate_design("normal", 1000)[1:3]
  people$y4 <- people$y1 + rnorm(1000)
  diagnosis <- diagnose(fit_mixture(people, classes = 2))
  expect_match(printed_text(diagnosis), "`y1` and `y4` depend on each other")
  diagnosis$pairs$p.adjusted <- 0.06
  expect_no_match(printed_text(diagnosis), "depend on each other")
})

test_that("an unidentified fit is not to be interpreted", {
  diagnosis <- diagnose(quietly(fit_mixture(exact_table(), classes = 3)))
  expect_match(
    printed_text(diagnosis),
    "Do not interpret this fit yet. Try 2 classes"
  )
})

test_that("dependence over time is named", {
  withr::local_seed(1)
  series <- as.numeric(arima.sim(list(ar = 0.9), 1000))
  diagnosis <- diagnose(quietly(fit_hmm(series, states = 2)))
  expect_match(printed_text(diagnosis), "`y` depends on its own past")
  expect_lte(max(nchar(printed(diagnosis))), 80L)
})
