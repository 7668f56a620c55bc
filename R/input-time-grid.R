# The grid of periods that the times lie on.

# Times are irregular if rows are typically more steps apart than this.
typical_steps <- 4L

#' The coarsest unit in which the rows of each sequence are evenly placed
#'
#' @param times A vector of numbers or dates, sorted within each sequence.
#' @param first A logical vector: which rows start a sequence.
#' @return `"number"`, `"second"`, `"day"` or `"month"`.
#' @noRd
find_time_unit <- function(times, first) {
  if (!is_date(times)) {
    return("number")
  }
  later <- which(!first)
  parts <- calendar_parts(times)
  if (any(parts$second[later] != parts$second[later - 1L])) {
    return("second")
  }
  # The 31st is followed by the last day of a shorter month.
  change <- parts$mday[later] - parts$mday[later - 1L]
  same_day <- change == 0L |
    (change < 0L & parts$is_last[later]) |
    (change > 0L & parts$is_last[later - 1L])
  if (length(later) > 0L && all(same_day)) "month" else "day"
}

#' Take dates apart, in their own time zone
#'
#' @param times Dates or date-times.
#' @return A list of numeric vectors: `month` and `day` (counted from an
#'   origin), `mday`, `second` (of the day), and `is_last` (of its month).
#' @noRd
calendar_parts <- function(times) {
  index <- match(unclass(times), unique(unclass(times)))
  clock <- as.POSIXlt(times[!duplicated(index)])
  day <- as.Date(clock)
  parts <- list(
    month = 12 * clock$year + clock$mon,
    day = as.double(day),
    mday = clock$mday,
    second = 3600 * clock$hour + 60 * clock$min + clock$sec,
    is_last = as.POSIXlt(day + 1L)$mday == 1L
  )
  lapply(parts, `[`, index)
}

#' Count times in a unit
#'
#' @param times A vector of numbers or dates.
#' @param time_unit A string from `find_time_unit()`.
#' @noRd
time_counts <- function(times, time_unit) {
  switch(
    time_unit,
    number = as.double(times),
    second = as.double(as.POSIXct(times)),
    weekday = count_weekdays(calendar_parts(times)$day),
    calendar_parts(times)[[time_unit]]
  )
}

#' The day of the week, from 0 for Monday
#'
#' @param days A numeric vector: days since 1 January 1970, a Thursday.
#' @noRd
day_of_week <- function(days) (days + 3) %% 7

#' Count days without the weekends, from a Monday
#'
#' @inheritParams day_of_week
#' @noRd
count_weekdays <- function(days) {
  5 * ((days + 3) %/% 7) + pmin(day_of_week(days), 4)
}

#' The greatest step of which every distance is a multiple
#'
#' @param distances A vector of positive numbers.
#' @return A number, or `NA` if the times are irregular.
#' @noRd
common_step <- function(distances) {
  if (length(distances) == 0L) {
    return(1)
  }
  distinct <- unique(distances)
  # Files round fractions of a year, as in 2020.083.
  smallest <- min(distinct)
  is_rounded <- any(distinct != round(distinct))
  if (is_rounded) {
    smallest <- mean(distances[distances <= 1.03 * smallest])
  }
  for (step in smallest / seq_len(typical_steps)) {
    # Long distances measure a rounded step best.
    if (is_rounded) {
      step <- sum(distinct) / sum(round(distinct / step))
    }
    if (is_multiple(distinct, step)) {
      is_usual <- mean(distances < (typical_steps + 0.5) * step) >= 0.25
      return(if (is_usual) step else NA)
    }
  }
  NA
}

#' Is every distance a whole number of steps?
#'
#' @param distances A vector of positive numbers.
#' @param step A number.
#' @noRd
is_multiple <- function(distances, step) {
  steps <- distances / step
  slack <- if (all(distances == round(distances))) 1e-9 else 0.02
  isTRUE(all(abs(steps - round(steps)) <= slack & steps > 0.5))
}

#' Place sorted rows on a grid of periods
#'
#' @inheritParams find_time_unit
#' @param spacing A list with `time_step` and `time_unit`, if they are known.
#' @return A list: `slots` (each row's place), `size`, `time_step`, `time_unit`.
#' @noRd
time_grid <- function(times, first, spacing) {
  is_known <- !is.null(spacing$time_step)
  time_unit <- spacing$time_unit %||% find_time_unit(times, first)
  distances <- diff(time_counts(times, time_unit))[!first[-1L]]
  time_step <- if (is_known) spacing$time_step else common_step(distances)
  if (is.na(time_step) || !is_multiple(unique(distances), time_step)) {
    abort_irregular(distances, time_unit, if (is_known) time_step)
  }
  steps <- replace(rep(1, length(times)), !first, round(distances / time_step))
  check_gaps(steps, times, warn = !is_known)
  slots <- as.integer(cumsum(steps))
  list(
    slots = slots,
    size = slots[length(slots)],
    time_step = time_step,
    time_unit = time_unit
  )
}

#' Say that the times lie on no grid
#'
#' @param distances A numeric vector: the time between successive rows.
#' @param time_unit A string from `find_time_unit()`.
#' @param time_step `NULL`, or the step of a fit.
#' @noRd
abort_irregular <- function(distances, time_unit, time_step) {
  abort_input(
    "`time` is not evenly spaced: successive rows are ",
    list_values(unique(signif(sort(distances), 6L))),
    if (time_unit != "number") paste0(" ", time_unit, "s"),
    " apart",
    if (!is.null(time_step)) {
      paste0(", and the fit's step is ", list_values(signif(time_step, 6L)))
    },
    ". ",
    irregular_advice(distances, time_unit, time_step)
  )
}

#' What puts irregular times on a grid
#'
#' @inheritParams abort_irregular
#' @noRd
irregular_advice <- function(distances, time_unit, time_step) {
  if (!is.null(time_step)) {
    return("New rows must be a whole number of the fit's steps apart.")
  }
  is_monthly <- time_unit == "number" && all(distances %in% 28:31)
  paste0(
    "The model moves in whole periods. Leave out `time` to take each unit's ",
    "rows as consecutive periods, in the order given; or round it to the ",
    if (time_unit == "number") "period" else "week, month or year",
    ", and keep one row for each unit and period.",
    if (is_monthly) " If it counts days, convert it with `as.Date()`."
  )
}

#' Refuse gaps that would dwarf the data, and report those that outnumber them
#'
#' @param steps A numeric vector: the periods from each row's predecessor.
#' @param times A vector of numbers or dates.
#' @param warn `TRUE` to report.
#' @noRd
check_gaps <- function(steps, times, warn) {
  added <- sum(steps) - length(steps)
  longest <- function() {
    ends <- times[which.max(steps) - 1:0]
    paste0(
      "The longest gap is between ",
      list_values(ends),
      ". Check those times, ",
      "or start a new `id` after a long gap."
    )
  }
  most <- max(limits$gap_periods, limits$gap_ratio * length(steps))
  check_limit(added, most, "periods in the gaps of `time`", longest())
  check_period_count(sum(steps))
  if (warn && added > max(length(steps), few_values)) {
    warn_input(
      "Gaps in `time` add ",
      count_noun(added, "empty period"),
      " to ",
      count_noun(length(steps), "row"),
      ". ",
      longest()
    )
  }
}

#' Give the periods in gaps their times
#'
#' @param times A vector of numbers or dates.
#' @param grid A list from `time_grid()`.
#' @noRd
fill_times <- function(times, grid) {
  if (grid$size == length(times)) {
    return(times)
  }
  before <- findInterval(seq_len(grid$size), grid$slots)
  ahead <- seq_len(grid$size) - grid$slots[before]
  filled <- times[before]
  gaps <- which(ahead > 0L)
  filled[gaps] <- shift_times(filled[gaps], ahead[gaps], grid)
  filled
}

#' Move times ahead by whole periods
#'
#' @param times A vector of numbers or dates.
#' @param periods An integer vector, of the same length or of length one.
#' @param spacing A list with `time_step` and `time_unit`, such as a
#'   `triad_data`.
#' @noRd
shift_times <- function(times, periods, spacing) {
  distance <- periods * spacing$time_step
  if (spacing$time_unit %in% c("number", "second")) {
    return(times + distance)
  }
  if (spacing$time_unit == "month") {
    distance <- days_in_months(times, distance)
  }
  if (spacing$time_unit == "weekday") {
    days <- calendar_parts(times)$day
    ahead <- count_weekdays(days) + distance
    distance <- 7 * (ahead %/% 5) + ahead %% 5 - 3 - days
  }
  if (inherits(times, "Date")) {
    return(times + distance)
  }
  # Going by the calendar keeps the hour when the clocks change.
  clock <- format(times, "%H:%M:%S")
  days <- as.Date(as.POSIXlt(times)) + distance
  as.POSIXct(paste(days, clock), tz = c(attr(times, "tzone"), "")[1L])
}

#' The days from some dates to the same day some months on
#'
#' @param times Dates or date-times.
#' @param months A numeric vector.
#' @noRd
days_in_months <- function(times, months) {
  parts <- calendar_parts(times)
  first_day <- function(month) {
    text <- sprintf("%04.0f-%02.0f-01", 1900 + month %/% 12, month %% 12 + 1)
    as.double(as.Date(text, "%Y-%m-%d"))
  }
  last <- first_day(parts$month + months + 1) - 1
  same <- first_day(parts$month + months) + parts$mday - 1
  ifelse(parts$is_last | same > last, last, same) - parts$day
}
