# What the building blocks share: naming, printing and intervals.

#' Name a covariance matrix from the core
#'
#' @param covariance A matrix, or `NULL`.
#' @param names A character vector: the parameters.
#' @noRd
named_vcov <- function(covariance, names) {
  if (is.null(covariance)) {
    return(NULL)
  }
  variances <- diag(covariance)
  if (!isTRUE(all(variances >= -1e-8 * max(abs(variances))))) {
    abort_input(
      "`vcov` is not positive semi-definite: it gives an estimate a negative ",
      "variance."
    )
  }
  diag(covariance) <- pmax(variances, 0)
  dimnames(covariance) <- list(names, names)
  covariance
}

#' The entries of a matrix, named as in `value[2,1]`
#'
#' @param x A matrix.
#' @param name A string.
#' @noRd
named_entries <- function(x, name) {
  stats::setNames(as.vector(x), sprintf("%s[%d,%d]", name, row(x), col(x)))
}

#' Weights named as in `weight[1]`
#'
#' @param weights A numeric vector.
#' @noRd
named_weights <- function(weights) {
  stats::setNames(weights, sprintf("weight[%d]", seq_along(weights)))
}

#' Normal intervals for some parameters of a building block
#'
#' @param object An object with a `coef()` method and a field `vcov`.
#' @param parm `NULL`, or the names or positions of parameters.
#' @param level The user's confidence level.
#' @param maker A string: the function that made `object`.
#' @noRd
block_confint <- function(object, parm, level, maker) {
  if (is.null(object$vcov)) {
    abort_input(
      "Intervals need the covariance of the input. Give it as `vcov` in `",
      maker,
      "()`."
    )
  }
  estimate <- stats::coef(object)
  positions <- stats::setNames(seq_along(estimate), names(estimate))
  if (is.numeric(parm) && all(parm %in% positions)) {
    parm <- names(estimate)[parm]
  }
  if (!is.null(parm) && (!is.character(parm) || anyNA(positions[parm]))) {
    abort_input(
      "`parm` must give the positions or names of parameters, such as ",
      list_values(names(estimate), 3),
      "."
    )
  }
  chosen <- positions[parm %||% positions]
  limits_matrix(estimate[chosen], sqrt(diag(object$vcov))[chosen], level)
}

#' Print a matrix, or its first rows if it is long
#'
#' @param x A matrix.
#' @param digits A count of significant digits.
#' @param most A count: the rows to show.
#' @noRd
print_rows <- function(x, digits, most = 10L) {
  print(zapsmall(utils::head(x, most), 10), digits = digits)
  if (nrow(x) > most) {
    cat("... and ", count_noun(nrow(x) - most, "more row"), "\n", sep = "")
  }
}
