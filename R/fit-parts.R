# Small questions that every reader asks of a fit.

#' Ask the core about a fit
#'
#' @param operation String.
#' @param fit A `triad_fit`.
#' @param ... Further named arguments of the operation.
#' @param data A `triad_data` whose rows it reads, or `NULL`.
#' @noRd
ask_fit <- function(operation, fit, ..., data = NULL) {
  if (is_markov(fit) && operation != "link_probabilities") {
    operation <- paste0("markov_", operation)
  }
  core(
    operation,
    fit = unclass(fit)[c("census", "link", "model")],
    estimates = fit$estimates,
    ...,
    data = standardised(data, fit$scaling),
    control = fit$control
  )
}

#' Ask the core about a refined fit alone
#'
#' @inheritParams ask_fit
#' @noRd
ask_refined <- function(operation, fit, ..., data = fit$data) {
  core(
    operation,
    census = fit$census,
    refined = fit$model$refined,
    ...,
    data = standardised(data, fit$scaling),
    control = fit$control
  )
}

#' The rows of a fit, for work that needs them one by one
#'
#' @param fit A `triad_fit`.
#' @param purpose String: what they are needed for.
#' @noRd
fit_rows <- function(fit, purpose) {
  if (!has_rows(fit)) {
    abort_input(
      "This fit's rows are in partitions or a database, and ",
      purpose,
      " needs them in memory. Fit a sample of the rows, or give `newdata` ",
      "where that is an argument."
    )
  }
  fit$data
}

#' Refuse a mixture of Markov chains, whose states have no laws of their own
#'
#' @param fit A `triad_fit`.
#' @param name String: the function that the user called.
#' @noRd
check_not_markov <- function(fit, name) {
  if (is_markov(fit)) {
    abort_input(
      "`",
      name,
      "()` does not apply to a mixture of Markov chains. See \"Reading the ",
      "fit\" in `?fit_markov`."
    )
  }
  fit
}

#' Facts about a fit
#'
#' @param fit A `triad_fit`.
#' @noRd
has_rows <- function(fit) {
  !is.null(fit$data$columns) && is.null(fit$data$census)
}

fit_assumptions <- function(fit) fit$model$refined$model$family$assumptions

is_smooth <- function(fit) {
  outcomes <- fit$data$outcomes
  is_continuous(outcomes) & is.na(outcome_families(outcomes))
}

is_hmm <- function(fit) inherits(fit, "triad_hmm")

is_markov <- function(fit) inherits(fit, "triad_markov")

has_sequences <- function(fit) {
  fit$census$schema$sequential || is_panel(fit$data)
}

class_noun <- function(fit) if (is_hmm(fit)) "state" else "class"

class_names <- function(fit) {
  fit$labels %||% paste0(class_noun(fit), seq_len(fit$classes))
}

# The size of an unweighted sample that would be as precise (Kish).
effective_size <- function(fit) {
  totals <- fit$census$totals
  if (fit$census$schema$frequency) {
    totals$weight
  } else {
    totals$weight^2 / totals$squared_weight
  }
}

# A table of probabilities has no sampling error to warn of.
is_population <- function(fit) {
  fit$data$frequency && fit$census$totals$units < 1.001
}

# The share of the rows in each of the core's classes. A chain that starts out
# of equilibrium may spend them in states that it leaves for good.
observed_shares <- function(fit) {
  occupancy <- fit$estimates$occupancy
  is_free <- fit$link$dynamics == "free" && length(occupancy) > 0L
  if (is_free) occupancy else fit$estimates$shares
}

is_whole <- function(marginal) identical(marginal$resolution, "whole")

outcome_names <- function(fit, type = c("categorical", "continuous")) {
  types <- vapply(fit$data$outcomes, `[[`, "", "type")
  names(types)[types %in% type]
}

# The first outcome of each block, which describes the block.
block_outcomes <- function(fit) {
  fit$data$outcomes[!duplicated(fit$census$schema$block_of)]
}

#' Find the outcomes that a user names
#'
#' @param fit A `triad_fit`.
#' @param outcome `NULL` for all, or names of outcomes or blocks, or positions.
#' @param type Character vector: the types that serve.
#' @return A character vector of outcomes' names.
#' @noRd
choose_outcomes <- function(
  fit,
  outcome,
  type = c("categorical", "continuous")
) {
  all <- outcome_names(fit)
  suitable <- outcome_names(fit, type)
  if (length(suitable) == 0L) {
    abort_input("This fit has no ", type, " outcome. See `class_probs()`.")
  }
  if (is.null(outcome)) {
    return(suitable)
  }
  blocks <- vapply(fit$data$outcomes, `[[`, "", "block_name")
  found <- if (is.numeric(outcome)) {
    all[match(outcome, seq_along(all))]
  } else if (is.character(outcome) || is.factor(outcome)) {
    c(all, all)[match(as.character(outcome), c(all, blocks))]
  }
  if (length(found) == 0L || !all(found %in% suitable)) {
    kind <- if (length(type) == 1L) paste0(type, " ")
    wanted <- paste0("among the ", kind, "outcomes ", quote_names(suitable))
    abort_argument(outcome, "outcome", wanted)
  }
  found
}

plural_noun <- function(fit) if (is_hmm(fit)) "states" else "classes"

#' Class numbers as a factor of the classes' names
#'
#' @param class Integer vector.
#' @param fit A `triad_fit`.
#' @noRd
class_factor <- function(class, fit) {
  factor(class, seq_len(fit$classes), class_names(fit))
}

#' The weight of an outcome's answers
#'
#' @param marginal An element of the census.
#' @noRd
marginal_weight <- function(marginal) {
  sum(marginal$masses, marginal$spread$weights)
}
