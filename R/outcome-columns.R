# From a column of any class to plain numbers or categories.

# Numbers with at most this many distinct values are categorical.
few_values <- 10L

# More categories than this are more likely to be misread numbers.
many_categories <- 50L

#' Strip a column of the classes that readers and other packages give it
#'
#' @param x A vector of any class.
#' @param name A string: the column's name.
#' @return A factor, dates, or a vector without attributes. Values that the
#'   file declares missing are `NA`.
#' @noRd
bare_vector <- function(x, name) {
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (inherits(x, "zoo") && requireNamespace("zoo", quietly = TRUE)) {
    x <- zoo::coredata(x)
  }
  if (is.list(x)) {
    x <- unlist_cells(x, name)
  }
  if (!typeof(x) %in% c("double", "integer", "logical", "character")) {
    abort_input(
      quote_names(name),
      " must hold numbers, text or a factor, not values ",
      "of type ",
      typeof(x),
      "."
    )
  }
  if (is.null(attributes(x)) || is_date(x)) {
    return(x)
  }
  if (is.factor(x)) {
    return(new_factor(as.vector(unclass(x)), levels(x)))
  }
  if (inherits(x, "integer64")) {
    halves <- integer64_halves(x)
    return(halves$high * 2^32 + halves$low)
  }
  x <- blank_declared_missing(x)
  attributes(x) <- NULL
  x
}

#' Is this a vector of dates or date-times?
#'
#' @param x Any object.
#' @noRd
is_date <- function(x) {
  inherits(x, c("Date", "POSIXt"))
}

#' Flatten a list column that has at most one value a cell
#'
#' @param x A list.
#' @param name A string: the column's name.
#' @noRd
unlist_cells <- function(x, name) {
  x <- unclass(x)
  x[lengths(x) == 0L] <- list(NA)
  if (any(lengths(x) > 1L) || !all(vapply(x, is.atomic, NA))) {
    abort_input(
      quote_names(name),
      " is a list with several values in a cell. ",
      "Give each value a column of its own."
    )
  }
  classed <- vapply(x, is.object, NA)
  x[classed] <- lapply(x[classed], as.character)
  c(logical(), unlist(x, use.names = FALSE))
}

#' Decode 64-bit integers, which are stored in the bits of doubles
#'
#' @param x An `integer64` vector.
#' @return A list of doubles, `high` (`NA` if missing) and `low`.
#' @noRd
integer64_halves <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  words <- readBin(bytes, "integer", 2 * length(x), endian = "little")
  words <- matrix(as.double(words), nrow = 2L)
  low <- words[1L, ] %% 2^32
  list(high = words[2L, ], low = replace(low, is.na(low), 2^31))
}

#' Set SPSS's user-defined missing values to `NA`
#'
#' @param x A vector. It keeps its attributes.
#' @noRd
blank_declared_missing <- function(x) {
  codes <- attr(x, "na_values", exact = TRUE)
  span <- attr(x, "na_range", exact = TRUE)
  if (is.null(codes) && is.null(span)) {
    return(x)
  }
  values <- unclass(x)
  values[values %in% codes] <- NA
  if (!is.null(span)) {
    values[which(values >= span[1L] & values <= span[2L])] <- NA
  }
  oldClass(values) <- oldClass(x)
  values
}

#' Take some rows of a vector, matrix or data frame
#'
#' @param x A vector, matrix or data frame.
#' @param rows An integer vector, `NA` for an empty row; or `NULL` for all.
#' @noRd
take_rows <- function(x, rows) {
  if (is.null(rows)) {
    x
  } else if (length(dim(x)) == 2L) {
    x[rows, , drop = FALSE]
  } else {
    x[rows]
  }
}

#' Take a raw column's rows, and set its labels aside
#'
#' @param raw A vector of any class.
#' @param name A string: the column's name.
#' @inheritParams take_rows
#' @return A column: a list of `name`, `label`, `labels` (a named vector or
#'   `NULL`) and `values` (from `bare_vector()`).
#' @noRd
new_column <- function(raw, name, rows = NULL) {
  label <- attr(raw, "label", exact = TRUE)
  has_label <- is.character(label) &&
    length(label) == 1L &&
    !label %in% c("", NA)
  labels <- attr(raw, "labels", exact = TRUE)
  has_labels <- !is.factor(raw) && !is.null(names(labels))
  list(
    name = name,
    label = if (has_label) as_utf8(label[[1L]]) else name,
    labels = if (has_labels) labels[!is.na(labels)],
    values = take_rows(bare_vector(raw, name), rows)
  )
}

#' Settle whether a text column holds numbers or categories
#'
#' @param column A list from `new_column()`.
#' @param type `NA`, or the type that the user declared.
#' @param locate A function from an index to the words for that row.
#' @return The column, whose `values` are now numbers, logicals or a factor.
#'   Text adds `decimal_mark`, or `keep_order` for a factor's own order.
#' @noRd
settle_column <- function(column, type = NA, locate = row_locator()) {
  x <- column$values
  if (!is_text(x)) {
    return(column)
  }
  distinct <- distinct_text(apply_text_labels(x, column$labels))
  column$labels <- NULL
  reading <- reading_if_numbers(distinct$text, is.factor(x), type)
  if (is.null(reading)) {
    column$values <- merge_spellings(distinct, column$name, is.factor(x))
    column$keep_order <- is.factor(x)
  } else {
    column$values <- require_numbers(distinct, reading, column$name, locate)
    column$decimal_mark <- reading$decimal_mark
    words <- distinct$text[tolower(distinct$text) %in% missing_words]
    warn_missing_marks(words, column$name)
  }
  column
}

#' Replace text codes by their value labels
#'
#' @param x A character vector or a factor.
#' @param labels A named character vector, or `NULL`.
#' @noRd
apply_text_labels <- function(x, labels) {
  if (length(labels) == 0L) {
    return(x)
  }
  found <- match(x, labels)
  ifelse(is.na(found), x, names(labels)[found])
}

#' Read text as numbers if that is what it is meant to be
#'
#' @param text A character vector: a column's clean, distinct values.
#' @param is_factor `TRUE` if they are a factor's levels.
#' @param type `NA`, or the type that the user declared.
#' @return A list from `number_reading()`, or `NULL` for categories.
#' @noRd
reading_if_numbers <- function(text, is_factor, type) {
  if (type %in% "continuous") {
    return(number_reading(text))
  }
  if (!any(grepl("[0-9]", text, perl = TRUE))) {
    return(NULL)
  }
  reading <- number_reading(text)
  is_numbers <- if (is.na(type)) {
    looks_like_numbers(reading, is_factor)
  } else {
    !is_factor && !any(reading$unread, reading$ambiguous)
  }
  if (is_numbers) reading
}

#' Guess whether text is numbers, perhaps with a few faults
#'
#' @param reading A list from `number_reading()`.
#' @param is_factor `TRUE` if the text is a factor's levels.
#' @noRd
looks_like_numbers <- function(reading, is_factor) {
  numbers <- reading$numbers[!is.na(reading$numbers)]
  if (length(numbers) <= few_values) {
    return(!is_factor && !any(reading$unread, reading$ambiguous))
  }
  # factor(month) is deliberate; a factor of wages comes from reading a file.
  is_codes <- all(numbers == round(numbers)) &&
    (length(numbers) <= many_categories || !any(reading$unread))
  !(is_factor && is_codes)
}

#' Make the function that names a prepared row in the user's terms
#'
#' @param rows `NULL`, or an integer vector: the input row of each prepared row.
#' @param periods `NULL`, or an integer vector: the length of each series, for
#'   input that has no rows of its own.
#' @noRd
row_locator <- function(rows = NULL, periods = NULL) {
  function(index) {
    row <- if (is.null(rows)) index else rows[index]
    if (is.null(periods)) {
      return(sprintf("row %.0f", row))
    }
    before <- cumsum(c(0, periods))
    unit <- findInterval(row - 1, before)
    sprintf("period %.0f of series %.0f", row - before[unit], unit)
  }
}

#' Is this a vector without dimensions?
#'
#' @param x Any object.
#' @noRd
is_flat <- function(x) {
  is.atomic(x) && is.null(dim(x))
}
