# How often 95% intervals cover the truth in mixtures. Densities are averaged
# over outcomes, classes and deciles, and probabilities over all of them.
#
#   Rscript bench/coverage.R [--method=refined] [--n=1000] [--reps=400]
#     [--designs=a,b] [--sampling=simple,clustered,weighted]

source("bench/designs.R")

draw_given <- function(design, class) {
  if (is.null(design$laws)) {
    return(draw_items(design, length(class), class)$y)
  }
  names <- paste0("y", seq_along(design$laws))
  as.data.frame(lapply(design$laws, draw_values, class), col.names = names)
}

samplers <- list(
  simple = function(design, n) {
    class <- draw_classes(design, n)
    list(y = draw_given(design, class), class = class)
  },
  # Clusters of five. A row takes its cluster's class with probability 0.7, and
  # then each of its cluster's outcomes with probability 0.3.
  clustered = function(design, n) {
    cluster <- rep(seq_len(n / 5), each = 5)
    common <- samplers$simple(design, n / 5)
    follows <- runif(n) < 0.7
    class <- ifelse(follows, common$class[cluster], draw_classes(design, n))
    y <- draw_given(design, class)
    for (i in seq_along(y)) {
      copies <- follows & runif(n) < 0.3
      y[copies, i] <- common$y[cluster[copies], i]
    }
    list(y = y, class = class, cluster = cluster)
  },
  # The chance of being sampled depends on the class and on the first outcome.
  weighted = function(design, n) {
    population <- samplers$simple(design, 6 * n)
    first <- as.numeric(population$y[[1]])
    chance <- (1 +
      (population$class == 2) +
      (first > mean(first, trim = 0.1))) /
      3
    rows <- which(runif(6 * n) < chance)[seq_len(n)]
    list(
      y = population$y[rows, ],
      class = population$class[rows],
      weights = 1 / chance[rows]
    )
  }
)

coverage <- function(design, sampler) {
  tables <- tabulate_laws(design$laws)
  colMeans(replications(option("reps", 400), function() {
    sample <- sampler(design, option("n", 1000))
    fit <- fit_mixture(
      sample$y,
      length(design$shares),
      weights = sample$weights,
      cluster = sample$cluster,
      support = design$support,
      method = option("method", "refined")
    )
    fit <- aligned(fit, sample$class)
    c(
      shares = mean(covered(class_shares(fit), design$shares)),
      distributions = if (is.null(design$laws)) {
        mean(covered(class_probs(fit), unlist(design$probs)))
      } else {
        density_coverage(fit, tables)
      }
    )
  }))
}

all_designs <- c(designs, item_designs)
for (sampling in option("sampling", names(samplers))) {
  for (name in option("designs", names(all_designs))) {
    rates <- 100 * coverage(all_designs[[name]], samplers[[sampling]])
    cat(sprintf(
      "%-10s %-12s shares %.1f  distributions %.1f\n",
      sampling,
      name,
      rates[1],
      rates[2]
    ))
  }
}
