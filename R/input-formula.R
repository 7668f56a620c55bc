# A formula's outcomes.

#' Refuse a formula that does not list outcomes on its left
#'
#' @param formula A formula.
#' @noRd
check_two_sides <- function(formula) {
  left <- formula[[2L]]
  is_joined <- is_call_to(left, "c") && all(vapply(as.list(left), is.name, NA))
  if (
    length(formula) != 3L ||
      is_call_to(left, "+") ||
      is_joined && length(left) > 2L
  ) {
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
  source$dates <- series_dates(data)
  source
}

#' Evaluate a formula's outcomes, and gather its covariates
#'
#' @param source A list from `shape_formula_data()`.
#' @param formula A two-sided formula.
#' @param taken A character vector: the columns that are row variables.
#' @param is_indexed `TRUE` if `id` or `time` is given.
#' @param arrange A function that gives a source's plan, for the outcomes' lags.
#' @noRd
add_formula <- function(source, formula, taken, is_indexed, arrange) {
  scope <- environment(formula) %||% globalenv()
  present <- names(source$variables)
  right <- with_plain_lags(formula[[3L]])
  dot <- setdiff(present, c(taken, all.vars(right)))
  parts <- outcome_parts(formula[[2L]], dot, scope)
  check_outcome_count(length(parts))
  check_visible(c(parts, right), present, scope)
  codes <- as.call(c(quote(list), parts, right))
  first <- NULL
  if (is.na(source$size)) {
    # Loose vectors have as many rows as `diff()` leaves, as in `glm()`.
    if (!is_indexed && length(find_calls(codes, "lag")) == 0L) {
      parts <- lapply(parts, with_base_diff)
    }
    first <- evaluate_column(
      without_shifts(parts[[1L]]),
      source$variables,
      scope
    )
    source$size <- NROW(first)
    source[c("clock", "dates")] <- list(
      attr(first, "tsp", TRUE),
      series_dates(first)
    )
  }
  others <- setdiff(present, c(taken, unlist(lapply(parts, code_variables))))
  source$covariates <- collect_covariates(right, others, source, scope)
  inputs <- row_inputs(as.call(c(quote(list), parts)), source, scope)
  check_unrepeated(names(inputs), present)
  codes <- as.call(c(
    quote(list),
    parts,
    attr(source$covariates$terms, "variables")
  ))
  columns <- names(c(inputs, source$covariates$variables))
  source$recipe$shifts <- if (has_shift(codes, columns, scope)) TRUE
  delayedAssign("plan", arrange(replace(source, "columns", list(inputs))))
  read <- lapply(parts, read_outcome, inputs, source$size, scope, plan)
  source$columns <- flatten_columns(lapply(read, `[[`, "value"))
  source$recipe$outcomes <- lapply(read, `[[`, "recipe")
  complete_formula_source(source, first)
}

#' Evaluate one outcome of a formula, and keep its meaning for new rows
#'
#' @param code A call or a name.
#' @param inputs A named list of raw columns.
#' @inheritParams formula_rows
#' @return A list of the `value`, and the `recipe` from `new_recipe()`. That of
#'   a call also has the `fixed` code and its `steps`.
#' @noRd
read_outcome <- function(code, inputs, size, scope, plan) {
  inputs <- inputs[intersect(code_variables(code), names(inputs))]
  recipe <- new_recipe(code, names(inputs), scope)
  if (is.call(code) && length(inputs) > 0L) {
    rows <- outcome_rows(inputs, size, scope, plan)
    fixed <- blaming_text(fix_variables(list(code), rows), inputs)
    recipe[c("fixed", "steps")] <- list(fixed$codes[[1L]], fixed$steps)
    rows$columns <- fixed$columns
    value <- outcome_value(recipe, rows)
  } else {
    value <- evaluate_column(code, inputs, scope)
  }
  check_lengths(stats::setNames(list(value), code_text(code)), size)
  check_uncensored(value, code)
  list(value = value, recipe = recipe)
}

#' One outcome of a fit in new rows
#'
#' @param recipe The `recipe` from `read_outcome()`.
#' @param variables A named list of raw columns.
#' @inheritParams formula_rows
#' @noRd
new_outcome <- function(recipe, variables, size, plan) {
  if (is.null(recipe$fixed)) {
    return(evaluate_column(recipe$code, variables, recipe$scope))
  }
  inputs <- variables[recipe$inputs]
  rows <- outcome_rows(inputs, size, recipe$scope, plan)
  blaming_text(outcome_value(recipe, with_steps(rows, recipe$steps)), inputs)
}

#' The rows on which an outcome is computed
#'
#' @inheritParams read_outcome
#' @noRd
outcome_rows <- function(inputs, size, scope, plan) {
  inputs <- lapply(inputs, ready_for_arithmetic)
  is_column <- vapply(inputs, NROW, 0) == size
  formula_rows(
    inputs[is_column],
    size,
    list2env(inputs[!is_column], parent = scope),
    plan
  )
}

#' Evaluate an outcome's fixed code, and pass on R's warning about it
#'
#' @inheritParams new_outcome
#' @param rows A list from `formula_rows()`, with the columns of the steps.
#' @noRd
outcome_value <- function(recipe, rows) {
  label <- quote_names(code_text(recipe$code))
  known <- in_formula(known_value(recipe$fixed, rows), label)
  if (!is.null(known$warning)) {
    warn_input("In ", label, ": ", known$warning, ".")
  }
  known$value
}

#' Refuse censored times, whose columns are no outcomes
#'
#' @param value An outcome's value.
#' @param code Its code.
#' @noRd
check_uncensored <- function(value, code) {
  if (inherits(value, "Surv")) {
    abort_input(
      quote_names(code_text(code)),
      " holds survival times, but censored outcomes are not supported. If no ",
      "time is censored, give the times alone."
    )
  }
}

#' Fill in what a formula without a data frame leaves open
#'
#' @param source A list from `add_formula()`.
#' @param first The value of the first outcome, if there is no data frame.
#' @noRd
complete_formula_source <- function(source, first) {
  if (is.null(source$original)) {
    used <- c(source$columns, source$covariates$variables)
    if (inherits(first, "zoo")) {
      used <- c(list(.time = series_index(first)), lapply(used, zoo::coredata))
    }
    source$original <- new_frame(used[!duplicated(names(used))], source$size)
  }
  source
}

#' Take a formula's left side apart, so that `cbind()` never coerces
#'
#' @param left A call or a name.
#' @param others A character vector: the columns that `.` stands for.
#' @param scope The formula's environment, or `NULL` to leave lags as they are.
#' @return A list of code, named by outcome.
#' @noRd
outcome_parts <- function(left, others, scope = NULL) {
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
  versions <- function(code, name) {
    code <- with_plain_lags(code)
    own <- if (is.null(scope)) list(code) else lag_versions(code, scope)
    is_named <- nzchar(name) && length(own) == 1L
    stats::setNames(own, if (is_named) name else vapply(own, code_text, ""))
  }
  do.call(c, unname(Map(versions, parts, names)))
}

#' Evaluate code that has no basis to keep, such as a name or the code of `id`
#'
#' @inheritParams evaluate_in
#' @noRd
evaluate_column <- function(code, variables, scope) {
  inputs <- intersect(code_variables(code), names(variables))
  check_unrepeated(inputs, names(variables))
  label <- quote_names(code_text(code))
  blaming_text(
    in_formula(evaluate_in(code, variables, scope), label),
    variables[inputs]
  )
}

#' Where code fails, first report any text that should have been numbers
#'
#' @param value Code to evaluate.
#' @param inputs A named list of the raw columns that it reads.
#' @noRd
blaming_text <- function(value, inputs) {
  tryCatch(value, triad_error_input = function(error) {
    for (name in names(Filter(is.character, inputs))) {
      settle_column(new_column(inputs[[name]], name))
    }
    stop(error)
  })
}

#' The columns that a source's outcomes come from, and its covariates too
#'
#' @param source A list from `add_formula()` or `add_all_outcomes()`.
#' @noRd
outcome_variables <- function(source) {
  inputs <- lapply(source$recipe$outcomes, `[[`, "inputs")
  c(names(source$columns), unlist(inputs))
}

used_variables <- function(source) {
  c(outcome_variables(source), names(source$covariates$variables))
}
