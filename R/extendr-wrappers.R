#' @useDynLib triad, .registration = TRUE
NULL

run_core <- function(operation, arguments) .Call(wrap__run_core, operation, arguments)
