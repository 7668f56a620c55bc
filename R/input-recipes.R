# Keeping code for new data, without keeping the old data alive through it.

#' The variables of some code that have a value for each row
#'
#' @param code A call or a name.
#' @param source A list from `shape_input()`.
#' @param scope An environment.
#' @return A named list.
#' @noRd
row_inputs <- function(code, source, scope) {
  names <- code_variables(code)
  inside <- names %in% names(source$variables)
  find <- function(name, is_inside) {
    if (is_inside) source$variables[[name]] else get0(name, scope)
  }
  values <- Map(find, names, inside)
  is_rows <- function(value) {
    !is.null(value) && !is.function(value) && NROW(value) == source$size
  }
  values[inside | vapply(values, is_rows, NA)]
}

#' Keep code with what it needs
#'
#' @param code A call or a name.
#' @param inputs A character vector: the columns that new data must have.
#' @param scope The environment in which the code was written.
#' @noRd
new_recipe <- function(code, inputs, scope) {
  list(
    code = code,
    inputs = as.character(inputs),
    scope = if (is.call(code)) small_scope(code, inputs, scope) else baseenv()
  )
}

#' Keep the code of `id` or `time`
#'
#' A vector from outside the data is sought in new data by its name.
#'
#' @inheritParams new_recipe
#' @param copies A character vector: the columns that equal its value.
#' @param argument A string: the argument's name.
#' @noRd
index_recipe <- function(code, inputs, copies, argument, scope) {
  if (length(inputs) == 0L) {
    is_named <- is.name(code) || is_call_to(code, "$")
    inputs <- c(copies[nzchar(copies)], if (is_named) code_text(code), argument)
    inputs <- inputs[1L]
    code <- as.name(inputs)
  }
  new_recipe(code, inputs, scope)
}

#' Copy the user's functions and constants that code needs, and nothing else
#'
#' @inheritParams new_recipe
#' @return An environment.
#' @noRd
small_scope <- function(code, inputs, scope) {
  small <- new.env(parent = topenv(scope))
  pending <- setdiff(all.names(code), inputs)
  if (is_call_to(code, "$")) {
    pending <- character()
  }
  seen <- character()
  while (length(pending) > 0L) {
    name <- pending[1L]
    seen <- c(seen, name)
    home <- user_home(name, scope)
    if (!is.null(home)) {
      value <- tryCatch(get(name, home), error = function(error) NULL)
      if (is_local_function(value, home)) {
        pending <- c(pending, free_names(value))
        value <- utils::removeSource(value)
        environment(value) <- small
      }
      assign(name, value, small)
    }
    pending <- setdiff(pending, seen)
  }
  small
}

#' The user's own environment that holds a name
#'
#' @param name A string.
#' @param scope An environment.
#' @return An environment, or `NULL` if only packages have the name.
#' @noRd
user_home <- function(name, scope) {
  top <- topenv(scope)
  while (!identical(scope, top) && !identical(scope, emptyenv())) {
    if (exists(name, scope, inherits = FALSE)) {
      return(scope)
    }
    scope <- parent.env(scope)
  }
  if (identical(top, globalenv()) && exists(name, top, inherits = FALSE)) top
}

#' Would saving this function save the frame that it was defined in?
#'
#' @param value Any object.
#' @param home The environment that holds it.
#' @noRd
is_local_function <- function(value, home) {
  is.function(value) &&
    identical(environment(value), home) &&
    !identical(home, globalenv())
}

#' The names that a function may take from its environment
#'
#' @param fun A closure.
#' @noRd
free_names <- function(fun) {
  defaults <- all.names(as.call(c(quote(list), formals(fun))))
  setdiff(c(all.names(body(fun)), defaults), names(formals(fun)))
}
