# Data and plain likelihoods, for the tests of families and constraints.

# Two classes, of shares 0.65 and 0.35, with an outcome of every family.
family_people <- function(n = 600, seed = 3) {
  withr::local_seed(seed)
  class <- 1L + (stats::runif(n) < 0.35)
  total <- sample(4:12, n, replace = TRUE)
  latent <- stats::rlogis(n, c(0, 2)[class])
  data.frame(
    height = stats::rnorm(n, c(100, 130)[class], c(10, 15)[class]),
    visits = stats::rpois(n, c(1, 5)[class]),
    claims = stats::rnbinom(n, mu = c(2, 12)[class], size = 3),
    passed = stats::rbinom(n, total, c(0.3, 0.7)[class]),
    grade = cut(latent, c(-Inf, -1, 0.5, 2, Inf), c("d", "c", "b", "a")),
    total,
    class
  )
}

people_families <- c(
  height = "normal",
  visits = "poisson",
  claims = "negbin",
  passed = "binomial",
  grade = "ordinal"
)

fit_people <- function(people = family_people(), ..., classes = 2) {
  fit_mixture(
    cbind(height, visits, claims, passed, grade) ~ 1,
    people,
    classes = classes,
    family = people_families,
    trials = "total",
    ...
  )
}

# Each row's joint density with each class, from R's own distributions.
people_joint <- function(coefs, people) {
  cuts <- c(-Inf, coefs[startsWith(names(coefs), "threshold")], Inf)
  grade <- as.integer(people$grade)
  of_class <- function(class) {
    own <- function(start) coefs[[paste0(start, class, "]")]]
    below <- stats::plogis(cuts - own("shift[grade,"))
    own("share[") *
      stats::dnorm(people$height, own("mean[height,"), own("sd[height,")) *
      stats::dpois(people$visits, own("mean[visits,")) *
      stats::dnbinom(
        people$claims,
        own("size[claims,"),
        mu = own("mean[claims,")
      ) *
      stats::dbinom(people$passed, people$total, own("prob[passed,")) *
      diff(below)[grade]
  }
  unname(cbind(of_class(1), of_class(2)))
}

# Checks that a fit is a maximum of `log_likelihood`, a function of the free
# parameters `names`, and that its covariance inverts the Hessian there.
expect_maximum <- function(fit, names, log_likelihood) {
  at <- stats::coef(fit)[names]
  errors <- sqrt(diag(stats::vcov(fit))[names])
  scaled <- function(step) log_likelihood(at + errors * step)
  slope <- function(i) {
    step <- 1e-3 * (seq_along(at) == i)
    (scaled(step) - scaled(-step)) / 2e-3
  }
  likelihood <- stats::logLik(fit)
  testthat::expect_equal(as.numeric(likelihood), log_likelihood(at))
  testthat::expect_equal(attr(likelihood, "df"), length(names))
  testthat::expect_lt(max(abs(vapply(seq_along(at), slope, 0))), 2e-3)
  testthat::expect_equal(
    solve(-stats::optimHess(0 * at, scaled)),
    stats::vcov(fit)[names, names] / outer(errors, errors),
    tolerance = 2e-3
  )
}

# The log-likelihood of one series, from its densities in each state.
forward_likelihood <- function(densities, initial, moves) {
  total <- 0
  for (period in seq_len(nrow(densities))) {
    joint <- initial * densities[period, ]
    total <- total + log(sum(joint))
    initial <- drop(joint %*% moves) / sum(joint)
  }
  total
}
