# Each kind of panel in base graphics.

#' Draw one panel in the next figure
#'
#' @param panel A panel, with its `width` and `headroom` in inches.
#' @noRd
draw_panel <- function(panel) {
  draw <- switch(
    panel$kind,
    densities = draw_densities,
    probabilities = draw_probabilities,
    effects = draw_effects,
    pairs = draw_pairs,
    matrix = draw_matrix,
    series = draw_series,
    tiles = draw_tiles,
    fan = draw_fan,
    coefficients = draw_coefficients,
    criteria = draw_criteria,
    dependence = draw_dependence
  )
  draw(panel)
}

#' One drawer for each kind of panel
#'
#' @inheritParams draw_panel
#' @noRd
draw_densities <- function(panel) {
  bars <- panel$bars
  curves <- panel$curves
  spikes <- panel$spikes
  heights <- c(bars$height, curves$estimate, curves$conf.high, 1.1 * spikes$top)
  xlim <- range(curves$y, spikes$y)
  ylim <- c(0, max(heights, panel$total$estimate, na.rm = TRUE))
  open_panel(panel, xlim, ylim, trimws(panel$note), panel$axis)
  graphics::rect(
    bars$left,
    0,
    bars$right,
    bars$height,
    col = "grey88",
    border = "grey94"
  )
  for (curve in split(curves, curves$class)) {
    colour <- colour_of(curve$class[1L])
    graphics::polygon(
      c(curve$y, rev(curve$y)),
      c(curve$conf.low, rev(curve$conf.high)),
      col = grDevices::adjustcolor(colour, 0.25),
      border = NA
    )
    graphics::lines(curve$y, curve$estimate, col = colour, lwd = thick_line())
  }
  graphics::lines(panel$total, col = "grey25", lty = 2)
  if (nrow(spikes) > 0L) {
    draw_spikes(spikes)
  }
}

draw_probabilities <- function(panel) {
  points <- panel$points
  rows <- rev(levels(points$category))
  open_panel(
    panel,
    0:1,
    c(0.6, length(rows) + 0.4),
    "Probability",
    "",
    rows,
    list(at = c(0, 0.5, 1))
  )
  graphics::abline(h = seq_along(rows)[-1L] - 0.5, col = "grey92")
  height <- dodged_height(points)
  colour <- colour_of(points$class)
  for (own in split(seq_along(height), points$class)[is_traced(points)]) {
    faint <- grDevices::adjustcolor(colour[own[1L]], 0.3)
    graphics::lines(points$estimate[own], height[own], col = faint)
  }
  graphics::segments(points$conf.low, height, points$conf.high, col = colour)
  shape <- shape_of(points$class)
  graphics::points(points$estimate, height, col = colour, pch = shape)
  if (!is.null(points$assumed)) {
    graphics::points(points$assumed, height, pch = 4)
  }
}

draw_effects <- function(panel) {
  points <- panel$points
  rows <- rev(levels(points$category))
  ylim <- c(0.6, length(rows) + 0.4)
  open_panel(panel, panel$limits, ylim, panel$xlab, "", rows)
  graphics::abline(h = seq_along(rows)[-1L] - 0.5, col = "grey92")
  graphics::abline(v = 0, col = "grey40", lty = 2)
  height <- dodged_height(points)
  colour <- colour_of(points$class)
  graphics::segments(points$conf.low, height, points$conf.high, col = colour)
  shape <- shape_of(points$class)
  graphics::points(points$estimate, height, col = colour, pch = shape)
}

draw_pairs <- function(panel) {
  points <- panel$points
  panel$title <- ""
  open_panel(
    panel,
    panel$limits[[1L]],
    panel$limits[[2L]],
    panel$xlab,
    panel$ylab
  )
  graphics::points(
    points$x,
    points$y,
    col = grDevices::adjustcolor(colour_of(points$class), 0.45),
    pch = shape_of(points$class),
    cex = 0.7
  )
  lines <- split(panel$contours, panel$contours$line)
  width <- if (isTRUE(panel$is_bold)) 1.3 * thick_line() else 1.5
  for (line in lines[isTRUE(panel$is_bold)]) {
    graphics::lines(line$x, line$y, col = "white", lwd = 2.2 * width)
  }
  for (line in lines) {
    graphics::lines(
      line$x,
      line$y,
      col = colour_of(line$class[1L]),
      lwd = width
    )
  }
}

draw_matrix <- function(panel) {
  cells <- panel$cells
  count <- nlevels(cells$row)
  width <- nlevels(cells$column)
  axis <- list(at = seq_len(width), labels = character(width))
  rows <- rev(levels(cells$row))
  open_panel(
    panel,
    c(0, width) + 0.5,
    c(0, count) + 0.5,
    panel$xlab,
    panel$ylab,
    rows,
    axis
  )
  draw_column_names(levels(cells$column))
  x <- as.integer(cells$column)
  y <- count + 1L - as.integer(cells$row)
  graphics::rect(
    x - 0.5,
    y - 0.5,
    x + 0.5,
    y + 0.5,
    col = cells$fill,
    border = "white"
  )
  shrinkage <- function(text) {
    min(1, 0.8 / c(graphics::strwidth(text), graphics::strheight(text)))
  }
  text <- cells$text
  if (shrinkage(text) < 0.7) {
    text <- sub("\n.*", "", text)
  }
  graphics::text(x, y, text, col = cells$ink, cex = shrinkage(text))
}

draw_series <- function(panel) {
  points <- panel$points
  categories <- panel$categories
  ylim <- if (!is.null(categories)) {
    c(0.6, length(categories) + 0.4)
  } else if (all(is.na(points$y))) {
    0:1
  } else {
    range(points$y, na.rm = TRUE)
  }
  axis <- panel$axis
  open_panel(panel, range(points$x), ylim, axis$title, "", categories, axis)
  regimes <- panel$regimes
  ends <- graphics::par("usr")[3:4]
  shades <- grDevices::adjustcolor(colour_of(regimes$class), regime_opacity)
  graphics::rect(
    regimes$left,
    ends[1L],
    regimes$right,
    ends[2L],
    col = shades,
    border = NA
  )
  graphics::abline(v = panel$borders, col = "grey40", lty = 3)
  for (unit in split(points, points$unit)) {
    graphics::lines(unit$x, unit$y, col = "grey55")
  }
  graphics::points(
    points$x,
    points$y,
    col = colour_of(points$class),
    pch = shape_of(points$class),
    cex = if (nrow(points) > 150L) 0.75 else 1
  )
}

draw_tiles <- function(panel) {
  tiles <- panel$tiles
  xlim <- range(panel$limits, tiles$left, tiles$right)
  open_panel(panel, xlim, 0:1, panel$xlab, panel$ylab, axis = whole_axis(xlim))
  # Without a border, a device that smooths edges leaves seams between tiles.
  fill <- colour_of(tiles$state)
  graphics::rect(
    tiles$left,
    tiles$bottom,
    tiles$right,
    tiles$top,
    col = fill,
    border = fill,
    lwd = 0.3
  )
  graphics::abline(v = panel$borders, col = "white", lwd = 3)
}

draw_fan <- function(panel) {
  bands <- panel$bands
  xlim <- range(panel$past$x, bands$x)
  # With room for the legend.
  ylim <- panel$heights + c(0, 0.15 * diff(panel$heights))
  open_panel(panel, xlim, ylim, panel$xlab, panel$ylab, axis = whole_axis(xlim))
  shades <- fan_colours(nlevels(bands$level))
  for (band in split(bands, bands$level)) {
    outline <- list(x = c(band$x, rev(band$x)), y = c(band$low, rev(band$high)))
    graphics::polygon(outline, col = shades[band$level[1L]], border = NA)
  }
  graphics::lines(panel$past, type = "o", pch = 16, cex = 0.6, col = "grey25")
  graphics::lines(panel$centre, col = class_colours(1L), lwd = thick_line())
  graphics::legend(
    "topleft",
    levels(bands$level),
    fill = shades,
    border = NA,
    bty = "n",
    horiz = TRUE,
    cex = 0.85,
    x.intersp = 0.3
  )
}

draw_coefficients <- function(panel) {
  points <- panel$points
  rows <- rev(levels(points$class))
  xlim <- range(
    points$estimate,
    points$conf.low,
    points$conf.high,
    finite = TRUE
  )
  open_panel(panel, xlim, c(0.5, length(rows) + 0.5), "Estimate", "", rows)
  graphics::abline(v = 0, col = "grey60", lty = 3)
  height <- match(points$class, rows)
  colour <- colour_of(points$class)
  ends <- lapply(
    points[c("conf.low", "conf.high")],
    clip,
    graphics::par("usr")[1L],
    graphics::par("usr")[2L]
  )
  graphics::segments(
    ends$conf.low,
    height,
    ends$conf.high,
    col = colour,
    lwd = thick_line()
  )
  graphics::points(
    points$estimate,
    height,
    col = colour,
    pch = shape_of(points$class),
    cex = 1.3
  )
}

#' An axis of periods, whose ticks are whole numbers
#'
#' @param limits Two numbers.
#' @noRd
whole_axis <- function(limits) list(at = unique(round(pretty(limits, 5L))))

draw_criteria <- function(panel) {
  points <- panel$points
  counts <- unique(points$classes)
  open_panel(
    panel,
    range(counts),
    grDevices::extendrange(points$value),
    panel$xlab,
    "Criterion (lower is better)",
    axis = list(at = counts)
  )
  for (own in split(points, points$criterion)) {
    colour <- colour_of(own$criterion)
    shape <- ifelse(own$identified, shape_of(own$criterion), 4L)
    graphics::lines(own$classes, own$value, col = colour[1L], lwd = 1.5)
    graphics::points(own$classes, own$value, col = colour, pch = shape)
  }
  graphics::points(panel$best$classes, panel$best$value, cex = 2.6)
}

draw_dependence <- function(panel) {
  points <- panel$points
  rows <- rev(levels(points$term))
  axis <- panel$axis
  ylim <- c(0.5, length(rows) + 0.5)
  open_panel(panel, range(axis$at), ylim, axis$title, "", rows, axis)
  graphics::abline(v = panel$threshold, col = "grey40", lty = 2)
  height <- match(points$term, rows)
  graphics::segments(0, height, points$evidence, col = points$colour)
  graphics::points(points$evidence, height, col = points$colour, pch = 16)
}

#' Name a matrix's columns, in text small and short enough to show them all
#'
#' @param names Character vector.
#' @noRd
draw_column_names <- function(names) {
  room <- 0.9 / graphics::xinch(1)
  cex <- clip(room / max(text_inches(names)), 0.6, 1)
  labels <- fit_inches(names, room / cex)
  cex <- cex * graphics::par("cex")
  graphics::mtext(labels, 1, 0.45, at = seq_along(names), cex = cex)
}

#' Draw point masses
#'
#' @param spikes A data frame from `mass_spikes()`.
#' @noRd
draw_spikes <- function(spikes) {
  graphics::segments(
    spikes$y,
    spikes$bottom,
    y1 = spikes$top,
    col = colour_of(spikes$class),
    lwd = 1.5 * thick_line(),
    lend = "butt"
  )
  graphics::text(
    spikes$y,
    spikes$top,
    spikes$text,
    adj = c(0.5, -0.4),
    xpd = NA
  )
}

#' The width of a prominent line, in step with the text's size
#'
#' @noRd
thick_line <- function() max(2.4 * graphics::par("cex"), 1)

#' Are there few enough classes for lines to help the eye along a profile?
#'
#' @inheritParams dodged_height
#' @noRd
is_traced <- function(points) nlevels(points$class) <= 5L

#' The heights of a profile's points: a row per category, the classes apart
#'
#' @param points A data frame with the factors `category` and `class`.
#' @noRd
dodged_height <- function(points) {
  classes <- nlevels(points$class)
  offset <- (as.integer(points$class) - (classes + 1) / 2) / (classes + 2)
  nlevels(points$category) + 1 - as.integer(points$category) - 0.7 * offset
}
