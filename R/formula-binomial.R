# Successes and failures on a formula's left side, as `glm()` takes them.

#' Read `cbind(yes, no)` as one outcome with its trials
#'
#' @param formula `NULL`, or a formula.
#' @param data The user's value.
#' @param arguments A list from `row_arguments()`.
#' @param family A character vector from `check_family()`.
#' @return A list of the `formula` and the `arguments`, changed if need be.
#' @noRd
with_binomial_pair <- function(formula, data, arguments, family) {
  counts_successes <- length(formula) == 3L &&
    is.null(arguments$trials) &&
    length(family) == 1L &&
    is.null(names(family)) &&
    family_supports()[family] %in% "successes"
  scope <- environment(formula) %||% globalenv()
  pair <- if (counts_successes) outcome_pair(formula[[2L]], data, scope)
  if (length(pair) == 2L) {
    successes <- bquote(replace(.(pair[[1L]]), is.na(.(pair[[2L]])), NA))
    formula[[2L]] <- as.call(c(
      quote(cbind),
      stats::setNames(list(successes), names(pair)[1L])
    ))
    trials <- call("+", pair[[1L]], pair[[2L]])
    arguments$trials <- list(
      name = "trials",
      code = trials,
      frame = emptyenv(),
      scope = scope
    )
  }
  list(formula = formula, arguments = arguments)
}

#' The parts of a left side, with a matrix of two columns taken apart
#'
#' @param left A call or a name.
#' @inheritParams with_binomial_pair
#' @param scope The formula's environment.
#' @return A named list of code, or `NULL`.
#' @noRd
outcome_pair <- function(left, data, scope) {
  if (identical(left, quote(.))) {
    return(NULL)
  }
  parts <- outcome_parts(left, character(), scope)
  columns <- if (!is_remote(data)) as.list(survey_variables(data))
  peek <- function(code) {
    tryCatch(suppressWarnings(evaluate_in(code, columns, scope)), error = \(e) {
      NULL
    })
  }
  values <- lapply(parts, peek)
  if (length(parts) == 1L && NCOL(values[[1L]]) == 2L) {
    halves <- lapply(c(1, 2), function(at) bquote(.(parts[[1L]])[, .(at)]))
    stats::setNames(halves, names(split_columns(values[[1L]], names(parts))))
  } else if (all(vapply(values, NCOL, 0) <= 1)) {
    parts
  }
}
