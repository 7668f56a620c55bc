# The sketch of a continuous outcome, computed in the database.

# With counts of all values, the core cuts the very cells that it would in
# memory. Other cells move a share by a part of its standard error, which is
# small enough only in larger tables.
sketch_exact_points <- 262144L
# The resolution of the core's own sketch, in marginal/sketch.rs.
sketch_groups <- 2048L
sketch_extreme_points <- 32L

#' Sketch the values of an outcome
#'
#' @param rows A list from `table_rows()`.
#' @param name A string: the outcome's name.
#' @return A list that the core reads as a `Sketch`.
#' @noRd
table_sketch <- function(rows, name) {
  marks <- ask_database(
    rows,
    "SELECT value, ties, running FROM",
    ranked_values(rows, name),
    "WHERE",
    is_mark_sql(rows),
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

#' The subquery of an outcome's distinct values, with their ranks
#'
#' @inheritParams table_sketch
#' @noRd
ranked_values <- function(rows, name) {
  column <- rows$columns[[name]]
  distinct <- subquery(
    sprintf("SELECT %s AS value,", sql_double(rows, column)),
    sql_double(rows, sprintf("SUM(%s)", rows$weight)),
    "AS ties FROM",
    rows$from,
    sprintf("WHERE %s IS NOT NULL GROUP BY 1", column)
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
#' @inheritParams table_sketch
#' @noRd
is_mark_sql <- function(rows) {
  step <- function(weight) {
    sprintf(rows$dialect$whole, paste(weight, "/ total *", sketch_groups))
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
