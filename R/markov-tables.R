# The tables and draws of a mixture of Markov chains.

#' The chains' probabilities, with the parts of their names
#'
#' @param fit A `triad_markov`.
#' @param level The user's confidence level.
#' @noRd
chain_table <- function(fit, level) {
  table <- parameter_table(fit, check_level(level))
  parts <- markov_parts(fit, table)
  table[names(parts)] <- parts
  table <- table[table$kind == "prob", ]
  table$visits <- fit$estimates$visits[cbind(
    table$block,
    fit$order[table$class]
  )]
  table
}

#' As `term_table()`
#'
#' @inheritParams chain_table
#' @noRd
markov_terms <- function(fit, level) {
  table <- parameter_table(fit, level)
  statistic <- ifelse(
    table$kind == "beta",
    table$estimate / table$std.error,
    NA_real_
  )
  parts <- data.frame(table["term"], markov_parts(fit, table))
  table <- with_labels(data.frame(parts, table[c("class", broom_columns)]), fit)
  limits <- names(table) %in% c("conf.low", "conf.high")
  p_value <- 2 * stats::pnorm(-abs(statistic))
  data.frame(table[!limits], statistic, p.value = p_value, table[limits])
}

#' As `transitions()` and `class_probs()`
#'
#' @inheritParams chain_table
#' @param newdata The user's value.
#' @noRd
markov_transitions <- function(fit, level, newdata = NULL) {
  if (!is.null(newdata)) {
    abort_input(
      "Covariates move the shares of a mixture of chains, not its ",
      "transitions. Give `newdata` to `class_shares()`."
    )
  }
  table <- chain_table(fit, level)
  table$to <- table$category
  leading <- c("class", "from", "to", "visits", "boundary")
  is_move <- table$component == "transition"
  with_labels(table[is_move, c(leading, broom_columns)], fit)
}

first_period_probs <- function(fit, level) {
  table <- chain_table(fit, level)
  table$outcome <- table$variable
  leading <- c("outcome", "category", "class", "boundary")
  with_labels(table[table$block == 1L, c(leading, broom_columns)], fit)
}

#' Each unit's log-likelihood by class and its score, for a second step
#'
#' @param fit A `triad_markov`.
#' @return A list. `log_likelihoods` (without the shares) and `shares` have a
#'   row per unit and a column per class of the user's. `scores` and
#'   `class_scores` have a column per free parameter; the latter are derivatives
#'   of the log-likelihood in the class that `owners` names, which is zero for a
#'   logit of the shares. None is weighted. `inverse_information` is under the
#'   data's own weights. `rows` holds each unit's first prepared row.
#' @noRd
markov_units <- function(fit) {
  units <- ask_fit("unit_scores", fit, data = fit$data)
  by_class <- c("log_likelihoods", "shares")
  units[by_class] <- lapply(units[by_class], \(x) x[, fit$order, drop = FALSE])
  units$owners <- match(units$owners, fit$order, nomatch = 0L)
  c(units, list(rows = first_rows(fit$data)))
}

#' Fill a frame with one draw, as `draw_data()` does
#'
#' @param fit A `triad_markov`.
#' @param frame A `triad_data` from `simulation_frame()`.
#' @noRd
draw_chains <- function(fit, frame) {
  count <- length(frame$columns[[1L]]) + length(frame$starts) - 1L
  drawn <- ask_fit("draw", fit, uniforms = stats::runif(count), data = frame)
  frame$drawn <- match(drawn[[1L]] + 1, fit$order)
  frame$columns <- list(as.integer(drawn[[2L]]) + 1L)
  frame
}
