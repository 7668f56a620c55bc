test_that("with the classes known it is glm(), with a sandwich", {
  skip_if_not_installed("sandwich")
  people <- applied_people(400)
  people$group <- letters[1:400 %% 3 + 1]
  people$x[1:5] <- NA
  fit <- fit_mixture(five_items, people, 2, known = class)
  people$.class <- factor(people$class)
  cases <- list(
    list(.class ~ x + group, binomial()),
    list(y ~ .class * x + group, gaussian()),
    list(y > 3 ~ .class + x, binomial("probit")),
    list(cbind(count, 30 - count) ~ 0 + .class + x, binomial()),
    list(count ~ .class:x + offset(noise / 9), quasipoisson()),
    list(exp(y / 4) ~ relevel(.class, "2") + I(x^2), Gamma("log"))
  )
  for (case in cases) {
    own <- class_regression(fit, case[[1]], people, case[[2]])
    usual <- glm(case[[1]], case[[2]], people, epsilon = 1e-13)
    expect_equal(coef(own), coef(usual), tolerance = 1e-5)
    expect_equal(
      vcov(own),
      sandwich::sandwich(usual) * 395 / 394,
      tolerance = 1e-4
    )
    expect_equal(nobs(own), 395)
  }
})

test_that("it undoes the bias of assigned classes, on either side", {
  people <- applied_people(8000)
  fit <- fit_mixture(five_items, people, 2)
  truths <- list(c(-0.6, 0.8), c(2, 2, 1), c(0, 0.7, 0.3))
  fits <- list(
    class_regression(fit, .class ~ x),
    class_regression(fit, y ~ .class + x),
    class_regression(fit, count ~ .class + x, family = "poisson")
  )
  for (at in 1:3) {
    expect_near_truth(summary(fits[[at]])$coefficients, truths[[at]])
  }
  naive <- lm(y ~ factor(predict(fit, type = "class")) + x, people)
  expect_lt(confint(naive)[2, 2], 1.8)
})

test_that("its errors are those of a jackknife of both steps", {
  people <- applied_people(1500, sure = 0.76)
  people$V1[people$x > 0.5] <- NA
  people$group <- 1:1500 %% 30
  both_steps <- function(fit) {
    fit <- relabel_classes(fit, 2:1)
    list(
      class_regression(fit, .class ~ x),
      class_regression(fit, y ~ .class * x)
    )
  }
  formula <- update(five_items, . ~ x)
  fit <- fit_mixture(formula, people, 2, cluster = group)
  left_out <- sapply(0:29, function(out) {
    again <- fit_mixture(formula, people, 2, subset = group != out, start = fit)
    unlist(lapply(both_steps(again), coef))
  })
  jackknife <- apply(left_out, 1, sd) * 29 / sqrt(30)
  own <- unlist(lapply(both_steps(fit), standard_errors))
  expect_ratios_within(own, jackknife, 0.06)
})

test_that("three classes get a logit each, under their names", {
  withr::local_seed(3)
  x <- rnorm(3000)
  odds <- exp(cbind(0, -0.4 + x, -0.9 - 0.5 * x))
  class <- apply(odds, 1, function(own) sample(3, 1, prob = own))
  outcomes <- replicate(3, rnorm(3000, 2 * class))
  fit <- relabel_classes(fit_mixture(outcomes, 3), names = c("a", "b", "c"))
  found <- class_regression(fit, .class ~ x)
  expect_named(coef(found), c("b:(Intercept)", "b:x", "c:(Intercept)", "c:x"))
  expect_near_truth(summary(found)$coefficients, c(-0.4, 1, -0.9, -0.5))
  expect_equal(summary(found)$tests$df, 2)
  turned <- class_regression(relabel_classes(fit, c(3, 1, 2)), .class ~ x)
  expect_equal(
    confint(turned, "a:x")[2:1],
    -confint(found, "c:x")[1:2],
    tolerance = 1e-5
  )
  expect_output(print(found), "Log-odds of class c against class a")
  withr::local_pdf(NULL)
  expect_identical(plot(found), found)
})

test_that("it follows a chain's states, and the moment estimators", {
  withr::local_seed(4)
  moves <- rbind(c(0.9, 0.1), c(0.2, 0.8))
  long <- data.frame(
    state = draw_states(moves, 4000),
    id = rep(1:500, each = 8)
  )
  long$y <- rnorm(4000, 2.5 * long$state)
  long$z <- rnorm(4000, long$state)
  long <- cbind(long, time = 1:8)[sample(4000), ]
  chain <- fit_hmm(y ~ 1, long, 2, id = id, time = time)
  table <- function(...) summary(class_regression(...))$coefficients
  expect_near_truth(table(chain, z ~ .class), c(1, 1))
  expect_near_truth(table(chain, .class ~ z), c(log(0.5) - 1.5, 1))

  people <- applied_people(600)
  refined <- table(fit_mixture(five_items, people, 2), y ~ .class + x)
  seed <- .Random.seed
  for (method in c("spectral", "paper")) {
    fit <- fit_mixture(five_items, people, 2, method = method)
    if (method == "paper") {
      fit <- withr::with_seed(1, bootstrap_fit(fit, 40))
    }
    own <- table(fit, y ~ .class + x)
    expect_near_truth(own, c(2, 2, 1))
    expect_ratios_within(own$std.error, refined$std.error, 0.3)
  }
  expect_identical(.Random.seed, seed)
})

test_that("a frequency weight is so many rows, and rows are found by name", {
  people <- applied_people(300)
  people$n <- rep(1:3, 100)
  counted <- fit_mixture(
    five_items,
    people,
    2,
    weights = n,
    weight_type = "frequency"
  )
  copied <- fit_mixture(five_items, people[rep(1:300, people$n), ], 2)
  table <- function(...) summary(class_regression(...))$coefficients
  expected <- table(counted, y ~ .class + x)
  expect_equal(table(copied, y ~ .class + x), expected, tolerance = 1e-4)
  sorted <- people[order(people$x), ]
  expect_equal(table(counted, "y ~ .class + x", sorted), expected)
  rownames(sorted) <- NULL
  expect_equal(table(counted, y ~ .class + x, sorted), expected)
  items <- sorted[all.vars(five_items)]
  items$z <- sorted$y
  expect_input_error(table(counted, z ~ .class, items), "same order")
  expect_input_error(table(counted, z ~ .class, items[-1, ]), "it has 299")
})

test_that("it warns where the data cannot bear the correction", {
  faint <- applied_people(3000, sure = 0.65)
  fit <- suppressWarnings(fit_mixture(five_items, faint, 2))
  expect_warning(
    class_regression(fit, y ~ .class),
    "poorly separated",
    class = "triad_warning_weak"
  )
  people <- applied_people()
  fit <- fit_mixture(five_items, people, 2)
  people$rare <- rowSums(people[1:5]) == 0 & people$noise > 1
  expect_warning(
    found <- class_regression(fit, .class ~ x + rare, people),
    "no bound on `rareTRUE`:",
    class = "triad_warning_boundary"
  )
  expect_gt(confint(found)["rareTRUE", 2], 0)
  expect_lt(standard_errors(found)[2], 0.15)
  expect_warning(
    class_regression(fit, rare ~ .class, people, binomial),
    "no bound on `.class2`"
  )
})

test_that("a regression that cannot work is refused", {
  people <- applied_people(300)
  fit <- fit_mixture(five_items, people, 2)
  refuse <- function(message, ...) {
    expect_input_error(class_regression(fit, ...), message)
  }
  refuse("on one side")
  refuse("on one side", y ~ x)
  refuse("on one side", .class ~ .class + x)
  refuse("`V1` helped", V1 ~ .class)
  refuse("`absent`", y ~ .class + absent)
  refuse("combinations", y ~ .class + x + I(2 * x))
  refuse("is a logit", .class ~ x, family = poisson)
  refuse("offset", .class ~ offset(x))
  refuse("`family` must", y ~ .class, family = "normal")
  refuse("negative", x ~ .class, family = poisson)
  refuse("has categories", factor(count) ~ .class)
  refuse("finite", log(count) ~ .class)
  refuse("several values", I(0 * y) ~ .class)
  refuse("No row", I(NA * y) ~ .class)
  refuse("a data frame", y ~ .class, data = 3)
  expect_input_error(
    class_regression(update(fit, classes = 1), y ~ .class),
    "one class"
  )
})

test_that("a panel's units count once, with the errors of a jackknife", {
  long <- applied_panel()
  both <- function(fit, ...) {
    list(
      class_regression(fit, .class ~ x, ...),
      class_regression(fit, y ~ .class + x, ...)
    )
  }
  for (fit in panel_fits(long, cluster = "group")) {
    found <- both(fit)
    expect_equal(nobs(found[[1]]), 600)
    expect_near_truth(summary(found[[1]])$coefficients, c(-0.6, 0.8))
    expect_near_truth(summary(found[[2]])$coefficients, c(2, 2, 1))
    units <- long[600:1, c("id", "x", "y")]
    expect_equal(lapply(both(fit, units), vcov), lapply(found, vcov))
    expect_equal(nobs(class_regression(fit, I(y + time) ~ .class)), 3600)
    expect_input_error(class_regression(fit, .class ~ time), "changes within")
    left_out <- sapply(0:9, function(out) {
      again <- update(fit, data = long[long$group != out, ], cluster = NULL)
      unlist(lapply(both(again), coef))
    })
    jackknife <- apply(left_out, 1, sd) * 9 / sqrt(10)
    expect_ratios_within(
      unlist(lapply(found, standard_errors)),
      jackknife,
      0.06
    )
  }
  wide <- fit_markov(matrix(long$state, 600), 2)
  expect_equal(
    coef(class_regression(wide, y ~ .class, long[1:600, ])),
    coef(class_regression(panel_fits(long)[[1]], y ~ .class)),
    tolerance = 1e-5
  )
})

test_that("it follows the states of an autoregression that switches", {
  withr::local_seed(6)
  state <- draw_states(rbind(c(0.95, 0.05), c(0.1, 0.9)), 8000)
  step <- function(y, own) c(0, 3)[own] + c(0.7, 0.1)[own] * y + rnorm(1)
  series <- data.frame(y = Reduce(step, state, 0, accumulate = TRUE)[-1])
  series$z <- rnorm(8000, state)
  fit <- fit_hmm(y ~ 1, series, 2, family = "normal", varying = ~ lag(y))
  table <- function(formula) {
    suppressWarnings(summary(class_regression(fit, formula))$coefficients)
  }
  expect_near_truth(table(z ~ .class), c(1, 1))
  expect_near_truth(table(.class ~ z), c(log(0.5) - 1.5, 1))
})
