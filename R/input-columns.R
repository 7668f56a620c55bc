# Data frames, lists and matrices as named columns.

#' Start a source
#'
#' @param variables A named list of columns.
#' @param size A count of input rows.
#' @param original The user's object.
#' @param ... Further fields: `row_variables`, `layout`, `periods` (the length
#'   of each series), `ids`, `clock` (a `tsp`), `dates` (a time a row), `junk`
#'   (rows that are not data), `is_table` and `unnamed` (`TRUE` if the names
#'   are made up).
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
  if (inherits(x, "stslist")) {
    padding <- c(attr(x, "void", exact = TRUE), attr(x, "nr", exact = TRUE))
    variables <- lapply(variables, \(y) replace(y, y %in% padding, NA))
  }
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
