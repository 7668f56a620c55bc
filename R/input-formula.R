# Formulas, and the other arguments that are evaluated in the data.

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
#'   and `recipe` (from `new_recipe()`, for `id` and `time`).
#' @noRd
evaluate_argument <- function(argument, source, scope) {
  code <- argument$code
  variables <- if (!source$unnamed) source$variables
  inside <- intersect(code_variables(code), names(variables))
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
    recipe = if (argument$name %in% c("id", "time")) {
      index_recipe(code, inside, copies, argument$name, found$scope)
    }
  )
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
    if (length(inside) == 0L) {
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

#' Refuse names that the data lack
#'
#' @param wanted,present Character vectors of names.
#' @param user A string: what needs them.
#' @param holder A string: what should have them.
#' @noRd
check_found <- function(wanted, present, user, holder = "the data") {
  absent <- setdiff(wanted, present)
  if (length(absent) == 0L) {
    return(invisible(NULL))
  }
  outline <- function(names) {
    gsub("^x?[ ._]+|[ ._]", "", text_key(as_utf8(names)))
  }
  present <- as.character(present)
  similar <- present[outline(present) %in% outline(absent)]
  hint <- if (length(similar) > 0L) {
    paste0(" Did you mean ", quote_names(similar), "?")
  } else if (length(present) > 0L) {
    paste0(" The columns are ", quote_names(present), ".")
  }
  abort_input(
    "Cannot find ",
    quote_names(absent),
    " in ",
    holder,
    ", for ",
    user,
    ".",
    hint
  )
}

#' Refuse a formula that does not list outcomes on its left
#'
#' @param formula A formula.
#' @noRd
check_two_sides <- function(formula) {
  if (length(formula) != 3L || is_call_to(formula[[2L]], "+")) {
    abort_input(
      "The formula must list the outcomes on its left, as in ",
      "`cbind(y1, y2, y3) ~ 1`. For a sum, use `I()`."
    )
  }
}

#' Lay out the `data` of a formula
#'
#' @param data `NULL`, an environment, or what `shape_input()` takes.
#' @param formula A formula.
#' @noRd
shape_formula_data <- function(data, formula) {
  check_two_sides(formula)
  if (is.null(data) || is.environment(data)) {
    variables <- if (is.null(data)) list() else as.list(data)
    return(new_source(variables, NA_integer_, NULL))
  }
  if (is.list(data) && !is.object(data)) {
    return(new_source(data, NA_integer_, NULL))
  }
  source <- shape_input(data, "mixture", argument = "data")
  source$clock <- attr(data, "tsp", exact = TRUE)
  source
}

#' Evaluate a formula's outcomes, and gather its covariates
#'
#' @param source A list from `shape_formula_data()`.
#' @param formula A two-sided formula.
#' @param taken A character vector: the columns that are row variables.
#' @noRd
add_formula <- function(source, formula, taken) {
  scope <- environment(formula)
  if (is.null(scope)) {
    scope <- globalenv()
  }
  present <- names(source$variables)
  right <- formula[[3L]]
  parts <- outcome_parts(
    formula[[2L]],
    setdiff(present, c(taken, all.vars(right)))
  )
  check_outcome_count(length(parts))
  check_visible(c(parts, right), present, scope)
  values <- lapply(parts, evaluate_outcome, source$variables, scope)
  if (is.na(source$size)) {
    source$size <- NROW(values[[1L]])
  }
  check_lengths(values, source$size)
  source$columns <- flatten_columns(values)
  describe <- function(code, value) {
    inputs <- row_inputs(code, source, scope)
    if (is.call(code)) {
      code <- stats::makepredictcall(value, code)
    }
    new_recipe(code, names(inputs), scope)
  }
  source$recipe$outcomes <- Map(describe, parts, values)
  others <- setdiff(present, c(taken, unlist(lapply(parts, code_variables))))
  source$covariates <- collect_covariates(right, others, source, scope)
  complete_formula_source(source, values[[1L]])
}

#' Fill in what a formula without a data frame leaves open
#'
#' @param source A list from `add_formula()`.
#' @param first The value of the first outcome.
#' @noRd
complete_formula_source <- function(source, first) {
  if (is.null(source$original)) {
    used <- c(source$columns, source$covariates$variables)
    source$original <- new_frame(used[!duplicated(names(used))], source$size)
    source$clock <- attr(first, "tsp", exact = TRUE)
  }
  source
}

#' Make a data frame of columns, without copying or converting them
#'
#' @param columns A named list.
#' @param size A count of rows.
#' @noRd
new_frame <- function(columns, size) {
  structure(columns, class = "data.frame", row.names = .set_row_names(size))
}

#' Take a formula's left side apart, so that `cbind()` never coerces
#'
#' @param left A call or a name.
#' @param others A character vector: the columns that `.` stands for.
#' @return A list of code, named by outcome.
#' @noRd
outcome_parts <- function(left, others) {
  is_bound <- is_call_to(left, c("cbind", "data.frame")) ||
    (is.call(left) && identical(left[[1L]], quote(base::cbind)))
  parts <- if (identical(left, quote(.))) {
    lapply(others[nzchar(others)], as.name)
  } else if (is_bound) {
    as.list(left)[-1L]
  } else {
    list(left)
  }
  written <- vapply(parts, code_text, "", USE.NAMES = FALSE)
  if (length(parts) == 0L || !all(nzchar(written))) {
    abort_input("The formula's left side lacks an outcome. Check its commas.")
  }
  names <- clean_names(names(parts), length(parts))
  stats::setNames(parts, ifelse(nzchar(names), names, written))
}

#' Refuse a formula whose plain variables are nowhere to be found
#'
#' @param parts A list of code.
#' @param present A character vector: the data's columns.
#' @param scope An environment.
#' @noRd
check_visible <- function(parts, present, scope) {
  outside <- setdiff(unlist(lapply(parts, plain_variables)), c(present, "."))
  is_absent <- function(name) {
    value <- get0(name, scope)
    is.null(value) || is.function(value)
  }
  check_found(Filter(is_absent, outside), present, "the formula")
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

#' Evaluate one outcome of a formula
#'
#' @inheritParams evaluate_in
#' @noRd
evaluate_outcome <- function(code, variables, scope) {
  if (is.name(code) && as.character(code) %in% names(variables)) {
    check_unrepeated(as.character(code), names(variables))
    return(variables[[as.character(code)]])
  }
  tryCatch(evaluate_in(code, variables, scope), error = function(error) {
    # Text that should have been numbers is the usual cause, and says more.
    for (name in intersect(code_variables(code), names(variables))) {
      settle_column(new_column(variables[[name]], name))
    }
    abort_input(
      "Cannot evaluate ",
      quote_names(code_text(code)),
      ": ",
      conditionMessage(error),
      "."
    )
  })
}

#' Refuse a name that several columns share
#'
#' @param wanted,present Character vectors of names.
#' @noRd
check_unrepeated <- function(wanted, present) {
  repeated <- present[present %in% wanted]
  if (anyDuplicated(repeated) > 0L) {
    abort_input(
      "More than one column is called ",
      quote_names(unique(repeated[duplicated(repeated)])),
      ". Give each its own name."
    )
  }
}

#' Refuse variables that do not have a value for each row
#'
#' @param values A named list.
#' @param size A count of rows.
#' @noRd
check_lengths <- function(values, size) {
  sizes <- vapply(values, NROW, 0)
  wrong <- match(TRUE, sizes != size)
  if (!is.na(wrong)) {
    abort_input(
      quote_names(names(values)[wrong]),
      " has ",
      count_noun(sizes[[wrong]], "value"),
      ", but the data have ",
      count_noun(size, "row"),
      ". Give one value for each row."
    )
  }
}

#' The columns that a source's outcomes and covariates come from
#'
#' @param source A list from `add_formula()` or `add_all_outcomes()`.
#' @noRd
used_variables <- function(source) {
  c(
    names(source$columns),
    unlist(lapply(source$recipe$outcomes, `[[`, "inputs")),
    names(source$covariates$variables)
  )
}
