#' @rdname triad_control
#' @param x A result of `triad_control()`.
#' @param ... Must be empty.
#' @export
print.triad_control <- function(x, ...) {
  check_no_dots(...)
  show <- function(value) {
    if (is.null(value)) "automatic" else toString(format(value))
  }
  writeLines(c(
    "Settings for a fit",
    paste0("  ", format(names(x)), "  ", vapply(x, show, ""))
  ))
  invisible(x)
}
