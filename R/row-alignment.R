# Lining up the rows of a table or a vector with those that a fit was given.

#' Find each of a fit's input rows in the user's data
#'
#' The row names, the positions and the values of shared columns are tried in
#' turn, and the first match that no shared column contradicts is taken.
#'
#' @param fit A `triad_fit` with its rows.
#' @param data A data frame.
#' @param argument String: its name in messages.
#' @param size A count: the rows of the fit's input.
#' @return An integer vector: the row of `data` for each input row. It is `NA`
#'   where `data` lacks one, which only the fit's own columns can show.
#' @noRd
aligned_rows <- function(fit, data, argument, size = fit$data$input$size) {
  original <- original_rows(fit, size)
  shared <- intersect(names(original), names(data))
  own <- intersect(shared, identifying_columns(fit))
  # Other columns may have been imputed or recoded since. They bear witness
  # only if they still hold the same values.
  is_intact <- function(name) has_same_values(original[[name]], data[[name]])
  witnesses <- union(own, Filter(is_intact, setdiff(shared, own)))
  agrees <- function(rows) {
    is_same <- function(name) {
      are_equal(original[[name]], take_rows(data[[name]], rows))
    }
    needed <- if (length(own) > 0L) 1L else max(size, nrow(data))
    sum(!is.na(rows)) >= needed && all(vapply(witnesses, is_same, NA))
  }
  by_name <- match(row_labels(original), row_labels(data))
  if (all(has_row_names(original), has_row_names(data)) && agrees(by_name)) {
    return(by_name)
  }
  if (nrow(data) == size && agrees(seq_len(size))) {
    if (length(witnesses) == 0L) {
      check_not_moved(data, by_name, argument)
    }
    return(seq_len(size))
  }
  moved <- if (length(witnesses) > 0L) {
    list(by_name, match_rows(original[witnesses], data[witnesses]))
  }
  Find(agrees, moved) %||% abort_unaligned(argument, size, data, witnesses)
}

#' What a fit was given, as a data frame; without columns if it was no table
#'
#' @inheritParams aligned_rows
#' @noRd
original_rows <- function(fit, size) {
  original <- fit$data$input$data
  is_table <- is.data.frame(original) || is.matrix(original)
  if (!is_table || is.table(original) || nrow(original) != size) {
    return(new_frame(stats::setNames(list(), character()), size))
  }
  if (is.data.frame(original)) {
    return(as.data.frame(original))
  }
  rows <- as.data.frame(unclass(original))
  rows[if (!is.null(colnames(original))) names(rows)]
}

#' The columns that a fit's outcomes, units and periods come from
#'
#' @inheritParams aligned_rows
#' @noRd
identifying_columns <- function(fit) {
  recipe <- fit$data$recipe
  outcomes <- lapply(outcome_names(fit), outcome_inputs, recipe)
  c(unlist(outcomes), recipe$id$inputs, recipe$time$inputs)
}

#' A data frame's row names, and whether they are more than its positions
#'
#' @param data A data frame.
#' @noRd
row_labels <- function(data) attr(data, "row.names")

has_row_names <- function(data) any(row_labels(data) != seq_len(nrow(data)))

#' A column's values, whatever class holds them
#'
#' @param x A vector or a matrix.
#' @noRd
comparable <- function(x) {
  if (is.factor(x) || is.list(x)) as.character(x) else as.vector(unclass(x))
}

#' Compare two columns: row by row where both have values, or in any order
#'
#' @param x,y Vectors or matrices.
#' @noRd
are_equal <- function(x, y) {
  length(x) == length(y) && all(comparable(x) == comparable(y), na.rm = TRUE)
}

has_same_values <- function(x, y) {
  sorted <- function(values) sort(comparable(values), method = "radix")
  identical(x, y) || (length(x) == length(y) && are_equal(sorted(x), sorted(y)))
}

#' Match rows by their values; `NULL` if equal rows leave the match in doubt
#'
#' @param rows,table Data frames with the same columns.
#' @noRd
match_rows <- function(rows, table) {
  first <- seq_len(nrow(rows))
  codes <- function(x, y) {
    if (is.null(dim(x)) && is.null(dim(y))) {
      values <- c(comparable(x), comparable(y))
      match(values, values)
    }
  }
  keys <- do.call(paste, unname(Map(codes, rows, table)))
  if (anyDuplicated(keys[first]) == 0L && anyDuplicated(keys[-first]) == 0L) {
    match(keys[first], keys[-first])
  }
}

#' Say why rows cannot be lined up
#'
#' @inheritParams aligned_rows
#' @param witnesses Character vector: the columns that were compared.
#' @noRd
abort_unaligned <- function(argument, size, data, witnesses) {
  found <- nrow(data)
  abort_input(
    quote_names(argument),
    " must have the fit's ",
    count_noun(size, "row"),
    ", in the same order, but ",
    if (found == size) {
      paste0("it differs from them in ", quote_names(witnesses), ".")
    } else {
      paste0("it has ", format_count(found), ".")
    },
    " Rows in another order need their row names, or columns of the fit's ",
    "data that tell every row apart."
  )
}

#' Refuse rows whose names and positions disagree, where nothing else can decide
#'
#' The fit's own rows may have been moved likewise, and then lost their names.
#'
#' @inheritParams aligned_rows
#' @param by_name An integer vector: the match of the row names.
#' @noRd
check_not_moved <- function(data, by_name, argument) {
  if (has_row_names(data) && !anyNA(by_name) && is.unsorted(by_name)) {
    abort_input(
      "The row names of ",
      quote_names(argument),
      " say that its rows are in another order than the fit's, and it has no ",
      "column of the fit's data to confirm that. Put them in the fit's order, ",
      "and remove the row names."
    )
  }
}
