# The sketch of a continuous block, computed in the database. It has the
# resolution of the core's own, in marginal/sketch.rs.

sketch_exact_points <- 4096L
sketch_groups <- 2048L
sketch_extreme_points <- 32L

#' Sketch the pooled values of a block
#'
#' @param rows A list from `table_rows()`.
#' @param names A character vector: the block's outcomes.
#' @return A list that the core reads as a `Sketch`.
#' @noRd
table_sketch <- function(rows, names) {
  marks <- ask_database(
    rows,
    "SELECT value, ties, running FROM",
    ranked_values(rows, names),
    "WHERE",
    is_mark_sql(),
    "ORDER BY value"
  )
  # The values between two marks go half to each.
  between <- pmax(diff(marks$running) - marks$ties[-1L], 0)
  weights <- marks$ties + (c(0, between) + c(between, 0)) / 2
  list(
    values = marks$value,
    weights = weights,
    ties = marks$ties,
    counts = weights
  )
}

#' The subquery of a block's distinct values, with their ranks
#'
#' @inheritParams table_sketch
#' @noRd
ranked_values <- function(rows, names) {
  columns <- rows$columns[names]
  stacked <- sprintf(
    "SELECT %s AS value, %s AS weight FROM %s WHERE %s IS NOT NULL",
    sql_double(columns),
    rows$weight,
    "triad_all",
    columns
  )
  distinct <- subquery(
    "WITH triad_all AS (SELECT * FROM",
    rows$from,
    sprintf(") SELECT value, %s AS ties FROM", sql_double("SUM(weight)")),
    subquery(paste(stacked, collapse = " UNION ALL ")),
    "GROUP BY value"
  )
  subquery(
    "SELECT value, ties, SUM(ties) OVER (ORDER BY value) AS running,",
    "ROW_NUMBER() OVER (ORDER BY value) - 1 AS below,",
    "COUNT(*) OVER () AS points, SUM(ties) OVER () AS total FROM",
    distinct
  )
}

#' The condition that a ranked value is one of the sketch's
#'
#' These are all values if they are few. Otherwise they are those at equal steps
#' of weight, which include every heavy tie, and ever more towards the extremes.
#'
#' @noRd
is_mark_sql <- function() {
  step <- function(weight) {
    sprintf("CAST(%s / total * %d AS INTEGER)", weight, sketch_groups)
  }
  in_tail <- function(depth) {
    strides <- 2^(0:20)
    marks <- sprintf(
      "(%1$s < %2$.0f AND %1$s %% %3$.0f = 0)",
      depth,
      sketch_extreme_points * strides,
      strides
    )
    sprintf(
      "(%s < points / 128 AND (%s))",
      depth,
      paste(marks, collapse = " OR ")
    )
  }
  paste(
    sprintf("points <= %d", sketch_exact_points),
    paste(step("running"), ">", step("(running - ties)")),
    in_tail("below"),
    in_tail("(points - 1 - below)"),
    sep = " OR "
  )
}
