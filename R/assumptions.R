# What the user assumes or knows, in the form that the core reads: families,
# `dependence`, `fixed`, `equal`, `known` and `start`.

#' Gather the assumptions of a fit
#'
#' @param link A list from `model_link()`.
#' @param scaling A matrix from `covariate_scaling()`, or `NULL`.
#' @param forms The setting `regression` of [triad_control()].
#' @inheritParams fit_model
#' @return A list that the core reads as `Assumptions`.
#' @noRd
model_assumptions <- function(data, census, link, scaling, forms = NULL) {
  blocks <- data$outcomes[!duplicated(census$schema$block_of)]
  blocks <- with_forms(blocks, forms)
  check_lines_identify(data, link$classes)
  families <- lapply(
    unname(blocks[!is.na(outcome_families(blocks))]),
    block_laws,
    data$regressions$models
  )
  assumptions <- list(
    families = do.call(c, c(list(list()), families)),
    panel = is_panel(data),
    groups = dependence_groups(data),
    labelled = known_classes(data, link$classes) - 1
  )
  ties <- list()
  equal <- without_cor(data$assumed$equal)
  if (length(c(data$assumed$fixed, equal)) > 0L) {
    planned <- list(data = data, census = census, scaling = scaling)
    layout <- ask_layout(census, link, assumptions)
    layout$name <- parameter_names(planned, layout)
    ties <- c(
      fixed_ties(data$assumed$fixed, layout),
      equal_ties(equal, layout, blocks)
    )
    assumptions[c("ties", "scaling")] <- list(ties, scaling)
  }
  assumptions$numbered <- length(assumptions$labelled) > 0L ||
    !is.null(data$assumed$start) ||
    any(vapply(ties, `[[`, NA, "numbers"))
  assumptions
}

#' Refuse assumptions that the chosen estimator cannot use
#'
#' @inheritParams fit_model
#' @noRd
check_method_assumes <- function(data, request) {
  given <- c(
    if (!is.null(data$regressions)) {
      c("varying", "common")
    } else if (!all(is.na(outcome_families(data$outcomes)))) {
      "family"
    },
    if (is_panel(data)) "id",
    if (!is.null(data$known)) "known",
    names(Filter(length, data$assumed))
  )
  if (request$method != "refined" && length(given) > 0L) {
    abort_input(
      "The estimator ",
      list_values(request$method),
      " has no likelihood, so it cannot use ",
      quote_names(given),
      ". Use `method = \"refined\"`."
    )
  }
}

#' Do the constraints rule out a start from the chain's long-run shares?
#'
#' They do if they name the first period, or cut one state off from another.
#'
#' @param data A `triad_data`.
#' @param states Whole number.
#' @noRd
needs_free_start <- function(data, states) {
  fixed <- unlist(data$assumed$fixed)
  named <- as.character(c(names(fixed), unlist(data$assumed$equal)))
  moves <- outer(
    seq_len(states),
    seq_len(states),
    sprintf,
    fmt = "transition[%d,%d]"
  )
  held <- function(value) {
    matrix(moves %in% gsub(" ", "", names(fixed))[fixed %in% value], states)
  }
  reaches <- diag(states) + (held(1) | !(held(0) | rowSums(held(1)) > 0))
  for (step in seq_len(states)) {
    reaches <- sign(reaches %*% reaches)
  }
  any(grepl("^initial", named)) || any(reaches == 0)
}

#' The classes that some rows are known to be in
#'
#' @param data A `triad_data`.
#' @param classes Whole number.
#' @noRd
known_classes <- function(data, classes) {
  labels <- sort(unique(as.integer(data$known)))
  if (any(labels > classes)) {
    plural <- if (data$model == "hmm") "states" else "classes"
    abort_input(
      "`known` has the label ",
      max(labels),
      ", but `",
      plural,
      "` is ",
      classes,
      ". Number the labels from 1, or ask for more ",
      plural,
      "."
    )
  }
  labels
}

#' Parameters that are tied to one value
#'
#' @param rows Integer vector: their positions in `layout`.
#' @param layout A list from `ask_layout()`, with each parameter's `name`.
#' @param label String: how a message names the constraint.
#' @param value A number, or `NULL` if it is estimated.
#' @param numbers Logical: does it tell the classes apart?
#' @noRd
new_tie <- function(rows, layout, label, value = NULL, numbers = TRUE) {
  fields <- layout[c("kind", "class", "block", "item", "from")]
  list(
    parameters = lapply(rows, function(row) lapply(fields, `[[`, row)),
    value = value,
    label = label,
    numbers = numbers
  )
}

#' The ties of `fixed` and of `equal`
#'
#' @param fixed,equal The user's values.
#' @param blocks A list with the first outcome of each block.
#' @inheritParams new_tie
#' @return A list of lists from `new_tie()`.
#' @noRd
fixed_ties <- function(fixed, layout) {
  if (length(fixed) == 0L) {
    return(list())
  }
  is_flat <- is.list(fixed) && all(lengths(fixed) == 1L)
  values <- if (is_flat) unlist(fixed) else fixed
  if (
    !is.numeric(values) || !all(is.finite(values)) || is.null(names(values))
  ) {
    wanted <- "named, finite numbers, such as c(\"share[1]\" = 0.5)"
    abort_argument(fixed, "fixed", wanted)
  }
  tie <- function(row, value) {
    label <- paste(quote_names(layout$name[row]), "=", list_values(value))
    new_tie(row, layout, label, as.double(value))
  }
  Map(tie, find_parameters(names(values), layout, "fixed"), unname(values))
}

equal_ties <- function(equal, layout, blocks) {
  sets <- if (is.list(equal) || is.null(equal)) equal else list(equal)
  if (!all(vapply(sets, function(set) is.character(set) && !anyNA(set), NA))) {
    wanted <- "a kind such as \"sd\", or a list of vectors of names"
    abort_argument(equal, "equal", wanted)
  }
  of_set <- function(set) {
    if (!any(grepl("[", set, fixed = TRUE))) {
      return(do.call(c, lapply(set, kind_ties, layout, blocks)))
    }
    rows <- unique(find_parameters(set, layout, "equal"))
    if (length(rows) < 2L) {
      abort_input(
        "`equal` ties ",
        quote_names(set[1L]),
        " to nothing. Put the names that share a value in one vector."
      )
    }
    label <- paste0("`", layout$name[rows], "`", collapse = " = ")
    list(new_tie(rows, layout, label))
  }
  do.call(c, c(list(list()), lapply(unname(sets), of_set)))
}

#' Tie all parameters of one kind across the classes
#'
#' @param kind String.
#' @inheritParams equal_ties
#' @noRd
kind_ties <- function(kind, layout, blocks) {
  kinds <- parameter_kinds(layout)
  is_item <- !is_continuous(blocks) & is.na(outcome_families(blocks))
  kinds[layout$kind == "prob" & !layout$block %in% which(is_item)] <- NA
  kinds[layout$stage > 0L] <- NA
  if (!kind %in% kinds) {
    abort_input(
      "`equal` names the kind ",
      list_values(kind),
      ", but this model's kinds are ",
      list_values(unique(stats::na.omit(kinds)), 10),
      ". A parameter such as \"sd\" needs a `family` that has it."
    )
  }
  rows <- which(kinds == kind)
  # A transition belongs to the state that it leaves.
  rest <- if (kind == "transition") layout$class else layout$from
  sets <- split(rows, paste(layout$block, layout$item, rest)[rows])
  label <- paste0("`equal = ", list_values(kind), "`")
  unname(lapply(sets, new_tie, layout, label, numbers = kind == "beta"))
}

#' Find the parameters that a user names
#'
#' @param names Character vector.
#' @param argument String: the argument's name.
#' @inheritParams new_tie
#' @return An integer vector of positions in `layout`.
#' @noRd
find_parameters <- function(names, layout, argument) {
  tight <- function(text) gsub(" ", "", text, fixed = TRUE)
  rows <- first_found(
    match(names, layout$name),
    match(tight(names), tight(layout$name))
  )
  if (anyNA(rows)) {
    unknown <- names[is.na(rows)]
    distances <- utils::adist(unknown[1L], layout$name)
    abort_input(
      quote_names(argument),
      " names ",
      quote_names(unknown),
      ", which this model does not have. Names are as in `coef()`; the ",
      "nearest are ",
      quote_names(layout$name[utils::head(order(distances), 3L)]),
      "."
    )
  }
  rows
}
