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

# Format 1 had none of these models.
further_fits <- function() {
  panel$type <- rep(rbinom(60, 1, 0.4), 4)
  panel$group <- factor(rep_len(c("a", "b", "c"), nrow(panel)))
  noise <- rgamma(nrow(panel), 2)
  panel$wage <- 4 * panel$type + (1 + panel$type) * panel$x + noise
  panel$fanning <- 8 * panel$type + panel$x + exp(panel$x) * rnorm(noise) / 2
  panel$count <- rpois(nrow(panel), exp(1 + 1.5 * panel$type + panel$x / 4))
  types <- function(formula, ...) {
    fit_mixture(formula, panel, 2, id = "id", time = "time", ...)
  }
  people$twin <- people$score + rnorm(rows)
  list(
    shifted = types(wage ~ 1, varying = ~x, common = ~group),
    shifted_lag = types(wage ~ 1, varying = ~ lag(wage) + x),
    fanning = types(fanning ~ 1, varying = ~x),
    regressed_count = types(count ~ 1, varying = ~x),
    regressed_zeros = fit_mixture(spending ~ 1, people, 1, varying = ~age),
    poisson = types(count ~ 1, family = "poisson", common = ~ poly(x, 2)),
    switching = chain(y ~ 1, varying = ~x),
    normal = fit_mixture(
      score ~ age,
      people,
      2,
      family = "normal",
      equal = "sd"
    ),
    logits = fit_mixture(cbind(X1, X2, X3, X4) ~ 1, people, 2, common = ~age),
    copula = fit_mixture(
      people[c("score", "twin", "X1", "X2")],
      2,
      dependence = list(c("score", "twin"))
    ),
    markov = fit_markov(answer ~ x, panel, 2, id = "id", time = "time")
  )
}
if (fits[[1]]$format_version > 1) {
  fits <- c(fits, suppressWarnings(further_fits()))
}

record <- function(fit) {
  is_smooth <- "continuous" %in% vapply(fit$data$outcomes, `[[`, "", "type")
  is_regression <- !is.null(fit$data$regressions)
  rows <- if (is_regression) fit$data$input$data
  list(
    fit = fit,
    coef = coef(fit),
    vcov = vcov(fit),
    limits = confint(fit),
    log_likelihood = logLik(fit),
    posteriors = predict(fit),
    densities = if (is_smooth) class_density(fit, at = 0:2),
    rows = rows,
    new_posteriors = if (is_regression) predict(fit, rows),
    responses = if (is_regression && is_smooth) {
      predict(fit, rows, type = "response")
    }
  )
}

name <- sprintf("kinds-format-%d.rds", fits[[1]]$format_version)
path <- file.path("tests", "testthat", "fixtures", name)
saveRDS(lapply(fits, record), path, compress = "xz")
