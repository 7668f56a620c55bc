# The arguments that say more about the outcomes: `types`, `support`, `blocks`
# and `family`.

#' Check `types`, `support` and `blocks`, and give each outcome its own
#'
#' @param outcomes A character vector of names.
#' @param types,support,blocks The user's arguments.
#' @param family A character vector from `check_family()`.
#' @return A list of `types` (`NA` if undeclared), `support` (a list, `NULL` if
#'   undeclared), `blocks` (labels) and `families` (`NA` if undeclared), each
#'   with an element an outcome.
#' @noRd
outcome_settings <- function(outcomes, types, support, blocks, family = NULL) {
  families <- rep(NA_character_, length(outcomes))
  if (length(family) > 0L) {
    families <- unname(family[match_setting(family, outcomes, "family")])
  }
  types <- types_under(families, expand_types(types, outcomes), outcomes)
  support <- expand_support(support, outcomes)
  bounded <- lengths(support) > 0L
  if (any(bounded & types %in% "categorical")) {
    abort_input(
      "`support` is for continuous outcomes, but `types` makes ",
      quote_names(outcomes[bounded & types %in% "categorical"]),
      " categorical. Remove one of the two."
    )
  }
  assumed <- bounded & !families %in% c(NA, "smooth")
  if (any(assumed)) {
    abort_input(
      "`support` is for smooth outcomes, but ",
      quote_names(outcomes[assumed]),
      " has a `family`, which brings its own. Remove one of the two."
    )
  }
  types[bounded] <- "continuous"
  if (is.null(blocks)) {
    return(list(
      types = types,
      support = support,
      blocks = outcomes,
      families = families
    ))
  }
  blocks <- expand_blocks(blocks, outcomes)
  for (members in split(seq_along(blocks), blocks)) {
    label <- blocks[members[1L]]
    types[members] <- block_setting(types[members], "types", label)
    support[members] <- block_setting(support[members], "support", label)
    families[members] <- block_setting(families[members], "family", label)
  }
  list(types = types, support = support, blocks = blocks, families = families)
}

#' The declared types, with those that the families imply
#'
#' @param families,types Character vectors, with `NA` where undeclared.
#' @inheritParams outcome_settings
#' @noRd
types_under <- function(families, types, outcomes) {
  implied <- family_types(families)
  clash <- which(implied != types)
  if (length(clash) > 0L) {
    abort_input(
      "`types` and `family` disagree about ",
      quote_names(outcomes[clash]),
      ". The family settles the type, so leave it out of `types`."
    )
  }
  as.character(ifelse(is.na(implied), types, implied))
}

#' The one value that a block's outcomes were given
#'
#' @param values A character vector (`NA` if unset) or a list (`NULL` if unset).
#' @param argument,label Strings: the argument's name and the block's.
#' @noRd
block_setting <- function(values, argument, label) {
  given <- unique(values[lengths(values) > 0L & !is.na(values)])
  if (length(given) > 1L) {
    abort_input(
      "`",
      argument,
      "` differs between the outcomes of block ",
      quote_names(label),
      ". Give them one value, or separate blocks."
    )
  }
  if (length(given) == 1L) given else values
}

#' Which element of an argument belongs to each outcome?
#'
#' @param setting A vector or list: named by outcome, or else of one element
#'   for all or one for each.
#' @param outcomes A character vector of names.
#' @param argument A string: the argument's name.
#' @return An integer vector, `NA` for an outcome that is not named.
#' @noRd
match_setting <- function(setting, outcomes, argument) {
  if (is.null(names(setting))) {
    if (!length(setting) %in% c(1L, length(outcomes))) {
      abort_input(
        "`",
        argument,
        "` has ",
        count_noun(length(setting), "element"),
        " for ",
        count_noun(length(outcomes), "outcome"),
        ". Name each ",
        "after its outcome."
      )
    }
    return(rep_len(seq_along(setting), length(outcomes)))
  }
  given <- clean_names(names(setting))
  wrong <- !given %in% outcomes | duplicated(given)
  if (any(wrong)) {
    abort_input(
      "`",
      argument,
      "` must name outcomes, each once, but names ",
      quote_names(given[wrong]),
      ". The outcomes are ",
      quote_names(outcomes),
      "."
    )
  }
  match(outcomes, given)
}

#' Check `types`
#'
#' @inheritParams outcome_settings
#' @noRd
expand_types <- function(types, outcomes) {
  if (length(types) == 0L) {
    return(rep(NA_character_, length(outcomes)))
  }
  if (!is.character(types) && !is.list(types)) {
    abort_argument(types, "types", "a named character vector")
  }
  choices <- c("categorical", "continuous")
  checked <- vapply(types, check_choice, "", choices, "types")
  unname(checked[match_setting(types, outcomes, "types")])
}

#' Check `support`
#'
#' @inheritParams outcome_settings
#' @noRd
expand_support <- function(support, outcomes) {
  if (length(support) == 0L) {
    return(vector("list", length(outcomes)))
  }
  if (!is.list(support)) {
    support <- list(support)
  }
  if (!all(vapply(support, is_range, NA))) {
    abort_input(
      "`support` must be a named list of `c(lower, upper)` with `lower` below ",
      "`upper`, such as `list(wage = c(0, Inf))`."
    )
  }
  index <- match_setting(support, outcomes, "support")
  unname(lapply(support, as.double))[index]
}

#' Check `blocks`
#'
#' @inheritParams outcome_settings
#' @noRd
expand_blocks <- function(blocks, outcomes) {
  is_complete <- is.atomic(blocks) &&
    !anyNA(blocks) &&
    length(blocks) == length(outcomes)
  if (!is_complete) {
    abort_input(
      "`blocks` must have one label, not NA, for each of the ",
      count_noun(length(outcomes), "outcome"),
      " (",
      quote_names(outcomes),
      ")."
    )
  }
  as.character(blocks)[match_setting(blocks, outcomes, "blocks")]
}
