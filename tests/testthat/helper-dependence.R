# Two classes with skewed margins. `y1` and `y2` have the copula correlation
# `rho`, one for each class; the other outcomes are independent.
draw_copula_classes <- function(n, rho = c(0.6, 0.3), outcomes = 4) {
  class <- 1L + (stats::runif(n) > 0.6)
  z <- matrix(stats::rnorm(n * outcomes), n)
  z[, 2] <- rho[class] * z[, 1] + sqrt(1 - rho[class]^2) * z[, 2]
  y <- stats::qgamma(stats::pnorm(z), c(3, 8)[class]) + 1.5 * (class - 1)
  stats::setNames(as.data.frame(y), paste0("y", seq_len(outcomes)))
}

# The exact table of five items, of which `a` and `b` have the joint tables
# `joints`, one for each class.
associated_table <- function(joints, shares = c(0.6, 0.4)) {
  sizes <- dim(joints[[1]])
  cells <- expand.grid(
    a = seq_len(sizes[1]),
    b = seq_len(sizes[2]),
    c = 0:1,
    d = 0:1,
    e = 0:1
  )
  of_class <- function(class) {
    p <- c(0.2, 0.75)[class]
    items <- stats::dbinom(as.matrix(cells[3:5]), 1, p)
    joints[[class]][as.matrix(cells[1:2])] * apply(items, 1, prod)
  }
  cells$n <- 1e4 * (shares[1] * of_class(1) + shares[2] * of_class(2))
  cells
}

fit_cells <- function(cells, ...) {
  fit_mixture(cells[1:5], 2, weights = cells$n, weight_type = "frequency", ...)
}

# Two classes, with shares 0.6 and 0.4. In each, `b` shifts the score of `y1` by
# 0.8, the unordered `g` shifts that of `y2`, the scores' correlation is 0.5 and
# the odds of `b` are higher where `g` is "red". The other outcomes stand alone.
draw_mixed_classes <- function(n) {
  class <- 1L + (stats::runif(n) > 0.6)
  g <- sample(c("red", "green", "blue"), n, replace = TRUE)
  b <- stats::runif(n) < stats::plogis(class - 2 + (g == "red"))
  z <- matrix(stats::rnorm(4 * n), n)
  z[, 2] <- 0.5 * z[, 1] + sqrt(0.75) * z[, 2]
  z <- z + 2.5 * (class - 1)
  data.frame(
    y1 = exp((z[, 1] + 0.8 * b) / 4),
    b = b,
    y2 = z[, 2] + c(red = 0, green = 1, blue = -0.5)[g],
    g = g,
    y3 = z[, 3],
    y4 = z[, 4],
    row.names = NULL
  )
}
