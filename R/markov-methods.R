# The predictions of a mixture of Markov chains.

#' @rdname predict.triad_fit
#' @export
predict.triad_markov <- function(
  object,
  newdata = NULL,
  type = "posterior",
  ...
) {
  object <- as_fit(object)
  check_no_dots(...)
  types <- c("posterior", "class", "density", "filtered")
  type <- check_choice(type, types, "type")
  data <- markov_rows(object, newdata)
  values <- predict_rows(object, data, if (type == "class") "path" else type)
  if (type == "filtered" || !has_row_per_unit(data)) {
    values <- in_input_order(values, data)
  } else {
    if (type == "density") {
      unit <- rep(seq_along(data$ids), diff(data$starts))
      values <- unname(rowsum(values, unit))[unit, , drop = FALSE]
    }
    values <- values[input_unit_rows(data), , drop = FALSE]
  }
  switch(
    type,
    class = match(values + 1, object$order),
    density = exp(drop(values)),
    by_class(values, object)
  )
}

#' Did the user give whole sequences, rather than a row for each period?
#'
#' @param data A `triad_data`.
#' @noRd
has_row_per_unit <- function(data) data$layout %in% c("wide", "list")

#' A prepared row of each such sequence, in the order of the input
#'
#' @inheritParams has_row_per_unit
#' @noRd
input_unit_rows <- function(data) {
  given <- data$input$data
  sizes <- if (data$layout == "list") {
    vapply(given, NROW, 0L)
  } else {
    units <- if (is.table(given)) length(given) else NROW(given)
    rep(data$input$size %/% units, units)
  }
  first <- replace(cumsum(sizes) - sizes + 1L, sizes == 0L, NA)
  data$position[first] %||% first
}

# nolint start: object_name_linter. lintr does not see the generic.

#' @rdname tidy.triad_fit
#' @method augment triad_markov
#' @exportS3Method generics::augment triad_markov
augment.triad_markov <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  rows <- suppressWarnings(markov_rows(x, newdata))
  if (rows$layout != "list" || !is.null(data)) {
    return(NextMethod())
  }
  units <- findInterval(input_unit_rows(rows), first_rows(rows))
  # The sequences become the fit's own, so that `data` is what gains columns.
  x$data <- rows
  augment.triad_fit(x, data.frame(.id = rows$ids[units]))
}

# nolint end
