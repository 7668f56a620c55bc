# A fan of forecasts after each sequence's last periods.

#' @rdname forecast.triad_fit
#' @param x A forecast.
#' @param outcome String: the outcome to show. `NULL` takes the first.
#' @param unit Vector of `id` values: whose forecasts to show. `NULL` takes the
#'   first four.
#' @param periods Whole number: the most past periods to show.
#' @param main String: a title for the page, or `NULL`.
#' @export
plot.triad_forecast <- function(
  x,
  outcome = NULL,
  unit = NULL,
  periods = 40,
  main = NULL,
  ...
) {
  panels <- forecast_panels(x, outcome, unit, periods)
  draw_page(panels, tile_key(panels), main, ...)
  invisible(x)
}

#' A panel for each unit
#'
#' @inheritParams plot.triad_forecast
#' @noRd
forecast_panels <- function(x, outcome, unit, periods) {
  fan <- attr(x, "fan")
  if (is.null(fan) || !all(c("id", "outcome") %in% names(x)) || nrow(x) == 0L) {
    abort_input("Plot the forecast whole, and choose with `unit` or `outcome`.")
  }
  data <- fan$data
  name <- check_choice(outcome %||% x$outcome[1L], unique(x$outcome), "outcome")
  position <- match(name, names(data$outcomes))
  described <- data$outcomes[[position]]
  periods <- check_count(periods, "periods")
  units <- choose_units(data, unit %||% utils::head(unique(x$id), 4L), periods)
  of_unit <- function(unit) {
    rows <- utils::tail(
      (data$starts[unit] + 1L):data$starts[unit + 1L],
      periods
    )
    past <- data.frame(x = rows - max(rows), y = data$columns[[position]][rows])
    law <- fan$laws[[position]][
      (unit - 1L) * fan$h + seq_len(fan$h),
      ,
      drop = FALSE
    ]
    panel <- if (described$type == "categorical") {
      stacked_forecast(past, law, described$levels)
    } else {
      fan_forecast(past, law, fan$levels, described$label)
    }
    title <- if (length(data$ids) > 1L) paste("Unit", data$ids[unit]) else ""
    c(panel, list(title = title, xlab = "Periods after the last"))
  }
  panels <- lapply(first_panels(units), of_unit)
  # One scale lets the fans' widths be compared.
  heights <- function(own) {
    c(own$past$y, own$centre$y, own$bands$low, own$bands$high)
  }
  limits <- if (described$type == "continuous") {
    known <- Filter(is.finite, unlist(lapply(panels, heights)))
    if (length(known) > 0L) range(known) else 0:1
  }
  lapply(panels, c, list(heights = limits))
}

#' The two kinds of forecast
#'
#' @param past A data frame of `x` and `y`.
#' @param law A matrix with a row a step, as `new_forecast()` takes it.
#' @param levels The intervals' levels, or the categories' names.
#' @param label String: the outcome's.
#' @noRd
fan_forecast <- function(past, law, levels, label) {
  # The fan opens from the last value, so that a single step has a width.
  last <- past$y[nrow(past)]
  steps <- c(if (is.na(last)) 0.7 else 0, seq_len(nrow(law)))
  law <- rbind(if (is.na(last)) law[1L, ] else last, law)
  band <- function(at) {
    data.frame(
      x = steps,
      low = law[, 2L * at + 1L],
      high = law[, 2L * at + 2L],
      level = factor(levels[at], rev(levels), format_percent(rev(levels)))
    )
  }
  list(
    kind = "fan",
    ylab = label,
    past = past,
    centre = data.frame(x = steps, y = law[, 1L]),
    bands = do.call(rbind, lapply(rev(seq_along(levels)), band))
  )
}

stacked_forecast <- function(past, law, levels) {
  past <- past[!is.na(past$y), ]
  tops <- law %*% upper.tri(diag(ncol(law)), diag = TRUE)
  x <- c(past$x, row(law))
  tiles <- data.frame(
    left = x - 0.5,
    right = x + 0.5,
    bottom = c(numeric(nrow(past)), tops - law),
    top = c(rep(1, nrow(past)), tops),
    state = factor(c(past$y, col(law)), seq_along(levels), levels)
  )
  list(kind = "tiles", ylab = "Probability", tiles = tiles, borders = 0.5)
}
