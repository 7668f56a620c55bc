#' Diagonalize several matrices at once
#'
#' Finds the basis \eqn{Q} in which square matrices \eqn{C_1, \ldots, C_k} are
#' as nearly diagonal as they can be together. The matrices need not be
#' symmetric, nor the basis orthogonal.
#'
#' The criterion is that of section 4 of the paper: the sum of the squared
#' off-diagonal entries of all \eqn{Q^{-1} C_k Q}, over bases whose columns have
#' equal length and whose determinant is one. The search starts from the
#' eigenvectors of the best of a few fixed combinations of the matrices, and
#' takes quasi-Newton steps to a minimum. No single matrix needs distinct
#' eigenvalues: it is enough that the columns of `values` differ.
#'
#' Columns are ordered by their eigenvalue in the first matrix, largest first,
#' with ties settled by the later matrices. The largest entry of each is
#' positive, unless the last must change sign to make the determinant so.
#'
#' With `vcov`, the covariance of the vectors follows Theorem 5, carried over to
#' this normalisation, and that of the eigenvalues follows Theorem 6. Both
#' assume that the matrices without their noise are exactly diagonal in one
#' basis.
#'
#' @param matrices A list of numeric r x r matrices, or an r x r x k array.
#' @param vcov `NULL`, or a matrix: the covariance of the entries of `matrices`,
#'   in the order of `unlist(matrices)`.
#' @param tolerance Positive number: the search stops once a step would change
#'   the basis by less than this, relatively.
#' @param max_iterations Whole number: the most steps.
#' @param x,object A result of `joint_diag()`.
#' @param parm `NULL` for all parameters, or their positions or names, such as
#'   `"value[2,1]"` and `"vector[1,2]"`.
#' @param level Number between 0 and 1: the confidence level.
#' @param digits Whole number: the significant digits to print.
#' @param ... For `plot()`, arguments to [graphics::plot()]. Otherwise unused.
#' @return A list of class `triad_joint_diag`:
#'   * `vectors`: the r x r basis \eqn{Q}.
#'   * `values`: the k x r eigenvalues, a row per matrix.
#'   * `criterion`: the sum of squares left off the diagonals.
#'   * `converged`: logical.
#'   * `vcov`: the covariance of `coef()`, which lists the values and then the
#'     vectors; `NULL` without the argument `vcov`.
#'
#'   `confint()` returns a matrix of limits. `plot()` draws each column of
#'   eigenvalues across the matrices.
#' @inherit fit_mixture references
#' @family building blocks
#' @examples
#' # Neither matrix alone has three distinct eigenvalues
#' basis <- cbind(c(1, 0, 1), c(1, 2, 0), c(0, 1, 3))
#' exact <- lapply(list(c(2, 2, 1), c(3, 0, 0)), function(values) {
#'   basis %*% diag(values) %*% solve(basis)
#' })
#' joint_diag(exact)
#'
#' # Theorems 5 and 6, under noise of known size
#' set.seed(1)
#' noisy <- lapply(exact, function(matrix) matrix + rnorm(9, sd = 0.05))
#' joint <- joint_diag(noisy, vcov = diag(0.05^2, 18))
#' confint(joint, 1:6)
#' plot(joint)
#' @export
joint_diag <- function(
  matrices,
  vcov = NULL,
  tolerance = 1e-10,
  max_iterations = 2000
) {
  matrices <- check_matrices(matrices)
  result <- core(
    "joint_diag",
    matrices = unname(matrices),
    covariance = check_vcov(vcov, sum(lengths(matrices)), "the entries"),
    tolerance = check_number(tolerance, "tolerance", 1e-15, 1),
    max_iterations = check_count(max_iterations, "max_iterations", 0, 1e9)
  )
  joint <- result$joint[c("vectors", "values", "criterion", "converged")]
  rownames(joint$vectors) <- rownames(matrices[[1L]])
  rownames(joint$values) <- names(matrices)
  class(joint) <- "triad_joint_diag"
  joint["vcov"] <- list(named_vcov(
    result$covariance,
    names(stats::coef(joint))
  ))
  if (!result$identified) {
    warn_weak(
      "Two columns of eigenvalues are equal, so their vectors are not unique. ",
      "Add a matrix that tells them apart."
    )
  } else if (!joint$converged) {
    warn_convergence(
      "The search stopped short of a minimum. Raise `max_iterations`, or ",
      "check that the matrices can be diagonalized."
    )
  }
  joint
}

#' Check square matrices of one size
#'
#' @param matrices The user's value.
#' @return A list of double matrices.
#' @noRd
check_matrices <- function(matrices) {
  wanted <- "a list of numeric matrices, or an array with three ways"
  if (missing(matrices)) {
    abort_input("`matrices` is missing. Give ", wanted, ".")
  }
  if (length(dim(matrices)) == 3L) {
    matrices <- c(asplit(check_finite(matrices, "matrices", wanted), 3L))
  }
  if (!is.list(matrices) || is.data.frame(matrices) || length(matrices) == 0L) {
    abort_argument(matrices, "matrices", wanted)
  }
  size <- NROW(matrices[[1L]])
  check_limit(size, limits$matrix_rows, "rows a matrix", "Whiten them first.")
  cells <- sum(as.double(lengths(matrices)))
  check_limit(cells, limits$array_cells, "entries", "Use fewer matrices.")
  for (k in seq_along(matrices)) {
    name <- paste0("matrices[[", k, "]]")
    one <- as.matrix(check_finite(matrices[[k]], name, "a numeric matrix"))
    if (!identical(dim(one), c(size, size))) {
      abort_input(
        "`",
        name,
        "` is ",
        format_extents(dim(one)),
        ". The matrices must all be square and of one size."
      )
    }
    matrices[[k]] <- one
  }
  matrices
}

#' @rdname joint_diag
#' @export
print.triad_joint_diag <- function(x, digits = 4, ...) {
  check_no_dots(...)
  digits <- check_count(digits, "digits", limit = 22)
  count <- nrow(x$values)
  cat(
    "Joint diagonalization of ",
    count,
    if (count == 1L) " matrix" else " matrices",
    " of size ",
    format_extents(dim(x$vectors)),
    "\nSum of squares off the diagonals: ",
    format(x$criterion, digits = digits),
    if (!x$converged) " (not converged)",
    "\n\nEigenvalues, a row per matrix:\n",
    sep = ""
  )
  print_rows(x$values, digits)
  cat("\nVectors:\n")
  print_rows(x$vectors, digits)
  invisible(x)
}

#' @rdname joint_diag
#' @export
coef.triad_joint_diag <- function(object, ...) {
  check_no_dots(...)
  c(
    named_entries(object$values, "value"),
    named_entries(object$vectors, "vector")
  )
}

#' @rdname joint_diag
#' @export
confint.triad_joint_diag <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  block_confint(object, parm, level, "joint_diag")
}

#' @rdname joint_diag
#' @export
plot.triad_joint_diag <- function(x, level = 0.95, ...) {
  if (is.null(x$vcov)) {
    warn_if_unused("level", "without `vcov`, as there are no intervals")
  }
  limits <- if (!is.null(x$vcov)) stats::confint(x, seq_along(x$values), level)
  plot_columns(
    x$values,
    limits,
    list(xlab = "Matrix", ylab = "Eigenvalue"),
    ...
  )
  invisible(x)
}
