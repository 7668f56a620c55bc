# The fits of a selection, each of which draws on those before it.

#' Fit each request, from the fewest classes up
#'
#' @inheritParams fit_model
#' @param requests A list from `fit_requests()`.
#' @return A list with an entry from `try_fit()` for each request.
#' @noRd
fit_in_turn <- function(data, requests, call) {
  first <- requests[[1L]]
  warn_unused_settings(first$control, first$method)
  census <- take_census(data, first$control)
  results <- list()
  smaller <- NULL
  for (request in requests) {
    result <- try_fit(data, request, call, census, smaller)
    if (!is.null(result$statistics)) {
      smaller <- result$fit
    }
    results <- c(results, list(result))
  }
  results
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
