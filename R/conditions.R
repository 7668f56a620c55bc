#' Signal a classed error that blames the user's call
#'
#' @param message A string. It is never used as a format.
#' @param subclass `NULL`, or a character vector of classes that precede
#'   `triad_error`.
#' @noRd
abort_triad <- function(message, subclass = NULL) {
  stop(new_condition(message, c(subclass, "triad_error", "error")))
}

#' Signal a classed warning that blames the user's call
#'
#' @inheritParams abort_triad
#' @noRd
warn_triad <- function(message, subclass = NULL) {
  warning(new_condition(message, c(subclass, "triad_warning", "warning")))
  invisible(NULL)
}

#' One signaller for each documented subclass
#'
#' @param ... Strings and numbers, pasted into the message.
#' @noRd
abort_input <- function(...) {
  abort_triad(paste0(...), "triad_error_input")
}

abort_unidentified <- function(...) {
  abort_triad(paste0(...), "triad_error_unidentified")
}

abort_limit <- function(...) {
  abort_triad(paste0(...), "triad_error_limit")
}

warn_input <- function(...) {
  warn_triad(paste0(...), "triad_warning_input")
}

warn_weak <- function(...) {
  warn_triad(paste0(...), "triad_warning_weak")
}

warn_boundary <- function(...) {
  warn_triad(paste0(...), "triad_warning_boundary")
}

warn_convergence <- function(...) {
  warn_triad(paste0(...), "triad_warning_convergence")
}

#' Build a condition
#'
#' @param message A character vector, a line an element.
#' @param class A character vector.
#' @noRd
new_condition <- function(message, class) {
  structure(
    list(message = paste(message, collapse = "\n"), call = user_call()),
    class = c(class, "condition")
  )
}

#' The outermost call to a function of this package
#'
#' @return A call, or `NULL`.
#' @noRd
user_call <- function() {
  home <- environment(user_call)
  for (frame in seq_len(sys.nframe() - 1L)) {
    if (identical(environment(sys.function(frame)), home)) {
      return(without_data(sys.call(frame)))
    }
  }
  NULL
}

#' Replace the objects that `do.call()` writes into a call by their class
#'
#' @param code A call, or any part of one.
#' @noRd
without_data <- function(code) {
  if (is.call(code) && !identical(code[[1L]], quote(`function`))) {
    return(as.call(lapply(as.list(code), without_data)))
  }
  is_small <- is.atomic(code) && length(code) <= 10L && !is.object(code)
  if (is.language(code) || is.null(code) || is_small) {
    return(code)
  }
  as.name(paste0("<", class(code)[1L], ">"))
}
