# Coefficients that the covariates or regressors cannot tell apart.

#' Hold aliased coefficients at zero, as `lm()` does
#'
#' Of those that depend on one another, the last is the aliased one. The others
#' are then identified.
#'
#' @param estimate Numeric vector.
#' @param covariance Its covariance matrix, or `NULL`.
#' @param flat A matrix with a column for each direction in which `estimate` can
#'   move at no cost in likelihood, or `NULL` if there is none.
#' @param kinds Character vector: each estimate's kind.
#' @return A list of `estimate` and `covariance`, with `NA` for the aliased.
#' @noRd
without_aliased <- function(estimate, covariance, flat, kinds) {
  if (is.null(flat)) {
    return(list(estimate = estimate, covariance = covariance))
  }
  moving <- rev(which(kinds %in% c("beta", "law") & rowSums(flat != 0) > 0))
  lengths <- sqrt(rowSums(flat[moving, , drop = FALSE]^2))
  decomposition <- qr(t(flat[moving, , drop = FALSE] / lengths))
  leading <- decomposition$pivot[seq_len(decomposition$rank)]
  aliased <- moving[leading]
  # How each estimate moves when one aliased coefficient alone grows by one.
  steps <- qr.coef(decomposition, t(flat))[leading, , drop = FALSE]
  steps <- t(steps / lengths[leading])
  estimate[moving] <- (estimate - steps %*% estimate[aliased])[moving]
  estimate[aliased] <- NA
  if (!is.null(covariance)) {
    covariance <- covariance - steps %*% covariance[aliased, , drop = FALSE]
    covariance <- covariance -
      tcrossprod(covariance[, aliased, drop = FALSE], steps)
    covariance <- (covariance + t(covariance)) / 2
    covariance[aliased, ] <- NA
    covariance[, aliased] <- NA
  }
  list(estimate = estimate, covariance = covariance)
}

#' A product of matrices in which terms that cancel give exactly zero
#'
#' @param left,right Numeric matrices.
#' @noRd
cancelled_product <- function(left, right) {
  product <- left %*% right
  product * (abs(product) > 1e-7 * (abs(left) %*% abs(right)))
}

#' How many of a fit's parameters its data do not identify
#'
#' @param fit A `triad_fit`.
#' @noRd
unidentified_count <- function(fit) {
  sum(fit$checks$deficiency, ncol(fit$estimates$aliasing))
}

#' Say which coefficients are aliased; `NULL` if none is
#'
#' @inheritParams unidentified_count
#' @noRd
aliasing_note <- function(fit) {
  count <- ncol(fit$estimates$aliasing)
  if (!is.null(count)) {
    paste0(
      count_noun(count, "coefficient"),
      if (count == 1L) " is" else " are",
      " NA and not counted: in the rows that such a coefficient describes, ",
      "its term is constant or a combination of the others."
    )
  }
}
