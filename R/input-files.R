# What readers of files return, and the marks that a misread file leaves.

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

#' Bring the rows of an Arrow object into a data frame; leave others as they are
#'
#' @param x Any object.
#' @noRd
collected <- function(x) {
  kinds <- c(
    "ArrowTabular",
    "Dataset",
    "arrow_dplyr_query",
    "RecordBatchReader"
  )
  if (inherits(x, kinds)) as.data.frame(arrow::as_arrow_table(x)) else x
}
