# What a worker does with one part.

#' Read a part and reduce it, and return failures and warnings as values
#'
#' @param source One element of the user's `sources`.
#' @param reader The `reader` of a `triad_data`'s `parts`.
#' @param reduce `survey_part()` or `pass_over_part()`.
#' @param task A list for `reduce`. If it is `quiet`, messages are dropped.
#' @return A list: `value` or `failure`, and `warnings`, a character vector.
#' @noRd
work_on_part <- function(source, reader, reduce, task) {
  warnings <- character()
  keep_warning <- function(warning) {
    warnings <<- union(warnings, conditionMessage(warning))
    tryInvokeRestart("muffleWarning")
  }
  drop_if_quiet <- function(message) {
    if (isTRUE(task$quiet)) tryInvokeRestart("muffleMessage")
  }
  # Only the text and classes travel: a condition may hold a whole frame.
  as_failure <- function(error) {
    classes <- grep("^triad_error_", class(error), value = TRUE)
    list(failure = list(message = conditionMessage(error), classes = classes))
  }
  reply <- tryCatch(
    withCallingHandlers(
      list(value = reduce(read_part(source, reader), reader, task)),
      warning = keep_warning,
      message = drop_if_quiet
    ),
    error = as_failure,
    interrupt = function(condition) list(failure = list(interrupted = TRUE))
  )
  c(reply, list(warnings = warnings))
}

#' Call the user's reader
#'
#' @inheritParams work_on_part
#' @return What it returns, or `NULL` if that has no rows.
#' @noRd
read_part <- function(source, reader) {
  part <- tryCatch(collected(reader$read(source)), error = function(error) {
    if (inherits(error, "triad_error")) {
      stop(error)
    }
    abort_input("`read` failed: ", conditionMessage(error))
  })
  if (!is.null(part) && !is.data.frame(part) && !is_plain_data(part)) {
    abort_input(
      "`read` must return a data frame, not ",
      describe_value(part),
      ". Collect the rows, for example with `as.data.frame()`."
    )
  }
  if (NROW(part) > 0L) part
}

#' The names of a part's columns
#'
#' @param part What `read_part()` returns.
#' @noRd
part_columns <- function(part) {
  clean_names(if (is.list(part)) names(part) else colnames(part))
}

#' Collect the raw columns and row variables of a part
#'
#' @param part What `read_part()` returns.
#' @inheritParams work_on_part
#' @return A list from `collect_source()`.
#' @noRd
part_source <- function(part, reader) {
  arguments <- column_arguments(reader$arguments, part_columns(part))
  collect <- function(x, data) {
    collect_source(x, data, arguments, reader$model, FALSE, reader$regressors)
  }
  if (is.null(reader$formula)) {
    collect(part, NULL)
  } else {
    collect(reader$formula, part)
  }
}

#' Sum up what the pooled description needs to know of a part
#'
#' @inheritParams part_source
#' @param task Unused.
#' @return A list for `pool_surveys()`, or `NULL` if no rows are selected.
#' @noRd
survey_part <- function(part, reader, task) {
  if (is.null(part)) {
    return(NULL)
  }
  source <- part_source(part, reader)
  check_lags_have_time(source)
  check_time_has_id(source)
  check_row_by_row(part, source, reader)
  plan <- survey_plan(source)
  if (is.null(plan)) {
    return(NULL)
  }
  columns <- Map(
    new_column,
    source$columns,
    names(source$columns),
    list(plan$rows)
  )
  c(
    list(
      size = as.double(source$size),
      rows = fitted_rows(plan, source),
      facts = survey_facts(source, plan),
      covariates = if (!is.null(plan$frame)) survey_covariates(source, plan),
      regressions = survey_regressors(source, plan),
      source = source[intersect(described_fields, names(source))],
      row_variables = names(source$row_variables),
      digests = lapply(columns, digest_part_column),
      groups = if (is.null(source$periods)) {
        lapply(plan$groups, sample_labels)
      }
    ),
    survey_sequences(columns, plan)
  )
}

#' Arrange a part's rows as the part alone suggests
#'
#' @param source A list from `part_source()`.
#' @return A list from `complete_rows()` with the labels of the `groups`, or
#'   `NULL` if no rows are left.
#' @noRd
survey_plan <- function(source) {
  unless_empty <- function(value) {
    tryCatch(value, triad_error_no_rows = function(error) NULL)
  }
  kept <- unless_empty(select_rows(source))
  if (is.null(kept)) {
    return(NULL)
  }
  arrange <- if (is.null(source$covariates)) arrange_rows else complete_rows
  plan <- unless_empty(arrange(source, kept))
  if (is.null(plan)) {
    return(warn_input("Left out every row, since each lacks a covariate."))
  }
  c(plan, list(groups = kept[intersect(c("id", "cluster"), names(kept))]))
}

#' How many of a part's rows are fitted
#'
#' @param plan A list from `arrange_rows()`.
#' @inheritParams survey_plan
#' @noRd
fitted_rows <- function(plan, source) {
  as.double(if (is.null(plan$rows)) source$size else sum(!is.na(plan$rows)))
}

described_fields <- c("model", "layout", "recipe", "is_table", "size")

#' Digest a column, and note what only its whole length shows
#'
#' @param column A list from `new_column()`.
#' @noRd
digest_part_column <- function(column) {
  x <- column$values
  digest <- digest_column(column)
  digest$is_serial <- is.numeric(x) &&
    length(digest$values) == digest_size() &&
    is_serial_number(x, column$name)
  digest
}

#' The length and spacing of a part's sequences
#'
#' @param columns A list of lists from `new_column()`.
#' @param plan A list from `arrange_rows()`.
#' @return A list of `longest` and, if any sequence has two periods, `spacing`.
#' @noRd
survey_sequences <- function(columns, plan) {
  if (is.null(plan$starts)) {
    return(list(longest = 1))
  }
  plan$columns <- lapply(columns, `[[`, "values")
  list(
    longest = as.double(longest_sequence(plan)),
    spacing = if (max(diff(plan$starts)) > 1L && !is.null(plan$time_step)) {
      plan[c("time_step", "time_unit")]
    }
  )
}

#' The labels of the groups most likely to show up in another part
#'
#' A cut through a group leaves it in the first or last row. Any other split
#' that ignores the groups leaves the lowest and highest labels in many parts.
#'
#' @param x A vector from `bare_vector()`: a label a row.
#' @return A double or character vector of distinct labels.
#' @noRd
sample_labels <- function(x) {
  labels <- unique(x)
  labels <- if (is_text(x)) as_utf8(as.character(labels)) else as.double(labels)
  ends <- labels[match(x[c(1L, length(x))], unique(x))]
  labels <- sort(labels, method = "radix")
  unique(c(utils::head(labels, 100L), utils::tail(labels, 100L), ends))
}

#' Refuse code whose value in a row depends on the other rows of its part
#'
#' @param source A list from `part_source()`.
#' @inheritParams part_source
#' @noRd
check_row_by_row <- function(part, source, reader) {
  formula <- reader$formula
  if (length(dim(part)) != 2L || nrow(part) < 2L || source$is_table) {
    return(invisible(NULL))
  }
  pieces <- column_arguments(reader$arguments, part_columns(part))
  if (!is.null(formula)) {
    piece <- function(code) list(code = code, scope = environment(formula))
    outcomes <- outcome_parts(formula[[2L]], part_columns(part))
    pieces <- c(pieces, lapply(outcomes, piece))
  }
  pieces <- Filter(function(piece) is.call(piece$code), pieces)
  variables <- if (length(pieces) > 0L) shape_input(part, "mixture")$variables
  for (piece in pieces) {
    check_own_row(piece$code, piece$scope, variables)
  }
}

#' Prepare a part under the pooled description, and put it to use
#'
#' @inheritParams part_source
#' @param task A list: the function to `use`, the pooled `template`, the
#'   covariates' `scaling` and `move`, and the `size` that the part had when
#'   first read.
#' @return A list of that function's `value`, and the count of fitted `rows`.
#' @noRd
pass_over_part <- function(part, reader, task) {
  source <- if (!is.null(part)) part_source(part, reader)
  if (!isTRUE(source$size == task$size)) {
    abort_input(changed_rows)
  }
  plan <- plan_part(source, task$template, task$move)
  if (anyNA(plan$design) && is.null(task$move)) {
    abort_input(changed_rows)
  }
  data <- encode_part(source, plan, task$template)
  list(value = task$use(data, task), rows = fitted_rows(plan, source))
}

#' Run one pass of the core on a part
#'
#' @param data The `triad_data` of one part.
#' @param task A list as for `pass_over_part()`, with the pass's `name`, its
#'   value (`pass`) and `control`.
#' @return The pass's sums.
#' @noRd
run_pass <- function(data, task) {
  call_core(
    task$name,
    pass = task$pass,
    schema = data_schema(task$template),
    data = standardised(data, task$scaling),
    control = task$control
  )
}

#' Encode a part under the pooled description
#'
#' @param source A list from `part_source()`.
#' @param plan A list from `plan_part()`.
#' @param template A `triad_data` without rows.
#' @return A `triad_data`. Until the regressions are described, it has their
#'   variables as `raw_regressors`.
#' @noRd
encode_part <- function(source, plan, template) {
  source$facts <- check_facts(source)
  locate <- row_locator(plan$rows, source$periods)
  encode <- function(outcome) {
    raw <- source$columns[[outcome$name]]
    encode_column(new_column(raw, outcome$name, plan$rows), outcome, locate)
  }
  # The only warning here is of a category that the first reading lacked.
  columns <- tryCatch(
    unname(lapply(template$outcomes, encode)),
    triad_warning_input = function(warning) abort_input(changed_rows)
  )
  data <- new_triad_data(source, plan, columns, template$outcomes)
  data <- check_successes(data, locate, strict = TRUE)
  check_units(data)
  variables <- source$regressions$variables
  if (is.null(template$regressions)) {
    data$raw_regressors <- lapply(variables, covariate_piece, plan$rows)
  }
  with_new_regressors(data, template$regressions, variables, plan$rows)
}

changed_rows <- paste(
  "The rows have changed since they were first read. Each reading must return",
  "the same rows."
)
