#' Run an operation of the Rust core, on rows in memory or in parts
#'
#' @inheritParams call_core
#' @noRd
core <- function(operation, ..., data = NULL, control = NULL) {
  parts <- if (!is.null(data$parts)) part_runner(data, control)
  on.exit(close_parts(data$parts))
  call_core(operation, ..., data = data, control = control, parts = parts)
}
