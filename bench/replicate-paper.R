# Repeats the Monte Carlo of section 6 of Bonhomme, Jochmans and Robin (2016),
# with three estimators: the paper's, the spectral one under the paper's
# settings, and the refined one. Writes the summaries
# that vignette("replication") shows.
#
#   Rscript bench/replicate-paper.R [replications] [folder]

library(triad)

arguments <- commandArgs(trailingOnly = TRUE)
replications <- if (length(arguments) > 0) as.integer(arguments[1]) else 500L
folder <- if (length(arguments) > 1) arguments[2] else "inst/extdata"
methods <- c("paper", "spectral", "refined")

#' Fit two classes; the refined estimator ignores the paper's settings
#'
#' @param fitter `fit_mixture` or `fit_hmm`.
#' @param outcomes A matrix.
#' @param method String.
#' @param errors Logical: are standard errors wanted?
fit_two <- function(fitter, outcomes, method, errors) {
  control <- triad_control(
    basis = "hermite",
    basis_size = 10,
    standardize = FALSE,
    threads = 1,
    standard_errors = errors
  )
  fit <- suppressWarnings(
    fitter(outcomes, 2, method = method, control = control),
    "triad_warning"
  )
  # In every design, the first class lies to the left of the second.
  medians <- matrix(quantile(fit, 0.5)$estimate, nrow = 2)
  relabel_classes(fit, order(rowSums(medians)))
}

#' A fit's densities; a series is taken as it stands
#'
#' @param fit A fit.
#' @param at Numeric vector.
#' @param se String, as in `class_density()`.
densities <- function(fit, at, se = "full") {
  type <- if (fit$method == "refined") "density" else "raw"
  class_density(fit, at = at, type = type, se = se)
}

#' Figure 1 and the table of shares, for one design
#'
#' @param design String.
#' @param share Number: the first class's share.
mixture_results <- function(design, share) {
  set.seed(1)
  step <- 0.1
  grid <- seq(-8, 20, by = step)
  cells <- expand.grid(class = 1:2, outcome = 1:3)
  density <- attr(simulate_design(design, 1), "density")
  truth <- mapply(density, list(grid), cells$class, cells$outcome)
  one_sample <- function() {
    outcomes <- as.matrix(simulate_design(design, 500, share)[1:3])
    fits <- lapply(
      methods,
      fit_two,
      fitter = fit_mixture,
      outcomes = outcomes,
      errors = FALSE
    )
    errors <- lapply(fits, function(fit) {
      step * colSums((densities(fit, grid)$estimate - truth)^2)
    })
    list(
      errors = unlist(errors),
      shares = c(
        t(paper_steps(fits[[1]])$shares),
        vapply(fits, function(fit) class_shares(fit)$estimate, c(0, 0))
      )
    )
  }
  draws <- replicate(replications, one_sample())
  errors <- do.call(rbind, draws["errors", ])
  shares <- do.call(rbind, draws["shares", ])
  rmise <- sqrt(colMeans(errors))
  list(
    rmise = data.frame(
      design,
      share,
      method = rep(methods, each = nrow(cells)),
      outcome = cells$outcome,
      class = cells$class,
      rmise,
      mc_error = apply(errors, 2, sd) / sqrt(replications) / (2 * rmise)
    ),
    shares = data.frame(
      design,
      share,
      estimator = rep(c(paste("outcome", 1:3), methods), each = 2),
      class = 1:2,
      mean = colMeans(shares),
      sd = apply(shares, 2, sd)
    )
  )
}

#' Where the emission densities are measured: a grid, and each one's deciles
#'
#' @param density The design's `function(y, class)`.
emission_points <- function(density) {
  cdf <- function(y) integrate(density, -6, y, class = 1)$value
  decile <- function(p) uniroot(function(y) cdf(y) - p, c(-3, 2))$root
  deciles <- vapply(1:9 / 10, decile, 0)
  first <- data.frame(y = c(deciles, seq(-3, 1, by = 0.125)))
  first$decile <- seq_len(nrow(first)) <= 9
  # The second state is the first's mirror image.
  points <- rbind(first, data.frame(y = -first$y, decile = first$decile))
  points$state <- rep(1:2, each = nrow(first))
  points$truth <- density(points$y, points$state)
  points
}

#' The kernel estimate that knows each unit's state in the middle period
#'
#' @param panel A data frame from `simulate_design()`.
#' @param points A data frame from `emission_points()`.
infeasible_kernel <- function(panel, points) {
  one_state <- function(state) {
    y <- panel$y2[panel$state2 == state]
    at <- points$y[points$state == state]
    colMeans(outer(y, at, dnorm, sd = bw.nrd0(y)))
  }
  c(one_state(1), one_state(2))
}

#' Figure 2, for one sample size
#'
#' @param n Whole number: the units.
emission_results <- function(n) {
  set.seed(1)
  points <- emission_points(attr(simulate_design("hmm", 1), "density"))
  own_rows <- seq_len(nrow(points)) + (points$state - 1) * nrow(points)
  measure <- function(fit, se = "full") {
    found <- densities(fit, points$y, se)[own_rows, ]
    covers <- found$conf.low <= points$truth & points$truth <= found$conf.high
    cbind(found$estimate, found$std.error, covers)
  }
  one_sample <- function() {
    panel <- simulate_design("hmm", n)
    fits <- lapply(
      methods,
      fit_two,
      fitter = fit_hmm,
      outcomes = as.matrix(panel[1:3]),
      errors = TRUE
    )
    rbind(
      measure(fits[[1]], se = "paper"),
      do.call(rbind, lapply(fits, measure)),
      cbind(infeasible_kernel(panel, points), NA, NA)
    )
  }
  draws <- replicate(replications, one_sample())
  means <- rowMeans(draws, dims = 2)
  table <- data.frame(
    n,
    estimator = rep(c("theorem 8", methods, "kernel"), each = nrow(points)),
    as.list(points),
    mean = means[, 1],
    sd = apply(draws[, 1, ], 1, sd),
    std.error = means[, 2],
    coverage = means[, 3]
  )
  # Off the deciles only the mean curves are drawn.
  table[!table$decile, c("sd", "std.error", "coverage")] <- NA
  table
}

#' Stack tables, round them and write them
#'
#' @param tables A list of data frames.
#' @param name String: the file's own part of its name.
save_summary <- function(tables, name) {
  table <- do.call(rbind, tables)
  numeric <- vapply(table, is.double, NA)
  table[numeric] <- round(table[numeric], 4)
  file <- file.path(folder, paste0("paper-", name, ".csv"))
  write.csv(table, file, row.names = FALSE, quote = FALSE, na = "")
  message("Wrote ", file)
}

dir.create(folder, showWarnings = FALSE, recursive = TRUE)
mixtures <- Map(
  mixture_results,
  rep(c("normal", "student"), each = 4),
  1:4 / 10
)
save_summary(lapply(mixtures, `[[`, "rmise"), "rmise")
save_summary(lapply(mixtures, `[[`, "shares"), "shares")
save_summary(lapply(c(500L, 5000L), emission_results), "emissions")
