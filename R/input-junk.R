# Rows of a sheet that are not observations: captions, headers, totals, notes.

#' Find, and report, the rows that are not observations
#'
#' @inheritParams check_file_shape
#' @param size A count of rows.
#' @return An integer vector.
#' @noRd
junk_rows <- function(variables, size) {
  if (length(variables) < 2L || size < 5L) {
    return(integer())
  }
  plain <- variables[vapply(variables, is_flat, NA)]
  captions <- headers <- integer()
  if (any(vapply(plain, is_text, NA))) {
    captions <- caption_rows(plain, size)
    headers <- setdiff(repeated_headers(plain), captions)
  }
  footers <- footer_rows(plain, size)
  warn_junk(captions, "a second header")
  warn_junk(headers, "the header again")
  warn_junk(footers, "totals or a note")
  c(captions, headers, footers)
}

#' Report rows that are left out
#'
#' @param rows An integer vector, perhaps empty.
#' @param content A string: what they hold.
#' @noRd
warn_junk <- function(rows, content) {
  if (length(rows) > 0L) {
    warn_input(
      "Left out row",
      if (length(rows) > 1L) "s",
      " ",
      list_values(rows),
      ", holding ",
      content,
      ". Remove such rows from the file."
    )
  }
}

#' The rows of units or question wordings just below the header
#'
#' @inheritParams junk_rows
#' @noRd
caption_rows <- function(variables, size) {
  captions <- integer()
  if (size <= 2L * few_values) {
    return(captions)
  }
  for (row in 1:3) {
    filled <- variables[vapply(variables, has_cell, NA, row)]
    is_answer <- function(x) !is_caption(x, row)
    if (length(filled) < 2L || !is.na(Position(is_answer, filled))) {
      break
    }
    captions <- c(captions, row)
  }
  captions
}

#' Is a cell a lone word above a column of numbers or of a few answers?
#'
#' @inheritParams has_cell
#' @noRd
is_caption <- function(x, row) {
  word <- lone_text(x, row)
  if (is.na(word) || !number_reading(word)$unread) {
    return(FALSE)
  }
  below <- first_cells(x, 200L)[-(1:3)]
  mean(duplicated(below)) > 0.7 ||
    mean(number_reading(clean_text(below))$unread) < 0.1
}

#' The rows that repeat the header, as where files were joined
#'
#' @inheritParams check_file_shape
#' @noRd
repeated_headers <- function(variables) {
  named <- variables[!grepl("^(X|X[.]\\d+|[.]{3}\\d+|)$", names(variables))]
  if (length(named) < 2L || !all(vapply(named, is_text, NA))) {
    return(integer())
  }
  letters_of <- function(text) gsub("^X|[^A-Za-z0-9]", "", as_utf8(text))
  rows <- seq_along(named[[1L]])
  for (j in seq_along(named)) {
    cells <- as.character(named[[j]][rows])
    distinct <- unique(cells)
    same <- distinct[letters_of(distinct) %in% letters_of(names(named)[j])]
    rows <- rows[cells %in% same]
    if (length(rows) == 0L) {
      break
    }
  }
  # Items named after their own answers, as X1 and X2 are, match in many rows,
  # and hold those answers in other rows too.
  is_answer <- function(column) column[rows[1L]] %in% column[-rows]
  is_header <- length(rows) > 0L &&
    length(rows) <= length(named[[1L]]) / 5 &&
    !all(vapply(named, is_answer, NA))
  if (is_header) rows else integer()
}

#' The rows of totals and notes at the end of a sheet
#'
#' @inheritParams junk_rows
#' @noRd
footer_rows <- function(variables, size) {
  footers <- integer()
  if (length(variables) < 2L) {
    return(footers)
  }
  for (row in seq(size, max(size - 9L, 4L))) {
    filled <- vapply(variables, has_cell, NA, row)
    if (!any(filled)) {
      next
    }
    if (!is_note(variables, row, filled) && !is_total(variables[filled], row)) {
      break
    }
    footers <- c(row, footers)
  }
  footers
}

#' Does a column hold anything in this row?
#'
#' @param x A vector.
#' @param row A count.
#' @noRd
has_cell <- function(x, row) {
  cell <- .subset2(x, row)
  if (is.factor(x)) {
    cell <- levels(x)[cell]
  }
  !is.na(cell) && !identical(cell, "")
}

#' The text of a cell, if no other cell of its column has it
#'
#' @inheritParams has_cell
#' @return A string, or `NA`.
#' @noRd
lone_text <- function(x, row) {
  if (!is_text(x)) {
    return(NA_character_)
  }
  cell <- as.character(x[row])
  is_lone <- sum(first_cells(x, 200L) %in% cell) < 2L &&
    sum(as.character(x) %in% cell) == 1L
  if (is_lone) clean_text(cell) else NA_character_
}

#' Is this row a remark in the first column, and nothing else?
#'
#' @inheritParams check_file_shape
#' @param row A count.
#' @param filled A logical vector: the columns that hold anything there.
#' @noRd
is_note <- function(variables, row, filled) {
  filled[1L] &&
    !any(filled[-1L]) &&
    grepl("^[#*(]|: |\\S+ \\S+ \\S+", lone_text(variables[[1L]], row))
}

#' Does this row add up the rows above it?
#'
#' @param variables A list of the columns that hold anything in the row.
#' @param row A count.
#' @noRd
is_total <- function(variables, row) {
  numeric <- vapply(variables, is.numeric, NA)
  sums <- vapply(variables[numeric], is_column_sum, NA, row)
  words <- vapply(variables[!numeric], lone_text, "", row)
  pattern <- "^((grand )?totals?|sum|summe|gesamt):?$"
  named <- if (!all(is.na(words))) grepl(pattern, tolower(words))
  if (any(named)) {
    any(sums) || (!numeric[1L] && named[1L])
  } else {
    sum(sums) >= 2L && mean(sums) > 0.5
  }
}

#' Is a cell the sum of the cells above it, and larger than each?
#'
#' @param x A numeric vector.
#' @param row A count.
#' @noRd
is_column_sum <- function(x, row) {
  total <- as.double(.subset2(x, row))
  first <- .subset(x, seq_len(min(row - 1L, 200L)))
  if (
    !is.finite(total) || abs(total) <= 1.5 * max(abs(first), 0, na.rm = TRUE)
  ) {
    return(FALSE)
  }
  above <- sum(as.double(.subset(x, seq_len(row - 1L))), na.rm = TRUE)
  isTRUE(abs(above - total) <= 1e-3 * abs(total))
}

#' Empty some rows of a column, and undo the text type that they forced on it
#'
#' @param x A column.
#' @param rows An integer vector.
#' @noRd
blank_rows <- function(x, rows) {
  if (!is_flat(x)) {
    return(x)
  }
  had_text <- is_text(x) &&
    anyNA(parse_numbers(as_utf8(as.character(x[rows])), "."))
  was_filled <- any(vapply(rows, has_cell, NA, x = x))
  x[rows] <- NA
  if (!had_text || !was_filled) {
    return(x)
  }
  converted <- utils::type.convert(
    as_utf8(as.character(x)),
    as.is = TRUE,
    numerals = "no.loss"
  )
  if (is.character(converted)) x else converted
}
