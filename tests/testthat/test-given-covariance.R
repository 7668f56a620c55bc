counts <- function() {
  withr::local_seed(1)
  x <- rnorm(300)
  data.frame(x, y = rnbinom(300, mu = exp(1 + x / 2), size = 1))
}

test_that("a given covariance and ratios of rates are those of glm()", {
  skip_if_not_installed("generics")
  skip_if_not_installed("sandwich")
  fit <- fit_mixture(y ~ 1, counts(), 1, family = "poisson", varying = ~x)
  peer <- glm(y ~ x, poisson, counts())
  robust <- unname(sqrt(diag(sandwich::sandwich(peer))))
  slopes <- function(...) subset(generics::tidy(fit, ...), component == "slope")
  table <- slopes(vcov = sandwich::sandwich, conf.int = TRUE)
  expect_equal(table$std.error, robust, tolerance = 1e-3)
  expect_equal(table$statistic, unname(coef(peer)) / robust, tolerance = 1e-3)
  expect_equal(table$conf.high - table$estimate, qnorm(0.975) * table$std.error)
  report <- summary(fit, vcov = sandwich::sandwich(fit))
  expect_equal(report$families$std.error, table$std.error)
  expect_output(print(report), "come from `vcov`")
  ratios <- slopes(exponentiate = TRUE, conf.int = TRUE, conf.level = 0.9)
  expect_equal(
    cbind(ratios$estimate, ratios$conf.low, ratios$conf.high),
    unname(exp(cbind(coef(peer), confint.default(peer, level = 0.9)))),
    tolerance = 1e-4
  )
})

test_that("a covariance is matched by name, or refused", {
  fit <- fit_mixture(y ~ 1, counts(), 1, family = "poisson", varying = ~x)
  errors <- function(...) summary(fit, ...)$families$std.error
  expect_equal(errors(vcov = 4 * vcov(fit)[3:1, 3:1]), 2 * errors())
  expect_input_error(errors(vcov = diag(2)), "3 elements")
  expect_input_error(errors(vcov = "HC1"), "sandwich")
  expect_input_error(errors(vcov = -diag(3)), "negative")
  expect_input_error(errors(vcov = NA * diag(3)), "finite")
})
