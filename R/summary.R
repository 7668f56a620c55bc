#' Print and summarise a fit
#'
#' `print()` shows the model, the data, the shares and a short profile of each
#' class: the median of a continuous outcome, and the probability of each
#' category (of the second, where there are two). `summary()` adds standard
#' errors, quartiles, point masses, the length of a stay in each state,
#' covariate effects and fit statistics.
#'
#' The summary of a refined fit also lists the shares of the spectral
#' estimator. The two estimate the same thing if the model is right,
#' so a wide gap is a reason to run [diagnose()].
#'
#' @param object,x A result of [fit_mixture()] or [fit_hmm()]; for the last
#'   method, its summary.
#' @param level Number between 0 and 1: the confidence level.
#' @param digits Whole number: the decimals of a probability, and about the
#'   significant digits of other estimates.
#' @param ... Must be empty.
#' @param vcov `NULL` for the fit's own standard errors; or a covariance matrix
#'   of [coef()][triad-methods], or a function of the fit that returns one, such
#'   as `sandwich::sandwich`. The quartiles of a continuous outcome are not
#'   among those parameters, and keep the fit's own errors.
#' @return `print()` returns `x`, invisibly. `summary()` returns a list of class
#'   `summary.triad_fit` that holds the data frames `shares`, `profiles` and
#'   `statistics` and, where they apply, `transitions`, `durations`,
#'   `families` and `coefficients`; and `forms`, which names the form of each
#'   [regression with no assumed shape][triad-regressions].
#' @seealso [tidy.triad_fit()] for the same figures as one table.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("student", 500)[1:3], classes = 2)
#' fit
#' summary(fit)
#' @export
summary.triad_fit <- function(object, level = 0.95, ..., vcov = NULL) {
  check_no_dots(...)
  fit <- with_given_covariance(as_fit(object), vcov)
  level <- check_level(level)
  details <- list(
    durations = if (is_hmm(fit)) durations(fit, level),
    profiles = profile_table(fit, block_outcomes(fit)),
    coefficients = coefficient_table(fit, level),
    statistics = fit_statistics(fit),
    spectral_shares = fit$spectral$shares
  )
  structure(c(fit_outline(fit, level), details), class = "summary.triad_fit")
}

#' @rdname summary.triad_fit
#' @export
print.summary.triad_fit <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  errors <- !all(is.na(x$profiles$std.error))
  writeLines(c(
    report_header(x),
    share_section(x, digits),
    spectral_share_lines(x, digits),
    chain_sections(x, digits),
    family_section(x, digits, errors = TRUE),
    dependence_section(x, digits, errors = TRUE),
    section(
      if (errors) "Profiles (standard errors)" else "Profiles",
      profile_lines(x$profiles, x$names, digits, errors)
    ),
    coefficient_sections(x, digits),
    section("Fit", statistic_lines(x$statistics)),
    start_lines(x),
    section("Notes", bullet_lines(x$notes))
  ))
  invisible(x)
}

#' The covariates' coefficients; `NULL` if there are none
#'
#' @param fit A `triad_fit`.
#' @param level Number: the confidence level.
#' @noRd
coefficient_table <- function(fit, level) {
  if (!is.null(fit$scaling) && fit$classes > 1L) {
    table <- term_table(fit, level)
    table <- table[table$component == "beta", ]
    rownames(table) <- NULL
    table[c("variable", "from", "class", "p.value", broom_columns)]
  }
}

#' Parts of a printed summary; `NULL` where they do not apply
#'
#' @param report A `summary.triad_fit`.
#' @param digits Whole number.
#' @noRd
spectral_share_lines <- function(report, digits) {
  if (length(report$spectral_shares) > 1L) {
    shares <- sort(report$spectral_shares, decreasing = TRUE)
    paragraph(
      "The spectral estimator's, largest first: ",
      toString(format_fixed(shares, digits))
    )
  }
}

chain_sections <- function(report, digits) {
  moves <- report$transitions
  if (is.null(moves)) {
    return(NULL)
  }
  fixed <- function(x) format_fixed(x, digits)
  alike <- function(x) format_alike(x, digits, min(report$durations$estimate))
  labels <- paste(report$names[moves$from], "to", report$names[moves$to])
  c(
    section("Transitions", estimate_lines(labels, moves, report$level, fixed)),
    section(
      "Expected length of a stay, in periods",
      estimate_lines(report$names, report$durations, report$level, alike)
    )
  )
}

coefficient_sections <- function(report, digits) {
  table <- report$coefficients
  if (is.null(table)) {
    return(NULL)
  }
  names <- report$names
  origin <- ifelse(is.na(table$from), "", paste(" after", names[table$from]))
  if (!is.null(report$transitions)) {
    origin[is.na(table$from)] <- " in the first period"
  }
  headings <- paste0(
    "Effects on the log-odds of ",
    paste(names[table$class], "against", names[1L]),
    origin
  )
  one_logit <- function(heading) {
    own <- table[headings == heading, ]
    write <- function(x) format_alike(x, digits)
    extra <- list(p.value = format_p(own$p.value))
    lines <- estimate_lines(own$variable, own, report$level, write, extra)
    section(heading, lines)
  }
  unlist(lapply(unique(headings), one_logit))
}

#' Fit statistics, side by side
#'
#' @param statistics A data frame from `fit_statistics()`.
#' @noRd
statistic_lines <- function(statistics) {
  cells <- statistic_cells(statistics)
  table_lines("", cells[names(cells) != "smallest"])
}

#' The columns of fit statistics that have any value, as text
#'
#' @inheritParams statistic_lines
#' @param digits Whole number: the decimals of the entropy and of a share.
#' @noRd
statistic_cells <- function(statistics, digits = 3L) {
  decimals <- c(
    logLik = 2L,
    df = 1L,
    AIC = 1L,
    BIC = 1L,
    SABIC = 1L,
    G2 = 2L,
    G2_df = 0L,
    entropy = digits,
    smallest_share = digits
  )
  if (all(statistics$df %% 1 == 0, na.rm = TRUE)) {
    decimals[["df"]] <- 0L
  }
  # Against so sparse a table, G2 has no known distribution.
  if (any(statistics$G2_df > 1e6, na.rm = TRUE)) {
    statistics[c("G2", "G2_df")] <- NULL
  }
  known <- names(Filter(function(column) !all(is.na(column)), statistics))
  shown <- intersect(names(decimals), known)
  cells <- Map(format_fixed, statistics[shown], decimals[shown])
  stats::setNames(cells, sub("_share", "", shown))
}
