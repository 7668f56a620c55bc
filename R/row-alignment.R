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
  plain <- lapply(list(original, data), function(rows) {
    names(Filter(is_comparable, as.list(rows)))
  })
  shared <- intersect(plain[[1L]], plain[[2L]])
  own <- intersect(shared, identifying_columns(fit))
  # Columns may have been imputed or recoded since. Other than the fit's own,
  # they bear witness only if they still hold the same values.
  is_intact <- function(name) has_same_values(original[[name]], data[[name]])
  intact <- Filter(is_intact, shared)
  witnesses <- union(own, intact)
  recoded <- if (nrow(data) == size) setdiff(own, intact)
  agrees <- function(rows) {
    is_same <- function(name) {
      compare <- if (name %in% recoded) is_recoding else are_equal
      compare(original[[name]], take_rows(data[[name]], rows))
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
    keys <- setdiff(witnesses, recoded)
    list(by_name, match_rows(original[keys], data[keys]))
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
  if (is.factor(x)) as.character(x) else as.vector(unclass(x))
}

is_comparable <- function(x) {
  typeof(x) %in% c("logical", "integer", "double", "character")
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

#' Is one column the other on a new scale, or under new labels?
#'
#' @inheritParams are_equal
#' @noRd
is_recoding <- function(x, y) {
  if (length(x) != length(y)) {
    return(FALSE)
  }
  both <- !is.na(comparable(x)) & !is.na(comparable(y))
  x <- comparable(x)[both]
  y <- comparable(y)[both]
  counts <- c(length(unique(x)), length(unique(y)))
  rises <- function(y) !is.unsorted(y[order(x, y)])
  if (is.numeric(x) && is.numeric(y) && (rises(y) || rises(-y))) {
    return(TRUE)
  }
  # Values that seldom repeat could be paired off in any order.
  pairs <- match(x, x) + as.double(length(x)) * match(y, y)
  are_equal(x, y) ||
    (length(unique(pairs)) == max(counts) && max(counts) < length(x) / 2)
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
  repeats <- anyDuplicated(keys[first]) + anyDuplicated(keys[-first])
  if (length(keys) > 0L && repeats == 0L) {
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
