# Designs for the families and the constraints. Each has a function that draws
# `n` rows and their `class`, the arguments of its fit, and the true values of
# some of `coef()`.

source("bench/designs.R")

two_classes <- function(n) 1L + (runif(n) < 0.35)

# True values by class, for each of some outcomes.
by_class <- function(kind, values, outcomes = c("y1", "y2")) {
  names <- outer(seq_along(values), outcomes, \(k, y) {
    sprintf("%s[%s,%d]", kind, y, k)
  })
  setNames(rep(values, length(outcomes)), names)
}

# Two outcomes, or `count`, that follow `law(n, class)`.
mixture_of <- function(law, count = 2) {
  function(n) {
    class <- two_classes(n)
    y <- setNames(
      lapply(seq_len(count), \(i) law(n, class)),
      paste0("y", 1:count)
    )
    list(y = list2DF(y), class = class)
  }
}

series_of <- function(moves, law) {
  function(n) {
    step <- function(state, t) sample(nrow(moves), 1, prob = moves[state, ])
    class <- Reduce(step, seq_len(n + 50), 1L, accumulate = TRUE)[-(1:51)]
    list(y = data.frame(y1 = law(n, class)), class = class, chain = TRUE)
  }
}

normal_law <- function(n, class) rnorm(n, c(0, 3)[class], c(1, 1.5)[class])
level_law <- function(n, class) rnorm(n, c(0, 3, 6)[class])
poisson_law <- function(n, class) rpois(n, c(2, 7)[class])
negbin_law <- function(n, class) rnbinom(n, 4, mu = c(2, 12)[class])
item_law <- function(n, class) rbinom(n, 1, c(0.8, 0.25)[class])
share <- c("share[1]" = 0.65)
normal_truth <- c(share, by_class("mean", c(0, 3)), by_class("sd", c(1, 1.5)))
sticky <- rbind(c(0.9, 0.1), c(0.2, 0.8))
stays <- c("transition[1,1]" = 0.9, "transition[2,2]" = 0.8)
passing <- function(class, items) sprintf("prob[y%d=1,%d]", items, class)

family_designs <- list(
  normal = list(
    draw = mixture_of(normal_law),
    arguments = list(family = "normal"),
    truth = normal_truth
  ),
  poisson = list(
    draw = mixture_of(poisson_law, 1),
    arguments = list(family = "poisson"),
    truth = c(share, by_class("mean", c(2, 7), "y1"))
  ),
  negbin = list(
    draw = mixture_of(negbin_law),
    arguments = list(family = "negbin"),
    truth = c(share, by_class("mean", c(2, 12)), by_class("size", c(4, 4)))
  ),
  binomial = list(
    draw = function(n) {
      trials <- sample(5:15, n, replace = TRUE)
      law <- function(n, class) rbinom(n, trials, c(0.2, 0.6)[class])
      c(mixture_of(law, 1)(n), list(arguments = list(trials = trials)))
    },
    arguments = list(family = "binomial"),
    truth = c(share, by_class("prob", c(0.2, 0.6), "y1"))
  ),
  ordinal = list(
    draw = mixture_of(
      \(n, class) findInterval(rlogis(n, c(0, 2.5)[class]), c(-0.5, 1, 2.5)),
      4
    ),
    arguments = list(family = "ordinal"),
    truth = c(
      share,
      by_class("shift", c(0, 2.5))[c(2, 4)],
      setNames(c(-0.5, 1, 2.5), sprintf("threshold[y1=%d|%d]", 0:2, 1:3))
    )
  ),
  normal_chain = list(
    draw = series_of(sticky, normal_law),
    arguments = list(family = "normal"),
    truth = c(stays, normal_truth[c(2, 3, 6, 7)])
  ),
  poisson_chain = list(
    draw = series_of(sticky, poisson_law),
    arguments = list(family = "poisson"),
    truth = c(stays, by_class("mean", c(2, 7), "y1"))
  ),
  equal_sd = list(
    draw = mixture_of(level_law, 1),
    arguments = list(family = "normal", equal = "sd"),
    truth = c(share, by_class("mean", c(0, 3), "y1"), "sd[y1,1]" = 1)
  ),
  fixed_mean = list(
    draw = mixture_of(normal_law),
    arguments = list(family = "normal", fixed = c("mean[y1,1]" = 0)),
    truth = normal_truth[-2]
  ),
  tied_items = list(
    draw = mixture_of(item_law, 4),
    arguments = list(
      fixed = c("prob[y4=1,1]" = 0.8),
      equal = list(passing(1, 1:2), passing(2, 1:3))
    ),
    truth = c(
      share,
      setNames(c(0.8, 0.8, 0.25, 0.25), passing(c(1, 1, 2, 2), c(1, 3, 1, 4)))
    )
  ),
  zero_moves = list(
    draw = series_of(
      rbind(c(0.85, 0.15, 0), c(0.1, 0.7, 0.2), c(0.3, 0, 0.7)),
      level_law
    ),
    arguments = list(
      family = "normal",
      fixed = c("transition[1,3]" = 0, "transition[3,2]" = 0)
    ),
    truth = c(
      setNames(c(0.85, 0.7, 0.7), sprintf("transition[%d,%d]", 1:3, 1:3)),
      by_class("mean", c(0, 3, 6), "y1")
    )
  ),
  known = list(
    draw = function(n) {
      drawn <- mixture_of(normal_law, 1)(n)
      known <- replace(drawn$class, runif(n) > 0.15, NA)
      c(drawn, list(arguments = list(known = known)))
    },
    arguments = list(family = "normal"),
    truth = normal_truth[c(1:3, 6:7)]
  ),
  weighted = list(
    # The chance of being sampled depends on the first outcome.
    draw = function(n) {
      population <- mixture_of(normal_law)(4 * n)
      chance <- ifelse(population$y$y1 > 1, 0.9, 0.3)
      rows <- which(runif(4 * n) < chance)[seq_len(n)]
      list(
        y = population$y[rows, ],
        class = population$class[rows],
        arguments = list(weights = 1 / chance[rows])
      )
    },
    arguments = list(family = "normal"),
    truth = normal_truth
  )
)

fit_drawn <- function(drawn, arguments) {
  fitter <- if (isTRUE(drawn$chain)) fit_hmm else fit_mixture
  do.call(
    fitter,
    c(list(drawn$y, max(drawn$class)), arguments, drawn$arguments)
  )
}
