# Reading `time` as numbers or dates.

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
