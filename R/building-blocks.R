# What the building blocks share: checks of arrays, intervals and plots.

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

#' Write extents, as in "3 x 4"
#'
#' @param extents A numeric vector.
#' @noRd
format_extents <- function(extents) paste(extents, collapse = " x ")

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

#' Normal limits, labelled as `confint()` labels them
#'
#' @param centre A named numeric vector.
#' @param error A numeric vector of standard errors.
#' @param level The user's confidence level.
#' @noRd
limits_matrix <- function(centre, error, level) {
  tails <- (1 + c(-1, 1) * check_level(level)) / 2
  limits <- centre + outer(error, stats::qnorm(tails))
  labels <- paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  dimnames(limits) <- list(names(centre), labels)
  limits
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

#' Start an empty plot whose settings the user may overrule
#'
#' @param x,y Numeric vectors that the axes must cover.
#' @param defaults A named list of arguments to `plot()`.
#' @param ... The user's arguments to `plot()`.
#' @return The arguments used, invisibly.
#' @noRd
open_plot <- function(x, y, defaults, ...) {
  frame <- list(x = range(x), y = range(y), type = "n", las = 1, bty = "l")
  arguments <- utils::modifyList(c(frame, defaults), list(...))
  do.call(graphics::plot, arguments)
  invisible(arguments)
}

#' Draw each column of a matrix as a line, with any intervals
#'
#' @param values A matrix.
#' @param limits `NULL`, or a matrix of two columns with a row per entry.
#' @inheritParams open_plot
#' @noRd
plot_columns <- function(values, limits, defaults, ...) {
  count <- ncol(values)
  is_short <- nrow(values) <= 20L
  dodge <- if (is.null(limits)) {
    0
  } else {
    0.25 * (col(values) - 0.5) / count - 0.125
  }
  x <- row(values) + dodge
  defaults$xaxt <- if (is_short) "n"
  open_plot(c(0.7, nrow(values) + 0.3), c(values, limits), defaults, ...)
  if (is_short) {
    rows <- seq_len(nrow(values))
    graphics::axis(1, rows, rownames(values) %||% rows)
  }
  colours <- class_colours(count)
  type <- if (is_short) "o" else "l"
  graphics::matlines(x, values, type = type, lty = 1, pch = 16, col = colours)
  if (!is.null(limits)) {
    graphics::segments(x, limits[, 1], y1 = limits[, 2], col = colours[col(x)])
  }
  if (count <= 12L) {
    graphics::legend(
      "bottom",
      legend = seq_len(count),
      col = colours,
      pch = 16,
      horiz = TRUE,
      bty = "n",
      inset = c(0, 1),
      xpd = NA
    )
  }
}
