# Answers that may be slips of the hand for others.

#' Report rare answers that are one slip away from a common one
#'
#' They are not merged, since "Iran" is no slip for "Iraq".
#'
#' @param column A list from `settle_column()` whose values are a factor.
#' @noRd
warn_misspellings <- function(column) {
  levels <- levels(column$values)
  counts <- tabulate(column$values, length(levels))
  # An accent may be typed apart from its letter.
  keys <- gsub("\\pM", "", text_key(levels), perl = TRUE)
  slips <- character()
  for (rare in which(20 * counts <= max(counts, 0L))) {
    common <- which(counts >= 20 * counts[rare])
    near <- common[utils::adist(keys[rare], keys[common]) <= 2L]
    meant <- Filter(function(other) is_slip(keys[rare], keys[other]), near)
    if (length(meant) > 0L) {
      slips[levels[rare]] <- levels[meant[1L]]
    }
  }
  if (length(slips) > 0L) {
    warn_input(
      quote_names(column$name),
      " has a rare ",
      list_values(names(slips)),
      " beside a common ",
      list_values(unique(slips)),
      ". They are kept apart. Correct the spelling or, if they do differ, ",
      "declare the column \"categorical\" in `types`."
    )
  }
}

#' Does one letter, or a swap of two, turn a word of one text into the other's?
#'
#' @param typed,meant Strings.
#' @noRd
is_slip <- function(typed, meant) {
  words <- strsplit(c(typed, meant), "[^\\pL]+", perl = TRUE)
  marks <- gsub("\\pL", "", c(typed, meant), perl = TRUE)
  typed <- setdiff(words[[1L]], words[[2L]])
  meant <- setdiff(words[[2L]], words[[1L]])
  if (marks[1L] != marks[2L] || length(typed) != 1L || length(meant) != 1L) {
    return(FALSE)
  }
  is_swap <- identical(sort(utf8ToInt(typed)), sort(utf8ToInt(meant)))
  # Short words, as in "type A" and "stage II", are often one letter apart.
  nchar(meant) >= 3L &&
    !grepl("^[ivx]+$", meant) &&
    (is_swap || utils::adist(typed, meant) == 1L)
}
