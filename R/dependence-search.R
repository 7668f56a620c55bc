# `dependence = "auto"`: a search among the structures, from none to all.

#' Fit several structures, and keep the one with the lowest BIC
#'
#' Continuous outcomes are first joined all together, and their correlations
#' suggest smaller groups. Categorical ones are then joined a pair at a time,
#' for as long as that pays. Only BIC rules a structure out, never a test.
#'
#' @inheritParams fit_model
#' @return A `triad_fit`, with the structures that were tried in `search`.
#' @noRd
search_dependence <- function(data, census, request) {
  check_method_assumes(data, request)
  is_tied <- "cor" %in% unlist(data$assumed$equal)
  ties <- unique(c(is_tied, TRUE) & request$classes > 1L)
  attempt <- function(groups, common) {
    fit_structure(data, census, request, groups, common)
  }
  both <- function(groups) lapply(ties, attempt, groups = groups)
  tried <- list(attempt(list(), FALSE))
  independent <- tried[[1L]]$fit
  rows <- gather_rows(data)
  free <- joinable_outcomes(data$outcomes)
  smooth <- free[is_continuous(data$outcomes[free])]
  if (length(smooth) > 1L) {
    for (common in ties) {
      whole <- if (has_room(data$outcomes[smooth])) {
        list(attempt(list(smooth), common))
      }
      guides <- c(lapply(whole, `[[`, "fit"), list(independent))
      smaller <- smaller_structures(guides, smooth, common, rows)
      tried <- c(tried, whole, lapply(smaller, attempt, common = common))
    }
  }
  repeat {
    best <- best_structure(tried)
    choices <- next_associations(best$fit, rows)
    tried <- c(tried, do.call(c, lapply(choices, both)))
    if (identical(best_structure(tried)$groups, best$groups)) {
      break
    }
  }
  fit <- best$fit
  fit$search <- structure_table(tried)
  fit
}

#' Fit one structure
#'
#' @param groups A list of character vectors.
#' @param common Logical: do the classes share the dependence?
#' @inheritParams fit_model
#' @return A list of those two, the `fit` or its error, its `BIC`, the `charge`
#'   for having been picked, and whether it is `sound`.
#' @noRd
fit_structure <- function(data, census, request, groups, common) {
  equal <- without_cor(data$assumed$equal)
  equal <- c(if (is.character(equal)) list(equal) else equal, if (common) "cor")
  data$assumed[c("dependence", "equal")] <- list(groups, equal)
  fit <- tryCatch(
    estimate_model(data, census, request),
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
