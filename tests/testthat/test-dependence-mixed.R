set.seed(16)
people <- draw_mixed_classes(800)
for (column in 1:4) {
  people[runif(800) < 0.1, column] <- NA
}
group <- list(c("y1", "b", "y2", "g"))
mixed <- fit_mixture(people, 2, dependence = group)

test_that("a group of both kinds gives back each pair's dependence", {
  found <- class_dependence(mixed)
  pairs <- paste(found$outcome1, found$outcome2, found$measure)
  variance <- mean((c(0, 1, -0.5) - 1 / 6)^2)
  truth <- c(
    "y1 b shift" = 0.8,
    "y1 y2 correlation" = 0.5,
    "b y2 shift" = 0,
    "y2 g correlation ratio" = sqrt(variance / (1 + variance))
  )
  expect_setequal(
    pairs,
    c(names(truth), "y1 g correlation ratio", "b g Cramer's V")
  )
  errors <- (found$estimate - truth[pairs]) / found$std.error
  expect_lt(max(abs(errors), na.rm = TRUE), 3)
  expect_gt(min(diagnose(mixed)$pairs$p.adjusted), 0.01)
})

test_that("one class's shift has the standard error of Cohen's d", {
  set.seed(1)
  b <- rep(c(FALSE, TRUE), c(600, 400))
  y <- rnorm(1000) + 0.6 * b
  found <- class_dependence(fit_mixture(
    data.frame(y, b),
    1,
    dependence = "all"
  ))
  line <- lm(y ~ b)
  d <- coef(line)[[2]] / sigma(line)
  expect_equal(found$estimate, d, tolerance = 0.02)
  expected <- sqrt(1 / 600 + 1 / 400 + d^2 / 2000)
  expect_equal(found$std.error, expected, tolerance = 0.02)
})

test_that("the density of a row with gaps sums that of the whole rows", {
  density <- function(y2, b, g) {
    rows <- expand.grid(y2 = y2, b = b, g = g, stringsAsFactors = FALSE)
    rows[c("y1", "y3", "y4")] <- list(1.4, NA_real_, NA_real_)
    sum(predict(mixed, rows, type = "density"))
  }
  colours <- c("red", "green", "blue")
  expect_equal(density(1, c(FALSE, TRUE), colours), density(1, NA, NA))
  expect_equal(
    density(seq(-8, 12, by = 0.02), TRUE, "green") * 0.02,
    density(NA_real_, TRUE, "green"),
    tolerance = 0.005
  )
  logs <- log(predict(mixed, type = "density"))
  expect_equal(sum(logs), as.numeric(logLik(mixed)), tolerance = 0.002)
})

test_that("draws keep the margins and the shifts", {
  drawn <- simulate(mixed, seed = 1, n = 4e4)
  first <- drawn[attr(drawn, "classes") == 1, ]
  probs <- subset(class_probs(mixed), outcome == "g" & class == 1)
  shares <- c(prop.table(table(first$g)))[probs$category]
  expect_equal(unname(shares), probs$estimate, tolerance = 0.03)
  means <- class_means(mixed)
  expect_equal(
    means$conf.low + means$conf.high,
    2 * means$estimate,
    tolerance = 0.05
  )
  means <- subset(means, variable == "y2" & class == 1)
  expect_lt(abs(mean(first$y2) - means$estimate), 0.03)
  found <- subset(class_dependence(mixed), outcome1 == "y2" & class == 1)
  ratio <- sqrt(summary(lm(y2 ~ g, first))$r.squared)
  expect_equal(ratio, found$estimate, tolerance = 0.05)
})

test_that("the order of the categories plays no part", {
  people$g <- factor(people$g, c("red", "blue", "green"))
  turned <- fit_mixture(people, 2, dependence = group)
  expect_equal(logLik(turned), logLik(mixed), tolerance = 1e-5)
})

test_that("`equal` ties the shifts", {
  tied <- update(mixed, equal = "cor")
  found <- subset(class_dependence(tied), measure == "shift")
  expect_equal(found$estimate[c(1, 3)], found$estimate[c(2, 4)])
  expect_equal(mixed$df - tied$df, 9, tolerance = 0.15)
})

test_that("the search joins several categorical outcomes to a continuous one", {
  set.seed(2)
  rows <- draw_mixed_classes(500)[2:4]
  chosen <- fit_mixture(rows, 1, dependence = "auto")
  expect_equal(fit_groups(chosen), list(names(rows)))
  expect_match(assumed_form(chosen), "trade the rows")
})

test_that("families, regressors and panels stand beside the groups", {
  set.seed(3)
  rows <- draw_copula_classes(400)
  rows$x <- rnorm(400)
  rows$y3 <- rows$y3 + rows$x
  pair <- list(c("y1", "y2"))
  beside <- function(..., dependence = pair) {
    formula <- cbind(y1, y2, y3, y4) ~ 1
    fit_mixture(formula, rows, 1, ..., dependence = dependence)
  }
  # With one class, what is outside a group cannot move it.
  expected <- class_dependence(beside())
  normal <- beside(family = c(y4 = "normal"))
  sloped <- beside(varying = list(y3 = ~x))
  for (fit in list(normal, sloped)) {
    expect_equal(class_dependence(fit), expected, tolerance = 1e-3)
    expect_equal(sum(diagnose(fit)$pairs$joined), 1)
    expect_gt(cor(simulate(fit, seed = 1)[c("y1", "y2")])[1, 2], 0.5)
  }
  chosen <- beside(varying = list(y3 = ~x), dependence = "auto")
  expect_equal(fit_groups(chosen), list(c("y1", "y2", "y4")))
  expect_error(
    beside(varying = list(y1 = ~x)),
    "with regressors: `y1`",
    class = "triad_error_input"
  )
})

test_that("a panel's types keep their correlations beside a family", {
  set.seed(4)
  type <- rep(1 + (runif(150) > 0.6), each = 3)
  z <- matrix(rnorm(900), 450)
  rho <- c(0.7, -0.4)[type]
  rows <- data.frame(
    unit = rep(1:150, each = 3),
    a = z[, 1] + type,
    b = rho * z[, 1] + sqrt(1 - rho^2) * z[, 2],
    n = rpois(450, 2 * type)
  )
  fit <- fit_mixture(
    cbind(a, b, n) ~ 1,
    rows,
    2,
    id = unit,
    family = c(n = "poisson"),
    dependence = c("a", "b")
  )
  found <- class_dependence(fit)
  expect_lt(max(abs(found$estimate - c(0.7, -0.4)) / found$std.error), 3)
  expect_gt(min(diagnose(fit)$pairs$p.adjusted), 0.01)
})
