#' Check a whole number
#'
#' @param x The user's value.
#' @param name A string: the argument's name.
#' @param minimum,limit Numbers. Past `limit` the error is a limit error.
#' @return An integer.
#' @noRd
check_count <- function(x, name, minimum = 1, limit = Inf) {
  if (missing(x)) {
    abort_input("`", name, "` is missing. Give a whole number.")
  }
  if (!is_number(x) || !is.finite(x) || x != round(x) || x < minimum) {
    abort_argument(x, name, paste("a whole number of at least", minimum))
  }
  limit <- min(limit, .Machine$integer.max)
  if (x > limit) {
    abort_limit(
      "`",
      name,
      "` is ",
      format_count(x),
      ", and the limit is ",
      format_count(limit),
      ". Choose a smaller value."
    )
  }
  as.integer(x)
}

#' Check a switch
#'
#' @inheritParams check_count
#' @return `TRUE` or `FALSE`.
#' @noRd
check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort_argument(x, name, "TRUE or FALSE")
  }
  isTRUE(x)
}

#' Check one of several words
#'
#' As with `match.arg()`, all of `choices` stands for the first.
#'
#' @inheritParams check_count
#' @param choices A character vector.
#' @return A string.
#' @noRd
check_choice <- function(x, choices, name) {
  if (identical(x, choices)) {
    return(choices[[1L]])
  }
  if (!is.character(x) || length(x) != 1L || !x %in% choices) {
    abort_argument(x, name, paste("one of", list_values(choices, Inf)))
  }
  x[[1L]]
}

#' Check a confidence level
#'
#' @param level The user's value.
#' @param name A string: the argument's name.
#' @return A double strictly between 0 and 1.
#' @noRd
check_level <- function(level, name = "level") {
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_argument(level, name, "a number between 0 and 1, such as 0.95")
  }
  as.double(level)
}

#' Check a finite number
#'
#' @inheritParams check_count
#' @param lower,upper Numbers: the ends of the closed range allowed.
#' @return A double.
#' @noRd
check_number <- function(x, name, lower = -Inf, upper = Inf) {
  if (!is_number(x) || !is.finite(x) || x < lower || x > upper) {
    bounds <- c(paste("at least", lower), paste("at most", upper))
    bounds <- bounds[is.finite(c(lower, upper))]
    wanted <- c("a finite number", if (length(bounds)) join_words(bounds))
    abort_argument(x, name, paste(wanted, collapse = " of "))
  }
  as.double(x)
}

#' Is this one number that is not missing?
#'
#' @param x Any object.
#' @noRd
is_number <- function(x) {
  is.numeric(x) && length(x) == 1L && !is.na(x)
}

#' Say what an argument must be, and what it is
#'
#' @inheritParams check_count
#' @param wanted A string that follows "must be".
#' @noRd
abort_argument <- function(x, name, wanted) {
  abort_input("`", name, "` must be ", wanted, ", not ", describe_value(x), ".")
}

#' A few words for any value
#'
#' @param x Any object.
#' @noRd
describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (!is.atomic(x) || is.object(x) || is.array(x)) {
    paste("an object of class", quote_names(class(x)[1L]))
  } else if (length(x) == 1L) {
    list_values(x)
  } else {
    count_noun(length(x), "value")
  }
}

#' Are these a lower and a higher number?
#'
#' @param ends Any object.
#' @noRd
is_range <- function(ends) {
  is.numeric(ends) && length(ends) == 2L && isTRUE(ends[1L] < ends[2L])
}
