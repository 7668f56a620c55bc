# Collecting raw columns and row variables from whatever the user passed.

#' Collect the raw data of a call
#'
#' @param x,data The user's arguments.
#' @param arguments A list from `row_arguments()`.
#' @param model `"mixture"` or `"hmm"`.
#' @return A source: the fields of `shape_input()` but `variables`, and
#'   `model`, `columns` (raw outcomes, named), `row_variables` (`weights`,
#'   `cluster`, `subset`, `id` and `time`, an element an input row),
#'   `covariates` and `recipe`.
#' @noRd
collect_source <- function(x, data, arguments, model) {
  formula <- if (inherits(x, "formula")) x
  source <- if (is.null(formula)) {
    is_long <- any(c("id", "time") %in% names(arguments))
    shape_input(x, model, is_long)
  } else {
    shape_formula_data(data, formula)
  }
  found <- lapply(arguments, evaluate_argument, source, environment(formula))
  found <- found[!vapply(found, function(one) is.null(one$value), NA)]
  taken <- unlist(lapply(found, `[[`, "columns"))
  source <- if (is.null(formula)) {
    warn_weighting_answers(arguments$weights, source$variables)
    add_all_outcomes(source, taken)
  } else {
    add_formula(source, formula, taken)
  }
  warn_dropped_commas(source, c(taken, used_variables(source)))
  finish_source(source, found, model)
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
  check_outcome_names(names(source$columns))
  if (source$size == 0L) {
    abort_input("The data have no rows. Check the step that made them.")
  }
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
  }
  source$variables <- NULL
  source
}

#' Start a source
#'
#' @param variables A named list of columns.
#' @param size A count of input rows.
#' @param original The user's object.
#' @param ... Further fields: `row_variables`, `layout`, `periods` (the length
#'   of each series), `ids`, `clock` (a `tsp`), `junk` (rows that are not data),
#'   `is_table` and `unnamed` (`TRUE` if the names are made up).
#' @noRd
new_source <- function(variables, size, original, ...) {
  source <- list(
    variables = variables,
    size = size,
    original = original,
    row_variables = list(),
    recipe = list(),
    is_table = FALSE,
    unnamed = FALSE
  )
  extra <- list(...)
  replace(source, names(extra), extra)
}

#' Lay any accepted object out as columns
#'
#' @param x The user's object.
#' @param model `"mixture"` or `"hmm"`.
#' @param is_long `TRUE` if the rows of a matrix are periods, not units.
#' @param argument A string: the argument's name.
#' @return A list from `new_source()`.
#' @noRd
shape_input <- function(x, model, is_long = FALSE, argument = "x") {
  if (is.data.frame(x)) {
    return(shape_frame(x))
  }
  if (!is_plain_data(x)) {
    abort_argument(x, argument, "a data frame, matrix, table, vector or list")
  }
  check_not_path(x, argument)
  if (is_count_table(x)) {
    shape_table(x, model)
  } else if (model == "hmm") {
    shape_series(x, is_long)
  } else if (is.list(x) && !is.matrix(x)) {
    shape_column_list(x)
  } else {
    shape_matrix(x)
  }
}

#' Is this a vector, an array or a list that is not some other object?
#'
#' @param x Any object.
#' @noRd
is_plain_data <- function(x) {
  is_list <- is.list(x) && (!is.object(x) || inherits(x, c("by", "list")))
  is_list || (is.atomic(x) && !is.null(x))
}

#' Is this a table or an array of counts?
#'
#' @param x Any object.
#' @noRd
is_count_table <- function(x) {
  inherits(x, c("table", "ftable")) || length(dim(x)) > 2L
}

#' Refuse the name of a file in place of its contents
#'
#' @param x Any object.
#' @param argument A string: the argument's name.
#' @noRd
check_not_path <- function(x, argument) {
  pattern <- "[.](csv|tsv|txt|xlsx?|dta|sav|rds|parquet)$"
  if (is.character(x) && length(x) == 1L && grepl(pattern, as_utf8(x))) {
    abort_input(
      "`",
      argument,
      "` is the name of a file. Read it first, for example ",
      "with `read.csv()`."
    )
  }
}

#' Lay out a data frame of any kind
#'
#' @param x A data frame.
#' @noRd
shape_frame <- function(x) {
  if (length(x) == 0L) {
    abort_input("The data have no columns. Check the file, or the sheet.")
  }
  variables <- .subset(x, seq_along(x))
  names(variables) <- clean_names(names(x), length(x))
  size <- .row_names_info(x, 2L)
  check_file_shape(variables, x)
  junk <- junk_rows(variables, size)
  if (length(junk) > 0L) {
    variables <- lapply(variables, blank_rows, junk)
  }
  new_source(variables, size, x, junk = junk, unnamed = is.null(names(x)))
}

#' Lay out a list of columns
#'
#' @param x A list.
#' @noRd
shape_column_list <- function(x) {
  size <- unique(vapply(x, NROW, 0))
  if (length(size) != 1L) {
    abort_input(
      "A list of outcomes must hold columns of one length. For a list of ",
      "series, use `fit_hmm()`."
    )
  }
  variables <- stats::setNames(x, clean_names(names(x), length(x)))
  new_source(variables, size, x, unnamed = is.null(names(x)))
}

#' Lay out a matrix with a column an outcome, or a vector as one outcome
#'
#' @param x A matrix or a vector.
#' @noRd
shape_matrix <- function(x) {
  variables <- if (is.matrix(x)) split_columns(x, "y") else list(y = x)
  unnamed <- !is.matrix(x) || is.null(colnames(x))
  new_source(variables, NROW(x), x, unnamed = unnamed)
}

#' Split a matrix or a data frame into named columns
#'
#' @param x A matrix or a data frame.
#' @param stem A string that names the unnamed columns.
#' @noRd
split_columns <- function(x, stem) {
  check_outcome_count(ncol(x))
  names <- clean_names(colnames(x), ncol(x))
  made_up <- if (ncol(x) == 1L) stem else paste0(stem, seq_along(names))
  names[!nzchar(names)] <- made_up[!nzchar(names)]
  columns <- if (is.data.frame(x)) {
    .subset(x, seq_along(x))
  } else {
    lapply(seq_along(names), function(j) x[, j])
  }
  stats::setNames(columns, names)
}

#' Replace the matrices and data frames in a list by their columns
#'
#' @param columns A named list.
#' @noRd
flatten_columns <- function(columns) {
  nested <- vapply(columns, function(x) length(dim(x)) == 2L, NA)
  if (!any(nested)) {
    return(columns)
  }
  flatten <- function(x, name, is_nested) {
    if (is_nested && ncol(x) != 1L) {
      return(split_columns(x, name))
    }
    stats::setNames(if (is_nested) split_columns(x, name) else list(x), name)
  }
  do.call(c, unname(Map(flatten, columns, names(columns), nested)))
}

#' Lay out the cells of a table that have a count
#'
#' @param x A table, a flat table or an array.
#' @param model `"mixture"` or `"hmm"`, for which each dimension is a period.
#' @noRd
shape_table <- function(x, model) {
  check_counts(x)
  if (inherits(x, "ftable")) {
    x <- as.table(x)
  }
  cells <- which(x > 0)
  index <- arrayInd(cells, dim(x))
  variables <- lapply(seq_along(dim(x)), function(way) {
    levels <- dimnames(x)[[way]]
    if (is.null(levels)) {
      levels <- as.character(seq_len(dim(x)[way]))
    }
    new_factor(match(levels, unique(levels))[index[, way]], unique(levels))
  })
  names(variables) <- name_blanks(names(dimnames(x)), length(variables))
  counts <- as.double(x[cells])
  frame <- list2DF(c(variables, list(Freq = counts)))
  source <- new_source(variables, length(cells), frame, is_table = TRUE)
  source$unnamed <- is.null(names(dimnames(x)))
  source$row_variables$weights <- counts
  if (model == "hmm") table_as_panel(source) else source
}

#' Refuse a table that is too large or does not hold counts
#'
#' @param x A table or an array.
#' @noRd
check_counts <- function(x) {
  check_limit(
    length(x),
    limits$array_cells,
    "cells in the table",
    "Pass a data frame of the observed patterns, with frequency weights."
  )
  if (!is.numeric(x) || anyNA(x) || min(x, 0) < 0 || max(x, 0) == Inf) {
    abort_input(
      "A table or array must hold counts or probabilities: finite numbers ",
      "that are neither negative nor missing."
    )
  }
  margins <- vapply(dimnames(x), function(way) "Sum" %in% way, NA)
  if (any(margins)) {
    abort_input("The table has totals. Pass it without `addmargins()`.")
  }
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

#' Repair the encoding of column names, and drop a byte-order mark
#'
#' @param names A character vector, or `NULL`.
#' @param count A count of columns.
#' @noRd
clean_names <- function(names, count = length(names)) {
  if (length(names) == 0L) {
    return(character(count))
  }
  names[is.na(names)] <- ""
  invalid <- !validUTF8(names)
  if (any(invalid)) {
    names[invalid] <- as_utf8(names[invalid])
  }
  first <- as_utf8(names[1L])
  marks <- c("\ufeff", "\u00ef\u00bb\u00bf", "\u00ef..", "X.U.FEFF.")
  mark <- marks[startsWith(first, marks)]
  if (length(mark) > 0L) {
    names[1L] <- substring(first, nchar(mark) + 1L)
  }
  names
}

#' Call the unnamed outcomes `y1`, `y2` and so on
#'
#' @inheritParams clean_names
#' @noRd
name_blanks <- function(names, count) {
  names <- clean_names(names, count)
  blank <- which(!nzchar(names))
  replace(names, blank, paste0("y", blank))
}

#' Refuse too many outcomes
#'
#' @param count A count.
#' @noRd
check_outcome_count <- function(count) {
  check_limit(
    count,
    limits$outcomes,
    "outcomes",
    "Choose fewer, and check that the rows are the observations."
  )
}

#' Refuse outcomes that cannot be told apart, or none
#'
#' @param names A character vector.
#' @noRd
check_outcome_names <- function(names) {
  check_outcome_count(length(names))
  if (length(names) == 0L) {
    abort_input("The data have no outcomes. Pass a column for each.")
  }
  if (anyDuplicated(names) > 0L) {
    abort_input(
      "More than one outcome is called ",
      quote_names(unique(names[duplicated(names)])),
      ". Give each its own name."
    )
  }
}
