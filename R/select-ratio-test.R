# The parametric bootstrap test of one number of classes against the next.

#' The bootstrap p-value that the smaller of two fits suffices
#'
#' @param smaller,larger Each a `triad_fit`, or `NULL`.
#' @param replicates Whole number.
#' @noRd
ratio_test <- function(smaller, larger, replicates) {
  if (is.null(smaller) || is.null(larger)) {
    return(NA_real_)
  }
  data <- fit_rows(smaller, "the bootstrap test")
  if (!is.null(data$cluster) || (!is.null(data$weights) && !data$frequency)) {
    abort_input(
      "The bootstrap likelihood-ratio test needs independent, equally ",
      "weighted rows. Leave out `bootstrap`, and read `rank_p` instead."
    )
  }
  observed <- fit_log_likelihood(larger) - fit_log_likelihood(smaller)
  ratios <- unlist(run_replicates(
    replicates,
    simulated_ratio,
    fit = smaller,
    frame = simulation_frame(smaller),
    requests = lapply(list(smaller, larger), request_of),
    control = smaller$control
  ))
  if (length(ratios) == 0L) {
    return(NA_real_)
  }
  if (length(ratios) < replicates) {
    warn_convergence(
      "In the bootstrap test of ",
      smaller$classes,
      " against ",
      larger$classes,
      ", ",
      replicates - length(ratios),
      " of ",
      replicates,
      " draws could not be fitted and were left out, so `lrt_p` may be wrong."
    )
  }
  (1 + sum(ratios >= observed)) / (1 + length(ratios))
}

#' The gain in log-likelihood on one data set drawn from the smaller fit
#'
#' The test holds its level only if the draws are fitted as the data were.
#'
#' @param fit A `triad_fit`.
#' @param frame A `triad_data` from `simulation_frame()`.
#' @param requests A list of the two requests.
#' @return A number, or `NULL` if the data cannot be fitted.
#' @noRd
simulated_ratio <- function(fit, frame, requests) {
  data <- draw_data(fit, frame)
  hide <- function(drawn, real) replace(drawn, is.na(real[frame$origin]), NA)
  data$columns <- Map(hide, data$columns, fit$data$columns)
  data["known"] <- list(
    if (!is.null(fit$data$known)) hide(data$drawn, fit$data$known)
  )
  census <- core("census", schema = data_schema(data), data = data)
  refit <- function(request, smaller = NULL) {
    request$control[c("standard_errors", "verbose")] <- FALSE
    best_estimate(data, census, request, smaller)
  }
  ratio <- function() {
    smaller <- refit(requests[[1L]])
    larger <- refit(requests[[2L]], smaller)
    fit_log_likelihood(larger) - fit_log_likelihood(smaller)
  }
  tryCatch(ratio(), triad_error = function(error) NULL)
}
