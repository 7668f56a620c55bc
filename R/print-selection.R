#' @rdname plot.triad_selection
#' @export
print.triad_selection <- function(x, ...) {
  table <- x$table
  fit <- Find(Negate(is.null), x$fits)
  tests <- table[intersect(c("rank_p", "lrt_p"), names(table))]
  tests <- Filter(function(p) !all(is.na(p)), tests)
  marks <- ifelse(table$classes %in% x$best$classes, " *", "")
  marks[table$identified %in% FALSE] <- " ?"
  noted <- nzchar(table$note)
  counts <- vapply(table$classes, count_classes, "", class_noun(fit))
  structures <- paste0(counts, ": ", table$dependence)[!is.na(table$dependence)]
  writeLines(c(
    paragraph("Choice of the number of ", plural_noun(fit)),
    paragraph(describe_sample(fit)),
    "",
    table_lines(
      paste0(table$classes, marks),
      c(
        statistic_cells(table[!startsWith(names(table), "G2")]),
        lapply(tests, format_p)
      )
    ),
    if (!is.null(x$best)) "* lowest BIC among the identified fits",
    if (" ?" %in% marks) "? not identified",
    if (!is.null(table$G2)) "G2 and its degrees of freedom are in `$table`.",
    section("Dependence", bullet_lines(console_text(structures))),
    section("Notes", bullet_lines(paste0(counts, ": ", table$note)[noted])),
    section("What to do next", bullet_lines(selection_advice(x, fit)))
  ))
  invisible(x)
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
