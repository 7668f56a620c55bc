# How regressors move an outcome that has no assumed shape, and what a fit says
# of it.

#' The form of each regression that has no assumed shape
#'
#' @param fit A `triad_fit`.
#' @return A character vector named by each block's first outcome.
#' @noRd
regression_forms <- function(fit) {
  is_free <- function(law) {
    law$family == "smooth" && all(law$regression$stage == 0)
  }
  laws <- Filter(is_free, fit_assumptions(fit)$families)
  # Fits of format 2 name no form.
  forms <- vapply(laws, function(law) law[["form"]] %||% "shifted", "")
  blocks <- vapply(laws, `[[`, 0, "block") + 1
  stats::setNames(forms, names(block_outcomes(fit))[blocks])
}

#' Say which form each regression has
#'
#' @inheritParams regression_forms
#' @return A character vector with a sentence for each form in use.
#' @noRd
form_notes <- function(fit) {
  forms <- if (!is.null(fit$data$regressions)) regression_forms(fit)
  describe <- function(form) {
    outcomes <- names(forms)[forms == form]
    paste0(
      "Within a ",
      class_noun(fit),
      ", ",
      if (length(outcomes) > 1L) "each of ",
      quote_names(outcomes),
      if (form == "tilted") " has " else " is ",
      form_descriptions[[form]]
    )
  }
  vapply(unique(forms), describe, "", USE.NAMES = FALSE)
}

#' Do several classes have one outcome, of free shape, and one row a unit?
#'
#' @inheritParams regression_forms
#' @noRd
is_lone_regression <- function(fit) {
  fit$classes > 1L &&
    length(fit$data$outcomes) == 1L &&
    !has_sequences(fit) &&
    length(form_notes(fit)) > 0L
}

#' Say that only a regression's form tells the classes apart
#'
#' @inheritParams regression_forms
#' @return A string, or `NULL`.
#' @noRd
lone_regression_note <- function(fit) {
  if (is_lone_regression(fit)) {
    paste(
      "With one outcome and one row a unit, the classes are identified only by",
      "the form of the regression. Where they overlap or share a heap, such as",
      "zeros, the estimates are less certain than their intervals say.",
      "Repeated rows (`id`) or further outcomes would settle them."
    )
  }
}

#' Say that numbers with few values were regressed as categories
#'
#' @inheritParams regression_forms
#' @return A string, or `NULL`.
#' @noRd
logit_note <- function(fit) {
  is_guessed <- function(own) {
    isTRUE(own$guessed) &&
      identical(own$family, "categorical") &&
      length(own$levels) > 2L
  }
  outcomes <- names(Filter(is_guessed, fit$data$outcomes))
  if (length(outcomes) > 0L) {
    paste0(
      "The few values of ",
      quote_names(outcomes),
      " are taken as categories, each with its own log-odds against the ",
      "first. For the slopes of the mean, give `family = \"smooth\"`."
    )
  }
}
