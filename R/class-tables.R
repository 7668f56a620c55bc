#' Shares, probabilities and transitions
#'
#' `class_shares()` gives the size of each class (the paper's Theorem 3); for a
#' hidden Markov model, the share of time in each state.
#' `class_probs()` gives each category's probability in each class (Theorems 1
#' and 2), and the mass of any value, such as zero, at which a continuous
#' outcome is heaped. `transitions()` gives the chance of each move, and
#' `durations()` the expected length of a stay in each state.
#'
#' The intervals are Wilson's, widened for the classes being unknown. They stay
#' within 0 and 1. An estimate of 0 or 1 is marked in the column `boundary`, and
#' its interval and standard error rest on the size of its class.
#'
#' With covariates, shares and transitions are averages over the sample.
#'
#' @param fit A result of [fit_mixture()], [fit_hmm()] or [fit_markov()].
#' @param level Number between 0 and 1: the confidence level.
#' @param newdata A data frame of covariates at which to predict, or `NULL`.
#'   The result then begins with the `row` of `newdata`. For a hidden Markov
#'   model, the shares are then those of the first period.
#' @param type String, for a hidden Markov model: `"stationary"` for the long
#'   run, `"initial"` for the first period, or `"occupancy"` for the periods
#'   that were observed. They differ where a panel starts out of equilibrium.
#'   In the
#'   long run, an absorbing state holds everyone.
#' @return A data frame that ends in `estimate`, `std.error`, `conf.low` and
#'   `conf.high`. It begins with `class`; with `outcome`, `category` and `class`
#'   for `class_probs()`; and with `from` and `to` for `transitions()`.
#' @examples
#' fit <- suppressWarnings(fit_mixture(Titanic, classes = 2))
#' class_shares(fit)
#' class_probs(fit, level = 0.9)
#'
#' set.seed(1)
#' chain <- fit_hmm(as.matrix(simulate_design("hmm", 500)[1:3]), states = 2)
#' transitions(chain)
#' durations(chain)
#' @export
class_shares <- function(
  fit,
  level = 0.95,
  newdata = NULL,
  type = "stationary"
) {
  fit <- as_fit(fit)
  level <- check_level(level)
  types <- c("stationary", "initial", "occupancy")
  allowed <- if (!is.null(newdata)) types[1:2] else types
  type <- check_choice(type, allowed, "type")
  if (!is.null(newdata)) {
    return(predicted_link(fit, newdata, level, moves = FALSE))
  }
  if (type == "occupancy" && is_hmm(fit)) {
    return(occupancy_shares(fit, level))
  }
  is_own <- type == "initial" && fit$link$dynamics == "free"
  table <- parameters_of_kind(fit, if (is_own) "initial" else "share", level)
  with_labels(table[c("class", broom_columns)], fit)
}

#' @rdname class_shares
#' @export
class_probs <- function(fit, level = 0.95) {
  fit <- as_fit(fit)
  if (is_markov(fit)) {
    return(first_period_probs(fit, level))
  }
  table <- parameters_of_kind(fit, "prob", level)
  table$category <- atom_names(fit, table$block, table$item)
  by_block <- split(seq_len(nrow(table)), table$block)
  rows <- by_block[as.character(fit$census$schema$block_of + 1)]
  table <- table[unlist(rows), ]
  table$outcome <- rep(outcome_names(fit), lengths(rows))
  leading <- c("outcome", "category", "class", "boundary")
  with_labels(table[c(leading, broom_columns)], fit)
}

#' @rdname class_shares
#' @export
transitions <- function(fit, level = 0.95, newdata = NULL) {
  fit <- as_fit(fit)
  if (is_markov(fit)) {
    return(markov_transitions(fit, level, newdata))
  }
  if (!is_hmm(fit)) {
    abort_input(
      "A mixture has no transitions. `fit` must come from `fit_hmm()` or ",
      "`fit_markov()`."
    )
  }
  if (!is.null(newdata)) {
    return(predicted_link(fit, newdata, check_level(level), moves = TRUE))
  }
  table <- parameters_of_kind(fit, "transition", level)
  table$to <- table$class
  leading <- c("from", "to", "boundary")
  with_labels(table[order(table$from), c(leading, broom_columns)], fit)
}

#' @rdname class_shares
#' @export
durations <- function(fit, level = 0.95) {
  fit <- as_fit(fit)
  if (isTRUE(fit$memory > 1L)) {
    abort_input(
      "In a chain of a higher `order`, the length of a stay depends on the ",
      "states before it. See `transitions()`."
    )
  }
  stays <- transitions(fit, level)
  stays <- stays[stays$from == stays$to, ]
  periods <- 1 / (1 - stays$estimate)
  table <- estimate_table(
    if (is_markov(fit)) {
      list(class = stays$class, state = stays$from)
    } else {
      list(class = stays$from)
    },
    periods,
    ifelse(is.finite(periods), stays$std.error * periods^2, Inf),
    1 / (1 - cbind(stays$conf.low, stays$conf.high))
  )
  with_labels(table, fit)
}

#' The rows of the parameter table of one kind
#'
#' @inheritParams class_shares
#' @param kind String.
#' @noRd
parameters_of_kind <- function(fit, kind, level) {
  table <- parameter_table(fit, check_level(level))
  table[table$kind == kind, ]
}
