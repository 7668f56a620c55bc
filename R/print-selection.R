#' @rdname plot.triad_selection
#' @param digits Whole number: the decimals of a probability.
#' @export
print.triad_selection <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  table <- x$table
  fit <- Find(Negate(is.null), x$fits)
  tests <- table[intersect(c("rank_p", "lrt_p"), names(table))]
  tests <- Filter(function(p) !all(is.na(p)), tests)
  marks <- ifelse(table$classes %in% x$best$classes, " *", "")
  marks[table$identified %in% FALSE] <- " ?"
  counts <- vapply(table$classes, count_classes, "", class_noun(fit))
  structures <- paste0(counts, ": ", table$dependence)[!is.na(table$dependence)]
  writeLines(c(
    paragraph("Choice of the number of ", plural_noun(fit)),
    paragraph(describe_sample(fit)),
    "",
    table_lines(
      paste0(table$classes, marks),
      c(
        statistic_cells(table[!startsWith(names(table), "G2")], digits),
        lapply(tests, format_p, digits)
      )
    ),
    if (!is.null(x$best)) "* lowest BIC among the identified fits",
    if (" ?" %in% marks) "? not identified",
    if (!is.null(table$G2)) "G2 and its degrees of freedom are in `$table`.",
    section("Dependence", bullet_lines(console_text(structures))),
    section("Notes", bullet_lines(selection_notes(x, counts))),
    section("What to do next", bullet_lines(selection_advice(x, fit)))
  ))
  invisible(x)
}

#' The warnings about the data, and each fit's gravest problem
#'
#' @param selection A `triad_selection`.
#' @param counts Character vector: each fit's number of classes, in words.
#' @noRd
selection_notes <- function(selection, counts) {
  fits <- Filter(Negate(is.null), selection$fits)
  kept <- unique(unlist(lapply(fits, kept_warnings)))
  notes <- selection$table$note
  c(kept, paste0(counts, ": ", notes)[!notes %in% c("", kept)])
}

#' What a selection suggests
#'
#' @param selection A `triad_selection`.
#' @param fit Any one of its fits.
#' @return A character vector of sentences.
#' @noRd
selection_advice <- function(selection, fit) {
  table <- selection$table
  best <- selection$best$classes
  if (is.null(best)) {
    return(paste0(
      "No fit is identified. Try fewer ",
      plural_noun(fit),
      ", or more outcomes."
    ))
  }
  counted <- function(count) count_classes(count, class_noun(fit))
  own <- table$classes == best
  close <- table$BIC < table$BIC[own] + 6 & table$identified & !own
  c(
    paste0(
      "BIC prefers ",
      counted(best),
      ". That fit is `$best`",
      if (best > 1L && !is_markov(fit)) ": check it with `diagnose()`",
      "."
    ),
    if (best == max(table$classes)) {
      "That is the most that you tried, so try more."
    },
    if (any(close, na.rm = TRUE)) {
      paste0(
        "BIC is within 6 of that with ",
        join_words(vapply(table$classes[which(close)], counted, "")),
        ", so the choice is close. Compare the profiles."
      )
    },
    if (isTRUE(table$rank_p[own] < 0.05)) {
      paste0(
        "The rank test rejects ",
        counted(best),
        ": there may be more, or the outcomes may depend on one another ",
        "within a ",
        class_noun(fit),
        "."
      )
    }
  )
}
