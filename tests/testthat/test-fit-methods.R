test_that("coef, vcov, confint and the tables agree", {
  for (method in both_methods) {
    fit <- fit_mixture(binary_people(items = 3), 2, method = method)
    table <- rbind(
      class_shares(fit, 0.9)[broom_columns],
      class_probs(fit, 0.9)[broom_columns]
    )
    expect_equal(
      names(coef(fit))[c(1, 4, 5)],
      c("share[1]", "prob[V1=1,1]", "prob[V1=0,2]")
    )
    expect_equal(unname(coef(fit)), table$estimate)
    expect_equal(unname(sqrt(diag(vcov(fit)))), table$std.error)
    expect_equal(
      confint(fit, level = 0.9),
      as.matrix(table[3:4]),
      ignore_attr = TRUE
    )
    expect_equal(
      dimnames(confint(fit, 2)),
      list("share[2]", c("2.5 %", "97.5 %"))
    )
  }
})

test_that("the log-likelihood is that of the reported densities", {
  people <- normal_people()[1:3]
  fit <- fit_mixture(people, 2)
  heights <- lapply(names(people), function(name) {
    matrix(class_density(fit, name, people[[name]])$estimate, 500)
  })
  joint <- Reduce(`*`, heights) %*% diag(class_shares(fit)$estimate)
  expect_equal(logLik(fit)[1], sum(log(rowSums(joint))))
  expect_equal(predict(fit), joint / rowSums(joint), ignore_attr = TRUE)
  expect_equal(BIC(fit), log(500) * fit$df - 2 * logLik(fit)[1])
  # Six normal densities and a share have 13 parameters.
  expect_true(fit$df >= 13 && fit$df < 20)
})

test_that("observation weights give back the class probabilities", {
  items <- binary_people()
  for (method in both_methods) {
    fit <- fit_mixture(items, 2, method = method)
    weights <- observation_weights(fit, "V2")
    expect_equal(
      unname(colMeans(weights * items$V2)),
      unname(coef(fit)[c("prob[V2=1,1]", "prob[V2=1,2]")]),
      tolerance = 1e-6
    )
  }
})

test_that("update changes an argument or the formula", {
  people <- cbind(normal_people(), x = sin(1:500))
  fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2)
  expect_equal(update(fit, classes = 1)$classes, 1)
  expect_equal(tail(names(coef(update(fit, . ~ . + x))), 1), "beta[x,2]")
  expect_input_error(update(fit_mixture(people[1:3], 2), 3), "classes = 3")
})

test_that("without standard errors the estimates are the same", {
  people <- normal_people()[1:3]
  for (method in both_methods) {
    fit <- fit_mixture(
      people,
      2,
      method = method,
      control = list(standard_errors = FALSE)
    )
    expect_equal(coef(fit), coef(fit_mixture(people, 2, method = method)))
    expect_identical(class_shares(fit)$conf.low, c(NA_real_, NA_real_))
    expect_identical(quantile(fit, 0.5, "y1")$std.error, c(NA_real_, NA_real_))
  }
})
