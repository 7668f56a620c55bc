# The right side of a formula, as clean columns.

#' Gather the terms and raw variables of a formula's right side
#'
#' @param right A call, a name or a number.
#' @param others A character vector: the columns that `.` stands for.
#' @param source A list from `shape_formula_data()`.
#' @param scope The formula's environment.
#' @return `NULL` for `~ 1`, or a list of `terms`, `variables` and `scope`.
#' @noRd
collect_covariates <- function(right, others, source, scope) {
  if (identical(right, 1)) {
    return(NULL)
  }
  terms <- right_side_terms(right, others, scope)
  if (attr(terms, "intercept") == 0L || !is.null(attr(terms, "offset"))) {
    abort_input(
      "The formula's right side must keep the intercept, and cannot have an ",
      "offset. Write it as in `~ age + region`. An outcome's offset goes in ",
      "`varying` or `common`."
    )
  }
  if (length(attr(terms, "term.labels")) == 0L) {
    return(NULL)
  }
  code <- attr(terms, "variables")
  variables <- row_inputs(code, source, scope)
  check_unrepeated(names(variables), names(source$variables))
  check_lengths(variables, source$size)
  scope <- small_scope(code, names(variables), scope)
  list(terms = terms, variables = variables, scope = scope)
}

#' Fix the meaning of the covariates
#'
#' @param covariates A list from `collect_covariates()`.
#' @param ... Passed to `fix_terms()`.
#' @return A list as from `fix_terms()`, with one `terms` object.
#' @noRd
fix_covariates <- function(covariates, ...) {
  covariates$terms <- list(covariates$terms)
  fixed <- fix_terms(covariates, ...)
  replace(fixed, "terms", fixed$terms)
}

#' Which rows lack a covariate once the terms are evaluated?
#'
#' @inheritParams evaluate_terms
#' @return A list: `rows`, a logical vector, and `culprits`, the variables.
#' @noRd
lacking_covariates <- function(terms, frame) {
  # A spline refuses rows that are all missing.
  model <- tryCatch(
    evaluate_terms(terms, frame),
    error = function(error) frame[read_columns(terms, frame)]
  )
  culprits <- names(model)[vapply(model, anyNA, NA)]
  if (length(culprits) == 0L) {
    return(list(rows = logical(nrow(frame)), culprits = culprits))
  }
  list(rows = !stats::complete.cases(model), culprits = culprits)
}

#' In a series, carry missing covariates from the unit's nearest period
#'
#' @param frame A data frame of covariates and their lags.
#' @param covariates A list with their `terms` and `lags`.
#' @param plan A list from `arrange_rows()`.
#' @return A list: `frame`, `lacking` (the rows still incomplete), `culprits`.
#' @noRd
fill_covariates <- function(frame, covariates, plan) {
  terms <- covariates$terms
  lacking <- lacking_covariates(terms, frame)
  is_gap <- if (is.null(plan$rows)) FALSE else is.na(plan$rows)
  wanted <- lacking$rows | is_gap
  if (is.null(plan$starts) || !any(wanted)) {
    return(list(
      frame = frame,
      lacking = lacking$rows,
      culprits = lacking$culprits
    ))
  }
  given <- frame
  carry <- function(x, absent) take_rows(x, nearest_rows(absent, plan$starts))
  cells <- lapply(frame, function(x) {
    carry(x, wanted & !stats::complete.cases(x))
  })
  # A term may still be undefined, as the log of a negative number is.
  undefined <- lacking_covariates(terms, new_frame(cells, nrow(frame)))$rows
  frame <- new_frame(lapply(cells, carry, undefined), nrow(frame))
  left <- lacking_covariates(terms, frame)$rows
  # First periods lack their lags in any data, which is no news.
  is_first <- sequence(diff(plan$starts)) <= lag_depth(covariates$lags)
  rows <- which(lacking$rows & !is_gap & !is_first & !left)
  carried <- length(rows)
  if (carried > 0L) {
    warn_input(
      "A covariate (",
      quote_names(lacking_covariates(terms, take_rows(given, rows))$culprits),
      ") is missing in ",
      count_noun(carried, "row"),
      ", and was carried from the unit's nearest ",
      "period."
    )
  }
  list(frame = frame, lacking = left, culprits = lacking$culprits)
}

#' For each row, the nearest row of its sequence that has a value
#'
#' The earlier wins a tie. A row with no such neighbour points to itself.
#'
#' @param absent A logical vector.
#' @param starts An integer vector of zero-based offsets, with the total last.
#' @noRd
nearest_rows <- function(absent, starts) {
  row <- seq_along(absent)
  unit <- rep.int(seq_len(length(starts) - 1L), diff(starts))
  before <- cummax(ifelse(absent, -Inf, row))
  after <- rev(cummin(rev(ifelse(absent, Inf, row))))
  before[before <= starts[unit]] <- -Inf
  after[after > starts[unit + 1L]] <- Inf
  nearest <- ifelse(row - before <= after - row, before, after)
  as.integer(ifelse(is.finite(nearest), nearest, row))
}
