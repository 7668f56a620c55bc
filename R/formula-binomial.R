# Successes and failures on a formula's left side, as `glm()` takes them.

#' Read `cbind(yes, no)` as one outcome with its trials, and a factor as 0 and 1
#'
#' @param formula A formula.
#' @param data The user's value.
#' @param arguments A list from `row_arguments()`.
#' @param family A character vector from `check_family()`.
#' @return A list of the `formula` and the `arguments`, changed if need be.
#' @noRd
with_binomial_left <- function(formula, data, arguments, family) {
  has_left <- length(formula) == 3L && !identical(formula[[2L]], quote(.))
  if (!has_left || !is.null(arguments$trials) || !counts_successes(family)) {
    return(list(formula = formula, arguments = arguments))
  }
  scope <- environment(formula) %||% globalenv()
  parts <- outcome_parts(formula[[2L]], character(), scope)
  values <- lapply(parts, peek_outcome, data, scope)
  pair <- outcome_pair(parts, values)
  if (!is.null(pair)) {
    successes <- bquote(replace(.(pair[[1L]]), is.na(.(pair[[2L]])), NA))
    parts <- stats::setNames(list(successes), names(pair)[1L])
    arguments$trials <- list(
      name = "trials",
      code = call("+", pair[[1L]], pair[[2L]]),
      frame = emptyenv(),
      scope = scope
    )
  } else {
    parts <- Map(as_successes, parts, values)
  }
  formula[[2L]] <- as.call(c(quote(cbind), parts))
  list(formula = formula, arguments = arguments)
}

#' Whether one family is given for all outcomes, and it counts successes
#'
#' @inheritParams with_binomial_left
#' @noRd
counts_successes <- function(family) {
  length(family) == 1L &&
    is.null(names(family)) &&
    family_supports()[family] %in% "successes"
}

#' A value with an outcome's type and shape; `NULL` if that cannot be had yet
#'
#' @param code A call or a name.
#' @inheritParams with_binomial_left
#' @param scope The formula's environment.
#' @noRd
peek_outcome <- function(code, data, scope) {
  columns <- if (!is_remote(data)) as.list(survey_variables(data))
  tryCatch(
    suppressWarnings(evaluate_in(without_shifts(code), columns, scope)),
    error = function(error) NULL
  )
}

#' The code of the successes and the failures; `NULL` for other outcomes
#'
#' @param parts A list from `outcome_parts()`.
#' @param values A list with an element from `peek_outcome()` for each.
#' @noRd
outcome_pair <- function(parts, values) {
  widths <- vapply(values, NCOL, 0)
  if (
    sum(widths) != 2 || any(vapply(values, inherits, NA, c("factor", "Surv")))
  ) {
    return(NULL)
  }
  if (length(parts) == 2L) {
    return(parts)
  }
  halves <- lapply(c(1, 2), function(at) bquote(.(parts[[1L]])[, .(at)]))
  stats::setNames(halves, names(split_columns(values[[1L]], names(parts))))
}

#' Code that gives 0 for the first of a factor's two levels, and 1 for the other
#'
#' @param code A call or a name.
#' @param value Its value. For anything but such a factor, `code` is returned.
#' @noRd
as_successes <- function(code, value) {
  levels <- if (is.factor(value)) levels(droplevels(value))
  if (length(levels) != 2L) {
    return(code)
  }
  # New rows may hold the numbers, as those of `simulate()` do.
  bquote((match(.(code), .(c(levels, "0", "1"))) - 1) %% 2)
}
