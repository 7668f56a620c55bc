# What a fit says of its dependence, in words.

#' Write groups of outcomes, such as "y1 + y2; y3 + y4"
#'
#' @param groups A list of character vectors.
#' @noRd
describe_groups <- function(groups) {
  if (length(groups) == 0L) {
    return("none")
  }
  paste(vapply(groups, paste, "", collapse = " + "), collapse = "; ")
}

#' A fit's structure; `NULL` if none was asked for
#'
#' @param fit A `triad_fit`.
#' @noRd
describe_dependence <- function(fit) {
  if (has_dependence(fit) || !is.null(fit[["search"]])) {
    paste0(
      describe_groups(fit_groups(fit)),
      if (has_common_dependence(fit)) {
        paste(", the same in all", plural_noun(fit))
      }
    )
  }
}

#' On what the classes rest; `NULL` without dependence
#'
#' @param fit A `triad_fit`.
#' @noRd
identification_basis <- function(fit) {
  if (!has_dependence(fit) || fit$classes == 1L || !fit$identified) {
    return(NULL)
  }
  count <- count_independent(fit)
  if (is_hmm(fit) && longest_sequence(fit$data) >= 3L) {
    paste(
      "Periods are independent given the states, so the paper's theorem",
      "identifies the states whatever the form of the dependence."
    )
  } else if (count >= 3L) {
    paste0(
      "The outcomes form ",
      count,
      " independent groups, so the paper's theorem identifies the ",
      plural_noun(fit),
      " whatever the form of the dependence, if three groups tell them apart."
    )
  } else {
    paste0(
      "The outcomes form ",
      if (count == 1L) "one group" else "two independent groups",
      ", and the paper's theorem needs three. So the ",
      plural_noun(fit),
      " rest on the ",
      assumed_form(fit),
      "."
    )
  }
}

#' What a fit's groups assume, to end the sentence "the classes rest on the"
#'
#' @param fit A `triad_fit`.
#' @noRd
assumed_form <- function(fit) {
  smooth_share <- function(own) mean(is_continuous(fit$data$outcomes[own]))
  shares <- vapply(fit_groups(fit), smooth_share, 0)
  paste0(
    if (any(shares > 0)) "copula's being Gaussian" else "associations' form",
    if (any(shares > 0 & shares < 1)) {
      ", and two of them may trade the rows of a category at little cost"
    }
  )
}

#' Dependence that the rows cannot carry; `NULL` if there is none
#'
#' @param fit A `triad_fit`.
#' @noRd
crowding_problem <- function(fit) {
  count <- function(group) sum(is_continuous(fit$data$outcomes[group]))
  members <- max(vapply(fit_groups(fit), count, 0L), 0L)
  is_common <- has_common_dependence(fit)
  rows <- effective_size(fit) * if (is_common) 1 else min(observed_shares(fit))
  if (members > 1L && rows < rows_per_member * members) {
    paste0(
      "About ",
      round(rows),
      " rows must carry the ",
      count_noun(choose(members, 2), "correlation"),
      " of ",
      members,
      " outcomes, which is too few. Use smaller groups in `dependence`",
      if (!is_common && fit$classes > 1L) ", or `equal = \"cor\"`",
      "."
    )
  }
}

# With fewer rows than this for each outcome, a correlation matrix is so near
# to singular that the likelihood rewards chance.
rows_per_member <- 3

#' Outcomes of one group that rise and fall together exactly, or `NULL`
#'
#' @param fit A `triad_fit`.
#' @noRd
copy_problem <- function(fit) {
  layout <- parameter_layout(fit)
  is_cor <- layout$kind == "pair" & layout$symbol == "cor"
  strong <- which(is_cor & abs(core_estimates(fit)) > 0.9)
  names <- names(block_outcomes(fit))
  for (at in strong) {
    pair <- names[c(layout$block[at], layout$item[at])]
    values <- do.call(cbind, fit$data$columns[match(pair, outcome_names(fit))])
    ranks <- stats::cor(values, method = "spearman", use = "na.or.complete")
    if (isTRUE(abs(ranks[1L, 2L]) > 1 - 1e-6)) {
      return(paste0(
        quote_names(pair),
        " put the rows in one order, so one is a copy of the other. Their ",
        "correlation is held short of 1, and BIC means little. Drop one."
      ))
    }
  }
  NULL
}

#' The core's tests of the dependence that a fit leaves
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data` with the fit's rows, or a sample of them.
#' @param posteriors Numeric matrix: those rows' posteriors, if known.
#' @noRd
ask_dependence <- function(fit, data, posteriors = NULL) {
  if (is_structured(data)) {
    return(ask_refined("leftover", fit, data = data))
  }
  ask_fit("dependence", fit, data = data, posteriors = posteriors)
}

#' The tests of each pair of outcomes, the most significant first
#'
#' @param fit A `triad_fit`.
#' @param found The core's tests.
#' @noRd
pair_tests <- function(fit, found) {
  names <- outcome_names(fit)
  tests <- chi_square_tests(found, fit$data)
  pairs <- list(
    outcome1 = names[pmin(found$first, found$second) + 1],
    outcome2 = names[pmax(found$first, found$second) + 1]
  )
  ranked_tests(pairs, tests[-nrow(tests), ], found$lag == 0)
}

#' A line for a fit whose rows reject its independence
#'
#' @param fit A `triad_fit`.
#' @return A string, or `NULL`.
#' @noRd
rejection_note <- function(fit) {
  worst <- if (is_tested_in_print(fit)) {
    tryCatch(
      pair_tests(fit, ask_fit("dependence", fit, data = fit$data))[1L, ],
      triad_error = function(error) NULL
    )
  }
  if (isTRUE(worst$p.adjusted < 0.01)) {
    paste0(
      "The data reject independence within a ",
      class_noun(fit),
      ", most clearly for ",
      quote_names(c(worst$outcome1, worst$outcome2)),
      ". See `diagnose()`."
    )
  }
}

# The test is skipped where it would keep the user waiting, and where a
# probability is at 0 or 1, as it then rejects too often.
is_tested_in_print <- function(fit) {
  count <- length(fit$data$outcomes)
  all(
    has_rows(fit),
    count > 1L,
    sum(lengths(fit$data$columns)) * (count * fit$classes)^2 < 2e7,
    fit$identified,
    !is_population(fit),
    !"boundary" %in% names(fit$problems),
    !has_dependence(fit)
  )
}

#' The call that would model the pairs that a diagnosis rejects
#'
#' @param fit A `triad_fit`.
#' @param pairs A data frame of `outcome1` and `outcome2`.
#' @return A string of R code; `NULL` if `dependence` cannot join any of them.
#' @noRd
remedy_call <- function(fit, pairs) {
  outcomes <- fit$data$outcomes
  groups <- fit_groups(fit)
  for (pair in Map(c, pairs$outcome1, pairs$outcome2)) {
    joined <- joined_groups(groups, pair, outcomes) %||% groups
    # Without a copula, fewer than three groups seldom identify a mixture.
    is_enough <- any(
      length(outcomes) - sum(lengths(joined) - 1L) >= 3L,
      is_continuous(outcomes[pair]),
      is_hmm(fit),
      fit$classes == 1L
    )
    groups <- if (is_enough) joined else groups
  }
  is_same <- sum(choose(lengths(groups), 2)) ==
    sum(choose(lengths(fit_groups(fit)), 2))
  if (is_same) {
    return(NULL)
  }
  value <- if (identical(groups, list(names(outcomes)))) "all" else groups
  paste0(
    "update(fit, dependence = ",
    paste(deparse(value, width.cutoff = 500L), collapse = ""),
    if (fit$method != "refined") ", method = \"refined\"",
    ")"
  )
}
