# The names and lengths of the data's variables.

#' Repair the encoding of column names, and drop a byte-order mark
#'
#' @param names A character vector, or `NULL`.
#' @param count A count of columns.
#' @noRd
clean_names <- function(names, count = length(names)) {
  if (length(names) == 0L) {
    return(character(count))
  }
  names[is.na(names)] <- ""
  invalid <- !validUTF8(names)
  if (any(invalid)) {
    names[invalid] <- as_utf8(names[invalid])
  }
  first <- as_utf8(names[1L])
  marks <- c("\ufeff", "\u00ef\u00bb\u00bf", "\u00ef..", "X.U.FEFF.")
  mark <- marks[startsWith(first, marks)]
  if (length(mark) > 0L) {
    names[1L] <- substring(first, nchar(mark) + 1L)
  }
  names
}

#' Call the unnamed outcomes `y1`, `y2` and so on
#'
#' @inheritParams clean_names
#' @noRd
name_blanks <- function(names, count) {
  names <- clean_names(names, count)
  blank <- which(!nzchar(names))
  replace(names, blank, paste0("y", blank))
}

#' Refuse too many outcomes
#'
#' @param count A count.
#' @noRd
check_outcome_count <- function(count) {
  check_limit(
    count,
    limits$outcomes,
    "outcomes",
    "Choose fewer, and check that the rows are the observations."
  )
}

#' Refuse outcomes that cannot be told apart, or none
#'
#' @param names A character vector.
#' @noRd
check_outcome_names <- function(names) {
  check_outcome_count(length(names))
  if (length(names) == 0L) {
    abort_input("The data have no outcomes. Pass a column for each.")
  }
  if (anyDuplicated(names) > 0L) {
    abort_input(
      "More than one outcome is called ",
      quote_names(unique(names[duplicated(names)])),
      ". Give each its own name."
    )
  }
}

#' Refuse names that the data lack
#'
#' @param wanted,present Character vectors of names.
#' @param user A string: what needs them.
#' @param holder A string: what should have them.
#' @noRd
check_found <- function(wanted, present, user, holder = "the data") {
  absent <- setdiff(wanted, present)
  if (length(absent) == 0L) {
    return(invisible(NULL))
  }
  outline <- function(names) {
    gsub("^x?[ ._]+|[ ._]", "", text_key(as_utf8(names)))
  }
  present <- as.character(present)
  similar <- present[outline(present) %in% outline(absent)]
  hint <- if (length(similar) > 0L) {
    paste0(" Did you mean ", quote_names(similar), "?")
  } else if (length(present) > 0L) {
    paste0(" The columns are ", quote_names(present), ".")
  }
  abort_input(
    "Cannot find ",
    quote_names(absent),
    " in ",
    holder,
    ", for ",
    user,
    ".",
    hint
  )
}

#' Refuse a name that several columns share
#'
#' @param wanted,present Character vectors of names.
#' @noRd
check_unrepeated <- function(wanted, present) {
  repeated <- present[present %in% wanted]
  if (anyDuplicated(repeated) > 0L) {
    abort_input(
      "More than one column is called ",
      quote_names(unique(repeated[duplicated(repeated)])),
      ". Give each its own name."
    )
  }
}

#' Refuse variables that do not have a value for each row
#'
#' @param values A named list.
#' @param size A count of rows.
#' @noRd
check_lengths <- function(values, size) {
  sizes <- vapply(values, NROW, 0)
  wrong <- match(TRUE, sizes != size)
  if (!is.na(wrong)) {
    abort_input(
      quote_names(names(values)[wrong]),
      " has ",
      count_noun(sizes[[wrong]], "value"),
      ", but the data have ",
      count_noun(size, "row"),
      ". Give one value for each row."
    )
  }
}
