# Coverage in a group of continuous and categorical outcomes, each of which
# misses a tenth of its values.
#
#   Rscript bench/dependence-mixed.R 150

library(triad)
options(triad.threads = 1)
designs <- new.env()
source("tests/testthat/helper-dependence.R", local = designs)

rows <- 600
group <- c("y1", "b", "y2", "g")
variance <- mean((c(0, 1, -0.5) - 1 / 6)^2)
pairs <- c(
  "shift[y1,b" = 0.8,
  "cor[y1,y2" = 0.5,
  "shift[b,y2" = 0,
  "cor_ratio[y2,g" = sqrt(variance / (1 + variance))
)
terms <- c("share[1]", outer(names(pairs), c(",1]", ",2]"), paste0))
truth <- stats::setNames(c(0.6, pairs, pairs), terms)

cover <- function(seed) {
  set.seed(seed)
  people <- designs$draw_mixed_classes(rows)
  for (name in group) {
    people[runif(rows) < 0.1, name] <- NA
  }
  control <- triad_control(starts = 2)
  fit <- fit_mixture(people, 2, dependence = group, control = control)
  limits <- confint(fit, terms)
  cbind(
    covered = limits[, 1] <= truth & truth <= limits[, 2],
    bias = coef(fit)[terms] - truth,
    converged = fit$converged
  )
}

samples <- as.integer(commandArgs(trailingOnly = TRUE)[1])
found <- simplify2array(lapply(seq_len(samples), cover))
print(round(rowMeans(found, dims = 2), 3))
