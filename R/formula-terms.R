# The terms of a formula's right side, as they are written.

formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")

#' A formula's right side, with a term for each lag
#'
#' @param code A call, a name or a number.
#' @param scope The formula's environment.
#' @noRd
expand_right_side <- function(code, scope) {
  if (is_call_to(code, formula_operators)) {
    return(map_inner_calls(code, expand_right_side, scope))
  }
  check_no_bar(code)
  versions <- lag_versions(with_plain_lags(code), scope)
  if (length(versions) == 1L) versions[[1L]] else call("(", sum_of(versions))
}

#' Refuse a term of a mixed model
#'
#' @param code One variable of a formula.
#' @noRd
check_no_bar <- function(code) {
  if (is_call_to(code, c("|", "||"))) {
    abort_input(
      "The formula has ",
      quote_names(code_text(code)),
      ", but random effects and other terms with `|` are not supported. To ",
      "give each unit one class, with its own intercept and slopes, use `id` ",
      "and `varying`. To allow for groups in the standard errors, use ",
      "`cluster`. For a logical \"or\", use `I()`."
    )
  }
}

#' The terms of a formula's right side
#'
#' @inheritParams expand_right_side
#' @param dot A character vector: the columns that `.` stands for.
#' @return A `terms` object, without the variables that `-` removed.
#' @noRd
right_side_terms <- function(code, dot, scope) {
  dot <- stats::setNames(nm = dot[nzchar(dot)])
  formula <- formula_of(list(expand_right_side(code, scope)))
  columns <- new_frame(lapply(dot, function(name) logical()), 0L)
  terms <- in_formula(stats::terms(formula, data = columns))
  check_covariate_count(length(attr(terms, "term.labels")))
  offsets <- term_variables(terms)[attr(terms, "offset")]
  codes <- c(term_codes(terms), offsets, if (!attr(terms, "intercept")) 0)
  stats::terms(formula_of(codes))
}

#' The code of each variable of some terms
#'
#' @param terms A `terms` object.
#' @param which `"variables"`, as they are written, or `"predvars"`, as they are
#'   evaluated.
#' @return A list.
#' @noRd
term_variables <- function(terms, which = "variables") {
  as.list(attr(terms, which))[-1L]
}

#' The code of each term. Labels would not serve: they lose their brackets.
#'
#' @inheritParams term_variables
#' @noRd
term_codes <- function(terms) {
  variables <- term_variables(terms)
  lapply(seq_along(attr(terms, "term.labels")), function(at) {
    used <- variables[attr(terms, "factors")[, at] > 0L]
    Reduce(function(a, b) call(":", a, b), used)
  })
}

#' The sum of some terms, and the one-sided formula of that sum
#'
#' @param codes A list of calls and names.
#' @noRd
sum_of <- function(codes) Reduce(function(a, b) call("+", a, b), codes) %||% 1

formula_of <- function(codes) {
  stats::as.formula(call("~", sum_of(codes)), env = baseenv())
}

#' Turn R's own errors about a formula into input errors
#'
#' @param value Code to evaluate.
#' @param what A string: what is evaluated.
#' @noRd
in_formula <- function(value, what = "the formula") {
  tryCatch(value, error = function(error) {
    if (inherits(error, "triad_error")) {
      stop(error)
    }
    abort_input("Cannot evaluate ", what, ": ", conditionMessage(error), ".")
  })
}

#' Refuse a formula whose plain variables are nowhere to be found
#'
#' @param parts A list of code.
#' @param present A character vector: the data's columns.
#' @param scope An environment.
#' @noRd
check_visible <- function(parts, present, scope) {
  plain <- lapply(lapply(parts, without_shifts), plain_variables)
  outside <- setdiff(unlist(plain), c(present, "."))
  is_absent <- function(name) {
    value <- get0(name, scope)
    is.null(value) || is.function(value)
  }
  check_found(Filter(is_absent, outside), present, "the formula")
}
