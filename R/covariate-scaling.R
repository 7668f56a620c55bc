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
  centre <- drop(crossprod(design, weights))
  variance <- function(term) sum(weights * (design[, term] - centre[[term]])^2)
  spread <- c(1, sqrt(vapply(seq_along(centre)[-1], variance, 0)))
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
