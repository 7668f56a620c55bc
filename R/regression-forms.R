# How regressors move an outcome that has no assumed shape: what the user may
# ask for, what a fit says of it, and its test.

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

#' Say that only a regression's form tells the classes apart
#'
#' @inheritParams regression_forms
#' @return A string, or `NULL`.
#' @noRd
lone_regression_note <- function(fit) {
  is_lone <- fit$classes > 1L &&
    length(fit$data$outcomes) == 1L &&
    !has_sequences(fit) &&
    length(form_notes(fit)) > 0L
  if (is_lone) {
    paste(
      "With one outcome and one row a unit, the classes are identified only by",
      "the form of the regression. Where they overlap or share a heap, such as",
      "zeros, the estimates are less certain than their intervals say. Repeated",
      "rows (`id`) or further outcomes would settle them."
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

#' Test each form against the data
#'
#' @param fit A `triad_fit` with its rows.
#' @return A data frame with a row per block and feature, or `NULL`.
#' @noRd
form_tests <- function(fit) {
  forms <- if (!is.null(fit$data$regressions)) regression_forms(fit)
  found <- if (length(forms) > 0L) ask_refined("forms", fit)
  if (length(found$block) == 0L) {
    return(NULL)
  }
  outcomes <- names(block_outcomes(fit))[found$block + 1]
  leading <- list(
    outcome = outcomes,
    form = unname(forms[outcomes]),
    feature = unlist(found$feature)
  )
  ranked_tests(leading, chi_square_tests(found, fit$data), TRUE)
}

#' Parts of a printed diagnosis
#'
#' @param x A `triad_diagnosis`.
#' @param digits Whole number.
#' @noRd
form_section <- function(x, digits) {
  tests <- utils::head(x$regression[x$regression$df > 0, ], 12L)
  if (NROW(tests) > 0L) {
    cells <- c(list(form = tests$form), test_cells(tests, digits))
    section(
      "How the regressors move each outcome",
      table_lines(paste0(tests$outcome, ": ", tests$feature), cells)
    )
  }
}

form_advice <- function(x) {
  tests <- x$regression
  failed <- tests[tests$p.adjusted < diagnosis_level, ]
  is_mean <- failed$feature == "mean"
  others <- failed[!is_mean, ]
  c(
    if (any(is_mean)) {
      paste0(
        "The mean of ",
        quote_names(unique(failed$outcome[is_mean])),
        " is not linear in the regressors, so the slopes describe the closest ",
        "line. Add squares, splines or interactions, or transform the outcome."
      )
    },
    if (NROW(others) > 0L) {
      paste0(
        "The ",
        join_words(unique(others$feature)),
        " of ",
        quote_names(unique(others$outcome)),
        if (nrow(others) > 1L) " change" else " changes",
        " with the regressors in a way that the fit's form lacks. ",
        if (nrow(x$classification) == 1L && all(others$form != "shifted")) {
          paste(
            "The slopes and their standard errors still hold, but predicted",
            "distributions and simulations may not."
          )
        } else {
          paste(
            "The estimates may be bent to make up for that. Compare them with",
            "those under another `triad_control(regression = )` or a `family`."
          )
        }
      )
    }
  )
}
