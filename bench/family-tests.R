# How often, at 5%, the test of the shape finds a wrong family, and `anova()`
# rejects a true constraint.
#
#   Rscript bench/family-tests.R [--n=500] [--reps=400] [--cases=a,b]

source("bench/family-designs.R")

# The first outcome of the smaller class is a gamma law of this shape, with the
# mean and the spread of the normal design.
skewed <- function(shape, outcomes) {
  function(n) {
    drawn <- mixture_of(normal_law, outcomes)(n)
    rows <- drawn$class == 2
    drawn$y$y1[rows] <- 3 +
      1.5 * (rgamma(sum(rows), shape) - shape) / sqrt(shape)
    drawn
  }
}

shape_p <- function(draw, family) {
  function(n) {
    tests <- triad:::shape_tests(fit_drawn(draw(n), list(family = family)))
    tests$p.value[tests$outcome == "y1"]
  }
}

anova_p <- function(draw, arguments, constraint) {
  function(n) {
    drawn <- draw(n)
    fits <- lapply(list(constraint, NULL), \(own) {
      fit_drawn(drawn, c(arguments, own))
    })
    anova(fits[[1]], fits[[2]])[["Pr(>Chisq)"]][2]
  }
}

normal <- list(family = "normal")
true_spread <- list(fixed = c("sd[y1,1]" = 1, "mean[y1,1]" = 0))
cases <- list(
  skewness_1 = shape_p(skewed(4, 3), "normal"),
  skewness_1.4 = shape_p(skewed(2, 3), "normal"),
  skewness_1.4_alone = shape_p(skewed(2, 1), "normal"),
  overdispersion = shape_p(mixture_of(negbin_law), "poisson"),
  anova_equal_sd = anova_p(mixture_of(level_law), normal, list(equal = "sd")),
  anova_weighted = anova_p(family_designs$weighted$draw, normal, true_spread),
  anova_smooth = anova_p(
    mixture_of(normal_law, 3),
    NULL,
    list(fixed = c("share[1]" = 0.65))
  )
)

for (name in option("cases", names(cases))) {
  p <- replications(option("reps", 400), \() cases[[name]](option("n", 500)))
  cat(sprintf("%-20s rejected %.1f\n", name, 100 * mean(p < 0.05)))
}
