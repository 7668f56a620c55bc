# Encoding a column under an outcome's description.

#' Encode a column
#'
#' @param column A list from `new_column()` or `settle_column()`.
#' @param outcome A list from `describe_column()`.
#' @param locate A function from an index to the words for that row.
#' @param strict `TRUE` to refuse a number that cannot be used; `FALSE` to make
#'   it missing, with a warning.
#' @return Doubles for a continuous outcome, integer codes for a categorical.
#' @noRd
encode_column <- function(
  column,
  outcome,
  locate = row_locator(),
  strict = TRUE
) {
  check_not_date(column)
  if (outcome$type == "categorical") {
    return(encode_categories(column, outcome, locate, strict))
  }
  x <- column_numbers(column, outcome$decimal_mark, locate, strict)
  x <- encode_numbers(x, outcome, locate, strict)
  check_allowed(
    x,
    outcome,
    locate,
    strict,
    if (strict) max(outcome$trials %||% Inf) else Inf
  )
}

#' The numbers of a column that may still be text
#'
#' @inheritParams encode_column
#' @param decimal_mark `NULL`, or the mark that the fitted data used.
#' @noRd
column_numbers <- function(column, decimal_mark, locate, strict) {
  if (!is_text(column$values)) {
    return(as.double(column$values))
  }
  distinct <- distinct_text(column$values)
  reading <- number_reading(distinct$text, decimal_mark)
  if (!strict && any(reading$unread)) {
    warn_made_missing(column$name, distinct$text[reading$unread], "not numbers")
    reading$unread <- FALSE
  }
  require_numbers(distinct, reading, column$name, locate)
}

#' Check numbers against the support and the largest magnitude
#'
#' @param x A double vector. It is returned uncopied if it is clean.
#' @inheritParams encode_column
#' @noRd
encode_numbers <- function(x, outcome, locate, strict) {
  support <- outcome$support
  if (is_clean(x, support)) {
    return(x)
  }
  lower <- max(support[1L], -limits$magnitude)
  upper <- min(support[2L], limits$magnitude)
  outside <- which(x < lower | x > upper)
  if (length(outside) > 0L) {
    if (strict) {
      abort_unusable(x[outside[1L]], outcome, locate(outside[1L]))
    }
    warn_made_missing(outcome$name, unique(x[outside]), "outside its support")
  }
  unusable <- c(outside, which(is.nan(x)))
  if (length(unusable) > 0L) {
    x[unusable] <- NA_real_
  }
  x
}

#' Are all these numbers present, moderate and inside the support?
#'
#' @param x A double vector.
#' @param support Two numbers.
#' @noRd
is_clean <- function(x, support) {
  # One sum of squares shows NA, Inf and huge values, and allocates nothing.
  isTRUE(crossprod(x) < limits$magnitude^2) &&
    (support[1L] == -Inf || min(x, Inf) >= support[1L]) &&
    (support[2L] == Inf || max(x, -Inf) <= support[2L])
}

#' Refuse a number that is infinite, huge or outside the support
#'
#' @param value A number.
#' @param outcome A list from `describe_column()`.
#' @param place A string: where the value is.
#' @noRd
abort_unusable <- function(value, outcome, place) {
  advice <- if (is.infinite(value)) {
    ". Set infinite values to NA, or check the step that made them."
  } else if (abs(value) > limits$magnitude) {
    ", which is too large to compute with. Rescale it, or set it to NA."
  } else {
    paste0(
      ", outside its support from ",
      list_values(outcome$support[1L]),
      " to ",
      list_values(outcome$support[2L]),
      ". Correct it, or widen `support`."
    )
  }
  abort_input(
    quote_names(outcome$name),
    " is ",
    list_values(value),
    " in ",
    place,
    advice
  )
}

#' Match a column to an outcome's categories
#'
#' @inheritParams encode_column
#' @noRd
encode_categories <- function(column, outcome, locate, strict) {
  x <- column$values
  if (is_text(x)) {
    if (is.factor(x) && identical(levels(x), outcome$levels)) {
      return(as.integer(x))
    }
    return(match_text(apply_text_labels(x, column$labels), outcome))
  }
  if (strict && any(abs(c(0, outcome$values)) > limits$magnitude)) {
    encode_numbers(as.double(x), outcome, locate, strict)
  }
  codes <- match(x, as_type_of(outcome$values, x))
  if (anyNA(codes)) {
    left <- which(is.na(codes) & !is.na(x))
    codes[left] <- match_numbers(x[left], column$labels, outcome)
  }
  codes
}

#' Store whole values as integers, so that `match()` need not convert the rows
#'
#' @param values A double vector, or `NULL`.
#' @param x The numeric or logical vector that will be matched to them.
#' @noRd
as_type_of <- function(values, x) {
  values <- as.double(values)
  fits <- all(values == round(values) & abs(values) <= .Machine$integer.max)
  if (!is.double(x) && fits) as.integer(values) else values
}

#' Match numbers to categories by rounded value, or else by name
#'
#' @param x A numeric or logical vector without `NA`.
#' @param labels A named numeric vector, or `NULL`.
#' @param outcome A list from `describe_column()`.
#' @noRd
match_numbers <- function(x, labels, outcome) {
  if (length(x) == 0L) {
    return(integer())
  }
  distinct <- unique(x)
  values <- round_off(distinct)
  text <- number_names(values, labels, is.logical(x))
  codes <- match(values, category_values(outcome))
  if (is.null(outcome$values)) {
    codes <- first_found(match(text_key(text), text_key(outcome$levels)), codes)
  }
  warn_unseen(outcome$name, distinct[is.na(codes)])
  codes[match(x, distinct)]
}

#' Match text to categories by name, or else by value
#'
#' @param x A character vector or a factor.
#' @param outcome A list from `describe_column()`.
#' @noRd
match_text <- function(x, outcome) {
  distinct <- distinct_text(x)
  text <- distinct$text
  numbers <- round_off(number_reading(text, outcome$decimal_mark)$numbers)
  codes <- first_found(
    match(text, outcome$levels),
    match(answer_key(text), answer_key(outcome$levels)),
    match(numbers, category_values(outcome), incomparables = NA)
  )
  absent <- is_missing_text(text, among_numbers = !is.null(outcome$values))
  warn_unseen(outcome$name, text[is.na(codes) & !absent])
  codes[distinct$codes]
}

#' The number that each category stands for, or `NA`
#'
#' @param outcome A list from `describe_column()`.
#' @noRd
category_values <- function(outcome) {
  if (is.null(outcome$values)) {
    round_off(parse_numbers(outcome$levels, "."))
  } else {
    outcome$values
  }
}

#' The first value that is not missing, element by element
#'
#' @param ... Integer vectors of one length.
#' @noRd
first_found <- function(...) {
  fill <- function(found, other) {
    replace(found, is.na(found), other[is.na(found)])
  }
  Reduce(fill, list(...))
}

#' Report categories that the fitted data did not have
#'
#' @param name A string: the column's name.
#' @param values A vector of distinct values, perhaps empty.
#' @noRd
warn_unseen <- function(name, values) {
  if (length(values) > 0L) {
    warn_made_missing(name, values, "not among the fitted categories")
  }
}

#' Report values that are treated as missing
#'
#' @inheritParams warn_unseen
#' @param reason A string that follows "values that are".
#' @noRd
warn_made_missing <- function(name, values, reason) {
  warn_input(
    quote_names(name),
    " has values that are ",
    reason,
    ": ",
    list_values(values),
    ". They are treated as missing."
  )
}

#' An encoded outcome in the user's terms
#'
#' @param outcome A list from `describe_column()`.
#' @param column A double vector, or integer codes.
#' @noRd
decode_outcome <- function(outcome, column) {
  if (outcome$type == "continuous") {
    column
  } else if (is.null(outcome$values)) {
    structure(column, levels = outcome$levels, class = "factor")
  } else {
    outcome$values[column]
  }
}
