# The core works on centred and scaled covariates.

#' The matrix that centres and scales a model matrix's columns
#'
#' @param data A `triad_data`.
#' @return A square matrix, or `NULL` without covariates.
#' @noRd
covariate_scaling <- function(data) {
  design <- data$design
  if (is.null(design)) {
    return(NULL)
  }
  weights <- data$weights %||% rep(1, nrow(design))
  weights <- weights / sum(weights)
  centre <- colSums(design * weights)
  deviations <- sweep(design, 2, centre)[, -1, drop = FALSE]
  spread <- c(1, sqrt(colSums(deviations^2 * weights)))
  scaling <- diag(1 / spread)
  scaling[1, -1] <- -centre[-1] / spread[-1]
  dimnames(scaling) <- list(colnames(design), NULL)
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
