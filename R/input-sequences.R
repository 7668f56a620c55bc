# Sorting the rows of a series or a panel into consecutive sequences.

#' Sort rows into sequences, and open a row for each period that is skipped
#'
#' @param source A list from `collect_source()`.
#' @param kept A list from `select_rows()`, with `cluster` as codes.
#' @param spacing `NULL`, or a fit's `time_step` and `time_unit`.
#' @return A list: `rows`, `weights`, `cluster`, `starts`, `ids`, `times`,
#'   `time_step` and `time_unit`.
#' @noRd
arrange_series <- function(source, kept, spacing = NULL) {
  size <- if (is.null(kept$rows)) source$size else length(kept$rows)
  if (is.null(source$dates) && all(vapply(kept, is.null, NA))) {
    return(c(
      list(starts = c(0L, size), ids = 1L),
      row_clock(source, seq_len(size))
    ))
  }
  units <- group_codes(
    kept$id %||% rep.int(1L, size),
    "id"
  )
  ids <- if (is.null(source$ids)) units$labels else source$ids[units$labels]
  timing <- series_timing(source, kept, spacing)
  keys <- list(kept$cluster, units$codes, unclass(timing$times))
  sorted <- do.call(order, c(keys[lengths(keys) > 0L], method = "radix"))
  for (name in c("weights", "cluster")) {
    check_constant_in_unit(kept[[name]], name, units$codes, ids)
  }
  unit <- units$codes[sorted]
  first <- c(TRUE, unit[-1L] != unit[-size])
  times <- timing$times[sorted]
  rows <- kept$rows[sorted] %||% sorted
  check_distinct_periods(times, first, if (!is.null(kept$id)) ids[unit], rows)
  # Without a chain or a lag, nothing depends on how far apart the rows are.
  grid <- if (source$model == "mixture" && !has_lags(source)) {
    list(slots = seq_len(size), size = size)
  } else {
    time_grid(times, first, timing)
  }
  check_memory(
    (grid$size - size) * (2 * length(source$columns) + 8),
    paste(
      count_noun(grid$size - size, "empty period"),
      "in the gaps of `time`"
    ),
    "Check the times, or start a new `id` after a long gap."
  )
  periods <- diff(c(grid$slots[first], grid$size + 1L))
  times <- fill_times(times, grid)
  if (!is.null(timing$calendar)) {
    grid[c("time_step", "time_unit")] <- timing$calendar[c(
      "time_step",
      "time_unit"
    )]
    times <- timing$calendar$times[times]
  }
  by_period <- function(x) if (!is.null(x)) rep(x[sorted][first], periods)
  list(
    rows = replace(rep(NA_integer_, grid$size), grid$slots, rows),
    weights = by_period(kept$weights),
    cluster = by_period(kept$cluster),
    starts = c(0L, cumsum(periods)),
    ids = ids[unit[first]],
    times = times,
    time_step = grid$time_step,
    time_unit = grid$time_unit
  )
}

#' The times of the selected rows, and their spacing where it is known
#'
#' @inheritParams arrange_series
#' @return A list: `times`, `time_step` and `time_unit`. Where the data have
#'   their own dates, `times` are places in a `calendar` from `dated_grid()`.
#' @noRd
series_timing <- function(source, kept, spacing) {
  if (!is.null(source$dates) && source$model != "mixture") {
    calendar <- dated_grid(source, spacing)
    places <- row_clock(NULL, take_rows(calendar$slots, kept$rows))
    return(c(places, list(calendar = calendar)))
  }
  if (!is.null(source$periods)) {
    return(row_clock(source, kept$time))
  }
  if (is.null(kept$time)) {
    return(row_clock(source, take_rows(row_periods(source), kept$rows)))
  }
  times <- read_times(kept$time, row_locator(kept$rows), spacing$time_unit)
  c(list(times = times), spacing)
}

#' Number each unit's rows in the order given
#'
#' This precedes `subset`, so that a row left out leaves a gap.
#'
#' @param source A list from `collect_source()`.
#' @noRd
row_periods <- function(source) {
  id <- source$row_variables$id
  if (is_text(id)) {
    distinct <- distinct_text(id)
    id <- distinct$text[distinct$codes]
  }
  unit <- if (is.null(id)) rep.int(1L, source$size) else match(id, unique(id))
  unit[source$junk] <- max(unit) + 1L
  periods <- integer(source$size)
  periods[order(unit, method = "radix")] <- sequence(tabulate(unit))
  periods
}

#' The times of rows that are numbered, or that a `ts` dates
#'
#' @param source A list from `collect_source()`.
#' @param periods An integer vector.
#' @noRd
row_clock <- function(source, periods) {
  clock <- source$clock
  if (is.null(clock)) {
    return(list(times = periods, time_step = 1, time_unit = "number"))
  }
  list(
    times = clock[1L] + (periods - 1L) / clock[3L],
    time_step = 1 / clock[3L],
    time_unit = "number"
  )
}

#' Refuse a row variable that changes within a unit
#'
#' @param x A numeric vector, or `NULL`.
#' @param name A string: the argument's name.
#' @param unit An integer vector: each row's unit.
#' @param ids A vector: each unit's name.
#' @noRd
check_constant_in_unit <- function(x, name, unit, ids) {
  if (is.null(x)) {
    return(invisible(NULL))
  }
  changes <- sort(unique(unit[x != x[match(unit, unit)]]))
  if (length(changes) > 0L) {
    abort_input(
      "`",
      name,
      "` must be the same in every period of a unit, but changes ",
      "within unit ",
      list_values(ids[changes]),
      ". Give each unit one ",
      "value, such as that of its first period."
    )
  }
}

#' Refuse two rows for one unit and period
#'
#' @param times A sorted vector of numbers or dates.
#' @param first A logical vector: which rows start a unit.
#' @param ids A vector: each row's unit; `NULL` if there is no `id`.
#' @param rows An integer vector: each row's place in the input.
#' @noRd
check_distinct_periods <- function(times, first, ids, rows) {
  again <- which(!first & c(FALSE, diff(as.double(times)) == 0))
  if (length(again) == 0L) {
    return(invisible(NULL))
  }
  row <- again[1L]
  abort_input(
    "Rows ",
    list_values(rows[row - 1:0]),
    " have the same ",
    if (!is.null(ids)) paste0("`id` (", list_values(ids[row]), ") and "),
    "`time` (",
    list_values(times[row]),
    ")",
    if (length(again) > 1L) {
      paste0("; there are ", format_count(length(again)), " such repeats")
    },
    if (is.null(ids)) {
      ". For a panel, name the column of its units as `id`."
    } else {
      ". Keep one row for each unit and period, or check `id`."
    }
  )
}

#' The most observed periods in any sequence
#'
#' @param data A list with `columns` and `starts`, as in a `triad_data`.
#' @noRd
longest_sequence <- function(data) {
  answered <- answered_rows(data$columns)
  before <- data$starts
  if (!is.null(answered)) {
    before <- c(0L, cumsum(answered))[before + 1L]
  }
  max(diff(before))
}

#' Refuse sequences too short to identify a chain
#'
#' @param longest A count, from `longest_sequence()`.
#' @param outcomes A count: the outcomes of each period.
#' @noRd
check_periods <- function(longest, outcomes) {
  if (longest < if (outcomes > 1L) 2L else 3L) {
    abort_triad(
      paste0(
        "A hidden Markov model needs a sequence with 3 or more observed ",
        "periods, or 2 periods of several outcomes, but the longest has ",
        longest,
        ". Check `id`, or that a ",
        "matrix has a row for each unit and a column for each period."
      ),
      c("triad_error_unidentified", "triad_error_input")
    )
  }
}
