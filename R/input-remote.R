# Formulas and row arguments for data that are not in this process's memory.

#' Cut a formula loose from the frame that it was written in
#'
#' @param formula `NULL`, or a formula.
#' @param place A string: where the data are, for messages.
#' @return The formula, whose environment holds only what it names.
#' @noRd
portable_formula <- function(formula, place) {
  if (is.null(formula)) {
    return(NULL)
  }
  check_two_sides(formula)
  if (!identical(formula[[3L]], 1)) {
    abort_input(
      "Covariates cannot be used with ",
      place,
      ". Write `~ 1` on the formula's right, or fit a sample of the rows in ",
      "memory."
    )
  }
  scope <- environment(formula) %||% globalenv()
  environment(formula) <- small_scope(formula[[2L]], NULL, scope)
  formula
}

#' Cut row arguments loose from the frames that they were written in
#'
#' @param arguments A list from `row_arguments()`.
#' @return A named list. Each element has `name`, `code`, `scope` and `outside`:
#'   the value that it has away from the data if that is `NULL` or a string, and
#'   otherwise `NA`.
#' @noRd
portable_arguments <- function(arguments) {
  lapply(arguments, function(argument) {
    value <- tryCatch(
      suppressWarnings(get(argument$name, argument$frame)),
      error = function(error) NA
    )
    is_name <- is.character(value) && length(value) == 1L
    list(
      name = argument$name,
      code = argument$code,
      scope = small_scope(argument$code, NULL, calling_scope(argument)),
      outside = if (is.null(value) || is_name) value else NA
    )
  })
}

#' Tie row arguments to the data's columns
#'
#' A vector from outside the data cannot be lined up with their rows.
#'
#' @param arguments A list from `portable_arguments()`.
#' @param present A character vector: the data's columns.
#' @return Those that are not `NULL`, each with `code` that uses a column.
#' @noRd
column_arguments <- function(arguments, present) {
  tie <- function(argument) {
    if (any(code_variables(argument$code) %in% present)) {
      return(argument)
    }
    if (is.null(argument$outside)) {
      return(NULL)
    }
    column <- if (is.character(argument$outside)) {
      argument$outside
    } else {
      deparse1(without_data(argument$code))
    }
    user <- paste0("`", argument$name, "`, which must use their columns")
    check_found(column, present, user)
    replace(argument, "code", list(as.name(column)))
  }
  Filter(Negate(is.null), lapply(arguments, tie))
}
