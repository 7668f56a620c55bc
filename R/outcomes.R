# The one door for users' data. Reading has three steps: collect the raw
# columns and row variables (a "source"), choose and order the rows (a "plan"),
# then describe and encode each outcome.

#' Read the data of a mixture
#'
#' @param x A formula, data frame, matrix, list of columns, table of counts,
#'   `triad_partitions` or lazy table.
#' @param data `NULL`, or the data of a formula.
#' @param ... Must be empty.
#' @param weights,cluster,subset Vectors with an element a row, expressions in
#'   the data's columns, or the name of a column.
#' @param weight_type `"sampling"` or `"frequency"`.
#' @param types A character vector named by outcome.
#' @param support A list of `c(lower, upper)`, named by outcome.
#' @param blocks A vector with a label for each outcome.
#' @return A `triad_data`: see `new_triad_data()`.
#' @noRd
read_mixture <- function(
  x,
  data = NULL,
  ...,
  weights = NULL,
  weight_type = "sampling",
  cluster = NULL,
  subset = NULL,
  types = NULL,
  support = NULL,
  blocks = NULL
) {
  check_no_dots(...)
  arguments <- row_arguments(c("weights", "cluster", "subset"), environment())
  prepared <- read_input(
    "mixture",
    x,
    data,
    arguments,
    weight_type,
    types,
    support,
    blocks
  )
  check_three_outcomes(names(prepared$outcomes))
  warn_count_column(prepared)
  prepared
}

#' Read the data of a hidden Markov model
#'
#' @param x A formula, vector, factor, time series, data frame, list of series,
#'   wide matrix, or table of counts with a dimension a period.
#' @param id,time Like `weights`: the unit and the period of each row.
#' @inheritParams read_mixture
#' @noRd
read_hmm <- function(
  x,
  data = NULL,
  ...,
  id = NULL,
  time = NULL,
  weights = NULL,
  weight_type = "sampling",
  cluster = NULL,
  subset = NULL,
  types = NULL,
  support = NULL
) {
  check_no_dots(...)
  arguments <- row_arguments(
    c("id", "time", "weights", "cluster", "subset"),
    environment()
  )
  prepared <- read_input("hmm", x, data, arguments, weight_type, types, support)
  check_three_periods(prepared$parts$longest %||% longest_sequence(prepared))
  prepared
}

#' Read data wherever they are: in memory, in partitions or in a database
#'
#' @param model `"mixture"` or `"hmm"`.
#' @param arguments A list from `row_arguments()`.
#' @inheritParams read_mixture
#' @return A `triad_data`.
#' @noRd
read_input <- function(
  model,
  x,
  data,
  arguments,
  weight_type,
  types,
  support,
  blocks = NULL
) {
  check_choice(weight_type, c("sampling", "frequency"), "weight_type")
  formula <- if (inherits(x, "formula")) x
  holder <- if (is.null(formula) && is.null(data)) x else data
  request <- list(
    model = model,
    formula = formula,
    frequency = identical(weight_type, "frequency"),
    types = types,
    support = support,
    blocks = blocks
  )
  check_data_has_formula(x, data)
  if (inherits(holder, "triad_partitions")) {
    read_partitions(holder, arguments, request)
  } else if (inherits(holder, "tbl_sql")) {
    read_database(holder, arguments, request)
  } else {
    prepare_data(collect_source(x, data, arguments, model), request)
  }
}

#' Turn a source into prepared data
#'
#' @param source A list from `collect_source()`.
#' @param request The list that `read_input()` makes of the user's arguments.
#' @noRd
prepare_data <- function(source, request) {
  settings <- request_settings(request, names(source$columns))
  plan <- plan_rows(source)
  check_several_clusters(if (!is.null(plan$cluster)) max(plan$cluster))
  read <- read_outcomes(source, plan$rows, settings)
  prepared <- new_triad_data(source, plan, read$columns, read$outcomes)
  prepared$frequency <- !is.null(plan$weights) &&
    (source$is_table || request$frequency)
  prepared$nobs <- count_observations(prepared)
  prepared
}

#' Check a request against the outcomes that the data have
#'
#' @param names A character vector: the outcomes.
#' @inheritParams prepare_data
#' @return A list from `outcome_settings()`.
#' @noRd
request_settings <- function(request, names) {
  if (request$model == "mixture") {
    check_three_outcomes(names)
  }
  outcome_settings(names, request$types, request$support, request$blocks)
}

#' Describe and encode the outcomes
#'
#' @param source A list from `collect_source()`.
#' @param rows `NULL`, or an integer vector: the input row of each prepared row.
#' @param settings A list from `outcome_settings()`.
#' @return A list of `columns` and `outcomes`.
#' @noRd
read_outcomes <- function(source, rows, settings) {
  locate <- row_locator(rows, source$periods)
  settle <- function(raw, name, type) {
    settle_outcome(new_column(raw, name, rows), type, locate)
  }
  columns <- Map(settle, source$columns, names(source$columns), settings$types)
  outcomes <- describe_outcomes(columns, settings, source$is_table)
  encoded <- Map(encode_column, columns[names(outcomes)], outcomes, c(locate))
  list(columns = unname(encoded), outcomes = outcomes)
}

#' Settle a column, unless it cannot be an outcome
#'
#' @inheritParams settle_column
#' @noRd
settle_outcome <- function(column, type, locate) {
  check_not_date(column)
  screen_long_text(column)
  settle_column(column, type, locate)
}

#' Describe the columns that serve as outcomes
#'
#' @param columns A named list of lists from `settle_column()`.
#' @param settings A list from `outcome_settings()`.
#' @param is_table `TRUE` if they are a table's dimensions.
#' @return A list from `assemble_blocks()`.
#' @noRd
describe_outcomes <- function(columns, settings, is_table = FALSE) {
  outcomes <- Map(describe_column, columns, settings$types, settings$support)
  for (i in which(is.na(settings$types) & !is_table)) {
    screen_column(columns[[i]], outcomes[[i]])
  }
  assemble_blocks(columns, outcomes, settings$blocks)
}

#' Leave out what does not vary, and describe each block as one
#'
#' @param columns A named list of lists from `settle_column()`.
#' @param outcomes A named list of lists from `describe_column()`.
#' @param blocks A character vector: each outcome's block.
#' @return The outcomes that stay, with `block` and `block_name`.
#' @noRd
assemble_blocks <- function(columns, outcomes, blocks) {
  variation <- unlist(Map(column_variation, columns, outcomes))
  for (label in unique(blocks[duplicated(blocks)])) {
    members <- which(blocks == label & variation != "empty")
    if (length(members) > 1L) {
      outcomes[members] <- share_description(outcomes[members])
      # A constant column still informs the distribution that it shares.
      shared <- outcomes[[members[1L]]]
      if (length(shared$levels) > 1L || "varies" %in% variation[members]) {
        variation[members] <- "varies"
      }
    }
  }
  report_uninformative(variation)
  blocks <- blocks[variation == "varies"]
  add_block <- function(outcome, block, block_name) {
    check_category_count(length(outcome$levels), outcome$name)
    c(outcome, list(block = block, block_name = block_name))
  }
  kept <- outcomes[variation == "varies"]
  Map(add_block, kept, match(blocks, unique(blocks)), blocks)
}

#' Assemble prepared data
#'
#' Every field is present, if only as `NULL`, so that `$` never matches a
#' longer name.
#'
#' @param source A list from `collect_source()`.
#' @param plan A list from `plan_rows()`.
#' @param columns A list of double vectors and integer codes, one an outcome.
#' @param outcomes A named list of lists from `describe_column()`.
#' @return A `triad_data`. `position` is the prepared row of each input row, or
#'   `NULL` if they are the same. `starts` holds the zero-based offset of each
#'   sequence and then the count of rows. `recipe` evaluates a formula's
#'   outcomes, `id` and `time` in new data.
#' @noRd
new_triad_data <- function(source, plan, columns, outcomes) {
  position <- input_positions(plan$rows, source$size)
  structure(
    list(
      model = source$model,
      columns = columns,
      outcomes = outcomes,
      weights = plan$weights,
      frequency = FALSE,
      cluster = plan$cluster,
      design = plan$design,
      covariates = plan$covariates,
      starts = plan$starts,
      ids = plan$ids,
      times = plan$times,
      time_step = plan$time_step,
      time_unit = plan$time_unit,
      id_name = source$recipe$id$code,
      time_name = source$recipe$time$code,
      layout = source$layout,
      recipe = source$recipe,
      position = position,
      input = list(
        data = source$original,
        size = source$size,
        source = if (anyNA(position)) replace(source, "original", list(NULL))
      ),
      nobs = NULL
    ),
    class = "triad_data"
  )
}

#' The prepared row of each input row
#'
#' @param rows `NULL`, or an integer vector: the input row of each prepared row.
#' @param size A count of input rows.
#' @noRd
input_positions <- function(rows, size) {
  if (is.null(rows) || identical(rows, seq_len(size))) {
    return(NULL)
  }
  filled <- which(!is.na(rows))
  replace(rep(NA_integer_, size), rows[filled], filled)
}

#' Which rows have at least one answer?
#'
#' @param columns A list of vectors of one length.
#' @return A logical vector, or `NULL` if all do.
#' @noRd
answered_rows <- function(columns) {
  answered <- FALSE
  for (column in columns) {
    if (!anyNA(column)) {
      return(NULL)
    }
    answered <- answered | !is.na(column)
    if (all(answered)) {
      return(NULL)
    }
  }
  answered
}

#' Count the answered rows, or the people that they stand for
#'
#' @param data A `triad_data`.
#' @noRd
count_observations <- function(data) {
  answered <- answered_rows(data$columns)
  if (data$frequency) {
    sum(take_rows(data$weights, answered))
  } else if (is.null(answered)) {
    length(data$columns[[1L]])
  } else {
    sum(answered)
  }
}

#' Refuse a mixture of fewer than three outcomes
#'
#' @param outcomes A character vector of names.
#' @noRd
check_three_outcomes <- function(outcomes) {
  if (length(outcomes) < 3L) {
    abort_triad(
      paste0(
        "A mixture is identified only by 3 or more outcomes, but there ",
        if (length(outcomes) == 1L) "is" else "are",
        " only ",
        quote_names(outcomes),
        ". Add outcomes or, for a series, use ",
        "`fit_hmm()`."
      ),
      c("triad_error_unidentified", "triad_error_input")
    )
  }
}

#' Report an outcome that seems to count the patterns of the others
#'
#' @param data A `triad_data`.
#' @noRd
warn_count_column <- function(data) {
  names <- names(data$outcomes)
  count <- match(TRUE, tolower(names) %in% c("freq", "frequency", "count", "n"))
  if (is.na(count) || !is.null(data$weights) || is.null(data$columns)) {
    return(invisible(NULL))
  }
  others <- data$columns[-count]
  is_patterns <- all(vapply(others, is.integer, NA)) &&
    anyDuplicated(do.call(paste, others)) == 0L
  if (is_patterns) {
    warn_input(
      quote_names(names[count]),
      " is used as an outcome, but seems to count ",
      "the rows. If so, pass `weights = ",
      names[count],
      ", weight_type = \"frequency\"`."
    )
  }
}
