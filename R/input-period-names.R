# Column names that tell a period: wave1, wage_1990, Jul.93, a15.

period_words <- paste0(
  "wave|welle|period|round|sweep|visit|session|occasion|time|year|yr|",
  "quarter|month|week|wk|day"
)

# These may number other things too, such as thermometers.
period_hints <- "t|w|tp|age"

#' Find the columns that hold one outcome in several periods
#'
#' @param names A character vector, or `NULL`.
#' @return `NULL`, or a list. `columns` is a matrix of positions, with a row a
#'   period and a named column an outcome. `times` holds numbers or dates.
#'   `evidence` is 0 if the names are merely numbered, 1 if they hint at
#'   periods, and 2 if they state them.
#' @noRd
period_columns <- function(names) {
  names <- as_utf8(as.character(names))
  stems <- c(period_stems(names, dated_names), period_stems(names, month_names))
  if (length(stems) == 0L) {
    stems <- period_stems(names, numbered_names)
  }
  evidence <- vapply(stems, `[[`, 0, "evidence")
  stems <- stems[evidence > 0 | all(evidence == 0)]
  times <- sort(unique(do.call(c, unname(lapply(stems, `[[`, "times")))))
  # Two periods need several outcomes.
  if (length(times) * min(length(stems), 2L) < 3L) {
    return(NULL)
  }
  place <- function(stem) stem$columns[match(times, stem$times)]
  columns <- vapply(stems, place, integer(length(times)))
  outcomes <- gsub("^[._ -]+|[._ -]+$", "", names(stems))
  is_nameless <- nchar(outcomes) < if (length(stems) == 1L) 2L else 1L
  colnames(columns) <- make.unique(replace(outcomes, is_nameless, "y"))
  list(columns = columns, times = times, evidence = max(evidence))
}

#' Group names by what is left of them without the period
#'
#' @param names A character vector.
#' @param read A function from names to a list of `stem`, `times` (`NA` where
#'   there is none) and `evidence`, each with an element a name.
#' @return A list, named by stem, of `columns`, `times` and `evidence`.
#' @noRd
period_stems <- function(names, read) {
  found <- read(names)
  known <- which(!is.na(found$times))
  stems <- split(known, factor(found$stem[known], unique(found$stem[known])))
  is_series <- function(own) {
    length(own) > 1L && anyDuplicated(found$times[own]) == 0L
  }
  lapply(Filter(is_series, stems), function(own) {
    times <- found$times[own]
    evidence <- min(found$evidence[own])
    if (is.numeric(times)) {
      steps <- unique(diff(sort(times)))
      # A run that starts well above one counts ages or years.
      if (identical(steps, 1) && min(times) >= 10 && length(times) > 3L) {
        evidence <- 2
      }
      # Bonds of 3, 6 and 12 months are not three periods.
      if (length(steps) > 1L && min(times) < 1800) {
        evidence <- min(evidence, 1)
      }
    }
    list(columns = own, times = times, evidence = evidence)
  })
}

#' Read names that end in 2020.12.31, 2020m12, 2020Q4 or Q4.2020
#'
#' @inheritParams period_stems
#' @noRd
dated_names <- function(names) {
  names <- sub("(?i)(q[1-4])[._ -]?(\\d{4})$", "\\2\\1", names, perl = TRUE)
  pattern <- paste0(
    "(?i)^(.*?)((?:18|19|20)\\d\\d)[._ /-]?",
    "(q[1-4]|(?:m|(?<=\\D))\\d\\d?(?:[._/-]\\d\\d?)?)$"
  )
  part <- function(group) sub(pattern, group, names, perl = TRUE)
  text <- paste0(part("\\2"), "-", gsub("[._/]", "-", part("\\3")))
  text <- replace(sub("-[mM]", "-", text), part("") == names, NA)
  list(
    stem = part("\\1"),
    times = iso_times(text),
    evidence = rep(2, length(names))
  )
}

#' Read names that end in Jul.93, July1993 or Jul
#'
#' @inheritParams period_stems
#' @noRd
month_names <- function(names) {
  months <- paste(c(month.name, month.abb), collapse = "|")
  pattern <- sprintf("(?i)^(|.*[._ -])(%s)[._ -]?(\\d\\d|\\d{4})?$", months)
  part <- function(group) sub(pattern, group, names, perl = TRUE)
  named <- grepl(pattern, names, perl = TRUE)
  month <- match(tolower(substr(part("\\2"), 1L, 3L)), tolower(month.abb))
  year <- part("\\3")
  times <- as.Date(paste(year, month, 1L), "%y %m %d")
  long <- named & nchar(year) == 4L
  times[long] <- as.Date(paste(year, month, 1L)[long], "%Y %m %d")
  stem <- part("\\1")
  counted <- sort(unique(calendar_parts(times[named])$month))
  is_dated <- !anyNA(times[named]) &&
    (all(long[named]) ||
      !is.unsorted(unique(times[named])) ||
      length(unique(diff(counted))) == 1L)
  # Without years, or with days in their place, only the order is known.
  if (!is_dated) {
    label <- tolower(part("\\2\\3"))
    is_shuffled <- all(year[named] == "") &&
      sum(diff(unique(month[named])) %% 12) >= 12
    times <- as.double(
      if (is_shuffled) month else match(label, unique(label[named]))
    )
  }
  list(
    stem = stem,
    times = replace(times, !named, NA),
    evidence = rep(2, length(names))
  )
}

#' Read names with a number: that after a word for periods, or else the last
#'
#' @inheritParams period_stems
#' @noRd
numbered_names <- function(names) {
  after <- function(words) {
    sprintf("(?i)^(|.*[._ \\d-])(?:%s)[._ -]?(\\d+)(.*)$", words)
  }
  patterns <- c(
    after(period_words),
    "^(|.*\\D)((?:18|19|20)\\d\\d)(|\\D.*)$",
    after(period_hints),
    "^(|.*\\D)(\\d+)(\\D*)$"
  )
  stem <- names
  times <- evidence <- rep(NA_real_, length(names))
  for (rank in seq_along(patterns)) {
    own <- is.na(times) & grepl(patterns[rank], names, perl = TRUE)
    part <- function(group) sub(patterns[rank], group, names[own], perl = TRUE)
    stem[own] <- part("\\1\\3")
    times[own] <- as.double(part("\\2"))
    evidence[own] <- c(2, 2, 1, 0)[rank]
  }
  list(stem = stem, times = times, evidence = evidence)
}
