# Whatever the data, the answer is a valid result or a classed condition.

odd_columns <- list(
  normal = function(n) rnorm(n),
  split = function(n) rnorm(n, 5 * (seq_len(n) %% 2)),
  constant = function(n) rep(3, n),
  missing = function(n) rep(NA_real_, n),
  sparse = function(n) replace(rnorm(n), runif(n) < 0.9, NA),
  huge = function(n) 1e300 * rnorm(n),
  large = function(n) 1e140 * rnorm(n),
  small = function(n) 1e-200 * rnorm(n),
  denormal = function(n) 5e-324 * sample(1000, n, replace = TRUE),
  offset = function(n) 1e15 + 1e3 * rnorm(n),
  ties = function(n) round(rexp(n, 0.2)),
  zeros = function(n) rlnorm(n) * (runif(n) < 0.2),
  heavy = function(n) rcauchy(n)^3,
  binary = function(n) runif(n) < 0.5,
  rare = function(n) seq_len(n) == 1,
  text = function(n) sample(letters[1:3], n, replace = TRUE),
  nested = function(n) I(as.list(seq_len(n)))
)

odd_frame <- function() {
  n <- sample(c(0, 1, 2, 5, 12, 30, 30, 120, 120), 1)
  usual <- !names(odd_columns) %in% c("huge", "nested", "constant", "missing")
  kinds <- sample(odd_columns, sample(3:4, 1), TRUE, 1 + 5 * usual)
  frame <- list2DF(lapply(kinds, function(draw) draw(n)))
  names(frame) <- paste0(names(kinds), seq_along(kinds))
  if (runif(1) < 0.15) frame[rep(seq_len(n), 2), ] else frame
}

# The value, or NULL after a classed error. An internal fault is not one.
attempt <- function(code) {
  refused <- function(error) NULL
  tryCatch(
    quietly(code),
    triad_error_input = refused,
    triad_error_unidentified = refused,
    triad_error_limit = refused
  )
}

all_finite <- function(table) all(is.finite(unlist(table[broom_columns])))

expect_valid_fit <- function(fit) {
  expect_true(all_finite(class_shares(fit)) && all_finite(class_probs(fit)))
  expect_equal(sum(class_shares(fit)$estimate), 1)
  expect_equal(range(rowSums(predict(fit))), c(1, 1))
  expect_true(is.finite(logLik(fit)) && all(is.finite(vcov(fit))))
  for (name in outcome_names(fit, "continuous")) {
    expect_true(
      all_finite(class_density(fit, name)) &&
        all_finite(quantile(fit, 0.5, name))
    )
    total <- class_density(fit, name, 1e300, type = "cdf")$estimate
    expect_equal(total, rep(1, fit$classes), tolerance = 1e-3)
  }
  expect_true(all_finite(attempt(class_means(fit))))
  expect_false(anyNA(attempt(simulate(fit))))
  expect_false(anyNA(attempt(diagnose(fit))$pairs))
  expect_output(print(summary(fit)))
}

test_that("degenerate data give a valid fit or a classed condition", {
  fitted <- 0
  for (seed in seq_len(as.numeric(Sys.getenv("TRIAD_CASES", 60)))) {
    withr::local_seed(seed)
    frame <- odd_frame()
    fitter <- if (seed %% 3 == 0) fit_hmm else fit_mixture
    weights <- if (seed %% 3 == 1 && seed %% 4 == 0) {
      rlnorm(nrow(frame), sdlog = 3)
    }
    method <- sample(both_methods, 1, prob = 2:1)
    fit <- attempt(fitter(
      frame,
      sample(3, 1),
      weights = weights,
      method = method
    ))
    expect_false(anyNA(attempt(rank_test(frame))$table))
    if (!is.null(fit)) {
      fitted <- fitted + 1
      expect_valid_fit(fit)
    }
  }
  expect_gt(fitted, 10)
})

test_that("every export refuses things of the wrong type", {
  wrong <- list(
    NULL,
    NA,
    "text",
    NaN,
    list(),
    sum,
    globalenv(),
    data.frame(),
    1i,
    y ~ x
  )
  takes_anything <- c("partitions", "triad_control", "simulate_design")
  for (name in setdiff(getNamespaceExports("triad"), takes_anything)) {
    for (value in wrong) {
      export <- get(name)
      arguments <- list(value, 2)[seq_len(min(length(formals(export)), 2))]
      expect_error(quietly(do.call(export, arguments)), class = "triad_error")
    }
  }
  for (value in c(wrong[-1], -1)) {
    expect_input_error(triad_control(basis_size = value))
    expect_input_error(simulate_design(value))
  }
})
