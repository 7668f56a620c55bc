# The panels of a hidden Markov model's series, coloured by state.

#' Each outcome over time; several units stand side by side
#'
#' @param fit A `triad_hmm` with its rows.
#' @param outcomes A named list of its outcomes.
#' @inheritParams plot.triad_fit
#' @noRd
series_panels <- function(fit, outcomes, unit, periods) {
  data <- fit$data
  periods <- check_count(periods, "periods")
  units <- choose_units(data, unit, periods)
  sizes <- pmin(diff(data$starts)[units], periods)
  rows <- sequence(sizes, data$starts[units] + 1L)
  path <- match(predict_rows(fit, data, "path")[rows] + 1, fit$order)
  frame <- data.frame(
    x = seq_along(rows),
    unit = rep(seq_along(units), sizes),
    class = class_factor(path, fit)
  )
  axis <- if (length(units) == 1L) {
    time_axis(data, rows, diff(data$starts)[units])
  } else {
    unit_axis(data, units, sizes)
  }
  one_outcome <- function(outcome, name) {
    y <- given_columns(data)[[match(name, names(data$outcomes))]][rows]
    marginal <- fit$census$marginals[[outcome$block]]
    if (outcome$type == "continuous") {
      # The fit takes a wild value as missing, and it would flatten the rest.
      y[which(y < marginal$fences[1L] | y > marginal$fences[2L])] <- NA
    }
    list(
      kind = "series",
      title = outcome$label,
      points = data.frame(frame, y),
      regimes = regime_spans(frame),
      categories = outcome$levels,
      axis = axis,
      borders = cumsum(sizes)[-length(sizes)] + 0.5
    )
  }
  Map(one_outcome, outcomes, names(outcomes))
}

#' The stretches that stay in one state
#'
#' @param frame A data frame of `x` and `class`, a row a period.
#' @noRd
regime_spans <- function(frame) {
  lengths <- rle(as.integer(frame$class))$lengths
  last <- frame[cumsum(lengths), ]
  data.frame(
    left = last$x - lengths + 0.5,
    right = last$x + 0.5,
    class = last$class
  )
}

#' The positions of the units to show
#'
#' @param data A `triad_data`.
#' @inheritParams plot.triad_fit
#' @noRd
choose_units <- function(data, unit, periods) {
  if (is.null(unit)) {
    return(seq_len(clip(sum(data$starts[-1L] <= periods), 1L, 10L)))
  }
  found <- if (is.atomic(unit)) match(unit, data$ids)
  if (length(found) == 0L || anyNA(found)) {
    wanted <- paste("among the units", list_values(data$ids, 3))
    abort_argument(unit, "unit", wanted)
  }
  unique(found)
}

#' An axis: its `title`, and the `labels` to put `at` some positions
#'
#' @param data A `triad_data`.
#' @param rows,units Integer vectors: the positions of those shown.
#' @param total Whole number: the unit's periods.
#' @param sizes Integer vector: the periods shown of each unit.
#' @noRd
time_axis <- function(data, rows, total) {
  times <- data$times[rows]
  ticks <- pretty(times)
  at <- which(times %in% ticks)
  labels <- NULL
  if (is_date(times) && length(unique(times)) > 5L && !anyDuplicated(times)) {
    # Round dates fall on weekends, and between the ends of months.
    inside <- ticks >= min(times) & ticks <= max(times)
    at <- stats::approx(times, seq_along(times), ticks[inside])$y
    labels <- format(ticks[inside])
  }
  if (length(at) < 2L) {
    at <- unique(round(seq(1, length(rows), length.out = 5L)))
    labels <- NULL
  }
  title <- if (is.null(data$time_name)) "Time" else deparse1(data$time_name)
  if (total > length(rows)) {
    shown <- paste(format_count(length(rows)), "of", format_count(total))
    title <- paste0(title, " (the first ", shown, " periods)")
  }
  list(
    title = title,
    at = at,
    labels = labels %||% format(times[at], trim = TRUE)
  )
}

unit_axis <- function(data, units, sizes) {
  name <- if (is.null(data$id_name)) "unit" else deparse1(data$id_name)
  shown <- paste(length(units), "of", format_count(length(data$ids)))
  list(
    title = paste0("Time within each ", name, " (", shown, ")"),
    at = cumsum(sizes) - (sizes - 1) / 2,
    labels = abridge(as_utf8(as.character(data$ids[units])), 12L)
  )
}
