# Standard errors under a stratified cluster design, beside those of the survey
# package's jackknife, which fits the model again without each cluster. Then the
# size of the tests, and what BIC chooses, over samples of that design.
# Usage: Rscript bench/survey-errors.R [replications] [samples of smooth scores]

library(triad)
given <- as.integer(commandArgs(trailingOnly = TRUE))
counts <- replace(c(400L, 30L), seq_along(given), given)
replications <- counts[1]

# Three clusters of 25 in each of 20 strata. Both shift the classes' shares.
draw <- function() {
  cluster <- rep(1:60, each = 25)
  stratum <- (cluster - 1) %/% 3 + 1
  x <- rnorm(1500) + rnorm(60, 0, 0.5)[cluster]
  shift <- seq(-1, 1, length.out = 20)[stratum] + rnorm(60, 0, 0.7)[cluster]
  high <- runif(1500) < plogis(-0.6 + 0.8 * x + shift)
  rows <- data.frame(
    item = replicate(5, rbinom(1500, 1, ifelse(high, 0.8, 0.2))),
    score = replicate(3, rnorm(1500, 1.6 * high)),
    x,
    noise = rnorm(60)[cluster],
    income = high + x + rnorm(60, 0, 0.4)[cluster] + rexp(1500),
    weight = runif(1500, 1, 3) * (1 + stratum %% 2)
  )
  survey::svydesign(cluster, strata = stratum, weights = ~weight, data = rows)
}
items <- cbind(item.1, item.2, item.3, item.4, item.5) ~ 1

figures <- function(fit) {
  list(
    fit = fit,
    `.class ~ x` = class_regression(fit, .class ~ x),
    `income ~ .class + x` = class_regression(fit, income ~ .class + x)
  )
}

jackknife_errors <- function(formula, design) {
  fit <- fit_mixture(formula, design, 2)
  again <- function(weights, data) {
    data$weight <- weights
    own <- fit_mixture(formula, data, 2, weights = "weight")
    unlist(lapply(figures(relabel_classes(own, like = fit)), coef))
  }
  replicates <- survey::as.svrepdesign(design, "JKn")
  survey::SE(survey::withReplicates(replicates, again))
}

own_errors <- function(formula, design) {
  fits <- figures(fit_mixture(formula, design, 2))
  lapply(fits, \(fit) sqrt(diag(vcov(fit))))
}

print_ranges <- function(title, ratios, errors) {
  part <- rep(names(errors), lengths(errors))
  ranges <- do.call(rbind, tapply(ratios, part, range))
  colnames(ranges) <- c("least", "most")
  cat("\n", title, "\n", sep = "")
  print(round(ranges, 3))
}

against_jackknife <- function(formula, design) {
  jackknife <- jackknife_errors(formula, design)
  for (given in list(design, survey::as.svrepdesign(design, "JKn"))) {
    errors <- own_errors(formula, given)
    title <- paste0(deparse1(formula), ", ", class(given)[1])
    print_ranges(title, unlist(errors) / jackknife, errors)
  }
}

set.seed(1988)
design <- draw()
cat("Standard errors over the jackknife's\n")
against_jackknife(items, design)
against_jackknife(update(items, . ~ x), design)

# Each refit chooses its smoothness anew, so one sample's jackknife is noisy.
if (counts[2] > 0) {
  scores <- cbind(score.1, score.2, score.3) ~ 1
  designs <- c(list(design), replicate(counts[2] - 1, draw(), simplify = FALSE))
  errors <- lapply(designs, own_errors, formula = scores)
  ours <- sapply(errors, unlist)
  theirs <- sapply(designs, jackknife_errors, formula = scores)
  pooled <- sqrt(rowSums(ours^2) / rowSums(theirs^2))
  print_ranges("Smooth scores, root mean squares", pooled, errors[[1]])
  cat("\nThe share's ratio in single samples\n")
  print(round(quantile(ours[1, ] / theirs[1, ], c(0, 0.1, 0.5, 0.9, 1)), 3))
  many <- replicate(10 * counts[2], simplify = FALSE, {
    fits <- figures(fit_mixture(scores, draw(), 2))
    cbind(unlist(lapply(fits, coef)), unlist(lapply(fits, \(x) diag(vcov(x)))))
  })
  many <- simplify2array(many)
  ratios <- sqrt(rowMeans(many[, 2, ]) / apply(many[, 1, ], 1, var))
  print_ranges("Over the estimates' true spread", ratios, errors[[1]])
}

one_sample <- function() {
  design <- draw()
  tests <- function(data) {
    choice <- select_classes(items, data, 2:3)
    small <- choice$fits[[1]]
    large <- fit_mixture(update(items, . ~ noise), data, 2)
    checks <- diagnose(small)
    p_values <- c(
      anova = anova(small, large)[2, "Pr(>Chisq)"],
      regression = summary(class_regression(
        small,
        .class ~ noise
      ))$tests$p.value,
      rank = choice$table$rank_p[1],
      pair = checks$pairs$p.value[checks$pairs$outcome2 == "item.2"],
      overall = checks$overidentification$p.value
    )
    c(p_values < 0.05, `BIC errs` = choice$best$classes != 2)
  }
  rbind(design = tests(design), ignored = tests(design$variables))
}
if (replications > 0) {
  cat("\nTrue hypotheses rejected at 5%, in", replications, "samples\n")
  print(round(apply(replicate(replications, one_sample()), 1:2, mean), 3))
}
