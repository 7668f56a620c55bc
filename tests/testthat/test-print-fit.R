test_that("a fit prints its model, shares and profiles", {
  fit <- fit_mixture(exact_table(), classes = 2)
  # How many starts agree may turn on rounding.
  fit$starts <- list(tried = 16, finished = 8, agreed = 7)
  expect_snapshot(relabel_classes(fit, names = c("active", "idle")))
})

test_that("the header gives types, weights and clusters", {
  text <- printed_text(mixed_fit(
    weights = rep(1:2, 200),
    cluster = rep(1:40, 10)
  ))
  expect_match(
    text,
    "sampling weights (effective size 360), 40 clusters",
    fixed = TRUE
  )
  expect_match(
    text,
    "Continuous: income and score Categorical: smokes and region"
  )
})

test_that("a chain prints its transitions with a row per origin", {
  fit <- chain_fit()
  moves <- sprintf("%.3f", transitions(fit)$estimate)
  expect_match(printed_text(fit), paste("state1", moves[1], moves[2]))
  expect_match(printed_text(fit), "360 observations in 60 sequences")
})

test_that("a fit's problems are printed as notes", {
  fit <- quietly(fit_mixture(exact_table(), classes = 3))
  expect_match(printed_text(fit), "Notes - This model is not identified")
})

test_that("a fit prints without standard errors, and without its rows", {
  fit <- mixed_fit(control = list(standard_errors = FALSE))
  fit$data["columns"] <- list(NULL)
  for (text in c(printed_text(fit), printed_text(summary(fit)))) {
    expect_match(text, "has no standard errors")
    expect_no_match(text, "95% interval|NA|\\(\\) ?[0-9]")
  }
})

test_that("crowded output keeps within the console", {
  fit <- crowded_fit()
  for (width in c(80L, 60L)) {
    withr::local_options(width = width)
    lines <- c(printed(fit), printed(summary(fit)))
    expect_lte(max(nchar(lines, "width")), width)
  }
})

test_that("settings print one to a line", {
  expect_snapshot(triad_control(basis_size = 10, threads = 1))
})
