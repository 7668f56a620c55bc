# Columns that are among the outcomes by mistake.

identifier_pattern <- paste0(
  "^(?i:(case|resp|respondent|person|subject|unit|hh|row|user|p)?id|nr|",
  "respondent|subject|serial|rownames?)$|[._ ](?i:id)$|[a-z]I[Dd]$"
)

row_name_headers <- c("", "X", "...1", "Unnamed: 0", "Unnamed..0", "row.names")

date_pattern <- paste0(
  "^(\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.](\\d\\d){1,2}|",
  "\\d\\d?[- ][A-Za-z]{3,9}[- ](\\d\\d){1,2}|[A-Za-z]{3,9} \\d\\d?, \\d{4})",
  "([ T]\\d\\d?:.*)?$"
)

#' Refuse a column of dates
#'
#' @param column A list from `new_column()`.
#' @noRd
check_not_date <- function(column) {
  if (is_date(column$values)) {
    abort_date(column$name)
  }
}

#' Say that dates are no outcome
#'
#' @param name A string: the column's name.
#' @noRd
abort_date <- function(name) {
  abort_input(
    quote_names(name),
    " holds dates, which cannot be an outcome. Leave it ",
    "out, pass it as `time` to `fit_hmm()`, or convert it to numbers."
  )
}

#' Refuse a column that is evidently not an outcome
#'
#' @param column A list from `settle_column()`.
#' @param outcome A list from `describe_column()`, of a guessed type.
#' @noRd
screen_column <- function(column, outcome) {
  if (is.factor(column$values)) {
    screen_categories(column)
  } else if (outcome$type == "continuous") {
    if (is_serial_number(column$values, column$name)) {
      abort_identifier(column$name, "continuous")
    }
    warn_labelled_codes(column)
    warn_thousands_points(column)
  }
}

#' Refuse a long column of names before the slow work of cleaning it
#'
#' @param column A list from `new_column()`.
#' @noRd
screen_long_text <- function(column) {
  x <- column$values
  if (!is_text(x) || length(x) <= 10 * limits$categories) {
    return(invisible(NULL))
  }
  first <- unique(first_cells(x, 3 * limits$categories))
  is_names <- length(first) > 2 * limits$categories &&
    mean(number_reading(clean_text(first))$unread) > 0.5
  if (is_names) {
    abort_identifier(column$name, "categorical", unique(x))
  }
}

#' Report a word that occurs once among numeric codes, as a slip would
#'
#' @param column A list from `settle_column()` whose values are a factor.
#' @noRd
warn_stray_words <- function(column) {
  levels <- levels(column$values)
  is_code <- grepl("^-?[0-9]+$", levels)
  if (sum(is_code) < 2L) {
    return(invisible(NULL))
  }
  stray <- !is_code & tabulate(column$values, length(levels)) == 1L
  if (any(stray)) {
    warn_input(
      quote_names(column$name),
      " holds numeric codes, but also ",
      list_values(levels[stray]),
      " once, which is read as a category. ",
      "Correct it, or set it to NA."
    )
  }
}

#' Report numbers such as 950 and 1.250, whose point may have marked thousands
#'
#' @param column A list from `settle_column()` whose values are numbers.
#' @noRd
warn_thousands_points <- function(column) {
  x <- abs(column$values[seq_len(min(length(column$values), 200L))])
  x <- x[is.finite(x)]
  whole <- x == round(x)
  if (!any(whole & x >= 100) || all(whole)) {
    return(invisible(NULL))
  }
  broken <- x[!whole]
  has_places <- function(places) abs(broken - round(broken, places)) < 1e-9
  if (
    all(x < 1000, broken > 1, has_places(3L)) &&
      !all(has_places(2L)) &&
      max(broken) < stats::median(x[whole])
  ) {
    warn_input(
      quote_names(column$name),
      " mixes values such as ",
      list_values(max(x)),
      " and ",
      list_values(broken[1L]),
      ". If the point marks thousands in ",
      "the file, remove it before the column is read as numbers."
    )
  }
}

#' Refuse text that is dates, names or unreadable amounts
#'
#' @param column A list from `settle_column()` whose values are a factor.
#' @noRd
screen_categories <- function(column) {
  levels <- levels(column$values)
  count <- length(levels)
  first <- utils::head(levels, 200L)
  if (count > 0L && all(grepl(date_pattern, first, perl = TRUE))) {
    abort_date(column$name)
  }
  if (count <= many_categories) {
    warn_misspellings(column)
  }
  if (count <= 2L * few_values) {
    return(warn_stray_words(column))
  }
  if (count > sum(!is.na(column$values)) / 2) {
    abort_identifier(column$name, "categorical", levels)
  }
  check_category_count(count, column$name)
  if (count > many_categories && !column$keep_order) {
    abort_input(
      quote_names(column$name),
      " is text with ",
      count,
      " distinct values, ",
      "such as ",
      list_values(levels[1:3]),
      ". Convert it to numbers or, if ",
      "these are categories, to a factor."
    )
  }
}

#' Do these numbers count the rows or the units?
#'
#' @param x A numeric vector.
#' @param name A string: the column's name.
#' @noRd
is_serial_number <- function(x, name) {
  first <- x[seq_len(min(length(x), 64L))]
  first <- first[!is.na(first)]
  if (length(first) == 0L || any(first != round(first))) {
    return(FALSE)
  }
  if (grepl(identifier_pattern, name, perl = TRUE)) {
    return(TRUE)
  }
  if (anyDuplicated(first) > 0L) {
    return(FALSE)
  }
  x <- as.double(x[!is.na(x)])
  length(x) >= 2L * few_values &&
    isTRUE(max(x) - min(x) < 1.5 * length(x)) &&
    anyDuplicated(x) == 0L
}

#' Say that an identifier is no outcome
#'
#' @param name A string: the column's name.
#' @param type A string: the type that would keep it.
#' @param levels `NULL`, or a character vector: its distinct text.
#' @noRd
abort_identifier <- function(name, type, levels = NULL) {
  evidence <- if (!is.null(levels)) {
    paste0(
      " or free text: it has ",
      count_noun(length(levels), "distinct value"),
      ", such as ",
      list_values(levels[1:3])
    )
  }
  too_many <- length(levels) > limits$categories
  abort_triad(
    paste0(
      quote_names(name),
      " looks like an identifier",
      evidence,
      ". Leave it ",
      "out of the outcomes, or declare it \"",
      type,
      "\" in `types`."
    ),
    c("triad_error_input", if (too_many) "triad_error_limit")
  )
}

#' Report labelled codes that a continuous column will use as amounts
#'
#' @param column A list from `settle_column()`.
#' @noRd
warn_labelled_codes <- function(column) {
  labels <- column$labels
  used <- if (length(labels) > 0L) labels[labels %in% column$values]
  if (length(used) > 0L) {
    warn_input(
      quote_names(column$name),
      " is read as amounts, including the labelled ",
      "values ",
      list_values(unname(used)),
      " (",
      list_values(names(used)),
      "). Set them to NA if they are codes for missing answers."
    )
  }
}

#' Does a column hold the row names that `write.csv()` or pandas saved?
#'
#' @param x A vector.
#' @param name A string: the column's name.
#' @noRd
is_row_names <- function(x, name) {
  if (!name %in% row_name_headers || !is.atomic(x)) {
    return(FALSE)
  }
  x <- bare_vector(x, name)
  x <- x[!is_blank(x)]
  if (length(x) <= few_values || anyDuplicated(x) > 0L) {
    return(FALSE)
  }
  # `X` is also what people call a variable.
  if (is.numeric(x)) {
    return(all(x == round(x)) && min(diff(sort(x))) == 1)
  }
  all(number_reading(clean_text(first_cells(x, few_values)))$unread)
}

#' Which cells hold nothing?
#'
#' @param x A vector from `bare_vector()`.
#' @noRd
is_blank <- function(x) {
  if (!is_text(x)) {
    return(is.na(x))
  }
  distinct <- distinct_text(x)
  is.na(x) | is_missing_text(distinct$text)[distinct$codes]
}

#' Does an outcome take fewer than two values?
#'
#' @param column A list from `settle_column()`.
#' @param outcome A list from `describe_column()`.
#' @return `"empty"`, `"constant"`, `"ticked"` (one value, and blanks) or
#'   `"varies"`.
#' @noRd
column_variation <- function(column, outcome) {
  count <- length(outcome$levels)
  if (outcome$type == "continuous") {
    x <- column$values
    values <- if (!isTRUE(x[1L] != x[2L])) distinct_numbers(x, 1L)
    count <- if (is.null(values)) 2L else length(values)
  }
  if (count == 1L && anyNA(column$values)) {
    return("ticked")
  }
  c("empty", "constant", "varies")[min(count, 2L) + 1L]
}

#' Report the outcomes that are left out because they say nothing
#'
#' @param variation A character vector from `column_variation()`, named by
#'   outcome.
#' @noRd
report_uninformative <- function(variation) {
  reasons <- c(
    empty = "no values",
    constant = "the same value in every row",
    ticked = "one value, and blanks"
  )
  found <- intersect(names(reasons), variation)
  if (length(found) == 0L) {
    return(invisible(NULL))
  }
  listed <- vapply(
    found,
    function(kind) quote_names(names(variation)[variation == kind]),
    ""
  )
  listed <- paste0(listed, " (", reasons[found], ")", collapse = "; ")
  advice <- if ("ticked" %in% found) {
    paste(
      " Blanks count as missing. If they are boxes that were not ticked,",
      "recode the blanks as an answer, for example with `!is.na(x)`, or with",
      "`x != \"\"` for text."
    )
  }
  if (!"varies" %in% variation) {
    advice <- advice %||% " Check the data and `subset`."
    abort_input("No outcome varies: ", listed, ".", advice)
  }
  warn_input("Left out of the outcomes: ", listed, ".", advice)
}
