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
      scope = small_scope(argument$code, NULL, calling_scope(argument)),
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

#' Refuse code whose value in a row depends on other rows
#'
#' @inheritParams is_row_by_row
#' @noRd
check_own_row <- function(code, scope, variables, evaluate = evaluate_in) {
  if (!is_row_by_row(code, scope, variables, evaluate)) {
    abort_input(
      quote_names(code_text(code)),
      " depends on other rows, so each part would compute it differently. ",
      "Compute it inside `read` or the query, from figures for the whole data",
      if (is_call_to(code, "poly")) ", or add `raw = TRUE`",
      "."
    )
  }
}

#' Does code give the first rows the same values when it sees only them?
#'
#' @param code A call.
#' @param scope An environment.
#' @param variables A named list of columns.
#' @param evaluate A function like `evaluate_in()`.
#' @noRd
is_row_by_row <- function(code, scope, variables, evaluate) {
  whole <- suppressWarnings(evaluate(code, variables, scope))
  rows <- seq_len(min(NROW(whole) %/% 2L, 1000L))
  if (length(rows) == 0L) {
    return(TRUE)
  }
  whole <- take_rows(whole, rows)
  few <- tryCatch(
    suppressWarnings(evaluate(code, lapply(variables, take_rows, rows), scope)),
    error = function(error) NULL
  )
  isTRUE(all.equal(as.vector(few), as.vector(whole), check.attributes = FALSE))
}
