unsettled_panel <- function() {
  withr::local_seed(1)
  state <- two_state_panel(2000, 5, c(0.85, 0.95), 0.05)
  structure(2 * state + rnorm(length(state)), occupancy = mean(state))
}

test_that("a panel starts freely, and one series in equilibrium", {
  panel <- unsettled_panel()
  expect_no_condition(fit <- fit_hmm(panel, 2))
  expect_near_truth(stays_of(fit), c(0.85, 0.95))
  expect_equal(select_states(panel, 2)$best$link$dynamics, "free")
  expect_equal(fit_hmm(MASS::geyser$waiting, 1)$link$dynamics, "stationary")
})

test_that("a stationary start that the data reject names `initial`", {
  panel <- unsettled_panel()
  expect_warning(
    fit_hmm(panel, 2, initial = "stationary"),
    "initial = \"free\"",
    class = "triad_warning_input"
  )
  spectral <- quietly(fit_hmm(panel, 2, method = "spectral"))
  expect_match(spectral$problems[["start"]], "refined")
  settled <- withr::with_seed(1, as.matrix(simulate_design("hmm", 2000)[1:3]))
  expect_no_condition(fit_hmm(settled, 2, initial = "stationary"))
})

test_that("a chain's shares are of the long run, the start or the sample", {
  panel <- unsettled_panel()
  fit <- fit_hmm(panel, 2)
  occupancy <- class_shares(fit, type = "occupancy")
  high <- attr(panel, "occupancy")
  expect_near_truth(class_shares(fit), c(0.75, 0.25))
  expect_near_truth(class_shares(fit, type = "initial"), c(0.05, 0.95))
  expect_near_truth(occupancy, c(high, 1 - high))
  expect_equal(
    occupancy$estimate,
    unname(colMeans(predict(fit))),
    tolerance = 1e-3
  )
  expect_input_error(class_shares(fit, type = "first"), "type")
})

test_that("the occupancy's error is its spread between panels", {
  withr::local_seed(1)
  found <- replicate(150, {
    state <- two_state_panel(300, 4, c(0.7, 0.9), 0.1)
    panel <- data.frame(id = c(row(state)), time = c(col(state)))
    panel$y <- replicate(3, rbinom(state, 1, 0.1 + 0.8 * state))
    fit <- quietly(fit_hmm(y ~ 1, panel, 2, id = id, time = time))
    unlist(class_shares(fit, type = "occupancy")[1, 2:3])
  })
  expect_equal(mean(found[2, ]) / sd(found[1, ]), 1, tolerance = 0.15)
})

test_that("a state that is left for good is not called empty", {
  withr::local_seed(1)
  state <- two_state_panel(1000, 6, c(0.8, 1), 0.1)
  fit <- quietly(fit_hmm(3 * state + rnorm(length(state)), 2))
  expect_false("collapsed" %in% names(fit$problems))
  expect_equal(stays_of(fit)$estimate, c(0.8, 1), tolerance = 0.02)
})

test_that("two waves identify a chain only with several outcomes", {
  withr::local_seed(1)
  state <- two_state_panel(1500, 2, c(0.8, 0.9), 0.3)
  waves <- data.frame(id = c(row(state)), wave = c(col(state)))
  waves$y <- replicate(5, rbinom(state, 1, 0.15 + 0.7 * state))
  fit <- fit_hmm(y ~ 1, waves, 2, id = id, time = wave)
  expect_near_truth(stays_of(fit), c(0.8, 0.9))
  expect_error(
    fit_hmm(y[, 1] ~ 1, waves, 2, id = id, time = wave),
    class = "triad_error_unidentified"
  )
  expect_error(
    fit_hmm(y ~ 1, waves, 2, id = id, time = wave, method = "spectral"),
    class = "triad_error"
  )
})

test_that("one series' first period is not taken for separation", {
  withr::local_seed(1)
  state <- drop(two_state_panel(1, 1500, c(0.9, 0.9), 0.5))
  series <- data.frame(y = rnorm(1500, 2.5 * state), x = rnorm(1500))
  expect_no_condition(fit_hmm(y ~ x, series, 2))
})

test_that("careers reach the best known maxima", {
  best <- function(name, states) {
    logLik(quietly(fit_hmm(as.matrix(shared_data(name)), states)))[1]
  }
  expect_gt(best("school-to-work", 2), -47534.635)
  expect_gt(best("family-life", 5), -13876.415)
})
