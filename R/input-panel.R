# A mixture whose unit has several rows, all of one class.

#' Refuse `time` in a mixture without units
#'
#' @param source A list from `collect_source()`.
#' @noRd
check_time_has_id <- function(source) {
  given <- names(source$row_variables)
  if (source$model == "mixture" && "time" %in% given && !"id" %in% given) {
    abort_input(
      "In a mixture, `time` orders the rows of each unit, so it needs `id`. ",
      "For one series, use `fit_hmm()`."
    )
  }
}

#' Check what must hold of a unit as a whole: its label and its covariates
#'
#' @param data A `triad_data`.
#' @noRd
check_units <- function(data) {
  if (!is_panel(data) && !isTRUE(data$whole_units)) {
    return(invisible(NULL))
  }
  unit <- rep.int(seq_along(data$ids), diff(data$starts))
  labelled <- which(!is.na(data$known))
  check_constant_in_unit(
    data$known[labelled],
    "known",
    unit[labelled],
    data$ids
  )
  changes <- function(x) {
    !identical(
      take_rows(x, data$starts[unit] + 1L),
      take_rows(x, seq_along(unit))
    )
  }
  changing <- names(Filter(changes, data$covariates$frame))
  if (length(changing) > 0L) {
    warn_input(
      quote_names(changing),
      " changes within a unit, but a unit has one class. Its first period's ",
      "value is used for the shares.",
      if (is_panel(data)) " To shift the outcomes, use `varying` or `common`."
    )
  }
}
