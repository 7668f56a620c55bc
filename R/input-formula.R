# A formula's outcomes.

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
  source$dates <- series_dates(data)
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
    if (inherits(first, "zoo")) {
      used <- c(list(.time = series_index(first)), lapply(used, zoo::coredata))
    }
    source$original <- new_frame(used[!duplicated(names(used))], source$size)
    source$clock <- attr(first, "tsp", exact = TRUE)
    source$dates <- series_dates(first)
  }
  source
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
