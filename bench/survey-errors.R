# Standard errors under a stratified cluster design, beside those of the survey
# package's jackknife, which fits the model again without each cluster. Then the
# size of the tests, and what BIC chooses, over samples of that design.
# Usage: Rscript bench/survey-errors.R [replications]

library(triad)
replications <- as.integer(c(commandArgs(trailingOnly = TRUE), 400)[1])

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

against_jackknife <- function(formula, design) {
  fit <- fit_mixture(formula, design, 2)
  again <- function(weights, data) {
    data$weight <- weights
    own <- fit_mixture(formula, data, 2, weights = "weight")
    unlist(lapply(figures(relabel_classes(own, like = fit)), coef))
  }
  replicates <- survey::as.svrepdesign(design, "JKn")
  jackknife <- survey::SE(survey::withReplicates(replicates, again))
  for (given in list(design, replicates)) {
    variances <- lapply(figures(fit_mixture(formula, given, 2)), vcov)
    errors <- sqrt(unlist(lapply(variances, diag)))
    part <- rep(names(variances), vapply(variances, nrow, 0))
    ranges <- do.call(rbind, tapply(errors / jackknife, part, range))
    colnames(ranges) <- c("least", "most")
    cat("\n", deparse1(formula), ", ", class(given)[1], "\n", sep = "")
    print(round(ranges, 3))
  }
}

set.seed(1988)
design <- draw()
cat("Standard errors over the jackknife's\n")
against_jackknife(items, design)
against_jackknife(update(items, . ~ x), design)
against_jackknife(cbind(score.1, score.2, score.3) ~ 1, design)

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
