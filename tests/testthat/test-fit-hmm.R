test_that("one call reaches the reference log-likelihoods", {
  reference <- shared_data("reference")
  song <- factor(shared_data("wood-pewee")$phrase)
  for (i in which(reference$model == "hmm")) {
    fit <- quietly(fit_hmm(song, reference$classes[i], initial = "free"))
    expect_gt(logLik(fit), reference$loglik[i] - 0.01)
    expect_equal(attr(logLik(fit), "df"), reference$parameters[i])
  }
})

test_that("union membership matches depmixS4", {
  skip_if_not_installed("plm")
  data("Males", package = "plm", envir = environment())
  fit <- fit_hmm(union ~ 1, Males, 2, id = nr, time = year, initial = "free")
  expect_equal(logLik(fit)[1], -1619.559, tolerance = 1e-6)
})

test_that("a population table gives back an asymmetric chain", {
  emissions <- cbind(c(0.8, 0.1, 0.1), c(0.2, 0.7, 0.1), c(0.1, 0.2, 0.7))
  for (method in both_methods) {
    fit <- fit_hmm(
      population_paths(three_moves, emissions, 3),
      3,
      method = method
    )
    expect_equal(move_matrix(fit), three_moves, tolerance = 1e-7)
    expect_equal(
      class_shares(fit)$estimate,
      stationary_law(three_moves),
      tolerance = 1e-7
    )
    expect_equal(class_probs(fit)$estimate, c(emissions), tolerance = 1e-7)
  }
})

test_that("predictions equal brute force over all paths", {
  withr::local_seed(1)
  y <- rnorm(1500, c(0, 2, 4)[draw_states(three_moves, 1500)])
  fit <- quietly(fit_hmm(y, 3))
  new <- c(0.3, 3.9, NA, 1.2, 1, 2.9)
  heights <- matrix(class_density(fit, at = replace(new, 3, 0))$estimate, 6)
  heights[3, ] <- 1
  paths <- unname(as.matrix(expand.grid(rep(list(1:3), 6))))
  moves <- move_matrix(fit)
  prior <- apply(paths, 1, function(z) {
    stationary_law(moves)[z[1]] * prod(moves[cbind(z[-6], z[-1])])
  })
  joint <- function(seen) {
    prior * apply(paths, 1, function(z) prod(heights[cbind(1:seen, z[1:seen])]))
  }
  given <- function(period, seen) {
    as.vector(prop.table(rowsum(joint(seen), paths[, period])))
  }
  expect_rows <- function(type, expected, ...) {
    expect_equal(
      predict(fit, new, type, ...)[seq_len(ncol(expected)), ],
      t(expected),
      ignore_attr = TRUE
    )
  }
  expect_rows("posterior", sapply(1:6, given, 6))
  expect_rows("filtered", mapply(given, 1:6, 1:6))
  expect_rows("forecast", mapply(given, 3:6, 1:4), horizon = 2)
  expect_equal(prod(predict(fit, new, "density")), sum(joint(6)))
  expect_equal(predict(fit, new, "class"), paths[which.max(joint(6)), ])
})

test_that("a stationary start is maximised with its constraint", {
  withr::local_seed(2)
  states <- t(replicate(300, draw_states(rbind(c(0.9, 0.1), c(0.3, 0.7)), 4)))
  panel <- matrix(rbinom(1200, 1, c(0.1, 0.8)[states]), 300)
  fit <- quietly(fit_hmm(panel, 2, initial = "stationary"))
  counts <- table(as.data.frame(panel))
  loss <- function(p) {
    p <- plogis(p)
    moves <- rbind(c(p[1], 1 - p[1]), c(1 - p[2], p[2]))
    -sum(counts * log(population_paths(moves, rbind(1 - p[3:4], p[3:4]), 4)))
  }
  best <- optim(
    c(2, 1, -2, 1),
    loss,
    method = "BFGS",
    control = list(reltol = 1e-13)
  )
  expect_equal(logLik(fit)[1], -best$value, tolerance = 1e-7)
  expect_gt(
    logLik(quietly(fit_hmm(panel, 2, initial = "free"))),
    logLik(fit) + 1
  )
})

test_that("every layout of one panel gives one fit", {
  wide <- withr::with_seed(
    1,
    as.matrix(simulate_design("hmm", 300, periods = 4)[1:4])
  )
  long <- data.frame(
    unit = c(row(wide)),
    day = as.Date("2020-01-01") + 7 * c(col(wide)),
    y = c(wide)
  )
  for (method in both_methods) {
    fit <- fit_hmm(wide, 2, method = method)
    from_long <- fit_hmm(y ~ 1, long, 2, id = unit, time = day, method = method)
    expect_equal(transitions(from_long), transitions(fit))
    expect_equal(
      transitions(fit_hmm(asplit(wide, 1), 2, method = method)),
      transitions(fit)
    )
    expect_equal(predict(from_long)[order(long$unit), ], predict(fit))
  }
})

test_that("a million periods do not underflow", {
  skip_on_cran()
  withr::local_seed(1)
  states <- cumsum(runif(1e6) < 0.1) %% 2
  fit <- fit_hmm(rnorm(1e6, 2 * states), 2)
  expect_near_truth(transitions(fit), c(0.9, 0.1, 0.1, 0.9))
  expect_equal(logLik(fit)[1], fit$log_likelihood, tolerance = 1e-3)
  expect_equal(range(rowSums(predict(fit))), c(1, 1))
})

test_that("a tail that lies under another state is not cut short", {
  skip_on_cran()
  withr::local_seed(1)
  start <- c(0, 2, 5)
  shape <- c(2, 3, 2)
  rate <- c(2, 1.5, 0.8)
  reach <- replicate(20, {
    states <- draw_states(three_moves, 3000)
    y <- start[states] + rgamma(3000, shape[states], rate[states])
    fit <- suppressWarnings(fit_hmm(y, 3))
    marks <- matrix(quantile(fit, c(0.5, 0.9999))$estimate, 2)
    marks[2, order(marks[1, ])] - start
  })
  expect_gt(min(reach / qgamma(0.9999, shape, rate)), 0.65)
})

test_that("the transitions' standard errors match their spread", {
  skip_on_cran()
  withr::local_seed(1)
  errors <- replicate(60, {
    panel <- simulate_design("hmm", 500)
    fit <- fit_hmm(as.matrix(panel[1:3]), 2, initial = "stationary")
    transitions(fit)$std.error
  })
  # The standard deviation of the estimates in 1,000 such panels.
  spread <- 0.0205
  expect_lt(abs(mean(errors) / spread - 1), 0.05)
})

test_that("covariates move the transitions", {
  withr::local_seed(1)
  x <- matrix(rnorm(6000), 1000)
  states <- matrix(1 + rbinom(1000, 1, 0.3), 1000, 6)
  for (t in 2:6) {
    states[, t] <- 1 +
      rbinom(
        1000,
        1,
        plogis(
          c(-2, 0.5)[states[, t - 1]] + c(1, -0.5)[states[, t - 1]] * x[, t]
        )
      )
  }
  long <- data.frame(
    id = c(row(x)),
    time = c(col(x)),
    x = c(x),
    y = rnorm(6000, 3 * states)
  )
  fit <- fit_hmm(y ~ x, long, 2, id = id, time = time)
  terms <- sprintf("beta[%s,%d,2]", c("(Intercept)", "x"), c(1, 1, 2, 2))
  errors <- sqrt(diag(vcov(fit)))[terms]
  expect_near_truth(
    list(estimate = coef(fit)[terms], std.error = errors),
    c(-2, 1, 0.5, -0.5)
  )
  at_one <- transitions(fit, newdata = data.frame(x = 1))
  expect_equal(at_one$estimate[2], plogis(sum(coef(fit)[terms[1:2]])))
  swapped <- relabel_classes(fit, 2:1)
  expect_equal(
    unname(coef(swapped)[terms]),
    -unname(coef(fit)[terms[c(3, 4, 1, 2)]])
  )
  expect_equal(
    marginal_effects(swapped)$estimate,
    rev(marginal_effects(fit)$estimate)
  )
})

test_that("durations follow from the chance of staying", {
  fit <- withr::with_seed(1, fit_hmm(as.matrix(simulate_design("hmm")[1:3]), 2))
  expect_equal(durations(fit)$estimate, 1 / (1 - diag(move_matrix(fit))))
  expect_near_truth(durations(fit), 5)
  expect_input_error(
    transitions(fit_mixture(binary_people(), 2)),
    "no transitions"
  )
  expect_input_error(
    fit_hmm(1:9, 2, method = "spectral", initial = "free"),
    "stationary"
  )
})

test_that("threads change no bit of one long series' fit", {
  withr::local_seed(5)
  state <- cumsum(runif(2e5) < 0.1) %% 2
  y <- rnorm(2e5, 2 * state)
  fits <- lapply(1:2, function(threads) {
    fit_hmm(y, 2, control = triad_control(threads = threads))
  })
  expect_identical(coef(fits[[1]]), coef(fits[[2]]))
  expect_identical(vcov(fits[[1]]), vcov(fits[[2]]))
  expect_equal(diag(move_matrix(fits[[1]])), c(0.9, 0.9), tolerance = 0.01)
})
