# Reading and evaluating the code that users write among their columns.

#' The variables that code reads, without the fields after `$`
#'
#' @param code A call, a name or a value.
#' @noRd
code_variables <- function(code) {
  if (is.name(code)) {
    return(setdiff(as.character(code), ""))
  }
  if (!is.call(code) || is_call_to(code, c("::", ":::"))) {
    return(character())
  }
  parts <- as.list(code)[if (is_call_to(code, c("$", "@"))) 2L else -1L]
  unique(as.character(unlist(lapply(parts, code_variables))))
}

#' The variables of a formula's side that are outside any function
#'
#' @param code A call, a name or a value.
#' @noRd
plain_variables <- function(code) {
  if (is_call_to(code, c("+", "-", "*", ":", "("))) {
    unlist(lapply(as.list(code)[-1L], plain_variables))
  } else if (is.name(code)) {
    as.character(code)
  }
}

#' Is this a call to one of these functions?
#'
#' @param code Any object.
#' @param functions A character vector.
#' @noRd
is_call_to <- function(code, functions) {
  is.call(code) &&
    is.name(code[[1L]]) &&
    as.character(code[[1L]]) %in% functions
}

#' Code as one line of text; `survey$age` is called `age`
#'
#' @param code A call, a name or a value.
#' @noRd
code_text <- function(code) {
  if (is_call_to(code, "$")) {
    code <- code[[3L]]
  }
  if (is.name(code)) as.character(code) else deparse1(without_data(code))
}

#' Evaluate code among columns
#'
#' @param code A call, a name or a value.
#' @param variables A named list of columns.
#' @param scope An environment.
#' @noRd
evaluate_in <- function(code, variables, scope) {
  variables <- variables[intersect(code_variables(code), names(variables))]
  if (is.call(code)) {
    variables <- lapply(variables, ready_for_arithmetic)
  }
  eval(code, as.list(variables), scope)
}

#' Make a column safe to compute with, as in `log(wage)` or `age > 30`
#'
#' @param x A column.
#' @noRd
ready_for_arithmetic <- function(x) {
  # The arithmetic of 64-bit integers rounds, but large ones are keys.
  if (inherits(x, "integer64")) {
    numbers <- bare_vector(x, "")
    return(if (all(abs(numbers) < 2^53, na.rm = TRUE)) numbers else x)
  }
  if (!is.character(x) || is.object(x) || !is.null(dim(x))) {
    return(blank_declared_missing(x))
  }
  distinct <- distinct_text(x)
  # Leading zeros and long runs of digits mark codes, which stay text.
  if (any(grepl("^0\\d|^\\d{16}", distinct$text))) {
    return(x)
  }
  reading <- number_reading(distinct$text)
  if (any(reading$unread, reading$ambiguous)) {
    x
  } else {
    reading$numbers[distinct$codes]
  }
}
