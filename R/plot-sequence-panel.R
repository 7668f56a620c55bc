# The units' sequences of states, sorted by class.

# More sequences than this would be thinner than a pixel.
most_sequences <- 400L

#' A panel for each class, with a line of tiles for each unit that is likeliest
#' to be in it
#'
#' @param fit A `triad_fit` whose units have one class each, with its rows.
#' @param name String: a categorical outcome.
#' @param periods The user's value: the most periods to show.
#' @noRd
sequence_panels <- function(fit, name, periods) {
  data <- fit$data
  first <- first_rows(data)
  sizes <- pmin(diff(data$starts), check_count(periods, "periods"))
  codes <- given_columns(data)[[match(name, outcome_names(fit))]]
  class <- match(predict_rows(fit, data, "path")[first] + 1, fit$order)
  weights <- (data$weights %||% rep(1, length(codes)))[first]
  of_class <- function(own, title) {
    units <- which(class == own)
    units <- units[even_sample(weights[units], most_sequences)]
    states <- matrix(NA_integer_, max(sizes), length(units))
    places <- cbind(sequence(sizes[units]), rep(seq_along(units), sizes[units]))
    states[places] <- codes[sequence(sizes[units], first[units])]
    list(
      kind = "tiles",
      title = title,
      xlab = "Period",
      ylab = "Share of the class",
      limits = c(0.5, max(sizes) + 0.5),
      tiles = spell_tiles(states, data$outcomes[[name]]$levels)
    )
  }
  first_panels(Map(of_class, seq_len(fit$classes), class_key(fit)))
}

#' Positions drawn evenly by weight; all of them if they are few and equal
#'
#' @param weights Numeric vector.
#' @param size Whole number.
#' @noRd
even_sample <- function(weights, size) {
  if (length(weights) <= size && all(weights == weights[1L])) {
    return(seq_along(weights))
  }
  findInterval(stats::ppoints(size) * sum(weights), cumsum(weights)) + 1L
}

#' A tile for each spell, with like sequences next to one another
#'
#' @param states An integer matrix: a row a period, a column a unit.
#' @param levels Character vector: the states' names.
#' @noRd
spell_tiles <- function(states, levels) {
  sorted <- do.call(order, unname(split(states, row(states))))
  states <- states[, sorted, drop = FALSE]
  spells <- rle(c(states + length(levels) * col(states)))
  last <- cumsum(spells$lengths)[!is.na(spells$values)]
  lengths <- spells$lengths[!is.na(spells$values)]
  data.frame(
    left = row(states)[last] - lengths + 0.5,
    right = row(states)[last] + 0.5,
    bottom = (col(states)[last] - 1) / ncol(states),
    top = col(states)[last] / ncol(states),
    state = factor(states[last], seq_along(levels), levels)
  )
}

#' The legend of panels of tiles, whose colours are states; `NULL` without any
#'
#' @param panels A list of panels.
#' @noRd
tile_key <- function(panels) {
  tiles <- Find(function(panel) panel$kind == "tiles", panels)$tiles
  if (!is.null(tiles)) {
    structure(abridge(as_utf8(levels(tiles$state)), 24L), shape = 15L)
  }
}
