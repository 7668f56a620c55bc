#' Run an operation of the Rust core
#'
#' @param operation String: the operation's name.
#' @param ... Its named arguments: plain R data.
#' @param data A `triad_data` whose rows the operation reads, or `NULL`.
#' @param control A list from [triad_control()], or `NULL` for the defaults.
#' @return What the operation returns. A failure is signalled with its class.
#' @noRd
core <- function(operation, ..., data = NULL, control = NULL) {
  parts <- if (!is.null(data$parts)) part_runner(data, control)
  arguments <- c(
    list(
      ...,
      threads = control$threads %||% default_threads(),
      progress_after = progress_after(control),
      run_parts = parts$run
    ),
    unclass(data)[intersect(row_fields, names(data))]
  )
  reply <- run_core(operation, arguments)
  if (is.null(reply$failure)) {
    return(reply$value)
  }
  switch(
    reply$failure,
    input = abort_input(reply$message),
    unidentified = abort_unidentified(reply$message),
    limit = abort_limit(reply$message),
    part = parts$fail(),
    interrupt = resume_interrupt(),
    abort_triad(paste0(
      "triad met a fault of its own (",
      reply$message,
      "). Please report it, with the call."
    ))
  )
}

row_fields <- c("columns", "weights", "cluster", "design", "starts")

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

#' Seconds of work after which progress shows
#'
#' @param control A list from [triad_control()], or `NULL`.
#' @noRd
progress_after <- function(control) {
  verbose <- control$verbose
  if (isTRUE(verbose)) {
    0
  } else if (is.null(verbose) && interactive()) {
    2
  } else {
    Inf
  }
}

#' Signal the interrupt that the core caught, now that its threads have stopped
#' @noRd
resume_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

default_threads <- function() {
  check_count(getOption("triad.threads", 2), "triad.threads", limit = 1024)
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value
