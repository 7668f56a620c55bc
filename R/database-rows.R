# The rows of a lazy table as a query, and simple questions about them.
#
# dbplyr quotes the user's names and translates their code, once. Every other
# query is written over that one, and holds only numbers and names of our own.

#' Write the query that selects the rows and computes the outcomes
#'
#' @param table A `tbl_sql`.
#' @param recipes A list from `table_outcomes()`.
#' @param arguments A list from `column_arguments()`.
#' @return A list: `connection` and its `dialect`; `from`, the SQL of the rows;
#'   and `columns` and `weight`, the SQL of each outcome (named) and of the
#'   weight.
#' @noRd
table_rows <- function(table, recipes, arguments) {
  aliases <- paste0("triad_y", seq_along(recipes))
  pieces <- stats::setNames(recipes, aliases)
  pieces$triad_w <- arguments$weights
  rows <- list(
    connection = dbplyr::remote_con(table),
    dialect = sql_dialect(dbplyr::remote_con(table)),
    from = in_database(translate_rows(table, pieces, arguments$subset)),
    columns = stats::setNames(aliases, names(recipes)),
    weight = "1"
  )
  if (!is.null(arguments$weights)) {
    rows <- weigh_rows(rows)
  }
  if (
    nrow(ask_database(rows, "SELECT 1 AS one FROM", rows$from, "LIMIT 1")) == 0L
  ) {
    abort_no_rows()
  }
  rows
}

#' The words in which the databases that count patterns differ
#'
#' @param connection A DBI connection.
#' @return `NULL` for another database, or a list of formats: the casts to a
#'   `double` and a `whole` number, and to `bytes` where text that differs in
#'   case or accents would otherwise be counted together.
#' @noRd
sql_dialect <- function(connection) {
  standard <- c("SQLite", "PostgreSQL", "Pq")
  mysql <- c("MariaDB", "MySQL")
  if (
    inherits(connection, c(paste0(standard, "Connection"), "duckdb_connection"))
  ) {
    list(double = "CAST(%s AS DOUBLE PRECISION)", whole = "CAST(%s AS INTEGER)")
  } else if (inherits(connection, paste0(mysql, "Connection"))) {
    list(
      double = "(%s + 0e0)",
      whole = "CAST(%s AS SIGNED)",
      bytes = "CAST(%s AS BINARY)"
    )
  }
}

#' Have dbplyr write the query
#'
#' @param table A `tbl_sql`.
#' @param pieces A list of lists with `code` and `scope`, named by alias.
#' @param subset `NULL`, or such a list.
#' @return A string: a subquery.
#' @noRd
translate_rows <- function(table, pieces, subset) {
  # A quosure carries each piece's own scope through a single call.
  quosure <- function(piece) {
    do.call(dplyr::quo, list(piece$code), envir = piece$scope)
  }
  table <- dplyr::mutate(dplyr::ungroup(table), !!!lapply(pieces, quosure))
  if (!is.null(subset)) {
    table <- dplyr::filter(table, !!quosure(subset))
  }
  table <- dplyr::select(table, dplyr::all_of(names(pieces)))
  subquery(as.character(dbplyr::sql_render(table)))
}

#' Check the weights, and keep the rows that have some
#'
#' @param rows A list from `table_rows()`.
#' @noRd
weigh_rows <- function(rows) {
  ends <- column_range(rows, "triad_w", "weights")
  check_weights(ends, function(index) "the table")
  answered <- paste(rows$columns, "IS NOT NULL", collapse = " OR ")
  lacking <- ask_database(
    rows,
    "SELECT 1 AS one FROM",
    rows$from,
    sprintf("WHERE triad_w IS NULL AND (%s) LIMIT 1", answered)
  )
  if (nrow(lacking) > 0L) {
    abort_input(
      "`weights` is missing in some rows of the table. Fill it in, or leave ",
      "such rows out with `subset`."
    )
  }
  rows$from <- subquery("SELECT * FROM", rows$from, "WHERE triad_w > 0")
  rows$weight <- sql_double(rows, "triad_w")
  rows
}

#' The lowest and highest value of a column that must hold numbers
#'
#' @param rows A list from `table_rows()`.
#' @param column A string of SQL.
#' @param name A string: the column's name, for messages.
#' @return Two doubles, `NA` if there are no values.
#' @noRd
column_range <- function(rows, column, name) {
  found <- ask_database(
    rows,
    sprintf("SELECT MIN(%1$s) AS low, MAX(%1$s) AS high FROM", column),
    rows$from
  )
  # Text and NaN sort above all numbers, so the highest value shows them.
  ends <- lapply(found, bare_vector, name)
  if (is_text(ends$high) || isTRUE(is.nan(ends$high))) {
    abort_input(
      quote_names(name),
      " must hold numbers in the database, but has ",
      if (is_text(ends$high)) {
        paste("the text", list_values(ends$high))
      } else {
        "NaN"
      },
      ". Convert it there, with NULL for missing values."
    )
  }
  as.double(unlist(ends))
}

#' Count the rows with each value of an outcome
#'
#' @param rows A list from `table_rows()`.
#' @param name A string: the outcome's name.
#' @param first `NULL`, or a count: look at only so many rows.
#' @return A data frame of `value` and `ties`, no longer than a digest.
#' @noRd
count_values <- function(rows, name, first = NULL) {
  values <- subquery(
    sprintf("SELECT %s AS value FROM", rows$columns[[name]]),
    rows$from,
    sprintf("WHERE %s IS NOT NULL", rows$columns[[name]]),
    sprintf("LIMIT %.0f", first)
  )
  ask_database(
    rows,
    sprintf("SELECT value, %s AS ties FROM", sql_double(rows, "COUNT(*)")),
    values,
    sql_groups(rows, "value"),
    sprintf("LIMIT %.0f", digest_size())
  )
}

#' Run a query
#'
#' @param rows A list from `table_rows()`.
#' @param ... Strings of SQL, to be joined by spaces.
#' @return A data frame.
#' @noRd
ask_database <- function(rows, ...) {
  query <- paste(c(...), collapse = " ")
  in_database(DBI::dbGetQuery(rows$connection, query))
}

#' Turn the errors of dbplyr and of the database into input errors
#'
#' Two drivers only warn: RPostgreSQL when a query fails, and RSQLite when it
#' turns the text in a column of numbers into zeros. RMySQL warns of every
#' decimal that it reads as a double, and RSQLite of a large whole number among
#' fractions, which does no harm.
#'
#' @param value Code to evaluate.
#' @noRd
in_database <- function(value) {
  harmless <- "imported as numeric|type real, coercing .* integer64$"
  stop_if_serious <- function(warning) {
    text <- conditionMessage(warning)
    if (grepl(harmless, text)) {
      invokeRestart("muffleWarning")
    }
    if (grepl("Could not create execute|mixed type", text)) stop(text)
  }
  tryCatch(
    withCallingHandlers(value, warning = stop_if_serious),
    error = function(error) {
      abort_input("Cannot query the table: ", conditionMessage(error))
    }
  )
}

#' Pieces of SQL
#'
#' @param ... Strings of SQL, to be joined by spaces.
#' @param rows A list from `table_rows()`.
#' @param sql A character vector of SQL.
#' @param x A double vector.
#' @noRd
subquery <- function(...) {
  paste0("(", paste(c(...), collapse = " "), ") AS triad_rows")
}

sql_double <- function(rows, sql) sprintf(rows$dialect$double, sql)

sql_groups <- function(rows, sql) {
  keys <- toString(c(sql, sprintf(rows$dialect$bytes %||% character(), sql)))
  paste("GROUP BY", keys, "ORDER BY", keys)
}

sql_number <- function(x) sprintf("%.17e", x)
