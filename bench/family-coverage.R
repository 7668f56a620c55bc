# For each family and kind of constraint: how often 95% intervals cover the
# truth, and how often the test of the shape rejects at 5%.
#
#   Rscript bench/family-coverage.R [--n=500] [--reps=1000] [--designs=a,b]

source("bench/family-designs.R")

for (name in option("designs", names(family_designs))) {
  design <- family_designs[[name]]
  truth <- design$truth
  results <- replications(option("reps", 1000), function() {
    drawn <- design$draw(option("n", 500))
    fit <- aligned(fit_drawn(drawn, design$arguments), drawn$class)
    limits <- confint(fit, names(truth))
    # `diagnose()` would also make the second fit, which only its plot needs.
    shapes <- triad:::shape_tests(fit)$p.value
    c(mean(shapes < 0.05), limits[, 1] <= truth & truth <= limits[, 2])
  })
  rates <- 100 * colMeans(results)
  cat(sprintf(
    "%-14s coverage %.1f (%.1f to %.1f)  shape rejected %.1f\n",
    name,
    mean(rates[-1]),
    min(rates[-1]),
    max(rates[-1]),
    rates[1]
  ))
}
