# The core works on covariates that are centred, scaled and uncorrelated, so
# that a year and its square are as easy to fit as any two covariates.

#' The matrix that takes a model matrix's columns to the core's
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
  scaling_matrix(design * sqrt(weights / max(weights)))
}

#' The same matrix, from any rows with the model matrix's weighted products
#'
#' @param rows A double matrix with named columns, the intercept's first.
#' @noRd
scaling_matrix <- function(rows) {
  scaling <- whitening_map(rows)
  structure(scaling / scaling[1L, 1L], dimnames = list(colnames(rows), NULL))
}

#' The upper triangular matrix that makes a matrix's columns orthonormal
#'
#' @param columns A double matrix of full rank.
#' @noRd
whitening_map <- function(columns) {
  factor <- triangle(columns)
  backsolve(factor * sign(diag(factor)), diag(ncol(factor)))
}

#' The factor R of a matrix's QR decomposition, with the columns in their order
#'
#' @param design A double matrix.
#' @noRd
triangle <- function(design) {
  decomposition <- qr(design, tol = 0)
  qr.R(decomposition)[, order(decomposition$pivot), drop = FALSE]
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
