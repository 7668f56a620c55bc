# Formulas and row arguments for data that are not in this process's memory.

#' Are these data read a part at a time, or counted where they are?
#'
#' @param x Any object.
#' @noRd
is_remote <- function(x) {
  inherits(x, c("triad_partitions", "tbl_sql", "Dataset", "arrow_dplyr_query"))
}

#' Cut a formula loose from the frame that it was written in
#'
#' @param formula `NULL`, or a formula.
#' @return The formula, whose environment holds only what it names.
#' @noRd
portable_formula <- function(formula) {
  if (is.null(formula)) {
    return(NULL)
  }
  scope <- environment(formula) %||% globalenv()
  environment(formula) <- small_scope(formula, NULL, scope)
  formula
}

#' Cut row arguments loose from the frames that they were written in
#'
#' @param arguments A list from `row_arguments()`.
#' @return A named list. Each element has `name`, `code`, `scope` and `outside`:
#'   the value that it has away from the data if that is `NULL`, a string or one
#'   number of trials, and otherwise `NA`.
#' @noRd
portable_arguments <- function(arguments) {
  lapply(arguments, function(argument) {
    value <- tryCatch(
      suppressWarnings(get(argument$name, argument$frame)),
      error = function(error) NA
    )
    is_name <- is.character(value) && length(value) == 1L
    is_trials <- argument$name == "trials" && is_number(value)
    list(
      name = argument$name,
      code = argument$code,
      scope = small_scope(
        argument$code,
        NULL,
        argument$scope %||% calling_scope(argument)
      ),
      outside = if (is.null(value) || is_name || is_trials) value else NA
    )
  })
}

#' Tie row arguments to the data's columns
#'
#' A vector from outside the data cannot be lined up with their rows.
#'
#' @param arguments A list from `portable_arguments()`.
#' @param present A character vector: the data's columns.
#' @return Those that are not `NULL`, each with `code` that uses a column or
#'   is a number.
#' @noRd
column_arguments <- function(arguments, present) {
  tie <- function(argument) {
    if (any(code_variables(argument$code) %in% present)) {
      return(argument)
    }
    if (is.null(argument$outside)) {
      return(NULL)
    }
    if (is.numeric(argument$outside)) {
      return(replace(
        argument,
        c("code", "scope"),
        list(argument$outside, baseenv())
      ))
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

#' Refuse code whose value in a row depends on rows that other parts hold
#'
#' @param code A call.
#' @param scope An environment.
#' @param variables A named list of a part's columns.
#' @noRd
check_own_row <- function(code, scope, variables) {
  inputs <- variables[intersect(code_variables(code), names(variables))]
  if (length(inputs) > 0L) {
    rows <- outcome_rows(
      inputs,
      NROW(inputs[[1L]]),
      scope,
      one_series(NROW(inputs[[1L]]))
    )
    fix_variables(lag_versions(code, scope), rows, in_part = TRUE)
  }
}

#' Refuse an outcome's lag without an order in time, before a database sees it
#'
#' SQL has a `lag()` too, which would follow no order.
#'
#' @param formula `NULL`, or a formula.
#' @param arguments A list from `row_arguments()`.
#' @param model `"mixture"` or `"hmm"`.
#' @noRd
check_remote_lags <- function(formula, arguments, model) {
  left <- formula[[2L]]
  shifts <- has_shift(left, code_variables(left), environment(formula))
  check_lags_have_time(list(
    model = model,
    row_variables = arguments,
    recipe = list(shifts = shifts)
  ))
}
