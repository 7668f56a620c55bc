people <- scale_covariates(1000)
by_region <- split_parts(people, people$region)

# Two types of worker, whose wages follow their own past.
worker_panel <- function(units = 200, periods = 5) {
  withr::local_seed(6)
  type <- stats::rbinom(units, 1, 0.4)
  wage <- matrix(stats::rnorm(units * periods, 2 * type, 0.7), units)
  for (t in 2:periods) {
    wage[, t] <- wage[, t] + (0.2 + 0.4 * type) * wage[, t - 1]
  }
  data.frame(
    person = c(row(wage)),
    year = 2000 + c(col(wage)),
    wage = c(wage),
    union = sample(c("no", "yes"), length(wage), replace = TRUE)
  )[-c(203, 410), ]
}

test_that("regressions in parts give the fit and the predictions", {
  people$age[5] <- NA
  parts <- split_parts(people, people$region)
  fit <- function(data) {
    fit_mixture(
      cbind(y1, visits, b) ~ w,
      data,
      2,
      family = c(y1 = "normal", visits = "poisson"),
      varying = list(y1 = ~ age + (tries > 5), b = ~age),
      common = list(visits = ~ region + offset(log(tries)))
    )
  }
  fits <- expect_same_model(people, parts, \(data) suppressWarnings(fit(data)))
  expect_true("slope[y1~tries > 5TRUE,1]" %in% names(coef(fits$found)))
  expect_equal(
    predict(fits$found, people[1:4, ]),
    predict(fits$wanted, people[1:4, ]),
    tolerance = 1e-4
  )
  expect_input_warning(
    read_mixture(y1 ~ 1, parts, varying = ~age),
    "In part .*missing in 1 row"
  )
})

test_that("a smooth regression is fitted in parts", {
  expect_same_model(people, by_region, function(data) {
    fit_mixture(cbind(y1, y2, y3) ~ 1, data, 2, common = list(y1 = ~age))
  })
})

test_that("types and states with lags are fitted in parts and from a table", {
  panel <- worker_panel()
  parts <- split_parts(panel, panel$person %% 3)
  fit <- function(data, fitter = fit_mixture) {
    fitter(
      wage ~ 1,
      data,
      2,
      id = person,
      time = year,
      family = "normal",
      varying = ~ lag(wage),
      common = ~ lag(union)
    )
  }
  quiet <- function(...) suppressWarnings(fit(...))
  expect_same_model(panel, parts, quiet)
  expect_same_model(panel, parts, function(data) quiet(data, fit_hmm))
  withr::local_options(triad.part_rows = 333)
  expect_same_model(panel, as_table(panel, local_sqlite()), quiet)
})

test_that("a sample of the regressors leaves their moments exact", {
  skip_on_cran()
  panel <- worker_panel(60000)
  read <- function(data) {
    suppressWarnings(read_mixture(
      wage ~ 1,
      data,
      id = person,
      time = year,
      varying = ~ lag(wage) + union
    ))
  }
  # Any rotation of the regressors gives the same model.
  moments <- function(data) {
    lapply(read(data)$regressions$models$wage$laws, replace, "rotation", NULL)
  }
  parts <- split_parts(panel, panel$person %% 2)
  expect_equal(moments(parts), moments(panel))
})

test_that("regressions in parts are compared and refused as in memory", {
  fit <- function(data, ...) {
    fit_mixture(cbind(y1, y2) ~ 1, data, 2, family = "normal", ...)
  }
  test <- function(data, smaller = ~age) {
    anova(fit(data, common = smaller), fit(data, varying = ~age))$Chisq
  }
  expect_equal(test(by_region), test(people), tolerance = 1e-4)
  expect_input_error(test(by_region, ~w), "not nested")
  expect_part_error(fit(by_region, varying = ~ scale(age)), "other rows")
  expect_part_error(fit(by_region, varying = ~ lag(age)), "order in time")
  expect_input_error(fit(by_region, varying = ~ w + I(2 * w)), "combinations")
  for (data in list(people, by_region)) {
    expect_error(
      fit_mixture(y1 ~ 1, data, 2, varying = ~c),
      class = "triad_error_unidentified"
    )
    expect_error(
      fit_mixture(c ~ 1, data, 2, varying = ~region),
      class = "triad_error_unidentified"
    )
  }
})
