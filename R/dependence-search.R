# `dependence = "auto"`: a search among the structures, from none to all.

#' Fit several structures, and keep the one with the lowest BIC
#'
#' Continuous outcomes are first joined all together, and that fit's
#' correlations suggest smaller groups. Categorical ones are then joined a pair
#' at a time, for as long as that pays.
#'
#' @inheritParams fit_model
#' @return A `triad_fit`, with the structures that were tried in `search`.
#' @noRd
search_dependence <- function(data, census, request) {
  check_method_assumes(data, request)
  is_tied <- "cor" %in% unlist(data$assumed$equal)
  ties <- unique(c(is_tied, TRUE) & request$classes > 1L)
  attempt <- function(groups, common) {
    fit_structure(data, groups, common, \(own) {
      estimate_model(own, census, request)
    })
  }
  both <- function(groups) lapply(ties, attempt, groups = groups)
  tried <- list(attempt(list(), FALSE))
  rows <- gather_rows(data)
  free <- joinable_outcomes(data$outcomes)
  is_smooth <- is_continuous(data$outcomes[free])
  if (sum(is_smooth) > 1L && hints_at_dependence(tried[[1L]], rows)) {
    check_group(data$outcomes[free[is_smooth]], data$outcomes)
    whole <- both(list(free[is_smooth]))
    smaller <- lapply(whole, function(own) {
      lapply(smaller_structures(own), attempt, common = own$common)
    })
    tried <- c(tried, whole, do.call(c, smaller))
  }
  repeat {
    best <- best_structure(tried)
    choices <- next_associations(best$fit, rows)
    tried <- c(tried, do.call(c, lapply(choices, both)))
    if (identical(best_structure(tried)$groups, best$groups)) {
      break
    }
  }
  with_structure_table(tried)
}

#' The best structure's fit, with all that were tried in `search`
#'
#' @param tried A list of results of `fit_structure()`.
#' @noRd
with_structure_table <- function(tried) {
  fit <- best_structure(tried)$fit
  fit$search <- structure_table(tried)
  fit
}

#' The groups that one whole copula suggests, if they are worth a fit
#'
#' @param whole A result of `fit_structure()`.
#' @return A list of one structure, or of none.
#' @noRd
smaller_structures <- function(whole) {
  groups <- if (is.finite(whole$BIC)) suggested_groups(whole$fit)
  if (length(groups) > 0L && max(lengths(groups)) < lengths(whole$groups)) {
    list(groups)
  }
}

#' Does an independent fit leave any dependence that a copula could take up?
#'
#' A copula is dear to fit, and BIC asks for far more evidence than this. The
#' tests see little in classes of under a hundred rows, which are quick to fit.
#'
#' @param tried A result of `fit_structure()`.
#' @inheritParams next_associations
#' @noRd
hints_at_dependence <- function(tried, rows) {
  if (!tried$sound) {
    return(TRUE)
  }
  found <- ask_dependence(tried$fit, rows)
  pairs <- pair_tests(tried$fit, found)
  overall <- utils::tail(chi_square_tests(found, tried$fit$data)$p.value, 1L)
  !isTRUE(min(pairs$p.adjusted, overall) > 0.1) ||
    effective_size(tried$fit) < 100 * tried$fit$classes
}

#' Fit one structure
#'
#' @param groups A list of character vectors.
#' @param common Logical: do the classes share the dependence?
#' @param estimate A function that fits a `triad_data`.
#' @inheritParams fit_model
#' @return A list of those two, the `fit` or its error, its `BIC`, the `charge`
#'   for having been picked, and whether it is `sound`.
#' @noRd
fit_structure <- function(data, groups, common, estimate) {
  equal <- without_cor(data$assumed$equal)
  equal <- c(if (is.character(equal)) list(equal) else equal, if (common) "cor")
  data$assumed[c("dependence", "equal")] <- list(groups, equal)
  fit <- tryCatch(
    estimate(data),
    triad_error_unidentified = identity,
    triad_error_limit = identity
  )
  is_fit <- inherits(fit, "triad_fit")
  list(
    groups = groups,
    common = common,
    fit = fit,
    BIC = if (is_fit) stats::BIC(fit) else Inf,
    charge = search_charge(lengths(groups), length(data$outcomes)),
    sound = is_fit && fit$identified && is.null(crowding_problem(fit))
  )
}

#' What is added to the BIC of a structure that is the best of many
#'
#' Among many pairs, one would otherwise pay its way by chance, as in the
#' extended BIC of Chen and Chen (2008). No dependence and one whole group are
#' not picked from the data, and cost nothing.
#'
#' @param sizes Integer vector: the sizes of its groups.
#' @param outcomes Whole number: how many outcomes there are.
#' @noRd
search_charge <- function(sizes, outcomes) {
  mergers <- sum(sizes[sizes < outcomes] - 1)
  2 * mergers * log(max(choose(outcomes, 2), 1))
}

#' The structure with the lowest charged BIC, among the sound ones if any is
#'
#' @param tried A list of results of `fit_structure()`.
#' @noRd
best_structure <- function(tried) {
  is_sound <- vapply(tried, `[[`, NA, "sound")
  scores <- vapply(tried, function(own) own$BIC + own$charge, 0)
  best <- tried[[order(!is_sound, scores)[1L]]]
  if (inherits(best$fit, "error")) {
    stop(best$fit)
  }
  best
}

structure_table <- function(tried) {
  data.frame(
    dependence = vapply(tried, function(own) describe_groups(own$groups), ""),
    common = vapply(tried, `[[`, NA, "common"),
    BIC = vapply(tried, `[[`, 0, "BIC"),
    charge = vapply(tried, `[[`, 0, "charge"),
    sound = vapply(tried, `[[`, NA, "sound")
  )
}

#' The groups that the correlations of one whole copula suggest
#'
#' Groups are merged in the order of what they would gain were the classes
#' known. The best of that sequence is taken, by its charged BIC.
#'
#' @param fit A `triad_fit` with one group, of continuous outcomes.
#' @return A list of character vectors.
#' @noRd
suggested_groups <- function(fit) {
  names <- fit_groups(fit)[[1L]]
  pairs <- matrix(fit$estimates$pairs, ncol = fit$classes)
  matrices <- lapply(seq_len(fit$classes), function(class) {
    upper <- diag(0.5, length(names))
    upper[upper.tri(upper)] <- pairs[, class]
    upper + t(upper)
  })
  rows <- effective_size(fit) * observed_shares(fit)
  copies <- if (has_common_dependence(fit)) 1L else fit$classes
  cost <- function(group) {
    volume <- function(own) determinant(own[group, group, drop = FALSE])$modulus
    sum(rows * vapply(matrices, volume, 0)) +
      copies * choose(length(group), 2) * log(nobs(fit)) +
      search_charge(length(group), length(names))
  }
  groups <- best <- as.list(seq_along(names))
  total <- function(groups) sum(vapply(groups, cost, 0))
  while (length(groups) > 1L) {
    choices <- utils::combn(length(groups), 2L, simplify = FALSE)
    change <- function(two) cost(unlist(groups[two])) - total(groups[two])
    two <- choices[[which.min(vapply(choices, change, 0))]]
    groups <- c(groups[-two], list(sort(unlist(groups[two]))))
    if (total(groups) < total(best)) {
      best <- groups
    }
  }
  lapply(best[lengths(best) > 1L], function(group) names[group])
}

#' A fit's groups with one more pair joined, for each pair that is worth a fit
#'
#' @param fit A `triad_fit`.
#' @param rows A `triad_data` with the fit's rows, or a sample of them.
#' @return A list of lists of character vectors.
#' @noRd
next_associations <- function(fit, rows) {
  free <- joinable_outcomes(fit$data$outcomes)
  items <- intersect(outcome_names(fit, "categorical"), free)
  if (length(items) == 0L || length(free) < 2L) {
    return(list())
  }
  tests <- pair_tests(fit, ask_dependence(fit, rows))
  tests <- tests[
    (tests$outcome1 %in% items | tests$outcome2 %in% items) &
      !are_joined(fit, tests$outcome1, tests$outcome2),
  ]
  # The tests see little where a probability is at 0 or 1, and a small table is
  # quick to fit.
  is_small <- nrow(tests) <= 10L && !any(is_smooth(fit))
  tests <- tests[is_small | tests$p.value < 0.05, ]
  join <- function(...) {
    joined_groups(fit_groups(fit), c(...), fit$data$outcomes)
  }
  choices <- unique(Filter(length, Map(join, tests$outcome1, tests$outcome2)))
  if (is_small) choices else utils::head(choices, 2L)
}
