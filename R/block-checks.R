# Checks of the arrays that the building blocks take.

#' Check that a value holds finite numbers
#'
#' @param x The user's value.
#' @param name A string: the argument's name.
#' @param wanted A string that follows "must be".
#' @return `x`, stored as doubles.
#' @noRd
check_finite <- function(x, name, wanted) {
  if (!is.numeric(x) || length(x) == 0L) {
    abort_argument(x, name, wanted)
  }
  check_limit(
    length(x),
    limits$array_cells,
    paste0("entries in `", name, "`"),
    "Use a smaller one."
  )
  # Unlike is.finite(x), these allocate nothing.
  largest <- max(-as.double(min(x)), max(x))
  if (!is.finite(largest)) {
    abort_input(
      "`",
      name,
      "` has missing or infinite entries. Remove or replace them."
    )
  }
  if (largest > limits$magnitude) {
    abort_limit("`", name, "` has entries too large to square. Rescale it.")
  }
  if (!is.double(x)) {
    storage.mode(x) <- "double"
  }
  x
}

#' Check a covariance matrix
#'
#' @param vcov The user's value, or `NULL`.
#' @param sizes A numeric vector: the numbers of rows allowed.
#' @param what A string: what it is the covariance of.
#' @return A double matrix, or `NULL`.
#' @noRd
check_vcov <- function(vcov, sizes, what) {
  if (is.null(vcov)) {
    return(NULL)
  }
  vcov <- as.matrix(check_finite(vcov, "vcov", "a numeric matrix"))
  if (nrow(vcov) != ncol(vcov) || !nrow(vcov) %in% sizes) {
    abort_input(
      "`vcov` is ",
      format_extents(dim(vcov)),
      ", but must be ",
      paste(sizes, "x", sizes, collapse = " or "),
      ": the covariance of ",
      what,
      "."
    )
  }
  is_symmetric <- max(abs(vcov - t(vcov))) <= 1e-8 * max(abs(vcov))
  if (!is_symmetric || any(diag(vcov) < 0)) {
    abort_input("`vcov` must be symmetric, with no negative variance.")
  }
  vcov
}

#' Write extents, as in "3 x 4"
#'
#' @param extents A numeric vector.
#' @noRd
format_extents <- function(extents) paste(extents, collapse = " x ")
