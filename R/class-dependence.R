#' The dependence between outcomes within each class
#'
#' Lists each pair of outcomes that a fit's [`dependence`][triad-dependence]
#' joins, class by class. The `measure` depends on the two outcomes' types.
#'
#' * `"correlation"`, between continuous outcomes: that of the Gaussian copula,
#'   which is the correlation of their normal scores within the class. If their
#'   group has categorical outcomes, it is among rows that agree on those. Its
#'   interval is symmetric in Fisher's z.
#' * `"shift"`, between a continuous outcome and a binary one: how many standard
#'   deviations higher the normal score is in the second category than in the
#'   first, given the group's other categorical outcomes.
#' * `"correlation ratio"`, between a continuous outcome and any other
#'   categorical one: the size of its categories' shifts, from 0 to 1. Its
#'   square is `v / (1 + v)`, where `v` is their variance in the class.
#' * `"log odds ratio"`, between binary outcomes: that of their second
#'   categories, given the group's other categorical outcomes. Where a cell of
#'   the class's table is empty it has no bound, and its interval is very wide.
#' * `"Cramer's V"`, between other categorical outcomes: that of their table in
#'   the class, from 0 to 1.
#'
#' The intervals of a correlation ratio and of Cramer's V cannot reach 0, so
#' test those associations with [anova()][anova.triad_fit]. The standard errors
#' include the estimation of the margins and of the classes.
#'
#' @inheritParams class_shares
#' @return A data frame of `outcome1`, `outcome2`, `class` and `measure`, then
#'   `estimate`, `std.error`, `conf.low` and `conf.high`. A fit without
#'   dependence gives no rows.
#' @examples
#' fit <- fit_mixture(iris[1:4], classes = 3, dependence = "all", equal = "cor")
#' head(class_dependence(fit))
#' @export
class_dependence <- function(fit, level = 0.95) {
  fit <- check_not_markov(as_fit(fit), "class_dependence")
  table <- parameters_of_kind(fit, "pair", level)
  table <- table[order(table$block, table$item, table$class), ]
  names <- names(block_outcomes(fit))
  table$outcome1 <- names[table$block]
  table$outcome2 <- names[table$item]
  table$measure <- unname(measure_names[table$symbol])
  columns <- c("outcome1", "outcome2", "class", "measure", broom_columns)
  with_labels(table[columns], fit)
}

measure_names <- c(
  cor = "correlation",
  shift = "shift",
  cor_ratio = "correlation ratio",
  log_odds_ratio = "log odds ratio",
  cramer_v = "Cramer's V"
)

#' What a report holds of the dependence; `NULL` if none was asked for
#'
#' @inheritParams class_shares
#' @noRd
dependence_outline <- function(fit, level) {
  structure <- describe_dependence(fit)
  if (!is.null(structure)) {
    list(
      structure = structure,
      tried = nrow(fit[["search"]]),
      basis = identification_basis(fit),
      pairs = class_dependence(fit, level)
    )
  }
}

#' The dependence, with a column per class; `NULL` if none was asked for
#'
#' @inheritParams family_section
#' @param most Whole number: the most pairs to show.
#' @noRd
dependence_section <- function(report, digits, errors, most = 15L) {
  own <- report$dependence
  if (is.null(own)) {
    return(NULL)
  }
  choice <- if (!is.null(own$tried)) {
    paste0(" (the best of ", count_noun(own$tried, "structure"), " tried)")
  }
  lines <- c("", paragraph("Dependence: ", console_text(own$structure), choice))
  pairs <- utils::head(own$pairs, most * length(report$names))
  for (table in split(pairs, pairs$measure)) {
    text <- format_fixed(table$estimate, digits)
    if (errors && !anyNA(table$std.error)) {
      text <- paste0(text, " (", format_fixed(table$std.error, digits), ")")
    }
    cells <- stats::setNames(split(text, table$class), report$names)
    first <- table[table$class == 1L, ]
    short <- function(names) abridge(console_text(names), 20L)
    labels <- paste0(short(first$outcome1), ", ", short(first$outcome2))
    heading <- paste0("  ", table$measure[1L], if (errors) " (standard error)")
    lines <- c(lines, heading, table_lines(labels, cells, keep = 44L))
  }
  c(
    lines,
    if (nrow(pairs) < nrow(own$pairs)) "  ... and more: see class_dependence()",
    if (!is.null(own$basis)) paragraph(own$basis)
  )
}
