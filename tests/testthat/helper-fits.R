# Data with known answers, for the tests of fits.

shared_data <- function(name) {
  path <- file.path(Sys.getenv("TRIAD_SHARED"), "data", paste0(name, ".csv"))
  testthat::skip_if_not(file.exists(path), "the shared data are absent")
  utils::read.csv(path)
}

normal_people <- function(n = 500, seed = 1) {
  withr::with_seed(seed, simulate_design("normal", n))
}

# Binary items that class 1 passes with probability 0.8, and class 2 with 0.2.
binary_people <- function(n = 400, items = 5, seed = 11) {
  withr::local_seed(seed)
  class <- 1L + (stats::runif(n) < 0.35)
  answers <- replicate(items, stats::rbinom(n, 1, c(0.8, 0.2)[class]))
  structure(as.data.frame(answers), true_class = class)
}

both_methods <- c("refined", "spectral")

# The table of three-way probabilities of a latent class model.
population_table <- function(shares, probs) {
  cells <- lapply(seq_along(shares), function(j) {
    shares[j] * Reduce(outer, lapply(probs, function(p) p[, j]))
  })
  as.table(Reduce(`+`, cells))
}

three_moves <- rbind(c(0.8, 0.15, 0.05), c(0.05, 0.7, 0.25), c(0.4, 0.05, 0.55))

stationary_law <- function(moves) {
  solve(t(diag(nrow(moves)) - moves + 1), rep(1, nrow(moves)))
}

# The probability of every sequence of outcomes, as a table.
population_paths <- function(moves, emissions, periods) {
  paths <- expand.grid(rep(list(seq_len(nrow(emissions))), periods))
  chance <- function(path) {
    mass <- stationary_law(moves)
    for (y in path) {
      mass <- drop((mass * emissions[y, ]) %*% moves)
    }
    sum(mass)
  }
  as.table(array(apply(paths, 1, chance), rep(nrow(emissions), periods)))
}

move_matrix <- function(fit) {
  matrix(transitions(fit)$estimate, fit$classes, byrow = TRUE)
}

draw_states <- function(moves, periods) {
  step <- function(state, t) sample(nrow(moves), 1, prob = moves[state, ])
  Reduce(step, seq_len(periods - 1), 1L, accumulate = TRUE)
}

# The area under each class's density, by a rule that shares nothing with the
# package's own.
density_areas <- function(fit, outcome, points = 20001) {
  ends <- quantile(fit, c(1e-6, 0.1, 0.9, 1 - 1e-6), outcome)
  vapply(seq_len(fit$classes), FUN.VALUE = 0, function(class) {
    marks <- ends$estimate[ends$class == class]
    y <- sort(c(
      seq(marks[1], marks[4], length.out = points),
      seq(marks[2], marks[3], length.out = points)
    ))
    density <- class_density(fit, outcome, y)
    heights <- density$estimate[density$class == class]
    sum(diff(y) * (heights[-1] + heights[-length(y)]) / 2)
  })
}

expect_same_results <- function(fit, other, tolerance = 1e-5) {
  testthat::expect_equal(
    class_shares(fit),
    class_shares(other),
    tolerance = tolerance
  )
  testthat::expect_equal(
    logLik(fit)[1],
    logLik(other)[1],
    tolerance = tolerance
  )
}

# Estimates lie within four standard errors of the truth.
expect_near_truth <- function(table, truth) {
  testthat::expect_lt(max(abs(table$estimate - truth) / table$std.error), 4)
}
