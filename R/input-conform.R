# New covariates and regressors, in the form of the fitted ones.

#' Give new covariates the types and levels of the fitted ones
#'
#' @param covariates The `covariates` of a `triad_data`.
#' @param variables A named list of raw columns.
#' @param rows `NULL`, or an integer vector of input rows.
#' @param size A count of prepared rows.
#' @noRd
conform_covariates <- function(covariates, variables, rows, size) {
  prototypes <- covariates$prototypes
  names <- names(prototypes)
  new_frame(
    Map(conform_covariate, prototypes, variables[names], names, list(rows)),
    size
  )
}

#' Give one new covariate the type and levels of the fitted one
#'
#' @param prototype The fitted covariate, with no rows.
#' @param raw A column of any class.
#' @param name A string: the column's name.
#' @inheritParams conform_covariates
#' @noRd
conform_covariate <- function(prototype, raw, name, rows) {
  if (length(dim(prototype)) == 2L) {
    return(take_rows(raw, rows))
  }
  if (is.factor(prototype)) {
    return(conform_factor(prototype, raw, name, rows))
  }
  column <- new_column(raw, name, rows)
  x <- column$values
  locate <- row_locator(rows)
  if (is_date(prototype)) {
    convert <- if (inherits(prototype, "Date")) as.Date else as.POSIXct
    return(in_formula(convert(x)))
  }
  if (is.character(prototype)) {
    return(clean_text(as.character(x)))
  }
  if (is.numeric(prototype)) {
    return(column_numbers(column, NULL, locate, strict = FALSE))
  }
  outcome <- list(name = name, levels = c("FALSE", "TRUE"), values = c(0, 1))
  encode_categories(column, outcome, locate, strict = FALSE) == 2L
}

#' The same for a factor. Values that are not its levels may be spelt otherwise.
#'
#' @inheritParams conform_covariate
#' @noRd
conform_factor <- function(prototype, raw, name, rows) {
  column <- new_column(raw, name, rows)
  x <- column$values
  levels <- levels(prototype)
  codes <- if (is.factor(x)) {
    match(levels(x), levels)[x]
  } else if (is.character(x) && is.null(column$labels)) {
    match(x, levels)
  } else {
    rep(NA_integer_, length(x))
  }
  left <- which(is.na(codes) & !is.na(x))
  if (length(left) > 0L) {
    column$values <- x[left]
    outcome <- list(name = name, levels = levels)
    codes[left] <- encode_categories(column, outcome, row_locator(), FALSE)
  }
  factor_like(codes, prototype)
}
