# Fits and devices for the tests of printing, plotting and tidying.

quietly <- function(code) suppressWarnings(code, "triad_warning")

# Two classes on outcomes of each type, with a point mass and a covariate.
mixed_people <- function(n = 400) {
  withr::local_seed(1)
  high <- stats::runif(n) < 0.3
  data.frame(
    income = (stats::runif(n) > 0.2) * stats::rlnorm(n, 9 + high, 0.5),
    score = stats::rt(n, 2) + 5 * high,
    smokes = ifelse(stats::runif(n) < 0.2 + 0.6 * high, "yes", "no"),
    region = letters[1 + stats::rbinom(n, 2, 0.2 + 0.6 * high)],
    age = stats::rnorm(n, 40 + 5 * high, 8)
  )
}

mixed_fit <- function(...) {
  quietly(fit_mixture(mixed_people()[1:4], classes = 2, ...))
}

covariate_fit <- function() {
  outcomes <- cbind(income, score, smokes, region) ~ age
  quietly(fit_mixture(outcomes, mixed_people(), classes = 2))
}

chain_fit <- function() {
  withr::local_seed(1)
  fit_hmm(as.matrix(simulate_design("hmm", 60, periods = 6)[1:6]), states = 2)
}

# The expected counts of a known model, whose fit is the same on any platform.
exact_table <- function() {
  cells <- expand.grid(rep(list(c("no", "yes")), 4))
  names(cells) <- c("reads", "votes", "walks", "cooks")
  chance <- function(p) {
    apply(cells == "yes", 1, function(yes) prod(ifelse(yes, p, 1 - p)))
  }
  cells$counts <- 700 *
    chance(c(0.9, 0.8, 0.7, 0.8)) +
    300 * chance(c(0.2, 0.1, 0.3, 0.2))
  stats::xtabs(counts ~ ., cells)
}

# Eight classes and thirty outcomes, under long names that are not ASCII.
crowded_fit <- function() {
  withr::local_seed(1)
  class <- sample(8, 600, replace = TRUE)
  columns <- lapply(1:30, function(j) {
    stats::rbinom(600, 2, stats::runif(8)[class])
  })
  names(columns) <- paste0(strrep("gr\u00f6\u00dfe_", 15), 1:30)
  fit <- quietly(fit_mixture(list2DF(columns), 8, control = list(starts = 1)))
  relabel_classes(fit, names = paste(strrep("tr\u00e8s long ", 9), 1:8))
}

printed <- function(x) utils::capture.output(print(x))

# The printed text as one line, so that a phrase may cross a line's end.
printed_text <- function(x) gsub(" +", " ", paste(printed(x), collapse = " "))

local_device <- function(width = 7, height = 7, env = parent.frame()) {
  withr::local_pdf(NULL, width = width, height = height, .local_envir = env)
}

panels_of <- function(fit, which, outcome = NULL, unit = NULL, periods = 300) {
  fit_panels(fit, which, outcome, 0.95, TRUE, unit, periods)
}
