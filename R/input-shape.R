# Telling what kind of object the user passed, and laying it out.

#' Lay any accepted object out as columns
#'
#' @param x The user's object.
#' @param model `"mixture"` or `"hmm"`.
#' @param is_long `TRUE` if the rows of a matrix are periods, not units.
#' @param argument A string: the argument's name.
#' @return A list from `new_source()`.
#' @noRd
shape_input <- function(x, model, is_long = FALSE, argument = "x") {
  x <- collected(x)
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
