# The bootstrap draws that a fit may carry.

#' Measure something on each bootstrap draw
#'
#' @param fit A `triad_fit`.
#' @param measure A function of a fit that returns a numeric vector.
#' @return A matrix with a column per draw, or `NULL` if there are none.
#' @noRd
from_draws <- function(fit, measure) {
  draws <- fit$draws
  fit[c("draws", "covariance")] <- list(NULL)
  on_draw <- function(draw) {
    fit[c("estimates", "model", "seed")] <- draw[c(
      "estimates",
      "model",
      "seed"
    )]
    fit$order <- draw$order[fit$order]
    measure(fit)
  }
  do.call(cbind, lapply(draws, on_draw))
}

#' The rows of a fit, or of the bootstrap draw that it stands for
#'
#' @param fit A `triad_fit`.
#' @noRd
draw_rows <- function(fit) {
  if (is.null(fit$seed)) fit$data else resampled(fit$data, fit$seed)
}

#' The data with their weights multiplied by resampling counts
#'
#' @param data A `triad_data`.
#' @param seed Whole number.
#' @noRd
resampled <- function(data, seed) {
  restore <- random_state_restorer()
  on.exit(restore())
  set.seed(seed, kind = "Mersenne-Twister")
  if (!is.null(data$sampling)) {
    stage <- data$sampling$within_certain %||% data$sampling$first
    counts <- stratified_counts(stage)
    data$weights <- (data$weights %||% 1) * counts[data$cluster]
    return(data)
  }
  rows <- length(data$columns[[1L]])
  if (is_cut_in_stretches(data)) {
    # Stretches of the series stand in for units.
    cuts <- seq(0L, rows, by = max(as.integer(sqrt(rows)), 10L))
    data$starts <- sort(unique(c(data$starts, cuts)))
  }
  starts <- data$starts %||% 0:rows
  group <- data$cluster %||% rep(seq_along(starts[-1L]), diff(starts))
  group <- match(group, unique(group))
  weights <- data$weights %||% rep(1, rows)
  copies <- if (data$frequency && is.null(data$cluster)) {
    weights[!duplicated(group)]
  } else {
    rep(1, max(group))
  }
  size <- clip(round(sum(copies)), 1, .Machine$integer.max)
  counts <- stats::rmultinom(1L, size, copies) * sum(copies) / size
  data$weights <- weights * (counts / copies)[group]
  data
}

#' Resample all but one of each stratum's units, and rescale (Rao and Wu 1988)
#'
#' @param stage A list from `resampled_stage()`, with an element a cluster.
#' @return What multiplies each cluster's weights.
#' @noRd
stratified_counts <- function(stage) {
  counts <- rep(1, length(stage$unit))
  for (own in split(seq_along(counts), stage$stratum)) {
    size <- stage$size[own[1L]]
    if (size > 1L) {
      drawn <- tabulate(sample.int(size, size - 1L, replace = TRUE), size)
      unit <- match(stage$unit[own], unique(stage$unit[own]))
      deviation <- drawn[unit] * size / (size - 1L) - 1
      counts[own] <- 1 + sqrt(1 - stage$fraction[own]) * deviation
    }
  }
  # A stratum's only unit varies about zero, as under the rule "adjust".
  lonely <- which(stage$lonely %||% FALSE)
  units <- match(stage$unit[lonely], unique(stage$unit[lonely]))
  signs <- sample(c(-1, 1), max(units, 0L), replace = TRUE)
  counts[lonely] <- 1 + sqrt(1 - stage$fraction[lonely]) * signs[units]
  counts
}

#' Are there too few series to resample them whole?
#'
#' @param data A `triad_data`.
#' @noRd
is_cut_in_stretches <- function(data) {
  is_whole <- c(data$model == "mixture", data$whole_units, data$frequency)
  !any(is_whole) &&
    is.null(data$cluster) &&
    length(data$starts) %in% 2:40 &&
    max(diff(data$starts)) > 30L
}
