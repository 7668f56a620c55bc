# From raw columns to described and encoded outcomes.

#' Check a request against the outcomes that the data have
#'
#' @param names A character vector: the outcomes.
#' @inheritParams prepare_data
#' @return A list from `outcome_settings()`.
#' @noRd
request_settings <- function(request, names) {
  assumes <- request$constrained ||
    !all(request$family %in% names(free_families))
  if (request$model == "mixture" && !assumes) {
    check_three_outcomes(names)
  }
  outcome_settings(
    names,
    request$types,
    request$support,
    request$blocks,
    request$family
  )
}

#' Refuse a mixture of fewer than three outcomes
#'
#' @param outcomes A character vector of names.
#' @noRd
check_three_outcomes <- function(outcomes) {
  if (length(outcomes) < 3L) {
    abort_triad(
      paste0(
        "A mixture is identified only by 3 or more outcomes, but there ",
        if (length(outcomes) == 1L) "is" else "are",
        " only ",
        quote_names(outcomes),
        ". Add outcomes, assume a `family`",
        if (length(outcomes) == 2L) {
          ", join two continuous ones by a copula with `dependence = \"all\"`"
        },
        " or, for a series, use `fit_hmm()`.",
        if (length(outcomes) == 1L) {
          " For a regression within each class, give `varying` its regressors."
        }
      ),
      c("triad_error_unidentified", "triad_error_input")
    )
  }
}

#' Describe and encode the outcomes
#'
#' @param source A list from `collect_source()`.
#' @param rows `NULL`, or an integer vector: the input row of each prepared row.
#' @param settings A list from `outcome_settings()`.
#' @return A list of `columns` and `outcomes`.
#' @noRd
read_outcomes <- function(source, rows, settings) {
  check_paths_are_split(source)
  locate <- row_locator(rows, source$periods)
  settle <- function(raw, name, type) {
    settle_outcome(new_column(raw, name, rows), type, locate)
  }
  columns <- Map(settle, source$columns, names(source$columns), settings$types)
  outcomes <- describe_outcomes(columns, settings, source$is_table)
  encoded <- Map(encode_column, columns[names(outcomes)], outcomes, c(locate))
  list(columns = unname(encoded), outcomes = outcomes)
}

#' Settle a column, unless it cannot be an outcome
#'
#' @inheritParams settle_column
#' @noRd
settle_outcome <- function(column, type, locate) {
  check_not_date(column)
  screen_long_text(column)
  settle_column(column, type, locate)
}

#' Describe the columns that serve as outcomes
#'
#' @param columns A named list of lists from `settle_column()`.
#' @param settings A list from `outcome_settings()`.
#' @param is_table `TRUE` if they are a table's dimensions.
#' @return A list from `assemble_blocks()`.
#' @noRd
describe_outcomes <- function(columns, settings, is_table = FALSE) {
  outcomes <- Map(describe_column, columns, settings$types, settings$support)
  for (i in which(is.na(settings$types) & !is_table)) {
    screen_column(columns[[i]], outcomes[[i]])
  }
  outcomes <- assemble_blocks(columns, outcomes, settings$blocks)
  Map(
    with_family,
    outcomes,
    settings$families[match(names(outcomes), names(columns))]
  )
}

#' Leave out what does not vary, and describe each block as one
#'
#' @param columns A named list of lists from `settle_column()`.
#' @param outcomes A named list of lists from `describe_column()`.
#' @param blocks A character vector: each outcome's block.
#' @return The outcomes that stay, with `block` and `block_name`.
#' @noRd
assemble_blocks <- function(columns, outcomes, blocks) {
  variation <- unlist(Map(column_variation, columns, outcomes))
  for (label in unique(blocks[duplicated(blocks)])) {
    members <- which(blocks == label & variation != "empty")
    if (length(members) > 1L) {
      outcomes[members] <- share_description(outcomes[members])
      # A constant column still informs the distribution that it shares.
      shared <- outcomes[[members[1L]]]
      if (length(shared$levels) > 1L || "varies" %in% variation[members]) {
        variation[members] <- "varies"
      }
    }
  }
  report_uninformative(variation)
  blocks <- blocks[variation == "varies"]
  add_block <- function(outcome, block, block_name) {
    check_category_count(length(outcome$levels), outcome$name)
    c(outcome, list(block = block, block_name = block_name))
  }
  kept <- outcomes[variation == "varies"]
  Map(add_block, kept, match(blocks, unique(blocks)), blocks)
}
