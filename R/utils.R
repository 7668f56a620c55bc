# Small tools that belong to no topic.

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

#' Keep values within bounds, and their shape
#'
#' @param values Numeric vector or matrix.
#' @param lower,upper Numbers.
#' @noRd
clip <- function(values, lower, upper) pmin(pmax(values, lower), upper)

#' Make a data frame of columns, without copying or converting them
#'
#' @param columns A named list.
#' @param size A count of rows.
#' @noRd
new_frame <- function(columns, size) {
  structure(columns, class = "data.frame", row.names = .set_row_names(size))
}

#' A function that puts the random stream back as it is now
#' @noRd
random_state_restorer <- function() {
  state <- globalenv()$.Random.seed
  function() {
    if (is.null(state)) {
      rm(
        list = intersect(".Random.seed", names(globalenv())),
        envir = globalenv()
      )
    } else {
      assign(".Random.seed", state, envir = globalenv())
    }
  }
}

#' Evaluate code, and leave the random stream as it was
#'
#' @param value Code to evaluate.
#' @noRd
keeping_random_state <- function(value) {
  restore <- random_state_restorer()
  on.exit(restore())
  value
}

#' An even grid a little wider than a range, but within a support
#'
#' @param ends,support Pairs of numbers.
#' @noRd
covering_grid <- function(ends, support) {
  ends <- clip(ends + c(-0.05, 0.05) * diff(ends), support[1L], support[2L])
  seq(ends[1L], ends[2L], length.out = 256)
}
