#' Call the Rust core, and signal any failure with its class
#'
#' @param operation String: the operation's name.
#' @param ... Its named arguments: plain R data.
#' @param data A `triad_data` whose rows the operation reads, or `NULL`.
#' @param control A list from [triad_control()], or `NULL` for the defaults.
#' @param parts `NULL`, or a list from `part_runner()`.
#' @return What the operation returns.
#' @noRd
call_core <- function(operation, ..., data, control, parts = NULL) {
  arguments <- c(
    list(
      ...,
      threads = control$threads %||% default_threads(),
      progress_after = progress_after(control),
      run_parts = parts$run,
      part_sizes = parts$sizes,
      longest_unit = parts$longest
    ),
    unclass(data)[intersect(row_fields, names(data))],
    sampling_arguments(data$sampling)
  )
  reply <- run_core(operation, arguments)
  if (!is.null(reply$condition)) {
    resume_condition(reply$condition)
  }
  if (is.null(reply$failure)) {
    return(reply$value)
  }
  switch(
    reply$failure,
    input = abort_input(reply$message),
    unidentified = abort_unidentified(reply$message),
    limit = abort_limit(reply$message),
    # With no condition, R code jumped to the top level.
    part = ,
    interrupt = resume_interrupt(),
    abort_triad(paste0(
      "triad met a fault of its own (",
      reply$message,
      "). Please report it, with the call."
    ))
  )
}

row_fields <- c(
  "columns",
  "weights",
  "cluster",
  "design",
  "regressors",
  "starts",
  "trials",
  "known"
)

#' A survey's design as arguments that the core can read in place
#'
#' @param sampling The `sampling` of a `triad_data`, or `NULL`.
#' @noRd
sampling_arguments <- function(sampling) {
  fields <- sampling[c("clusters", "sets", "factors", "contrasts")]
  if (!is.null(sampling)) {
    stats::setNames(fields, paste0("sampling_", names(fields)))
  }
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

#' Signal what stopped the core, now that its threads have stopped too
#'
#' @param condition An error, such as that of a time limit, or an interrupt.
#' @noRd
resume_condition <- function(condition) {
  if (!inherits(condition, "error")) {
    resume_interrupt()
  }
  condition$call <- user_call()
  stop(condition)
}

resume_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

default_threads <- function() {
  check_count(getOption("triad.threads", 2), "triad.threads", limit = 1024)
}
