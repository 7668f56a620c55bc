# The coverage of class_regression(), beside that of glm() on assigned classes.
# Usage: Rscript bench/class-regression.R [replications] [pattern of designs]

library(triad)
arguments <- commandArgs(trailingOnly = TRUE)
replications <- as.integer(c(arguments, 1000)[1])
pattern <- c(arguments[-1], "")[1]

binary <- function(sure) {
  function(class) {
    replicate(6, rbinom(length(class), 1, c(1 - sure, sure)[class]))
  }
}
three_profiles <- function(class) {
  chances <- rbind(rep(0.82, 6), rep(c(0.82, 0.18), each = 3), rep(0.18, 6))
  matrix(rbinom(6 * length(class), 1, chances[class, ]), ncol = 6)
}
skewed <- function(class) {
  replicate(3, rgamma(length(class), 8) / sqrt(8) + 1.44 * class)
}

design <- function(n, outcomes, classes = 2, method = "refined") {
  list(n = n, outcomes = outcomes, classes = classes, method = method)
}
designs <- list(
  "items" = design(1000, binary(0.755)),
  "items, 400 rows" = design(400, binary(0.755)),
  "items, 3 classes" = design(1500, three_profiles, 3),
  "scores" = design(1000, skewed),
  "faint items" = design(1000, binary(0.695)),
  "fainter items" = design(1000, binary(0.62)),
  "spectral scores" = design(1000, skewed, method = "spectral")
)

# Each later class's slope on the log-odds, and its effect on the responses.
slopes <- c(0.8, -0.5)
effects <- c(1, -0.5)

draw <- function(design) {
  later <- seq_len(design$classes - 1)
  x <- rnorm(design$n)
  odds <- exp(cbind(0, outer(x, slopes[later]) - 0.4))
  below <- t(apply(odds / rowSums(odds), 1, cumsum)) < runif(design$n)
  class <- 1 + rowSums(below)
  effect <- c(0, effects)[class]
  list(
    outcomes = design$outcomes(class),
    class = class,
    others = data.frame(
      x,
      income = effect + 0.5 * x + rexp(design$n),
      voted = rbinom(design$n, 1, plogis(effect + 0.5 * x - 0.5))
    )
  )
}

# For the second class's coefficient: the estimate and whether it is covered.
one_sample <- function(design) {
  sample <- draw(design)
  fit <- suppressWarnings(
    fit_mixture(sample$outcomes, design$classes, method = design$method)
  )
  overlap <- rowsum(predict(fit), sample$class)
  fit <- relabel_classes(fit, triad:::match_classes(overlap))
  rows <- sample$others
  rows$.class <- factor(predict(fit, type = "class"))
  warned <- FALSE
  compare <- function(formula, family, term, truth, subset = TRUE) {
    own <- withCallingHandlers(
      class_regression(fit, formula, sample$others, family),
      triad_warning = function(warning) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    )
    naive <- glm(formula, family, rows[subset, ])
    limits <- rbind(confint(own)[2, ], confint.default(naive)[term, ])
    c(rowMeans(limits) / truth, limits[, 1] < truth & truth < limits[, 2])
  }
  figures <- rbind(
    compare(.class ~ x, binomial(), "x", slopes[1], rows$.class %in% 1:2),
    compare(income ~ .class + x, gaussian(), ".class2", effects[1]),
    compare(voted ~ .class + x, binomial(), ".class2", effects[1])
  )
  cbind(figures, triad:::relative_entropy(fit), warned)
}

for (name in grep(pattern, names(designs), value = TRUE)) {
  set.seed(2018)
  figures <- replicate(replications, one_sample(designs[[name]]))
  table <- apply(figures, 1:2, mean)
  table[, 1:2] <- apply(figures[, 1:2, ], 1:2, median)
  dimnames(table) <- list(
    c(".class ~ x", "income ~ .class + x", "voted ~ .class + x"),
    c("ratio", "naive", "coverage", "naive", "entropy", "warned")
  )
  cat("\n", name, ", ", replications, " samples\n", sep = "")
  print(round(table, 3))
}
cat("\nratio: the median estimate over the truth\n")
