# What can be wrong with a mixture of Markov chains alone.

#' One message for each kind of problem, or `NULL`
#'
#' @param fit A `triad_markov`.
#' @noRd
short_chain_problem <- function(fit) {
  if (!fit$identified) {
    paste0(
      "This model is not identified: other values of ",
      count_noun(fit$checks$deficiency, "parameter"),
      " fit equally well, however many sequences like these there are. Use ",
      "fewer classes or a lower `order`, or longer runs of observed periods."
    )
  }
}

empty_class_problem <- function(fit, fewest) {
  size <- max(effective_units(fit), length(fit$data$starts) - 1L)
  units <- fit$estimates$shares[fit$order] * size
  small <- which(units < min(fewest, size / (2 * fit$classes)))
  if (length(small) > 0L && !is_population(fit)) {
    paste0(
      quote_names(class_names(fit)[small]),
      " has collapsed (about ",
      join_words(format(round(units[small], 1))),
      " sequences), so its estimates mean little. Try fewer classes."
    )
  }
}

needless_class_problem <- function(fit) {
  if (fit$classes > 1L && fit$checks$strength < 0) {
    paste(
      "By AIC, a single chain fits as well, so these classes may be noise and",
      "their intervals unreliable. See `select_classes()`."
    )
  }
}

# That no class makes some move is no news.
lacking_move_problem <- function(fit) {
  chances <- fit$estimates$masses[[1L]]
  rows <- rep(seq_along(fit$histories), each = length(chain_states(fit)))
  is_known <- fit$estimates$visits[rows, , drop = FALSE] >= fewest_visits
  is_lacking <- is_known & chances == 0 & rowSums(is_known & chances > 0) > 0
  if (any(is_lacking) && !is_population(fit)) {
    layout <- fit$parameters
    names <- markov_names(fit, layout)[layout$kind == "prob"]
    paste0(
      sum(is_lacking),
      if (sum(is_lacking) == 1L) " probability is" else " probabilities are",
      " estimated at 0 in one class but not in all: ",
      quote_names(names[is_lacking[, fit$order]], 3),
      ". Their intervals rest on the class's visits."
    )
  }
}
