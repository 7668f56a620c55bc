freedom <- function(fit) attr(logLik(fit), "df")

wave_panel <- function(units = 300) {
  withr::local_seed(1)
  state <- matrix(rbinom(units, 1, 0.5), units, 4)
  for (t in 2:4) {
    state[, t] <- abs(state[, t - 1] - (runif(units) < 0.2))
  }
  data.frame(
    id = seq_len(units),
    wave = rep(1:4, each = units),
    w = runif(units, 1, 2),
    replicate(3, rbinom(4 * units, 1, 0.1 + 0.8 * c(state)))
  )
}

by_wave <- cbind(X1, X2, X3) ~ factor(wave)

test_that("transitions by wave count only the waves that they describe", {
  rows <- wave_panel()
  fit <- expect_no_warning(fit_hmm(by_wave, rows, 2, id = id, time = wave))
  # Six answers, the first period, and three moves out of each state.
  expect_equal(freedom(fit), 6 + 1 + 3 * 2)
  expect_equal(anova(update(fit, . ~ 1), fit)$Df[2], 4)
  aliased <- c(
    sprintf("beta[factor(wave)%d,2]", 2:4),
    sprintf("beta[factor(wave)4,%d,2]", 1:2)
  )
  expect_named(which(is.na(coef(fit))), aliased)
  expect_output(print(fit), "5 coefficients are NA")
  expect_named(which(is.na(diag(vcov(fit)))), aliased)
  expect_named(which(is.na(coef(relabel_classes(fit, 2:1)))), aliased)
  expect_gt(transitions(fit, newdata = data.frame(wave = 1))$std.error[1], 1)
})

test_that("the other coefficients are those of a design without the aliased", {
  rows <- wave_panel()
  full <- fit_hmm(by_wave, rows, 2, id = id, time = wave, weights = w)
  reduced <- update(full, . ~ I(wave == 2) + I(wave == 3))
  kept <- function(fit) !is.na(coef(fit))
  expect_equal(logLik(full), logLik(reduced), tolerance = 1e-7)
  expect_equal(
    unname(confint(full)[kept(full), ]),
    unname(confint(reduced)[kept(reduced), ]),
    tolerance = 1e-4
  )
})

test_that("parts, smooth outcomes and fixed values agree on what is aliased", {
  rows <- wave_panel()
  fit <- fit_hmm(by_wave, rows, 2, id = id, time = wave)
  parts <- split_parts(rows, rows$id %% 3)
  in_parts <- fit_hmm(by_wave, parts, 2, id = id, time = wave)
  expect_equal(freedom(in_parts), freedom(fit))
  expect_equal(coef(in_parts), coef(fit), tolerance = 1e-4)

  # This only chooses another wave as the reference.
  held <- update(fit, fixed = c("beta[factor(wave)2,1,2]" = 0))
  expect_equal(freedom(held), freedom(fit))
  expect_false(is.na(coef(held)[["beta[factor(wave)4,1,2]"]]))

  rows$y <- withr::with_seed(1, rnorm(nrow(rows), rows$X1 + rows$X2))
  smooth <- suppressWarnings(update(fit, cbind(y, X3) ~ .))
  same <- suppressWarnings(update(smooth, . ~ 1))
  expect_equal(anova(same, smooth)$Df[2], 4)
})

test_that("one series has no slope for its first period", {
  withr::local_seed(1)
  state <- cumsum(runif(400) < 0.05) %% 2
  rows <- data.frame(y = rnorm(400, 3 * state), x = rnorm(400))
  fit <- expect_no_warning(fit_hmm(y ~ x, rows, 2, family = "normal"))
  expect_equal(freedom(fit), 4 + 1 + 2 * 2)
  expect_named(which(is.na(coef(fit))), "beta[x,2]")
})

test_that("a level whose rows have no answers costs nothing", {
  rows <- binary_people()
  rows$g <- factor(rep_len(1:3, nrow(rows)))
  rows[rows$g == 3, 1:5] <- NA
  formula <- cbind(V1, V2, V3, V4, V5) ~ g
  fit <- expect_no_warning(fit_mixture(formula, rows, 2))
  without <- fit_mixture(formula, rows[rows$g != 3, ], 2)
  expect_equal(logLik(fit), logLik(without))
})

test_that("a level that a known class lacks is aliased there, as in lm()", {
  withr::local_seed(1)
  rows <- data.frame(k = rep(1:2, 150), g = factor(rep(1:3, each = 100)))
  rows <- transform(rows, y = 3 * k + rnorm(300))
  rows <- rows[rows$k == 1 | rows$g != 3, ]
  fit <- expect_no_warning(
    fit_mixture(y ~ 1, rows, 2, family = "normal", varying = ~g, known = k)
  )
  design <- model.matrix(~g, rows)[rows$k == 2, ]
  own <- subset(class_coefs(fit), class == 2 & term != "sd")
  expected <- coef(lm(rows$y[rows$k == 2] ~ 0 + design))
  expect_equal(own$estimate, unname(expected), tolerance = 1e-5)
  expect_equal(freedom(fit), 1 + 2 + 3 + 2)
})

test_that("an unidentified model is charged its rank", {
  rows <- binary_people(items = 4)
  # Goodman (1974): three classes of four binary items have rank 13, not 14.
  fit <- suppressWarnings(fit_mixture(rows, 3))
  expect_equal(freedom(fit), 13)
  rows$x <- withr::with_seed(1, rnorm(nrow(rows)))
  moved <- suppressWarnings(fit_mixture(cbind(V1, V2, V3, V4) ~ x, rows, 3))
  expect_true(moved$identified)
  expect_equal(freedom(moved), 16)
})

test_that("a mixture of short chains is charged the cells of its table", {
  rows <- subset(wave_panel(), wave < 3)
  for (errors in c(TRUE, FALSE)) {
    fit <- suppressWarnings(fit_markov(
      factor(X1) ~ 1,
      rows,
      2,
      id = id,
      time = wave,
      control = triad_control(standard_errors = errors)
    ))
    expect_equal(freedom(fit), 3)
  }
})

test_that("separation is flagged under weights and clusters", {
  withr::local_seed(1)
  rows <- data.frame(f = factor(sample(3, 400, TRUE)), w = runif(400, 1, 2))
  rows$y <- factor(rbinom(400, 1, ifelse(rows$f == 3, 1, 0.5)))
  rows$school <- rep(1:40, 10)
  expect_warning(
    fit <- fit_mixture(y ~ 1, rows, 1, varying = ~f, weights = w),
    "do not bound.*f3",
    class = "triad_warning_boundary"
  )
  expect_warning(update(fit, weights = NULL, cluster = school), "do not bound")

  # The bounded coefficients keep their sandwich.
  skip_if_not_installed("sandwich")
  peer <- glm(
    y ~ f,
    quasibinomial,
    droplevels(rows[rows$f != 3, ]),
    weights = w
  )
  expect_equal(
    class_coefs(fit)$std.error[1:2],
    unname(sqrt(diag(sandwich::sandwich(peer)))),
    tolerance = 0.01
  )
})
