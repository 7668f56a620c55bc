# The laws of future outcomes, in the form that `new_forecast()` takes.

#' The future states of a mixture of Markov chains
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data`: the sequences to go on from.
#' @param h Whole number: the steps.
#' @noRd
chain_forecast <- function(fit, data, h) {
  if (anyNA(data$design)) {
    abort_input("A covariate of the shares is missing in `newdata`.")
  }
  ahead <- ask_fit("forecast", fit, steps = h, data = data)
  unknown <- ahead$unvisited > 0.01
  if (any(unknown)) {
    warn_weak(
      "The fit never saw what follows some histories that unit ",
      list_values(data$ids[unknown]),
      " may reach. There the forecast follows the last state alone, and if ",
      "that was never left either, takes all states as equally likely."
    )
  }
  t(ahead$probabilities)
}

#' The future outcomes of a hidden Markov model or of a panel of types
#'
#' @inheritParams chain_forecast
#' @param future The user's value.
#' @param tails Numeric vector: the probabilities of the quantiles wanted.
#' @noRd
state_forecast <- function(fit, data, h, future, tails) {
  longer <- with_future(data, h, future)
  if (is_hmm(fit) && anyNA(longer$design[longer$step > 0L, ])) {
    abort_input("A covariate of the transitions is missing in a future period.")
  }
  posteriors <- predict_rows(fit, longer, "posterior")[,
    fit$order,
    drop = FALSE
  ]
  weights <- posteriors[longer$step > 0L, , drop = FALSE]
  has_own_laws <- function(outcome) {
    outcome$name %in%
      regressed_outcomes(data) ||
      (!is.null(outcome$trials) && length(data$recipe$trials) > 0L)
  }
  drawn <- if (any(vapply(data$outcomes, has_own_laws, NA))) {
    path_forecast(fit, longer, posteriors, tails)
  }
  of_outcome <- function(outcome) {
    if (has_own_laws(outcome)) {
      drawn[[outcome$name]]
    } else if (outcome$type == "categorical") {
      masses <- proper_masses(fit$estimates$masses[[outcome$block]])
      tcrossprod(weights, masses[, fit$order, drop = FALSE])
    } else {
      mixed_law(fit, outcome$name, weights, tails)
    }
  }
  lapply(data$outcomes, of_outcome)
}

# The paper's estimates need not sum to one.
proper_masses <- function(masses) proportions(pmax(masses, 0), 2L)

#' Mixtures of the classes' laws of a continuous outcome
#'
#' @param name String: the outcome.
#' @param weights A matrix with a row a mixture, and a column a class of the
#'   user's.
#' @inheritParams state_forecast
#' @noRd
mixed_law <- function(fit, name, weights, tails) {
  # Even in normal scores, so that the tails are as fine as the centre.
  edges <- seq(-6, 6, length.out = 6001L)
  middles <- stats::pnorm((edges[-1L] + edges[-length(edges)]) / 2)
  core(
    "summarise_mixtures",
    values = do.call(cbind, describe_laws(fit, name, "quantile", middles)),
    masses = proportions(diff(stats::pnorm(edges))),
    mixing = t(weights),
    probabilities = tails,
    control = fit$control
  )
}
