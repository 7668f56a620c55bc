#' The spectral estimates to keep beside a refined fit
#'
#' They are only for comparison, so large data are sampled.
#'
#' @inheritParams fit_model
#' @noRd
spectral_comparison <- function(data, census, request) {
  # No density is kept, so one term of each series is enough.
  settings <- request$control
  settings[c("standard_errors", "terms")] <- list(FALSE, 1L)
  data["design"] <- list(NULL)
  estimate <- function() {
    if (length(data$columns[[1L]]) > comparison_rows && is.null(data$census)) {
      data <- sample_rows(data)
      census <- core("census", schema = census$schema, data = data)
    }
    fit <- core(
      "fit_spectral",
      census = census,
      classes = request$classes,
      settings = settings,
      data = data,
      control = settings
    )
    c(fit$estimates[c("shares", "transitions", "masses")], fit["weak"])
  }
  tryCatch(estimate(), triad_error = function(error) NULL)
}

comparison_rows <- 50000L

#' Evenly spaced rows of a mixture, or the first periods of a chain
#'
#' @param data A `triad_data` with more than `comparison_rows` rows.
#' @noRd
sample_rows <- function(data) {
  last <- if (is.null(data$starts)) {
    length(data$columns[[1L]])
  } else {
    comparison_rows
  }
  rows <- round(seq(1, last, length.out = comparison_rows))
  data$columns <- lapply(data$columns, `[`, rows)
  data[c("weights", "cluster")] <- list(data$weights[rows], data$cluster[rows])
  if (!is.null(data$starts)) {
    data$starts <- c(data$starts[data$starts < last], last)
  }
  data
}
