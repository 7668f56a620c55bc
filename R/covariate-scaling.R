# The core works on centred and scaled covariates.

#' The matrix that centres and scales a model matrix's columns
#'
#' @param data A `triad_data`.
#' @return A square matrix, or `NULL` without covariates.
#' @noRd
covariate_scaling <- function(data) {
  design <- data$design
  if (NROW(design) == 0L) {
    return(data$parts$scaling)
  }
  weights <- data$weights %||% rep(1, nrow(design))
  weights <- weights / sum(weights)
  centre <- drop(crossprod(design, weights))
  variance <- function(term) sum(weights * (design[, term] - centre[[term]])^2)
  scaling_matrix(centre, sqrt(vapply(seq_along(centre)[-1], variance, 0)))
}

#' The same matrix, from the columns' moments
#'
#' @param centre A named double vector: the means, the intercept's first.
#' @param spread A double vector: the other columns' standard deviations.
#' @noRd
scaling_matrix <- function(centre, spread) {
  scaling <- diag(1 / c(1, spread))
  scaling[1, -1] <- -centre[-1] / spread
  dimnames(scaling) <- list(names(centre), NULL)
  scaling
}

#' Data with their covariates as the core takes them
#'
#' @param data A `triad_data`.
#' @param scaling A matrix from `covariate_scaling()`, or `NULL`.
#' @noRd
standardised <- function(data, scaling) {
  if (!is.null(data$design)) {
    data$design <- data$design %*% scaling
  }
  data
}

#' Set a covariate to one value in all rows, or add one amount to it
#'
#' @param frame A data frame of covariates.
#' @param move `NULL`, or a list of the covariate's `name`, and `to` or `by`.
#' @noRd
move_covariate <- function(frame, move) {
  if (is.null(move)) {
    return(frame)
  }
  moved <- rep(move$to, nrow(frame)) %||% (frame[[move$name]] + move$by)
  replace(frame, move$name, list(moved))
}
