# Holds `method = "paper"` to its authors' Monte Carlo, and to its limit theory.
#
#   Rscript bench/paper-checks.R cells replications file
#   Rscript bench/paper-checks.R coverage [replications] [n]
#
# `cells` needs a CSV file of the authors' errors, which the package does not
# ship: a row for each outcome of each `design` and `share1`, with `rmise1` and
# `rmise2` for the classes. For each density it prints our error over theirs,
# and the same ratio had cross-validation compared 1 to 50 terms. `coverage`
# prints the percentage of 95% intervals that cover.

library(triad)
hermite <- source("bench/hermite.R")$value

arguments <- commandArgs(trailingOnly = TRUE)
replications <- as.integer(c(arguments[-1], 1000)[1])
size <- if (!identical(arguments[1], "cells")) {
  as.integer(c(arguments[-(1:2)], 5000)[1])
}

#' Fit under the paper's settings, with the class on the left first
#'
#' @param fitter `fit_mixture` or `fit_hmm`.
#' @param outcomes A matrix.
#' @param ... Further settings.
fit_published <- function(fitter, outcomes, ...) {
  control <- triad_control(standardize = FALSE, threads = 1, ...)
  fit <- suppressWarnings(
    fitter(outcomes, 2, method = "paper", control = control),
    "triad_warning"
  )
  # One outcome's diagonalization may fail, so all of them have a say.
  count <- length(fit$data$outcomes)
  values <- if (count == 1) cbind(c(t(outcomes))) else outcomes
  total <- function(i) crossprod(values[, i], observation_weights(fit, i))
  relabel_classes(fit, order(Reduce(`+`, lapply(seq_len(count), total))))
}

#' Our errors over the authors', for one design
#'
#' @param authors A data frame: their three rows for the design.
compare_cells <- function(authors) {
  set.seed(2)
  design <- authors$design[1]
  step <- 0.1
  grid <- seq(-8, 20, by = step)
  functions <- hermite(grid, 50)
  cells <- expand.grid(class = 1:2, outcome = 1:3)
  density <- attr(simulate_design(design, 1), "density")
  truth <- mapply(density, list(grid), cells$class, cells$outcome)
  one_sample <- function() {
    y <- as.matrix(simulate_design(design, 500, authors$share1[1])[1:3])
    steps <- function(terms) {
      fit <- fit_published(
        fit_mixture,
        y,
        terms = terms,
        standard_errors = FALSE
      )
      paper_steps(fit)$series
    }
    own <- steps(NULL)
    long <- steps(50)
    error <- function(cell, class, outcome) {
      losses <- long[[outcome]]$cross_validation[1:50, class]
      terms <- c(own[[outcome]]$terms[[class]], which.min(losses))
      kept <- long[[outcome]]$coefficients[1:50, class] *
        outer(1:50, terms, `<=`)
      step * colSums((functions %*% kept - truth[, cell])^2)
    }
    mapply(error, seq_len(6), cells$class, cells$outcome)
  }
  errors <- replicate(replications, one_sample())
  means <- rowMeans(errors, dims = 2)
  theirs <- c(t(authors[c("rmise1", "rmise2")]))
  # Of the ratio: their 500 replications are as noisy as 500 of ours.
  noise <- apply(errors[1, , ], 1, sd) / (2 * means[1, ])
  data.frame(
    design,
    share = authors$share1[1],
    cells,
    ratio = sqrt(means[1, ]) / theirs,
    mc_error = noise * sqrt(1 / replications + 1 / 500),
    ratio_1_to_50 = sqrt(means[2, ]) / theirs
  )
}

#' Coverage on one design: of the parameters, and of densities at their deciles
#'
#' @param design String.
#' @param share Number: the first class's share.
measure_coverage <- function(design, share) {
  set.seed(3)
  chain <- design == "hmm"
  density <- attr(simulate_design(design, 1), "density")
  grid <- seq(-8, 20, by = 0.005)
  deciles <- function(class, outcome) {
    grid[findInterval(1:9 / 10, 0.005 * cumsum(density(grid, class, outcome)))]
  }
  outcomes <- if (chain) 1 else 1:3
  points <- lapply(outcomes, function(i) c(deciles(1, i), deciles(2, i)))
  truth <- unlist(Map(
    function(y, i) c(density(y[1:9], 1, i), density(y[10:18], 2, i)),
    points,
    outcomes
  ))
  covers <- function(table, truth) {
    mean(table$conf.low <= truth & truth <= table$conf.high)
  }
  one_sample <- function() {
    y <- as.matrix(simulate_design(design, size, share)[1:3])
    fit <- fit_published(if (chain) fit_hmm else fit_mixture, y)
    densities <- function(se) {
      one <- function(i) {
        class_density(fit, i, points[[i]], se = se)[c(1:9, 28:36), ]
      }
      covers(do.call(rbind, lapply(outcomes, one)), truth)
    }
    c(
      shares = covers(class_shares(fit), c(share, 1 - share)),
      transitions = if (chain) {
        covers(transitions(fit), c(0.8, 0.2, 0.2, 0.8))
      } else {
        NA
      },
      densities = densities("full"),
      theorem_8 = densities("paper")
    )
  }
  data.frame(
    design,
    share,
    t(100 * rowMeans(replicate(replications, one_sample())))
  )
}

results <- if (identical(arguments[1], "cells")) {
  saved <- read.csv(arguments[3])
  lapply(split(saved, saved[c("share1", "design")]), compare_cells)
} else {
  designs <- c("normal", "normal", "student", "student", "hmm")
  Map(measure_coverage, designs, c(0.1, 0.4, 0.1, 0.4, 0.5))
}
print(do.call(rbind, unname(results)), digits = 3, row.names = FALSE)
