people <- family_people()

test_that("the statistic is twice the gain, on the constraints' number", {
  free <- fit_people(people)
  tied <- fit_people(people, equal = c("size", "sd"))
  sizes <- fit_people(people, equal = "size")
  table <- anova(free, tied, sizes)
  expect_equal(rownames(table), c("tied", "sizes", "free"))
  expect_equal(table$Df, c(NA, 1, 1))
  gain <- as.numeric(logLik(free) - logLik(sizes))
  expect_equal(table$Chisq[3], 2 * gain)
  expect_equal(table$`Pr(>Chisq)`[3], pchisq(2 * gain, 1, lower.tail = FALSE))
})

test_that("copies of a row within a cluster add no evidence", {
  fit <- function(data, ...) {
    fit_mixture(
      cbind(claims, visits) ~ 1,
      data,
      classes = 2,
      family = c("negbin", "poisson"),
      ...
    )
  }
  people$id <- seq_len(600)
  copies <- people[rep(people$id, 4), ]
  test <- function(data, ...) {
    anova(fit(data, ..., equal = "size"), fit(data, ...))
  }
  once <- test(people, cluster = "id")
  often <- test(copies, cluster = "id")
  expect_equal(often$Chisq, once$Chisq, tolerance = 1e-3)
  expect_equal(often$Scale, 4 * once$Scale, tolerance = 1e-3)
  expect_equal(once$Chisq, test(people)$Chisq, tolerance = 0.5)
})

test_that("beside smooth outcomes, the test agrees with Wald's", {
  smooth <- normal_people(600)
  smooth$x <- withr::with_seed(2, rnorm(600, 0.2 * smooth$class))
  larger <- fit_mixture(cbind(y1, y2, y3) ~ x, smooth, classes = 2)
  table <- anova(update(larger, . ~ 1), larger)
  wald <- coef(larger)[["beta[x,2]"]]^2 / vcov(larger)["beta[x,2]", "beta[x,2]"]
  expect_equal(table$Df[2], 1)
  expect_equal(table$Chisq[2], wald, tolerance = 0.05)
})

test_that("a narrower family is nested in a wider one", {
  fit <- function(family) fit_mixture(people[2:3], classes = 2, family = family)
  expect_lt(
    anova(fit("poisson"), fit(c("poisson", "negbin")))$`Pr(>Chisq)`[2],
    1e-10
  )
  expect_error(anova(fit("poisson"), fit("normal")), "families differ")
})

test_that("fits that cannot be compared are refused", {
  fit <- function(data = people, classes = 2, ...) {
    fit_mixture(height ~ 1, data, classes = classes, family = "normal", ...)
  }
  refused <- function(message, ...) {
    expect_error(anova(...), message, class = "triad_error_input")
  }
  refused("two or more", fit())
  refused("bootstrap", fit(), fit(classes = 1))
  refused("same rows", fit(), fit(people[-1, ], equal = "sd"))
  refused("as many", fit(equal = "share"), fit(equal = "sd"))
  held <- c("mean[height,1]" = 100, "mean[height,2]" = 130)
  refused("constraints", fit(fixed = held), fit(equal = "sd"))
})
