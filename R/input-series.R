# The layouts that a hidden Markov model's data may have.

#' Lay out a series, a list of series or a wide matrix
#'
#' @param x A vector, a matrix or a list.
#' @param is_long `TRUE` if the rows of a matrix are periods, not units.
#' @return A list from `new_source()`.
#' @noRd
shape_series <- function(x, is_long) {
  if (is.list(x) && !is.matrix(x)) {
    return(if (is_long) shape_column_list(x) else shape_series_list(x))
  }
  is_wide <- is.matrix(x) && ncol(x) > 1L && !inherits(x, c("ts", "zoo"))
  if (is_wide && !is_long) {
    return(shape_wide(x))
  }
  source <- shape_matrix(x)
  source$clock <- attr(x, "tsp", exact = TRUE)
  source$dates <- series_dates(x)
  source
}

#' Start a source whose rows are series laid end to end
#'
#' @param variables A named list of columns.
#' @param periods An integer vector: the length of each series.
#' @param ids `NULL`, or a character vector: the name of each series.
#' @param original The user's object.
#' @param ... Further fields for `new_source()`.
#' @noRd
new_panel_source <- function(variables, periods, ids, original, ...) {
  new_source(
    variables,
    sum(periods),
    original,
    periods = periods,
    ids = ids,
    row_variables = list(
      id = rep.int(seq_along(periods), periods),
      time = sequence(periods)
    ),
    ...
  )
}

#' Lay out a matrix with a row a unit and a column a period
#'
#' @param x A matrix.
#' @noRd
shape_wide <- function(x) {
  check_period_count(length(x))
  values <- t(x)
  dim(values) <- NULL
  periods <- rep.int(ncol(x), nrow(x))
  new_panel_source(
    list(y = values),
    periods,
    rownames(x),
    x,
    layout = "wide",
    unnamed = TRUE
  )
}

#' Read each cell of a table as a series, with a dimension a period
#'
#' @param source A list from `shape_table()`.
#' @noRd
table_as_panel <- function(source) {
  ways <- source$variables
  if (source$unnamed && length(unique(lapply(ways, nlevels))) > 1L) {
    abort_input(
      "An array must count paths, with a dimension for each period, all of ",
      "one size. Pass other panels as a long data frame, with `id` and `time`."
    )
  }
  periods <- rep.int(length(ways), source$size)
  by_cell <- as.vector(t(matrix(seq_len(sum(periods)), source$size)))
  panel <- new_panel_source(
    list(y = join_pieces(ways, "y")[by_cell]),
    periods,
    NULL,
    source$original,
    layout = "wide",
    unnamed = TRUE,
    is_table = TRUE
  )
  panel$row_variables$weights <- rep(source$row_variables$weights, periods)
  panel
}

#' Lay out a list of series
#'
#' @param x A list of vectors, or of data frames or matrices with a column an
#'   outcome.
#' @noRd
shape_series_list <- function(x) {
  if (length(x) == 0L) {
    abort_input("The list of series is empty.")
  }
  periods <- vapply(x, NROW, 0L, USE.NAMES = FALSE)
  check_period_count(sum(as.double(periods)))
  pieces <- lapply(x, function(series) {
    if (length(dim(series)) == 2L) {
      split_columns(series, "y")
    } else {
      list(y = series)
    }
  })
  names <- names(pieces[[1L]])
  check_outcome_names(names)
  differs <- !vapply(pieces, function(one) setequal(names(one), names), NA)
  if (any(differs)) {
    abort_input(
      "Series ",
      which(differs)[1L],
      " has other columns than the first (",
      quote_names(names),
      "). Give every series the same outcomes."
    )
  }
  join <- function(name) join_pieces(lapply(pieces, `[[`, name), name)
  new_panel_source(
    stats::setNames(lapply(names, join), names),
    periods,
    names(x),
    x,
    layout = "list",
    dates = joined_dates(x),
    unnamed = length(dim(x[[1L]])) < 2L || is.null(colnames(x[[1L]]))
  )
}

#' Join the pieces of one outcome end to end
#'
#' @param pieces A list of vectors of any class.
#' @param name A string: the outcome's name.
#' @noRd
join_pieces <- function(pieces, name) {
  bare <- unname(lapply(pieces, bare_vector, name))
  if (any(vapply(bare, is_date, NA))) {
    abort_date(name)
  }
  factors <- vapply(bare, is.factor, NA)
  if (any(factors)) {
    levels <- lapply(bare[factors], levels)
    text <- unlist(lapply(bare, as.character))
    levels <- unique(c(unlist(levels[order(-lengths(levels))]), text))
    joined <- factor(text, levels)
  } else {
    joined <- unlist(bare)
    attr(joined, "labels") <- attr(pieces[[1L]], "labels", exact = TRUE)
  }
  attr(joined, "label") <- attr(pieces[[1L]], "label", exact = TRUE)
  joined
}
