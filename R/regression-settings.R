# The forms that a user may ask of a regression with no assumed shape.

form_descriptions <- c(
  shifted = paste(
    "its mean plus an error whose distribution is the same at all values of",
    "the regressors (the \"shifted\" form). Its slopes are those of maximum",
    "likelihood."
  ),
  scaled = paste(
    "its mean plus an error whose spread changes with the regressors (the",
    "\"scaled\" form). Its slopes are those of least squares, with robust",
    "standard errors."
  ),
  tilted = paste(
    "one set of possible values, whose probabilities change with its mean (the",
    "\"tilted\" form). Its slopes are those of least squares, with robust",
    "standard errors."
  )
)

#' Check the setting `regression` of `triad_control()`
#'
#' @param forms The user's value.
#' @return A string, or strings named by outcome.
#' @noRd
check_forms <- function(forms) {
  is_named <- !is.null(names(forms)) && all(nzchar(names(forms)))
  if (!is.character(forms) || !(is_named || length(forms) == 1L)) {
    wanted <- "one string, or strings named by outcome"
    abort_argument(forms, "regression", wanted)
  }
  lapply(unname(forms), check_choice, names(form_descriptions), "regression")
  forms
}

#' The form that the user asks for, for each block
#'
#' @param blocks A named list with each block's first outcome.
#' @param forms `NULL`, or the result of `check_forms()`.
#' @return The blocks, where those that it names have a `form`.
#' @noRd
with_forms <- function(blocks, forms) {
  if (is.null(forms)) {
    return(blocks)
  }
  free <- names(which(outcome_families(blocks) == "smooth"))
  named <- if (is.null(names(forms))) free else names(forms)
  if (length(named) == 0L || !all(named %in% free)) {
    abort_input(
      "`regression` in `triad_control()` applies to continuous outcomes that ",
      "have regressors and no `family`. ",
      if (length(free) == 0L) {
        "This model has none."
      } else {
        paste0("Name only ", quote_names(free), ".")
      }
    )
  }
  blocks[named] <- Map(\(own, form) c(own, form = form), blocks[named], forms)
  blocks
}
