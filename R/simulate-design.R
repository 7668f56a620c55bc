#' Simulate the paper's Monte Carlo designs
#'
#' Draws data with known classes from the designs of section 6 of Bonhomme,
#' Jochmans and Robin (2016), for teaching and replication. The paper uses the
#' mixtures to illustrate Theorem 7, and the chain to illustrate Theorem 8.
#'
#' * `"normal"`: three outcomes with unit variance. Class 1 has means of zero,
#'   and class 2 means of 3, 4 and 5.
#' * `"student"`: the same with Student's t on 10 degrees of freedom; 3, 4 and 5
#'   are then non-centrality parameters.
#' * `"hmm"`: a stationary chain of two states that stays put with probability
#'   0.8. Its emissions are skew-normal, at -2 with slant 5 in state 1 and at 2
#'   with slant -5 in state 2.
#'
#' A fit numbers classes by decreasing share, so its class 1 is the design's
#' class 2 where `share` is below one half.
#'
#' @param design String: `"normal"`, `"student"` or `"hmm"`.
#' @param n Whole number: the rows, or for `"hmm"` the units.
#' @param share Number between 0 and 1: class 1's share in a mixture.
#' @param periods Whole number: the periods per unit for `"hmm"`.
#' @return A data frame of outcomes `y1`, `y2`, ..., then the true `class` (for
#'   `"hmm"`, `state1`, `state2`, ...). Its attribute `"density"` is the true
#'   density, a `function(y, class, outcome = 1)`.
#' @inherit fit_mixture references
#' @examples
#' set.seed(1)
#' people <- simulate_design("student", n = 500, share = 0.3)
#' head(people)
#' curve(attr(people, "density")(x, class = 2, outcome = 1), 0, 8)
#' @export
simulate_design <- function(
  design = "normal",
  n = 500,
  share = 0.3,
  periods = 3
) {
  design <- check_choice(design, c("normal", "student", "hmm"), "design")
  n <- check_count(n, "n")
  share <- check_number(share, "share", 0, 1)
  periods <- check_count(periods, "periods")
  warn_if_unused(
    if (design == "hmm") "share" else "periods",
    paste("on the design", list_values(design))
  )
  check_memory(
    as.double(n) * if (design == "hmm") 10 * periods + 10 else 8,
    paste(count_noun(n, "row"), "of this design"),
    "Lower `n`."
  )
  columns <- if (design == "hmm") {
    simulate_chain(n, periods)
  } else {
    simulate_mixture(design, n, share)
  }
  structure(list2DF(columns), density = design_densities[[design]])
}

#' The columns of one simulated data set
#'
#' @inheritParams simulate_design
#' @noRd
simulate_mixture <- function(design, n, share) {
  class <- 1L + (stats::runif(n) >= share)
  outcomes <- lapply(c(y1 = 1, y2 = 2, y3 = 3), function(outcome) {
    normal <- stats::rnorm(n, design_shift(class, outcome))
    if (design == "normal") normal else normal / sqrt(stats::rchisq(n, 10) / 10)
  })
  c(outcomes, list(class = class))
}

simulate_chain <- function(n, periods) {
  chance <- rep(c(0.5, rep(0.2, periods - 1L)), each = n)
  switches <- matrix(stats::runif(n * periods) < chance, n)
  states <- 1L + matrix(t(apply(switches, 1, cumsum)), n) %% 2L
  size <- n * periods
  skew <- (5 * abs(stats::rnorm(size)) + stats::rnorm(size)) / sqrt(26)
  values <- (3 - 2 * states) * (skew - 2)
  columns <- c(split(values, col(values)), split(states, col(states)))
  names(columns) <- paste0(
    rep(c("y", "state"), each = periods),
    seq_len(periods)
  )
  columns
}

#' The location of an outcome in a class
#'
#' @param class,outcome Whole numbers.
#' @noRd
design_shift <- function(class, outcome) (class - 1) * (outcome + 2)

design_densities <- list(
  normal = function(y, class, outcome = 1) {
    stats::dnorm(y, design_shift(class, outcome))
  },
  student = function(y, class, outcome = 1) {
    # `dt()` warns of rounding far out in a non-central tail.
    suppressWarnings(stats::dt(y, 10, design_shift(class, outcome)))
  },
  hmm = function(y, class, outcome = 1) {
    z <- (3 - 2 * class) * y + 2
    2 * stats::dnorm(z) * stats::pnorm(5 * z)
  }
)
