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

#' The future outcomes of a model without regressors
#'
#' @inheritParams chain_forecast
#' @param tails Numeric vector: the probabilities of the quantiles wanted.
#' @noRd
state_forecast <- function(fit, data, h, tails) {
  if (length(fit$data$recipe$trials) > 0L) {
    abort_input(
      "The future periods' `trials` are not known. Forecast the states with ",
      "`predict(type = \"forecast\")`."
    )
  }
  longer <- with_future(data, h)
  weights <- predict_rows(fit, longer, "filtered")[
    longer$is_future,
    ,
    drop = FALSE
  ]
  of_outcome <- function(outcome) {
    if (outcome$type == "categorical") {
      return(
        weights %*% t(proper_masses(fit$estimates$masses[[outcome$block]]))
      )
    }
    mixed_law(fit, outcome$name, weights[, fit$order, drop = FALSE], tails)
  }
  lapply(fit$data$outcomes, of_outcome)
}

# The paper's estimates need not sum to one.
proper_masses <- function(masses) proportions(pmax(masses, 0), 2L)

#' Add periods without outcomes to each sequence
#'
#' @inheritParams chain_forecast
#' @return The data, with the row that each one repeats in `origin`, and
#'   `is_future`.
#' @noRd
with_future <- function(data, h) {
  sizes <- diff(data$starts)
  period <- sequence(sizes + h)
  unit <- rep(seq_along(sizes), sizes + h)
  data$is_future <- period > sizes[unit]
  data$origin <- data$starts[unit] + pmin(period, sizes[unit])
  past <- replace(data$origin, data$is_future, NA)
  data$columns <- lapply(data$columns, `[`, past)
  data["known"] <- list(data$known[past])
  repeated <- c("design", "trials", "weights", "cluster")
  data[repeated] <- lapply(unclass(data)[repeated], take_rows, data$origin)
  data$starts <- c(0L, cumsum(sizes + h))
  data
}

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
