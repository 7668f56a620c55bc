# Which of the input's rows a fit used, in the terms of `lm()`.

#' The prepared rows that count, in the input's order
#'
#' @param fit A `triad_fit` with its rows.
#' @return An integer vector, named by the input's row names.
#' @noRd
used_rows <- function(fit) {
  data <- fit$data
  rows <- data$position %||% seq_len(data$input$size)
  original <- data$input$data
  is_named <- is.data.frame(original) && nrow(original) == length(rows)
  names(rows) <- if (is_named) row.names(original) else seq_along(rows)
  rows[which(row_weights(data)[rows] > 0)]
}

#' The `na.action` that lets other packages line a column up with those rows
#'
#' @param data A `triad_data`.
#' @return `NULL`, or the positions of the other rows among those in `subset`.
#' @noRd
omitted_rows <- function(data) {
  if (is.null(data$columns) || !is.null(data$census)) {
    return(NULL)
  }
  if (
    is.null(data$weights %||% data$position %||% answered_rows(data$columns))
  ) {
    return(NULL)
  }
  is_used <- take_rows(row_weights(data) > 0, data$position)
  chosen <- data$input$source$row_variables$subset %||% TRUE
  if (!isTRUE(all(is_used[chosen]))) {
    structure(which(!is_used[chosen] %in% TRUE), class = "omit")
  }
}
