# The frame of one panel in base graphics.

#' Open a panel with its title and axes
#'
#' @param panel A panel, with its `width` and `headroom` in inches.
#' @param xlim,ylim Numeric vectors: values that the axes must hold.
#' @param xlab,ylab Strings.
#' @param rows Character vector: names for the heights 1, 2, and so on; `NULL`
#'   for a numeric axis.
#' @param axis A list of `at` and `labels` for the horizontal axis, or `NULL`.
#' @noRd
open_panel <- function(
  panel,
  xlim,
  ylim,
  xlab,
  ylab = "",
  rows = NULL,
  axis = NULL
) {
  line <- graphics::par("cin")[2L] * graphics::par("cex")
  ticks <- if (is.null(rows)) pretty(ylim, 4L) else seq_along(rows)
  labels <- fit_inches(rows %||% tick_labels(ticks), 0.45 * panel$width)
  left <- max(text_inches(labels)) / line + 0.9
  top <- 0.5 + 1.2 * nzchar(panel$title) + panel$headroom / line
  graphics::par(mar = c(3, left + 1.2 * nzchar(ylab), top, 0.9))
  graphics::plot.new()
  graphics::plot.window(xlim, ylim)
  at <- axis$at %||% pretty(xlim, 4L)
  draw_axis(1, at, axis$labels %||% tick_labels(at))
  draw_axis(2, ticks, labels)
  graphics::box(bty = "l", col = "grey60")
  room <- graphics::par("pin")[1L] + line
  title <- fit_inches(panel$title, room / 1.1)
  graphics::title(title, line = 0.5, cex.main = 1)
  graphics::title(xlab = fit_inches(xlab, room))
  graphics::title(ylab = ylab, line = left)
}

#' Draw an axis in a quiet grey
#'
#' @param side Whole number, as in `axis()`.
#' @param at Numeric vector.
#' @param labels Character vector.
#' @noRd
draw_axis <- function(side, at, labels) {
  graphics::axis(
    side,
    at,
    labels,
    lwd = 0,
    lwd.ticks = 1,
    col = "grey60",
    gap.axis = c(0.7, 0.25)[side]
  )
}

#' Write an axis's numbers, in full unless they are very large or small
#'
#' @param at Numeric vector.
#' @noRd
tick_labels <- function(at) format(at, trim = TRUE, scientific = 3L)

#' Cut text to a width on the device
#'
#' @param text Character vector.
#' @param inches Number.
#' @noRd
fit_inches <- function(text, inches) abridge(as_utf8(text), inches, text_inches)

text_inches <- function(text) graphics::strwidth(text, "inches")
