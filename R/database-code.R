# Which code a database may evaluate in R's place.
#
# dbplyr translates words, not meanings. In SQL `7 / 2` may be 3, `round(2.5)`
# is 3, and `-1 %% 3` is -1.

# These give a row the same value in R and in each database that counts.
faithful_functions <- c(
  c("(", "+", "-", "*", "abs", "exp", "sqrt", "log", "ifelse", "is.na"),
  c("<", "<=", ">", ">=", "==", "!=", "&", "|", "!")
)

# R cannot evaluate these a part at a time.
whole_table_functions <- c(
  c("mean", "sd", "var", "min", "max", "sum", "median", "quantile"),
  c("ntile", "percent_rank", "cume_dist", "min_rank", "dense_rank")
)

#' Should the database evaluate this code?
#'
#' It should if it would give R's values, or if R cannot evaluate the code.
#'
#' @param pieces A named list of lists with `code` and `scope`.
#' @param subset `NULL`, or such a list.
#' @param table A `tbl_sql`.
#' @noRd
is_for_database <- function(pieces, subset, table) {
  columns <- colnames(table)
  is_mysql <- !is.null(sql_dialect(dbplyr::remote_con(table))$bytes)
  needed <- function(piece) needs_database(piece$code, piece$scope, columns)
  faithful <- function(piece, is_filter = FALSE) {
    is_faithful(piece$code, piece$scope, columns, is_mysql, is_filter)
  }
  any(vapply(pieces, needed, NA), needed(subset)) ||
    all(vapply(pieces, faithful, NA), faithful(subset, TRUE))
}

#' Does code have the same value in the database as in R?
#'
#' @param code A call, a name or a value.
#' @param scope An environment.
#' @param columns A character vector: the table's columns.
#' @param is_mysql Logical. MySQL compares text without regard to case, and
#'   takes the log of zero for a missing value.
#' @param is_filter Logical: do false and unknown both leave the row out? For a
#'   missing value, R's `%in%` is the first and SQL's is the second.
#' @noRd
is_faithful <- function(code, scope, columns, is_mysql, is_filter) {
  if (!is.call(code)) {
    is_outside <- is.name(code) && !as.character(code) %in% columns
    value <- if (is_outside) get0(as.character(code), scope) else code
    return(!is_mysql || !is_text(value))
  }
  known <- c(faithful_functions, if (is_filter) c("%in%", "c"))
  known <- setdiff(known, if (is_mysql) "log")
  is_filter <- is_filter && is_call_to(code, c("(", "&", "|", "%in%"))
  inner <- as.list(code)[-1L]
  is_call_to(code, known) &&
    all(vapply(inner, is_faithful, NA, scope, columns, is_mysql, is_filter))
}

#' Is there anything in code that only dbplyr or the database can evaluate?
#'
#' @inheritParams is_faithful
#' @noRd
needs_database <- function(code, scope, columns) {
  if (!is.call(code)) {
    return(FALSE)
  }
  is_dbplyr <- is_call_to(code, "sql") ||
    (is_call_to(code, "!") && is_call_to(code[[2L]], "!"))
  is_unknown <- is.name(code[[1L]]) &&
    !exists(as.character(code[[1L]]), scope, mode = "function")
  is_whole <- is_call_to(code, whole_table_functions) &&
    any(code_variables(code) %in% columns)
  inner <- Filter(is.call, as.list(code)[-1L])
  within <- vapply(inner, needs_database, NA, scope, columns)
  any(is_dbplyr, is_unknown, is_whole, within)
}
