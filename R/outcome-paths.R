# Whole sequences written as one string each, such as "home > item > cart".

path_separators <- c("->", ">", "|", ";", ",", "-", "/", " ")

#' Refuse a chain's outcome whose values are whole paths
#'
#' Each path would otherwise be read as one state.
#'
#' @param source A list from `collect_source()`.
#' @noRd
check_paths_are_split <- function(source) {
  x <- source$columns[[1L]]
  is_candidate <- source$model == "hmm" &&
    length(source$columns) == 1L &&
    is.character(x) &&
    anyDuplicated(source$row_variables$id) == 0L
  if (!is_candidate) {
    return(invisible(NULL))
  }
  text <- unique(clean_text(first_cells(x, limits$categories)))
  text <- text[!is.na(text) & !grepl(date_pattern, text)]
  separator <- Find(function(mark) are_paths(text, mark), path_separators)
  if (!is.null(separator)) {
    example <- text[grepl(separator, text, fixed = TRUE)][1L]
    padded <- paste0(" ", separator, " ")
    abort_input(
      "Values such as ",
      list_values(example),
      " look like whole paths. Pass a list of their steps, as from ",
      "`strsplit(paths, \"",
      if (grepl(padded, example, fixed = TRUE)) padded else separator,
      "\", fixed = TRUE)`. If each value is one state, make it a factor."
    )
  }
}

#' Do a few steps, some of them repeated, make up many more strings?
#'
#' @param text A character vector of distinct values.
#' @param separator String.
#' @noRd
are_paths <- function(text, separator) {
  steps <- lapply(strsplit(text, separator, fixed = TRUE), trimws)
  is_revisited <- lengths(steps) > 2L & vapply(steps, anyDuplicated, 0L) > 0L
  any(is_revisited) && length(text) > 2 * length(unique(unlist(steps)))
}
