# `trials` and `known` in parts.

#' Count the values of a part's facts
#'
#' @param source A list from `part_source()`.
#' @param plan A list from `arrange_rows()`.
#' @return A list of `counts`, a table for each fact, and the `levels` by which
#'   `known` was numbered.
#' @noRd
survey_facts <- function(source, plan) {
  count <- function(values) {
    values <- take_rows(values, plan$rows)
    distinct <- unique(values[!is.na(values)])
    ties <- tabulate(match(values, distinct), length(distinct))
    data.frame(value = as.double(distinct), ties = as.double(ties))
  }
  levels <- levels(source$facts$known)
  list(
    counts = lapply(check_facts(source), count),
    levels = if (!all(grepl("^[1-9][0-9]*$", levels))) levels
  )
}

#' Tell prepared data the facts of all parts
#'
#' @param data A `triad_data` with `parts`.
#' @param surveys A list of lists from `survey_facts()`.
#' @return `data`, whose `known` holds each label once.
#' @noRd
pool_facts <- function(data, surveys) {
  if (length(unique(Filter(length, lapply(surveys, `[[`, "levels")))) > 1L) {
    abort_input(
      "`known` is a factor whose levels differ between the parts. Give it the ",
      "same levels in each, or use the classes' numbers."
    )
  }
  pooled <- function(name) {
    do.call(rbind, lapply(unname(surveys), function(own) own$counts[[name]]))
  }
  trials <- pooled("trials")
  # Only quantiles are kept, so a million values can stand for more.
  copies <- ceiling(trials$ties * min(1e6 / sum(trials$ties), 1))
  data$outcomes <- with_trials(data$outcomes, rep(trials$value, copies))
  known <- pooled("known")
  if (!is.null(known)) {
    data$known <- sort(unique(as.integer(known$value)))
    data$parts$known <- sum(known$ties)
  }
  data
}
