# The tables that `print()` and `summary()` share.

#' Estimates with their errors and intervals, where there are any
#'
#' @param labels Character vector: the rows' names.
#' @param table A data frame with broom's columns.
#' @param level Number: the intervals' level.
#' @param write A function that turns one row's numbers into text.
#' @param extra A named list of further columns of text.
#' @noRd
estimate_lines <- function(labels, table, level, write, extra = NULL) {
  text <- t(apply(as.matrix(table[broom_columns]), 1, write))
  cells <- list(estimate = text[, 1L])
  if (!all(is.na(table$std.error))) {
    limits <- format(text[, 3:4, drop = FALSE], justify = "right")
    interval <- paste0("[", limits[, 1L], ", ", limits[, 2L], "]")
    cells$std.error <- text[, 2L]
    cells[[paste(format_percent(level), "interval")]] <- interval
    cells <- c(cells, extra)
  }
  table_lines(labels, cells)
}

#' The shares' section
#'
#' @param report A list from `fit_outline()`.
#' @param digits Whole number.
#' @noRd
share_section <- function(report, digits) {
  write <- function(x) format_fixed(x, digits)
  observed <- if (length(report$occupancy) > 0L && !anyNA(report$occupancy)) {
    list(`observed periods` = write(report$occupancy))
  }
  section(
    if (is.null(report$transitions)) "Shares" else "Long-run shares",
    estimate_lines(report$names, report$shares, report$level, write, observed)
  )
}

#' The name under which an outcome, or its block, is shown
#'
#' @param outcome An element of a `triad_data`'s `outcomes`.
#' @noRd
outcome_title <- function(outcome) {
  if (outcome$block_name == outcome$name) outcome$label else outcome$block_name
}

#' What each outcome is like in each class
#'
#' @param fit A `triad_fit`.
#' @param outcomes A list of some of its outcomes.
#' @return A data frame of `outcome`, `title`, `feature`, `class`, `estimate`,
#'   `std.error`, and `in_units`, which is false for a probability.
#' @noRd
profile_table <- function(fit, outcomes) {
  probabilities <- class_probs(fit)
  one_outcome <- function(outcome) {
    own <- probabilities[probabilities$outcome == outcome$name, ]
    rows <- if (outcome$type == "categorical") {
      own <- without_complement(own, outcome)
      profile_rows(own$category, own, in_units = FALSE)
    } else {
      heaps <- sprintf("exactly %.6g", as.numeric(own$category))
      rbind(
        quartile_rows(fit, outcome$name),
        profile_rows(heaps, own, in_units = FALSE)
      )
    }
    data.frame(outcome = outcome$name, title = outcome_title(outcome), rows)
  }
  table <- do.call(rbind, unname(lapply(outcomes, one_outcome)))
  rownames(table) <- NULL
  table
}

#' Leave out the first of two categories, which the second implies
#'
#' @param table The outcome's rows of `class_probs()`.
#' @inheritParams outcome_title
#' @noRd
without_complement <- function(table, outcome) {
  table[length(outcome$levels) != 2L | table$category != outcome$levels[1L], ]
}

#' Rows of a profile table
#'
#' @param feature Character vector.
#' @param table A data frame of `class`, `estimate` and `std.error`.
#' @param in_units Logical.
#' @noRd
profile_rows <- function(feature, table, in_units) {
  columns <- table[c("class", "estimate", "std.error")]
  data.frame(feature, columns, in_units = rep(in_units, nrow(table)))
}

quartile_names <- c("lower quartile", "median", "upper quartile")

#' An outcome's quartiles by class
#'
#' @param fit A `triad_fit`.
#' @param name String: the outcome.
#' @noRd
quartile_rows <- function(fit, name) {
  table <- quantile(fit, outcome = name)
  profile_rows(quartile_names[4 * table$probability], table, in_units = TRUE)
}

#' Lay out profiles with a column per class
#'
#' @param profiles A data frame from `profile_table()`.
#' @param names Character vector: the classes' names.
#' @param digits Whole number.
#' @param errors Logical: put standard errors in brackets?
#' @noRd
profile_lines <- function(profiles, names, digits, errors) {
  write <- function(values) {
    text <- format_fixed(values, digits)
    for (outcome in unique(profiles$outcome[profiles$in_units])) {
      own <- profiles$in_units & profiles$outcome == outcome
      scale <- diff(range(profiles$estimate[own]))
      text[own] <- format_alike(values[own], digits, scale)
    }
    text
  }
  text <- write(profiles$estimate)
  if (errors) {
    text <- paste0(text, " (", write(profiles$std.error), ")")
    text <- sub(" ()", "", text, fixed = TRUE)
  }
  cells <- split(text, profiles$class)
  first <- profiles[profiles$class == 1L, ]
  # Each part is cut alone, so that neither crowds out the other.
  parts <- lapply(first[c("title", "feature")], console_text)
  labels <- paste0(abridge(parts$title, 24L), ": ", abridge(parts$feature, 20L))
  table_lines(labels, stats::setNames(cells, names), keep = 46L)
}

#' How the search over starts went; `NULL` if there was none
#'
#' @param report A list from `fit_outline()`.
#' @noRd
start_lines <- function(report) {
  starts <- report$starts
  if (!is.null(starts) && length(report$names) > 1L) {
    paragraph(
      "Starts: ",
      starts$tried,
      " tried, ",
      starts$finished,
      " run to the end, and ",
      starts$agreed,
      " of those agreed on this fit."
    )
  }
}
