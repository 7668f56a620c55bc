# From a formula's raw variables to the frame that its terms are evaluated in.
#
# A "reading" describes that frame: the `prototypes` of its variables, its
# `lags`, the `steps` behind those variables that the formula computes from
# several rows, and the `scope` of all this code.

#' Fix the meaning of terms on all the rows that were given
#'
#' @param asked A list of `terms` (a list of them), their raw `variables` and
#'   their `scope`; and the names of the `outcomes` that they may read.
#' @param size A count of input rows.
#' @inheritParams formula_rows
#' @inheritParams fix_variables
#' @return `asked`, whose `terms` have `predvars`. It gains `lags`, `steps`, a
#'   variable for each step that is no lag, and the names that are `bare`: those
#'   that enter the model as they are.
#' @noRd
fix_terms <- function(asked, size, plan = one_series(size), in_part = FALSE) {
  codes <- lapply(asked$terms, function(terms) {
    lapply(term_variables(terms), with_outcome_names, asked$outcomes)
  })
  distinct <- unique(do.call(c, unname(codes)))
  asked$bare <- bare_names(distinct, asked$scope)
  inner <- unlist(lapply(Filter(is.call, distinct), code_variables))
  columns <- asked$variables
  for (name in intersect(names(columns), inner)) {
    is_term <- name %in% asked$bare
    columns[[name]] <- whole_covariate(
      columns[[name]],
      name,
      is_term,
      plan$rows
    )
  }
  rows <- formula_rows(columns, size, asked$scope, plan)
  fixed <- fix_variables(distinct, rows, in_part)
  with_predvars <- function(terms, own) {
    at <- vapply(own, \(code) Position(\(x) identical(x, code), distinct), 0L)
    attr(terms, "predvars") <- as.call(c(quote(list), fixed$codes[at]))
    environment(terms) <- asked$scope
    terms
  }
  asked$terms <- Map(with_predvars, asked$terms, codes)
  lags <- Filter(function(step) step$k > 0, fixed$steps)
  computed <- setdiff(names(fixed$steps), names(lags))
  asked$variables[computed] <- fixed$columns[computed]
  behind <- needed_names(
    lapply(computed, as.name),
    fixed$steps,
    names(fixed$steps)
  )
  asked$steps <- fixed$steps[behind]
  asked$lags <- lags[needed_names(fixed$codes, lags, names(lags))]
  asked
}

#' Code in which a call that is an outcome is that outcome's name
#'
#' @param code A call, a name or a value.
#' @param outcomes A character vector.
#' @param is_lagged `TRUE` for the argument of `lag()`, where `survey$y` too is
#'   the outcome `y`.
#' @noRd
with_outcome_names <- function(code, outcomes, is_lagged = FALSE) {
  if (!is.call(code) || is_call_to(code, "$") && !is_lagged) {
    code
  } else if (code_text(code) %in% outcomes) {
    as.name(code_text(code))
  } else {
    map_inner_calls(code, with_outcome_names, outcomes, is_call_to(code, "lag"))
  }
}

#' The variables that enter a model as they are, now or with a lag
#'
#' @param codes A list of calls and names.
#' @param scope The formula's environment.
#' @noRd
bare_names <- function(codes, scope) {
  unlagged <- function(code) {
    if (is_call_to(code, "lag")) unlagged(read_lag(code, scope)$code) else code
  }
  vapply(Filter(is.name, lapply(codes, unlagged)), as.character, "")
}

#' Read a variable in all input rows, or in the fitted ones if others are faulty
#'
#' @inheritParams clean_covariate
#' @noRd
whole_covariate <- function(raw, name, is_term, rows) {
  clean <- \(rows) suppressWarnings(clean_covariate(raw, name, is_term, rows))
  tryCatch(clean(NULL), triad_error = function(error) {
    take_rows(clean(rows), if (!is.null(rows)) match(seq_len(NROW(raw)), rows))
  })
}

#' Read the variables of some rows
#'
#' @param fixed A list from `fix_terms()`.
#' @param rows `NULL`, or an integer vector of input rows.
#' @param size A count of prepared rows.
#' @return A data frame, without the lags.
#' @noRd
clean_variables <- function(fixed, rows, size) {
  names <- names(fixed$variables)
  is_term <- names %in% fixed$bare
  new_frame(
    Map(clean_covariate, fixed$variables, names, is_term, list(rows)),
    size
  )
}

#' What is needed to make the same frame of any rows
#'
#' @inheritParams clean_variables
#' @param frame A data frame from `clean_variables()`.
#' @noRd
new_reading <- function(fixed, frame) {
  list(
    prototypes = lapply(frame[names(fixed$variables)], take_rows, integer()),
    lags = fixed$lags,
    steps = fixed$steps,
    scope = fixed$scope
  )
}

#' The columns that new rows must have
#'
#' @param reading A list with the fields of `new_reading()`, or `NULL`.
#' @noRd
raw_inputs <- function(reading) {
  setdiff(names(reading$prototypes), names(reading$steps))
}

#' The frame of new rows, with the types and levels of the fitted ones
#'
#' @inheritParams raw_inputs
#' @param variables A named list of raw columns.
#' @param plan A list with `rows` and `starts`, as from `arrange_rows()`.
#' @param size A count of input rows.
#' @noRd
conformed_frame <- function(reading, variables, plan, size) {
  if (length(reading$steps) > 0L) {
    inputs <- raw_inputs(reading)
    columns <- Map(
      whole_covariate,
      variables[inputs],
      inputs,
      FALSE,
      list(NULL)
    )
    rows <- formula_rows(columns, size, reading$scope, plan)
    computed <- with_steps(rows, reading$steps)$columns[names(reading$steps)]
    variables[names(computed)] <- computed
  }
  count <- if (is.null(plan$rows)) size else length(plan$rows)
  frame <- conform_covariates(reading, variables, plan$rows, count)
  with_lags(frame, reading, plan$starts)
}

#' Evaluate fixed terms, keeping every row
#'
#' @param terms A `terms` object.
#' @param frame A data frame of variables and lags.
#' @param ... Passed to `model.frame()`.
#' @return A model frame.
#' @noRd
evaluate_terms <- function(terms, frame, ...) {
  evaluate <- function(frame) {
    stats::model.frame(terms, frame, na.action = stats::na.pass, ...)
  }
  model <- in_formula(suppressWarnings(evaluate(frame)))
  if (nrow(model) != nrow(frame)) {
    abort_input("The formula's variables must be columns of the data.")
  }
  model
}

#' The columns of a frame that some terms read
#'
#' @inheritParams evaluate_terms
#' @noRd
read_columns <- function(terms, frame) {
  intersect(code_variables(attr(terms, "predvars")), names(frame))
}
