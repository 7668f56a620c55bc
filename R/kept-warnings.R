# A warning stays with the result that it is about.

#' Evaluate code, and add its warnings to the `problems` of its result
#'
#' The warnings still reach the user. Those of another result that is made on
#' the way, such as a fit that is passed as `start`, stay with that one.
#'
#' @param code Code that returns a fit, a selection or a regression.
#' @noRd
keeping_warnings <- function(code) {
  heard <- character()
  depth <- sys.nframe()
  listen <- function(warning) {
    inner <- lapply(seq(depth + 1L, sys.nframe()), sys.function)
    if (!any(vapply(inner, identical, NA, keeping_warnings))) {
      heard <<- c(heard, conditionMessage(warning))
    }
  }
  result <- withCallingHandlers(code, triad_warning = listen)
  with_warnings(result, heard)
}

#' Add warnings to a result's `problems`, under the kind `"input"`
#'
#' @param result A fit, a selection, a regression, or `NULL`.
#' @param messages Character vector.
#' @noRd
with_warnings <- function(result, messages) {
  if (inherits(result, "triad_selection")) {
    result$fits <- lapply(result$fits, with_warnings, messages)
    result["best"] <- list(with_warnings(result$best, messages))
    return(result)
  }
  messages <- setdiff(messages, result$problems)
  if (!is.null(result) && length(messages) > 0L) {
    names(messages) <- rep("input", length(messages))
    result$problems <- c(result$problems, messages)
  }
  result
}

#' The warnings that were kept, which cannot be found again from the estimates
#'
#' @param result A fit, a regression or a diagnosis.
#' @noRd
kept_warnings <- function(result) {
  unname(result$problems[names(result$problems) == "input"])
}
