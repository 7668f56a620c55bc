# One raw covariate or regressor, as a clean column.

# Text of more whole numbers than this holds amounts, not codes.
most_codes <- 100L

#' Read one covariate as `lm()` would read it from a clean file
#'
#' A factor is left as it is, with its levels and its contrasts.
#'
#' @param raw A column of any class.
#' @param name A string: the column's name.
#' @param is_term `TRUE` if it enters the model as it is, not through a call.
#' @param rows `NULL`, or an integer vector of input rows.
#' @noRd
clean_covariate <- function(raw, name, is_term, rows) {
  if (is.factor(raw)) {
    return(take_rows(factor_like(as.integer(raw), raw), rows))
  }
  if (length(dim(raw)) == 2L) {
    return(take_rows(raw, rows))
  }
  column <- new_column(raw, name, rows)
  x <- column$values
  if (!is_text(x)) {
    return(if (is_term) labelled_covariate(column) else x)
  }
  is_codes <- is_digit_codes(x, is_term)
  if (is_codes) {
    column$values <- factor(x, sort(unique(x), method = "radix"))
  }
  type <- if (is_codes) "categorical" else NA
  x <- settle_column(column, type, row_locator(rows))$values
  if (is.factor(x) && !is_term) as.character(x) else x
}

#' A factor with the levels, the order and the contrasts of another
#'
#' @param codes An integer vector.
#' @param model A factor.
#' @noRd
factor_like <- function(codes, model) {
  structure(
    codes,
    levels = levels(model),
    class = c(if (is.ordered(model)) "ordered", "factor"),
    contrasts = attr(model, "contrasts", exact = TRUE)
  )
}

#' Is this text whole numbers, which only a choice would make text?
#'
#' @param x A character vector.
#' @inheritParams clean_covariate
#' @noRd
is_digit_codes <- function(x, is_term) {
  distinct <- clean_text(unique(x))
  is_absent <- is_missing_text(distinct)
  digits <- distinct[!is_absent]
  # A mark for "missing" is reason enough for a file's numbers to be text.
  most <- if (all(is.na(distinct[is_absent]))) most_codes else few_values
  all(grepl("^\\d+$", digits)) &&
    (any(grepl("^0\\d", digits)) || is_term && length(digits) <= most)
}

#' Make a factor of a covariate whose values all have labels
#'
#' @param column A list from `new_column()`.
#' @noRd
labelled_covariate <- function(column) {
  x <- column$values
  if (length(column$labels) == 0L) {
    return(x)
  }
  values <- sort(unique(x))
  if (!all(values %in% column$labels)) {
    warn_labelled_codes(column)
    return(x)
  }
  new_factor(match(x, values), number_names(values, column$labels))
}
