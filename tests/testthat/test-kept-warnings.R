with_gaps <- function() {
  withr::local_seed(1)
  people <- simulate_design("normal", 300)
  people$x <- replace(rnorm(300), 1:7, NA)
  people$z <- replace(rnorm(300), 11:20, NA)
  people
}

# The result of some code, and the first warning that it raised.
heard <- function(code) {
  messages <- character()
  value <- withCallingHandlers(code, triad_warning = function(warning) {
    messages <<- c(messages, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  list(value = value, message = messages[1L])
}

expect_repeats <- function(object, message, times = 1L) {
  squeeze <- function(text) gsub("\\s+", " ", paste(text, collapse = " "))
  shown <- squeeze(capture.output(print(object)))
  places <- gregexpr(squeeze(message), shown, fixed = TRUE)[[1L]]
  expect_identical(sum(places > 0L), times)
}

test_that("a warning about the data stays with the fit", {
  three <- cbind(y1, y2, y3) ~ x
  made <- heard(fit_mixture(three, with_gaps(), 2, family = "normal"))
  expect_match(made$message, "7 rows")
  fit <- unserialize(serialize(made$value, NULL))
  readers <- list(
    fit,
    summary(fit),
    diagnose(fit),
    relabel_classes(fit, 2:1),
    bootstrap_fit(fit, 2),
    class_regression(fit, class ~ .class)
  )
  for (object in readers) {
    expect_repeats(object, made$message)
  }
  clean <- heard(fit_mixture(
    cbind(y1, y2, y3) ~ x,
    with_gaps()[-(1:7), ],
    2,
    family = "normal",
    start = fit_mixture(three, with_gaps(), 2, family = "normal")
  ))
  expect_repeats(clean$value, made$message, 0L)
})

test_that("a selection and each of its fits repeat it, once", {
  three <- cbind(y1, y2, y3) ~ x
  made <- heard(select_classes(three, with_gaps(), 1:2, family = "normal"))
  for (object in c(list(made$value, made$value$best), made$value$fits)) {
    expect_repeats(object, made$message)
  }
})

test_that("so do a mixture of chains and a regression", {
  withr::local_seed(1)
  visits <- data.frame(id = rep(1:30, each = 4), t = c(1:3, 40))
  visits$y <- sample(c("in", "out"), 120, TRUE)
  made <- heard(fit_markov(y ~ 1, visits, 1, id = id, time = t))
  expect_match(made$message, "Gaps")
  expect_repeats(made$value, made$message)
  expect_repeats(summary(made$value), made$message)

  people <- with_gaps()
  people$group <- rep(c("North", "north", "South"), 100)
  fit <- fit_mixture(people[1:3], 2, family = "normal")
  made <- heard(class_regression(fit, x ~ .class + group, people))
  expect_repeats(summary(made$value), made$message)
})
