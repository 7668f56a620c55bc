set.seed(15)
skewed <- draw_copula_classes(800)
pair <- list(c("y1", "y2"))
joined <- fit_mixture(skewed, 2, dependence = pair)
plain <- fit_mixture(skewed, 2)

test_that("an exact table gives back its odds ratios and its margins", {
  joints <- list(
    matrix(c(0.5, 0.1, 0.15, 0.25), 2),
    matrix(c(0.05, 0.25, 0.3, 0.4), 2)
  )
  fit <- fit_cells(associated_table(joints), dependence = list(c("a", "b")))
  odds <- vapply(joints, function(p) log(p[1] * p[4] / (p[2] * p[3])), 0)
  expect_equal(class_dependence(fit)$estimate, odds, tolerance = 1e-4)
  probs <- class_probs(fit)
  expect_equal(
    probs$estimate[probs$outcome == "a" & probs$category == "2"],
    c(0.35, 0.65),
    tolerance = 1e-4
  )
  expect_lt(fit_statistics(fit)$G2, 1e-4)
  row <- data.frame(a = 2, b = NA, c = NA, d = NA, e = NA)
  density <- predict(fit, row, type = "density")
  expect_equal(density, 0.6 * 0.35 + 0.4 * 0.65, tolerance = 1e-4)
  drawn <- simulate(fit, seed = 1, n = 2e4)
  first <- table(drawn[attr(drawn, "classes") == 1, 1:2])
  expect_equal(c(first / sum(first)), c(joints[[1]]), tolerance = 0.03)
})

test_that("larger tables are measured by Cramer's V", {
  joint <- matrix(c(8, 2, 1, 2, 3, 4), 3) / 20
  cells <- associated_table(list(joint, joint[3:1, 2:1]))
  found <- class_dependence(fit_cells(cells, dependence = list(c("a", "b"))))
  apart <- outer(rowSums(joint), colSums(joint))
  expected <- sqrt(sum((joint - apart)^2 / apart))
  expect_equal(found$estimate, rep(expected, 2), tolerance = 1e-4)
})

test_that("one class's odds ratio has Woolf's standard error", {
  cells <- associated_table(rep(list(matrix(c(4, 1, 2, 3) / 10, 2)), 2))
  fit <- update(
    fit_mixture(cells[1:5], 1, weights = cells$n, weight_type = "frequency"),
    dependence = list(c("a", "b"))
  )
  expected <- sqrt(sum(1 / c(4000, 1000, 2000, 3000)))
  expect_equal(class_dependence(fit)$std.error, expected, tolerance = 1e-4)
})

test_that("the assays reach their known maximum, and the search finds them", {
  assays <- shared_data("hiv-tests")
  fit <- suppressWarnings(
    fit_mixture(assays, 2, dependence = list(c("test2", "test3")))
  )
  expect_equal(as.numeric(logLik(fit)), -623.297, tolerance = 1e-6)
  expect_equal(fit$df, 11)
  expect_match(fit$problems[["limit"]], "log_odds_ratio", fixed = TRUE)
  chosen <- suppressWarnings(fit_mixture(assays, 2, dependence = "auto"))
  expect_equal(fit_groups(chosen), list(c("test2", "test3")))
})

test_that("a copula recovers each class's correlation under skewed margins", {
  found <- class_dependence(joined)
  expect_equal(found$measure, rep("correlation", 2))
  expect_true(all(abs(found$estimate - c(0.6, 0.3)) < 3 * found$std.error))
  # Were the classes and the margins known, the errors would be these.
  known <- (1 - found$estimate^2) / sqrt(800 * c(0.6, 0.4))
  expect_equal(found$std.error, known, tolerance = 0.15)
  expect_equal(unname(coef(joined)["cor[y1,y2,2]"]), found$estimate[2])
  swapped <- class_dependence(relabel_classes(joined, 2:1))
  expect_equal(swapped$estimate, rev(found$estimate))
  expect_equal(nrow(class_dependence(plain)), 0)
  expect_named(class_dependence(plain), names(found))
})

test_that("the joint density integrates to its margin, and draws follow it", {
  axis <- seq(-5, 40, by = 0.02)
  rows <- data.frame(y1 = 4, y2 = c(NA, axis), y3 = NA_real_, y4 = NA_real_)
  density <- predict(joined, rows, type = "density")
  expect_equal(sum(density[-1]) * 0.02, density[1], tolerance = 0.005)
  drawn <- simulate(joined, seed = 1, n = 2e4)
  ranks <- cor(drawn[attr(drawn, "classes") == 1, ], method = "spearman")
  rho <- class_dependence(joined)$estimate[1]
  expect_equal(ranks[1, 2], 6 / pi * asin(rho / 2), tolerance = 0.03)
  expect_lt(abs(ranks[1, 3]), 0.03)
})

test_that("a diagnosis leads to a remedy that passes", {
  expect_output(print(plain), "reject independence")
  remedy <- diagnose(plain)$remedy
  expect_equal(remedy, "update(fit, dependence = list(c(\"y1\", \"y2\")))")
  expect_output(print(diagnose(plain)), remedy, fixed = TRUE)
  after <- diagnose(joined)
  expect_gt(min(after$pairs$p.adjusted), 0.05)
  expect_null(after$remedy)
  expect_output(print(joined), "3 independent groups")
})

test_that("a diagnosis sees a copula that is not Gaussian, and a pair left", {
  set.seed(2)
  frailty <- rgamma(1000, 0.5)
  y <- qnorm((1 + matrix(rexp(3000), 1000) / frailty)^-0.5)
  fit <- fit_mixture(as.data.frame(y), 1, dependence = list(c("V1", "V2")))
  expect_lt(max(diagnose(fit)$pairs$p.adjusted), 0.001)
  expect_output(print(diagnose(fit)), "not that of a Gaussian")
})

test_that("`equal` ties the correlations, and `anova()` tests them", {
  tied <- update(joined, equal = "cor")
  found <- class_dependence(tied)
  expect_equal(found$estimate[1], found$estimate[2])
  tests <- anova(plain, tied, joined)
  expect_equal(tests$Df, c(NA, 1, 1))
  expect_true(all(tests$`Pr(>Chisq)`[-1] < 0.01))
  other <- update(joined, dependence = list(c("y2", "y3", "y4")))
  expect_error(anova(joined, other), "not nested", class = "triad_error_input")
})

test_that("the search finds a planted pair, and none where there is none", {
  chosen <- update(plain, dependence = "auto")
  expect_equal(fit_groups(chosen), pair)
  expect_output(print(chosen), "structures tried")
  set.seed(3)
  free <- draw_copula_classes(300, c(0, 0))
  expect_false(has_dependence(fit_mixture(free, 2, dependence = "auto")))
})

test_that("selection does not take dependence for a class", {
  set.seed(4)
  people <- draw_copula_classes(400, c(0.85, 0.85))
  choice <- select_classes(people, 1:3, dependence = "auto")
  expect_equal(choice$best$classes, 2)
  expect_match(choice$table$dependence[2], "y1 + y2", fixed = TRUE)
})

test_that("one group finds the species of iris, and says on what they rest", {
  fit <- fit_mixture(iris[1:4], 3, dependence = "all")
  counts <- table(predict(fit, type = "class"), iris$Species)
  expect_gte(sum(apply(counts, 1, max)), 143)
  expect_match(diagnose(fit)$identification$basis, "being Gaussian")
})

test_that("gaps, point masses and a binary member keep the correlation", {
  set.seed(5)
  z <- matrix(rnorm(4000), 2000) %*% chol(0.6 + diag(0.4, 2))
  yes <- runif(2000) < 0.3
  z <- z + yes
  people <- data.frame(y = exp(z[, 1]), x = z[, 2], yes = yes)
  # Missing at random, by another member's value.
  people$x[z[, 1] > 0.5 & runif(2000) < 0.7] <- NA
  fit <- fit_mixture(people, 1, dependence = "all")
  found <- class_dependence(fit)
  expect_equal(found$measure, c("correlation", "shift", "shift"))
  expect_true(all(abs(found$estimate - c(0.6, 1, 1)) < 3 * found$std.error))
  expect_lt(abs(class_means(fit)$estimate[2] - 0.3), 0.08)
  rows <- data.frame(y = 2, x = 1, yes = c(NA, FALSE, TRUE))
  density <- predict(fit, rows, type = "density")
  expect_equal(sum(density[-1]), density[1], tolerance = 1e-6)
  people$y[runif(2000) < 0.3] <- 0
  drawn <- simulate(update(fit), seed = 1, n = 1e4)
  expect_equal(mean(drawn$y == 0), mean(people$y == 0), tolerance = 0.05)
  expect_equal(mean(drawn$yes), mean(people$yes), tolerance = 0.05)
  expect_gt(cor(drawn$x, drawn$yes), 0.35)
})

test_that("clusters of copies undo the copies' precision", {
  rows <- rep(1:400, each = 2)
  once <- fit_mixture(skewed[1:400, ], 2, dependence = pair, cluster = 1:400)
  twice <- fit_mixture(skewed[rows, ], 2, dependence = pair, cluster = rows)
  errors <- lapply(list(once, twice), \(fit) class_dependence(fit)$std.error)
  expect_equal(errors[[2]], errors[[1]], tolerance = 0.15)
})

test_that("covariates, the bootstrap and chains take dependence", {
  people <- cbind(skewed, x = seq_len(800) %% 2)
  fit <- fit_mixture(cbind(y1, y2, y3, y4) ~ x, people, 2, dependence = pair)
  expected <- class_dependence(joined)
  expect_equal(class_dependence(fit), expected, tolerance = 0.05)
  set.seed(6)
  drawn <- class_dependence(bootstrap_fit(joined, 12))
  expect_equal(drawn$std.error, expected$std.error, tolerance = 0.5)
  state <- 1 + cumsum(runif(600) < 0.1) %% 2
  z <- matrix(rnorm(1200), 600)
  rho <- c(0.7, -0.5)[state]
  series <- data.frame(
    a = z[, 1] + 2 * state,
    b = exp(rho * z[, 1] + sqrt(1 - rho^2) * z[, 2])
  )
  found <- class_dependence(fit_hmm(series, 2, dependence = "all"))
  expect_equal(sort(found$estimate), c(-0.5, 0.7), tolerance = 0.15)
})

test_that("the plot's contours lean with the correlation", {
  panel <- pair_panel(c("y1", "y2"), joined)
  own <- panel$contours[panel$contours$class == "class1", ]
  expect_gt(cor(own$x, own$y), 0.4)
  pdf(NULL)
  on.exit(dev.off())
  expect_no_error(plot(joined, "pairs"))
  skip_if_not_installed("ggplot2")
  expect_no_error(print(ggplot2::autoplot(joined, "pairs")))
})

test_that("what cannot be fitted is refused by its cause", {
  refuses <- function(pattern, ..., x = skewed) {
    expect_error(fit_mixture(x, 2, ...), pattern, class = "triad_error_input")
  }
  refuses("`y9`", dependence = list(c("y1", "y9")))
  refuses("overlap", dependence = list(c("y1", "y2"), c("y2", "y3")))
  refuses("list of groups", dependence = TRUE)
  refuses("list of groups", dependence = "y1")
  refuses("family", dependence = "all", family = "normal")
  refuses("likelihood", dependence = "auto", method = "spectral")
  refuses("blocks", dependence = pair, blocks = c(1, 1, 2, 3))
  refuses("needs outcomes", equal = "cor")
  refuses("as a whole", dependence = pair, fixed = c("cor[y1,y2,1]" = 0))
})

test_that("a copy and a crowded group are named", {
  problems <- function(x) {
    suppressWarnings(fit_mixture(x, 2, dependence = "all"))$problems
  }
  copied <- cbind(skewed[1:200, 1:3], again = log(skewed$y1[1:200]))
  expect_match(problems(copied)[["copy"]], "`y1` and `again`")
  set.seed(7)
  few <- draw_copula_classes(30, outcomes = 8)
  expect_match(problems(few)[["crowded"]], "28 correlations")
})

test_that("a rare pair of answers that never occurs is no evidence", {
  set.seed(8)
  class <- rbinom(400, 1, 0.5)
  items <- replicate(6, rbinom(400, 1, 0.1 + 0.8 * class))
  items[, 1] <- seq_len(400) %in% 1:12
  items[, 2] <- seq_len(400) %in% 21:32
  fit <- suppressWarnings(
    fit_mixture(as.data.frame(items), 2, dependence = c("V5", "V6"))
  )
  pairs <- diagnose(fit)$pairs
  expect_gt(pairs$p.value[pairs$outcome1 == "V1" & pairs$outcome2 == "V2"], 0.1)
})
