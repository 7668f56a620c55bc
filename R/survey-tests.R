# What a survey's design changes in tests and information criteria.

#' The degrees of freedom of a fit's design; infinite without one
#'
#' @param data A `triad_data`.
#' @noRd
design_df <- function(data) data$sampling$df %||% Inf

#' The p-value of a statistic that is chi-square in large samples
#'
#' A design's few clusters leave its scale uncertain, which makes it an F
#' (Thomas and Rao 1987).
#'
#' @param statistic,df Numeric vectors.
#' @inheritParams design_df
#' @noRd
chi_square_p <- function(statistic, df, data) {
  if (is.null(data$sampling)) {
    return(stats::pchisq(statistic, df, lower.tail = FALSE))
  }
  df <- pmax(df, .Machine$double.eps)
  stats::pf(statistic / df, df, df * design_df(data), lower.tail = FALSE)
}

#' The Wald statistic that estimates are zero
#'
#' @param estimate Numeric vector.
#' @param covariance Its covariance matrix.
#' @return A number; `NA` if that is singular or unknown.
#' @noRd
wald_statistic <- function(estimate, covariance) {
  spread <- sqrt(pmax(diag(covariance), 0))
  if (!isTRUE(all(spread > 0))) {
    return(NA_real_)
  }
  scores <- estimate / spread
  sum(scores * qr.coef(qr(covariance / outer(spread, spread)), scores))
}

#' The p-value of a Wald statistic, by Hotelling's law under a design
#'
#' @param statistic,df Numbers.
#' @param available Number: the degrees of freedom of the covariance.
#' @return A number; `NA` if the design has too few clusters for the test.
#' @noRd
wald_p <- function(statistic, df, available) {
  left <- available - df + 1
  if (is.infinite(available)) {
    stats::pchisq(statistic, df, lower.tail = FALSE)
  } else if (left >= 1 && df > 0) {
    stats::pf(statistic * left / (available * df), df, left, lower.tail = FALSE)
  } else {
    NA_real_
  }
}

#' The line that describes a design
#'
#' @inheritParams design_df
#' @return A string, or `NULL` without a design.
#' @noRd
describe_sampling <- function(data) {
  sampling <- data$sampling
  if (is.null(sampling)) {
    return(NULL)
  }
  if (is.null(sampling$first)) {
    return(paste(length(sampling$contrasts) / sampling$clusters, "replicates"))
  }
  used <- unique(data$cluster[row_weights(data) > 0])
  counts <- lengths(lapply(sampling$first, \(own) unique(own[used])))
  strata <- counts[["stratum"]]
  paste0(
    count_noun(counts[["unit"]], "sampling unit"),
    if (strata > 1L) paste0(" in ", format_count(strata), " strata")
  )
}
