people <- scale_covariates()
# Sorted, so that each part lacks levels and ages that the others have.
by_region <- split_parts(people, paste(people$region, people$age > 40))

test_that("covariates in parts give the fit, the effects and the predictions", {
  fits <- expect_same_model(people, by_region, function(data) {
    fit_mixture(cbind(y1, y2, y3) ~ log(age) * region + factor(w), data, 2)
  })
  readings <- list(
    class_shares,
    marginal_effects,
    function(fit) class_shares(fit, newdata = people[1:3, ]),
    function(fit) predict(fit, people[1:3, ])
  )
  for (read in readings) {
    expect_equal(read(fits$found), read(fits$wanted), tolerance = 1e-4)
  }
})

test_that("covariates keep their kinds, and rows that lack one are left out", {
  people$day <- as.Date("2020-01-01") + round(people$age)
  people$grade <- ordered(people$w, labels = c("low", "fair", "good"))
  people$region[people$village %in% c(1, 7, 150)] <- NA
  parts <- split_parts(people, findInterval(people$village, c(2, 100)))
  expect_same_model(people, parts, function(data) {
    suppressWarnings(fit_mixture(
      cbind(a, b, c) ~ day + grade + region + (tries > 5),
      data,
      2,
      weights = w,
      cluster = village
    ))
  })
  warnings <- capture_warnings(fit_mixture(cbind(a, b, c) ~ region, parts, 2))
  expect_match(warnings[1], "part 1 .*Left out every row")
  expect_match(warnings[2], "part 2 .*Left out 10 rows")
})

test_that("faulty covariates are named", {
  fit <- function(formula) fit_mixture(formula, by_region, 2)
  expect_part_error(fit(cbind(a, b, c) ~ poly(age, 2)), "raw = TRUE")
  expect_part_error(fit(cbind(a, b, c) ~ I(age - mean(age))), "other rows")
  expect_part_error(fit(cbind(a, b, c) ~ I(1 / visits)), "is Inf in row")
  expect_input_error(fit(cbind(a, b, c) ~ w + I(2 * w)), "combinations")
  expect_input_error(fit(cbind(a, b, c) ~ I(0 * w + 3)), "constant")
})

test_that("nested covariates in parts are tested as in memory", {
  test <- function(data, smaller = cbind(a, b, c) ~ age) {
    larger <- fit_mixture(cbind(a, b, c) ~ age + region, data, 2)
    anova(fit_mixture(smaller, data, 2), larger)$Chisq
  }
  expect_equal(test(by_region), test(people), tolerance = 1e-4)
  expect_input_error(test(by_region, cbind(a, b, c) ~ w), "not nested")
})

test_that("a panel with covariates and gaps is fitted in parts", {
  panel <- scale_panel(500)[-c(2, 7, 1500), ]
  panel$x <- sin(seq_len(nrow(panel)))
  parts <- split_parts(panel, panel$person %% 3)
  fits <- expect_same_model(panel, parts, function(data) {
    fit_hmm(y ~ x, data, 2, id = person, time = year, family = "normal")
  })
  for (read in list(transitions, marginal_effects)) {
    expect_equal(read(fits$found), read(fits$wanted), tolerance = 1e-4)
  }
})

test_that("families, trials and known labels are fitted in parts", {
  fits <- expect_same_model(people, by_region, function(data) {
    fit_mixture(
      cbind(y1, visits, hits) ~ 1,
      data,
      2,
      family = c(y1 = "normal", visits = "poisson", hits = "binomial"),
      trials = tries,
      known = label
    )
  })
  expect_identical(
    fits$found$data$outcomes$hits$trials,
    fits$wanted$data$outcomes$hits$trials
  )
  expect_output(print(fits$found), paste(sum(!is.na(people$label)), "rows"))
  binomial <- function(data, ...) {
    fit_mixture(hits ~ 1, data, 2, family = "binomial", ...)
  }
  expect_same_model(people, by_region, \(data) binomial(data, trials = 9))
  expect_part_error(binomial(by_region, trials = pmax(tries, 0) - 1), "hits")
  expect_input_error(
    binomial(by_region, trials = 9, known = factor(region)),
    "levels differ"
  )
})

test_that("dependence is fitted, and chosen, in parts", {
  people$y2 <- people$y2 + people$y1
  people$d <- withr::with_seed(1, xor(people$c, stats::runif(2000) < 0.1))
  parts <- split_parts(people, people$y1 > 0)
  expect_same_model(people, parts, function(data) {
    fit_mixture(cbind(y1, y2, y3, a) ~ 1, data, 2, dependence = c("y1", "y2"))
  })
  fits <- expect_same_model(people, parts, function(data) {
    fit_mixture(cbind(a, b, c, d, y3 > 1) ~ 1, data, 2, dependence = "auto")
  })
  expect_equal(fit_groups(fits$found), list(c("c", "d")))
})

test_that("a sample of the parts keeps whole units", {
  panel <- scale_panel(300)
  parts <- split_parts(panel, panel$person > 100)
  data <- read_hmm(y ~ 1, parts, id = person, time = year, cluster = person)
  rows <- gather_rows(data)
  expect_equal(rows$columns[[1]], panel$y)
  expect_equal(rows$cluster, panel$person)
  thinned <- thin_part(rows, list(share = 0.1))
  expect_equal(thinned$periods, rep(4, 30))
  expect_equal(rle(thinned$cluster)$lengths, rep(4, 30))
})
