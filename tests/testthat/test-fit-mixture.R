test_that("one call reaches every reference log-likelihood", {
  reference <- shared_data("reference")
  for (i in which(reference$model == "mixture")) {
    case <- reference[i, ]
    items <- shared_data(case$data)
    items <- items[seq_len(switch(
      case$data,
      cheating = 4,
      election = 12,
      ncol(items)
    ))]
    if (case$rows == "complete") {
      items <- na.omit(items)
    }
    fit <- quietly(fit_mixture(items, case$classes))
    expect_gt(logLik(fit), case$loglik - 0.01)
    expect_equal(attr(logLik(fit), "df"), case$parameters)
    expect_equal(nobs(fit), case$n)
    expect_true(fit$converged && fit$identified)
  }
})

test_that("a population table gives back its parameters", {
  shares <- c(0.5, 0.3, 0.2)
  probs <- list(
    cbind(c(0.7, 0.2, 0.1), c(0.1, 0.6, 0.3), c(0.2, 0.1, 0.7)),
    cbind(c(0.1, 0.1, 0.8), c(0.5, 0.4, 0.1), c(0.2, 0.7, 0.1)),
    cbind(c(0.3, 0.6, 0.1), c(0.8, 0.1, 0.1), c(0.1, 0.3, 0.6))
  )
  for (method in both_methods) {
    fit <- expect_silent(fit_mixture(
      population_table(shares, probs),
      3,
      method = method
    ))
    expect_equal(class_shares(fit)$estimate, shares, tolerance = 1e-7)
    expect_equal(class_probs(fit)$estimate, unlist(probs), tolerance = 1e-7)
  }
})

test_that("standard errors are those of the likelihood's own curvature", {
  items <- binary_people(items = 4)
  fit <- fit_mixture(items, 2)
  free <- c("share[1]", sprintf("prob[V%d=1,%d]", 1:4, rep(1:2, each = 4)))
  by_row <- function(p) {
    chance <- function(own) apply(items, 1, function(y) prod(dbinom(y, 1, own)))
    log(p[1] * chance(p[2:5]) + (1 - p[1]) * chance(p[6:9]))
  }
  hessian <- optimHess(
    coef(fit)[free],
    function(p) -sum(by_row(p)),
    control = list(ndeps = rep(1e-4, 9))
  )
  expect_equal(vcov(fit)[free, free], solve(hessian), tolerance = 1e-4)

  cluster <- rep(1:100, 4)
  scores <- rowsum(central_differences(by_row, coef(fit)[free]), cluster)
  sandwich <- solve(hessian, t(solve(hessian, crossprod(scores)))) * 100 / 99
  clustered <- fit_mixture(items, 2, cluster = cluster)
  expect_equal(
    vcov(clustered)[free, free],
    sandwich,
    tolerance = 1e-3,
    ignore_attr = TRUE
  )
})

test_that("densities are near the truth, positive, and integrate to one", {
  people <- normal_people(2000)
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, method = method)
    expect_near_truth(class_shares(fit), c(0.7, 0.3))
    peaks <- class_density(fit, "y2", c(4, 0))[c(1, 4), ]
    expect_near_truth(peaks, dnorm(0))
    expect_equal(density_areas(fit, "y2"), c(1, 1), tolerance = 1e-3)
  }
  fit <- fit_mixture(people[1:3], 2)
  tail <- class_density(fit, "y1", c(20, 50, 1e4))$estimate[1:3]
  expect_true(all(tail > 0) && all(diff(tail) < 0) && tail[1] < 1e-6)
})

test_that("a density respects its support, and has no spike at a bound", {
  withr::local_seed(3)
  class <- rbinom(800, 1, 0.4)
  y <- replicate(3, rbeta(800, 1 + 4 * class, 3 - 1.5 * class))
  support <- list(y1 = 0:1, y2 = 0:1, y3 = 0:1)
  fit <- fit_mixture(y, 2, support = support)
  expect_equal(class_density(fit, "y1", c(-0.01, 1.01))$estimate, rep(0, 4))
  expect_equal(density_areas(fit, "y1"), c(1, 1), tolerance = 1e-3)
  expect_lt(max(class_density(fit, at = 0:1000 / 1000)$estimate), 5)
})

test_that("units change nothing but the units", {
  people <- normal_people()[1:3]
  for (method in both_methods) {
    fit <- fit_mixture(people, 2, method = method)
    scaled <- fit_mixture(40000 + 5000 * people, 2, method = method)
    expect_equal(class_shares(scaled), class_shares(fit), tolerance = 1e-6)
    expect_equal(
      5000 * class_density(scaled, "y1", 40000 + 5000 * 0:3)[broom_columns],
      class_density(fit, "y1", 0:3)[broom_columns],
      tolerance = 1e-5
    )
  }
})

test_that("threads change no bit, on enough rows to share out", {
  people <- normal_people(2e5)[1:3]
  for (method in both_methods) {
    fits <- lapply(1:2, function(threads) {
      fit_mixture(
        people,
        2,
        method = method,
        control = triad_control(threads = threads)
      )
    })
    expect_identical(fits[[1]]$model, fits[[2]]$model)
    expect_identical(vcov(fits[[1]]), vcov(fits[[2]]))
  }
})

test_that("blocks share their distributions, and their parameters", {
  items <- binary_people()
  for (method in both_methods) {
    fit <- fit_mixture(
      items,
      2,
      blocks = c("a", "a", "a", "b", "b"),
      method = method
    )
    probs <- class_probs(fit)
    expect_equal(
      probs$estimate[probs$outcome == "V1"],
      probs$estimate[probs$outcome == "V3"]
    )
    expect_near_truth(probs[probs$category == "1", ], c(0.8, 0.2))
    expect_equal(attr(logLik(fit), "df"), 5)
  }
})

test_that("subset, formula and matrix give the data frame's fit", {
  people <- normal_people()
  fit <- fit_mixture(people[1:400, 1:3], 2)
  expect_same_results(fit_mixture(as.matrix(people[1:400, 1:3]), 2), fit)
  subsetted <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2, subset = 1:400)
  expect_same_results(subsetted, fit)
  expect_equal(predict(subsetted), predict(fit, people), tolerance = 1e-6)
})

test_that("a refined fit keeps its starts and the spectral estimate", {
  people <- normal_people()[1:3]
  fit <- fit_mixture(people, 2)
  spectral <- fit_mixture(people, 2, method = "spectral")
  expect_equal(fit$spectral$shares, class_shares(spectral)$estimate)
  expect_gt(logLik(fit), logLik(spectral))
  expect_true(fit$starts$spectral > 0 && fit$starts$agreed > 1)
})

test_that("one class is the table of margins", {
  items <- binary_people()
  fit <- expect_silent(fit_mixture(items, 1))
  ones <- class_probs(fit)[c(FALSE, TRUE), ]
  p <- unname(colMeans(items))
  expect_equal(ones$estimate, p, tolerance = 1e-7)
  expect_equal(ones$std.error, sqrt(p * (1 - p) / 400), tolerance = 1e-6)
  expect_equal(
    ones$conf.low[1],
    prop.test(sum(items$V1), 400, correct = FALSE)$conf.int[1],
    tolerance = 1e-6
  )
})

test_that("wrong requests are explained", {
  items <- binary_people(items = 3)
  expect_snapshot({
    show_message(fit_mixture(items))
    show_message(fit_mixture(items, 2.5))
    show_message(fit_mixture(items, 2, method = "em"))
    show_message(fit_mixture(items, 2, control = 3))
    show_message(fit_mixture(items, 3))
    show_message(fit_mixture(items, 65))
  })
  expect_error(fit_mixture(items, 3), class = "triad_error_unidentified")
})

test_that("a wide model has the standard errors of well-separated classes", {
  withr::local_seed(4)
  class <- rep(1:3, c(300, 200, 100))
  y <- matrix(rnorm(3 * 60), 3)[class, ] + rnorm(600 * 60)
  shares <- class_shares(fit_mixture(y, 3))
  truth <- tabulate(class) / 600
  expect_equal(shares$estimate, truth, tolerance = 0.01)
  binomial <- sqrt(truth * (1 - truth) / 600)
  expect_equal(shares$std.error, binomial, tolerance = 0.02)
})
