# Mixtures of Markov chains with known answers.

movers_and_stayers <- list(
  shares = c(0.6, 0.4),
  initial = rbind(c(0.5, 0.3, 0.2), c(0.2, 0.3, 0.5)),
  moves = list(
    rbind(c(0.8, 0.1, 0.1), c(0.15, 0.75, 0.1), c(0.1, 0.2, 0.7)),
    rbind(c(0.2, 0.6, 0.2), c(0.1, 0.3, 0.6), c(0.55, 0.2, 0.25))
  )
)

# A matrix of letters, with each row's class and covariate as attributes.
chain_panel <- function(n = 400, periods = 8, seed = 1, slope = 0) {
  withr::local_seed(seed)
  truth <- movers_and_stayers
  x <- stats::rnorm(n)
  second <- stats::plogis(stats::qlogis(truth$shares[2]) + slope * x)
  class <- 1L + (stats::runif(n) < second)
  draw <- function(rows) {
    u <- stats::runif(n)
    1L + (u > rows[, 1]) + (u > rows[, 1] + rows[, 2])
  }
  moves <- do.call(rbind, truth$moves)
  states <- matrix(draw(truth$initial[class, ]), n, periods)
  for (t in seq_len(periods)[-1]) {
    states[, t] <- draw(moves[3L * (class - 1L) + states[, t - 1L], ])
  }
  structure(matrix(letters[states], n), true_class = class, x = x)
}

long_chains <- function(panel) {
  data.frame(
    person = c(row(panel)),
    year = 2000 + c(col(panel)),
    state = c(panel),
    x = attr(panel, "x")[row(panel)]
  )
}

quiet_markov <- function(...) {
  suppressWarnings(fit_markov(...), "triad_warning_boundary")
}

# A path's probability jointly with each class, from the names in `coef()`.
# Missing states are summed over one by one.
path_chances <- function(path, fit, order = 1) {
  estimates <- coef(fit)
  gap <- match(NA, path)
  if (!is.na(gap)) {
    fill <- function(state) path_chances(replace(path, gap, state), fit, order)
    return(Reduce(`+`, lapply(unique(transitions(fit)$to), fill)))
  }
  stems <- vapply(
    seq_along(path),
    function(t) {
      past <- utils::tail(path[seq_len(t - 1L)], order)
      from <- if (t > 1L) paste0(paste(past, collapse = ">"), ",")
      paste0(if (t > order) "transition[" else "initial[", from, path[t], ",")
    },
    ""
  )
  of_class <- \(k) prod(estimates[paste0(c("share[", stems), k, "]")])
  vapply(seq_len(fit$classes), of_class, 0)
}
