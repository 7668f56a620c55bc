# Choosing how to read data that are not in this process's memory.

#' Describe partitions, a database table or an Arrow data set
#'
#' @param holder An object for which `is_remote()` holds.
#' @param arguments A list from `row_arguments()`.
#' @inheritParams prepare_data
#' @return A `triad_data`.
#' @noRd
read_remote <- function(holder, arguments, request) {
  if (!is.null(request$formula)) {
    check_two_sides(request$formula)
  }
  request$regressors <- lapply(request$regressors, lapply, portable_formula)
  request["formula"] <- list(portable_formula(request$formula))
  arguments <- portable_arguments(arguments)
  if (inherits(holder, "triad_partitions")) {
    return(read_partitions(holder, arguments, request))
  }
  tied <- column_arguments(arguments, table_columns(holder))
  if (inherits(holder, "tbl_sql") && is_countable(holder, tied, request)) {
    return(read_database(holder, tied, request))
  }
  read_partitions(stream_table(holder, tied, request), arguments, request)
}
