# What the user knows of each row: its `trials`, and its class if that is
# `known`. Unlike weights, these may change within a sequence, and may be
# missing.

row_facts <- c("trials", "known")

#' Check the facts of a source, and give each an element for each input row
#'
#' @param source A list from `collect_source()`.
#' @return A list of `trials` (double) and `known` (integer), where given.
#' @noRd
check_facts <- function(source) {
  check <- function(value, name) {
    numbers <- by_input_row(value, name, source)
    wrong <- not_counts(numbers - (name == "known"), .Machine$integer.max - 1)
    if (length(wrong) > 0L) {
      abort_input(
        quote_names(name),
        " is ",
        list_values(numbers[wrong[1L]]),
        " in ",
        row_locator(NULL, source$periods)(wrong[1L]),
        if (name == "known") {
          ". Give a class's number, from 1, or NA."
        } else {
          ". Trials are whole numbers, zero or more."
        }
      )
    }
    if (name == "known") as.integer(numbers) else numbers
  }
  Map(check, source$facts, names(source$facts))
}

#' A fact as a number for each input row
#'
#' @param value The user's value. For series it may be laid out as they are.
#' @param name String: the argument's name.
#' @inheritParams check_facts
#' @noRd
by_input_row <- function(value, name, source) {
  if (!is.null(source$periods)) {
    value <- in_series_order(value)
  }
  if (is_text(value) && name == "known") {
    value <- factor_classes(known_labels(value))
  }
  is_numbers <- is.numeric(value) || all(is.na(value))
  if (!all(is_numbers, NCOL(value) == 1L)) {
    abort_argument(value, name, "a vector of whole numbers")
  }
  if (name == "trials" && length(value) == 1L) {
    value <- rep(value, source$size)
  }
  if (length(value) != source$size) {
    abort_input(
      quote_names(name),
      " has ",
      count_noun(length(value), "value"),
      ", but needs ",
      format_count(source$size),
      ": one for each ",
      if (source$model == "hmm") "period of each series." else "row."
    )
  }
  as.double(bare_vector(value, name))
}

#' A wide matrix or a list of series as one vector, unit after unit
#'
#' @param value The user's value.
#' @noRd
in_series_order <- function(value) {
  if (is.data.frame(value) || is.matrix(value)) {
    as.vector(t(as.matrix(value)))
  } else {
    unlist(value, use.names = FALSE)
  }
}

#' Labels in text as a factor, in which a blank one is unknown
#'
#' @param value The user's `known`. Anything but text is returned as it is.
#' @noRd
known_labels <- function(value) {
  if (!is_text(value) || !is.null(dim(value))) {
    return(value)
  }
  distinct <- levels(value) %||% unique(value)
  text <- clean_text(distinct)
  labels <- unique(text[!is_missing_text(text)])
  if (!is.factor(value)) {
    labels <- labels[order(text_key(labels), labels, method = "radix")]
  }
  new_factor(match(text, labels)[match(value, distinct)], labels)
}

#' Class numbers from a factor: its labels if they are numbers, else its codes
#'
#' @param value A factor.
#' @noRd
factor_classes <- function(value) {
  is_numbered <- all(grepl("^[1-9][0-9]{0,8}$", levels(value)))
  if (is_numbered) as.integer(levels(value))[value] else as.integer(value)
}

#' Check the successes of prepared data against their trials
#'
#' @param data A `triad_data`.
#' @param locate A function from an index to the words for that row.
#' @param strict `TRUE` to refuse a row; `FALSE` to make it missing.
#' @return `data`.
#' @noRd
check_successes <- function(data, locate, strict) {
  for (at in which(has_trials(data$outcomes))) {
    x <- data$columns[[at]]
    trials <- data$trials %||% max(data$outcomes[[at]]$trials)
    if (strict && is.null(data$trials) && any(x > trials, na.rm = TRUE)) {
      abort_input(
        quote_names(names(data$outcomes)[at]),
        " counts successes, so it needs `trials`: a number, or one for each ",
        "row. Or write the outcome as `cbind(successes, failures)`."
      )
    }
    lacking <- which(!is.na(x) & is.na(trials))
    if (strict && length(lacking) > 0L) {
      abort_input(
        "`trials` is missing in ",
        locate(lacking[1L]),
        ", where ",
        quote_names(names(data$outcomes)[at]),
        " is not. Fill it in, or leave the row out with `subset`."
      )
    }
    x[lacking] <- NA
    outcome <- data$outcomes[[at]]
    data$columns[[at]] <- check_allowed(x, outcome, locate, strict, trials)
  }
  data
}

#' Tell each outcome that counts successes how many trials its rows have
#'
#' @param outcomes A named list of outcomes.
#' @param trials `NULL`, or a numeric vector.
#' @return `outcomes`. Their `trials` is one number if all rows agree, and
#'   otherwise quantiles that stand for the rows, the largest among them.
#' @noRd
with_trials <- function(outcomes, trials) {
  needs <- has_trials(outcomes)
  trials <- trials[!is.na(trials)]
  if (!any(needs) && length(trials) > 0L) {
    abort_input("`trials` is given, but no outcome's `family` has trials.")
  }
  if (length(unique(trials)) > 1L) {
    probs <- c(stats::ppoints(min(length(trials), 40L) - 1L), 1)
    trials <- stats::quantile(trials, probs, names = FALSE, type = 1)
  } else {
    trials <- c(trials, 1)[1L]
  }
  outcomes[needs] <- lapply(outcomes[needs], c, list(trials = trials))
  outcomes
}

#' Find the trials of new rows
#'
#' @param template A `triad_data`.
#' @param source A list from `shape_new()`.
#' @return A list like that of `check_facts()`.
#' @noRd
new_facts <- function(template, source) {
  part <- template$recipe$trials
  outcome <- template$outcomes[has_trials(template$outcomes)][1L][[1L]]
  is_there <- !is.null(part) && all(part$inputs %in% names(source$variables))
  if (!is_there && length(outcome$trials) <= 1L) {
    return(list())
  }
  check_found(part$inputs, names(source$variables), "`trials`", "`newdata`")
  trials <- evaluate_column(part$code, source$variables, part$scope)
  source$facts <- list(trials = trials)
  check_facts(source)
}
