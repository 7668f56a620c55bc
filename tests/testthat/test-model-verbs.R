test_that("with one class the verbs are lm()'s", {
  people <- gappy_people()
  people$y[c(3, 9)] <- NA
  people$w <- 1 + people$group
  fit <- fit_mixture(
    y ~ 1,
    people,
    1,
    family = "normal",
    weights = w,
    subset = x < 1
  )
  usual <- lm(y ~ 1, people, weights = w, subset = x < 1)
  expect_equal(fitted(fit), fitted(usual), tolerance = 1e-6)
  expect_equal(residuals(fit), residuals(usual), tolerance = 1e-6)
  expect_equal(weights(fit), weights(usual))
  expect_equal(formula(fit), y ~ 1, ignore_attr = TRUE)
  expect_equal(model.frame(fit), model.frame(usual), ignore_attr = TRUE)
  expect_equal(df.residual(fit), df.residual(usual) - 1)
  skip_if_not_installed("sandwich")
  expect_equal(
    sandwich::vcovCL(fit, ~group)["mean[y,1]", "mean[y,1]"],
    c(sandwich::vcovCL(usual, ~group, type = "HC0")),
    tolerance = 1e-4
  )
})

test_that("fitted values average the classes, for every type of outcome", {
  people <- gappy_people()
  people$V2 <- c("no", "yes")[people$V2 + 1]
  people$V3 <- letters[people$V3 + people$V4 + 1]
  fit <- fit_mixture(people[c("V1", "V2", "V3", "y")], 2)
  values <- fitted(fit)
  expect_equal(colnames(values), c("V1", "V2", "V3=a", "V3=b", "V3=c", "y"))
  yes <- subset(class_probs(fit), category == "yes")$estimate
  expect_equal(unname(values[, "V2"]), drop(predict(fit) %*% yes))
  expect_equal(unname(values + residuals(fit))[, 1], people$V1)
  expect_lt(max(abs(colMeans(residuals(fit), na.rm = TRUE)[-1])), 1e-3)
  expect_null(weights(fit))
  expect_equal(deparse(formula(fit)), "cbind(V1, V2, V3, y) ~ 1")

  people$trials <- 20 + people$group
  counts <- fit_mixture(
    cbind(won = count) ~ 1,
    people,
    1,
    family = "binomial",
    trials = trials
  )
  chance <- sum(people$count) / sum(people$trials)
  expect_equal(unname(fitted(counts)), chance * people$trials, tolerance = 1e-5)
})

test_that("sandwich::vcovCL() gives the errors of `cluster`", {
  skip_if_not_installed("sandwich")
  people <- gappy_people()
  fit <- relabel_classes(fit_mixture(five_items, people, 2), 2:1)
  clustered <- relabel_classes(update(fit, cluster = group), 2:1)
  expect_equal(sandwich::vcovCL(fit, ~group), vcov(clustered), tolerance = 1e-3)
  expect_equal(sandwich::bread(fit) / nobs(fit), vcov(fit), tolerance = 1e-3)
  expect_equal(nrow(sandwich::estfun(fit)), 599)

  explained <- update(fit, . ~ I(100 * x))
  expect_ratios_within(
    sqrt(diag(sandwich::vcovCL(explained, people$group))),
    standard_errors(update(explained, cluster = group)),
    0.01
  )
  parts <- partitions(split(people, people$group %% 2), identity)
  expect_equal(
    vcov(fit_mixture(formula(explained), parts, 2, cluster = group)),
    vcov(update(explained, cluster = group)),
    tolerance = 1e-4
  )
  spectral <- update(fit, method = "spectral")
  expect_input_error(sandwich::estfun(spectral), "refined")
})

test_that("lmtest's tests agree with one another and with anova()", {
  skip_if_not_installed("lmtest")
  people <- applied_people(1500, shift = -1)
  small <- fit_mixture(five_items, people, 2)
  large <- update(small, . ~ noise)
  ratio <- lmtest::lrtest(small, large)
  expect_equal(ratio$Chisq[2], 2 * (logLik(large)[1] - logLik(small)[1]))
  expect_equal(lmtest::lrtest(large, "noise")$Df[2], -1)
  wald <- lmtest::waldtest(small, large)
  expect_equal(wald[2, 4], ratio[2, 5], tolerance = 0.01)
  expect_equal(lmtest::waldtest(large)$Chisq, wald$Chisq)
  expect_equal(lmtest::coeftest(large)["beta[noise,2]", 3]^2, wald$Chisq[2])
  doubled <- lmtest::waldtest(small, large, vcov = 2 * vcov(large))
  expect_equal(doubled$Chisq, wald$Chisq / 2)
  expect_warning(lmtest::lrtest(update(small, classes = 1), small), "bootstrap")
  expect_input_error(lmtest::waldtest(large, . ~ x), "further covariates")

  weighted <- lapply(list(small, large), \(fit) update(fit, weights = exp(x)))
  expect_equal(
    do.call(lmtest::lrtest, weighted)$Chisq,
    do.call(anova, weighted)$Chisq
  )
  regression <- class_regression(small, y ~ .class + x)
  expect_equal(
    unname(lmtest::coeftest(regression)[, 4]),
    summary(regression)$coefficients$p.value
  )
})

test_that("a Wald test of a chain's covariate leaves the intercepts alone", {
  skip_if_not_installed("lmtest")
  withr::local_seed(2)
  states <- draw_states(rbind(c(0.9, 0.1), c(0.2, 0.8)), 3000)
  long <- data.frame(y = rnorm(3000, 3 * states), x = rnorm(3000))
  long$id <- rep(1:500, each = 6)
  fit <- fit_hmm(y ~ x, long, 2, id = id, family = "normal")
  wald <- lmtest::waldtest(fit)
  expect_equal(wald$Df[2], -3)
  expect_equal(wald$Chisq, lmtest::lrtest(fit)$Chisq, tolerance = 0.05)
})

test_that("a Wald test counts a slope that the classes share once", {
  skip_if_not_installed("lmtest")
  people <- applied_people(500)
  people$y <- 5 * people$class + people$x + people$noise
  small <- fit_mixture(y ~ 1, people, 2, family = "normal", varying = ~x)
  large <- update(small, common = ~ sin(1:500))
  wald <- lmtest::waldtest(small, large)
  expect_equal(wald$Df[2], 1)
  expect_equal(wald$Chisq, lmtest::lrtest(small, large)$Chisq, tolerance = 0.05)
})

test_that("mice pools aligned fits by Rubin's rules", {
  skip_if_not_installed("mice")
  people <- applied_people(800)[c(1:5, 7, 9)]
  people$x[1:80] <- NA
  imputed <- mice::mice(people, m = 4, maxit = 1, printFlag = FALSE, seed = 1)
  fits <- with(imputed, fit_mixture(cbind(V1, V2, V3, V4, V5) ~ x, classes = 2))
  fits <- fits$analyses
  swapped <- replace(fits, 2, list(relabel_classes(fits[[2]], 2:1)))
  pooled <- mice::pool(lapply(
    swapped,
    relabel_classes,
    like = fits[[1]]
  ))$pooled
  at <- match(names(coef(fits[[1]])), pooled$term)
  expect_equal(pooled$estimate[at], unname(rowMeans(sapply(fits, coef))))
  expect_equal(pooled$ubar[at], rowMeans(sapply(fits, standard_errors)^2))
  expect_gt(median(pooled$df), 300)
  expect_equal(update(fits[[1]], . ~ 1)$df, 11)

  fit <- fit_mixture(five_items, people, 2)
  regressions <- lapply(mice::complete(imputed, "all"), function(data) {
    class_regression(fit, y ~ .class + x, data)
  })
  pooled <- mice::pool(regressions)$pooled
  expect_equal(pooled$estimate, unname(rowMeans(sapply(regressions, coef))))
  expect_equal(pooled$dfcom, rep(797, 3))
})

test_that("modelsummary tabulates fits and regressions", {
  skip_if_not_installed("modelsummary")
  fit <- fit_mixture(five_items, applied_people(), 2)
  models <- list(fit = fit, later = class_regression(fit, y ~ .class + x))
  table <- modelsummary::modelsummary(models, output = "data.frame")
  cells <- function(model, term) table[[model]][table$term == term]
  written <- function(model, term) {
    error <- sqrt(vcov(model)[term, term])
    sprintf(c("%.3f", "(%.3f)"), c(coef(model)[[term]], error))
  }
  expect_equal(cells("fit", "share[1]"), written(fit, "share[1]"))
  expect_equal(cells("later", ".class2"), written(models$later, ".class2"))
  expect_equal(cells("later", "Num.Obs."), "1000")
})

test_that("rows of covariates alone get their shares", {
  fit <- fit_mixture(update(five_items, . ~ x), applied_people(), 2)
  rows <- data.frame(x = c(-1, 2))
  expect_equal(
    c(t(predict(fit, rows))),
    class_shares(fit, newdata = rows)$estimate
  )
  expect_input_error(predict(fit, cbind(rows, V1 = 1)), "`V2`")
})

test_that("the verbs follow regressions and chains", {
  people <- applied_people(300)
  people$V1 <- c("a", "b")[people$V1 + 1]
  people$x[4] <- NA
  for (outcome in c("y", "V1")) {
    formula <- reformulate("1", outcome)
    family <- if (outcome == "y") "normal" else "categorical"
    fit <- suppressWarnings(
      fit_mixture(formula, people, 1, family = family, varying = ~x)
    )
    usual <- if (outcome == "y") {
      lm(y ~ x, people)
    } else {
      glm(V1 == "b" ~ x, binomial, people)
    }
    expect_equal(residuals(fit), residuals(usual, "response"), tolerance = 1e-3)
    expect_named(model.frame(fit), c(outcome, "x"))
  }
  long <- applied_panel()
  chain <- fit_markov(state ~ 1, long, 1, order = 2, id = id, time = time)
  earlier <- function(lag) c(rep(-1, 600 * lag), head(long$state, -600 * lag))
  expect_equal(
    unname(fitted(chain)),
    ave(long$state, earlier(1), earlier(2)),
    tolerance = 1e-5
  )
})

test_that("panels' fits take designs, sandwiches, Wald tests and covariates", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  long <- applied_panel()
  plain <- panel_fits(long, . ~ x)
  designed <- panel_fits(long, . ~ x, cluster = "group", strata = 0 * long$id)
  for (at in 1:2) {
    fit <- plain[[at]]
    expect_ratios_within(
      sqrt(diag(sandwich::vcovCL(fit, long$group))),
      standard_errors(designed[[at]]),
      0.01
    )
    expect_equal(BIC(designed[[at]]), BIC(fit), tolerance = 0.005)
    expect_equal(
      lmtest::waldtest(fit)$Chisq[2],
      unname(coef(fit)["beta[x,2]"]^2 / vcov(fit)["beta[x,2]", "beta[x,2]"])
    )
    rows <- data.frame(x = c(-1, 2))
    expect_silent(shares <- predict(fit, rows))
    expect_equal(c(t(shares)), class_shares(fit, newdata = rows)$estimate)
    turned <- relabel_classes(fit, 2:1)
    expect_equal(coef(relabel_classes(turned, like = fit)), coef(fit))
  }
})
