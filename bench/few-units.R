# How often a 95% interval covers the mean of a weighted panel with few units,
# when the sandwich groups the rows by period, by unit, or as the package does.
#
#   Rscript bench/few-units.R [--reps=300] [--periods=20] [--units=2,5,10,20,39]

source("bench/designs.R")

# The standard error of a weighted mean whose groups of rows are independent.
grouped_error <- function(rows, group) {
  residuals <- rows$y - weighted.mean(rows$y, rows$w)
  totals <- rowsum(rows$w * residuals, group) / sum(rows$w)
  sqrt(sum(totals^2) * length(totals) / (length(totals) - 1))
}

coverage <- function(units, unit_sd) {
  periods <- option("periods", 20)
  colMeans(replications(option("reps", 300), function() {
    id <- rep(seq_len(units), each = periods)
    rows <- data.frame(id, t = seq_len(periods), w = runif(units, 1, 3)[id])
    rows$y <- rnorm(units, sd = unit_sd)[id] + rnorm(length(id))
    fit <- fit_mixture(
      y ~ 1,
      rows,
      1,
      id = "id",
      time = "t",
      weights = "w",
      family = "normal"
    )
    errors <- c(
      period = grouped_error(rows, seq_along(id)),
      unit = grouped_error(rows, id),
      triad = sqrt(vcov(fit)["mean[y,1]", "mean[y,1]"])
    )
    abs(coef(fit)[["mean[y,1]"]]) <= 1.96 * errors
  }))
}

cases <- expand.grid(
  units = option("units", c(2, 5, 10, 20, 39)),
  unit_sd = 0:1
)
rates <- do.call(rbind, Map(coverage, cases$units, cases$unit_sd))
print(cbind(cases, round(100 * rates, 1)), row.names = FALSE)
