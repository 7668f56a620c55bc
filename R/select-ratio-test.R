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
  added <- max(larger$df - smaller$df, 5)
  hopeless <- (observed - added) / 3
  ratios <- unlist(run_replicates(
    replicates,
    simulated_ratio,
    fit = smaller,
    frame = simulation_frame(smaller),
    requests = lapply(list(smaller, larger), request_of),
    hopeless = hopeless,
    is_clear = hopeless > added,
    control = smaller$control
  ))
  if (length(ratios) == 0L) {
    return(NA_real_)
  }
  (1 + sum(ratios >= observed)) / (1 + length(ratios))
}

#' The gain in log-likelihood on one data set drawn from the smaller fit
#'
#' @param fit A `triad_fit`.
#' @param frame A `triad_data` from `simulation_frame()`.
#' @param requests A list of the two requests.
#' @param hopeless Number. Below this, the ratio of two climbs from `fit` is so
#'   far short of the observed one that no search could close the gap.
#' @param is_clear Logical: whether the observed ratio is so far beyond chance
#'   that those climbs may be rough.
#' @return A number, or `NULL` if the data cannot be fitted.
#' @noRd
simulated_ratio <- function(fit, frame, requests, hopeless, is_clear) {
  data <- draw_data(fit, frame)
  hide <- function(drawn, real) replace(drawn, is.na(real[frame$origin]), NA)
  data$columns <- Map(hide, data$columns, fit$data$columns)
  data["known"] <- list(
    if (!is.null(fit$data$known)) hide(data$drawn, fit$data$known)
  )
  census <- core("census", schema = data_schema(data), data = data)
  refit <- function(request, start) {
    request$control[c("standard_errors", "verbose")] <- FALSE
    request$brief <- is_clear && !is.null(start)
    fit_log_likelihood(estimate_model(data, census, request, start))
  }
  ratio <- function(start) diff(vapply(requests, refit, 0, start))
  attempt <- function(start) {
    tryCatch(ratio(start), triad_error = function(error) NULL)
  }
  can_climb <- hopeless > 0 &&
    fit$method == "refined" &&
    !has_assumptions(data) &&
    !any(is_continuous(data$outcomes))
  quick <- if (can_climb) attempt(fit)
  if (isTRUE(quick < hopeless)) quick else attempt(NULL)
}
