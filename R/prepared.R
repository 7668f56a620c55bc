# Prepared data: the `triad_data` that every reader makes and every fit holds.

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
      sampling = NULL,
      design = plan$design,
      covariates = plan$covariates,
      regressors = NULL,
      regressions = NULL,
      trials = take_rows(source$facts$trials, plan$rows),
      known = take_rows(source$facts$known, plan$rows),
      assumed = NULL,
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

#' Strip prepared data of everything that grows with the rows
#'
#' @param data A `triad_data`.
#' @noRd
data_template <- function(data) {
  bulky <- c(
    "columns",
    "weights",
    "cluster",
    "sampling",
    "design",
    "regressors",
    "trials",
    "known",
    "position",
    "input",
    "times",
    "ids",
    "starts"
  )
  data[bulky] <- list(NULL)
  data["assumed"] <- list(data$assumed[c("fixed", "equal", "dependence")])
  if (!is.null(data$covariates)) {
    data$covariates["frame"] <- list(NULL)
  }
  if (!is.null(data$regressions)) {
    data$regressions[c("frame", "given")] <- list(NULL)
  }
  data
}

#' Facts about what holds within a class
#'
#' @param data A `triad_data`.
#' @noRd
is_panel <- function(data) data$model == "mixture" && !is.null(data$id_name)

has_lags <- function(data) {
  isTRUE(data$recipe$shifts) || length(data$regressions$lags) > 0L
}

regressed_outcomes <- function(data) {
  unlist(lapply(data$regressions$models, `[[`, "outcomes"), use.names = FALSE)
}

# Are a class's rows not simply draws from one law? The spectral estimator and
# the tests of tables take them to be.
is_structured <- function(data) is_panel(data) || !is.null(data$regressions)

#' Is anything assumed or known that could identify the classes?
#'
#' @param data A `triad_data`.
#' @noRd
has_assumptions <- function(data) {
  !all(is.na(outcome_families(data$outcomes))) ||
    is_panel(data) ||
    !all(is.na(data$known)) ||
    any(lengths(data$assumed[c("fixed", "equal", "dependence")]) > 0L)
}

#' Describe the columns of a data set to the core
#'
#' @param data A `triad_data`.
#' @return A list that the core reads as a `Schema`.
#' @noRd
data_schema <- function(data) {
  block_of <- vapply(data$outcomes, `[[`, 0, "block", USE.NAMES = FALSE)
  describe <- function(outcome) {
    support <- outcome$support %||% c(-Inf, Inf)
    list(
      categories = length(outcome$levels),
      lower = support[[1]],
      upper = support[[2]]
    )
  }
  list(
    blocks = lapply(unname(data$outcomes[!duplicated(block_of)]), describe),
    block_of = block_of - 1,
    frequency = isTRUE(data$frequency),
    clustered = !is.null(data$cluster) || isTRUE(data$clustered),
    sequential = !is.null(data$layout)
  )
}

#' The spacing of periods that a fit found in `time`
#'
#' @param template A `triad_data`.
#' @return A list of `time_step` and `time_unit`, or `NULL` without `time` or
#'   dates.
#' @noRd
fitted_spacing <- function(template) {
  if (!is.null(template$time_name) || is_date(template$times)) {
    unclass(template)[c("time_step", "time_unit")]
  }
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

#' Each prepared row's weight; zero where it answers nothing
#'
#' @param data A `triad_data`.
#' @noRd
row_weights <- function(data) {
  weights <- data$weights %||% rep(1, length(data$columns[[1L]]))
  weights * (answered_rows(data$columns) %||% TRUE)
}

#' The outcomes, with the periods that a likelihood is conditioned on
#'
#' @param data A `triad_data`.
#' @noRd
given_columns <- function(data) data$regressions$given %||% data$columns

#' The first prepared row of each sequence
#'
#' @param data A `triad_data` with sequences.
#' @noRd
first_rows <- function(data) utils::head(data$starts, -1L) + 1L

#' Put values of prepared rows in the order of the input's rows
#'
#' @param values A matrix with a row per prepared row.
#' @param data A `triad_data`.
#' @noRd
in_input_order <- function(values, data) {
  if (is.null(data$position)) values else values[data$position, , drop = FALSE]
}

#' Put values of the input's rows in the order of the prepared rows
#'
#' @param values A vector with an element per input row.
#' @param data A `triad_data`.
#' @noRd
in_prepared_order <- function(values, data) {
  if (is.null(data$position)) {
    return(values)
  }
  values[match(seq_along(data$columns[[1L]]), data$position)]
}
