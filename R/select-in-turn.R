# The fits of a selection, each of which draws on those before it.

#' Fit each request, from the fewest classes up
#'
#' @inheritParams fit_model
#' @param requests A list from `fit_requests()`.
#' @param is_tested Logical: whether the likelihoods go into a test, so that
#'   each needs the full search.
#' @return A list with an entry from `try_fit()` for each request.
#' @noRd
fit_in_turn <- function(data, requests, call, is_tested) {
  census <- take_census(data, requests[[1L]]$control)
  results <- list()
  smaller <- NULL
  criteria <- numeric()
  for (request in requests) {
    request$brief <- !is_tested &&
      any(criteria < criteria[length(criteria)]) &&
      has_brief_search(smaller)
    result <- try_fit(data, request, call, census, smaller)
    if (request$brief && !isTRUE(result$statistics$BIC > min(criteria))) {
      request$brief <- FALSE
      result <- try_fit(data, request, call, census, smaller)
    }
    if (!is.null(result$statistics)) {
      smaller <- result$fit
      criteria <- c(criteria, stats::na.omit(result$statistics$BIC))
    }
    results <- c(results, list(result))
  }
  results
}

#' Whether models like this one can be searched briefly
#'
#' Without smoothing the maximum is exact, and is compared with other programs'.
#'
#' @param fit A `triad_fit`.
#' @noRd
has_brief_search <- function(fit) {
  fit$method == "refined" &&
    !is_markov(fit) &&
    any(is_smooth(fit)) &&
    !has_assumptions(fit$data) &&
    is.null(fit$control$starts)
}

#' Fit in silence, as the table shows each fit's problems
#'
#' @inheritParams fit_model
#' @return A list of the `fit` and its `statistics`, or of the error as `fit`.
#' @noRd
try_fit <- function(data, request, call, census, smaller) {
  fit <- tryCatch(
    suppressWarnings(
      fit_model(data, request, call, census, smaller),
      "triad_warning"
    ),
    triad_error = identity
  )
  list(
    fit = fit,
    statistics = if (inherits(fit, "triad_fit")) fit_statistics(fit)
  )
}
