# Mixture designs drawn at random: the laws, the classes, the outcomes, the
# shares and the overlap. A seed names a design. Seeds up to 1,000 are for
# tuning, and those from 10,001 for published figures.

# Each law draws one value per element of `at`, its class's position in about
# standard deviations. `own` lies in (0, 1), and varies its class's shape.
random_laws <- list(
  smooth = list(
    normal = function(at, own) rnorm(length(at), at, 0.7 + 0.6 * own),
    gamma = function(at, own) {
      shape <- 2 + 6 * own
      at + (rgamma(length(at), shape) - shape) / sqrt(shape)
    },
    humps = function(at, own) {
      side <- sample(c(-1, 1), length(at), replace = TRUE)
      rnorm(length(at), at + side * own, 0.5)
    }
  ),
  edged = list(
    uniform = function(at, own) {
      at + (2.5 + 2 * own) * (runif(length(at)) - 0.5)
    },
    delayed = function(at, own) at + (0.7 + 0.8 * own) * rexp(length(at)),
    duration = function(at, own) {
      rweibull(length(at), 0.7 + 0.8 * own, exp(1.1 * at))
    },
    proportion = function(at, own) {
      middle <- plogis(0.8 * (at - mean(range(at))))
      rbeta(length(at), (4 + 4 * own) * middle, (4 + 4 * own) * (1 - middle))
    },
    top_coded = function(at, own) pmin(rnorm(length(at), at), max(at) + 0.3)
  ),
  counted = list(
    poisson = function(at, own) rpois(length(at), (1.5 + at / 2)^2),
    overdispersed = function(at, own) {
      rnbinom(length(at), 1.5 + 2 * own, mu = 2 * exp(0.7 * at))
    },
    successes = function(at, own) {
      rbinom(length(at), 30, plogis(0.45 * (at - mean(range(at)))))
    }
  ),
  inflated = list(
    spending = function(at, own) {
      rlnorm(length(at), 0.8 * at, 0.8) * (runif(length(at)) > 0.4 * own)
    },
    visits = function(at, own) {
      rpois(length(at), (2 + at / 2)^2) * (runif(length(at)) > 0.3 * own)
    }
  ),
  heaped = list(
    some_round = function(at, own) {
      y <- rnorm(length(at), at)
      ifelse(runif(length(at)) < 0.2 + 0.5 * own, round(2 * y) / 2, y)
    },
    ages = function(at, own) {
      y <- rnorm(length(at), 40 + 6 * at, 6)
      ifelse(runif(length(at)) < 0.1 + 0.4 * own, 5 * round(y / 5), round(y))
    },
    scale_score = function(at, own) {
      trait <- rnorm(length(at), 3 + 3 * (at / max(at) - 0.5), 2.5 / max(at, 3))
      noise <- matrix(rnorm(4 * length(at), 0, 0.5), length(at))
      noise <- noise * (runif(length(at)) > 0.3 * own)
      rowMeans(pmin(pmax(round(trait + noise), 1), 5))
    }
  ),
  heavy = list(
    student = function(at, own) at + 0.7 * rt(length(at), 1 + 3 * own),
    pareto = function(at, own) {
      exp(1.3 * at) * (runif(length(at))^(-1 / (1.2 + 2 * own)) - 1)
    },
    lognormal = function(at, own) rlnorm(length(at), 1.3 * at, 1 + 0.6 * own)
  ),
  categorical = list(
    rating = function(at, own) {
      cuts <- seq(0, max(at), length.out = 6)[2:5]
      factor(findInterval(rnorm(length(at), at), cuts))
    },
    choice = function(at, own) {
      position <- match(at, sort(unique(at)))
      faithful <- runif(length(at)) < 1 - exp(-0.6 * min(at[at > 0]))
      factor(ifelse(faithful, position, sample(5, length(at), replace = TRUE)))
    }
  )
)

# `gap` is the distance between neighbouring classes on every outcome. With a
# gap of 2.5 or more, the classes count as well separated.
random_design <- function(seed) {
  set.seed(seed)
  classes <- sample(2:5, 1)
  gap <- exp(runif(1, log(0.8), log(4)))
  outcome <- function(index) {
    kind <- sample(names(random_laws), 1)
    list(
      kind = kind,
      law = sample(names(random_laws[[kind]]), 1),
      at = gap * (sample(classes) - 1),
      own = runif(classes)
    )
  }
  list(
    shares = sort(prop.table(0.5 + rgamma(classes, 2)), decreasing = TRUE),
    gap = gap,
    outcomes = lapply(seq_len(sample(3:10, 1)), outcome),
    size = round(exp(runif(1, log(500), log(5000))))
  )
}

# The outcomes y1, y2, ... and each row's true class.
draw_random_design <- function(design, n = design$size) {
  class <- sample(length(design$shares), n, TRUE, design$shares)
  draw <- function(outcome) {
    law <- random_laws[[outcome$kind]][[outcome$law]]
    law(outcome$at[class], outcome$own[class])
  }
  names <- paste0("y", seq_along(design$outcomes))
  list(
    y = as.data.frame(lapply(design$outcomes, draw), col.names = names),
    class = class
  )
}
