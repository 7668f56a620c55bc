#' @rdname summary.triad_fit
#' @export
print.triad_fit <- function(x, digits = 3, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  digits <- check_digits(digits)
  report <- fit_outline(x, level = 0.95)
  writeLines(c(
    report_header(report),
    share_section(report, digits),
    transition_matrix_section(report, digits),
    family_section(report, digits, errors = FALSE),
    dependence_section(report, digits, errors = FALSE),
    brief_profile_section(x, digits),
    "",
    likelihood_line(x),
    start_lines(report),
    section("Notes", bullet_lines(c(report$notes, rejection_note(x))))
  ))
  invisible(x)
}

#' What both `print()` and `summary()` say of a fit; none of it reads the rows
#'
#' @param fit A `triad_fit`.
#' @param level Number: the confidence level.
#' @noRd
fit_outline <- function(fit, level) {
  shares <- class_shares(fit, level)
  list(
    model = describe_model(fit),
    sample = describe_sample(fit),
    variables = c(
      outcomes_by_family(fit),
      list(Blocks = shared_blocks(fit)),
      covariate_list(fit),
      regressor_lists(fit)
    ),
    forms = if (!is.null(fit$data$regressions)) regression_forms(fit),
    has_regressions = !is.null(fit$data$regressions),
    constraints = unique(vapply(fit_assumptions(fit)$ties, `[[`, "", "label")),
    families = family_table(fit, level),
    dependence = dependence_outline(fit, level),
    names = class_names(fit),
    level = level,
    shares = shares,
    occupancy = if (fit$link$dynamics == "free") {
      fit$estimates$occupancy[fit$order]
    },
    transitions = if (is_hmm(fit)) transitions(fit, level),
    starts = fit$starts,
    notes = c(
      unname(fit$problems),
      error_note(fit, shares),
      form_notes(fit),
      lone_regression_note(fit),
      aliasing_note(fit),
      logit_note(fit),
      regression_note(fit),
      covariate_note(fit)
    )
  )
}

#' The opening lines of a report
#'
#' @param report A list from `fit_outline()`.
#' @noRd
report_header <- function(report) {
  variables <- Filter(length, report$variables)
  list_names <- function(names, kind) {
    shown <- abridge(console_text(utils::head(names, 12L)), 24L)
    paragraph(join_words(shown, length(names)), bullet = paste0(kind, ": "))
  }
  c(
    paragraph(report$model),
    paragraph(report$sample),
    unlist(Map(list_names, variables, names(variables)), use.names = FALSE),
    if (length(report$constraints) > 0L) {
      shown <- gsub("`", "", utils::head(report$constraints, 8L), fixed = TRUE)
      left <- length(report$constraints) - length(shown)
      shown <- c(console_text(shown), if (left > 0L) paste(left, "more"))
      paragraph(paste(shown, collapse = "; "), bullet = "Constraints: ")
    }
  )
}

#' Phrases that describe a fit
#'
#' @param fit A `triad_fit`.
#' @noRd
describe_model <- function(fit) {
  paste0(
    if (is_hmm(fit)) "Hidden Markov model" else "Mixture",
    " of ",
    count_classes(fit$classes, class_noun(fit)),
    ", ",
    if (fit$method == "paper") "the paper's" else fit$method,
    " estimator",
    if (is_hmm(fit)) paste0(", ", fit$link$dynamics, " start")
  )
}

describe_sample <- function(fit) {
  totals <- fit$census$totals
  size <- count_noun(signif(nobs(fit), 12), "observation")
  if (fit$census$schema$sequential) {
    size <- paste(size, "in", count_noun(signif(totals$units, 12), "sequence"))
  } else if (is_panel(fit$data)) {
    size <- paste(size, "of", count_noun(signif(totals$units, 12), "unit"))
  }
  weights <- if (fit$data$frequency) {
    "frequency weights"
  } else if (totals$weighted) {
    effective <- format_count(round(effective_size(fit)))
    paste0("sampling weights (effective size ", effective, ")")
  }
  clusters <- if (!is.null(fit$data$sampling)) {
    describe_sampling(fit$data)
  } else if (!is.null(fit$data$cluster)) {
    count_noun(length(unique(fit$data$cluster)), "cluster")
  } else if (fit$census$schema$clustered) {
    "clustered"
  }
  known <- fit$data$parts$known %||% sum(!is.na(fit$data$known))
  known <- if (known > 0L) {
    paste(count_noun(known, "row"), "of known", class_noun(fit))
  }
  paste(c(size, weights, clusters, known), collapse = ", ")
}

outcomes_by_family <- function(fit) {
  outcomes <- fit$data$outcomes
  types <- vapply(outcomes, `[[`, "", "type")
  kinds <- first_found(outcome_families(outcomes), types)
  kinds[kinds == "smooth"] <- "continuous"
  order <- unique(c("continuous", "categorical", kinds))
  titles <- paste0(toupper(substr(order, 1L, 1L)), substring(order, 2L))
  split(names(outcomes), factor(kinds, order, titles))
}

covariate_list <- function(fit) {
  title <- paste("Covariates of the", covariate_target(fit))
  stats::setNames(list(rownames(fit$scaling)[-1L]), title)
}

covariate_target <- function(fit) if (is_hmm(fit)) "transitions" else "shares"

shared_blocks <- function(fit) {
  blocks <- vapply(fit$data$outcomes, `[[`, "", "block_name")
  unique(blocks[duplicated(blocks)])
}

#' Write "1 class" or "2 states"
#'
#' @param count Whole number.
#' @param noun String: `"class"` or `"state"`.
#' @noRd
count_classes <- function(count, noun) {
  paste(count, if (count == 1L) noun else sub("e?$", "es", noun))
}

#' Where the standard errors come from, if not from the usual place
#'
#' @param fit A `triad_fit`.
#' @param shares A data frame from `class_shares()`.
#' @noRd
error_note <- function(fit, shares) {
  if (!is.null(fit[["given_covariance"]])) {
    "The parameters' standard errors and intervals come from `vcov`."
  } else if (!is.null(fit$draws)) {
    paste0("Intervals come from ", length(fit$draws), " bootstrap draws.")
  } else if (anyNA(shares$std.error)) {
    "This fit has no standard errors. `bootstrap_fit()` can add them."
  }
}

#' Where the laws of outcomes with regressors are read
#'
#' @param fit A `triad_fit`.
#' @noRd
regression_note <- function(fit) {
  if (!is.null(fit$data$regressions)) {
    "Profiles and class distributions are at the regressors' means."
  }
}

#' That `y ~ x` is not the regression that it would be in `lm()`
#'
#' @param fit A `triad_fit`.
#' @noRd
covariate_note <- function(fit) {
  outcomes <- outcome_names(fit)
  is_alone <- length(outcomes) == 1L && is.null(fit$data$regressions)
  if (is_alone && !is.null(fit$scaling)) {
    paste0(
      "The formula's right side moves the ",
      covariate_target(fit),
      ", and not ",
      quote_names(outcomes),
      " within a ",
      class_noun(fit),
      ". For a regression within each, put those terms in `varying` or ",
      "`common`."
    )
  }
}

#' The transition matrix, without its errors
#'
#' @inheritParams share_section
#' @noRd
transition_matrix_section <- function(report, digits) {
  moves <- report$transitions
  if (!is.null(moves)) {
    cells <- split(format_fixed(moves$estimate, digits), moves$to)
    section(
      "Transitions, from the row's state to the column's",
      table_lines(report$names, stats::setNames(cells, report$names))
    )
  }
}

#' The medians and probabilities of the first few outcomes
#'
#' @param fit A `triad_fit`.
#' @param digits Whole number.
#' @param most Whole number: the most rows to show.
#' @noRd
brief_profile_section <- function(fit, digits, most = 16L) {
  # A family's parameters say more than a median.
  is_shown <- function(own) own$type == "categorical" || is.null(own$family)
  outcomes <- Filter(is_shown, block_outcomes(fit))
  if (length(outcomes) == 0L) {
    return(NULL)
  }
  counts <- lengths(lapply(outcomes, `[[`, "levels"))
  shown <- cumsum(ifelse(counts > 2L, counts, 1L)) <= most
  if (!any(shown)) {
    return(c("", "See summary() for the profiles of the outcomes."))
  }
  # No errors are shown, so the draws need not be read.
  fit["draws"] <- list(NULL)
  profiles <- profile_table(fit, outcomes[shown])
  is_median <- profiles$in_units & profiles$feature == "median"
  is_category <- profiles$outcome %in% outcome_names(fit, "categorical")
  profiles <- profiles[is_median | is_category, ]
  left <- count_noun(sum(!shown), "more outcome")
  section(
    "Profiles",
    c(
      profile_lines(profiles, class_names(fit), digits, errors = FALSE),
      if (!all(shown)) paste0("  ... and ", left, ": see summary()")
    )
  )
}

#' The log-likelihood and BIC, unless they would keep the user waiting
#'
#' @param fit A `triad_fit`.
#' @noRd
likelihood_line <- function(fit) {
  if (sum(lengths(fit$data$columns)) > 1e6) {
    return("See summary() for the log-likelihood and BIC.")
  }
  value <- logLik(fit)
  if (!is.na(value)) {
    paragraph(
      "Log-likelihood ",
      format_fixed(as.numeric(value), 2L),
      " on ",
      round(attr(value, "df"), 1),
      " degrees of freedom, BIC ",
      format_fixed(
        stats::BIC(if (is.null(fit$data$sampling)) value else fit),
        1L
      )
    )
  }
}
