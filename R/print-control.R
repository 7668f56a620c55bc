#' @rdname triad_control
#' @param x A result of `triad_control()`.
#' @param ... Unused.
#' @export
print.triad_control <- function(x, ...) {
  show <- function(value) if (is.null(value)) "automatic" else format(value)
  writeLines(c(
    "Settings for a fit",
    paste0("  ", format(names(x)), "  ", vapply(x, show, ""))
  ))
  invisible(x)
}
