# R's own cap makes the refusals the same on every machine, and safe to test.
local_small_memory <- function(frame = parent.frame()) {
  before <- mem.maxVSize()
  mem.maxVSize(gc()["Vcells", 4L] + 1000)
  withr::defer(mem.maxVSize(before), frame)
}

expect_no_room <- function(code, advice) {
  pattern <- paste0("not enough memory.*", advice)
  expect_error(code, pattern, class = "triad_error_limit")
}

test_that("the system's free memory is asked", {
  expect_no_room(check_memory(1e17, "a test", "Ask for less."), "Ask for less")
  expect_null(check_memory(1e3, "a test", ""))
})

test_that("draws, grids and gaps too large for memory are refused", {
  local_small_memory()
  withr::local_seed(1)
  fit <- fit_mixture(simulate_design("normal", 300)[1:3], 2)
  expect_no_room(simulate(fit, n = 1e8), "`n`")
  expect_no_room(simulate(fit, nsim = 1e6), "`nsim`")
  expect_no_room(simulate_design("normal", 1e8), "`n`")
  expect_no_room(simulate_design("hmm", 1e4, periods = 1e4), "`n`")
  expect_no_room(class_density(fit, at = 1:1e9), "`at`")
  expect_no_room(quantile(fit, numeric(5e6)), "`probs`")
  expect_no_room(predict(series_density(faithful$waiting), 1:1e9), "`at`")
  wide <- data.frame(matrix(rnorm(30 * 300), 30), t = c(1:29, 9e5))
  expect_no_room(suppressWarnings(fit_hmm(wide, 2, time = t)), "`id`")
  expect_identical(nrow(simulate(fit, n = 1e4)), 10000L)
})

test_that("a forecast counts its units and its paths", {
  skip_if_not_installed("generics")
  local_small_memory()
  withr::local_seed(1)
  panel <- as.matrix(simulate_design("hmm", 300)[1:3])
  chain <- fit_hmm(panel, 2, family = "normal")
  expect_no_room(generics::forecast(chain, h = 1e5), "`h`")
  series <- data.frame(y = as.double(lh))
  lagged <- fit_hmm(y ~ 1, series, 1, family = "normal", common = ~ lag(y))
  expect_no_room(generics::forecast(lagged, h = 1e5), "`h`")
  expect_identical(nrow(generics::forecast(lagged, h = 3)), 3L)
})
