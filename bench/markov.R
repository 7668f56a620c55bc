# Mixtures of Markov chains: the intervals' coverage, BIC's choice, and how
# surely the search finds the highest maximum.
#
#   Rscript bench/markov.R [--n=1000] [--reps=400] [--careers=folder]
#
# `--careers` is a folder with `school-to-work.csv` and `family-life.csv`, the
# sequences of TraMineR's `mvad` and `biofam`.

source("bench/designs.R")
source("tests/testthat/helper-markov.R")

truth <- movers_and_stayers
chances <- function(class) c(truth$initial[class, ], t(truth$moves[[class]]))

designs <- list(
  complete = function(panel) fit_markov(panel, 2),
  gaps = function(panel) {
    fit_markov(replace(panel, runif(length(panel)) < 0.2, NA), 2)
  },
  weighted = function(panel) {
    kept <- ifelse(panel[, 1] == "a", 0.4, 1)
    drawn <- runif(nrow(panel)) < kept
    fit_markov(panel[drawn, ], 2, weights = 1 / kept[drawn])
  }
)
draw <- function() chain_panel(option("n", 1000), 6, sample.int(1e9, 1))
for (name in names(designs)) {
  covered <- replications(option("reps", 400), function() {
    limits <- confint(designs[[name]](draw()))
    wanted <- c(truth$shares, chances(1), chances(2))
    limits[, 1] <= wanted & wanted <= limits[, 2]
  })
  rates <- 100 * colMeans(covered)
  cat(sprintf(
    "%-9s shares %.1f, all %.1f (%.1f to %.1f)\n",
    name,
    rates[1],
    mean(rates),
    min(rates),
    max(rates)
  ))
}

chosen <- replications(option("reps", 400) / 10, function() {
  select_classes(draw(), 1:3, order = 1)$best$classes
})
cat(sprintf("BIC finds 2 classes in %.0f%%\n", 100 * mean(chosen == 2)))

# Other names for the states give the drawn starts other meanings.
folder <- option("careers", "")
for (file in dir(
  folder,
  "^(school-to-work|family-life).csv",
  full.names = TRUE
)) {
  states <- as.matrix(read.csv(file))
  for (classes in 3:6) {
    heights <- replications(4, function() {
      states[] <- match(states, sample(unique(c(states))))
      logLik(fit_markov(states, classes))
    })
    cat(basename(file), classes, sprintf("%.2f", heights), "\n")
  }
}
