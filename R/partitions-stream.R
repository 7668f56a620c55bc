# A database table or an Arrow data set as parts: the runs of rows of one query.

#' Cut a lazy table into parts that this process reads in turn
#'
#' @param table A `tbl_sql`, or Arrow's `Dataset` or query.
#' @param arguments A list from `column_arguments()`.
#' @inheritParams prepare_data
#' @return A `triad_partitions` with `close`, a function that ends its query.
#' @noRd
stream_table <- function(table, arguments, request) {
  present <- table_columns(table)
  columns_of <- function(names) {
    used <- lapply(arguments[names], function(one) code_variables(one$code))
    intersect(unlist(used), present)
  }
  if (request$model == "hmm" && is.null(arguments$time)) {
    abort_input(
      "The rows of a database table or an Arrow data set have no fixed ",
      "order. Give `time`, and `id` for a panel."
    )
  }
  formulas <- c(request$formula, unlist(request$regressors))
  in_formula <- unlist(lapply(formulas, code_variables))
  columns <- if (is.null(request$formula) || "." %in% in_formula) {
    present
  } else {
    intersect(present, c(in_formula, columns_of(names(arguments))))
  }
  for (formula in formulas) {
    left <- if (length(formula) == 3L) outcome_parts(formula[[2L]], present)
    right <- formula[[length(formula)]]
    check_visible(c(left, right), present, environment(formula))
  }
  group <- arguments$cluster %||% arguments$id
  size <- check_count(getOption("triad.part_rows", 5e5), "triad.part_rows")
  total <- in_database(count_table_rows(table))
  if (request$model == "hmm" && is.null(arguments$id)) {
    size <- max(total, 1)
  }
  firsts <- seq(1, max(total, 1), by = size)
  sources <- seq_along(firsts)
  names(sources) <- paste("from about row", vapply(firsts, format_count, ""))
  query <- list(table = table, columns = columns, by = columns_of(group$name))
  query$keys <- columns_of(c("id", "cluster"))
  cursor <- part_cursor(query, size, length(sources), group)
  structure(c(list(sources = sources), cursor), class = "triad_partitions")
}

#' The names of a lazy table's columns, and the count of its rows
#'
#' @inheritParams stream_table
#' @noRd
table_columns <- function(table) {
  if (inherits(table, "tbl_sql")) colnames(table) else names(table)
}

count_table_rows <- function(table) {
  if (inherits(table, "Dataset")) {
    return(as.double(nrow(table)))
  }
  counted <- dplyr::tally(dplyr::ungroup(table), wt = NULL, name = "triad_n")
  as.double(bare_vector(dplyr::collect(counted)$triad_n, "the count"))
}

#' Read the parts of a query by number, with one run of it for each pass
#'
#' @param query A list: the `table`, its wanted `columns`, those to sort `by`,
#'   and the `keys` that label units and clusters.
#' @param size,count Counts: of rows in a part, and of parts.
#' @param group `NULL`, or the row argument whose groups must stay whole.
#' @return A list of two functions, `read` and `close`.
#' @noRd
part_cursor <- function(query, size, count, group) {
  force(list(query, size, count, group))
  run <- NULL
  done <- 0
  close <- function() {
    if (!is.null(run)) {
      run$close()
    }
    run <<- NULL
    done <<- 0
  }
  read <- function(number) {
    if (is.null(run) || number <= done) {
      close()
      start <- if (inherits(query$table, "tbl_sql")) run_sql else run_arrow
      run <<- in_whole_groups(in_database(start(query)), group)
    }
    while (done < number) {
      done <<- done + 1
      rows <- in_database(run$fetch(if (done == count) Inf else size))
    }
    with_plain_numbers(rows, query$keys)
  }
  list(read = read, close = close)
}

#' Make a query hold back its last group, which may go on in the next rows
#'
#' @param run A list from `run_sql()` or `run_arrow()`.
#' @inheritParams part_cursor
#' @noRd
in_whole_groups <- function(run, group) {
  if (is.null(group)) {
    return(run)
  }
  held <- NULL
  fetch <- function(size) {
    rows <- bind_fetched(held, run$fetch(size))
    if (size == Inf || NROW(rows) == 0L) {
      return(rows)
    }
    labels <- evaluate_in(group$code, rows, group$scope)
    codes <- match(labels, labels)
    is_last <- codes == codes[length(codes)]
    held <<- rows[is_last, , drop = FALSE]
    rows[!is_last, , drop = FALSE]
  }
  list(fetch = fetch, close = run$close)
}

#' Join two runs of a query's rows
#'
#' A driver may give a column as integers until it meets a value beyond 2^31,
#' and as `integer64` from there. `rbind()` would read those bits as doubles.
#'
#' @param first,second Each a data frame, or `NULL`.
#' @noRd
bind_fetched <- function(first, second) {
  if (NROW(first) > 0L && NROW(second) > 0L) {
    is_wide <- function(rows) vapply(rows, inherits, NA, "integer64")
    for (at in which(is_wide(second) & !is_wide(first))) {
      first[[at]] <- c(second[[at]][0L], first[[at]])
    }
  }
  rbind(first, second)
}

#' Make doubles of a part's 64-bit integers
#'
#' Their arithmetic rounds, so a formula would mean one thing in a part that has
#' them, and another in a part that does not.
#'
#' @param rows A data frame, or `NULL`.
#' @param keys A character vector: the columns of labels, which stay as they are
#'   if doubles would merge some.
#' @noRd
with_plain_numbers <- function(rows, keys) {
  for (name in names(Filter(function(x) inherits(x, "integer64"), rows))) {
    numbers <- bare_vector(rows[[name]], name)
    if (!name %in% keys || all(abs(numbers) < 2^53, na.rm = TRUE)) {
      rows[[name]] <- numbers
    }
  }
  rows
}

#' The lazy table of a query's columns, in its order
#'
#' @inheritParams part_cursor
#' @noRd
arranged_table <- function(query) {
  table <- dplyr::ungroup(query$table)
  table <- dplyr::select(table, dplyr::all_of(query$columns))
  if (length(query$by) == 0L) {
    return(table)
  }
  dplyr::arrange(table, !!!lapply(query$by, as.name))
}

#' Start a query
#'
#' @inheritParams part_cursor
#' @return A list of functions: `fetch(size)`, which returns a data frame of the
#'   next rows, and `close()`.
#' @noRd
run_sql <- function(query) {
  result <- DBI::dbSendQuery(
    dbplyr::remote_con(query$table),
    as.character(dbplyr::sql_render(arranged_table(query)))
  )
  list(
    fetch = function(size) DBI::dbFetch(result, if (size < Inf) size else -1),
    close = function() try(DBI::dbClearResult(result), silent = TRUE)
  )
}

run_arrow <- function(query) {
  # A scanner keeps the order of the files, which a query need not.
  reader <- if (inherits(query$table, "Dataset") && length(query$by) == 0L) {
    arrow::Scanner$create(query$table, query$columns)$ToRecordBatchReader()
  } else {
    arrow::as_record_batch_reader(arranged_table(query))
  }
  left <- NULL
  fetch <- function(size) {
    batches <- list()
    while (size > 0 && !is.null(batch <- left %||% reader$read_next_batch())) {
      taken <- min(size, batch$num_rows)
      left <<- if (taken < batch$num_rows) batch$Slice(taken)
      batches <- c(batches, batch$Slice(0, taken))
      size <- size - taken
    }
    if (length(batches) > 0L) {
      as.data.frame(do.call(arrow::Table$create, batches))
    }
  }
  list(fetch = fetch, close = function() try(reader$Close(), silent = TRUE))
}
