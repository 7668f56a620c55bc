skip_if_not_installed("generics")

test_that("tidy() matches coef() and confint()", {
  fit <- covariate_fit()
  table <- generics::tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_equal(stats::setNames(table$estimate, table$term), coef(fit))
  expect_equal(table$conf.low, unname(confint(fit, level = 0.9)[, 1]))
  expect_equal(!is.na(table$p.value), table$component == "beta")
  expect_false("conf.low" %in% names(generics::tidy(fit)))
})

test_that("only coefficients become odds ratios", {
  fit <- covariate_fit()
  table <- generics::tidy(fit, exponentiate = TRUE)
  plain <- unname(coef(fit))
  expect_equal(
    table$estimate,
    ifelse(table$component == "beta", exp(plain), plain)
  )
})

test_that("glance() gives rows that stack", {
  fits <- list(mixed_fit(), chain_fit(), fit_mixture(exact_table(), 2))
  table <- do.call(rbind, lapply(fits, generics::glance))
  expect_equal(table$BIC, vapply(fits, BIC, 0))
  expect_equal(table$nobs, c(400, 360, 1000))
})

test_that("augment() keeps every row and column, under the classes' names", {
  people <- mixed_people()
  people[2, 1:4] <- NA
  fit <- quietly(fit_mixture(cbind(income, score, smokes) ~ 1, people, 2))
  fit <- relabel_classes(fit, 2:1, c("high", "low"))
  table <- generics::augment(fit)
  added <- c(".class", ".probability", ".fitted_high", ".fitted_low")
  expect_named(table, c(names(people), added))
  expect_equal(as.integer(table$.class), predict(fit, type = "class"))
  expect_equal(table$.fitted_high[2], class_shares(fit)$estimate[1])
  expect_equal(
    generics::augment(fit, newdata = people[5:6, ])$.probability,
    table$.probability[5:6]
  )
  expect_input_error(generics::augment(fit, data.frame(z = 1:3)), "400 rows")
})

test_that("augment() lays out a table and a wide panel as rows", {
  counts <- generics::augment(fit_mixture(exact_table(), 2))
  expect_equal(counts$Freq, as.vector(exact_table()))
  fit <- chain_fit()
  long <- generics::augment(fit)
  expect_equal(long$y, as.vector(t(fit$data$input$data)))
  expect_equal(long$.time, rep(1:6, 60))
})

test_that("selections and diagnoses have tidy tables", {
  selection <- select_classes(exact_table(), classes = 1:2)
  expect_equal(generics::tidy(selection)$BIC, selection$table$BIC)
  tests <- generics::tidy(diagnose(selection$best))
  expect_equal(tests$term[1], "all")
  expect_equal(nrow(tests), 1 + choose(4, 2))
})
