# Two classes of regressions with no family: how often 95% intervals cover the
# larger share and the slopes, and which form the fits chose.
#
#   Rscript bench/regressions.R [--reps=300] [--designs=counts,skewed]
#     [--layouts=panel,rows]

source("bench/designs.R")

share <- 0.6
skewed_error <- function(n) (rgamma(n, 3) - 3) / sqrt(3)

# Each design has the classes' intercepts and slopes, and draws an outcome from
# its mean, its class and its regressor, which lies between 0 and 4.
regressions <- list(
  counts = list(
    intercepts = c(2, 12),
    slopes = c(0.8, 1.5),
    draw = function(mean, class, x) {
      rnbinom(length(mean), mu = mean, size = c(2, 15)[class])
    }
  ),
  zeros = list(
    intercepts = c(1, 8),
    slopes = c(0.5, 2),
    draw = function(mean, class, x) {
      kept <- c(0.6, 0.9)[class]
      rbinom(length(mean), 1, kept) * rpois(length(mean), mean / kept)
    }
  ),
  bounded = list(
    intercepts = c(3, 17),
    slopes = c(1.5, -1),
    draw = function(mean, class, x) rbinom(length(mean), 20, mean / 20)
  ),
  heteroskedastic = list(
    intercepts = c(1, 5),
    slopes = c(0.5, 1.5),
    draw = function(mean, class, x) mean + (0.4 + 0.5 * x) * rnorm(length(x))
  ),
  fanning = list(
    intercepts = c(1, 5),
    slopes = c(0.5, 1.5),
    draw = function(mean, class, x) {
      mean + (0.4 + 0.4 * x) * skewed_error(length(x))
    }
  ),
  amounts = list(
    intercepts = c(1, 6),
    slopes = c(0.5, 2),
    draw = function(mean, class, x) {
      shape <- c(2, 10)[class]
      mean * rgamma(length(mean), shape, shape)
    }
  ),
  skewed = list(
    intercepts = c(1, 4),
    slopes = c(0.5, 1.5),
    draw = function(mean, class, x) mean + skewed_error(length(x))
  )
)

# The units, and the rows of each.
layouts <- list(panel = c(300, 4), rows = c(1000, 1))
parameters <- c("share[1]", "slope[y~x,1]", "slope[y~x,2]")
forms <- c("shifted", "scaled", "tilted")
numbers <- function(x, format) paste(sprintf(format, x), collapse = " ")

one_sample <- function(design, layout) {
  id <- rep(seq_len(layout[1]), each = layout[2])
  class <- sample(2, layout[1], TRUE, c(share, 1 - share))[id]
  x <- runif(length(id), 0, 4)
  mean <- design$intercepts[class] + design$slopes[class] * x
  data <- data.frame(id, x, y = design$draw(mean, class, x))
  fit <- if (layout[2] > 1) {
    fit_mixture(y ~ 1, data, 2, id = id, varying = ~x)
  } else {
    fit_mixture(y ~ 1, data, 2, varying = ~x)
  }
  fit <- aligned(fit, class)
  limits <- confint(fit, parameters)
  values <- c(share, design$slopes)
  c(
    limits[, 1] <= values & values <= limits[, 2],
    coef(fit)[parameters] - values,
    sqrt(diag(vcov(fit)))[parameters],
    forms == summary(fit)$forms,
    length(fit$problems) > 0
  )
}

for (name in option("designs", names(regressions))) {
  for (layout in option("layouts", names(layouts))) {
    results <- replications(option("reps", 300), function() {
      one_sample(regressions[[name]], layouts[[layout]])
    })
    means <- colMeans(results)
    spreads <- apply(results[, 4:6], 2, sd)
    cat(sprintf(
      "%-16s %-6s coverage %s; bias / sd %s; error / sd %s; forms %s; %s\n",
      name,
      layout,
      numbers(100 * means[1:3], "%5.1f"),
      numbers(means[4:6] / spreads, "%5.2f"),
      numbers(means[7:9] / spreads, "%4.2f"),
      numbers(100 * means[10:12], "%.0f"),
      sprintf(
        "%.0f%% warn, and the others cover %s",
        100 * means[13],
        numbers(
          100 * colMeans(results[results[, 13] == 0, 1:3, drop = FALSE]),
          "%.1f"
        )
      )
    ))
  }
}
