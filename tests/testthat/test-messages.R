test_that("whole paths are told to be split, in a way that works", {
  withr::local_seed(1)
  steps <- replicate(60, sample(c("home", "item", "cart"), 4, TRUE), FALSE)
  for (separator in c(" > ", "-", ",")) {
    paths <- vapply(steps, paste, "", collapse = separator)
    advice <- sprintf("strsplit(paths, \"%s\", fixed = TRUE)", separator)
    said <- function(code) tryCatch(code, triad_error_input = conditionMessage)
    expect_match(said(fit_markov(paths, 1)), advice, fixed = TRUE)
    expect_match(said(fit_hmm(paths, 2)), advice, fixed = TRUE)
    expect_identical(nobs(fit_markov(eval(str2lang(advice)), 1)), 240L)
  }
  jobs <- sample(c("full-time", "part-time", "stay-at-home"), 200, TRUE)
  expect_identical(nrow(transitions(fit_markov(jobs, 1))), 9L)
})

test_that("uneven dates get advice that applies to dates", {
  withr::local_seed(1)
  visits <- data.frame(id = rep(1:40, each = 5), y = sample(2, 200, TRUE))
  visits$date <- as.Date("2000-01-01") + cumsum(sample(300:400, 200, TRUE))
  error <- expect_error(
    fit_markov(y ~ 1, visits, 1, id = id, time = date),
    "Leave out `time`",
    class = "triad_error_input"
  )
  expect_false(grepl("as.Date", conditionMessage(error), fixed = TRUE))
})

test_that("a fit says what its covariates move", {
  withr::local_seed(1)
  people <- data.frame(x = rnorm(200), y = rnorm(200, rep(c(0, 5), each = 10)))
  shown <- function(fit) paste(trimws(capture.output(fit)), collapse = " ")
  mixture <- shown(fit_mixture(y ~ x, people, 2, family = "normal"))
  expect_match(mixture, "Covariates of the shares: x.*`varying`")
  chain <- shown(fit_hmm(y ~ x, people, 2, family = "normal"))
  expect_match(chain, "Covariates of the transitions: x.*`varying`")
})

test_that("measurements and a forgotten `id` are named as the cause", {
  panel <- data.frame(unit = rep(1:40, each = 5), t = 1:5, y = sqrt(1:200))
  expect_input_error(fit_markov(y ~ 1, panel, 2, id = unit), "measurements")
  expect_input_error(fit_hmm(y ~ 1, panel, 2, time = t), "units as `id`")
})
