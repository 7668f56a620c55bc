for (r in 2:3) {
  for (kind in names(emit)) {
    test_that(paste("a mixture is the paper's formulas:", r, kind), {
      withr::local_seed(r)
      class <- draw_classes_of(r, 1500)
      y <- replicate(3, emit[[kind]](class))
      fit <- fit_mixture(y, r, method = "paper", control = raw_hermite())
      plain <- plain_paper(
        lapply(1:3, \(i) paper_features(y[, i], kind)),
        class
      )
      steps <- paper_steps(fit)
      for (i in 1:3) {
        expect_close(steps$directions[[i]]$submodel, plain[[i]]$a0)
        expect_close(steps$directions[[i]]$eigenvalues, plain[[i]]$values)
        expect_close(steps$shares[i, ], plain[[i]]$shares)
        expect_close(observation_weights(fit, i), plain[[i]]$weights)
      }
      shares <- rowMeans(sapply(plain, `[[`, "shares"))
      expect_close(class_shares(fit)$estimate, shares)
      if (kind == "categorical") {
        probs <- unlist(lapply(plain, `[[`, "values"))
        expect_close(class_probs(fit)$estimate, probs)
      }
    })

    test_that(paste("a chain is the paper's formulas:", r, kind), {
      withr::local_seed(r)
      states <- draw_three_periods(r, 4000)
      y <- apply(states, 2, emit[[kind]])
      fit <- fit_hmm(y, r, method = "paper", control = raw_hermite())
      features <- lapply(1:3, \(i) paper_features(y[, i], kind))
      plain <- plain_paper(features, states[, 2])
      p <- plain[[2]]$values
      moves <- t(plain[[3]]$values) %*% p %*% solve(crossprod(p))
      steps <- paper_steps(fit)
      expect_close(steps$directions$present$eigenvalues, p)
      expect_close(steps$transitions, moves)
      expect_close(move_matrix(fit), moves)
      expect_close(class_shares(fit)$estimate, plain[[2]]$shares)
      middle <- rep(1:3, nrow(y)) == 2
      expect_close(observation_weights(fit)[middle, ], plain[[2]]$weights)
      expect_true(all(observation_weights(fit)[!middle, ] == 0))
    })
  }
}

test_that("densities, their terms and their errors are those of section 5", {
  withr::local_seed(4)
  n <- 400
  class <- draw_classes_of(2, n)
  y <- 50 + 20 * replicate(3, emit$continuous(class))
  fit <- fit_mixture(y, 2, method = "paper")
  standard <- scale(y)
  long <- hermite_functions(standard[, 1], 21)
  features <- lapply(1:3, \(i) hermite_functions(standard[, i], 10))
  weights <- plain_paper(features, class)[[1]]$weights
  at <- c(10, 25, 60)
  functions <- hermite_functions((at - mean(y[, 1])) / sd(y[, 1]), 21)
  found <- class_density(fit, 1, at, type = "raw", se = "paper")
  series <- paper_steps(fit)$series[[1]]
  for (j in 1:2) {
    summands <- long * weights[, j]
    criterion <- function(terms) {
      pairs <- tcrossprod(summands[, 1:terms])
      sum(colMeans(summands)[1:terms]^2) -
        2 * (sum(pairs) - sum(diag(pairs))) / (n * (n - 1))
    }
    losses <- vapply(3:21, criterion, 0)
    kept <- seq_len(2 + which.min(losses))
    kernel <- summands[, kept] %*% t(functions[, kept]) / sd(y[, 1])
    sigma <- sqrt(colMeans(sweep(kernel, 2, colMeans(kernel))^2))
    expect_close(series$coefficients[1:21, j], colMeans(summands))
    expect_close(series$cross_validation[3:21, j], losses)
    expect_equal(series$terms[[j]], length(kept))
    expect_close(found$estimate[found$class == j], colMeans(kernel), 1e-8)
    expect_close(found$std.error[found$class == j], sigma / sqrt(n), 1e-8)
  }
})

test_that("five outcomes are unfolded by Khatri-Rao products", {
  withr::local_seed(5)
  class <- draw_classes_of(3, 3000)
  y <- replicate(5, emit$categorical(class))
  steps <- paper_steps(fit_mixture(y, 3, method = "paper"))
  plain <- plain_paper(lapply(1:5, \(i) indicators(y[, i])), class)
  expect_close(steps$array, proportions(table(as.data.frame(y))), 1e-12)
  for (i in 1:5) {
    expect_close(steps$directions[[i]]$submodel, plain[[i]]$a0)
    expect_close(steps$directions[[i]]$eigenvalues, plain[[i]]$values)
  }
})

test_that("the steps fit together, in the user's order of the classes", {
  fit <- fit_mixture(normal_people()[1:3], 2, method = "paper")
  fit <- relabel_classes(fit, 2:1, c("low", "high"))
  steps <- paper_steps(fit)
  own <- steps$directions$y3
  whiten <- function(a) own$whitening[[1]] %*% a %*% t(own$whitening[[2]])
  expect_close(whiten(own$submodel), diag(2))
  expect_close(whiten(asplit(steps$array, 3)[[4]]), own$matrices[[4]])
  rotated <- solve(own$vectors, own$matrices[[4]] %*% own$vectors)
  expect_close(diag(rotated), own$eigenvalues[4, ])
  expect_equal(det(own$vectors), 1)
  expect_close(colMeans(steps$shares), class_shares(fit)$estimate)
  expect_named(steps$series$y1$terms, c("low", "high"))
  expect_output(print(steps), "10 x 10 x 10")
  expect_error(
    paper_steps(fit_mixture(normal_people()[1:3], 2, method = "spectral")),
    "method = \"paper\"",
    class = "triad_error_input"
  )
})

test_that("a population is recovered, even from items with too few answers", {
  passes <- rbind(c(9, 5, 1), c(8, 2, 4), c(3, 9, 1), c(7, 1, 5), c(2, 6, 9)) /
    10
  probs <- lapply(1:5, function(i) rbind(1 - passes[i, ], passes[i, ]))
  table <- population_table(c(0.5, 0.3, 0.2), probs)
  fit <- expect_no_warning(fit_mixture(table, 3, method = "paper"))
  expect_close(class_shares(fit)$estimate, c(0.5, 0.3, 0.2), 1e-8)
  expect_close(class_probs(fit)$estimate, unlist(probs), 1e-8)
  expect_true(all(is.na(paper_steps(fit)$shares)))
})

test_that("standard errors are the delta method through the whole estimator", {
  probs <- list(
    cbind(c(0.7, 0.2, 0.1), c(0.1, 0.3, 0.6)),
    cbind(c(0.6, 0.3, 0.1), c(0.2, 0.1, 0.7)),
    cbind(c(0.8, 0.2), c(0.3, 0.7))
  )
  chain <- function(table, ...) {
    paths <- as.data.frame(table)
    y <- sapply(paths[1:3], as.integer)
    fit_hmm(y, ..., weights = paths$Freq, weight_type = "frequency")
  }
  moves <- rbind(c(0.9, 0.1), c(0.3, 0.7))
  cases <- list(
    list(fit_mixture, population_table(c(0.6, 0.4), probs)),
    list(chain, population_paths(moves, probs[[1]], 3))
  )
  n <- 1e6
  for (case in cases) {
    p <- case[[2]]
    fit <- function(p) case[[1]](n * p, 2, method = "paper")
    slopes <- sapply(seq_along(p), function(cell) {
      step <- replace(0 * p, cell, 1e-5)
      (coef(fit(p + step)) - coef(fit(p - step))) / 2e-5
    })
    multinomial <- diag(c(p)) - tcrossprod(c(p))
    wanted <- slopes %*% multinomial %*% t(slopes)
    expect_close(n * vcov(fit(p)), wanted, 1e-3)
  }
})

test_that("a long series gives the transitions, with errors for dependence", {
  withr::local_seed(6)
  states <- draw_states(rbind(c(0.9, 0.1), c(0.2, 0.8)), 5000)
  y <- replace(emit$continuous(states), c(10, 2000), NA)
  fit <- fit_hmm(y, 2, method = "paper")
  expect_equal(paper_steps(fit)$n, 4998 - 6)
  expect_near_truth(transitions(fit), c(0.9, 0.1, 0.2, 0.8))
  expect_near_truth(class_means(fit), c(-1.5, 0.5))
  # Independent periods would give the share an error of 0.007.
  expect_gt(class_shares(fit)$std.error[1], 0.012)
})

test_that("every reader takes a fit of mixed outcomes", {
  withr::local_seed(7)
  class <- draw_classes_of(2, 800)
  people <- data.frame(
    a = emit$continuous(class),
    b = factor(emit$categorical(class)),
    c = stats::rbeta(800, 2 * class, 6 - 2 * class)
  )
  fit <- fit_mixture(people, 2, support = list(c = 0:1), method = "paper")
  expect_equal(paper_steps(fit)$directions$c$basis$family, "legendre")
  expect_output(print(fit), "the paper's estimator")
  expect_output(print(summary(fit)), "standard errors")
  expect_near_truth(class_shares(fit), c(0.65, 0.35))
  expect_near_truth(class_means(fit, class + stats::rnorm(800)), 1:2)
  expect_equal(rownames(confint(fit)), names(coef(fit)))
  expect_gt(mean(predict(fit, type = "class") == class), 0.9)
  expect_equal(density_areas(fit, "a"), c(1, 1), tolerance = 1e-3)
  expect_named(simulate(fit), names(people))
  expect_true(is.finite(BIC(fit)))
  expect_s3_class(diagnose(fit), "triad_diagnosis")
  withr::local_pdf(NULL)
  expect_no_error(plot(fit))
  ratio <- class_shares(bootstrap_fit(fit, 40))$std.error /
    class_shares(fit)$std.error
  expect_true(all(ratio > 0.6 & ratio < 1.6))
})

test_that("a point mass goes through the formulas like any value", {
  withr::local_seed(8)
  class <- draw_classes_of(2, 1000)
  y <- replicate(3, emit$continuous(class))
  y[, 1] <- pmin(y[, 1], 1)
  expect_warning(
    fit <- fit_mixture(y, 2, method = "paper", control = raw_hermite()),
    "piles up at 1",
    class = "triad_warning_input"
  )
  plain <- plain_paper(lapply(1:3, \(i) hermite_functions(y[, i], 6)), class)
  expect_close(paper_steps(fit)$directions[[1]]$eigenvalues, plain[[1]]$values)
  expect_gt(mean(predict(fit, type = "class") == class), 0.95)
})

test_that("one class has weights of one", {
  fit <- fit_mixture(normal_people()[1:3], 1, method = "paper")
  expect_equal(class_shares(fit)$estimate, 1)
  expect_close(observation_weights(fit, "y1"), rep(1, 500), 1e-12)
})

test_that("counts and parts give the fit of the rows", {
  rows <- binary_people()
  whole <- fit_mixture(rows, 2, method = "paper")
  parts <- partitions(list(1:200, 201:400), function(at) rows[at, ])
  for (other in list(table(rows), parts)) {
    fit <- fit_mixture(other, 2, method = "paper")
    expect_close(coef(fit), coef(whole))
    expect_close(vcov(fit), vcov(whole))
  }
})

test_that("what the paper does not cover is refused, with a method that does", {
  people <- normal_people()[1:3]
  refuses <- function(code, cause, class = "triad_error_input") {
    error <- expect_error(code, cause, class = class)
    expect_match(conditionMessage(error), "method = \"(refined|spectral)\"")
  }
  mixture <- function(x, ...) fit_mixture(x, classes = 2, ..., method = "paper")
  refuses(mixture(people, weights = 1:500), "sampling weights")
  refuses(mixture(people, cluster = rep(1:100, each = 5)), "cluster")
  refuses(mixture(people, blocks = c(1, 1, 2)), "blocks")
  refuses(mixture(people, control = list(smoothing = "shrink")), "shrink")
  refuses(mixture(transform(people, y1 = replace(y1, 1, NA))), "missing")
  wild <- transform(people, y1 = replace(y1, 1, 1e9))
  refuses(suppressWarnings(mixture(wild)), "wild values")
  refuses(
    mixture(cbind(y1, y2, y3) ~ x, data = cbind(people, x = sin(1:500))),
    "Covariates"
  )
  wide <- as.data.frame(outer(people$y1, 1:9, function(y, k) y + sin(k * y)))
  refuses(mixture(wide), "two million", "triad_error_limit")
  chain <- function(x, ...) fit_hmm(x, states = 2, ..., method = "paper")
  refuses(chain(people$y1, initial = "free"), "stationary")
  refuses(chain(cbind(y1, y2) ~ 1, data = people), "several outcomes")
  refuses(
    fit_mixture(binary_people(items = 3), 3, method = "paper"),
    "lower rank",
    "triad_error_unidentified"
  )
})
