# Data that bring their own dates or units: zoo, xts and plm's panels.

#' The index of a zoo or xts series, in its own class
#'
#' @param x Any object.
#' @return A vector, or `NULL` for other objects.
#' @noRd
series_index <- function(x) {
  if (!inherits(x, "zoo")) {
    return(NULL)
  }
  package <- if (inherits(x, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_input("Install the package ", package, " to read this series.")
  }
  index <- zoo::index(x)
  attr(index, "tclass") <- NULL
  index
}

#' The index of a zoo or xts series, as numbers, dates or date-times
#'
#' @inheritParams series_index
#' @return A vector, or `NULL` if it is none of those.
#' @noRd
series_dates <- function(x) {
  index <- series_index(x)
  if (inherits(index, c("yearmon", "yearqtr"))) {
    index <- zoo::as.Date(index)
  }
  if (is_date(index) || is.numeric(index)) {
    index <- bare_vector(index, "time")
    if (length(index) > 0L && all(is.finite(index))) index
  }
}

#' The dates of several series, end to end
#'
#' @param x A list.
#' @return A vector, or `NULL` unless all have dates of one kind.
#' @noRd
joined_dates <- function(x) {
  dates <- lapply(unname(x), series_dates)
  if (
    length(unique(lapply(dates, oldClass))) == 1L && all(lengths(dates) > 0L)
  ) {
    do.call(c, dates)
  }
}

#' Number the periods of rows that have their own dates
#'
#' Dates that lie on no grid are taken as consecutive periods.
#'
#' @param source A list from `collect_source()`, with `dates`.
#' @param spacing `NULL`, or a fit's `time_step` and `time_unit`.
#' @return A list from `time_grid()`, with the `times` of all its periods.
#' @noRd
dated_grid <- function(source, spacing) {
  dates <- source$dates
  first <- sequence(source$periods %||% source$size) == 1L
  if (is.null(spacing) || is_date(dates) == (spacing$time_unit == "number")) {
    spacing <- list(time_unit = trading_unit(dates, first))
  }
  distances <- diff(as.double(dates))[!first[-1L]]
  grid <- if (all(distances > 0)) {
    tryCatch(time_grid(dates, first, spacing), triad_error = function(error) {
      NULL
    })
  }
  if (!is.null(grid)) {
    return(c(grid, list(times = fill_times(dates, grid))))
  }
  # A week that closes on Thursday is still one week.
  if (
    any(
      abs(distances / stats::median(distances) - 1) > 0.5,
      distances == 0,
      na.rm = TRUE
    )
  ) {
    warn_input(
      "The data's own times are not evenly spaced, so they are read as ",
      "consecutive periods. To let the chain move through the gaps, round the ",
      "times to whole periods."
    )
  }
  list(
    slots = seq_along(dates),
    times = dates,
    time_step = 1,
    time_unit = "number"
  )
}

#' The unit of dates that may skip the days on which markets close
#'
#' @inheritParams find_time_unit
#' @return A string from `find_time_unit()`, or `"weekday"`.
#' @noRd
trading_unit <- function(times, first) {
  unit <- find_time_unit(times, first)
  if (unit != "day" || all(first)) {
    return(unit)
  }
  parts <- calendar_parts(times)
  days <- diff(parts$day)[!first[-1L]]
  if (min(days) >= 25 && all(diff(parts$month)[!first[-1L]] > 0)) {
    # Four weeks and a calendar month both fit; only the first is exact.
    return(if (all(days %% min(days) == 0)) "day" else "month")
  }
  if (min(days) == 1 && all(day_of_week(parts$day) < 5)) "weekday" else "day"
}

#' The units and periods of a panel from plm
#'
#' @param x Any object.
#' @return A list of `id` and `time`, as from `evaluate_argument()`; or `NULL`.
#' @noRd
panel_index <- function(x) {
  index <- attr(x, "index", exact = TRUE)
  if (!inherits(x, c("pdata.frame", "pseries")) || !is.data.frame(index)) {
    return(NULL)
  }
  describe <- function(value, name) {
    list(
      value = value,
      columns = name,
      recipe = new_recipe(as.name(name), name, baseenv())
    )
  }
  list(
    id = describe(index[[1L]], names(index)[1L]),
    time = describe(as.ordered(index[[2L]]), names(index)[2L])
  )
}
