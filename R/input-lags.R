# The columns of lags, along the prepared sequences.

#' The variables that code reads in a row's own period
#'
#' @param code A call, a name or a value.
#' @noRd
current_variables <- function(code) {
  if (is_call_to(code, "lag")) {
    character()
  } else if (is.call(code) && !is_call_to(code, sealed_calls)) {
    unique(as.character(unlist(lapply(as.list(code)[-1L], current_variables))))
  } else {
    code_variables(code)
  }
}

#' One lag's values in some rows
#'
#' @param lag A step from `fix_variables()`.
#' @param frame A list of columns, with any lags inside this one.
#' @param scope The environment of the terms.
#' @param periods An integer vector: each row's place in its sequence.
#' @param rows An integer vector of prepared rows.
#' @noRd
lagged_values <- function(
  lag,
  frame,
  scope,
  periods,
  rows = seq_along(periods)
) {
  earlier <- replace(rows - lag$k, periods[rows] <= lag$k, NA)
  stored <- frame[[code_text(lag$code)]]
  if (!is.null(stored)) {
    return(take_rows(stored, earlier))
  }
  if (length(rows) < length(periods)) {
    return(eval(lag$code, lapply(frame, take_rows, earlier), scope))
  }
  values <- list(columns = frame, size = length(rows), scope = scope)
  step <- list(code = lag$code, k = 0)
  take_rows(step_column(step, code_text(lag$code), values), earlier)
}

#' A frame with a column for each lag
#'
#' @param frame A data frame of prepared rows.
#' @param reading The `covariates` or the `regressions` of a `triad_data`.
#' @param starts An integer vector, as in a `triad_data`.
#' @noRd
with_lags <- function(frame, reading, starts) {
  for (label in names(reading$lags)) {
    frame[[label]] <- lagged_values(
      reading$lags[[label]],
      frame,
      reading$scope,
      sequence(diff(starts))
    )
  }
  frame
}

#' Refuse lags where the rows have no order in time
#'
#' @param source A list from `collect_source()`.
#' @noRd
check_lags_have_time <- function(source) {
  lacking <- setdiff(c("id", "time"), names(source$row_variables))
  if (source$model == "mixture" && has_lags(source) && length(lacking) > 0L) {
    abort_input(
      "`lag()` and `diff()` need an order in time, but ",
      quote_names(lacking),
      if (length(lacking) == 1L) " is" else " are",
      " not given. Give `id` and `time` or, for one series, use `fit_hmm()`."
    )
  }
}
