# Regressions with no family, on outcomes that a shifted error cannot describe.

awkward_outcomes <- function(n = 600) {
  withr::local_seed(3)
  x <- runif(n, 0, 4)
  score <- 10 + 3 * x + 6 * rnorm(n)
  data.frame(
    x,
    z = rnorm(n),
    count = rnbinom(n, mu = 2 + 1.5 * x, size = 1.5),
    zeros = rbinom(n, 1, 0.5) * rgamma(n, 2, 1 / (1 + x)),
    ceiling = pmin(score, 20),
    heaped = ifelse(runif(n) < 0.4, 10 * round(score / 10), score),
    fanning = 1 + x + (0.2 + x) * (rgamma(n, 3) - 3),
    shifted = 1 + x + rexp(n)
  )
}

one_class <- function(data, outcome, varying = ~x, ...) {
  fit_mixture(reformulate("1", outcome), data, 1, varying = varying, ...)
}

# Two classes of counts in a panel, with slopes of 0.8 and 1.5.
count_panel <- function() {
  withr::local_seed(4)
  id <- rep(1:250, each = 4)
  type <- (1 + (runif(250) < 0.35))[id]
  x <- runif(1000, 0, 4)
  mean <- c(2, 12)[type] + c(0.8, 1.5)[type] * x
  y <- rnbinom(1000, mu = mean, size = c(2, 15)[type])
  data.frame(id, time = 1:4, type, x, z = rnorm(1000), y)
}

test_that("one class has the slopes and robust errors of least squares", {
  skip_if_not_installed("sandwich")
  data <- awkward_outcomes()
  for (outcome in c("count", "zeros", "ceiling", "heaped", "fanning")) {
    fit <- one_class(data, outcome)
    peer <- lm(reformulate("x", outcome), data)
    names <- sprintf("slope[%s~%s,1]", outcome, names(coef(peer)))
    expect_false(summary(fit)$forms == "shifted", label = outcome)
    expect_equal(
      coef(fit)[names],
      coef(peer),
      tolerance = 1e-4,
      ignore_attr = TRUE
    )
    robust <- sandwich::vcovHC(peer, "HC1")
    expect_equal(
      vcov(fit)[names, names],
      robust,
      tolerance = 0.01,
      ignore_attr = TRUE
    )
  }
})

test_that("a shifted error that is true is kept, and beats least squares", {
  data <- awkward_outcomes()
  fit <- one_class(data, "shifted")
  expect_identical(summary(fit)$forms, c(shifted = "shifted"))
  error <- sqrt(diag(vcov(fit)))[["slope[shifted~x,1]"]]
  expect_lt(error, sqrt(vcov(lm(shifted ~ x, data))[2, 2]) / 2)
  expect_lt(abs(coef(fit)[["slope[shifted~x,1]"]] - 1), 3 * error)
})

test_that("a bound that stays in place is not taken for a precise zero slope", {
  withr::local_seed(5)
  data <- data.frame(x = rbinom(200, 1, 0.5))
  data$y <- (1 + 0.3 * data$x) * rexp(200)
  fit <- one_class(data, "y")
  slope <- coef(lm(y ~ x, data))[["x"]]
  expect_equal(coef(fit)[["slope[y~x,1]"]], slope, tolerance = 1e-4)
})

test_that("a line that leaves the outcome's range still converges", {
  skip_if_not_installed("AER")
  data("DoctorVisits", package = "AER", envir = environment())
  expect_silent(one_class(DoctorVisits, "reduced", ~ illness + health + age))
})

test_that("two classes of counts have the slopes of their means", {
  panel <- count_panel()
  fit <- expect_silent(fit_mixture(y ~ 1, panel, 2, id = id, varying = ~x))
  for (class in 1:2) {
    name <- sprintf("slope[y~x,%d]", class)
    known <- summary(lm(y ~ x, panel[panel$type == class, ]))$coefficients
    expect_lt(abs(coef(fit)[[name]] - known[2, 1]), known[2, 2] / 2)
    expect_equal(sqrt(vcov(fit)[name, name]), known[2, 2], tolerance = 0.2)
  }
  drawn <- simulate(fit, seed = 1)$y
  expect_true(all(drawn == round(drawn) & drawn >= 0))
  expect_equal(mean(drawn), mean(panel$y), tolerance = 0.1)
})

test_that("classes of one outcome with no panel say what they rest on", {
  expect_warning(
    fit <- fit_mixture(y ~ 1, count_panel()[1:400, ], 2, varying = ~x),
    "many rows could belong to any class",
    class = "triad_warning_weak"
  )
  expect_match(summary(fit)$notes, "only by the form", all = FALSE)
  expect_match(diagnose(fit)$identification$basis, "only by the form")
})

test_that("a fit names its form, and takes the one that is asked for", {
  data <- awkward_outcomes()
  for (form in c("shifted", "scaled", "tilted")) {
    fit <- one_class(data, "shifted", control = list(regression = form))
    expect_identical(summary(fit)$forms, c(shifted = form))
    printed <- gsub("\\s+", " ", capture_output(print(fit)))
    expect_match(printed, paste0("\"", form, "\" form"), fixed = TRUE)
  }
  ask <- function(...) one_class(data, "count", control = list(...))
  expect_error(ask(regression = "bent"), class = "triad_error_input")
  expect_error(ask(regression = c(other = "tilted")), "`count`")
})

test_that("diagnose() finds the feature that a form lacks", {
  data <- awkward_outcomes()
  rejected <- function(fit) {
    tests <- diagnose(fit)$regression
    tests$feature[tests$p.adjusted < 0.01]
  }
  expect_identical(rejected(one_class(data, "shifted")), character())
  forced <- one_class(data, "fanning", control = list(regression = "shifted"))
  expect_true("spread" %in% rejected(forced))
  data$curved <- data$count + 3 * (data$x - 2)^2
  curved <- one_class(data, "curved")
  expect_true("mean" %in% rejected(curved))
  expect_output(print(diagnose(curved)), "not linear")
})

test_that("diagnose() has no bend to test in the mean of two groups", {
  set.seed(4)
  data <- data.frame(x = rbinom(4000, 1, 0.4))
  data$y <- rlnorm(4000, 0.3 * data$x)
  fit <- one_class(data, "y", control = list(regression = "tilted"))
  tests <- diagnose(fit)$regression
  expect_identical(tests$df[tests$feature == "mean"], 0)
})

test_that("anova() of least-squares slopes is the robust Wald test", {
  skip_if_not_installed("sandwich")
  data <- awkward_outcomes()
  test <- anova(one_class(data, "count"), one_class(data, "count", ~ x + z))
  peer <- lm(count ~ x + z, data)
  wald <- coef(peer)[["z"]]^2 / sandwich::vcovHC(peer, "HC1")["z", "z"]
  expect_equal(
    test[2, ncol(test)],
    pchisq(wald, 1, lower.tail = FALSE),
    tolerance = 0.01
  )
})

test_that("slopes of least squares can be tied, and the tie tested", {
  panel <- count_panel()
  free <- fit_mixture(y ~ 1, panel, 2, id = id, varying = ~x)
  tied <- fit_mixture(y ~ 1, panel, 2, id = id, common = ~x)
  names <- c("slope[y~x,1]", "slope[y~x,2]")
  expect_equal(diff(coef(tied)[names]), 0, ignore_attr = TRUE)
  wald <- diff(coef(free)[names])^2 /
    sum(vcov(free)[names, names] * c(1, -1, -1, 1))
  test <- anova(tied, free)
  expected <- pchisq(unname(wald), 1, lower.tail = FALSE)
  expect_equal(test[2, ncol(test)], expected, tolerance = 1e-6)
})

test_that("a year and its square have the coefficients of glm()", {
  data <- awkward_outcomes()
  data$year <- 1990 + round(5 * data$x)
  terms <- ~ year + I(year^2)
  fit <- expect_silent(one_class(data, "count", terms, family = "poisson"))
  peer <- glm(update(terms, count ~ .), poisson, data)
  names <- sprintf("slope[count~%s,1]", names(coef(peer)))
  expect_equal(
    coef(fit)[names],
    coef(peer),
    tolerance = 1e-4,
    ignore_attr = TRUE
  )
  expect_equal(
    vcov(fit)[names, names],
    vcov(peer),
    tolerance = 1e-3,
    ignore_attr = TRUE
  )
})

test_that("a level that only rows of no weight have is refused or left out", {
  data <- awkward_outcomes()
  data$group <- factor(rep(c("a", "b", "c"), c(295, 295, 10)))
  data$w <- as.numeric(data$group != "c")
  fit <- fit_mixture(count ~ 1, data, 1, varying = ~ x + group, weights = w)
  peer <- lm(count ~ x + group, data, weights = w)
  expect_equal(
    coef(fit)[["slope[count~x,1]"]],
    coef(peer)[["x"]],
    tolerance = 1e-4
  )
})

test_that("numbers with few values say that they were taken as categories", {
  data <- awkward_outcomes()
  data$few <- pmin(data$count, 4)
  expect_output(print(one_class(data, "few")), "log-odds")
  fit <- one_class(data, "few", family = "smooth")
  slope <- coef(lm(few ~ x, data))[["x"]]
  expect_equal(coef(fit)[["slope[few~x,1]"]], slope, tolerance = 1e-4)
})

test_that("tied values with equal spreads get no spikes", {
  panel <- count_panel()
  panel$y <- pmax(panel$y - 3, 0)
  fit <- fit_mixture(y ~ 1, panel, 2, id = id, varying = ~x, equal = "sd")
  expect_identical(summary(fit)$forms, c(y = "scaled"))
  # A share, a spread, and in each class a line and a slope of the spread.
  expect_equal(attr(logLik(fit), "df"), 8)
})
