# The user's `dependence`, as the groups of outcomes that the core reads.

#' The groups of a model
#'
#' @param data A `triad_data`.
#' @return A list of lists that the core reads as a `Group`.
#' @noRd
dependence_groups <- function(data) {
  groups <- named_groups(data$assumed$dependence, data$outcomes)
  common <- "cor" %in% unlist(data$assumed$equal)
  if (length(groups) == 0L && common) {
    abort_input("`equal = \"cor\"` needs outcomes with some `dependence`.")
  }
  lapply(groups, function(names) {
    members <- data$outcomes[names]
    check_group(members, data$outcomes)
    blocks <- function(own) {
      sort(vapply(own, `[[`, 0, "block", USE.NAMES = FALSE)) - 1
    }
    list(
      blocks = blocks(members),
      items = blocks(members[!is_continuous(members)]),
      common = common
    )
  })
}

#' Check the names in `dependence`
#'
#' @param dependence The user's value, other than `"auto"`.
#' @param outcomes A named list of the outcomes.
#' @return A list of character vectors, each of two or more outcomes.
#' @noRd
named_groups <- function(dependence, outcomes) {
  if (is.null(dependence) || identical(dependence, list())) {
    return(list())
  }
  if (identical(unname(dependence), "all")) {
    dependence <- list(names(outcomes))
  }
  groups <- if (is.list(dependence)) unname(dependence) else list(dependence)
  is_names <- function(group) is.character(group) && !anyNA(group)
  if (!all(vapply(groups, is_names, NA)) || all(lengths(groups) < 2L)) {
    wanted <- paste(
      "\"all\", \"auto\", or a list of groups of two or more outcomes, such as",
      "list(c(\"y1\", \"y2\"))"
    )
    abort_argument(dependence, "dependence", wanted)
  }
  named <- unlist(groups)
  if (!all(named %in% names(outcomes))) {
    abort_input(
      "`dependence` names ",
      quote_names(setdiff(named, names(outcomes))),
      ", but the outcomes are ",
      quote_names(names(outcomes)),
      "."
    )
  }
  if (anyDuplicated(named)) {
    abort_input(
      "`dependence` names ",
      quote_names(unique(named[duplicated(named)])),
      " more than once. Groups cannot overlap: join them into one."
    )
  }
  groups[lengths(groups) > 1L]
}

#' Refuse a group that cannot be fitted
#'
#' @param members,outcomes Named lists: the group's outcomes, and all of them.
#' @noRd
check_group <- function(members, outcomes) {
  repeated <- intersect(names(members), repeated_outcomes(outcomes))
  if (length(repeated) > 0L) {
    abort_input(
      "An outcome that shares its laws through `blocks` cannot be in a group ",
      "of `dependence`: ",
      quote_names(repeated),
      "."
    )
  }
  assumed <- names(members)[!is.na(outcome_families(members))]
  if (length(assumed) > 0L) {
    abort_input(
      "A group of `dependence` joins outcomes of no assumed shape, so it ",
      "cannot hold one with a `family` or with regressors: ",
      quote_names(assumed),
      ". Name groups of the other outcomes, or use \"auto\". A continuous ",
      "outcome in a group stays normal unless the data ask for another shape."
    )
  }
  if (!has_room(members)) {
    abort_limit(
      "A group of `dependence` may hold ",
      limits$group_members,
      " outcomes, and the joint table of its categorical ones ",
      format_count(limits$joint_cells),
      " cells. Split the group of ",
      quote_names(names(members)),
      "."
    )
  }
}

#' Facts about the outcomes of a group
#'
#' @param outcomes A named list of outcomes.
#' @noRd
has_room <- function(outcomes) {
  sizes <- pmax(lengths(lapply(outcomes, `[[`, "levels")), 1)
  length(outcomes) <= limits$group_members && prod(sizes) <= limits$joint_cells
}

joinable_outcomes <- function(outcomes) {
  is_free <- is.na(outcome_families(outcomes))
  setdiff(names(outcomes)[is_free], repeated_outcomes(outcomes))
}

repeated_outcomes <- function(outcomes) {
  blocks <- vapply(outcomes, `[[`, 0, "block")
  names(outcomes)[blocks %in% blocks[duplicated(blocks)]]
}

#' The user's `equal` without `"cor"`, which the groups take care of
#'
#' @param equal The user's value.
#' @noRd
without_cor <- function(equal) {
  if (!"cor" %in% unlist(equal)) {
    return(equal)
  }
  sets <- if (is.list(equal)) equal else list(equal)
  Filter(length, lapply(sets, function(set) set[!set %in% "cor"]))
}

#' The groups that a fit has, by the names of their outcomes
#'
#' @param fit A `triad_fit`.
#' @return A list of character vectors.
#' @noRd
fit_groups <- function(fit) {
  lapply(fit_assumptions(fit)$groups, function(group) {
    names(block_outcomes(fit))[unlist(group$blocks) + 1]
  })
}

has_dependence <- function(fit) length(fit_assumptions(fit)$groups) > 0L

has_common_dependence <- function(fit) {
  any(vapply(fit_assumptions(fit)$groups, `[[`, NA, "common"))
}

# A group counts once, and so does each outcome that is in none.
count_independent <- function(fit) {
  length(fit$data$outcomes) - sum(lengths(fit_groups(fit)) - 1L)
}

#' Join the groups that hold two outcomes; `NULL` if that cannot be fitted
#'
#' @param groups A list of character vectors.
#' @param pair Character vector: the outcomes.
#' @param outcomes A named list of all outcomes.
#' @noRd
joined_groups <- function(groups, pair, outcomes) {
  touched <- vapply(groups, function(group) any(pair %in% group), NA)
  members <- outcomes[names(outcomes) %in% c(unlist(groups[touched]), pair)]
  if (has_room(members) && all(pair %in% joinable_outcomes(outcomes))) {
    c(groups[!touched], list(names(members)))
  }
}

#' Is each pair of outcomes in one group of a fit?
#'
#' @param fit A `triad_fit`.
#' @param first,second Character vectors of one length.
#' @noRd
are_joined <- function(fit, first, second) {
  groups <- fit_groups(fit)
  group <- function(names) {
    rep(seq_along(groups), lengths(groups))[match(names, unlist(groups))]
  }
  (group(first) == group(second)) %in% TRUE
}
