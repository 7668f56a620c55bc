# A panel of autoregressive types, against flexmix's normal model: how often 95%
# intervals cover the shares and the slopes, the slopes' root mean squared
# errors, and how often BIC finds the number of types.
#
#   Rscript bench/panel-types.R [--units=500] [--periods=6] [--reps=400]
#     [--errors=normal,gamma] [--types=2] [--selections=100] [--peer=1]

source("bench/designs.R")

# Each has a mean of zero and a variance of one.
errors <- list(
  normal = rnorm,
  gamma = function(n) (rgamma(n, 3) - 3) / sqrt(3),
  lognormal = function(n) (rlnorm(n, 0, 0.6) - exp(0.18)) / 0.7881,
  exponential = function(n) rexp(n) - 1,
  student = function(n) rt(n, 5) / sqrt(5 / 3)
)

types <- option("types", 2)
truth <- data.frame(
  share = c(0.6, 0.4, 0.3),
  intercept = c(0.2, 1.2, -0.6),
  slope = c(0.8, 0.3, 0.5),
  sd = c(0.4, 0.6, 0.5)
)[seq_len(types), ]
truth$share <- truth$share / sum(truth$share)

draw_panel <- function(error) {
  units <- option("units", 500)
  periods <- option("periods", 6)
  type <- sample(types, units, replace = TRUE, truth$share)
  own <- truth[type, ]
  y <- matrix(
    own$intercept / (1 - own$slope) + 0.7 * error(units),
    units,
    periods
  )
  for (t in 2:periods) {
    y[, t] <- own$intercept + own$slope * y[, t - 1] + own$sd * error(units)
  }
  data.frame(
    id = as.vector(row(y)),
    time = as.vector(col(y)),
    y = as.vector(y),
    before = as.vector(cbind(NA, y[, -periods])),
    type = type
  )
}

flexmix_slopes <- function(panel) {
  if (option("peer", 1) == 0) {
    return(rep(NA, types))
  }
  later <- panel[panel$time > 1, ]
  fit <- flexmix::stepFlexmix(
    y ~ before | id,
    data = later,
    k = types,
    verbose = FALSE
  )
  if (fit@k < types) {
    return(rep(NA, types))
  }
  order <- triad:::match_classes(rowsum(flexmix::posterior(fit), later$type))
  flexmix::parameters(fit)["coef.before", order]
}

shares <- sprintf("share[%d]", seq_len(types))
slopes <- sprintf("slope[y~lag(y),%d]", seq_len(types))
numbers <- function(x, format) paste(sprintf(format, x), collapse = " ")

for (name in option("errors", c("normal", "gamma", "lognormal"))) {
  results <- replications(option("reps", 400), function() {
    panel <- draw_panel(errors[[name]])
    fit <- fit_mixture(
      y ~ 1,
      panel,
      types,
      id = id,
      time = time,
      varying = ~ lag(y)
    )
    fit <- aligned(fit, panel$type)
    limits <- confint(fit, c(shares, slopes))
    values <- c(truth$share, truth$slope)
    c(
      limits[, 1] <= values & values <= limits[, 2],
      (coef(fit)[slopes] - truth$slope)^2,
      (flexmix_slopes(panel) - truth$slope)^2
    )
  })
  means <- matrix(colMeans(results, na.rm = TRUE), types)
  cat(sprintf(
    "%-12s coverage: shares %s, slopes %s; error: %s, flexmix %s\n",
    name,
    numbers(100 * means[, 1], "%.1f"),
    numbers(100 * means[, 2], "%.1f"),
    numbers(sqrt(means[, 3]), "%.4f"),
    numbers(sqrt(means[, 4]), "%.4f")
  ))
  if (option("selections", 100) == 0) {
    next
  }
  chosen <- replications(option("selections", 100), function() {
    select_classes(
      y ~ 1,
      draw_panel(errors[[name]]),
      seq_len(types + 1),
      id = id,
      time = time,
      varying = ~ lag(y)
    )$best$classes
  })
  cat(sprintf(
    "%-12s BIC is right in %.0f%%\n",
    name,
    100 * mean(chosen == types)
  ))
}
