test_that("the panels that apply are the default", {
  expect_equal(
    choose_panels(mixed_fit(), NULL, NULL),
    c("densities", "probabilities")
  )
  expect_equal(choose_panels(mixed_fit(), NULL, "smokes"), "probabilities")
  expect_equal(
    choose_panels(chain_fit(), NULL, NULL),
    c("densities", "transitions", "series")
  )
  expect_input_error(plot(mixed_fit(), which = "series"), "`which` must be")
})

test_that("bars and point masses hold the data, and curves add up", {
  fit <- relabel_classes(mixed_fit(), order = 2:1)
  panel <- panels_of(fit, "densities", "income")[[1]]
  income <- mixed_people()$income
  bars <- panel$bars
  area <- sum(bars$height * (bars$right - bars$left))
  expect_equal(area, mean(income > 0 & income < max(bars$right)))
  expect_equal(
    panel$spikes$text,
    c("", sprintf("%.0f%%", 100 * mean(income == 0)))
  )
  sums <- as.vector(tapply(panel$curves$estimate, panel$curves$y, sum))
  expect_equal(sums, panel$total$estimate)
})

test_that("far tails stay off the axis", {
  people <- mixed_people()[1:4]
  people$score[1:3] <- c(-300, 200, 500)
  fit <- quietly(fit_mixture(people, classes = 2))
  panel <- panels_of(fit, "densities", "score")[[1]]
  expect_lt(diff(range(panel$curves$y)), 30)
  expect_match(panel$note, "% off the axis")
})

test_that("binary outcomes share a panel", {
  panels <- panels_of(fit_mixture(exact_table(), 2), "probabilities")
  expect_length(panels, 1L)
  points <- panels[[1]]$points
  expect_equal(levels(points$category)[1:2], c("reads: yes", "votes: yes"))
  expect_equal(
    points$estimate[points$class == "class1"],
    c(0.9, 0.8, 0.7, 0.8),
    tolerance = 1e-3
  )
})

test_that("a series follows the likeliest path, in the user's order", {
  fit <- relabel_classes(chain_fit(), order = 2:1)
  points <- panels_of(fit, "series", unit = 3, periods = 4)[[1]]$points
  expect_equal(as.integer(points$class), predict(fit, type = "class")[13:16])
  expect_input_error(plot(fit, unit = 999), "`unit` must be among")
})
