people <- family_people()
fit <- fit_people(people)

test_that("all families together reach the maximum of R's own densities", {
  coefs <- coef(fit)
  is_implied <- grepl("^(prob.grade|share.2|shift.grade,1)", names(coefs))
  expect_maximum(fit, names(coefs)[!is_implied], function(free) {
    coefs[names(free)] <- free
    coefs[["share[2]"]] <- 1 - free[["share[1]"]]
    sum(log(rowSums(people_joint(coefs, people))))
  })
  expect_length(fit$problems, 0)
})

test_that("predictions follow the families and each row's trials", {
  joint <- people_joint(coef(fit), people)
  expect_equal(unname(predict(fit)), joint / rowSums(joint))
  expect_equal(predict(fit, people[9:1, ], "density"), rowSums(joint)[9:1])
  expect_error(
    predict(fit, people[names(people_families)]),
    "total",
    class = "triad_error_input"
  )
  odd <- transform(people[1:2, ], visits = c(-1, NA))
  expect_warning(found <- predict(fit, odd), "negative")
  expect_equal(found, predict(fit, transform(odd, visits = NA)))
})

test_that("one class gives the fits of MASS", {
  skip_if_not_installed("MASS")
  counts <- fit_mixture(Days ~ 1, MASS::quine, classes = 1, family = "negbin")
  peer <- MASS::glm.nb(Days ~ 1, MASS::quine)
  expect_equal(as.numeric(logLik(counts)), as.numeric(logLik(peer)))
  size <- class_coefs(counts)[2, ]
  expect_equal(size$estimate, peer$theta, tolerance = 1e-5)
  expect_equal(size$std.error, peer$SE.theta, tolerance = 1e-3)

  grades <- fit_mixture(grade ~ 1, people, classes = 1, family = "ordinal")
  peer <- MASS::polr(grade ~ 1, people, Hess = TRUE)
  cuts <- class_coefs(grades)[1:3, ]
  expect_equal(as.numeric(logLik(grades)), as.numeric(logLik(peer)))
  expect_equal(cuts$term, names(peer$zeta))
  expect_equal(cuts$std.error, unname(sqrt(diag(vcov(peer)))), tolerance = 1e-3)
})

test_that("normal mixtures reach mclust's log-likelihoods", {
  reached <- function(...) {
    as.numeric(logLik(fit_mixture(..., family = "normal")))
  }
  expect_gt(reached(iris[1:4], classes = 3), -307.19)
  expect_gt(reached(iris[1:4], classes = 3, equal = "sd"), -361.43)
  expect_equal(reached(faithful[2], classes = 2), -1034.0017, tolerance = 1e-7)
})

test_that("a normal chain reaches statsmodels' fit of the federal funds rate", {
  rate <- shared_data("fed-funds")$rate
  chain <- fit_hmm(rate, states = 2, family = "normal", equal = "sd")
  expect_equal(as.numeric(logLik(chain)), -508.636, tolerance = 2e-6)
})

test_that("a family's distribution is that of R's own functions", {
  own <- function(name) unname(coef(fit)[paste0(name, ",", 1:2, "]")])
  at <- function(...) class_density(fit, ...)$estimate
  mean <- own("mean[height")
  sd <- own("sd[height")
  expect_equal(at("height", 110), dnorm(110, mean, sd))
  expect_equal(
    at("height", 110, type = "cdf"),
    pnorm(110, mean, sd),
    tolerance = 1e-6
  )
  expect_equal(at("visits", 3), dpois(3, own("mean[visits")))
  expect_equal(at("visits", c(-1, 2.5)), numeric(4))
  size <- own("size[claims")
  expect_equal(
    at("claims", 6.5, type = "cdf"),
    pnbinom(6, size, mu = own("mean[claims"))
  )
  expect_equal(
    quantile(fit, 0.9, "claims")$estimate,
    qnbinom(0.9, size, mu = own("mean[claims"))
  )
  medians <- quantile(fit, 0.5, "height")
  expect_equal(medians$estimate, mean, tolerance = 1e-6)
  expect_equal(
    medians$std.error,
    class_coefs(fit)$std.error[1:2],
    tolerance = 0.01
  )
})

test_that("simulated data follow the fit, and keep their trials", {
  large <- people[rep(seq_len(nrow(people)), 20), ]
  drawn <- simulate(fit_people(large, start = fit), seed = 1)
  expect_equal(drawn$total, large$total)
  refit <- fit_people(drawn, start = fit)
  gaps <- (coef(refit) - coef(fit)) / sqrt(diag(vcov(refit)))
  expect_lt(max(abs(gaps), na.rm = TRUE), 3.5)
  expect_error(simulate(fit, n = 5), "trials", class = "triad_error_input")
})

test_that("units, row order and frequency weights change nothing", {
  moved <- transform(people[600:1, ], height = 1e9 + 1e3 * height)
  moved <- fit_people(moved)
  expect_equal(
    coef(moved)[["sd[height,2]"]],
    1e3 * coef(fit)[["sd[height,2]"]],
    tolerance = 1e-6
  )
  expect_equal(class_shares(moved), class_shares(fit), tolerance = 1e-5)

  tally <- as.data.frame(
    table(visits = people$visits),
    stringsAsFactors = FALSE
  )
  weighted <- fit_mixture(
    visits ~ 1,
    tally,
    classes = 2,
    family = "poisson",
    weights = Freq,
    weight_type = "frequency"
  )
  plain <- fit_mixture(visits ~ 1, people, classes = 2, family = "poisson")
  expect_equal(class_coefs(weighted), class_coefs(plain), tolerance = 1e-5)
})

test_that("families mix with smooth outcomes, blocks, gaps and covariates", {
  people$again <- withr::with_seed(4, rpois(600, c(1, 5)[people$class]))
  people$x <- withr::with_seed(5, rnorm(600, people$class))
  people$visits[1:100] <- NA
  mixed <- fit_mixture(
    cbind(height, visits, again, grade) ~ x,
    people,
    classes = 2,
    family = c(visits = "poisson"),
    blocks = c("height", "count", "count", "grade")
  )
  table <- class_coefs(mixed)
  expect_equal(table$outcome, rep(c("visits", "again"), each = 2))
  expect_true(all(table$conf.low < c(1, 5) & c(1, 5) < table$conf.high))
  slope <- confint(mixed, "beta[x,2]")
  expect_true(slope[1] < 1 && 1 < slope[2])
  means <- class_means(mixed)
  expect_equal(means$estimate[1:2], c(100, 130), tolerance = 0.03)
})

test_that("partitions give the fit of memory", {
  counts <- transform(people, passed = pmin(passed, 9))[names(people_families)]
  fit_of <- function(x) {
    fit_mixture(
      x,
      classes = 2,
      family = people_families,
      trials = 9,
      equal = "size"
    )
  }
  parts <- partitions(list(1:250, 251:600), function(rows) counts[rows, ])
  expect_equal(
    class_coefs(fit_of(parts)),
    class_coefs(fit_of(counts)),
    tolerance = 1e-6
  )
})

test_that("the tables and the bootstrap carry the families' parameters", {
  expect_named(class_coefs(fit), c("outcome", "term", "class", broom_columns))
  expect_equal(confint(fit, "sd[height,1]")[[1]], class_coefs(fit)$conf.low[3])
  swapped <- relabel_classes(fit, 2:1)
  expect_equal(coef(swapped)[["mean[visits,1]"]], coef(fit)[["mean[visits,2]"]])
  expect_equal(
    coef(swapped)[["threshold[grade=d|c]"]],
    coef(fit)[["threshold[grade=d|c]"]]
  )
  drawn <- withr::with_seed(1, bootstrap_fit(fit, 40))
  ratios <- class_coefs(drawn)$std.error / class_coefs(fit)$std.error
  expect_lt(abs(median(ratios, na.rm = TRUE) - 1), 0.15)
  expect_snapshot(fit)
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit)
  expect_equal(tidied$component[tidied$term == "size[claims,2]"], "size")
})

test_that("a class never collapses onto a point", {
  y <- withr::with_seed(2, c(rep(1.5, 6), rnorm(100), rnorm(100, 5)))
  sound <- fit_mixture(data.frame(y), classes = 2, family = "normal")
  expect_gt(min(class_coefs(sound)$estimate[3:4]), 0.8)
  heaped <- data.frame(y = c(rep(20, 100), y))
  expect_error(
    suppressWarnings(fit_mixture(
      heaped,
      classes = 2,
      family = "normal",
      start = 1 + (heaped$y < 20)
    )),
    "collapses",
    class = "triad_error_unidentified"
  )
})

test_that("a size at the Poisson limit is reported", {
  even <- data.frame(y = rep(2:6, c(10, 30, 40, 30, 10)))
  expect_warning(
    limit <- fit_mixture(even, classes = 1, family = "negbin"),
    "size",
    class = "triad_warning_boundary"
  )
  expect_true(limit$converged)
  expect_equal(
    as.numeric(logLik(limit)),
    sum(dpois(even$y, 4, log = TRUE)),
    tolerance = 1e-6
  )
})

test_that("a model that cannot be identified says so", {
  unidentified <- function(...) {
    expect_error(fit_mixture(...), class = "triad_error_unidentified")
  }
  few <- data.frame(y = pmin(people$visits, 2))
  unidentified(few, classes = 2, family = "binomial", trials = 2)
  unidentified(grade ~ 1, people, classes = 2, family = "ordinal")
  unidentified(height ~ 1, people, classes = 2, equal = "share")
  alike <- suppressWarnings(
    fit_mixture(
      visits ~ 1,
      people,
      classes = 2,
      family = "poisson",
      equal = "mean"
    )
  )
  expect_false(alike$identified)
})

test_that("values and arguments that a family cannot take are refused", {
  refused <- function(y, family, message, ...) {
    expect_error(
      fit_mixture(data.frame(y), classes = 1, family = family, ...),
      message,
      class = "triad_error_input"
    )
  }
  refused(c(1, -2, 3), "poisson", "-2 in row 2.*negative")
  refused(c(1, 2.5, 3), "negbin", "whole number")
  refused(1:3, "binomial", "needs `trials`")
  refused(1:3, "binomial", "row 3.*more than", trials = 2)
  refused(1:3, "binomial", "`trials` is missing in row 2", trials = c(3, NA, 3))
  refused(1:3, "binomial", "`trials` is -1", trials = -1)
  refused(1:3, "poisson", "`trials` is given", trials = 3)
  refused(c("low", "mid", "high"), "ordinal", "order")
  refused(1:3, "gaussian", "normal")
  refused(1:3, poisson(), "`family`")
  refused(1:3, c(z = "normal"), "`z`")
  refused(1:3, "normal", "disagree", types = "categorical")
  refused(1:3, "normal", "`support`", support = c(0, 5))
  refused(1:3, "normal", "refined", method = "spectral")
})
