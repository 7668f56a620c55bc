# Describing outcomes from their distinct values and counts. Partitions and
# databases supply these digests, and so follow the same rules as data in
# memory.

#' How many distinct values a digest keeps: enough to pass any limit
#' @noRd
digest_size <- function() 2 * limits$categories + 1

#' Reduce a column to its first distinct values
#'
#' @param column A list from `new_column()`.
#' @return The column with those `values`, and their `counts`.
#' @noRd
digest_column <- function(column) {
  x <- column$values
  # Continuous data fill a digest within their first rows.
  values <- unique(utils::head(x, 4 * digest_size()))
  if (length(values) <= digest_size()) {
    values <- unique(x)
  }
  values <- utils::head(values[!is.na(values)], digest_size())
  codes <- match(unclass(x), unclass(values))
  if (nlevels(values) > digest_size()) {
    values <- droplevels(values)
  }
  column$values <- values
  column$counts <- as.double(tabulate(codes, length(values)))
  column
}

#' Make a short column that has the traits of the whole one
#'
#' @param digests A list of lists from `digest_column()`: one outcome's, a
#'   digest a place.
#' @param places A character vector: where each digest is from.
#' @return A list from `new_column()`, with `locate`, a function from an index
#'   to the place of that value.
#' @noRd
expand_digests <- function(digests, places) {
  column <- digests[[1L]]
  pieces <- lapply(digests, `[[`, "values")
  values <- join_pieces(pieces, column$name)
  first <- match(values, values)
  kept <- unique(first)
  counts <- rowsum(c(0, unlist(lapply(digests, `[[`, "counts"))), c(0, first))
  counts <- counts[-1L]
  # A value seen once stays single, and the common ones keep their order.
  copies <- pmin(counts, 1 + ceiling(1e4 * counts / sum(counts)))
  rows <- rep(kept, copies)
  origins <- rep(seq_along(places), lengths(pieces))[rows]
  labels <- unlist(unname(lapply(digests, `[[`, "labels")))
  list(
    name = column$name,
    label = column$label,
    labels = labels[!duplicated(labels)],
    values = values[rows],
    locate = function(index) places[origins[index]]
  )
}

#' Describe outcomes as if their rows were in memory
#'
#' @param columns A named list of lists from `expand_digests()`.
#' @inheritParams describe_outcomes
#' @return A list from `describe_outcomes()`.
#' @noRd
describe_digests <- function(columns, settings, is_table = FALSE) {
  settle <- function(column, type) settle_outcome(column, type, column$locate)
  describe_outcomes(Map(settle, columns, settings$types), settings, is_table)
}
