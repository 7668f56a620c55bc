# Saves a small fit of each kind, with what the installed release says of it.
# Run it once for each format, with the release that introduced that format.
# Usage: Rscript tools/save-fixtures.R

library(triad)
set.seed(1)

rows <- 120
class <- rbinom(rows, 1, 0.4)
people <- data.frame(
  score = rnorm(rows, 3 * class),
  visits = rpois(rows, 2 + 8 * class),
  spending = rlnorm(rows, 2 * class) * rbinom(rows, 1, 0.7),
  replicate(4, rbinom(rows, 1, 0.15 + 0.7 * class)),
  age = rnorm(rows, class),
  weight = runif(rows, 1, 3),
  village = rep(1:30, 4)
)
items <- people[4:7]
state <- t(replicate(60, cumsum(rbinom(4, 1, 0.2)) %% 2))
panel <- data.frame(
  id = c(row(state)),
  time = c(col(state)),
  y = rnorm(length(state), 3 * state),
  answer = rbinom(length(state), 1, 0.1 + 0.8 * state),
  x = rnorm(length(state))
)
chain <- function(formula, ...) {
  fit_hmm(formula, panel, 2, id = panel$id, time = panel$time, ...)
}

fits <- suppressWarnings(list(
  counts = fit_mixture(people[1:3], 2),
  spectral = fit_mixture(people[1:4], 2, method = "spectral"),
  survey = fit_mixture(
    items,
    2,
    weights = people$weight,
    cluster = people$village
  ),
  covariates = fit_mixture(cbind(X1, X2, X3, X4) ~ age, people, 2),
  bootstrap = bootstrap_fit(fit_mixture(items, 2), 5),
  relabelled = relabel_classes(fit_mixture(items, 2), 2:1, c("yes", "no")),
  stationary = chain(y ~ 1, initial = "stationary"),
  free = chain(answer ~ 1, initial = "free"),
  moved = chain(answer ~ x),
  spectral_chain = chain(y ~ 1, method = "spectral")
))

record <- function(fit) {
  is_smooth <- "continuous" %in% vapply(fit$data$outcomes, `[[`, "", "type")
  list(
    fit = fit,
    coef = coef(fit),
    vcov = vcov(fit),
    limits = confint(fit),
    log_likelihood = logLik(fit),
    posteriors = predict(fit),
    densities = if (is_smooth) class_density(fit, at = 0:2)
  )
}

name <- sprintf("kinds-format-%d.rds", fits[[1]]$format_version)
path <- file.path("tests", "testthat", "fixtures", name)
saveRDS(lapply(fits, record), path, compress = "xz")
