# Counting patterns of categories and cells in the database.

#' The cells of each continuous outcome
#'
#' @param outcomes A named list of lists from `describe_column()`.
#' @param census A list from the core.
#' @return A list, named by outcome, of lists: `edges` (the inner ones), `atoms`
#'   and `fences`.
#' @noRd
outcome_cells <- function(outcomes, census) {
  grids <- core("grids", census = census)
  lapply(outcomes[is_continuous(outcomes)], function(outcome) {
    edges <- grids[[outcome$block]]$edges
    marginal <- census$marginals[[outcome$block]]
    list(
      edges = edges[-c(1L, length(edges))],
      atoms = marginal$atoms,
      fences = marginal$fences
    )
  })
}

#' Count the rows that have each pattern
#'
#' @param rows A list from `table_rows()`.
#' @param outcomes A named list of lists from `describe_column()`.
#' @param cells A list from `outcome_cells()`. With `NULL`, a continuous outcome
#'   has one cell.
#' @return A list of raw `columns` and `weights`, an element a pattern. A
#'   continuous outcome has its mean over the pattern's rows.
#' @noRd
count_patterns <- function(rows, outcomes, cells = NULL) {
  most <- floor(limits$array_cells / length(outcomes))
  found <- ask_database(
    rows,
    patterns_sql(rows, outcomes, cells),
    sprintf("LIMIT %.0f", most + 1)
  )
  if (nrow(found) > most) {
    abort_limit(
      "The table has more than ",
      format_count(most),
      " patterns of answers. Use `partitions()`, with a query for each part."
    )
  }
  read <- function(outcome, i) {
    keys <- found[[paste0("key", i)]]
    if (outcome$type == "categorical") {
      return(keys)
    }
    cell_values(keys, found[[paste0("mean", i)]], cells[[outcome$name]])
  }
  list(
    columns = Map(read, outcomes, seq_along(outcomes)),
    weights = found$weight
  )
}

#' Write the query that counts patterns
#'
#' @inheritParams count_patterns
#' @return A string.
#' @noRd
patterns_sql <- function(rows, outcomes, cells) {
  continuous <- which(is_continuous(outcomes))
  columns <- rows$columns[names(outcomes)]
  values <- sql_double(rows, columns[continuous])
  keys <- paste0("key", seq_along(outcomes))
  for (k in seq_along(continuous)) {
    name <- names(continuous)[k]
    columns[[name]] <- cell_sql(values[k], cells[[name]])
  }
  keyed <- c(
    paste(columns, "AS", keys),
    sprintf("%s AS value%d", values, continuous),
    paste(rows$weight, "AS weight")
  )
  sums <- c(
    sprintf("SUM(weight * value%1$d) / SUM(weight) AS mean%1$d", continuous),
    paste(sql_double(rows, "SUM(weight)"), "AS weight")
  )
  paste(
    "SELECT",
    toString(c(keys, sums)),
    "FROM",
    subquery("SELECT", toString(keyed), "FROM", rows$from),
    sql_groups(rows, keys)
  )
}

#' Write the SQL that finds a value's cell
#'
#' @param value A string of SQL.
#' @param cells `NULL`, or an element of `outcome_cells()`.
#' @return A string. Its value is NULL if missing or wild, minus the number of
#'   an atom, or the count of edges at or below the value.
#' @noRd
cell_sql <- function(value, cells) {
  # A database may read the last bit of a number differently.
  slack <- abs(cells$atoms %||% numeric()) * 1e-15
  fences <- c(cells$fences, -Inf, Inf)[1:2]
  is_set <- abs(fences) < limits$magnitude
  cases <- c(
    sprintf("WHEN %s IS NULL THEN NULL", value),
    sprintf(
      "WHEN %s BETWEEN %s AND %s THEN -%d",
      value,
      sql_number(cells$atoms - slack),
      sql_number(cells$atoms + slack),
      seq_along(cells$atoms)
    ),
    sprintf("WHEN %s %s %s THEN NULL", value, c("<", ">"), sql_number(fences))[
      is_set
    ]
  )
  intervals <- interval_sql(value, cells$edges)
  sprintf("CASE %s ELSE %s END", paste(cases, collapse = " "), intervals)
}

#' Write a binary search among edges
#'
#' @param value A string of SQL.
#' @param edges An increasing double vector.
#' @param passed A count: the edges known to lie at or below the value.
#' @noRd
interval_sql <- function(value, edges, passed = 0L) {
  if (length(edges) == 0L) {
    return(sprintf("%d", passed))
  }
  middle <- (length(edges) + 1L) %/% 2L
  sprintf(
    "CASE WHEN %s < %s THEN %s ELSE %s END",
    value,
    sql_number(edges[middle]),
    interval_sql(value, edges[seq_len(middle - 1L)], passed),
    interval_sql(value, edges[-seq_len(middle)], passed + middle)
  )
}

#' A value that the core will put in the same cell as the database did
#'
#' @param keys A numeric vector: the values of `cell_sql()`.
#' @param means A double vector: the mean of each pattern's values.
#' @inheritParams cell_sql
#' @noRd
cell_values <- function(keys, means, cells) {
  values <- replace(as.double(means), is.na(keys), NA)
  # The values on both sides of an atom may average to it.
  clash <- which(values %in% cells$atoms)
  values[clash] <- values[clash] + pmax(abs(values[clash]) * 1e-15, 1e-300)
  on_atom <- which(keys < 0)
  replace(values, on_atom, as.double(cells$atoms)[-as.integer(keys[on_atom])])
}
