#' Warn of the settings that only another estimator reads
#'
#' A refined fit does read the basis, for its spectral comparison and its rank
#' test.
#'
#' @param control A list from [triad_control()].
#' @param method String: the estimator.
#' @noRd
warn_unused_settings <- function(control, method) {
  idle <- if (method == "refined") {
    c("terms", "smoothing")
  } else {
    c("tolerance", "max_iterations", "starts", "regression")
  }
  reason <- paste0("with `method = \"", method, "\"`")
  warn_if_unused(idle, reason, control, triad_control)
}
