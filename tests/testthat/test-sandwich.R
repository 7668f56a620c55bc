switching_series <- function(n = 400) {
  withr::local_seed(1)
  state <- 1 + cumsum(runif(n) < 0.05) %% 2
  data.frame(t = seq_len(n), a = rnorm(n, 3 * state), b = rnorm(n, state))
}

test_that("with one class, sandwich's estimators are lm()'s", {
  skip_if_not_installed("sandwich")
  withr::local_seed(1)
  lasting <- function() c(stats::arima.sim(list(ar = 0.6), 500))
  rows <- data.frame(x = lasting(), id = 1:25, t = rep(1:20, each = 25))
  rows$y <- rows$x + lasting()
  fit <- fit_mixture(y ~ 1, rows, 1, family = "normal", varying = ~x)
  usual <- lm(y ~ x, rows)
  compare <- function(estimator, ..., margin = 1e-3) {
    own <- estimator(fit, ...)["slope[y~x,1]", "slope[y~x,1]"]
    expect_ratios_within(sqrt(own), sqrt(estimator(usual, ...)[2, 2]), margin)
  }
  compare(sandwich::vcovHC, type = "HC0")
  compare(sandwich::vcovHC, type = "HC1", margin = 0.005)
  compare(sandwich::NeweyWest, lag = 5, prewhite = FALSE)
  compare(sandwich::NeweyWest, lag = 5, prewhite = FALSE, order.by = rows$id)
  compare(sandwich::vcovPL, cluster = ~ id + t, adjust = FALSE)
  # The standard deviation's score has a say in the bandwidth and the filter.
  compare(sandwich::NeweyWest, margin = 0.1)
  compare(sandwich::kernHAC, margin = 0.1)
  compare(sandwich::vcovHAC, margin = 0.1)
  compare(sandwich::weave, margin = 0.1)
})

test_that("HAC estimators take collinear scores and several outcomes", {
  skip_if_not_installed("sandwich")
  series <- switching_series()
  chain <- function(rows) {
    fit_hmm(cbind(a, b) ~ 1, rows, 2, time = t, family = "normal")
  }
  fits <- list(chain(series), fit_mixture(five_items, applied_people(), 2))
  for (fit in fits) {
    robust <- sandwich::sandwich(fit)
    expect_equal(sandwich::vcovHC(fit), robust, tolerance = 1e-6)
    expect_equal(
      sandwich::vcovHAC(fit, weights = 1, adjust = FALSE, sandwich = FALSE),
      sandwich::meat(fit),
      tolerance = 1e-6
    )
    for (estimator in c("NeweyWest", "vcovHAC", "kernHAC")) {
      found <- expect_silent(getExportedValue("sandwich", estimator)(fit))
      expect_equal(dimnames(found), dimnames(robust))
      expect_ratios_within(sqrt(diag(found)), sqrt(diag(robust)), 0.3)
    }
  }
  shuffled <- chain(series[withr::with_seed(1, sample(400)), ])
  expect_equal(sandwich::NeweyWest(shuffled), sandwich::NeweyWest(fits[[1]]))
})

test_that("the outer product of gradients covers the free coefficients", {
  skip_if_not_installed("sandwich")
  fit <- fit_mixture(five_items, applied_people(), 2)
  errors <- sqrt(diag(sandwich::vcovOPG(fit)))
  expect_length(errors, 11)
  expect_ratios_within(errors, sqrt(diag(vcov(fit)))[names(errors)], 0.1)
})

test_that("what sandwich cannot do is refused", {
  skip_if_not_installed("sandwich")
  fit <- fit_mixture(five_items, applied_people(), 2)
  expect_input_error(sandwich::vcovHC(fit, type = "HC3"), "HC0")
  expect_input_error(sandwich::vcovBS(fit), "bootstrap_fit")
  expect_input_error(sandwich::vcovCL(fit, clusters = 1:1000), "`clusters`")
  expect_input_error(sandwich::vcovHAC(fit, order.by = 1:10), "1,000 rows")
  later <- class_regression(fit, y ~ .class)
  expect_input_error(sandwich::vcovCL(later), "already a sandwich")
  expect_input_error(sandwich::vcovHC(later), "already a sandwich")
})

test_that("the verbs refuse arguments that they would ignore", {
  people <- applied_people(300)
  fit <- fit_mixture(update(five_items, . ~ x), people, 2)
  expect_input_error(fitted(fit, newdata = people), "`newdata`")
  expect_input_error(residuals(fit, "pearson"), "response")
  expect_input_error(weights(fit, "working"), "prior")
  expect_input_error(model.frame(fit, data = people[1:5, ]), "own rows")
  expect_equal(
    model.matrix(fit),
    model.matrix(~x, people),
    ignore_attr = "assign"
  )
  later <- class_regression(fit, y ~ .class)
  expect_input_error(summary(later, conf.level = 0.9), "`conf.level`")
  expect_input_error(confint(later, method = "profile"), "`method`")
  expect_input_error(vcov(later, type = "HC3"), "`type`")
})

test_that("a given covariance is matched by name, and is used", {
  skip_if_not_installed("lmtest")
  people <- applied_people(300)
  fit <- fit_mixture(update(five_items, . ~ x), people, 2)
  turned <- rev(names(coef(fit)))
  expect_equal(
    lmtest::waldtest(fit, vcov = vcov(fit)[turned, turned])$Chisq,
    lmtest::waldtest(fit)$Chisq
  )
  later <- class_regression(fit, y ~ .class + noise)
  report <- summary(later, vcov = 4 * vcov(later))
  expect_equal(report$coefficients$std.error, 2 * standard_errors(later))
  expect_output(print(report), "are\\s+from\\s+`vcov`")
  expect_equal(attr(terms(later), "term.labels"), c(".class", "noise"))
})
