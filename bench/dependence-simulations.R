# Dependence in simulation: two classes with gamma margins and four outcomes,
# of which the first two may depend on each other.
#
#   Rscript bench/dependence-simulations.R coverage 300  # a Gaussian copula
#   Rscript bench/dependence-simulations.R clayton 100   # another copula
#   Rscript bench/dependence-simulations.R search 60     # what "auto" chooses

library(triad)
options(triad.threads = 1)

rows <- 500
share <- 0.6
pair <- list(c("y1", "y2"))

# `rho` is each class's correlation. Clayton's copula gets the same Kendall's
# tau as the Gaussian one would have.
draw <- function(rho, clayton = FALSE) {
  class <- 1L + (runif(rows) > share)
  z <- matrix(rnorm(4 * rows), rows)
  z[, 2] <- rho[class] * z[, 1] + sqrt(1 - rho[class]^2) * z[, 2]
  u <- pnorm(z)
  if (clayton) {
    tau <- 2 / pi * asin(rho[class])
    theta <- 2 * tau / (1 - tau)
    frailty <- rgamma(rows, 1 / theta)
    u[, 1:2] <- (1 + matrix(rexp(2 * rows), rows) / frailty)^(-1 / theta)
  }
  y <- qgamma(u, c(3, 8)[class])
  stats::setNames(as.data.frame(y), paste0("y", 1:4))
}

fit <- function(people, dependence, ...) {
  control <- triad_control(starts = 4, ...)
  suppressWarnings(
    fit_mixture(people, 2, dependence = dependence, control = control)
  )
}

cover <- function(clayton) {
  truth <- c("share[1]" = share, "cor[y1,y2,1]" = 0.6, "cor[y1,y2,2]" = 0.3)
  own <- fit(draw(truth[2:3], clayton), pair)
  own <- relabel_classes(own, order(class_means(own)$estimate[1:2]))
  limits <- confint(own, names(truth))
  pairs <- diagnose(own)$pairs
  c(
    covered = limits[, 1] <= truth & truth <= limits[, 2],
    bias = coef(own)[names(truth)] - truth,
    copula_rejected = pairs$p.value[pairs$joined] < 0.05,
    others_rejected = mean(pairs$p.value[!pairs$joined] < 0.05)
  )
}

search <- function() {
  chosen <- function(rho) {
    own <- fit(draw(c(rho, rho)), "auto", standard_errors = FALSE)
    pairs <- class_dependence(own)
    unique(paste(pairs$outcome1, pairs$outcome2))
  }
  c(planted = identical(chosen(0.4), "y1 y2"), none = length(chosen(0)) == 0)
}

arguments <- commandArgs(TRUE)
one <- function(seed) {
  set.seed(seed)
  if (arguments[1] == "search") search() else cover(arguments[1] == "clayton")
}
print(round(rowMeans(sapply(seq_len(as.integer(arguments[2])), one)), 3))
