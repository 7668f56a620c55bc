# Two continuous outcomes against each other, under each class's contours.

# The shares of a class that its contours enclose.
contour_shares <- c(0.5, 0.9)

#' The panel of one pair of continuous outcomes
#'
#' @param pair Character vector: their names.
#' @param fit A `triad_fit`.
#' @noRd
pair_panel <- function(pair, fit) {
  data <- fit$data
  rows <- which(row_weights(data) > 0)
  rows <- rows[unique(round(seq(1, length(rows), length.out = 2000L)))]
  posteriors <- by_class(predict_rows(fit, data, "posterior"), fit)
  class <- class_factor(max.col(posteriors, "first")[rows], fit)
  columns <- data$columns[match(pair, outcome_names(fit))]
  points <- data.frame(
    x = columns[[1L]][rows],
    y = columns[[2L]][rows],
    class
  )
  titles <- vapply(data$outcomes[pair], outcome_title, "", USE.NAMES = FALSE)
  axes <- lapply(pair, contour_axis, fit)
  is_shown <- function(values, axis) values >= min(axis) & values <= max(axis)
  shown <- is_shown(points$x, axes[[1L]]) & is_shown(points$y, axes[[2L]])
  list(
    kind = "pairs",
    title = paste(titles[2L], "against", titles[1L]),
    xlab = titles[1L],
    ylab = titles[2L],
    limits = lapply(axes, range),
    points = points[which(shown), ],
    contours = class_contours(fit, pair, axes)
  )
}

#' Each two of the continuous outcomes, by name
#'
#' @param outcomes A named list of outcomes.
#' @noRd
smooth_pairs <- function(outcomes) {
  utils::combn(names(outcomes)[is_continuous(outcomes)], 2L, simplify = FALSE)
}

#' Where to evaluate an outcome: on its lattice if it has one
#'
#' @param name String.
#' @param fit A `triad_fit`.
#' @noRd
contour_axis <- function(name, fit) {
  marginal <- fit$census$marginals[[fit$data$outcomes[[name]]$block]]
  values <- fit$data$columns[[match(name, outcome_names(fit))]]
  ends <- stats::quantile(values, c(0.001, 0.999), na.rm = TRUE, type = 1)
  ends <- grDevices::extendrange(ends, f = 0.08)
  step <- diff(ends) / 70
  if (marginal$step > 0) {
    step <- ceiling(step / marginal$step) * marginal$step
  }
  origin <- marginal$spread$values[[1L]]
  places <- (ends - origin) / step
  axis <- origin + step * seq(floor(places[1L]), ceiling(places[2L]))
  setdiff(axis, marginal$atoms)
}

#' The lines of equal density that enclose `contour_shares` of each class
#'
#' @param axes A list of two increasing numeric vectors.
#' @inheritParams pair_panel
#' @return A data frame of `x`, `y`, `class` and `line`.
#' @noRd
class_contours <- function(fit, pair, axes) {
  grid <- unname(as.list(expand.grid(axes)))
  size <- length(grid[[1L]])
  rows <- list(columns = lapply(fit$data$columns, `[`, rep(NA_integer_, size)))
  rows$columns[match(pair, outcome_names(fit))] <- grid
  rows$trials <- if (!is.null(fit$data$trials)) rep(1, size)
  rows$starts <- if (is_hmm(fit)) 0:size
  heights <- by_class(predict_rows(fit, rows, "posterior"), fit) *
    exp(drop(predict_rows(fit, rows, "density")))
  heights[is.na(heights)] <- 0
  of_class <- function(class) {
    own <- heights[, class] / max(heights[, class], .Machine$double.xmin)
    sorted <- sort(own, decreasing = TRUE)
    inside <- findInterval(contour_shares * sum(own), cumsum(sorted))
    lines <- grDevices::contourLines(
      axes[[1L]],
      axes[[2L]],
      matrix(own, length(axes[[1L]])),
      levels = sorted[pmin(inside + 1L, size)]
    )
    along <- function(axis) as.double(unlist(lapply(lines, `[[`, axis)))
    line <- rep(seq_along(lines), lengths(lapply(lines, `[[`, "x")))
    data.frame(
      x = along("x"),
      y = along("y"),
      class = class_factor(rep(class, length(line)), fit),
      line = sprintf("%d %d", class, line)
    )
  }
  do.call(rbind, lapply(seq_len(fit$classes), of_class))
}
