# The refined estimator's density error, beside a kernel estimate that knows the
# classes and beside mixtools. The error is the root mean of the integrated
# squared error over the integral of the squared density.
#
#   Rscript bench/density-error.R [--n=500] [--reps=100] [--designs=a,b]
#                                 [--peers=kernel,mixtools]

source("bench/designs.R")

kernel_estimate <- function(x, weights, bandwidth, y) {
  colSums(weights * dnorm(outer(x, y, "-"), sd = bandwidth)) / sum(weights)
}

known_classes <- function(sample, tables) {
  relative_error(tables, function(i, j, y) {
    x <- sample$y[[i]][sample$class == j]
    kernel_estimate(x, rep(1, length(x)), bw.SJ(x), y)
  })
}

# The peer starts from the true classes' means, and gets their labels.
peer_error <- function(peer, sample, tables, ...) {
  x <- as.matrix(sample$y)
  centres <- rowsum(x, sample$class) / tabulate(sample$class)
  attempt <- function() {
    fit <- peer(x, centres, verb = FALSE, ...)
    order <- triad:::match_classes(rowsum(fit$posteriors, sample$class))
    bandwidths <- matrix(fit$bandwidth, ncol(x), nrow(centres))
    relative_error(tables, function(i, j, y) {
      kernel_estimate(
        x[, i],
        fit$posteriors[, order[j]],
        bandwidths[i, order[j]],
        y
      )
    })
  }
  tryCatch(attempt(), error = function(error) NA)
}

peer_errors <- function(sample, tables) {
  c(
    npEM = peer_error(mixtools::npEM, sample, tables),
    npEM_own = peer_error(mixtools::npEM, sample, tables, samebw = FALSE),
    npMSL = peer_error(mixtools::npMSL, sample, tables),
    npMSL_own = peer_error(mixtools::npMSL, sample, tables, samebw = FALSE)
  )
}

mean_errors <- function(design, n) {
  tables <- tabulate_laws(design$laws)
  squares <- replications(option("reps", 100), function() {
    sample <- draw_mixture(design, n)
    fit <- fit_mixture(
      sample$y,
      length(design$shares),
      support = design$support
    )
    peers <- option("peers", c("kernel", "mixtools"))
    c(
      triad = fit_error(aligned(fit, sample$class), tables),
      kernel = if ("kernel" %in% peers) known_classes(sample, tables),
      if ("mixtools" %in% peers) peer_errors(sample, tables)
    )
  })
  sqrt(colMeans(squares, na.rm = TRUE))
}

for (n in option("n", 500)) {
  for (name in option("designs", names(designs))) {
    errors <- mean_errors(designs[[name]], n)
    cat(n, name, sprintf("%s %.3f", names(errors), errors), "\n")
  }
}
