# Which input rows are prepared, and in what order.

#' Decide which input rows are prepared, and in what order
#'
#' @param source A list from `collect_source()`.
#' @return A plan: `rows` (the input row of each prepared row, `NA` in a gap,
#'   or `NULL` for all in order), `weights`, `cluster`, `design`, `covariates`
#'   and the fields of `arrange_series()`.
#' @noRd
plan_rows <- function(source) {
  kept <- select_rows(source)
  if (is.null(source$covariates)) {
    return(arrange_rows(source, kept))
  }
  plan_with_covariates(source, kept)
}

#' Order the selected rows for the model
#'
#' @param source A list from `collect_source()`.
#' @param kept A list from `select_rows()`.
#' @inheritParams arrange_series
#' @noRd
arrange_rows <- function(source, kept, spacing = NULL) {
  if (!is.null(kept$cluster)) {
    kept$cluster <- group_codes(kept$cluster, "cluster")$codes
  }
  if (source$model == "hmm" || !is.null(kept$id)) {
    return(arrange_series(source, kept, spacing))
  }
  if (is.null(kept$cluster) || !is.unsorted(kept$cluster)) {
    return(kept)
  }
  sorted <- order(kept$cluster, method = "radix")
  list(
    rows = kept$rows[sorted] %||% sorted,
    weights = kept$weights[sorted],
    cluster = kept$cluster[sorted]
  )
}

#' Arrange the rows that have covariates, and build their model matrix
#'
#' @param source A list from `collect_source()`.
#' @param kept A list from `select_rows()`.
#' @return A list like that of `plan_rows()`.
#' @noRd
plan_with_covariates <- function(source, kept) {
  plan <- complete_rows(source, kept)
  built <- fit_design(plan$fixed$terms, plan$frame, row_locator(plan$rows))
  c(plan, covariate_design(built, plan$fixed, plan$frame))
}

#' Arrange the rows that have covariates
#'
#' @inheritParams arrange_rows
#' @param fitted `NULL`, or the `covariates` of a fit to conform to.
#' @return A list from `arrange_rows()`, with the covariates' `frame`, and
#'   their terms as they are `fixed`.
#' @noRd
complete_rows <- function(source, kept, fitted = NULL, spacing = NULL) {
  plan <- arrange_rows(source, kept, spacing)
  fixed <- fitted %||% fix_covariates(source$covariates, source$size, plan)
  fill <- function(plan) {
    frame <- if (is.null(fitted)) {
      size <- if (is.null(plan$rows)) source$size else length(plan$rows)
      with_lags(clean_variables(fixed, plan$rows, size), fixed, plan$starts)
    } else {
      conformed_frame(fitted, source$covariates$variables, plan, source$size)
    }
    fill_covariates(frame, fixed, plan)
  }
  filled <- fill(plan)
  if (any(filled$lacking)) {
    rows <- if (is.null(plan$rows)) seq_len(source$size) else plan$rows
    dropped <- stats::na.omit(rows[filled$lacking])
    selected <- if (is.null(kept$rows)) seq_len(source$size) else kept$rows
    kept <- keep_rows(kept, !selected %in% dropped)
    warn_input(
      "Left out ",
      count_noun(length(dropped), "row"),
      " with a missing ",
      "covariate (",
      quote_names(filled$culprits),
      ")",
      if (!is.null(plan$starts)) " in every period of the unit",
      "."
    )
    # Levels and types must not depend on the rows that were left out.
    plan <- suppressWarnings(arrange_rows(source, kept, spacing))
    filled <- suppressWarnings(fill(plan))
  }
  c(plan, filled["frame"], list(fixed = fixed))
}
