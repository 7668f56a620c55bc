# Panels on a page of base graphics. Text shrinks with the panels, so margins
# always leave room to draw.

#' Draw panels under one legend, and leave `par()` as it was
#'
#' A lone panel takes the next figure of the user's own layout.
#'
#' @param panels A list of panels.
#' @param key Character vector: the legend's text, or `NULL`.
#' @param main The user's title, or `NULL`.
#' @param ... Settings for `par()`.
#' @noRd
draw_page <- function(panels, key, main, ...) {
  is_alone <- length(panels) == 1L
  settings <- list(mgp = c(1.7, 0.45, 0), tcl = -0.25, las = 1, xpd = FALSE)
  settings <- utils::modifyList(settings, check_settings(...))
  changed <- c(if (!is_alone) c("mfrow", "oma"), "cex", "mex", "mar")
  old <- graphics::par(c(changed, names(settings)))
  on.exit(graphics::par(old))
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  graphics::par(settings)
  size <- graphics::par(if (is_alone) "fin" else "din")
  heading <- plan_heading(key, main, size)
  grid <- panel_grid(panels, size - c(0, heading$height))
  if (!is_alone) {
    graphics::layout(grid$cells)
    graphics::par(omi = c(0, 0, heading$height, 0))
  }
  graphics::par(cex = min(0.9, grid$size / c(2.8, 2.2)))
  for (panel in panels) {
    panel$headroom <- if (is_alone) heading$height else 0
    panel$width <- if (panel$kind == "series") size[1L] else grid$size[1L]
    draw_panel(panel)
  }
  # A window that is resized replays the plot, and must place the heading anew.
  region <- if (is_alone) "nfc" else "ndc"
  grDevices::recordGraphics(
    draw_heading(heading, region),
    list(heading = heading, region = region),
    environment(draw_heading)
  )
}

#' Refuse dots that are not settings of `par()`
#'
#' @param ... The user's dots.
#' @noRd
check_settings <- function(...) {
  settings <- list(...)
  known <- names(graphics::par(no.readonly = TRUE))
  names <- names(settings) %||% character(length(settings))
  do.call(check_no_dots, settings[!names %in% known])
  settings
}

#' Arrange panels in a grid; each series takes a row of its own
#'
#' @param panels A list of panels.
#' @param size Two numbers: the page's width and height in inches.
#' @return A list of the matrix `cells` for `layout()`, and a cell's `size`.
#' @noRd
panel_grid <- function(panels, size) {
  is_wide <- vapply(panels, `[[`, "", "kind") == "series"
  count <- sum(!is_wide)
  columns <- seq_len(max(count, 1L))
  rows <- ceiling(count / columns) + sum(is_wide)
  best <- which.max(pmin(size[1L] / columns / 1.15, size[2L] / rows))
  narrow <- c(which(!is_wide), integer(-count %% best))
  cells <- c(narrow, rep(which(is_wide), each = best))
  list(
    cells = matrix(cells, ncol = best, byrow = TRUE),
    size = size / c(best, rows[best])
  )
}

#' Fit a title and a legend across the top of a page
#'
#' @inheritParams draw_page
#' @inheritParams panel_grid
#' @return A list of both, their text's `cex`, the legend's `columns`, and the
#'   `height` of a `line` and of the whole, in inches.
#' @noRd
plan_heading <- function(key, main, size) {
  if (!is.null(main) && !(is.character(main) && length(main) == 1L)) {
    abort_argument(main, "main", "one string")
  }
  letter <- graphics::par("cin")
  entry <- (max(display_width(key %||% ""), 1L) * 0.6 + 3) * letter[1L]
  for (cex in 0.9^(1:40)) {
    rows <- ceiling(length(key) / max(size[1L] %/% (entry * cex), 1))
    line <- letter[2L] * cex
    height <- line * (rows + 0.5 * (rows > 0) + 1.6 * length(main))
    if (height <= 0.22 * size[2L] && entry * cex <= size[1L]) {
      break
    }
  }
  list(
    key = key,
    main = main,
    cex = cex,
    columns = ceiling(length(key) / max(rows, 1)),
    line = line,
    height = height
  )
}

#' Draw a title and a legend
#'
#' @param heading A list from `plan_heading()`.
#' @param region String: `"ndc"` for the device's top, `"nfc"` for the figure's.
#' @noRd
draw_heading <- function(heading, region) {
  x <- graphics::grconvertX(0.5, region)
  top <- graphics::grconvertY(1, region, "inches")
  below <- function(lines) {
    graphics::grconvertY(top - lines * heading$line, "inches")
  }
  graphics::par(cex = heading$cex)
  if (!is.null(heading$main)) {
    graphics::text(x, below(1), heading$main, cex = 1.2, font = 2, xpd = NA)
  }
  count <- length(heading$key)
  if (count > 0L) {
    graphics::legend(
      x,
      below(1.6 * length(heading$main) - 0.2),
      paste0(heading$key, "  "),
      col = class_colours(count),
      pch = attr(heading$key, "shape") %||% class_shapes(count),
      pt.cex = if (is.null(attr(heading$key, "shape"))) 1.3 else 2,
      ncol = heading$columns,
      xjust = 0.5,
      bty = "n",
      xpd = NA
    )
  }
}
