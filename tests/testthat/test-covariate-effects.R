test_that("cheating on GPA matches poLCA", {
  students <- na.omit(shared_data("cheating"))
  fit <- fit_mixture(
    cbind(LIEEXAM, LIEPAPER, FRAUD, COPYEXAM) ~ GPA,
    students,
    2
  )
  expect_equal(logLik(fit)[1], -429.638, tolerance = 2e-6)
  expect_equal(coef(fit)[["beta[GPA,2]"]], -0.8425, tolerance = 1e-4)
})

certain_people <- function() {
  people <- normal_people(600)
  people[1:3] <- people[1:3] + 20 * people$class
  withr::local_seed(2)
  people$age <- rnorm(600, 40 + 4 * people$class, 8)
  people$region <- sample(c("east", "north", "west"), 600, replace = TRUE)
  people
}

test_that("with certain classes, the logit is glm's", {
  people <- certain_people()
  fit <- fit_mixture(cbind(y1, y2, y3) ~ age * region, people, 2)
  logit <- glm(class == 1 ~ age * region, binomial, people)
  terms <- sprintf("beta[%s,2]", names(coef(logit)))
  expect_equal(
    coef(fit)[terms],
    coef(logit),
    tolerance = 1e-4,
    ignore_attr = TRUE
  )
  expect_equal(
    vcov(fit)[terms, terms],
    vcov(logit),
    tolerance = 1e-3,
    ignore_attr = TRUE
  )

  new <- data.frame(age = c(30, 60), region = "west")
  expected <- predict(logit, new, "response", se.fit = TRUE)
  shares <- class_shares(fit, newdata = new)[c(2, 4), ]
  expect_equal(shares$estimate, unname(expected$fit), tolerance = 1e-4)
  expect_equal(shares$std.error, unname(expected$se.fit), tolerance = 1e-3)
  share <- mean(people$class == 1)
  expect_equal(
    class_shares(fit)$std.error[2],
    sqrt(share * (1 - share) / 600),
    tolerance = 0.01
  )

  average <- function(beta, ...) {
    mean(plogis(model.matrix(~ age * region, transform(people, ...)) %*% beta))
  }
  slope <- function(beta) {
    (average(beta, age = age + 1e-4) - average(beta)) / 1e-4
  }
  effects <- subset(marginal_effects(fit), class == 2)
  gradient <- central_differences(slope, coef(logit))
  expect_equal(effects$contrast, c("slope", "north - east", "west - east"))
  expect_equal(effects$estimate[1], slope(coef(logit)), tolerance = 1e-3)
  expect_equal(
    effects$std.error[1],
    sqrt(sum(c(gradient) * vcov(logit) %*% c(gradient))),
    tolerance = 1e-2
  )
  change <- predict(logit, replace(people, "region", "west"), "response") -
    predict(logit, replace(people, "region", "east"), "response")
  expect_equal(effects$estimate[3], mean(change), tolerance = 1e-3)
})

test_that("a row without its covariate starts from the average shares", {
  people <- certain_people()
  fit <- fit_mixture(cbind(y1, y2, y3) ~ age, people, 2)
  empty <- data.frame(y1 = NA, y2 = NA, y3 = NA, age = c(NA, 30))
  expected <- rbind(
    class_shares(fit)$estimate,
    class_shares(fit, newdata = empty[2, ])$estimate
  )
  expect_equal(predict(fit, empty), expected, ignore_attr = TRUE)
  expect_input_error(update(fit, method = "spectral"), "likelihood")
  expect_input_error(marginal_effects(update(fit, . ~ 1)), "no covariates")
})

test_that("a family's parameters leave the shares' errors alone", {
  people <- certain_people()
  free <- fit_mixture(cbind(y1, y2, y3) ~ age, people, 2)
  normal <- update(free, family = "normal")
  expect_equal(
    marginal_effects(normal)$std.error / marginal_effects(free)$std.error,
    c(1, 1),
    tolerance = 0.01
  )
})
