# Numbers that were read as text.

currency_pattern <- paste0(
  "(?:US|[ACR])?[$\u00a3\u00a5\u20ac\u20b9\u20a9\u20bd]|",
  "USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|kr\\.?"
)

#' Drop currency and percent signs, and write the sign as R does
#'
#' @param text A character vector from `clean_text()`.
#' @noRd
strip_number_signs <- function(text) {
  full_width <- intToUtf8(c(0xFF10:0xFF19, 0xFF0C, 0xFF0E))
  text <- chartr(full_width, "0123456789,.", text)
  text <- gsub("\u2212|\uff0d|^\u2013", "-", text, perl = TRUE)
  text <- sub("^=?\"(.*)\"$|^'(.*)$", "\\1\\2", text, perl = TRUE)
  currency <- sprintf("^([-+(]?) ?(?:%1$s) ?| ?(?:%1$s|%%)$", currency_pattern)
  text <- gsub(currency, "\\1", text, perl = TRUE)
  # Accountants write a negative amount in brackets or with a trailing minus.
  sub("^\\((\\d.*)\\)$|^(\\d.*)-$", "-\\1\\2", text, perl = TRUE)
}

#' Read numbers under one convention
#'
#' @param text A character vector from `strip_number_signs()`.
#' @param decimal_mark `"."` or `","`. The other one may group thousands.
#' @return A double vector, `NA` where the text is no such number.
#' @noRd
parse_numbers <- function(text, decimal_mark) {
  grouping <- if (decimal_mark == ".") "[, '\u2019]" else "[. '\u2019]"
  whole <- sprintf(
    "(\\d+|[1-9]\\d{0,2}(%1$s\\d{3})+|[1-9]\\d?(%1$s\\d\\d)+%1$s\\d{3})",
    grouping
  )
  pattern <- sprintf(
    "^[-+]?((%1$s([%2$s]\\d*)?|[%2$s]\\d+)([eE][-+]?\\d+)?|[Ii]nf)$",
    whole,
    decimal_mark
  )
  valid <- grepl(pattern, text, perl = TRUE)
  digits <- gsub(grouping, "", text[valid], perl = TRUE)
  numbers <- rep(NA_real_, length(text))
  numbers[valid] <- as.double(sub(",", ".", digits, fixed = TRUE))
  numbers
}

#' Read text as numbers, under the convention that fits most of it
#'
#' @param text A character vector from `clean_text()`.
#' @param decimal_mark `NULL`, or the mark that settles a tie.
#' @return A list: `numbers`; `unread`, which values are neither numbers nor
#'   missing; `ambiguous`, which have a second reading; and `decimal_mark`.
#' @noRd
number_reading <- function(text, decimal_mark = NULL) {
  absent <- is_missing_text(text, among_numbers = TRUE)
  bare <- strip_number_signs(text)
  point <- parse_numbers(bare, ".")
  comma <- parse_numbers(bare, ",")
  lead <- sum(is.na(comma)) - sum(is.na(point))
  differ <- !is.na(point) & !is.na(comma) & point != comma
  if (lead != 0L) {
    decimal_mark <- if (lead > 0L) "." else ","
  } else if (is.null(decimal_mark) && implies_point(text, differ, absent)) {
    decimal_mark <- "."
  }
  numbers <- if (identical(decimal_mark, ",")) comma else point
  # A bare 0.5 beside 50% is on another scale, or on the same one.
  percent <- endsWith(text, "%") & !is.na(numbers)
  if (any(percent)) {
    numbers[which(!percent & numbers != 0)] <- NA
  }
  list(
    numbers = numbers,
    unread = is.na(numbers) & !absent,
    ambiguous = differ & is.null(decimal_mark),
    decimal_mark = if (lead != 0L || any(differ)) decimal_mark
  )
}

#' Do values with two readings follow the English convention?
#'
#' They do if they are dollars or pounds, or if R would have read the column
#' but for a word such as "n/a". A column with both "950" and "1.250" stays in
#' doubt.
#'
#' @param text A character vector.
#' @param differ,absent Logical vectors: the values with two readings, and
#'   those that are missing.
#' @noRd
implies_point <- function(text, differ, absent) {
  if (all(grepl("^[-+(]?(US)?[$\u00a3\u00a5\u20b9]", text[differ]))) {
    return(TRUE)
  }
  all(grepl("^[-+]?[0-9.]+%?$", text[differ])) &&
    any(absent & !is.na(text), endsWith(text[differ], "%")) &&
    !any(grepl("^-?\\d{3}$", text))
}

#' The numbers of a text column, or an error that shows what is in the way
#'
#' @param distinct A list from `distinct_text()`.
#' @param reading A list from `number_reading()`.
#' @param name A string: the column's name.
#' @param locate A function from an index to the words for that row.
#' @return A double vector, a number a row.
#' @noRd
require_numbers <- function(distinct, reading, name, locate) {
  if (any(reading$unread)) {
    first <- which(reading$unread[distinct$codes])[1L]
    shown <- unique(c(distinct$codes[first], which(reading$unread)))
    abort_input(
      quote_names(name),
      " must hold numbers written in one way, but has ",
      list_values(distinct$text[shown]),
      " (first in ",
      locate(first),
      "). Correct such values, or set them to NA."
    )
  }
  check_one_reading(distinct$text, reading, name)
  reading$numbers[distinct$codes]
}

#' Refuse numbers whose mark may be a decimal or a thousands mark
#'
#' @param text A character vector.
#' @inheritParams require_numbers
#' @noRd
check_one_reading <- function(text, reading, name) {
  if (any(reading$ambiguous)) {
    abort_input(
      quote_names(name),
      " has ",
      list_values(text[reading$ambiguous][1L]),
      ", where the mark may set off decimals or thousands. Read the file ",
      "with its decimal mark as `dec`, or convert the column with `gsub()` ",
      "and `as.numeric()`."
    )
  }
}

#' Read any column that must hold numbers
#'
#' @param x A vector from `bare_vector()`.
#' @inheritParams require_numbers
#' @return A double vector.
#' @noRd
as_numbers <- function(x, name, locate) {
  if (!is_text(x)) {
    return(as.double(x))
  }
  distinct <- distinct_text(x)
  require_numbers(distinct, number_reading(distinct$text), name, locate)
}

#' Is this a character vector or a factor?
#'
#' @param x Any object.
#' @noRd
is_text <- function(x) {
  is.character(x) || is.factor(x)
}
