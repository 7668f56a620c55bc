# What the values say of a table's layout. Successive periods of a chain depend
# on one another, and successive units do not.

# So many rows and columns show the layout, however large the table.
glimpse_rows <- 5000L
glimpse_columns <- 6L

#' The first rows of the columns at either end, as numbers or factors
#'
#' @param x A list of raw columns, or a matrix.
#' @return A list of those that vary.
#' @noRd
glimpse <- function(x) {
  count <- if (is.matrix(x)) ncol(x) else length(x)
  ends <- which(pmin(seq_len(count), rev(seq_len(count))) <= glimpse_columns)
  rows <- seq_len(min(
    if (is.matrix(x)) nrow(x) else NROW(x[[1L]]),
    glimpse_rows
  ))
  read <- function(j) {
    values <- if (is.matrix(x)) x[rows, j] else x[[j]][rows]
    values <- bare_vector(values, names(x)[j] %||% "y")
    if (!is_text(values)) {
      return(as.double(values))
    }
    distinct <- distinct_text(values)
    reading <- number_reading(distinct$text)
    if (any(reading$unread)) {
      factor(distinct$text[distinct$codes])
    } else {
      reading$numbers[distinct$codes]
    }
  }
  Filter(\(x) length(unique(x[!is.na(x)])) > 1L, lapply(ends, read))
}

#' Cut a column into five groups at most
#'
#' @param x A numeric vector or a factor.
#' @return An integer vector.
#' @noRd
coarse_groups <- function(x) {
  values <- unique(x[!is.na(x)])
  if (is.numeric(x) && length(values) > few_values) {
    return(as.integer(ceiling(5 * rank(x, "keep") / sum(!is.na(x)))))
  }
  codes <- match(x, values)
  pmin(match(codes, order(-tabulate(codes))), 5L)
}

#' How much one vector of groups tells of another
#'
#' @param a,b Integer vectors from `coarse_groups()`.
#' @return The likelihood-ratio statistic's excess a pair (`size`), and its `p`.
#' @noRd
association <- function(a, b) {
  counts <- matrix(as.double(tabulate(a + 5L * (b - 1L), 25L)), 5L)
  expected <- outer(rowSums(counts), colSums(counts)) / sum(counts)
  statistic <- 2 * sum((counts * log(counts / expected))[counts > 0])
  df <- max((sum(rowSums(counts) > 0) - 1) * (sum(colSums(counts) > 0) - 1), 1)
  c(
    size = (statistic - df) / max(sum(counts), 1),
    p = stats::pchisq(statistic, df, lower.tail = FALSE)
  )
}

#' Compare the dependence down a table's columns with that along its rows
#'
#' @param columns A list from `glimpse()`.
#' @return A list of flags: dependence is clear `down` the columns; it is
#'   `comparable` to that along the rows, as in a series whose states last; it
#'   is clear `only_along` the rows.
#' @noRd
table_dependence <- function(columns) {
  if (length(columns) < 2L) {
    return(list(down = FALSE, comparable = FALSE, only_along = FALSE))
  }
  groups <- lapply(columns, coarse_groups)
  down <- sapply(groups, function(x) association(x[-1L], x[-length(x)]))
  along <- mapply(association, groups[-1L], groups[-length(groups)])
  is_clear <- function(tests) min(tests["p", ]) * ncol(tests) < 1e-3
  # Sorting makes neighbours of like units.
  by_order <- !any(vapply(columns, is_sorted, NA))
  found <- list(
    down = by_order && is_clear(down),
    comparable = by_order && mean(down["size", ]) > mean(along["size", ]) / 4
  )
  c(found, only_along = is_clear(along) && !any(unlist(found)))
}

#' Are the rows in the order of this column?
#'
#' @param x A numeric vector or a factor.
#' @noRd
is_sorted <- function(x) {
  x <- x[!is.na(x)]
  if (is.factor(x)) {
    x <- match(x, unique(x))
  }
  !is.unsorted(x) || !is.unsorted(rev(x))
}

#' Could these columns be one outcome? Their usual values must overlap.
#'
#' @inheritParams table_dependence
#' @noRd
are_alike <- function(columns) {
  if (!all(vapply(columns, is.numeric, NA))) {
    values <- lapply(columns, \(x) as.character(unique(x[!is.na(x)])))
    return(all(
      lengths(Map(intersect, values[-1L], values[-length(values)])) > 0L
    ))
  }
  ends <- vapply(columns, stats::quantile, c(0, 0), c(0.02, 0.98), na.rm = TRUE)
  all(
    ends[1L, -1L] <= ends[2L, -ncol(ends)],
    ends[2L, -1L] >= ends[1L, -ncol(ends)]
  )
}

#' Find the cuts at which a series forgets its past, as stacked units do
#'
#' @param columns A list from `glimpse()`.
#' @param cuts A list of logical vectors: which rows, after the first, would
#'   start a unit.
#' @return The position of the clearest, or `NA`.
#' @noRd
find_unit_cuts <- function(columns, cuts) {
  groups <- lapply(columns, coarse_groups)
  repeats <- do.call(
    cbind,
    lapply(groups, function(x) {
      (x[-1L] == x[-length(x)]) - sum((tabulate(x) / sum(!is.na(x)))^2)
    })
  )
  # How much more often than by chance each row repeats the one before.
  excess <- rowMeans(repeats, na.rm = TRUE)
  known <- !is.na(excess)
  clarity <- vapply(
    cuts,
    function(cut) {
      across <- excess[cut & known]
      within <- excess[!cut & known]
      if (!isTRUE(abs(mean(across)) < mean(within) / 3)) {
        return(0)
      }
      variance <- stats::var(excess[known]) *
        (1 / length(across) + 1 / length(within))
      if (length(across) < few_values) {
        0
      } else {
        (mean(within) - mean(across)) / sqrt(variance)
      }
    },
    0
  )
  if (any(clarity > 5, na.rm = TRUE)) which.max(clarity) else NA_integer_
}
