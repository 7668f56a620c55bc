# Covariates in parts. The rows that show each part's levels are pooled to fix
# the model matrix's columns; every part then builds its own rows of it.

#' The covariates of the rows of a part that tell their types and levels
#'
#' @param source A list from `part_source()`.
#' @param plan A list from `complete_rows()`.
#' @return The source's `covariates`, with those rows' `variables`.
#' @noRd
survey_covariates <- function(source, plan) {
  covariates <- source$covariates
  terms <- fix_covariates(covariates, source$size, plan, in_part = TRUE)$terms
  model <- evaluate_terms(terms, plan$frame)
  numbers <- Filter(is.numeric, model)
  if (length(numbers) > 0L) {
    check_magnitudes(as.matrix(numbers), row_locator(plan$rows))
  }
  covariates$variables <- telling_variables(
    covariates$variables,
    plan$rows %||% seq_len(source$size),
    Filter(Negate(is.numeric), model),
    lag_depth(plan$fixed$lags)
  )
  covariates
}

#' The regressors of the rows of a part that tell their types and levels
#'
#' @param source A list from `part_source()`.
#' @param plan A list from `arrange_rows()`.
#' @return `NULL`, or the source's `regressions` with those rows' `variables`.
#' @noRd
survey_regressors <- function(source, plan) {
  asked <- source$regressions
  if (!is.null(asked)) {
    fix_terms(asked, source$size, plan, in_part = TRUE)
    rows <- plan$rows %||% seq_len(source$size)
    asked$variables <- telling_variables(asked$variables, rows)
  }
  asked
}

#' Raw variables, in the rows that tell their types and levels
#'
#' @param variables A named list of raw columns.
#' @param rows An integer vector: the input row of each prepared row.
#' @param factors A list of vectors by prepared row, whose levels count too.
#' @param depth A count: the periods before each of those rows to send with it.
#' @noRd
telling_variables <- function(variables, rows, factors = list(), depth = 0) {
  coded <- lapply(Filter(is_coded, variables), take_rows, rows)
  telling <- telling_rows(c(coded, factors), length(rows))
  rows <- rows[sort(unique(pmax(c(outer(telling, 0:depth, `-`)), 1)))]
  lapply(variables, covariate_piece, rows[!is.na(rows)])
}

#' Does the reading of a raw covariate depend on which values it has?
#'
#' @param raw A column of any class.
#' @noRd
is_coded <- function(raw) {
  is.null(dim(raw)) && (is_text(raw) || !is.null(attr(raw, "labels", TRUE)))
}

#' The first row with each value of some columns, and some evenly spaced rows
#'
#' The latter show which spelling is the common one, and how wide numbers lie.
#'
#' @param columns A list of vectors.
#' @param size A count: their length.
#' @noRd
telling_rows <- function(columns, size) {
  firsts <- function(x) utils::head(which(!duplicated(x)), digest_size())
  spaced <- round(seq(1, size, length.out = 200L))
  sort(unique(c(unlist(lapply(columns, firsts)), spaced)))
}

#' Some rows of a raw covariate, with the attributes that decide its reading
#'
#' @param raw A column of any class.
#' @param rows An integer vector, or `NULL` for all.
#' @noRd
covariate_piece <- function(raw, rows) {
  if (length(dim(raw)) == 2L || is.factor(raw)) {
    return(take_rows(raw, rows))
  }
  piece <- take_rows(bare_vector(raw, "a covariate"), rows)
  structure(piece, labels = attr(raw, "labels", exact = TRUE))
}

#' Join the `variables` of the parts' surveys
#'
#' @param surveys A list of lists.
#' @noRd
join_variables <- function(surveys) {
  join <- function(name) {
    join_covariate(lapply(surveys, \(own) own$variables[[name]]), name)
  }
  sapply(names(surveys[[1L]]$variables), join, simplify = FALSE)
}

#' Join the pieces of one covariate
#'
#' @param pieces A list of values from `covariate_piece()`.
#' @param name A string: the covariate's name.
#' @noRd
join_covariate <- function(pieces, name) {
  first <- pieces[[1L]]
  if (length(dim(first)) == 2L) {
    return(in_formula(do.call(rbind, pieces)))
  }
  if (all(vapply(pieces, is_date, NA))) {
    return(do.call(c, pieces))
  }
  is_alike <- function(x) is.factor(x) && identical(levels(x), levels(first))
  if (all(vapply(pieces, is_alike, NA))) {
    return(factor_like(unlist(lapply(pieces, as.integer)), first))
  }
  is_coded_so <- function(x) is.ordered(x) || !is.null(attr(x, "contrasts"))
  if (any(vapply(pieces, is_coded_so, NA))) {
    abort_input(
      quote_names(name),
      " has an order or contrasts, but its levels differ between the parts. ",
      "Give it the same levels in each."
    )
  }
  joined <- join_pieces(pieces, name)
  if (is.factor(joined)) in_sorted_levels(joined, pieces) else joined
}

#' A joined factor, with its levels sorted if those of every piece are
#'
#' Then it is the factor that `factor()` would make of all rows at once.
#'
#' @param joined A factor.
#' @inheritParams join_covariate
#' @noRd
in_sorted_levels <- function(joined, pieces) {
  levels <- levels(joined)
  numbers <- suppressWarnings(as.numeric(levels))
  for (sorted in list(
    if (!anyNA(numbers)) levels[order(numbers)],
    sort(levels)
  )) {
    agrees <- function(x) isFALSE(is.unsorted(match(levels(x), sorted)))
    if (!is.null(sorted) && all(vapply(pieces, agrees, NA))) {
      return(factor(joined, sorted))
    }
  }
  joined
}

#' Fix the model matrix's columns from the surveys of all parts
#'
#' @param surveys A list of lists from `survey_covariates()`.
#' @return A list from `covariate_design()`, whose `frame` is a sample.
#' @noRd
pool_covariates <- function(surveys) {
  covariates <- replace(
    surveys[[1L]],
    "variables",
    list(join_variables(surveys))
  )
  size <- NROW(covariates$variables[[1L]])
  fixed <- fix_covariates(covariates, size, in_part = TRUE)
  # A series keeps rows with a missing covariate, and their other levels count.
  plan <- one_series(size)
  frame <- with_lags(clean_variables(fixed, NULL, size), fixed, plan$starts)
  frame <- suppressWarnings(fill_covariates(frame, fixed, plan))$frame
  covariate_design(describe_design(fixed$terms, frame), fixed, frame)
}

#' Arrange a part's rows, and build their model matrix
#'
#' @param source A list from `part_source()`.
#' @param template A `triad_data` without rows.
#' @param move `NULL`, or a list for `move_covariate()`.
#' @return A list like that of `plan_rows()`.
#' @noRd
plan_part <- function(source, template, move = NULL) {
  kept <- select_rows(source)
  spacing <- fitted_spacing(template)
  covariates <- template$covariates
  if (is.null(covariates)) {
    return(arrange_rows(source, kept, spacing))
  }
  plan <- complete_rows(source, kept, covariates, spacing)
  plan$design <- predict_design(covariates, move_covariate(plan$frame, move))
  plan$covariates <- plan["frame"]
  plan
}

#' A few rows with the weighted sums of squares and products of a model matrix
#'
#' @param data The `triad_data` of one part.
#' @param task Unused.
#' @noRd
condense_design <- function(data, task) {
  triangle(data$design * sqrt(data$weights %||% 1))
}

#' The scaling of covariates, from the condensed rows of all parts
#'
#' @param pieces A list of matrices from `condense_design()`.
#' @return A matrix like that of `covariate_scaling()`.
#' @noRd
pool_scaling <- function(pieces) {
  whole <- triangle(do.call(rbind, pieces))
  check_rank(whole)
  scaling_matrix(whole)
}
