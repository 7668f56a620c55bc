#' The parameters of each outcome's family and regression
#'
#' Lists the parameters of the outcomes that have a [parametric
#' family][triad-assumptions] or [regressors][triad-regressions], class by
#' class.
#'
#' The interval of a positive parameter is symmetric in its log, and that of a
#' probability in its logit. A parameter that is `fixed` has a standard error of
#' zero, and so has the first class's `shift`, which is the origin.
#'
#' @inheritParams class_shares
#' @return A data frame of `outcome`, `term` and `class`, then `estimate`,
#'   `std.error`, `conf.low` and `conf.high`. The thresholds of an ordinal
#'   outcome have terms such as `low|high`, and no class, as all share them. A
#'   regression's terms are named as by [glm()], after the category where there
#'   are more than two, and a `common` slope is listed for every class. Those of
#'   first periods end in `(first)`. A fit without families or regressors gives
#'   no rows.
#' @examples
#' fit <- fit_mixture(waiting ~ 1, faithful, classes = 2, family = "normal")
#' class_coefs(fit)
#' @export
class_coefs <- function(fit, level = 0.95) {
  fit <- check_not_markov(as_fit(fit), "class_coefs")
  table <- parameters_of_kind(fit, "law", level)
  cuts <- threshold_names(fit, table)
  places <- regression_places(fit, table)
  term <- first_found(first_found(cuts, places$regressor), table$symbol)
  # Two categories have one logit, whose terms are named as `glm()` names them.
  counts <- lengths(lapply(block_outcomes(fit), `[[`, "levels"))[table$block]
  is_logit <- !is.na(places$category) & counts > 2L
  term[is_logit] <- paste0(places$category, ":", term)[is_logit]
  is_first <- nzchar(places$stage)
  term[is_first] <- paste0(term, " (", places$stage, ")")[is_first]
  table$term <- term
  table$class[table$class == 0L] <- NA
  by_block <- split(seq_len(nrow(table)), table$block)
  rows <- by_block[as.character(fit$census$schema$block_of + 1)]
  table <- table[as.integer(unlist(rows)), ]
  table$outcome <- rep(outcome_names(fit), lengths(rows))
  with_labels(table[c("outcome", "term", "class", broom_columns)], fit)
}

#' The same, with each block once and under its own name
#'
#' @inheritParams class_shares
#' @return A data frame, or `NULL` if no outcome has a parametric family.
#' @noRd
family_table <- function(fit, level) {
  blocks <- block_outcomes(fit)
  if (!all(is.na(outcome_families(blocks)))) {
    table <- class_coefs(fit, level)
    table <- table[table$outcome %in% names(blocks), ]
    table$outcome <- unname(vapply(blocks, `[[`, "", "block_name")[
      table$outcome
    ])
    table
  }
}

#' The families' parameters, with a column per class; `NULL` if there are none
#'
#' @param report A list from `fit_outline()`.
#' @param digits Whole number.
#' @param errors Logical: put standard errors in brackets?
#' @noRd
family_section <- function(report, digits, errors) {
  table <- report$families
  if (NROW(table) == 0L) {
    return(NULL)
  }
  errors <- errors && !all(is.na(table$std.error))
  labels <- paste0(abridge(console_text(table$outcome), 24L), ": ", table$term)
  keys <- paste(match(table$outcome, table$outcome), table$term)
  one_row <- function(own) {
    scale <- min(abs(own$estimate[own$estimate != 0]), Inf, na.rm = TRUE)
    scale <- min(scale, 30 * own$std.error[own$std.error > 0], na.rm = TRUE)
    write <- function(x) format_alike(x, digits, min(scale, 1e15))
    text <- write(own$estimate)
    if (errors) {
      text <- paste0(text, " (", write(own$std.error), ")")
    }
    rep_len(text, length(report$names))
  }
  cells <- do.call(
    rbind,
    lapply(split(table, factor(keys, unique(keys))), one_row)
  )
  title <- if (isTRUE(report$has_regressions)) {
    "Coefficients"
  } else {
    "Parameters of the families"
  }
  cells <- stats::setNames(split(cells, col(cells)), report$names)
  section(
    paste0(title, if (errors) " (standard errors)"),
    table_lines(labels[!duplicated(keys)], cells, keep = 46L)
  )
}
