# `dependence = "auto"` against mclust, on public data with known groups.
#
#   Rscript bench/dependence-peers.R fit      # held-out density and Rand index
#   Rscript bench/dependence-peers.R select   # the number of classes
#
# Further arguments name the data sets. Outcomes are scaled, and each package
# chooses its own model by BIC. Densities are means over four splits into three
# folds.

library(triad)
suppressPackageStartupMessages(library(mclust))
options(triad.threads = 1)

labelled <- function(data, outcomes, group) {
  kept <- stats::complete.cases(data[outcomes])
  list(x = as.data.frame(scale(data[kept, outcomes])), group = group[kept])
}
penguins <- as.data.frame(palmerpenguins::penguins)
crabs <- MASS::crabs
wdbc_columns <- c("Texture_mean", "Area_extreme", "Smoothness_extreme")
sets <- list(
  iris = labelled(iris, 1:4, iris$Species),
  penguins = labelled(penguins, 3:6, penguins$species),
  crabs = labelled(crabs, 4:8, paste(crabs$sp, crabs$sex)),
  wdbc = labelled(mclust::wdbc, wdbc_columns, mclust::wdbc$Diagnosis),
  banknote = labelled(mclust::banknote, 2:7, mclust::banknote$Status),
  diabetes = labelled(mclust::diabetes, 2:4, mclust::diabetes$class),
  thyroid = labelled(mclust::thyroid, 2:6, mclust::thyroid$Diagnosis)
)
quick <- triad_control(standard_errors = FALSE)

fit_both <- function(x, classes) {
  own <- fit_mixture(x, classes, dependence = "auto", control = quick)
  list(own = own, peer = Mclust(x, classes, verbose = FALSE))
}

compare_fits <- function(set) {
  classes <- length(unique(set$group))
  held_out <- function(number, split) {
    set.seed(split)
    fold <- sample(rep_len(1:3, nrow(set$x)))
    fits <- fit_both(set$x[fold != number, ], classes)
    new <- set$x[fold == number, ]
    cbind(
      log(predict(fits$own, new, type = "density")),
      dens(new, fits$peer$modelName, fits$peer$parameters, logarithm = TRUE)
    )
  }
  density <- colMeans(do.call(rbind, Map(held_out, 1:3, rep(1:4, each = 3))))
  fits <- fit_both(set$x, classes)
  data.frame(
    density = density[1],
    mclust_density = density[2],
    rand = adjustedRandIndex(predict(fits$own, type = "class"), set$group),
    mclust_rand = adjustedRandIndex(fits$peer$classification, set$group),
    pairs = nrow(class_dependence(fits$own)) / classes
  )
}

compare_choices <- function(set) {
  own <- select_classes(set$x, 1:5, dependence = "auto", control = quick)
  data.frame(
    groups = length(unique(set$group)),
    chosen = own$best$classes,
    mclust = Mclust(set$x, 1:5, verbose = FALSE)$G
  )
}

arguments <- commandArgs(TRUE)
compare <- if (identical(arguments[1], "select")) {
  compare_choices
} else {
  compare_fits
}
chosen <- if (length(arguments) > 1) sets[arguments[-1]] else sets
results <- lapply(chosen, function(set) {
  time <- system.time(result <- suppressWarnings(compare(set)))
  cbind(result, seconds = time[["user.self"]])
})
print(do.call(rbind, results), digits = 3)
