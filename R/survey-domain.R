# A subpopulation of a survey: its rows, and its degrees of freedom.

#' The degrees of freedom that the clusters of some rows give
#'
#' As in `survey::degf()`, they are the sampling units in use less their strata,
#' or the dimensions that their replicate weights span.
#'
#' @param data A `triad_data`.
#' @param rows An integer vector of prepared rows.
#' @return A number of at least one; infinite without clusters.
#' @noRd
cluster_df <- function(data, rows) {
  if (is.null(data$cluster)) {
    return(Inf)
  }
  used <- unique(data$cluster[rows])
  sampling <- data$sampling
  first <- sampling$first
  df <- if (is.null(sampling)) {
    length(used) - 1
  } else if (is.null(first)) {
    contrasts <- matrix(sampling$contrasts, ncol = sampling$clusters)
    qr(t(contrasts[, used, drop = FALSE] - contrasts[, used[1L]]), 1e-5)$rank
  } else {
    length(unique(first$unit[used])) - length(unique(first$stratum[used]))
  }
  max(df, 1)
}

#' Keep the fit's rows that a design given later holds
#'
#' `subset()` of a calibrated or a pps design keeps the other rows, at weight
#' zero. Apart from that, the design must be the one that was fitted.
#'
#' @param places An integer vector: each prepared row's row of `design`, or
#'   `NA`.
#' @param design The user's `data`, which need not be a design.
#' @param data The fit's `triad_data`.
#' @return `places`, with `NA` for the rows outside the subpopulation.
#' @noRd
in_domain <- function(places, design, data) {
  if (!is_survey(design)) {
    return(places)
  }
  survey <- read_design(design)
  places[survey$weights[places] %in% 0] <- NA
  rows <- which(!is.na(places))
  if (length(rows) == 0L) {
    abort_input("The design in `data` holds none of the fit's rows.")
  }
  own <- places[rows]
  clusters <- data$cluster[rows]
  groups <- function(labels) match(labels, labels)
  ratios <- survey$weights[own] / (data$weights[rows] %||% 1)
  is_same <- c(
    weights = isTRUE(max(ratios) - min(ratios) <= 1e-8 * max(ratios)),
    clusters = identical(groups(survey$cluster[own]), groups(clusters)),
    strata = identical(
      groups(survey$stages[[1L]]$stratum[own]),
      groups(data$sampling$first$stratum[clusters])
    )
  )
  if (!all(is_same)) {
    abort_input(
      "The design in `data` has other ",
      join_words(names(is_same)[!is_same]),
      " than the fit's. Give the fit's design or a `subset()` of it, or fit ",
      "again with this one."
    )
  }
  places
}
