# The arguments that are evaluated in the data, such as `weights` and `id`.

#' Capture the row arguments that were given, unevaluated
#'
#' @param names A character vector of argument names.
#' @param frame The environment of the function that has those arguments.
#' @return A named list; each element has `name`, `code` and `frame`.
#' @noRd
row_arguments <- function(names, frame) {
  capture <- function(name) {
    code <- do.call(substitute, list(as.name(name), frame))
    list(name = name, code = code, frame = frame)
  }
  arguments <- stats::setNames(lapply(names, capture), names)
  arguments[!vapply(arguments, function(one) is.null(one$code), NA)]
}

#' Evaluate a row argument in the data, and then where it was written
#'
#' @param argument An element of `row_arguments()` or `portable_arguments()`.
#' @param source A list from `shape_input()`.
#' @param scope The formula's environment, or `NULL`.
#' @return A list: `value`, `columns` (those that it takes from the outcomes)
#'   and `recipe` (from `new_recipe()`, for `id`, `time` and `trials`).
#' @noRd
evaluate_argument <- function(argument, source, scope) {
  code <- argument$code
  variables <- if (!source$unnamed) source$variables
  inside <- intersect(code_variables(code), names(variables))
  check_no_idle_lag(argument, scope)
  found <- argument_value(argument, variables, inside, scope)
  value <- found$value
  if (is_column_name(value, source)) {
    inside <- clean_names(value)
    check_found(inside, names(variables), paste0("`", argument$name, "`"))
    code <- as.name(inside)
    value <- variables[[inside]]
  }
  copies <- names(variables)[vapply(variables, identical, NA, value)]
  # The columns of a condition such as `y1 > 0` may be outcomes as well.
  is_condition <- argument$name == "subset" && is.call(code)
  list(
    value = value,
    columns = if (is_condition || length(inside) == 0L) {
      utils::head(copies, 1L)
    } else {
      inside
    },
    recipe = if (argument$name %in% c("id", "time", "trials")) {
      index_recipe(code, inside, copies, argument$name, found$scope)
    }
  )
}

#' Refuse R's own `lag()` in a row argument, where it would move no values
#'
#' @inheritParams evaluate_argument
#' @noRd
check_no_idle_lag <- function(argument, scope) {
  has_lag <- length(find_calls(argument$code, "lag")) > 0L
  found <- get0("lag", scope %||% globalenv(), mode = "function")
  if (has_lag && identical(found, stats::lag)) {
    abort_input(
      "`lag()` follows `id` and `time` only in a formula, not in ",
      quote_names(argument$name),
      ". Make the lag a column of the data."
    )
  }
}

#' Is a row argument's value the name of a column?
#'
#' @param value Any object.
#' @param source A list from `shape_input()`.
#' @noRd
is_column_name <- function(value, source) {
  is.character(value) &&
    length(value) == 1L &&
    (!isTRUE(source$size == 1L) || value %in% names(source$variables))
}

#' Find a row argument's value
#'
#' @inheritParams evaluate_argument
#' @param variables A named list of columns.
#' @param inside A character vector: the columns that the argument mentions.
#' @return A list of `value` and the `scope` that it was found in.
#' @noRd
argument_value <- function(argument, variables, inside, scope) {
  code <- argument$code
  attempt <- function(value) tryCatch(value, error = identity)
  failed <- function(value) inherits(value, "error") || is.function(value)
  value <- if (!is.null(scope)) attempt(evaluate_in(code, variables, scope))
  if (is.null(scope) || failed(value)) {
    if (length(inside) == 0L && is.null(argument$scope)) {
      value <- attempt(get(argument$name, argument$frame))
    } else {
      scope <- argument$scope %||% calling_scope(argument)
      value <- attempt(evaluate_in(code, variables, scope))
    }
  }
  if (failed(value)) {
    abort_unevaluated(argument, value, names(variables))
  }
  if (inherits(value, "formula") && length(value) == 2L) {
    abort_input("Write `", argument$name, "` without `~`, as a column's name.")
  }
  list(value = value, scope = scope)
}

#' Say why a row argument has no value
#'
#' @inheritParams evaluate_argument
#' @param failure An error, or the function that its name led to.
#' @param present A character vector: the data's columns.
#' @noRd
abort_unevaluated <- function(argument, failure, present) {
  name <- quote_names(argument$name)
  if (is.name(argument$code)) {
    check_found(as.character(argument$code), present, name)
  }
  if (is.function(failure)) {
    abort_argument(failure, argument$name, "a vector")
  }
  abort_input("Cannot evaluate ", name, ": ", conditionMessage(failure), ".")
}

#' Report an answer that stopped being an outcome because `weights` uses it
#'
#' @param argument `NULL`, or the element of `row_arguments()` for `weights`.
#' @param variables A named list of columns.
#' @noRd
warn_weighting_answers <- function(argument, variables) {
  if (!is.call(argument$code)) {
    return(invisible(NULL))
  }
  used <- variables[intersect(code_variables(argument$code), names(variables))]
  is_answer <- function(x) length(unique(x)) <= few_values
  answers <- names(Filter(is_answer, used))
  if (length(answers) > 0L) {
    warn_input(
      "Left out of the outcomes, because `weights` uses it: ",
      quote_names(answers),
      ". To keep it, list the outcomes in a formula."
    )
  }
}

#' The environment in which an argument was written
#'
#' Dots may have carried it through several functions.
#'
#' @inheritParams evaluate_argument
#' @noRd
calling_scope <- function(argument) {
  calls <- sys.calls()
  parents <- sys.parents()
  for (frame in rev(seq_along(calls))) {
    if (identical(as.list(calls[[frame]])[[argument$name]], argument$code)) {
      return(sys.frame(parents[frame]))
    }
  }
  globalenv()
}

#' Check a row argument, and give it an element for each input row
#'
#' @param found A list from `evaluate_argument()`.
#' @param name A string: the argument's name.
#' @param source A list from `shape_input()`.
#' @noRd
row_variable <- function(found, name, source) {
  value <- found$value
  by_series <- !is.null(source$periods)
  size <- if (by_series) length(source$periods) else source$size
  if (name == "subset") {
    value <- subset_flags(value, size)
  } else if (is.data.frame(value) || NCOL(value) != 1L) {
    abort_argument(value, name, "a vector")
  }
  if (length(value) != size) {
    abort_input(
      "`",
      name,
      "` has ",
      count_noun(length(value), "value"),
      ", but needs ",
      format_count(size),
      ": one for each ",
      if (by_series) "series" else "row",
      "."
    )
  }
  value <- bare_row_variable(value, name)
  if (by_series) rep(value, source$periods) else value
}

#' Strip a row variable, but keep what tells its values apart or orders them
#'
#' @param value A vector of any class.
#' @param name A string: the argument's name.
#' @noRd
bare_row_variable <- function(value, name) {
  bare <- bare_vector(value, name)
  if (is.ordered(value)) {
    class(bare) <- c("ordered", "factor")
  }
  is_key <- inherits(value, "integer64") && name %in% c("id", "cluster")
  if (is_key && any(abs(bare) >= 2^53, na.rm = TRUE)) {
    # Doubles would merge neighbours, so write the digits out in two parts.
    halves <- integer64_halves(value)
    low <- halves$high * (2^32 %% 1e6) + halves$low
    high <- halves$high * (2^32 %/% 1e6) + low %/% 1e6
    bare <- replace(sprintf("%.0f%06.0f", high, low %% 1e6), is.na(bare), NA)
  }
  bare
}

#' Turn `subset` into a flag for each row
#'
#' @param subset A logical vector, or row numbers (negative to leave rows out).
#' @param size A count of rows.
#' @noRd
subset_flags <- function(subset, size) {
  if (is.logical(subset)) {
    flags <- as.vector(subset & !is.na(subset))
    return(if (length(flags) == 1L) rep(flags, size) else flags)
  }
  if (!is_row_numbers(subset, size)) {
    abort_input(
      "`subset` must be a condition, such as `age > 30`, or distinct row ",
      "numbers up to ",
      format_count(size),
      ". To repeat rows, use `weights`."
    )
  }
  replace(logical(size), subset, TRUE)
}

#' Are these distinct row numbers of one sign?
#'
#' @inheritParams subset_flags
#' @noRd
is_row_numbers <- function(subset, size) {
  is.numeric(subset) &&
    !anyNA(subset) &&
    all(subset == round(subset) & abs(subset) <= size) &&
    (all(subset > 0) || all(subset < 0)) &&
    anyDuplicated(subset) == 0L
}
