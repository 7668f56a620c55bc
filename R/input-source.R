# Collecting raw columns and row variables from whatever the user passed.

#' Collect the raw data of a call
#'
#' @param x,data The user's arguments.
#' @param arguments A list from `row_arguments()`.
#' @param model `"mixture"` or `"hmm"`.
#' @param reshape `TRUE` to read a wide data frame as a panel. The parts of
#'   partitions cannot each decide that.
#' @param regressors A list from `check_regressors()`.
#' @inheritParams arrange_series
#' @return A source: the fields of `shape_input()` but `variables`, and
#'   `model`, `columns` (raw outcomes, named), `row_variables` (`weights`,
#'   `cluster`, `subset`, `id` and `time`, an element an input row),
#'   `covariates`, `regressions` and `recipe`.
#' @noRd
collect_source <- function(
  x,
  data,
  arguments,
  model,
  reshape = FALSE,
  regressors = list(),
  spacing = NULL
) {
  formula <- if (inherits(x, "formula")) x
  source <- if (is.null(formula)) {
    is_long <- any(c("id", "time") %in% names(arguments))
    shape_input(x, model, is_long)
  } else {
    shape_formula_data(data, formula)
  }
  found <- lapply(arguments, evaluate_argument, source, environment(formula))
  found <- found[!vapply(found, function(one) is.null(one$value), NA)]
  if (model == "hmm" && !any(c("id", "time") %in% names(found))) {
    found <- c(found, panel_index(data %||% x))
  }
  taken <- unlist(lapply(found, `[[`, "columns"))
  if (is.null(formula) || identical(formula[[2L]], quote(.))) {
    taken <- c(taken, regressor_columns(regressors))
  }
  source <- if (is.null(formula)) {
    warn_weighting_answers(arguments$weights, source$variables)
    add_all_outcomes(source, taken)
  } else {
    arrange <- function(source) {
      lag_plan(finish_source(source, found, model), spacing)
    }
    is_indexed <- any(c("id", "time") %in% names(found))
    add_formula(source, formula, taken, is_indexed, arrange)
  }
  warn_dropped_commas(source, c(taken, used_variables(source)))
  check_outcome_names(names(source$columns))
  finished <- finish_source(source, found, model)
  if (model == "hmm") {
    oriented <- orient_source(
      finished,
      source$variables,
      reshape && is.null(formula)
    )
    finished <- replace(oriented, "facts", list(finished$facts))
  }
  if (length(regressors) > 0L) {
    finished$regressions <- collect_regressors(
      regressors,
      finished,
      source$variables,
      c(taken, outcome_variables(source))
    )
    if (isTRUE(finished$regressions$shifts)) {
      finished$recipe$shifts <- TRUE
    }
  }
  finished
}

#' The order in time that the lags in a formula's outcomes follow
#'
#' @param source A list from `finish_source()`.
#' @inheritParams arrange_series
#' @return A list from `arrange_rows()`.
#' @noRd
lag_plan <- function(source, spacing) {
  check_lags_have_time(source)
  # The rows are arranged again, and reported on, once they have outcomes.
  tryCatch(
    suppressWarnings(arrange_rows(source, select_rows(source), spacing)),
    triad_error_no_rows = function(error) list(starts = 0L)
  )
}

#' Refuse `data` without a formula
#'
#' @inheritParams collect_source
#' @noRd
check_data_has_formula <- function(x, data) {
  if (!inherits(x, "formula") && !is.null(data)) {
    abort_input(
      "`data` goes with a formula, but `x` is ",
      describe_value(x),
      ". Pass ",
      "the outcomes alone, or as in `cbind(y1, y2, y3) ~ 1, data = survey`."
    )
  }
}

#' Attach the row variables to a source
#'
#' @param source A list from `shape_input()`, with `columns`.
#' @param found A named list of lists from `evaluate_argument()`.
#' @param model `"mixture"` or `"hmm"`.
#' @noRd
finish_source <- function(source, found, model) {
  if (source$size == 0L) {
    abort_input("The data have no rows. Check the step that made them.")
  }
  source$facts <- lapply(
    found[intersect(names(found), row_facts)],
    `[[`,
    "value"
  )
  source$facts$known <- known_labels(source$facts$known)
  source$recipe$trials <- if (length(found$trials$value) > 1L) {
    found$trials$recipe
  }
  found <- found[!names(found) %in% row_facts]
  given <- Map(row_variable, found, names(found), list(source))
  clash <- intersect(names(given), names(source$row_variables))
  if (length(clash) > 0L) {
    abort_input(
      quote_names(clash),
      " cannot be used here: a table brings its own ",
      "counts, and a list or table of series its own units."
    )
  }
  source$row_variables <- c(source$row_variables, given)
  source$recipe$id <- found$id$recipe
  source$recipe$time <- found$time$recipe
  source$model <- model
  if (model == "hmm" && is.null(source$layout)) {
    is_long <- any(c("id", "time") %in% names(given))
    source$layout <- if (is_long) "long" else "series"
    source$dates <- if (!is_long) source$dates
  }
  source$variables <- NULL
  source
}

#' Make every column that has no other job an outcome
#'
#' @param source A list from `shape_input()`.
#' @param taken A character vector: the columns that are row variables.
#' @noRd
add_all_outcomes <- function(source, taken) {
  columns <- source$variables
  columns <- columns[!names(columns) %in% taken]
  if (length(columns) > 1L && is_row_names(columns[[1L]], names(columns)[1L])) {
    warn_input(
      "Left out of the outcomes: the first column, ",
      quote_names(names(columns)[1L]),
      ", which holds row names."
    )
    columns <- columns[-1L]
  }
  check_outcome_count(length(columns))
  names(columns) <- name_blanks(names(columns), length(columns))
  source$columns <- flatten_columns(columns)
  source
}
