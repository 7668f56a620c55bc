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
whole_table_functions <- c("mean", "sd", "var", "min", "max", "sum", "sql")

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
  is_faithful <- function(code, scope, is_filter = FALSE) {
    if (!is.call(code)) {
      is_outside <- is.name(code) && !as.character(code) %in% columns
      value <- if (is_outside) get0(as.character(code), scope) else code
      # MySQL compares text without regard to case.
      return(!is_mysql || !is_text(value))
    }
    # For a missing value, R's `%in%` is false and SQL's is unknown. Only a
    # filter treats those alike.
    known <- c(faithful_functions, if (is_filter) c("%in%", "c"))
    # MySQL takes the log of zero for a missing value.
    known <- setdiff(known, if (is_mysql) "log")
    is_filter <- is_filter && is_call_to(code, c("(", "&", "|", "%in%"))
    is_call_to(code, known) &&
      all(vapply(as.list(code)[-1L], is_faithful, NA, scope, is_filter))
  }
  needs_database <- function(code, scope) {
    if (!is.call(code) || is_call_to(code, "function")) {
      return(FALSE)
    }
    name <- if (is.name(code[[1L]])) as.character(code[[1L]]) else "("
    is_on_columns <- any(code_variables(code) %in% columns) || name == "sql"
    !exists(name, scope, mode = "function") ||
      (name %in% whole_table_functions && is_on_columns) ||
      any(vapply(
        Filter(is.call, as.list(code)[-1L]),
        needs_database,
        NA,
        scope
      ))
  }
  holds <- function(pieces, test) {
    vapply(pieces, function(piece) test(piece$code, piece$scope), NA)
  }
  any(holds(c(pieces, if (!is.null(subset)) list(subset)), needs_database)) ||
    all(
      holds(pieces, is_faithful),
      is_faithful(subset$code, subset$scope, TRUE)
    )
}
