# A mixture of Markov chains, in print.

#' @rdname summary.triad_fit
#' @export
print.triad_markov <- function(x, digits = 3, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  digits <- check_digits(digits)
  report <- markov_outline(x, level = 0.95)
  is_small <- nrow(report$moves) <= most_printed_moves
  writeLines(c(
    report_header(report),
    share_section(report, digits),
    if (is_small) chain_matrices(report, digits, errors = FALSE),
    if (!is_small) c("", "See transitions() for the chains."),
    "",
    likelihood_line(x),
    start_lines(report),
    section("Notes", bullet_lines(report$notes))
  ))
  invisible(x)
}

most_printed_moves <- 400L

#' @rdname summary.triad_fit
#' @export
summary.triad_markov <- function(object, level = 0.95, ..., vcov = NULL) {
  check_no_dots(...)
  fit <- with_given_covariance(as_fit(object), vcov)
  level <- check_level(level)
  report <- markov_outline(fit, level)
  details <- list(
    transitions = transitions(fit, level),
    coefficients = coefficient_table(fit, level),
    statistics = fit_statistics(fit)
  )
  structure(c(report, details), class = "summary.triad_markov")
}

#' @rdname summary.triad_fit
#' @export
print.summary.triad_markov <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  # The shared sections take transitions for the mark of hidden states.
  report <- x[names(x) != "transitions"]
  writeLines(c(
    report_header(report),
    share_section(report, digits),
    chain_matrices(report, digits, errors = !anyNA(x$shares$std.error)),
    coefficient_sections(report, digits),
    section("Fit", statistic_lines(x$statistics)),
    start_lines(report),
    section("Notes", bullet_lines(x$notes))
  ))
  invisible(x)
}

#' What both `print()` and `summary()` say
#'
#' @param fit A `triad_markov`.
#' @param level Number: the confidence level.
#' @noRd
markov_outline <- function(fit, level) {
  shares <- class_shares(fit, level)
  moves <- chain_table(fit, level)
  list(
    model = paste0(
      if (fit$classes > 1L) "Mixture of ",
      count_noun(fit$classes, "Markov chain"),
      " of order ",
      fit$memory
    ),
    sample = describe_sample(fit),
    variables = c(list(States = chain_states(fit)), covariate_list(fit)),
    names = class_names(fit),
    level = level,
    shares = shares,
    moves = moves[c(
      "component",
      "class",
      "from",
      "category",
      "visits",
      broom_columns
    )],
    starts = fit$starts,
    notes = c(unname(fit$problems), error_note(fit, shares))
  )
}

#' Each class's first period and transitions, a history a row
#'
#' @param report A list from `markov_outline()`.
#' @param digits Whole number.
#' @param errors Logical: put standard errors in brackets?
#' @noRd
chain_matrices <- function(report, digits, errors) {
  moves <- report$moves
  text <- format_fixed(moves$estimate, digits)
  if (errors) {
    text <- paste0(text, " (", format_fixed(moves$std.error, digits), ")")
  }
  is_vacant <- moves$visits < fewest_visits
  text[is_vacant] <- "."
  opening <- ifelse(moves$component == "initial", "(start) ", "")
  labels <- ifelse(is.na(moves$from), "(start)", paste0(opening, moves$from))
  states <- factor(moves$category, unique(moves$category))
  of_class <- function(class) {
    own <- moves$class == class
    section(
      paste0(report$names[class], ": from the row's state to the column's"),
      table_lines(
        labels[own & as.integer(states) == 1L],
        split(text[own], states[own])
      )
    )
  }
  c(
    unlist(lapply(seq_along(report$names), of_class)),
    if (any(is_vacant)) "A dot marks a row that the class never visits."
  )
}
