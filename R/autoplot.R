# The panels of `plot()`, drawn by ggplot2.

# nolint start: object_name_linter. lintr does not see ggplot2's generic.

#' @rdname plot.triad_fit
#' @method autoplot triad_fit
#' @exportS3Method ggplot2::autoplot triad_fit
autoplot.triad_fit <- function(
  object,
  which = NULL,
  outcome = NULL,
  level = 0.95,
  weighted = TRUE,
  unit = NULL,
  periods = 300,
  ...
) {
  check_no_dots(...)
  object <- as_fit(object)
  which <- choose_panels(object, which, outcome)[1L]
  warn_if_unused(idle_arguments(which), paste("on", list_values(which)))
  panels <- fit_panels(object, which, outcome, level, weighted, unit, periods)
  gg_panels(panels, tile_key(panels) %||% class_key(object))
}

#' @rdname forecast.triad_fit
#' @method autoplot triad_forecast
#' @exportS3Method ggplot2::autoplot triad_forecast
autoplot.triad_forecast <- function(
  object,
  outcome = NULL,
  unit = NULL,
  periods = 40,
  ...
) {
  check_no_dots(...)
  panels <- forecast_panels(object, outcome, unit, periods)
  gg_panels(panels, tile_key(panels))
}

#' @rdname plot.triad_selection
#' @method autoplot triad_selection
#' @exportS3Method ggplot2::autoplot triad_selection
autoplot.triad_selection <- function(object, ...) {
  check_no_dots(...)
  panel <- criteria_panel(object)
  gg_panels(list(panel), levels(panel$points$criterion))
}

#' @rdname plot.triad_selection
#' @method autoplot triad_diagnosis
#' @exportS3Method ggplot2::autoplot triad_diagnosis
autoplot.triad_diagnosis <- function(object, which = NULL, ...) {
  check_no_dots(...)
  panels <- diagnosis_panels(object, which)
  kinds <- vapply(panels, `[[`, "", "kind")
  gg_panels(panels[kinds == kinds[1L]], object$comparison$key)
}

# nolint end

#' A ggplot of panels of one kind
#'
#' @param panels A list of panels.
#' @param key Character vector: the legend's text.
#' @noRd
gg_panels <- function(panels, key) {
  layers <- switch(
    panels[[1L]]$kind,
    densities = gg_densities(panels, key),
    probabilities = gg_probabilities(panels, key),
    pairs = gg_pairs(panels, key),
    series = gg_series(panels[[1L]], key),
    matrix = gg_matrix(panels),
    tiles = gg_tiles(panels, key),
    fan = gg_fan(panels),
    coefficients = gg_coefficients(panels, key),
    criteria = gg_criteria(panels[[1L]], key),
    dependence = gg_dependence(panels[[1L]])
  )
  ggplot2::ggplot() +
    layers +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      legend.position = "top",
      panel.grid.minor = ggplot2::element_blank()
    )
}

#' Map aesthetics to the columns that strings name
#'
#' @param ... Strings, named by aesthetic.
#' @noRd
gg_map <- function(...) do.call(ggplot2::aes, lapply(c(...), as.name))

#' Join one data frame of each panel, with the factor `panel`
#'
#' @param panels A list of panels.
#' @param part String: the data frame's name.
#' @noRd
stack_panels <- function(panels, part) {
  frames <- lapply(panels, `[[`, part)
  stacked <- do.call(rbind, frames)
  sizes <- vapply(frames, nrow, 0L)
  stacked$panel <- factor(rep(seq_along(panels), sizes), seq_along(panels))
  stacked
}

#' A facet for each panel, under its title
#'
#' @param panels A list of panels.
#' @param ... Arguments of `facet_wrap()`.
#' @noRd
gg_facets <- function(panels, ...) {
  title <- function(panel) paste0(abridge(panel$title, 30L), panel$note)
  titles <- stats::setNames(vapply(panels, title, ""), seq_along(panels))
  ggplot2::facet_wrap("panel", labeller = ggplot2::as_labeller(titles), ...)
}

#' The scales that give the classes one legend
#'
#' @param key Character vector: the legend's text.
#' @param aesthetics Character vector: those in use.
#' @noRd
gg_key <- function(key, aesthetics) {
  lapply(aesthetics, function(aesthetic) {
    values <- if (aesthetic == "shape") class_shapes else class_colours
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = NULL,
      values = values(length(key)),
      labels = key,
      drop = FALSE
    )
  })
}

#' The layers of each kind of panel
#'
#' @param panel A panel.
#' @inheritParams gg_panels
#' @noRd
gg_densities <- function(panels, key) {
  curves <- stack_panels(panels, "curves")
  spikes <- stack_panels(panels, "spikes")
  list(
    ggplot2::geom_rect(
      gg_map(xmin = "left", xmax = "right", ymax = "height"),
      stack_panels(panels, "bars"),
      ymin = 0,
      fill = "grey88",
      colour = "grey94"
    ),
    ggplot2::geom_ribbon(
      gg_map(x = "y", ymin = "conf.low", ymax = "conf.high", fill = "class"),
      curves[!is.na(curves$conf.low), ],
      alpha = 0.25
    ),
    ggplot2::geom_line(
      gg_map(x = "y", y = "estimate", colour = "class"),
      curves
    ),
    ggplot2::geom_path(
      gg_map(x = "y", y = "estimate"),
      stack_panels(panels, "total"),
      na.rm = TRUE,
      colour = "grey25",
      linetype = 2
    ),
    ggplot2::geom_linerange(
      gg_map(x = "y", ymin = "bottom", ymax = "top", colour = "class"),
      spikes,
      linewidth = 1.2,
      show.legend = FALSE
    ),
    ggplot2::geom_text(
      gg_map(x = "y", y = "top", label = "text"),
      spikes,
      vjust = -0.4,
      size = 3
    ),
    ggplot2::coord_cartesian(clip = "off"),
    gg_facets(panels, scales = "free"),
    gg_key(key, c("colour", "fill")),
    ggplot2::labs(
      x = NULL,
      y = paste(unique(vapply(panels, `[[`, "", "axis")), collapse = " or ")
    )
  )
}

gg_probabilities <- function(panels, key) {
  points <- stack_panels(panels, "points")
  labels <- abridge(as.character(points$category), 30L)
  # Each panel has rows of its own, even where another has the same categories.
  rows <- paste(points$panel, points$category)
  points$category <- factor(rows, unique(rows))
  points$height <- dodged_height(points)
  labels <- rev(labels[!duplicated(rows)])
  place <- c(x = "estimate", y = "height", colour = "class")
  list(
    if (is_traced(points)) {
      ggplot2::geom_path(gg_map(place), points, alpha = 0.3)
    },
    ggplot2::geom_linerange(
      gg_map(place, xmin = "conf.low", xmax = "conf.high"),
      points[!is.na(points$conf.low), ]
    ),
    ggplot2::geom_point(gg_map(place, shape = "class"), points),
    if (!is.null(points$assumed)) {
      ggplot2::geom_point(
        gg_map(x = "assumed", y = "height"),
        points,
        shape = 4
      )
    },
    ggplot2::scale_x_continuous(
      limits = 0:1,
      breaks = c(0, 0.5, 1),
      labels = as.character
    ),
    ggplot2::scale_y_continuous(
      breaks = seq_along(labels),
      labels = labels,
      expand = c(0, 0.3)
    ),
    gg_facets(panels, scales = "free_y"),
    gg_key(key, c("colour", "shape")),
    ggplot2::labs(x = "Probability", y = NULL)
  )
}

gg_pairs <- function(panels, key) {
  lines <- stack_panels(panels, "contours")
  is_bold <- isTRUE(panels[[1L]]$is_bold)
  place <- c(x = "x", y = "y", colour = "class")
  list(
    ggplot2::geom_point(
      gg_map(place, shape = "class"),
      stack_panels(panels, "points"),
      alpha = 0.45
    ),
    if (is_bold) {
      ggplot2::geom_path(
        gg_map(place, group = "line"),
        lines,
        colour = "white",
        linewidth = 2.2
      )
    },
    ggplot2::geom_path(
      gg_map(place, group = "line"),
      lines,
      linewidth = if (is_bold) 1 else 0.5
    ),
    gg_facets(panels, scales = "free"),
    gg_key(key, c("colour", "shape")),
    ggplot2::labs(x = NULL, y = NULL)
  )
}

gg_series <- function(panel, key) {
  categories <- panel$categories
  points <- panel$points
  list(
    ggplot2::geom_rect(
      gg_map(xmin = "left", xmax = "right", fill = "class"),
      panel$regimes,
      ymin = -Inf,
      ymax = Inf,
      alpha = regime_opacity
    ),
    ggplot2::geom_vline(xintercept = panel$borders, linetype = 3),
    ggplot2::geom_line(
      gg_map(x = "x", y = "y", group = "unit"),
      points,
      colour = "grey55",
      na.rm = TRUE
    ),
    ggplot2::geom_point(
      gg_map(x = "x", y = "y", colour = "class", shape = "class"),
      points,
      na.rm = TRUE
    ),
    gg_axis(panel$axis),
    if (!is.null(categories)) {
      ggplot2::scale_y_continuous(
        breaks = seq_along(categories),
        labels = categories
      )
    },
    gg_key(key, c("colour", "shape", "fill")),
    ggplot2::labs(y = panel$title)
  )
}

gg_tiles <- function(panels, key) {
  panel <- panels[[1L]]
  sides <- c(xmin = "left", xmax = "right", ymin = "bottom", ymax = "top")
  list(
    ggplot2::geom_rect(
      gg_map(sides, fill = "state", colour = "state"),
      stack_panels(panels, "tiles"),
      linewidth = 0.1
    ),
    ggplot2::geom_vline(xintercept = panel$borders, colour = "white"),
    gg_facets(panels),
    gg_key(key, c("fill", "colour")),
    ggplot2::labs(x = panel$xlab, y = panel$ylab)
  )
}

gg_fan <- function(panels) {
  bands <- stack_panels(panels, "bands")
  past <- stack_panels(panels, "past")
  place <- gg_map(x = "x", y = "y")
  list(
    ggplot2::geom_ribbon(
      gg_map(x = "x", ymin = "low", ymax = "high", fill = "level"),
      bands
    ),
    ggplot2::geom_line(place, past, colour = "grey25", na.rm = TRUE),
    ggplot2::geom_point(place, past, colour = "grey25", size = 1, na.rm = TRUE),
    ggplot2::geom_line(
      place,
      stack_panels(panels, "centre"),
      colour = class_colours(1L)
    ),
    ggplot2::scale_fill_manual(
      NULL,
      values = fan_colours(nlevels(bands$level))
    ),
    gg_facets(panels),
    ggplot2::labs(x = panels[[1L]]$xlab, y = panels[[1L]]$ylab)
  )
}

gg_coefficients <- function(panels, key) {
  points <- stack_panels(panels, "points")
  place <- c(x = "estimate", y = "class", colour = "class")
  list(
    ggplot2::geom_linerange(
      gg_map(place, xmin = "conf.low", xmax = "conf.high"),
      points[!is.na(points$conf.low), ]
    ),
    ggplot2::geom_point(gg_map(place, shape = "class"), points, size = 2),
    ggplot2::scale_y_discrete(limits = rev),
    gg_facets(panels, scales = "free_x"),
    gg_key(key, c("colour", "shape")),
    ggplot2::labs(x = "Estimate", y = NULL)
  )
}

gg_matrix <- function(panels) {
  panel <- panels[[1L]]
  cells <- stack_panels(panels, "cells")
  place <- c(x = "column", y = "row")
  list(
    ggplot2::geom_tile(gg_map(place), cells, fill = cells$fill),
    ggplot2::geom_text(
      gg_map(place, label = "text"),
      cells,
      colour = cells$ink
    ),
    ggplot2::scale_y_discrete(limits = rev),
    ggplot2::scale_x_discrete(
      guide = ggplot2::guide_axis(angle = if (length(panels) > 1L) 45 else 0)
    ),
    if (length(panels) > 1L) {
      gg_facets(panels)
    } else {
      ggplot2::ggtitle(panel$title)
    },
    ggplot2::labs(x = panel$xlab, y = panel$ylab)
  )
}

gg_criteria <- function(panel, key) {
  points <- panel$points
  place <- c(x = "classes", y = "value")
  coloured <- c(place, colour = "criterion")
  list(
    ggplot2::geom_line(gg_map(coloured), points),
    ggplot2::geom_point(
      gg_map(coloured, shape = "criterion"),
      points[points$identified, ]
    ),
    ggplot2::geom_point(gg_map(place), points[!points$identified, ], shape = 4),
    ggplot2::geom_point(gg_map(place), panel$best, shape = 1, size = 6),
    ggplot2::scale_x_continuous(panel$xlab, unique(points$classes)),
    gg_key(key, c("colour", "shape")),
    ggplot2::labs(y = "Criterion (lower is better)")
  )
}

gg_dependence <- function(panel) {
  points <- panel$points
  list(
    ggplot2::geom_vline(xintercept = panel$threshold, linetype = 2),
    ggplot2::geom_pointrange(
      gg_map(x = "evidence", xmax = "evidence", y = "term"),
      points,
      xmin = 0,
      colour = points$colour,
      orientation = "y"
    ),
    gg_axis(panel$axis, limits = range(panel$axis$at)),
    ggplot2::scale_y_discrete(limits = rev, labels = \(x) abridge(x, 40L)),
    ggplot2::labs(title = panel$title, y = NULL)
  )
}

#' A horizontal axis with its own labels
#'
#' @param axis A list of `title`, `at` and `labels`.
#' @param ... Further arguments of the scale.
#' @noRd
gg_axis <- function(axis, ...) {
  ggplot2::scale_x_continuous(axis$title, axis$at, labels = axis$labels, ...)
}
