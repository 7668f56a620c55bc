# Plots that the building blocks share.

#' Start an empty plot whose settings the user may overrule
#'
#' @param x,y Numeric vectors that the axes must cover.
#' @param defaults A named list of arguments to `plot()`.
#' @param ... The user's arguments to `plot()`.
#' @return The arguments used, invisibly.
#' @noRd
open_plot <- function(x, y, defaults, ...) {
  check_passed_on(...names(), graphics::plot.default, names(graphics::par()))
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
