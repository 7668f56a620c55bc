# The names and sizes of the parameters of a mixture of Markov chains.

#' Facts about a mixture of chains
#'
#' @param fit A `triad_markov`.
#' @noRd
chain_states <- function(fit) fit$data$outcomes[[1L]]$levels

history_names <- function(fit) {
  spell <- function(states) paste(chain_states(fit)[states], collapse = ">")
  vapply(fit$histories, spell, "")
}

# The units of an unweighted sample that would be as precise.
effective_units <- function(fit) sum(fit$estimates$visits[1L, ])

#' The parts of each parameter's name, as `tidy()` lists them
#'
#' @param fit A `triad_markov`.
#' @param layout A list from `parameter_layout()`.
#' @return A data frame of `component`, `variable`, `category` and `from`.
#' @noRd
markov_parts <- function(fit, layout) {
  probs <- layout$kind == "prob"
  betas <- layout$kind == "beta"
  component <- layout$kind
  variable <- category <- from <- rep(NA_character_, length(component))
  is_move <- lengths(fit$histories)[layout$block[probs]] == fit$memory
  component[probs] <- ifelse(is_move, "transition", "initial")
  variable[probs] <- names(fit$data$outcomes)
  variable[betas] <- rownames(fit$scaling)[layout$item[betas]]
  category[probs] <- chain_states(fit)[layout$item[probs]]
  from[probs] <- c(NA, history_names(fit)[-1L])[layout$block[probs]]
  data.frame(component, variable, category, from)
}

#' As `parameter_names()` and `parameter_sizes()`
#'
#' @inheritParams markov_parts
#' @noRd
markov_names <- function(fit, layout) {
  parts <- markov_parts(fit, layout)
  lead <- function(text) ifelse(is.na(text), "", paste0(text, ","))
  term <- replace(parts$variable, layout$kind != "beta", NA)
  inside <- paste0(lead(term), lead(parts$from), lead(parts$category))
  paste0(parts$component, "[", inside, layout$class, "]")
}

markov_sizes <- function(fit, layout) {
  sizes <- ifelse(layout$kind == "share", effective_units(fit), NA)
  probs <- layout$kind == "prob"
  sizes[probs] <- fit$estimates$visits[cbind(layout$block, layout$class)[
    probs,
  ]]
  pmax(sizes, 1e-3)
}

# Fewer expected visits than this tell nothing of a class's next state.
fewest_visits <- 0.1
