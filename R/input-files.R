# The marks that a misread file leaves on a data frame.

#' Refuse a data frame whose file was read with the wrong settings
#'
#' @param variables A named list of columns.
#' @param frame The data frame that they come from.
#' @noRd
check_file_shape <- function(variables, frame) {
  if (grepl("^sep[=.]", names(variables)[1L]) && length(variables) <= 2L) {
    abort_input(
      "The file starts with a `sep=` line. Read it again with `skip = 1`."
    )
  }
  if (
    grepl(
      "^(\u00ff\u00fe|\u00fe\u00ff|X[.]f[ef][.][.]f[ef][.])",
      names(variables)[1L]
    )
  ) {
    abort_input(
      "The column names show a file in UTF-16. Read it with ",
      "`fileEncoding = \"UTF-16\"`."
    )
  }
  if (length(variables) <= 2L) {
    check_separator(variables, frame)
  }
  check_header(variables)
}

#' The first cells of a column, as clean text
#'
#' @param x A vector.
#' @param count A count.
#' @noRd
first_cells <- function(x, count) {
  if (!is_text(x)) {
    return(rep(NA_character_, min(NROW(x), count)))
  }
  as_utf8(as.character(x[seq_len(min(length(x), count))]))
}

#' Refuse lines of a file that were not split into columns
#'
#' @inheritParams check_file_shape
#' @noRd
check_separator <- function(variables, frame) {
  lines <- first_cells(variables[[1L]], 20L)
  # With decimal commas, read.csv() takes the start of a line as its row name.
  if (.row_names_info(frame) > 0L && length(variables) == 1L) {
    lines <- paste0(first_cells(attr(frame, "row.names"), 20L), lines)
  }
  lines <- lines[!is.na(lines) & nzchar(lines)]
  if (length(lines) < 2L) {
    return(invisible(NULL))
  }
  advice <- c(
    ";" = "semicolons: try `read.csv2()`",
    "\t" = "tabs: try `read.delim()`",
    "|" = "bars: try `sep = \"|\"`",
    "," = "commas: try `read.csv()`, with `skip` if a title precedes the header"
  )
  for (separator in names(advice)) {
    if (is_unsplit(lines, separator, names(variables))) {
      abort_input(
        "The data have one column, ",
        quote_names(names(variables)[1L]),
        ", whose values hold ",
        advice[[separator]],
        "."
      )
    }
  }
}

#' Do these values look like whole lines of a file?
#'
#' @param lines A character vector.
#' @param separator A string.
#' @param names A character vector: the data's column names.
#' @noRd
is_unsplit <- function(lines, separator, names) {
  counts <- nchar(lines) - nchar(gsub(separator, "", lines, fixed = TRUE))
  in_name <- grepl(separator, names[1L], fixed = TRUE)
  if (length(names) > 1L && !in_name) {
    return(FALSE)
  }
  if (separator == "," && !any(number_reading(lines)$unread)) {
    return(FALSE)
  }
  # read.csv() turns the separators of the header into dots.
  is_joined <- in_name || (separator != "," && grepl("[.]", names[1L]))
  mean(counts >= if (is_joined) 1L else 2L) > 0.7
}

#' Refuse data whose header was read as a row
#'
#' @inheritParams check_file_shape
#' @noRd
check_header <- function(variables) {
  made_up <- grepl(
    "^(X|X[.]\\d+|V\\d+|[.]{3}\\d+|)$",
    names(variables),
    perl = TRUE
  )
  if (length(variables) < 2L || mean(made_up) < 0.5) {
    return(invisible(NULL))
  }
  filled <- Filter(function(x) !is.logical(x), variables)
  if (length(filled) < 2L || !all(vapply(filled, is_text, NA))) {
    return(invisible(NULL))
  }
  cells <- lapply(filled, function(x) clean_text(first_cells(x, 200L)))
  is_title <- Reduce(`&`, lapply(cells, could_be_name))
  row <- match(TRUE, utils::head(is_title, 10L))
  if (!is.na(row) && length(is_title) > few_values) {
    abort_input(
      "Row ",
      row,
      " seems to hold the column names (",
      list_values(vapply(cells, `[`, "", row), 3L),
      "). Read the file again ",
      "with `header = TRUE`, and `skip` the lines above the header."
    )
  }
}

#' Which cells are words that their column does not repeat?
#'
#' @param text A character vector.
#' @noRd
could_be_name <- function(text) {
  !is.na(text) & !text %in% text[duplicated(text)] & number_reading(text)$unread
}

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

#' Is this a vector without dimensions?
#'
#' @param x Any object.
#' @noRd
is_flat <- function(x) {
  is.atomic(x) && is.null(dim(x))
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
  # Items named after their own answers match in many rows.
  if (length(rows) > length(named[[1L]]) / 5) integer() else rows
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

#' Report columns from which readr dropped commas
#'
#' readr reads "1,5" as 15 without a word. Its column specification tells.
#'
#' @param source A list from `shape_input()`.
#' @param used A character vector: the columns that the model uses.
#' @noRd
warn_dropped_commas <- function(source, used) {
  parsers <- attr(source$original, "spec", exact = TRUE)
  if (!inherits(parsers, "col_spec")) {
    return(invisible(NULL))
  }
  loose <- vapply(parsers$cols, inherits, NA, "collector_number")
  suspect <- intersect(names(parsers$cols)[loose], used)
  if (length(suspect) > 0L) {
    warn_input(
      "readr dropped the marks inside the numbers of ",
      quote_names(suspect),
      ", which turns \"1,5\" into 15. If the file has decimal commas, check ",
      "that it was read with `locale(decimal_mark = \",\")`."
    )
  }
}
