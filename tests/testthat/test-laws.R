awkward_laws <- list(
  overdispersed = function(z) rnbinom(length(z), mu = 2 + 6 * z, size = 1.5),
  durations = function(z) rexp(length(z), 1 / (1 + 3 * z)),
  heavy = function(z) (1 + 4 * z) * (runif(length(z))^(-1 / 2.5) - 1),
  own_edges = function(z) runif(length(z)) + 0.4 * z,
  inflated = function(z) rpois(length(z), 4 + 3 * z) * (runif(z) > 0.3 - z / 5),
  heaped = function(z) {
    y <- rnorm(length(z), 40 + 8 * z, 6)
    ifelse(runif(z) < 0.2 + 0.3 * z, 5 * round(y / 5), round(y))
  },
  top_coded = function(z) pmin(rlnorm(length(z), z, 0.7), 4)
)

for (name in names(awkward_laws)) {
  test_that(paste("the shares are right in a large sample:", name), {
    skip_on_cran()
    people <- law_people(1e5, awkward_laws[[name]])
    expect_no_condition(fit <- fit_mixture(people, 2))
    shares <- class_shares(fit)
    # The smooth fit is held to its own errors, before they are widened.
    shares$std.error <- fit$checks$second_opinion$plain_error
    expect_near_truth(shares, c(0.7, 0.3))
    expect_lt(max(shares$std.error), 0.006)
  })
}

test_that("a class's density follows its own edges", {
  fit <- fit_mixture(law_people(30000, awkward_laws$own_edges), 2)
  heights <- class_density(fit, "a", c(0.03, 0.36, 0.44, 0.96, 1.04, 1.37))
  truth <- c(1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1)
  expect_lt(max(abs(heights$estimate - truth)), 0.15)
})

test_that("a count has a law on the whole numbers", {
  people <- law_people(20000, function(z) rpois(length(z), 1 + 5 * z))
  for (support in list(NULL, list(a = c(0, Inf)))) {
    fit <- fit_mixture(people, 2, support = support)
    masses <- class_density(fit, "a", 0:4)
    expect_near_truth(masses, c(dpois(0:4, 1), dpois(0:4, 6)))
    expect_equal(class_density(fit, "a", c(-1, 0.5))$estimate, rep(0, 4))
    steps <- class_density(fit, "a", c(1, 1.9), type = "cdf")$estimate
    expect_equal(steps[1:2], rep(sum(masses$estimate[1:2]), 2))
    expect_equal(quantile(fit, c(0.05, 0.5), "a")$estimate, c(0, 1, 2, 6))
    table <- expand.grid(a = 0:24, b = 0:24, c = 0:24)
    expect_equal(
      sum(predict(fit, table, type = "density")),
      1,
      tolerance = 1e-3
    )
  }
  drawn <- unlist(simulate(fit, seed = 1))
  expect_true(all(drawn == round(drawn) & drawn >= 0))
  expect_equal(class_density(fit, "a")$y[1:3], 0:2)
})

test_that("a count's probabilities include its point masses and heaps", {
  for (law in awkward_laws[c("inflated", "heaped")]) {
    people <- law_people(3000, law)
    fit <- fit_mixture(people, 1)
    masses <- class_density(fit, "a", 0:90)$estimate
    expect_equal(sum(masses), 1, tolerance = 1e-3)
    expect_lt(max(abs(masses - tabulate(people$a + 1, 91) / 3000)), 0.012)
  }
})

test_that("multiples of a whole number stay multiples", {
  people <- law_people(2000, function(z) 50 * rpois(length(z), 5 + 9 * z))
  fit <- fit_mixture(people, 2)
  expect_equal(unique(unlist(simulate(fit, seed = 1)) %% 50), 0)
  expect_equal(logLik(fit)[1], logLik(fit_mixture(people / 50, 2))[1])
})

test_that("scale scores call for no further class, in any units", {
  score <- function(z) {
    noise <- matrix(rnorm(5 * length(z), 0, 0.5), length(z)) * (runif(z) > 0.2)
    rowMeans(pmin(pmax(round(rnorm(z, 2.9 - z, 0.45) + noise), 1), 4))
  }
  people <- law_people(1000, score, outcomes = 4)
  choice <- select_classes(people, 1:3)
  expect_equal(choice$best$classes, 2)
  expect_equal(
    class_shares(fit_mixture(scale(people), 2)),
    class_shares(choice$best),
    tolerance = 1e-4
  )
})

test_that("outcomes that are noise do not blur the classes", {
  people <- law_people(300, function(z) rnorm(z, 1.5 * z))
  noise <- withr::with_seed(2, matrix(rnorm(300 * 17), 300))
  wide <- quietly(fit_mixture(cbind(people, noise), 2))
  agree <- predict(wide, type = "class") ==
    predict(fit_mixture(people, 2), type = "class")
  expect_gt(mean(agree), 0.95)
})

test_that("classes that overlap too much are called weak, and others not", {
  expect_warning(
    fit_mixture(law_people(500, function(z) rnorm(z, z), seed = 2), 2),
    "overlap too much",
    class = "triad_warning_weak"
  )
  expect_no_condition(fit_mixture(law_people(2e4, function(z) rnorm(z, z)), 2))
})

test_that("the shares' errors allow for the gap to the coarse fit", {
  fit <- fit_mixture(law_people(1000, awkward_laws$heavy), 2)
  opinion <- fit$checks$second_opinion
  gap <- opinion$smooth - opinion$coarse
  expect_equal(
    class_shares(fit)$std.error^2,
    opinion$plain_error^2 *
      (1 + (1 - opinion$precision)^2) +
      min(3 * opinion$precision, 1) * gap^2
  )
  fit$checks$second_opinion$coarse <- opinion$smooth + c(4, -4) * opinion$error
  expect_match(find_problems(fit)[["weak"]], "hangs on the smoothing")
})

test_that("a rival maximum that tells another story is named", {
  # Four equal classes can be paired in two ways that fit about equally well.
  side <- function(p, high) cbind(c(p, 1 - p), c(1 - p, p))[, high]
  probs <- list(side(0.9, c(1, 1, 2, 2)), side(0.8999, c(1, 2, 1, 2)))
  table <- 2000 * population_table(rep(0.25, 4), rep(probs, each = 3))
  expect_warning(
    fit_mixture(table, 2),
    "puts 50% of the rows in other classes",
    class = "triad_warning_weak"
  )
})

test_that("a point mass that a class lacks does not narrow the errors", {
  skip_on_cran()
  designs <- test_path("..", "..", "bench", "random-designs.R")
  skip_if_not(file.exists(designs), "the benchmark's designs are absent")
  withr::local_preserve_seed()
  source(designs, local = TRUE)
  people <- draw_random_design(random_design(14), 1e5)$y
  expect_no_condition(shares <- class_shares(fit_mixture(people, 2)))
  expect_gt(shares$std.error[1], sqrt(prod(shares$estimate) / 1e5))
})

test_that("a smaller fit mends a search that ended below it", {
  people <- withr::with_seed(4, {
    centres <- matrix(rnorm(12, sd = 3), 4)
    as.data.frame(centres[sample(4, 200, TRUE), ] + rnorm(600))
  })
  control <- triad_control(starts = 1)
  alone <- suppressWarnings(fit_mixture(people, 5, control = control))
  table <- select_classes(people, 4:5, control = control)$table
  expect_lt(c(logLik(alone)), table$logLik[1])
  expect_gt(diff(table$logLik), 0)
  expect_lt(table$BIC[2], BIC(alone))
})
