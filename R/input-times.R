# Reading `time`, and finding the grid of periods that it lies on.

# Times are irregular if rows are typically more steps apart than this.
typical_steps <- 4L

#' Read `time` as numbers, dates or date-times
#'
#' @param x A vector from `bare_row_variable()`, without missing values.
#' @param locate A function from an index to the words for that row.
#' @param time_unit `NULL`, or the unit of a fit's times.
#' @noRd
read_times <- function(x, locate, time_unit = NULL) {
  if (is_text(x)) {
    x <- text_times(x, locate)
  }
  infinite <- match(TRUE, is.infinite(unclass(x)))
  if (!is.na(infinite)) {
    abort_input("`time` is infinite in ", locate(infinite), ". Correct it.")
  }
  if (!is_date(x) && !identical(time_unit, "number")) {
    x <- compact_dates(x + 0L)
  }
  if (!is.null(time_unit) && is_date(x) == (time_unit == "number")) {
    abort_input(
      "`time` must hold ",
      if (is_date(x)) "numbers" else "dates",
      ", as it did in the fitted data."
    )
  }
  x
}

#' Read numbers such as 202012 and 20201231 as dates
#'
#' As numbers they would put a long gap at the end of each year.
#'
#' @param x A numeric vector. It is returned if it is not such dates.
#' @noRd
compact_dates <- function(x) {
  if (min(x) < 180001 || max(x) > 22001231) {
    return(x)
  }
  distinct <- unique(x)
  digits <- sprintf("%.15g", as.double(distinct))
  digits <- sub("^(\\d{6})$", "\\101", digits)
  dates <- as.Date(digits, "%Y%m%d")
  valid <- grepl("^(18|19|20|21)\\d{6}$", digits) & !is.na(dates)
  if (all(valid)) dates[match(x, distinct)] else x
}

#' Read text as times
#'
#' @param x A character vector or a factor.
#' @inheritParams read_times
#' @noRd
text_times <- function(x, locate) {
  distinct <- distinct_text(x)
  text <- distinct$text
  reading <- number_reading(text)
  if (!anyNA(reading$numbers)) {
    return(require_numbers(distinct, reading, "time", locate))
  }
  for (parse in list(iso_times, local_dates, month_name_dates, wave_numbers)) {
    times <- parse(text)
    if (!anyNA(times)) {
      return(times[distinct$codes])
    }
  }
  if (is.ordered(x)) {
    return(as.integer(x))
  }
  unread <- is.na(reading$numbers) & is.na(iso_times(text))
  row <- c(which(unread[distinct$codes]), 1L)[1L]
  abort_input(
    "`time` is ",
    list_values(text[distinct$codes[row]]),
    " in ",
    locate(row),
    ". Convert it to numbers, to dates with `as.Date()`, or to an ordered ",
    "factor."
  )
}

#' Read times that start with the year: 2020-12-31, 2020-12 or 2020Q4
#'
#' @param text A character vector.
#' @return Dates or date-times, `NA` where the text is none.
#' @noRd
iso_times <- function(text) {
  text <- sub("^(\\d{4})[/.](\\d\\d?)[/.]", "\\1-\\2-", toupper(text))
  for (quarter in 1:4) {
    pattern <- sprintf("^(\\d{4})[- ]?Q%d$", quarter)
    text <- sub(pattern, sprintf("\\1-%d", 3L * quarter - 2L), text)
  }
  text <- sub("^(\\d{4})[-/M](\\d\\d?)$", "\\1-\\2-01", text)
  pattern <- "^\\d{4}-\\d\\d?-\\d\\d?([ T]\\d\\d?:\\d\\d(:[0-9.]+)?(Z| UTC)?)?$"
  text[!grepl(pattern, text)] <- NA
  if (!any(grepl(":", text, fixed = TRUE))) {
    return(as.Date(text, "%Y-%m-%d"))
  }
  # The format ignores whatever follows the seconds.
  text <- sub("Z$| UTC$", "", sub("(\\d)T", "\\1 ", text))
  text <- paste0(
    text,
    ifelse(grepl(":", text, fixed = TRUE), ":00", " 0:00:00")
  )
  as.POSIXct(text, "UTC", format = "%Y-%m-%d %H:%M:%OS")
}

#' Read dates that end with the year, if day and month can be told apart
#'
#' @inheritParams iso_times
#' @noRd
local_dates <- function(text) {
  if (!all(grepl("^\\d\\d?[-/.]\\d\\d?[-/.]\\d{4}$", text))) {
    return(NA)
  }
  dashed <- chartr("/.", "--", text)
  day_first <- as.Date(dashed, "%d-%m-%Y")
  month_first <- as.Date(dashed, "%m-%d-%Y")
  if (anyNA(day_first)) {
    return(month_first)
  }
  if (!anyNA(month_first) && any(day_first != month_first)) {
    abort_input(
      "`time` has ",
      list_values(text[day_first != month_first][1L]),
      ", where the day or the month may come first. Convert it with ",
      "`as.Date()` and a `format`."
    )
  }
  day_first
}

#' Read dates such as "31 Dec 2020", "December 31, 2020" and "Dec 2020"
#'
#' The names are English whatever the locale.
#'
#' @inheritParams iso_times
#' @noRd
month_name_dates <- function(text) {
  text <- gsub("[-,. ]+", " ", tolower(text))
  text <- sub("^([a-z]+) (\\d\\d?) ", "\\2 \\1 ", text)
  text <- sub("^([a-z]+ \\d{4})$", "1 \\1", text)
  pattern <- "^(\\d\\d?) ?([a-z]+) ?(\\d{4})$"
  if (!all(grepl(pattern, text))) {
    return(NA)
  }
  part <- function(group) sub(pattern, group, text)
  month <- pmatch(part("\\2"), tolower(month.name), duplicates.ok = TRUE)
  as.Date(paste(part("\\3"), month, part("\\1")), "%Y %m %d")
}

#' Read labels such as "wave 1" and "wave 2" as their numbers
#'
#' @inheritParams iso_times
#' @noRd
wave_numbers <- function(text) {
  stems <- unique(sub("\\d+$", "", text_key(text)))
  if (length(stems) > 1L || !all(grepl("^\\D+\\d+$", text))) {
    return(NA)
  }
  as.double(sub("^\\D+", "", text))
}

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
    calendar_parts(times)[[time_unit]]
  )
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
  time_unit <- if (is_known) spacing$time_unit else find_time_unit(times, first)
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
    ". Round it to whole periods, pass the number of the wave or, if it ",
    "counts days, convert it with `as.Date()`."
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
